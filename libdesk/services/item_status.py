"""A local catalogue beside a circulation server, which alone knows where a book is now."""

from collections.abc import Sequence
from dataclasses import replace

from ..model.catalog import By, Item, Title
from ..model.errors import Unreachable
from ..ports import Catalog, ItemServer
from .wrapped_catalog import WrappedCatalog


class WithItemStatus(WrappedCatalog):
    """A scanned item gets the server's status, and its title if it has none."""

    def __init__(self, catalog: Catalog, server: ItemServer) -> None:
        super().__init__(catalog)
        self._server = server
        self.name = f"{catalog.name}, with statuses from SIP2"
        self.limits = "Lists show availability as it was imported. A scan asks the server."

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        titles = self._catalog.find(by, values)
        if by is not By.BARCODE:
            return titles
        items = (copy.item for title in titles for copy in title.copies())
        item = next((item for item in items if any(map(item.has_barcode, values))), None)
        if item is None:
            # The scan as it came, then without its guard letters.
            asked = dict.fromkeys(
                value.strip() for value in values[:3] if value.isascii() and "|" not in value
            )
            return next(([title] for value in asked if (title := self._server.item(value))), [])
        try:
            known = self._server.item(item.barcode) if item.barcode else None
        except Unreachable:
            known = None
        now = next(known.copies()).item if known else Item("", statuses=())
        return [_with(title, replace(item, statuses=now.statuses, due=now.due)) for title in titles]


def _with(title: Title, item: Item) -> Title:
    holdings = (
        replace(holding, items=tuple(item if i.id == item.id else i for i in holding.items))
        for holding in title.holdings
    )
    return replace(title, holdings=tuple(holdings))
