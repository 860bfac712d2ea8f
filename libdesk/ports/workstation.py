"""What each desk keeps for itself, whichever library system it works with."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from typing import TYPE_CHECKING, Protocol

from libdesk.model.circulation.transactions import Result
from libdesk.model.outbox import Delivery, OutboxEntry, PlacedRequest
from libdesk.model.runs import Program
from libdesk.model.scans import Mode, Scan

if TYPE_CHECKING:
    from libdesk.model.catalog.editing import HoldingVersion


class Runs(Protocol):
    """This run of the program, and the others at this desk."""

    id: str
    program: Program

    def begin(self) -> None:
        """Must come before anything is stored under `id`. Calling it again does nothing."""

    def is_alive(self, run_id: str) -> bool: ...

    def may_be_resumed(self, run_id: str) -> bool:
        """Whether it was a window that saved every answer it gave."""

    def forbid_resuming(self, run_id: str) -> None:
        """An answer could not be saved, so nobody may do by themselves what that run leaves."""

    def ended(self) -> list[str]:
        """Those that have left a trace."""

    def forget(self, run_id: str) -> None: ...


class Journal(Protocol):
    """The desk's own record of its scans, whichever catalogue answers them."""

    def add(self, scans: Sequence[Scan]) -> list[Scan]:
        """Store them, and return them with their ids."""

    def update(self, *scans: Scan) -> None: ...

    def renew(self, scan: Scan, again: Scan) -> bool:
        """Stores another try in the scan's row. False if another program has done so first."""

    def done_by(self, keys: Iterable[str]) -> list[Scan]:
        """The scans whose actions had these keys."""

    def unsettled(self) -> list[Scan]:
        """Those that wait for an answer or for a decision, oldest first."""

    def hand_on(self, scan: Scan, card: str) -> None:
        """Names the borrower of its run's next unanswered scan, if that names none."""

    def scans(
        self,
        *,
        listed_only: bool = False,
        last: int | None = None,
        mode: Mode | None = None,
        after: int = 0,
    ) -> list[Scan]:
        """Oldest first."""

    def unlist(self) -> None:
        """Start a fresh list. Unsettled scans stay on it, and the history keeps all."""


class Preferences(Protocol):
    """Choices made in the window, such as the printer."""

    def preferences(self) -> dict[str, str]: ...

    def remember(self, name: str, value: str) -> None: ...


class Outbox(Protocol):
    """Whatever these methods store is on disk when they return."""

    def sending_lock(self, seconds: float) -> AbstractContextManager[bool]:
        """For one thread of one program at a time. False if it was not free in time."""

    def together(self) -> AbstractContextManager[object]:
        """Nobody else writes between the calls made inside, and all are stored or none."""

    def add(self, entry: OutboxEntry, fingerprint: str) -> OutboxEntry: ...

    def find(self, fingerprint: str) -> OutboxEntry | None: ...

    def entries(self) -> list[OutboxEntry]: ...

    def update(self, entry: OutboxEntry) -> OutboxEntry | None:
        """Gives its next revision, or None if it was changed or removed since it was read."""

    def refile(self, entry: OutboxEntry, fingerprint: str) -> None:
        """From now on `find` knows it by this fingerprint."""

    def remove(self, entry: OutboxEntry) -> bool:
        """False if it was changed since it was read. How it ended, if it has, is remembered."""

    def withdraw(self, entry: OutboxEntry) -> bool:
        """Removes it as if it had never been posted."""

    def was_just_placed(self, fingerprint: str) -> bool:
        """Of a request."""

    def forget_placed(self) -> None: ...

    def first_answer(self, key: str) -> tuple[Delivery, Result] | None:
        """Of a loan or return that has left the outbox. It names no patron."""

    def last_done(self, barcode: str, *, not_by: str) -> datetime | None:
        """When the newest loan or return of the item that another run got done was posted."""


class PlacedRequests(Protocol):
    """The notes that requests leave as they go from the outbox."""

    def notes(self) -> list[PlacedRequest]:
        """Newest first, without those whose time is up."""

    def remove(self, note_id: int) -> bool: ...


class Cache(Protocol):
    """Answers kept for when their server is down."""

    def cached(self, key: str) -> tuple[datetime, str] | None: ...

    def keep(self, key: str, fetched: datetime, text: str) -> None: ...


class HoldingHistory(Protocol):
    def add(self, version: HoldingVersion) -> int: ...

    def remove(self, version_id: int) -> None: ...

    def versions(self) -> list[HoldingVersion]:
        """Newest first."""
