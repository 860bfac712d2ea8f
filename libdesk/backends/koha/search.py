"""Searching Koha's database columns. Its REST API has no way into the search index."""

import re
import unicodedata

from libdesk.backends.rest.documents import Json
from libdesk.model.catalog.search import Hit, Query, Results

from . import queries
from .client import KohaClient, each_once
from .queries import Where
from .titles import BY_ID, KohaTitles

FILTERS = frozenset({"words", "title", "author", "call_number", "location", "year_from", "year_to"})
LIMITS = (
    "Koha is searched for parts of words in titles and main authors, in the order of the titles. "
    "It cannot be searched by subject, format, language or availability."
)
MOST_FOUND = 200
_TITLES = ("title", "subtitle", "part_name", "uniform_title")
_COLUMNS = {
    "words": (*_TITLES, "series_title", "author"),
    "title": _TITLES,
    "author": ("author",),
}
_CUT_SHORT = "Koha has more than these. Add a word to narrow the search."


class KohaSearch:
    def __init__(self, client: KohaClient, titles: KohaTitles) -> None:
        self._client = client
        self._titles = titles

    def search(self, query: Query, offset: int, limit: int) -> Results:
        texts = (getattr(query, part) for part in _COLUMNS)
        if not query.used() or any(text.strip() and not _words(text) for text in texts):
            return Results()
        # Koha sends no total with a list of titles, so they are read in order to be counted.
        rows = self._rows(query, MOST_FOUND + 1)
        found, is_cut_short = each_once(rows[:MOST_FOUND], "biblio_id"), len(rows) > MOST_FOUND
        return Results(
            len(found),
            tuple(map(Hit.of, self._titles.listed(found[offset : offset + limit]))),
            notice=_CUT_SHORT if is_cut_short else "",
            is_cut_short=is_cut_short,
        )

    def _rows(self, query: Query, most: int) -> list[Json]:
        if not (query.call_number or query.location):
            where: Where = {"-and": _conditions(query, "")}
            return self._client.page("biblios", where, order=f"+title,{BY_ID}", size=most)
        conditions = _conditions(query, "biblio.")
        if query.location:
            conditions.append({"me.home_library_id": query.location})
        if query.call_number:
            conditions.append({"me.callnumber": queries.like("", query.call_number.strip(), "%")})
        order = "+me.call_number_sort" if query.call_number else "+biblio.title"
        items = self._client.page(
            "items", {"-and": conditions}, order=f"{order},+me.item_id", embed="biblio", size=most
        )
        return [item["biblio"] for item in items]


def _conditions(query: Query, table: str) -> list[Where]:
    conditions: list[Where] = [
        {"-or": [{table + column: queries.like("%", word, "%")} for column in columns]}
        for part, columns in _COLUMNS.items()
        for word in _words(getattr(query, part))
    ]
    for comparison, year in ((">=", query.year_from), ("<=", query.year_to)):
        if year:
            conditions.append({f"{table}copyright_date": {comparison: year}})
    return conditions


def _words(text: str) -> list[str]:
    """The longest, since they narrow it most and a URL has room for only so many."""
    words = dict.fromkeys(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text)))
    return sorted(words, key=len, reverse=True)[:8]
