"""Searching another institution's catalogue."""

import re
from collections.abc import Sequence
from dataclasses import astuple, replace

from libdesk.model.catalog.languages import language_code
from libdesk.model.catalog.marc import Field, MarcRecord
from libdesk.model.catalog.union import Codes, Stock, UnionQuery, Work, Works
from libdesk.model.errors import BadInput, Refused
from libdesk.model.forms import Choice
from libdesk.model.text import fold
from libdesk.ports.catalog import UnionCatalog

from .search import check_length

NOTHING_OR_DOWN = "It also finds nothing while its catalogue is down."
AN_HOUR_OLD = "Availability can be an hour old."
NO_STOCK = f"No library is listed as having it. {NOTHING_OR_DOWN}"


class UnionSearch:
    def __init__(self, catalog: UnionCatalog) -> None:
        self._catalog = catalog
        self.name = catalog.name

    def codes(self) -> Codes:
        return self._catalog.codes()

    def search(self, query: UnionQuery, page: int = 1) -> Works:
        """A format or location may be given by its code, or by words of its name."""
        check_length(sum(map(len, astuple(query))))
        if not (query.words + query.title + query.author).strip():
            raise BadInput(f"{self.name} needs some words, a title or an author.")
        if query.dates and not re.fullmatch(r"[0-9]{4}-[0-9]{4}", query.dates):
            query = replace(query, dates=_coded("range of years", query.dates, self.codes().dates))
        if query.format:
            query = replace(query, format=_coded("format", query.format, self.codes().formats))
        if query.location:
            location = _coded("location", query.location, self.codes().locations)
            query = replace(query, location=location)
        return self._catalog.search(replace(query, language=language_code(query.language)), page)

    def details(self, work_id: str) -> tuple[Work, list[Stock]]:
        return self.work(work_id), self._catalog.stock(work_id)

    def work(self, work_id: str) -> Work:
        if work := self._catalog.work(work_id):
            return work
        raise Refused(f"{self.name} has no item {work_id}. {NOTHING_OR_DOWN}")


def as_marc(work: Work) -> MarcRecord:
    """A brief record, for saving to a folder."""
    tags = {"ISBN": "020", "ISSN": "022"}
    place, _, publisher = work.publisher.rpartition(" : ")
    fields = [
        *((tags[k.upper()], "  ", {"a": v}) for k, v in work.identifiers if k.upper() in tags),
        ("035", "  ", {"a": f"(HOLLIS){work.id}"}),
        ("100", "1 ", {"a": work.author}),
        ("245", "00", {"a": work.title}),
        ("246", "3 ", {"a": work.original_title}),
        ("250", "  ", {"a": work.edition}),
        ("264", " 1", {"a": place, "b": publisher, "c": work.date}),
        *(("856", "4 ", {"u": link}) for link in work.links),
    ]
    made = (Field.of(tag, ind, [p for p in parts.items() if p[1]]) for tag, ind, parts in fields)
    return MarcRecord("00000nam a22000003i 4500", [field for field in made if field.subfields()])


def _coded(what: str, given: str, choices: Sequence[Choice]) -> str:
    if not choices:
        return given
    exact = [c.id for c in choices if fold(given) in (fold(c.id), fold(c.name))]
    near = [c.id for c in choices if fold(given) in fold(f"{c.id} {c.name}")]
    if exact or len(near) == 1:
        return (exact or near)[0]
    known = ", ".join(f"{c.id} ({c.name})" for c in choices if c.id in near or not near)
    raise BadInput(f"“{given}” names no one {what}. Use one of: {known[:600]}.")
