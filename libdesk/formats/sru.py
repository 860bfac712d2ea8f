"""SRU 1.1 and 1.2: what a search asks, and what its reply holds. Nothing here calls a server."""

import re
from dataclasses import dataclass

from libdesk.model.catalog.marc import MarcRecord

from . import xml
from .marc import marcxml

_PAST_THE_END = "info:srw/diagnostic/1/61"


@dataclass(frozen=True, slots=True)
class SruDiagnostic:
    uri: str
    message: str = ""
    details: str = ""

    def __str__(self) -> str:
        words = self.message or self.uri or "No reason was given"
        return f"{words} ({self.details})" if self.details else words


@dataclass(frozen=True, slots=True)
class SruPage:
    total: int
    records: tuple[MarcRecord, ...] = ()
    diagnostics: tuple[SruDiagnostic, ...] = ()
    """A failure comes as these, often with HTTP 200, and sometimes beside a total."""
    unread: int = 0
    """How many records of this page were not MARCXML."""


def quoted(text: str) -> str:
    """One CQL term, in which nothing is a wildcard or an operator."""
    return '"' + re.sub(r'[\\"*?^]', r"\\\g<0>", text) + '"'


def clause(index: str, relation: str, text: str) -> str:
    return f"{index} {relation} {quoted(text)}"


def parameters(
    query: str, offset: int, limit: int, *, schema: str = "marcxml", version: str = "1.2"
) -> dict[str, str]:
    """`offset` counts from 0. With no `limit`, some servers would send only a count."""
    return {
        "operation": "searchRetrieve",
        "version": version,
        "query": query,
        "recordSchema": schema,
        "startRecord": str(offset + 1),
        "maximumRecords": str(limit),
    }


def page(body: bytes) -> SruPage:
    """Raises ValueError for what is no reply to a search. A page past the end is just empty."""
    root = xml.parse(body.decode(errors="replace"))
    diagnostics = [
        SruDiagnostic(*(xml.text_at(each, name) for name in ("uri", "message", "details")))
        for each in root.iter("{*}diagnostic")
    ]
    total = xml.text_at(root, "numberOfRecords")
    is_counted = bool(re.fullmatch(r"[0-9]{1,18}", total))
    if not (is_counted or diagnostics):
        raise ValueError("it has neither a count nor a diagnostic")
    found = [_record(data) for data in root.iterfind("{*}records/{*}record/{*}recordData")]
    return SruPage(
        int(total) if is_counted else 0,
        tuple(record for record in found if record),
        tuple(each for each in diagnostics if each.uri != _PAST_THE_END),
        unread=found.count(None),
    )


def _record(data: xml.Element) -> MarcRecord | None:
    try:
        # With recordPacking "string", the record is escaped text.
        element = data[0] if len(data) else xml.parse(data.text or "")
    except ValueError:
        return None
    record = marcxml.from_element(element)
    return record if record.fields else None
