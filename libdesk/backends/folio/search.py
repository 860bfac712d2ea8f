"""FOLIO's search index: words, standard numbers, and what should stand on a run of shelves."""

import re
from collections.abc import Iterator, Sequence

from libdesk.backends.rest.documents import Json
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.records import By, Holding, Title
from libdesk.model.catalog.search import Hit, Query, Results
from libdesk.model.errors import Refused
from libdesk.model.text import fold

from . import cql, endpoints, titles
from .client import FolioClient
from .tables import FolioTables
from .titles import FolioTitles

MOST_FOUND = 10_000
_MOST_WITH_A_NUMBER = 25
_MOST_CLASSES = 40
_WORD_INDEXES = {
    "words": "keyword",
    "title": "title",
    "author": "contributors",
    "subject": "subjects",
}
_NUMBER_INDEXES = {By.ISBN: "isbn", By.ISSN: "issn", By.OCLC: "oclc", By.BIB: "hrid"}
_ON_THE_SHELF = cql.equals("item.status.name", titles.AVAILABLE)
_TOO_MANY = f"FOLIO lists only the first {MOST_FOUND:,}. Add a word or a filter."


class FolioSearch:
    def __init__(self, client: FolioClient, tables: FolioTables) -> None:
        self._client = client
        self._tables = tables

    def search(self, query: Query, offset: int, limit: int) -> Results:
        clauses = list(self._clauses(query))
        if not (clauses and all(clauses)):
            return Results()
        locations = self._client.start(self._tables.locations)
        limit = min(limit, MOST_FOUND - offset)
        paging = {"offset": offset, "limit": limit, "expandAll": "true"} if limit > 0 else {}
        found = self._client.page(
            endpoints.SEARCH, "", query=cql.all_of(*clauses), **(paging or {"limit": 1})
        )
        builder = FolioTitles(self._client, locations.result())
        rows = found["instances"].rows if paging else []
        total = found["totalRecords"].number
        hits = tuple(Hit.of(_title(builder, row)) for row in rows)
        return Results(total, hits, notice=_TOO_MANY if total > MOST_FOUND else "")

    def numbered(self, by: By, values: Sequence[str]) -> list[str]:
        """The ids of the titles."""
        if by is By.ISBN:
            values = [form for value in values for form in identifiers.isbn_forms(value)]
        # The index takes a star for a wildcard, escaped or not.
        if not (values := [value for value in values if cql.escaped(value) == value]):
            return []
        query = cql.equals(_NUMBER_INDEXES[by], *values)
        rows = self._client.first(endpoints.SEARCH, query, _MOST_WITH_A_NUMBER)
        return [row["id"].text for row in rows]

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        """By the start of the call number, since FOLIO's shelf order is not libdesk's."""
        stems = _stems([holding.call_number for holding in holdings])
        query = cql.all_of(
            self._at(location),
            _ON_THE_SHELF,
            cql.any_of(*(_shelved("item", stem) for stem in stems)) if all(stems) else "",
        )
        total = self._client.page(endpoints.SEARCH, query=query, limit=1)["totalRecords"].number
        if total >= MOST_FOUND:
            raise Refused(
                f"FOLIO has {total:,} titles in these classes, which is more than it will list. "
                "Read a shorter run of shelves."
            )
        rows = self._client.pages(endpoints.SEARCH, query=f"{query} sortBy title", expandAll="true")
        builder = FolioTitles(self._client, self._tables.locations())
        return [_title(builder, row) for row in rows]

    def _clauses(self, query: Query) -> Iterator[str]:
        """An empty one is for a part that nothing can match."""
        for part, index in _WORD_INDEXES.items():
            if text := getattr(query, part):
                words = " ".join(re.sub(r'[*?^"\\\x00-\x1f]', " ", text).split())
                yield f'{index} all "{words}"' if fold(words) else ""
        if query.call_number:
            stem = _normalised(query.call_number)
            yield stem and cql.any_of(_shelved("holdings", stem), _shelved("item", stem))
        if query.location:
            yield self._at(query.location)
        if query.language:
            yield cql.equals("languages", query.language) if query.language.isalpha() else ""
        if query.year_from:
            yield f"normalizedDate1>={query.year_from}"
        if query.year_to:
            yield f"normalizedDate1<={query.year_to}"
        if query.available:
            yield _ON_THE_SHELF

    def _at(self, location: str) -> str:
        key = self._tables.location_id(location)
        return cql.equals("item.effectiveLocationId", key) if cql.is_id(key) else ""


def _title(builder: FolioTitles, instance: Json) -> Title:
    return builder.title(instance, instance["holdings"].rows, instance["items"].rows)


def _shelved(level: str, stem: str) -> str:
    """The index itself takes it for the start of a call number."""
    return f'{level}NormalizedCallNumbers="{stem}"'


def _normalised(call_number: str) -> str:
    return re.sub("[^a-z0-9]", "", call_number.lower())


def _stems(call_numbers: Sequence[str]) -> list[str]:
    """How any call number between these must start: with one of a few classes, or their letters."""
    found = [re.match(r"([^0-9]*)([0-9]{0,9})", each) for each in call_numbers]
    letters = {_normalised(each[1]) for each in found if each}
    digits = [each[2] for each in found if each]
    first, last = min(letters, default=""), max(letters, default="")
    shared = next(first[:end] for end in range(len(first), -1, -1) if last.startswith(first[:end]))
    if len(letters) == 1 and all(digits):
        numbers = range(min(map(int, digits)), max(map(int, digits)) + 1)
        if len(numbers) <= _MOST_CLASSES:
            return [f"{shared}{number:0{min(map(len, digits))}}" for number in numbers]
    return [shared]
