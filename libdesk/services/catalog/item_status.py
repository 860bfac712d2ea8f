"""A local catalogue beside a circulation server, which alone knows where a book is now."""

from collections.abc import Sequence
from dataclasses import replace

from libdesk.model.catalog.records import By, Item, Title
from libdesk.model.errors import ServerFault, Unreachable
from libdesk.ports.catalog import Catalog
from libdesk.ports.loans import ItemServer

from .wrapped import WrappedCatalog


class WithItemStatus(WrappedCatalog):
    """A scanned item gets the server's status, and its title if it has none."""

    def __init__(self, catalog: Catalog, server: ItemServer) -> None:
        super().__init__(catalog)
        self._server = server
        self.name = f"{catalog.name}, with statuses from {server.name}"
        self.can = replace(
            catalog.can,
            limits="Lists show availability as it was imported. A scan asks the server.",
            may_be_out_of_reach=True,
        )

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        titles = self._catalog.find(by, values)
        if by is not By.BARCODE:
            return titles
        items = (located.item for title in titles for located in title.located_items())
        item = next((item for item in items if any(map(item.has_barcode, values))), None)
        if item is None:
            # The scan as it came, then without its guard letters.
            asked = dict.fromkeys(
                value.strip() for value in values[:3] if value.isascii() and "|" not in value
            )
            return next(([title] for value in asked if (title := self._server.item(value))), [])
        item = self.with_status(item)
        return [_with(title, item) for title in titles]

    def with_status(self, item: Item) -> Item:
        try:
            known = self._server.item(item.barcode) if item.barcode else None
        except (Unreachable, ServerFault):
            known = None
        now = next(known.located_items()).item if known else Item("", statuses=())
        return replace(
            item,
            statuses=now.statuses,
            status_text=now.status_text,
            due=now.due,
            due_text=now.due_text,
            title_holds=now.title_holds,
            destination=now.destination,
        )


def _with(title: Title, item: Item) -> Title:
    holdings = (
        replace(holding, items=tuple(item if i.id == item.id else i for i in holding.items))
        for holding in title.holdings
    )
    return replace(title, holdings=tuple(holdings))
