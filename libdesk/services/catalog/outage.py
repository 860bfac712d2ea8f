"""Knowing whether the catalogue is in reach, and not waiting for it over and over."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import TypeVar

from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Title
from libdesk.model.errors import ServerFault, Unreachable
from libdesk.ports.catalog import Catalog, ItemFinder

from .wrapped import WrappedCatalog

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Outage:
    since: datetime
    reason: str


class WatchedCatalog(WrappedCatalog):
    """Nothing is cached: an answer is fresh or there is none.

    After a look-up has failed, others fail at once for as long as it took. So a queue of scans
    pays for one timeout between them, while a refused connection delays no recovery. A broad
    search can time out on a healthy server, so searches say nothing about an outage. A
    ServerFault is an answer, so it ends one.
    """

    def __init__(
        self, catalog: Catalog, now: Callable[[], datetime], finder: ItemFinder | None = None
    ) -> None:
        super().__init__(catalog)
        self._now = now
        self._finder = finder
        self._resting_until = 0.0
        self.outage: Outage | None = None

    def probe(self) -> None:
        """Brings `outage` up to date."""
        with suppress(Unreachable, ServerFault):
            self._call(partial(self._catalog.find, By.BARCODE, ["0"]), rests=True)

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        return self._look_up(partial(self._catalog.find, by, values))

    def labelled(self, barcodes: Sequence[str]) -> list[Title]:
        assert self._finder, "only a catalogue with a finder is asked for items alone"
        return self._look_up(partial(self._finder.labelled, barcodes))

    def marc(self, title_id: str) -> MarcRecord | None:
        return self._call(partial(self._catalog.marc, title_id))

    def _look_up(self, question: Callable[[], list[Title]]) -> list[Title]:
        if (outage := self.outage) and time.monotonic() < self._resting_until:
            raise Unreachable(outage.reason)
        return self._call(question, rests=True)

    def _call(self, question: Callable[[], T], *, rests: bool = False) -> T:
        started = time.monotonic()
        try:
            answer = question()
        except Unreachable as error:
            self.outage = Outage(self.outage.since if self.outage else self._now(), str(error))
            if rests:
                failed = time.monotonic()
                self._resting_until = failed + (failed - started)
            raise
        except Exception:
            self.outage = None
            raise
        self.outage = None
        return answer
