"""The one search box: working out what was typed, and asking the catalogue."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from libdesk.model.catalog import barcodes, identifiers
from libdesk.model.catalog.call_numbers import split_volume
from libdesk.model.catalog.languages import language_code
from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import FilterChoices, Hit, Query, Results
from libdesk.model.errors import BadInput, Refused
from libdesk.model.text import joined
from libdesk.ports.catalog import Catalog

from .lookup import Lookup

PAGE_SIZE = 25
MAX_QUERY_LENGTH = 1000
_PAST_THE_END = 10**9
# A class with decimals or a cutter, a Dewey number with either, or a SuDoc stem.
_CLEAR_CALL_NUMBER = re.compile(
    r"(?:\S+ )?(?:[A-Z]{1,4} ?\d+(?:\.\w| ?\.? ?[A-Z]\d)|\d{3}(?:\.\d| \.?[A-Z]\d))", re.I
)
_NAMES = {By.ISBN: "ISBN", By.ISSN: "ISSN", By.OCLC: "OCLC number", By.BIB: "title id"}


class Searching:
    def __init__(self, catalog: Catalog, lookup: Lookup) -> None:
        self._catalog = catalog
        self._lookup = lookup

    def search(self, query: Query, page: int = 1) -> Results:
        """The first reading of the words that finds anything is the answer."""
        check_length(sum(len(str(getattr(query, part))) for part in query.used()))
        if not query.words.strip():
            query = replace(query, words="")
        query = replace(query, language=language_code(query.language))
        if not query.used():
            return Results()
        cut_short = ""
        for reading in self._readings(query, (page - 1) * PAGE_SIZE):
            if (results := reading()).total:
                return results
            if results.is_cut_short:
                cut_short = results.notice
        if not self._catalog.can.filters and not _could_be_a_number(query.words):
            raise Refused(self._catalog.can.limits)
        return Results(notice=cut_short or self._catalog.can.limits)

    def counted(self, query: Query) -> Results:
        """The total alone: a page past the end has no hits to rank."""
        return self.search(query, _PAST_THE_END)

    def choices(self) -> FilterChoices:
        found = self._catalog.choices()
        by_name = partial(sorted, key=lambda choice: choice[1].casefold())
        return FilterChoices(tuple(by_name(found.locations)), tuple(by_name(found.languages)))

    def _readings(self, query: Query, offset: int) -> Iterator[Callable[[], Results]]:
        text = " ".join(query.words.split())
        numbered = partial(self._numbered, query, offset)
        words = partial(self._searched, query, offset)
        shelved = partial(self._shelved, query, offset)
        digits = sum(char.isdigit() for char in barcodes.bare(text))
        if not digits:
            yield words
            yield partial(shelved, text)
            return
        # "1984" is more likely a title than a barcode, and "B12" a vitamin than a class.
        if digits > 4:
            yield partial(numbered, By.BARCODE, text)
        if number := identifiers.recognise(barcodes.bare(text)):
            yield partial(numbered, *number)
        if _CLEAR_CALL_NUMBER.match(text):
            yield partial(shelved, text)
            yield partial(shelved, split_volume(text)[0])
        yield words
        if digits <= 4:
            yield partial(numbered, By.BARCODE, text)
        for by in (By.ISBN, By.ISSN, By.OCLC, By.BIB):
            if (by is By.ISBN or " " not in text) and identifiers.comparable(by, text):
                yield partial(numbered, by, text)
        yield partial(shelved, text)

    def _numbered(self, query: Query, offset: int, by: By, value: str) -> Results:
        hits = [Hit.of(title) for title in self._lookup.find(value, by).titles]
        notice = "Filters do not apply to a number." if query.used() - {"words"} else ""
        page = tuple(hits[offset : offset + PAGE_SIZE])
        return Results(len(hits), page, _NAMES.get(by, str(by)), notice)

    def _shelved(self, query: Query, offset: int, call_number: str) -> Results:
        query = replace(query, words="", call_number=call_number)
        return replace(self._searched(query, offset), matched_by="call number")

    def _searched(self, query: Query, offset: int) -> Results:
        """A filter that the catalogue lacks is left out, and the answer says so."""
        if not self._catalog.can.filters:
            return Results()
        lacking = query.used() - self._catalog.can.filters
        query = replace(query, **{part: getattr(Query(), part) for part in lacking})
        results = self._catalog.search(query, offset, PAGE_SIZE)
        limits = self._catalog.can.limits if lacking else ""
        return replace(results, notice=joined(results.notice, limits))


def check_length(characters: int) -> None:
    if characters > MAX_QUERY_LENGTH:
        raise BadInput(f"A search may be {MAX_QUERY_LENGTH:,} characters long. Shorten it.")


def _could_be_a_number(text: str) -> bool:
    return sum(char.isdigit() for char in text) > len(text) / 2
