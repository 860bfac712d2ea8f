"""The Catalog port: whole titles from inventory, and MARC from source record storage."""

import io
import json
from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import marcjson
from libdesk.formats.reading import Parsed
from libdesk.model.capabilities import CatalogCapabilities
from libdesk.model.catalog.languages import COMMON_LANGUAGES, language_name
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Item, Title
from libdesk.model.catalog.search import QUERY_PARTS, FilterChoices, Hit, Query, Results
from libdesk.model.errors import ServerFault

from . import cql, endpoints, titles
from .client import FolioClient, or_else
from .items import FolioDetails, FolioItems
from .search import FolioSearch
from .tables import FolioTables


class FolioCatalog:
    name = "FOLIO"
    can = CatalogCapabilities(
        filters=QUERY_PARTS - {"format"},
        limits="FOLIO searches titles, series and authors by whole words, and not by format.",
        may_be_out_of_reach=True,
        searches_on_server=True,
        browses_shelf=False,
    )

    def __init__(self, client: FolioClient, tables: FolioTables, items: FolioItems) -> None:
        self._client = client
        self._tables = tables
        self._items = items
        self._search = FolioSearch(client, tables)

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        ids = dict.fromkeys(self._title_ids(by, cql.askable(values)))
        if not ids:
            return []
        locations = self._client.start(self._tables.locations)
        reads = [_WholeTitle(self._client, title_id) for title_id in ids]
        found = [each for each in reads if each.wait()]
        items = [item for each in found for item in each.all_items()]
        builder = FolioDetails(self._client, self._tables, items).builder(locations)
        return [builder.title(x.instance, x.holdings, x.items, x.bound) for x in found]

    def marc(self, title_id: str) -> MarcRecord | None:
        """A title that was made in FOLIO's own editor has none."""
        stored = self._client.record(endpoints.MARC, title_id, idType="INSTANCE")
        if not (content := stored["parsedRecord"]["content"].value):
            return None
        text = content if isinstance(content, str) else json.dumps(content, default=str)
        parsed = next(marcjson.read(io.StringIO(text)), None)
        if isinstance(parsed, Parsed):
            return parsed.record
        raise ServerFault("FOLIO's MARC record of this title is damaged. Tell a cataloguer.")

    def with_notes(self, title: Title) -> Title:
        return title

    def with_status(self, item: Item) -> Item:
        return item

    def search(self, query: Query, offset: int, limit: int) -> Results:
        return self._search.search(query, offset, limit)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        return []

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        return self._search.spanning(holdings, location)

    def choices(self) -> FilterChoices:
        return FilterChoices(
            tuple((each.code, each.name) for each in self._tables.locations().values()),
            tuple((code, language_name(code)) for code in COMMON_LANGUAGES),
        )

    def _title_ids(self, by: By, values: Sequence[str]) -> Iterable[str]:
        """Staff know a record by its HRID, so that is taken wherever an id is."""
        if by is By.BARCODE:
            return self._of_items("barcode", values)
        if by in (By.ISBN, By.ISSN, By.OCLC):
            return self._search.numbered(by, values)
        if by is By.HOLDING:
            values = cql.askable(map(titles.holdings_record_id, values))
        ids = [value.lower() for value in values if cql.is_id(value)]
        hrids = [value for value in values if not cql.is_id(value)]
        if by is By.BIB:
            return ids + self._search.numbered(by, hrids)
        read = self._of_items if by is By.ITEM else self._of_holdings
        return read("id", ids) + read("hrid", hrids)

    def _of_items(self, index: str, values: Sequence[str]) -> list[str]:
        ids = []
        for item, holding in self._items.with_holdings(index, values):
            ids.append(holding["instanceId"].text)
            if item["isBoundWith"].is_true:
                parts = or_else(self._client.start(self._items.bound_titles, item), [])
                ids += [part["briefInstance"]["id"].text for part in parts]
        return ids

    def _of_holdings(self, index: str, values: Sequence[str]) -> list[str]:
        rows = self._client.first(endpoints.HOLDINGS, cql.equals(index, *values)) if values else []
        return [row["instanceId"].text for row in rows]


class _WholeTitle:
    """Its instance, holdings and items are asked for at once."""

    def __init__(self, client: FolioClient, title_id: str) -> None:
        self._client = client
        self._instance = client.start(client.record, endpoints.INSTANCE, title_id)
        self._holdings, self._items = (
            client.start(client.rows, endpoint, cql.equals(index, title_id))
            for endpoint, index in (
                (endpoints.HOLDINGS, "instanceId"),
                (endpoints.ITEMS, "instance.id"),
            )
        )
        self.instance = Json()
        self.holdings: list[Json] = []
        self.items: list[Json] = []
        self.bound: dict[str, list[Json]] = {}

    def wait(self) -> bool:
        """Whether there is such a title."""
        self.instance = self._instance.result()
        if not self.instance:
            return False
        self.holdings = self._holdings.result()
        if not self.instance["isBoundWith"].is_true:
            # This fails on a title with some ninety holdings, whose ids FOLIO puts in one URL.
            with suppress(ServerFault):
                self.items = self._items.result()
                return True
        self._read_by_holding()
        return True

    def all_items(self) -> list[Json]:
        return self.items + [item for rows in self.bound.values() for item in rows]

    def _read_by_holding(self) -> None:
        """Only this gives the volumes that a holding is bound into."""
        reads = {key: self._start(key) for key in (each["id"].text for each in self.holdings)}
        for key, read in reads.items():
            for item in read.result():
                is_own = item["holdingsRecordId"].text == key
                (self.items if is_own else self.bound.setdefault(key, [])).append(item)

    def _start(self, holding_id: str) -> Future[list[Json]]:
        # This is not read as CQL: FOLIO takes whatever follows the "==" for the id.
        query = f"holdingsRecordId=={holding_id}"
        return self._client.start(partial(self._client.pages, endpoints.HOLDING_ITEMS, query=query))
