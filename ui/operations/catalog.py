"""Looking titles up and searching, in our own catalogue and in another institution's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from libdesk.model.capabilities import CatalogCapabilities
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Title
from libdesk.model.catalog.search import FilterChoices, Hit, Query, Results
from libdesk.model.circulation.events import Event
from libdesk.services.catalog.lookup import Match
from libdesk.services.catalog.outage import Outage

from .open_desk import OpenDesk, Operations
from .task import Task

if TYPE_CHECKING:
    from libdesk.model.catalog.union import Codes, Stock, UnionQuery, Work, Works
    from libdesk.services.catalog.union import UnionSearch


class CatalogOperations(Operations):
    def __init__(self, opened: OpenDesk) -> None:
        super().__init__(opened)
        self.changed = opened.catalog_changed

    @property
    def can(self) -> CatalogCapabilities:
        return self._desk.catalog.can

    @property
    def outage(self) -> Outage | None:
        return self._desk.catalog.outage

    def probe(self) -> Task[None]:
        """Brings `outage` up to date."""
        return self._read(self._desk.catalog.probe)

    def came_back(self) -> None:
        self.changed.emit()

    def find(self, value: str, by: By | None = None) -> Task[Match]:
        return self._read(self._desk.lookup.find, value, by)

    def whole(self, title_ids: Sequence[str]) -> Task[Match]:
        return self._read(self._desk.lookup.whole, title_ids)

    @property
    def reads_trees_late(self) -> bool:
        return self._desk.quick_lookup.leaves_out_trees

    @property
    def quota_words(self) -> str:
        return self._desk.quota.words

    def marc(self, title_id: str) -> Task[MarcRecord | None]:
        return self._read(self._desk.lookup.marc, title_id)

    def with_notes(self, title: Title) -> Task[Title]:
        return self._read(self._desk.lookup.with_notes, title)

    def shelf(self, holding: Holding) -> Task[list[Hit]]:
        return self._read(self._desk.lookup.shelf, holding)

    @property
    def has_history(self) -> bool:
        return self._desk.circulating.can.has_history and not self._desk.is_remote

    def history(self, item_id: str) -> Task[list[Event]]:
        return self._read(self._desk.circulating.events, item_id)

    def search(self, query: Query, page: int) -> Task[Results]:
        return self._read(self._desk.searching.search, query, page)

    def count(self, query: Query) -> Task[Results]:
        return self._read(self._desk.searching.counted, query)

    def choices(self) -> Task[FilterChoices]:
        return self._read(self._desk.searching.choices)

    def union(self) -> UnionOperations | None:
        return UnionOperations(self._opened, self._desk.union) if self._desk.union else None


class UnionOperations(Operations):
    def __init__(self, opened: OpenDesk, union: UnionSearch) -> None:
        super().__init__(opened)
        self._union = union
        self.name = union.name

    def codes(self) -> Task[Codes]:
        return self._read(self._union.codes)

    def search(self, query: UnionQuery, page: int) -> Task[Works]:
        return self._read(self._union.search, query, page)

    def details(self, work: Work) -> Task[tuple[Work, list[Stock]]]:
        return self._read(self._union.details, work.id)
