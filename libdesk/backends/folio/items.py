"""Reading an item without the rest of its title: for a scan, and for the outbox."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from datetime import date

from libdesk.backends.rest.documents import Json
from libdesk.model.catalog.barcodes import plain
from libdesk.model.catalog.records import Holding, Location, Title
from libdesk.model.catalog.statuses import Status
from libdesk.model.errors import ServerFault

from . import cql, endpoints, titles
from .client import FolioClient, or_else
from .request_lists import FolioRequestLists
from .tables import FolioTables
from .titles import FolioTitles

OPEN = cql.equals("status.name", "Open")


class FolioItems:
    name = "FOLIO"

    def __init__(self, client: FolioClient, tables: FolioTables, lists: FolioRequestLists) -> None:
        self._client = client
        self._tables = tables
        self._lists = lists

    def labelled(self, barcodes: Sequence[str]) -> list[Title]:
        locations = self._client.start(self._tables.locations)
        found = self.with_holdings("barcode", barcodes)
        client, rows = self._client, [item for item, _ in found]
        details = FolioDetails(client, self._tables, rows)
        reads = [
            (
                client.start(client.record, endpoints.INSTANCE, holding["instanceId"].text),
                client.start(self.bound_titles, item) if item["isBoundWith"].is_true else None,
                client.start(self._lists.read_ahead, item, holding["instanceId"].text),
            )
            for item, holding in found
        ]
        builder = details.builder(locations)
        labelled: list[Title] = []
        for (item, holding), (instance, bound, queue) in zip(found, reads, strict=True):
            named = Json({"id": holding["instanceId"].text, "title": item["title"].text})
            title = builder.title(instance.result() or named, [holding], [item])
            labelled += _with_bound(title, or_else(bound, [])) if bound else [title]
            or_else(queue, None)
        return labelled

    def item(self, barcode: str) -> Title | None:
        if not (row := self.row(barcode)):
            return None
        loan = self.loan_of(row["id"].text) if Status.CHARGED in titles.statuses(row) else Json()
        item = FolioTitles(self._client, {}, {row["id"].text: loan}).item(row)
        holding = Holding(
            row["holdingsRecordId"].text,
            call_number=titles.call_number(row["effectiveCallNumberComponents"]),
            items=(item,),
        )
        return Title("", titles.short_title(row["title"]), holdings=(holding,))

    def has_loan(self, card: str, barcode: str) -> bool | None:
        row = self.row(barcode)
        loan = self.loan_of(row["id"].text) if row else Json()
        return is_lent_to(card, loan) if loan else False

    def lent_at(self, barcode: str) -> date | None:
        row = self.row(barcode)
        return self._client.moment(self.loan_of(row["id"].text)["loanDate"]) if row else None

    def row(self, barcode: str) -> Json:
        """The item with just this barcode. Empty if there is none."""
        return next(iter(self._rows("barcode", [barcode])), Json())

    def loan_of(self, item_id: str) -> Json:
        """Empty if it has no open one."""
        query = cql.all_of(cql.equals("itemId", item_id), OPEN)
        return next(iter(self._client.first(endpoints.LOANS, query)), Json())

    def with_holdings(self, index: str, values: Sequence[str]) -> list[tuple[Json, Json]]:
        """In one round trip, since holdings can be asked for by a field of their items."""
        if not (values := cql.askable(values)):
            return []
        client = self._client
        asked = client.start(client.first, endpoints.HOLDINGS, cql.equals(f"item.{index}", *values))
        if not (rows := self._rows(index, values)):
            return []
        holdings = {each["id"].text: each for each in or_else(asked, [])}
        wanted = [row["holdingsRecordId"].text for row in rows]
        if lacking := [key for key in wanted if key not in holdings]:
            more = client.first(endpoints.HOLDINGS, cql.equals("id", *lacking))
            holdings |= {each["id"].text: each for each in more}
        if not holdings.keys() >= set(wanted):
            raise ServerFault("FOLIO has that item, but not its holding. Tell its administrator.")
        return [(row, holdings[key]) for row, key in zip(rows, wanted, strict=True)]

    def _rows(self, index: str, values: Sequence[str]) -> list[Json]:
        if not (values := cql.askable(values)):
            return []
        wanted = set(map(plain, values))
        rows = self._client.first(endpoints.ITEMS, cql.equals(index, *values))
        return [row for row in rows if plain(row[index].text) in wanted]

    def bound_titles(self, item: Json) -> list[Json]:
        """A list of items leaves them out."""
        return self._client.record(endpoints.ITEM, item["id"].text)["boundWithTitles"].rows


class FolioDetails:
    """Starts to read what items do not carry: their loans, and the names of their destinations."""

    def __init__(self, client: FolioClient, tables: FolioTables, items: Sequence[Json]) -> None:
        self._client = client
        lent = (row["id"].text for row in items if Status.CHARGED in titles.statuses(row))
        self._loans = [
            client.start(client.rows, endpoints.LOANS, cql.all_of(cql.equals("itemId", *ids), OPEN))
            for ids in cql.batches(lent)
        ]
        travels = any(row["status"]["name"].text == titles.IN_TRANSIT for row in items)
        self._points = client.start(tables.service_points) if travels else None

    def builder(self, locations: Future[Mapping[str, Location]]) -> FolioTitles:
        loans = {row["itemId"].text: row for read in self._loans for row in or_else(read, [])}
        points = or_else(self._points, []) if self._points else []
        names = {point.id: point.name for point in points}
        return FolioTitles(self._client, locations.result(), loans, names)


def is_lent_to(card: str, loan: Json) -> bool | None:
    """None if the loan does not show its borrower's card."""
    theirs = loan["borrower"]["barcode"].text
    return plain(theirs) == plain(card) if theirs else None


def _with_bound(title: Title, parts: Iterable[Json]) -> Iterator[Title]:
    """The volume's own title comes first."""
    (holding,) = title.holdings
    others = [part for part in parts if part["briefInstance"]["id"].text != title.id]
    if not others:
        (item,) = holding.items
        item = replace(item, notes=(*item.notes, "It is bound with other titles."))
        title = replace(title, holdings=(replace(holding, items=(item,)),))
    yield title
    for part in others:
        instance, there = part["briefInstance"], part["briefHoldingsRecord"]["id"].text
        name = titles.short_title(instance["title"])
        yield Title(instance["id"].text, name, holdings=(replace(holding, id=there),))
