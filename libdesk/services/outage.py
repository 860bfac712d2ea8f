"""Knowing whether the catalogue is in reach, and not waiting for it over and over."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import TypeVar

from ..model.catalog import By, Holding, Title
from ..model.errors import Unreachable
from ..model.marc import MarcRecord
from ..model.search import Choices, Hit, Query, Results
from ..ports import Catalog

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Outage:
    since: datetime
    reason: str


class WatchedCatalog:
    """The Catalog port, around another. Nothing is cached: an answer is fresh or there is none.

    After a look-up has failed, others fail at once for as long as it took. So a queue of scans
    pays for one timeout between them, while a refused connection delays no recovery.
    """

    def __init__(self, catalog: Catalog, now: Callable[[], datetime]) -> None:
        self._catalog = catalog
        self._now = now
        self._resting_until = 0.0
        self.name, self.searchable, self.limits = catalog.name, catalog.searchable, catalog.limits
        self.outage: Outage | None = None

    def probe(self) -> None:
        """Brings `outage` up to date."""
        with suppress(Unreachable):
            self._call(partial(self._catalog.find, By.BARCODE, ["0"]), rests=True)

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        if (outage := self.outage) and time.monotonic() < self._resting_until:
            raise Unreachable(outage.reason)
        return self._call(partial(self._catalog.find, by, values), rests=True)

    def marc(self, title_id: str) -> MarcRecord | None:
        return self._call(partial(self._catalog.marc, title_id))

    def with_notes(self, title: Title) -> Title:
        return self._catalog.with_notes(title)

    def search(self, query: Query, offset: int, limit: int) -> Results:
        # A broad search can time out on a healthy server, so it says nothing about an outage.
        return self._catalog.search(query, offset, limit)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        return self._catalog.shelf(holding, reach)

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        return self._catalog.spanning(holdings, location)

    def choices(self) -> Choices:
        return self._catalog.choices()

    def _call(self, question: Callable[[], T], *, rests: bool = False) -> T:
        started = time.monotonic()
        try:
            answer = question()
        except Unreachable as error:
            self.outage = Outage(self.outage.since if self.outage else self._now(), str(error))
            if rests:
                self._resting_until = 2 * time.monotonic() - started
            raise
        except Exception:
            self.outage = None
            raise
        self.outage = None
        return answer
