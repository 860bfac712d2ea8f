"""Alma as the catalogue."""

from collections.abc import Sequence
from functools import partial

from libdesk.model.capabilities import CatalogCapabilities
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Item, Title
from libdesk.model.catalog.search import FilterChoices, Hit, Query, Results
from libdesk.model.errors import Refused, ServerFault, Unreachable

from . import faults
from .client import AlmaClient
from .items import AlmaItems, has_one_of
from .search import FILTERS, AlmaSearch
from .titles import AlmaTitles, is_id

NO_SRU = (
    "Alma finds words, ISBNs and ISSNs only through SRU. Ask its administrator to switch that on, "
    "and give its address as sru in [alma]."
)
_LIMITS = "Alma cannot be searched from here by call number, location, format or availability."
_NO_RANGES = "Alma has no call that lists a range of call numbers. Use its own Shelf Report."


class AlmaCatalog:
    name = "Alma"

    def __init__(self, client: AlmaClient, items: AlmaItems, search: AlmaSearch | None) -> None:
        self._client = client
        self._items = items
        self._search = search
        self._titles = AlmaTitles(client, items)
        self.can = CatalogCapabilities(
            filters=FILTERS if search else frozenset(),
            limits=_LIMITS if search else NO_SRU,
            may_be_out_of_reach=True,
            searches_on_server=True,
            loads_notes_late=True,
            browses_shelf=False,
        )

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        titles = self._titles.whole(self._title_ids(by, values))
        return [title for title in titles if _has(title, by, values)]

    def marc(self, title_id: str) -> MarcRecord | None:
        return self._titles.marc(title_id)

    def with_notes(self, title: Title) -> Title:
        return self._titles.with_notes(title)

    def with_status(self, item: Item) -> Item:
        return item

    def search(self, query: Query, offset: int, limit: int) -> Results:
        if self._search is None:
            raise Refused(NO_SRU)
        return self._search.search(query, offset, limit)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        raise Refused(_NO_RANGES)

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        raise Refused(_NO_RANGES)

    def choices(self) -> FilterChoices:
        return FilterChoices()

    def _title_ids(self, by: By, values: Sequence[str]) -> Sequence[str]:
        if by is By.BIB:
            return values
        if by is By.BARCODE:
            return [ids.title for ids in self._items.located(values)]
        if by is By.ITEM:
            known = [ids.title for ids in map(self._items.ids, values) if ids]
            if not known:
                raise Refused("Alma cannot find an item by its id alone. Give its barcode.")
            return known
        if by is By.HOLDING:
            return self._with_number("holdings_id", list(filter(is_id, values)))
        if by is By.OCLC:
            forms = [form for value in filter(is_id, values) for form in _oclc_forms(value)]
            return self._with_number("other_system_id", forms)
        try:
            return self._search.numbered(by, values) if self._search else []
        except Unreachable as error:
            # Barcodes can still be looked up, so the catalogue is not away.
            raise ServerFault(str(error)) from None

    def _with_number(self, parameter: str, numbers: Sequence[str]) -> list[str]:
        read = partial(self._client.get, "bibs", "a number", absent=faults.NO_TITLE)
        pages = self._client.together.all(
            partial(read, {parameter: number, "view": "brief"}) for number in numbers
        )
        return [row["mms_id"].text for page in pages for row in page["bib"].rows]


def _oclc_forms(number: str) -> list[str]:
    """Alma compares the whole of field 035, in which OCLC's prefix goes by the length."""
    prefix = "ocm" if len(number) <= 8 else "ocn" if len(number) == 9 else "on"
    return [f"(OCoLC){number}", f"(OCoLC){prefix}{number:0>8}"]


def _has(title: Title, by: By, values: Sequence[str]) -> bool:
    if by is By.BARCODE:
        return has_one_of(title, values)
    return by is not By.ITEM or any(each.item.id in values for each in title.located_items())
