"""The HoldingEditor port. OCLC calls a holding a copy, and an item a piece."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlencode

from libdesk.backends.transport import FailedReply, Response, Transport
from libdesk.formats import xml
from libdesk.formats.decoding import from_either
from libdesk.model.capabilities import HoldingCapabilities
from libdesk.model.catalog.editing import FoundHoldings, HoldingForm, HoldingRecord
from libdesk.model.catalog.records import By
from libdesk.model.checks import Check
from libdesk.model.errors import (
    BadInput,
    DeskError,
    OutcomeUnknown,
    Refused,
    ServerFault,
    Unreachable,
)
from libdesk.model.text import counted

from . import documents
from .auth import Auth
from .form import FORM

_ATOM = "application/atom+xml"
_NO_SUCH_BARCODE = {"q": "barcode:0", "startIndex": "1", "itemsPerPage": "1"}
_CURES = {
    b"not found on wskey": "The key lacks the Collection Management API. Ask OCLC to add it.",
    b"no securitycontext": "OCLC knows no user for this key. Check principal_id in [oclc].",
    b"authorizationexception": "The key's user may not do this. Give it the role in WorldShare.",
}


class Oclc:
    name = "OCLC"
    can = HoldingCapabilities(finds_by=(By.BARCODE, By.OCLC), title_number=By.OCLC)

    def __init__(self, transport: Transport, auth: Auth, institution: str) -> None:
        self._transport = transport
        self._auth = auth
        self._institution = institution

    def transaction(self) -> AbstractContextManager[object]:
        """OCLC has none. A write names the version that it replaces instead."""
        return nullcontext()

    def form(self) -> HoldingForm:
        return FORM

    def find(self, by: By, value: str, first: int, count: int) -> FoundHoldings:
        query = {"q": f"{by}:{value}", "startIndex": str(first), "itemsPerPage": str(count)}
        root = self._document("", query, "this search")[0]
        found = [] if root is None else list(map(documents.record_of, documents.copies_in(root)))
        total = 0 if root is None else _total(root, first - 1 + len(found))
        if total and not found and first == 1:
            raise ServerFault(
                f"{self._transport.server} found {counted(total, 'holding')}, but sent none that "
                "libdesk can read. Try again, or look in WorldShare."
            )
        bib = value if by is By.OCLC else ""
        return FoundHoldings(tuple(found), total, bib, bib and f"OCLC number {bib}")

    def get(self, holding_id: str) -> HoldingRecord | None:
        if not re.fullmatch(r"[A-Za-z0-9-]{1,60}", holding_id):
            raise BadInput(
                f"“{holding_id}” is not the id of a holding. Find the holding to see its id."
            )
        root, version = self._document(holding_id, {}, f"holding {holding_id}")
        if root is None:
            return None
        for copy in documents.copies_in(root):
            record = documents.record_of(copy, version)
            if record.id.lower() in ("", holding_id.lower(), holding_id.lstrip("0")):
                return replace(record, id=holding_id)
        raise ServerFault(
            f"{self._transport.server} did not send holding {holding_id}. Check url in [oclc]."
        )

    def save(self, wanted: HoldingRecord, current: HoldingRecord | None) -> HoldingRecord:
        if current is None:
            return self._store(documents.created(wanted, self._institution), None)
        return self._store(documents.edited(xml.parse(current.source), wanted), current)

    def restore(self, source: str, current: HoldingRecord | None) -> HoldingRecord:
        return self._store(documents.restored(source, current), current)

    def described(self, source: str) -> HoldingRecord:
        return documents.record_of(xml.parse(source))

    def delete(self, current: HoldingRecord) -> None:
        self._write("DELETE", current)

    def checks(self) -> Iterator[Check]:
        def authorised() -> str:
            header = self._auth.header("GET", "")
            return "OCLC gave a token." if header.startswith("Bearer") else "Calls are signed."

        def searched() -> str:
            self._search_for_nothing()
            return f"{self._transport.server} answers a search."

        yield (key := Check.of("OCLC key", authorised))
        if key.ok:
            yield Check.of("OCLC copies", searched)

    def _store(self, copy: xml.Element, current: HoldingRecord | None) -> HoldingRecord:
        sent = documents.record_of(copy)
        reply = self._write("PUT" if current else "POST", current, documents.entry(copy))
        with suppress(ValueError, IndexError):
            answer = documents.copies_in(xml.parse(from_either(reply.body)))[0]
            return documents.record_of(answer, reply.etag)
        # It was accepted, though the answer does not show the result.
        named = reply.location.partition("?")[0].rstrip("/").rpartition("/")[2]
        sent = replace(sent, id=current.id if current else named)
        with suppress(DeskError):
            return self._read_back(sent) or sent
        return sent

    def _read_back(self, sent: HoldingRecord) -> HoldingRecord | None:
        if sent.id:
            return self.get(sent.id)
        barcode = next((barcode for item in sent.items for barcode in item.barcodes), "")
        found = self.find(By.BARCODE, barcode, 1, 2).holdings if barcode else ()
        return found[0] if len(found) == 1 else None

    def _document(
        self, path: str, query: dict[str, str], what: str
    ) -> tuple[xml.Element | None, str]:
        """With its version. None if there is no such thing."""
        with self._transport.telling_faults(what, self._search_for_nothing):
            reply = self._read(path, query)
            is_explained = _is_page(reply) or _is_error(reply) or _is_unknown_barcode(reply)
            if reply.status == 404 and not is_explained:
                # A bare 404 is OCLC's own word only if the url does lead to OCLC.
                self._search_for_nothing()
                return None, ""
            return self._parsed(reply), reply.etag

    def _search_for_nothing(self) -> None:
        self._parsed(self._read("", _NO_SUCH_BARCODE))

    def _read(self, path: str, query: dict[str, str]) -> Response:
        encoded = urlencode(query | {"inst": self._institution}, quote_via=quote)
        return self._call(self._transport.fetch, "GET", path, encoded, {}, is_answer=_is_answer)

    def _write(
        self, method: str, current: HoldingRecord | None, body: bytes | None = None
    ) -> Response:
        headers = {"Content-Type": "application/xml"} if body else {}
        if current and current.version:
            headers["If-Match"] = current.version
        path = current.id if current else ""
        reply = self._call(self._transport.send, method, path, "", headers, data=body)
        if reply.status in (409, 412):
            raise Refused("Someone else has just changed this holding. Nothing was overwritten.")
        if reply.status == 408:
            raise OutcomeUnknown(f"{self._transport.server} timed out.")
        if not 200 <= reply.status < 300:
            raise Refused(f"OCLC did not accept it. {_reason(reply)}")
        if _is_page(reply):
            raise OutcomeUnknown(f"{self._transport.server} answered with a web page.")
        if _is_error(reply):
            raise OutcomeUnknown(f"OCLC's answer is unclear. {_reason(reply)}")
        return reply

    def _call(
        self,
        send: Callable[..., Response],
        method: str,
        path: str,
        query: str,
        headers: dict[str, str],
        **options: Any,
    ) -> Response:
        """A 401 means that nothing was done, so even a write may go again with a new token."""
        for _ in range(2):
            signed = {"Accept": _ATOM, "Authorization": self._auth.header(method, query)}
            reply = send(method, path, params=query, headers=headers | signed, **options)
            if reply.status != 401 or not self._auth.was_refused():
                break
        if reply.status in (401, 403) and not _is_unknown_barcode(reply):
            known = (cure for mark, cure in _CURES.items() if mark in reply.body.lower())
            usual = "Check key, institution and the secret in [oclc]."
            raise Refused(f"OCLC does not allow this. {next(known, usual)}")
        return reply

    def _parsed(self, reply: Response) -> xml.Element | None:
        """None if there is no such thing. A web server's own 404 page is no such answer."""
        if reply.status != 200 and _is_unknown_barcode(reply):
            return None
        if reply.status == 404 and _is_error(reply):
            return None
        if reply.status == 400:
            raise Refused(f"OCLC did not accept the search. {_reason(reply)}")
        if reply.status == 429:
            raise Unreachable(f"{self._transport.server} is getting too many calls. Wait a minute.")
        with suppress(ValueError):
            root = xml.parse(from_either(reply.body))
            if reply.status == 200 and xml.name_of(root) in ("feed", "entry", "copy"):
                return root
            if _is_unknown_barcode(reply):
                return None
        if _is_error(reply):
            reason = _reason(reply)
            raise FailedReply(f"{self._transport.server} is failing. {reason}", reason)
        raise FailedReply(
            f"{self._transport.server} sent no holdings (HTTP {reply.status}). Try again, and "
            "check that url in [oclc] ends in /LHR."
        )


def _total(feed: xml.Element, otherwise: int) -> int:
    total = xml.text_at(feed, "totalResults")
    if re.fullmatch("[0-9]{1,9}", total):
        return int(total)
    return max(otherwise, len(feed.findall("{*}entry")))


def _is_page(reply: Response) -> bool:
    return bool(re.search(rb"<html\b|<!doctype html", reply.body[:2000], re.I))


def _is_error(reply: Response) -> bool:
    """OCLC's own account of a failure, in XML or in JSON."""
    start = rb'\s*(<\?xml[^>]*>\s*)?(<(\w+:)?errors?\b|\{.*"(message|detail|problemDetail)")'
    return bool(re.match(start, reply.body[:2000], re.S))


def _is_answer(reply: Response) -> bool:
    """The server errors whose words are wanted."""
    return _is_unknown_barcode(reply) or (reply.status == 500 and _is_error(reply))


def _is_unknown_barcode(reply: Response) -> bool:
    """OCLC says this only in words, and with any status."""
    return b"unknown piece designation" in reply.body.lower()


def _reason(reply: Response) -> str:
    text = from_either(reply.body)
    said = re.findall(
        r'(?:<(?:\w+:)?|")(?:message|detail|problemDetail)(?:>|"\s*:\s*")([^<"]+)', text
    )
    return " ".join(" ".join(said).split())[:400] or f"It gave no reason (HTTP {reply.status})."
