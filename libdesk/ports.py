"""What the services need from a back end. Any call may raise a DeskError."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from .model.catalog import By, Holding, Title
from .model.checks import Check
from .model.imports import Report
from .model.marc import MarcRecord
from .model.scans import Scan
from .model.search import Choices, Hit, Query, Results


class Catalog(Protocol):
    """Titles come whole, with every holding, and their items in volume order."""

    name: str
    searchable: frozenset[str]
    """The parts of a Query that this catalogue can apply."""
    limits: str
    """For staff: how its search falls short of the local library's."""

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        """The titles that have any of these numbers, given in their comparable form."""

    def marc(self, title_id: str) -> MarcRecord | None: ...

    def with_notes(self, title: Title) -> Title:
        """Its holdings' summaries, notes and links, where `find` leaves them out to save time."""

    def search(self, query: Query, offset: int, limit: int) -> Results: ...

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        """Up to `reach` neighbours on each side, and the holding itself, in shelf order."""

    def choices(self) -> Choices: ...


class Checked(Protocol):
    def checks(self) -> Iterator[Check]:
        """Try the system step by step, changing nothing. Failures are yielded, not raised."""


class Loader(Protocol):
    """One import into a library. What is not committed is dropped when it closes.

    The `put` methods return anything that staff should be told about that record.
    """

    def put_title(self, record: MarcRecord, holdings: Sequence[Holding]) -> list[str]: ...

    def put_holding(self, record: MarcRecord, holding: Holding) -> list[str]: ...

    def put_listed(
        self, record: MarcRecord | None, holding: Holding, *, has_status: bool
    ) -> list[str]: ...

    def commit(self) -> None: ...

    def finish(self, report: Report) -> list[str]:
        """Commit, and fill in the report's counts."""

    def close(self) -> None: ...


class Journal(Protocol):
    """The desk's own record of its scans, whichever catalogue answers them."""

    def add(self, scans: Sequence[Scan]) -> list[Scan]:
        """Store them, and return them with their ids."""

    def update(self, scan: Scan) -> None: ...

    def scans(self, *, listed_only: bool = False, last: int | None = None) -> list[Scan]:
        """Oldest first."""

    def unlist(self) -> None:
        """Start a fresh list. Scans with no answer yet stay on it, and the history keeps all."""
