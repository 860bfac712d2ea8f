"""The Catalog port around another, for those that change only some of its answers."""

from collections.abc import Sequence

from ..model.catalog import By, Holding, Title
from ..model.marc import MarcRecord
from ..model.search import Choices, Hit, Query, Results
from ..ports import Catalog


class WrappedCatalog:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self.name, self.searchable, self.limits = catalog.name, catalog.searchable, catalog.limits

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        return self._catalog.find(by, values)

    def marc(self, title_id: str) -> MarcRecord | None:
        return self._catalog.marc(title_id)

    def with_notes(self, title: Title) -> Title:
        return self._catalog.with_notes(title)

    def search(self, query: Query, offset: int, limit: int) -> Results:
        return self._catalog.search(query, offset, limit)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        return self._catalog.shelf(holding, reach)

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        return self._catalog.spanning(holdings, location)

    def choices(self) -> Choices:
        return self._catalog.choices()
