"""Searching by SRU. That is another server, which needs no key and is never sent one."""

import re
from collections.abc import Sequence

from libdesk.backends.rest.documents import Json
from libdesk.backends.transport import FailedReply, Transport
from libdesk.formats import sru
from libdesk.formats.marc import bib
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Hit, Query, Results
from libdesk.model.errors import ServerFault
from libdesk.model.text import counted, fold

from . import records
from .client import AlmaClient
from .titles import is_id, marc_of

_WORD_INDEXES = {
    "words": "alma.all_for_ui",
    "title": "alma.title",
    "author": "alma.creator",
    "subject": "alma.subjects",
}
FILTERS = frozenset({*_WORD_INDEXES, "language", "year_from", "year_to"})
_MOST_ON_A_PAGE = 50
_MOST_HITS = 10_000
_INVENTORY_TAGS = ("AVA", "AVE", "AVD")


class AlmaSearch:
    def __init__(self, client: AlmaClient) -> None:
        self._client = client
        desk = client.desk
        self.transport = Transport("Alma's SRU", client.settings.sru, desk.timeout, desk.ca_file)

    def search(self, query: Query, offset: int, limit: int) -> Results:
        if not (cql := _cql(query)):
            return Results()
        if offset >= _MOST_HITS:
            notice = f"Only the first {_MOST_HITS:,} can be shown. Add a word."
            return Results(self.page(cql, 0, 1).total, notice=notice)
        page = self.page(cql, offset, min(limit, _MOST_ON_A_PAGE))
        notice = f"{counted(page.unread, 'record')} could not be read." if page.unread else ""
        hits = tuple(map(_hit, self._with_availability(page.records)))
        return Results(page.total, hits, notice=notice)

    def numbered(self, by: By, values: Sequence[str]) -> list[str]:
        """The ids of the titles with one of these ISBNs or ISSNs."""
        forms = [f for value in values for f in _forms(by, value)]
        cql = " or ".join(sru.clause(f"alma.{by}", "=", form) for form in dict.fromkeys(forms))
        wanted = {(by, identifiers.comparable(by, value)) for value in values}
        found = self.page(cql, 0, _MOST_ON_A_PAGE).records if cql else ()
        # Its indexes also hold the numbers of other editions, and of the series.
        return [each.control("001") for each in found if wanted & bib.standard_numbers(each)]

    def page(self, cql: str, offset: int, limit: int) -> sru.SruPage:
        server = self.transport.server
        reply = self.transport.read("", sru.parameters(cql, offset, limit))
        try:
            page = sru.page(reply.body)
        except ValueError:
            raise FailedReply(
                f"{server} sent no search results (HTTP {reply.status}). Check sru in [alma], "
                "and that Alma's SRU profile is active."
            ) from None
        if page.diagnostics and not page.records:
            raise ServerFault(f"{server} could not search. It says “{page.diagnostics[0]}”.")
        return page

    def _with_availability(self, found: Sequence[MarcRecord]) -> Sequence[MarcRecord]:
        """The SRU profile may leave it out. One call then gives it for the whole page."""
        ids = [each.control("001") for each in found if is_id(each.control("001"))]
        if not ids or any(each.all(*_INVENTORY_TAGS) for each in found):
            return found
        asked = {"mms_id": ",".join(ids), "expand": "p_avail"}
        rows = self._client.rows("bibs", "bib", "the titles that were found", asked)
        fuller = {row["mms_id"].text: marc_of(row) for row in rows}
        return [fuller.get(each.control("001")) or each for each in found]


def _forms(by: By, value: str) -> list[str]:
    return identifiers.isbn_forms(value) if by is By.ISBN else [value]


def _cql(query: Query) -> str:
    """Empty if it can find nothing."""
    clauses = []
    for part, index in _WORD_INDEXES.items():
        if typed := getattr(query, part):
            if not fold(typed):
                return ""
            # Whether Alma honours CQL's escapes is not known, so they are never needed.
            clauses.append(
                sru.clause(index, "all", " ".join(re.sub(r'[\\"*?^]', " ", typed).split()))
            )
    if query.language:
        clauses.append(sru.clause("alma.language", "=", query.language))
    if query.year_from:
        clauses.append(f"alma.main_pub_date >= {query.year_from:d}")
    if query.year_to:
        clauses.append(f"alma.main_pub_date <= {query.year_to:d}")
    return " and ".join(clauses)


def _hit(record: MarcRecord) -> Hit:
    title, first = bib.describe(record), record.first("AVA")
    items = sum(Json(each.get("f")).number for each in record.all("AVA"))
    away = sum(Json(each.get("g")).number for each in record.all("AVA"))
    return Hit(
        id=title.id,
        title=title.title,
        author=title.author,
        year=title.year,
        format=title.format,
        holding_id=first.get("8"),
        call_number=first.get("d"),
        location=records.place_name(first.get("q"), first.get("c")),
        items=items,
        available=max(0, items - away),
    )
