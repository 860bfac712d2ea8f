"""The EShelf port."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from urllib.parse import urlencode

from libdesk.backends.transport import FailedReply, Transport
from libdesk.formats import citations, xml
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.checks import Check
from libdesk.model.errors import BadInput, Refused, ServerFault
from libdesk.model.eshelf import Folder, Owner, OwnerKind, Saved, SavedRecords, View
from libdesk.model.text import joined
from libdesk.settings.systems import MetaLibSettings

from . import replies
from .replies import XReply

MESSAGES = {
    151: "MetaLib does not let this account use its e-shelf service. Ask its administrator.",
    2050: "MetaLib's session keeps timing out. Try again later.",
    6008: "MetaLib needs a folder's name. Choose a folder.",
    6007: "There is no such folder. Check its name: capitals matter.",
    6004: "MetaLib needs to know whose e-shelf it is. Give the patron's id.",
    2032: "The folder has fewer records than that. Ask for lower entry numbers.",
    2036: "The folder is empty.",
    6001: "MetaLib does not know this patron. Check the id and the password.",
    6000: "MetaLib cannot use those entry numbers. Write them like 1-10, 15.",
    6028: "MetaLib does not have that view. Use full, brief or customize.",
    6062: "That is not the form of a PDS handle. Copy it again.",
    6061: "That PDS handle is no longer valid. Have the patron sign in again.",
}
_SESSION_OVER = frozenset({151, 2050})
_PAST_THE_END, _EMPTY = 2032, 2036
_BAD_HANDLE = frozenset({6061, 6062})
_LICENCE_ENDS_SOON = 2114
# These do not end a request, but each except the licence's may be why it brought nothing.
_WARNINGS = _BAD_HANDLE | {_LICENCE_ENDS_SOON, 134, 6022, 6023, 6033, 6034, 6039}
_FOLDERS = "retrieve_eshelf_folders_request"
_RECORDS = "retrieve_eshelf_folder_records_request"
# The list of entries may be 1,000 characters long.
_ENTRIES_PER_CALL = 90
_DATE = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4})")
Parameters = list[tuple[str, str]]


class _PastTheEnd(Refused):
    def __init__(self) -> None:
        super().__init__(MESSAGES[_PAST_THE_END])


class MetaLib:
    name = "MetaLib"

    def __init__(
        self, transport: Transport, settings: MetaLibSettings, secret: Callable[[], str]
    ) -> None:
        self._transport = transport
        self._settings = settings
        self._secret = secret
        self._session = ""
        self._day_first = {"european": True, "us": False}.get(settings.date_order)

    def folders(self, owner: Owner | None) -> tuple[list[Folder], tuple[str, ...]]:
        answer = self._call(_FOLDERS, self._identity(owner), "this e-shelf")
        if not (folders := answer.folders()):
            _check_nothing_went_wrong(answer)
            if not (answer.lists_nothing(_FOLDERS) or _EMPTY in answer.errors()):
                raise ServerFault(
                    "libdesk cannot read MetaLib's list of folders. Give a folder's name instead."
                )
        return folders, _warnings(answer)

    def records(
        self, owner: Owner | None, folder: str, entries: Sequence[int], view: View
    ) -> SavedRecords:
        found, has_ended = self._up_to_the_end(owner, folder, entries, view)
        if has_ended or len(found.records) >= len(entries):
            return found
        absent = min(set(entries) - {saved.entry for saved in found.records})
        if not self._has_entry(owner, folder, absent, view, found):
            return found
        short = f"MetaLib sent only {len(found.records):,} of the {len(entries):,} entries."
        return replace(found, warnings=(*found.warnings, short), is_whole=False)

    def page(
        self, owner: Owner | None, folder: str, first: int, count: int, view: View
    ) -> SavedRecords:
        try:
            found, has_ended = self._up_to_the_end(owner, folder, range(first, first + count), view)
        except _PastTheEnd:
            return SavedRecords()
        size = len(found.records)
        has_more = size >= count or (
            not has_ended and self._has_entry(owner, folder, first + size, view, found)
        )
        return replace(found, has_more=has_more)

    def checks(self) -> Iterator[Check]:
        def logged_in() -> str:
            self._log_in()
            return f"Logged in to {self._transport.server} as {self._settings.user}."

        yield Check.of("MetaLib login", logged_in)

    def _up_to_the_end(
        self, owner: Owner | None, folder: str, entries: Sequence[int], view: View
    ) -> tuple[SavedRecords, bool]:
        """Entries past the folder's end have the whole call refused, so the end is sought.

        Also says whether the folder is known to end with these records.
        """
        ordered, best = sorted(entries), None
        low, high, size = 0, len(entries), len(entries)
        while low < high:
            try:
                some = [entry for entry in entries if entry <= ordered[size - 1]]
                best, low = self._records(owner, folder, some, view), size
            except _PastTheEnd:
                high = size - 1
            size = (low + high + 1) // 2
        if best is None:
            raise _PastTheEnd
        was_refused, is_complete = low < len(entries), len(best.records) >= low
        return best, not best.records or (was_refused and is_complete)

    def _has_entry(
        self, owner: Owner | None, folder: str, entry: int, view: View, before: SavedRecords
    ) -> bool:
        """After a short answer: did the folder end there, or did the server send only a part?"""
        try:
            found = self._records(owner, folder, [entry], view).records
        except _PastTheEnd:
            return False
        # A server that ignores the numbers sends the same again, and would do so for ever.
        again, known = ([s.record.packed() for s in each] for each in (found, before.records))
        return bool(found) and again != known

    def _records(
        self, owner: Owner | None, folder: str, entries: Sequence[int], view: View
    ) -> SavedRecords:
        found: list[tuple[int, MarcRecord]] = []
        warnings: tuple[str, ...] = ()
        is_whole = True
        for start in range(0, len(entries), _ENTRIES_PER_CALL):
            some = entries[start : start + _ENTRIES_PER_CALL]
            asked = [*self._identity(owner), ("folder_name", folder), *_selection(some, view)]
            answer = self._call(_RECORDS, asked, "this folder")
            if not (records := answer.records()):
                _check_folder_is_empty(answer, some)
            numbers = [*some, *range(some[-1] + 1, some[-1] + 1 + len(records))]
            found += zip(numbers, records, strict=False)
            warnings += _warnings(answer)
            is_whole &= answer.is_whole
            if any(not record.fields for record in records):
                warnings += (replies.UNREADABLE,)
                is_whole = False
        dates = filter(None, (_DATE.fullmatch(record.control("SAV")) for _, record in found))
        orders = {int(each[1]) > 12 for each in dates if max(int(each[1]), int(each[2])) > 12}
        if self._day_first is None and len(orders) == 1:
            self._day_first = orders.pop()
        saved = tuple(self._saved(*pair) for pair in found)
        return SavedRecords(saved, tuple(dict.fromkeys(warnings)), is_whole=is_whole)

    def _identity(self, owner: Owner | None) -> Parameters:
        if owner is None or not owner.id:
            raise BadInput(MESSAGES[6004])
        if owner.kind is OwnerKind.PDS:
            return [("pds_handle", owner.id)]
        if owner.kind is OwnerKind.BORROWER:
            return [("bor_id", owner.id), ("verification", owner.password)]
        institute = self._settings.institute
        return [("source_id", owner.id), ("verification", owner.password), ("institute", institute)]

    def _call(self, operation: str, parameters: Parameters, what: str) -> XReply:
        """Raises Refused for any error that is neither a warning nor about the folder's size."""

        def post(session: str) -> XReply:
            with self._transport.telling_faults(what, self._log_in):
                return self._post(operation, [("session_id", session), *parameters])

        answer = post(self._session or self._log_in())
        if _SESSION_OVER & answer.errors().keys():
            answer = post(self._log_in())
        codes = answer.errors().keys()
        self._session = "" if _SESSION_OVER & codes else answer.text("session_id") or self._session
        if codes - _WARNINGS - {_EMPTY, _PAST_THE_END}:
            raise Refused(joined(*_said(answer)))
        return answer

    def _log_in(self) -> str:
        account = [("user_name", self._settings.user), ("user_password", self._secret())]
        answer = self._post("login_request", account)
        # A refusal comes with no error.
        if (is_refused := answer.text("auth") == "N") or not answer.text("session_id"):
            outcome = "refused the login" if is_refused else "opened no session"
            raise Refused(
                joined(
                    f"{self._transport.server} {outcome}.",
                    *_said(answer),
                    "Check user in [metalib], its password, and that this machine's address may "
                    "use the X-Server.",
                )
            )
        self._session = answer.text("session_id")
        return self._session

    def _post(self, operation: str, parameters: Parameters) -> XReply:
        root = xml.root("x_server_request")
        request = xml.add(root, operation)
        for name, value in parameters:
            xml.add(request, name, value)
        reply = self._transport.fetch("POST", data={"xml": xml.serialise(root)})
        with suppress(ValueError):
            return replies.parse(reply.body)
        raise FailedReply(
            f"{self._transport.server} did not answer as an X-Server does (HTTP {reply.status}). "
            "Check that the url ends in /X."
        )

    def _saved(self, entry: int, record: MarcRecord) -> Saved:
        source, rank = record.first("SID"), record.control("RAN")
        saved = _date(record.control("SAV"), self._day_first)
        query = {f"rft.{name}": text for name, text in sorted(citations.referent(record).items())}
        resolver = f"{self._settings.resolver}?" if self._settings.resolver else ""
        return Saved(
            entry,
            record,
            citations.cite(record),
            database=source.get("t") or source.get("b"),
            rank=int(rank) if re.fullmatch("[0-9]{1,9}", rank) else None,
            saved=saved,
            saved_text="" if saved else record.control("SAV"),
            open_url=resolver + urlencode({"url_ver": "Z39.88-2004", **query}) if query else "",
        )


def _said(answer: XReply) -> tuple[str, ...]:
    """Its errors in words, but for those that only tell the folder's size."""
    return tuple(
        MESSAGES.get(code)
        or f"MetaLib says: {text or 'no reason'}"
        + ("." if code == replies.NO_CODE else f" (code {code}).")
        for code, text in answer.errors().items()
        if code not in (_EMPTY, _PAST_THE_END)
    )


def _warnings(answer: XReply) -> tuple[str, ...]:
    return _said(answer) if answer.is_whole else (*_said(answer), replies.DAMAGED)


def _check_nothing_went_wrong(answer: XReply) -> None:
    """For an answer that brought nothing: a warning is then the reason, and so an error."""
    if answer.errors().keys() & (_WARNINGS - {_LICENCE_ENDS_SOON}):
        raise Refused(joined(*_said(answer)))


def _check_folder_is_empty(answer: XReply, asked: Sequence[int]) -> None:
    """For an answer with no records. Raises unless MetaLib said that the folder has none."""
    codes = answer.errors().keys()
    # A bad handle comes with every answer, even with those that find a readable folder's end.
    if _PAST_THE_END in codes and max(asked) > 1:
        raise _PastTheEnd
    _check_nothing_went_wrong(answer)
    if _EMPTY in codes:
        return
    if _PAST_THE_END in codes or (min(asked) > 1 and answer.lists_nothing(_RECORDS)):
        raise _PastTheEnd
    raise ServerFault(
        "MetaLib sent no records that libdesk can read, and did not say that the folder is empty. "
        "Try again, or try another format."
    )


def _selection(entries: Sequence[int], view: View) -> Parameters:
    is_run = len(entries) > 1 and list(entries) == list(range(entries[0], entries[-1] + 1))
    listed = ",".join(f"{entry:09}" for entry in entries)
    asked = [("folder_entry", f"{entries[0]:09}-{entries[-1]:09}" if is_run else listed)]
    asked += [("format", view.format), ("view", view.name)]
    for pattern, codes in view.fields:
        asked.append(("field", pattern))
        if codes:
            asked.append(("sub_field", codes))
    return asked


def _date(text: str, day_first: bool | None) -> date | None:
    if not (found := _DATE.fullmatch(text)):
        return None
    one, two, year = map(int, found.groups())
    if max(one, two) > 12 or one == two:
        day_first = one > 12
    with suppress(ValueError):
        if day_first is not None:
            return date(year, two, one) if day_first else date(year, one, two)
    return None
