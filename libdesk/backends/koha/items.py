"""Single items, as a scan and the outbox need them."""

from collections.abc import Sequence
from dataclasses import dataclass

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.model.catalog import barcodes
from libdesk.model.catalog.records import Title
from libdesk.model.errors import NotPermitted

from . import holds, queries
from .client import KohaClient
from .codes import KohaTables
from .records import KohaRecords, Tied

ITEM_GROUP = "item_group_item.item_group.description"
_ALL_ABOUT_IT = f"checkout,transfer,first_hold,first_hold.patron,{ITEM_GROUP}"
_QUEUE_SECONDS = 2


@dataclass(frozen=True, slots=True)
class KohaQueue:
    item: Json
    """With all that it can embed."""
    holds: list[Json] | None
    """Its title's. None if the account may not read them."""


class KohaItems:
    def __init__(self, client: KohaClient, tables: KohaTables) -> None:
        self._client = client
        self._tables = tables
        self._queues: Kept[KohaQueue] = Kept(_QUEUE_SECONDS)

    def records(self) -> KohaRecords:
        desk = self._client.desk
        return KohaRecords(self._tables.codes(), desk.now(), desk.zone)

    def rows(self, forms: Sequence[str]) -> list[Json]:
        """Those with one of these barcodes, each with its `biblio`."""
        wanted = set(map(barcodes.plain, forms))
        rows = self._client.among("items", "external_id", forms, embed="biblio")
        return [row for row in rows if barcodes.plain(row["external_id"].text) in wanted]

    def row(self, barcode: str) -> Json | None:
        forms = barcodes.forms(barcode)
        rows = self.rows(forms)
        best = barcodes.closest(forms, [row["external_id"].text for row in rows])
        return rows[best[0]] if len(best) == 1 else None

    def labelled(self, barcodes: Sequence[str]) -> list[Title]:
        return self._titles(self.rows(barcodes))

    def item(self, barcode: str) -> Title | None:
        row = self.row(barcode)
        return next(iter(self._titles([row])), None) if row else None

    def queue(self, title_id: str, item_id: str) -> KohaQueue:
        return self._queues.take(item_id, lambda: self._read_queue(title_id, item_id))

    def holds_on(self, title_ids: Sequence[int]) -> list[Json] | None:
        """None if the account may not read them, which leaves the catalogue of use."""
        try:
            return self._client.among("holds", "biblio_id", title_ids)
        except NotPermitted:
            return None

    def tied(self, queue: list[Json] | None) -> Tied:
        return None if queue is None else holds.tied_to_items(queue, self._client.desk.today())

    def embedding(self, title_id: str, item_ids: Sequence[str], embed: str) -> list[Json]:
        """Only a title's own list of items can embed their loans, transfers and holds."""
        paths = (f"biblios/{number}/items" for number in queries.numbers([title_id]))
        ids = queries.numbers(item_ids)
        return [x for path in paths for x in self._client.among(path, "item_id", ids, embed=embed)]

    def _titles(self, rows: list[Json]) -> list[Title]:
        whole, queues = [], []
        for row in rows:
            queue = self._read_queue(row["biblio_id"].text, row["item_id"].text)
            self._queues.put(row["item_id"].text, queue)
            queues.append(queue.holds)
            if queue.item:
                whole.append(with_values(queue.item, biblio=row["biblio"].value))
        all_holds = None if None in queues else [hold for each in queues for hold in each or ()]
        return self.records().titles(whole, self.tied(all_holds)) if whole else []

    def _read_queue(self, title_id: str, item_id: str) -> KohaQueue:
        queue = self._client.together.start(lambda: self.holds_on(queries.numbers([title_id])))
        rows = self.embedding(title_id, [item_id], _ALL_ABOUT_IT)
        item = next((row for row in rows if row["item_id"].text == item_id), Json())
        return KohaQueue(item, queue.result())


def with_values(row: Json, **values: object) -> Json:
    return Json({name: row[name].value for name in row.names} | values)
