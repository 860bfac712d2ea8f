"""Finding titles, in our own catalogue and in other institutions'."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from libdesk.model.capabilities import CatalogCapabilities
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Item, Title
from libdesk.model.catalog.search import FilterChoices, Hit, Query, Results

if TYPE_CHECKING:
    from libdesk.model.catalog.union import Codes, Stock, UnionQuery, Work, Works


class Catalog(Protocol):
    """Titles come whole, with every holding, and their items in volume order."""

    name: str
    can: CatalogCapabilities

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        """The titles that have any of these numbers, given in their comparable form."""

    def marc(self, title_id: str) -> MarcRecord | None: ...

    def with_notes(self, title: Title) -> Title:
        """Its holdings' summaries, notes and links, where `find` leaves them out to save time."""

    def with_status(self, item: Item) -> Item:
        """Its status now, where `find` gives that only for the item that was asked for."""

    def search(self, query: Query, offset: int, limit: int) -> Results: ...

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        """Up to `reach` neighbours on each side, and the holding itself, in shelf order."""

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        """At least the titles with an item there, from the first of these holdings to the last."""

    def choices(self) -> FilterChoices: ...


class ItemFinder(Protocol):
    """A catalogue that can read an item without the rest of its title."""

    def labelled(self, barcodes: Sequence[str]) -> list[Title]:
        """As `Catalog.find` by barcode, but each title has only the items with one of these."""


class Meter(Protocol):
    """A system that counts calls against a daily allowance."""

    calls_for_a_scan: int
    calls_a_second: float

    @property
    def remaining(self) -> int | None:
        """As it was last heard. This does no I/O."""

    def read(self) -> None:
        """Brings `remaining` up to date."""


class UnionCatalog(Protocol):
    name: str

    def codes(self) -> Codes: ...

    def search(self, query: UnionQuery, page: int) -> Works: ...

    def work(self, work_id: str) -> Work | None: ...

    def stock(self, work_id: str) -> list[Stock]: ...
