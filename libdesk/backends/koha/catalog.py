"""The Catalog port on Koha."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import bib
from libdesk.model.capabilities import CatalogCapabilities
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.call_numbers import key_parts
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Item, Title
from libdesk.model.catalog.search import FilterChoices, Hit, Query, Results

from . import queries, records, search
from .client import KohaClient, each_once
from .items import KohaItems
from .queries import Where
from .search import KohaSearch
from .titles import BY_ID, KohaTitles

_SHELF_KEY = "me.call_number_sort"


class KohaCatalog:
    name = "Koha"
    can = CatalogCapabilities(
        filters=search.FILTERS,
        limits=search.LIMITS,
        may_be_out_of_reach=True,
        searches_on_server=True,
    )

    def __init__(self, client: KohaClient, items: KohaItems) -> None:
        self._client = client
        self._items = items
        self._titles = KohaTitles(client, items)
        self._search = KohaSearch(client, self._titles)

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        titles = self._titles.whole(queries.numbers(self._title_ids(by, values)))
        if by is By.HOLDING:
            return [title for title in titles if any(h.id in values for h in title.holdings)]
        return titles

    def marc(self, title_id: str) -> MarcRecord | None:
        return next(map(self._titles.marc, queries.numbers([title_id])), None)

    def with_notes(self, title: Title) -> Title:
        return title

    def with_status(self, item: Item) -> Item:
        return item

    def search(self, query: Query, offset: int, limit: int) -> Results:
        return self._search.search(query, offset, limit)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        place = _at(holding.location.code if holding.location else "")
        key = self._end(place, [holding.call_number], "+")
        if not key:
            return []
        before, after = self._client.together.all(
            partial(self._shelved, {**place, _SHELF_KEY: {comparison: key}}, direction)
            for comparison, direction in (("<", "-"), (">", "+"))
        )
        level = self._shelved({**place, _SHELF_KEY: key}, "+")
        titles = self._titles.around(each_once([*before, *level, *after], "item_id"))
        shelved = [(title, each) for title in titles for each in title.holdings]
        shelved.sort(key=lambda pair: key_parts(pair[1].call_number, pair[1].scheme))
        hits = [Hit.of(replace(title, holdings=(each,))) for title, each in shelved]
        at = next((n for n, hit in enumerate(hits) if hit.holding_id == holding.id), len(hits) // 2)
        return hits[max(0, at - reach) : at + reach + 1]

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        """Koha's own shelf keys bound the range, since it may order some numbers otherwise."""
        place = _at(location)
        ends = self._client.few_at_once(
            partial(self._end, place, batch, direction)
            for batch in queries.batches(each.call_number for each in holdings if each.call_number)
            for direction in "+-"
        )
        if not (keys := sorted(filter(None, ends))):
            return []
        where = {**place, _SHELF_KEY: {"-between": [keys[0], keys[-1]]}}
        return self._titles.around(self._client.rows("items", where, embed="biblio"))

    def choices(self) -> FilterChoices:
        return FilterChoices(tuple(self._items.records().codes.libraries.items()))

    def _title_ids(self, by: By, values: Sequence[str]) -> Iterable[str]:
        if by in (By.BIB, By.HOLDING):
            return values if by is By.BIB else map(records.title_id_of, values)
        if by is By.OCLC:
            return self._with_oclc(values)
        if by is By.BARCODE:
            rows = self._items.rows(values)
        elif by is By.ITEM:
            rows = self._client.among("items", "item_id", queries.numbers(values))
        else:
            rows = [row for value in values for row in self._with_number(by, value)]
        return (row["biblio_id"].text for row in rows)

    def _with_number(self, by: By, value: str) -> list[Json]:
        """Koha's column has all of a title's numbers as they were typed, with bars between."""
        wanted = identifiers.comparable(by, value)
        if not wanted:
            return []
        forms = {value, *(identifiers.isbn_forms(wanted) if by is By.ISBN else ())}
        pattern = "|".join("[- ]?".join(re.findall("[0-9X]", form)) for form in sorted(forms))
        rows = self._client.page("biblios", {by.value: {"-regexp": pattern}}, order=BY_ID)
        comparable = partial(identifiers.comparable, by)
        return [row for row in rows if wanted in map(comparable, row[by.value].text.split("|"))]

    def _with_oclc(self, values: Sequence[str]) -> list[str]:
        """It has no column, so Koha must look through the MARC records."""
        ids = []
        for number in filter(None, map(identifiers.oclc, values)):
            pattern = f"(OCoLC.|ocm|ocn|on|ocl7|>) *0*{number} *<"
            found = self._titles.marcs({"metadata.metadata": {"-regexp": pattern}})
            ids += [
                k for k, marc in found.items() if (By.OCLC, number) in bib.standard_numbers(marc)
            ]
        return ids

    def _end(self, place: Where, call_numbers: list[str], direction: str) -> str:
        """The first shelf key, in that direction, among the items with these call numbers."""
        where = {**place, "me.callnumber": call_numbers}
        rows = self._client.page("items", where, order=direction + _SHELF_KEY, size=1)
        return str(rows[0]["call_number_sort"].value or "") if rows else ""

    def _shelved(self, where: Where, direction: str) -> list[Json]:
        order = f"{direction}{_SHELF_KEY},+me.item_id"
        return self._client.page("items", where, order=order, embed="biblio")


def _at(location: str) -> Where:
    """A library's own items there, and those that have come to stand there."""
    library, _, shelf = location.partition("/")
    return {
        "-or": [{"me.home_library_id": library}, {"me.holding_library_id": library}],
        "me.location": shelf or [None, ""],
    }
