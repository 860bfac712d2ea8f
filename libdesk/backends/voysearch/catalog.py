"""The Catalog port over VoySearch.

No one lookup has everything. GetBibItem has the title, due dates, all of an item's statuses and
where it is now; GetAllMfhdItem has every item and barcode, and where an item belongs; GetItem
names a bound-with's titles.
"""

from collections.abc import Iterator, Sequence

from libdesk.model.capabilities import CatalogCapabilities
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Item, Title
from libdesk.model.catalog.search import FilterChoices, Hit, Query, Results
from libdesk.model.checks import Check
from libdesk.model.errors import Refused, ServerFault

from . import replies, titles
from .replies import Row
from .servlet import Servlet

_ITEM_PARAMETERS = {By.BARCODE: "barcode", By.ITEM: "itemid", By.HOLDING: "mfhdid"}
_BOUND_WITH = "bound-with"


class VoySearchCatalog:
    name = "VoySearch"
    can = CatalogCapabilities(
        limits=(
            "VoySearch finds only barcodes, ISBNs, ISSNs, OCLC numbers and title ids. "
            "It cannot search by words or call number, or apply any filter."
        ),
        may_be_out_of_reach=True,
        searches_on_server=True,
    )

    def __init__(self, servlet: Servlet) -> None:
        self._servlet = servlet

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        """One value at a time, so the first that finds anything is the answer."""
        for wanted in values:
            if records := self._records(by, wanted):
                return [self._title(record) for record in records]
        return []

    def marc(self, title_id: str) -> MarcRecord | None:
        return self._servlet.ask("GetBibMarc", replies.marc, bibid=title_id)

    def with_status(self, item: Item) -> Item:
        return item

    def with_notes(self, title: Title) -> Title:
        return title

    def search(self, query: Query, offset: int, limit: int) -> Results:
        raise Refused(self.can.limits)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        raise Refused("VoySearch cannot list a shelf. That needs Voyager's database.")

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        raise Refused("VoySearch cannot list a range of call numbers.")

    def choices(self) -> FilterChoices:
        return FilterChoices()

    def checks(self) -> Iterator[Check]:
        def answers() -> str:
            self._bib_items(bibid="0")
            self._title_ids(By.ITEM, "0")
            self.marc("0")
            return f"{self._servlet.server} answers its lookups."

        yield Check.of("VoySearch", answers)

    def _bib_items(self, **parameters: str) -> list[Row]:
        return self._servlet.ask("GetBibItem", replies.records, **parameters)

    def _records(self, by: By, wanted: str) -> list[Row]:
        if by in _ITEM_PARAMETERS:
            return [self._record(title_id) for title_id in self._title_ids(by, wanted)]
        # The original compares text: an ISBN in each length, an OCLC number with its zeros.
        name, forms = {
            By.ISBN: ("isxn", identifiers.isbn_forms(wanted)),
            By.ISSN: ("isxn", [wanted]),
            By.OCLC: ("oclcmrn", [wanted.zfill(8)]),
        }.get(by, ("bibid", [wanted]))
        return next(filter(None, (self._bib_items(**{name: form}) for form in forms)), [])

    def _title_ids(self, by: By, wanted: str) -> list[str]:
        parameter = {_ITEM_PARAMETERS[by]: wanted}
        items = self._servlet.ask("GetItem", replies.items, **parameter)
        if items or by is By.BARCODE:
            return list(dict.fromkeys(item["bibid"] for item in items))
        # GetItem knows only items that have a barcode.
        root = self._servlet.ask("GetAllMfhdItem", replies.record_list, **parameter)
        title_id = replies.value(root, "bib_id")
        if title_id == _BOUND_WITH:
            raise ServerFault(
                f"{self._servlet.server} says that this {by} belongs to several titles, but does "
                "not name them. Look it up in Voyager."
            )
        return [title_id] if replies.is_id(title_id) else []

    def _record(self, title_id: str) -> Row:
        """For a title that the server has just named, so it cannot be "not found"."""
        if records := self._bib_items(bibid=title_id):
            return records[0]
        raise self._servlet.fault({"bibid": title_id})

    def _title(self, record: Row) -> Title:
        parameter = {"bibid": record["bibid"]}
        root = self._servlet.ask("GetAllMfhdItem", replies.record_list, **parameter)
        try:
            return titles.title(record, root)
        except ValueError:
            raise self._servlet.fault(parameter) from None
