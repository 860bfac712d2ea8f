"""What the services need from a back end. Any call may raise a DeskError."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from .model.catalog import By, Copy, Holding, Title
from .model.marc import MarcRecord

# Making their classes would slow every start.
if TYPE_CHECKING:
    from .model.accounts import Account, Loan, Renewal
    from .model.checks import Check
    from .model.circulation import Deed, Result
    from .model.copies import CopyRecord, Form, Found, Version
    from .model.eshelf import Batch, Folder, Owner, View
    from .model.imports import Report
    from .model.outbox import Letter
    from .model.patrons import Credentials, Patron
    from .model.places import Place
    from .model.requests import Choice, Options, Order, Request, Slot
    from .model.scans import Mode, Scan
    from .model.search import Choices, Hit, Query, Results
    from .model.union import Codes, Stock, UnionQuery, Work, Works

Drafter = Callable[[Sequence[MarcRecord], Sequence[Sequence[Holding]]], Sequence[Any]]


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

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        """At least the titles with a copy there, from the first of these holdings to the last."""

    def choices(self) -> Choices: ...


class Checked(Protocol):
    def checks(self) -> Iterator[Check]:
        """Try the system step by step, changing nothing. Failures are yielded, not raised."""


class Loader(Protocol):
    """One import into a library. What is not committed is dropped when it closes.

    The `put` methods return anything that staff should be told about that record.
    """

    @property
    def drafter(self) -> Drafter:
        """Does what it can for titles without the library. It may run in another process."""

    def put_titles(self, titles: Sequence[tuple[Any, str]]) -> dict[int, list[str]]:
        """Takes each draft with its profile's name. Notes are given by the draft's place."""

    def put_holding(self, record: MarcRecord, holding: Holding) -> list[str]: ...

    def put_listed(
        self, record: MarcRecord | None, holding: Holding, *, has_status: bool
    ) -> list[str]: ...

    def put_patron(self, patron: Patron) -> list[str]: ...

    def commit(self) -> None: ...

    def finish(self, report: Report) -> list[str]:
        """Commit, and fill in the report's counts."""

    def close(self) -> None: ...


class Journal(Protocol):
    """The desk's own record of its scans, whichever catalogue answers them."""

    def add(self, scans: Sequence[Scan]) -> list[Scan]:
        """Store them, and return them with their ids."""

    def update(self, scan: Scan) -> None: ...

    def hand_on(self, scan: Scan, borrower: str) -> None:
        """Gives the borrower to the next scan, if that is waiting to learn it."""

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
        """Start a fresh list. Scans with no answer yet stay on it, and the history keeps all."""


class Preferences(Protocol):
    """Choices made in the window, such as the printer."""

    def preferences(self) -> dict[str, str]: ...

    def remember(self, name: str, value: str) -> None: ...


class Patrons(Protocol):
    def with_card(self, forms: Sequence[str]) -> list[Patron]: ...

    def search(self, text: str, limit: int) -> list[Patron]:
        """By the beginning of a name, either way round, or by institution id."""

    def account(self, patron: Patron) -> Account:
        """Its requests are left to RequestLists."""


class PatronEditor(Protocol):
    def save(self, patron: Patron) -> Patron:
        """Adds the patron if it has no id."""


class PatronServer(Protocol):
    """A system that knows patrons only one at a time, by what they tell it."""

    needs_last_name: bool

    def identify(self, credentials: Credentials) -> Patron: ...

    def account(self, patron: Patron) -> Account: ...


class Renewals(Protocol):
    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]: ...


class Circulation(Protocol):
    """Unreachable, unless it is OutcomeUnknown, means nothing was sent. `late` marks a replay."""

    def check_out(self, deed: Deed, *, late: bool = False) -> Result: ...

    def check_in(self, deed: Deed, *, late: bool = False) -> Result: ...

    def end_session(self) -> None: ...


class ItemServer(Protocol):
    def item(self, barcode: str) -> Title | None:
        """A title with just this item, as it is now."""

    def has_loan(self, card: str, barcode: str) -> bool: ...


class Ledger(Protocol):
    """What only the library that keeps the loans itself can do."""

    def count_use(self, item_id: str) -> int: ...

    def undo(self) -> str: ...

    def forget_last_action(self) -> None: ...

    def overdue(self) -> list[tuple[Patron, Loan]]: ...


class Requests(Protocol):
    def options(self, patron: Patron | None, title_id: str) -> Options: ...

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]: ...

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]: ...

    def place(self, order: Order) -> str:
        """Returns a remark. Unreachable, unless it is OutcomeUnknown, means nothing was sent."""

    def cancel(self, request: Request) -> None: ...


class RequestLists(Protocol):
    def requests(self, patron: Patron | None = None) -> list[Request]: ...

    def to_pull(self) -> list[Request]:
        """Each with the copy to fetch. No copy is listed twice."""

    def next_for(self, copy: Copy) -> Request | None:
        """The request that this copy is set aside for, or else would fill."""

    def places(self) -> Options:
        """Pickup places and request groups."""


class Filling(Protocol):
    def route(self, copy: Copy) -> Request | None:
        """The copy is in hand: set it aside for the request that it fills, if there is one."""

    def advance(self, request: Request) -> None:
        """One step without a scan: pulled, then arrived, then collected or cleared away."""

    def not_found(self, request: Request, reason: str) -> None: ...


class Outbox(Protocol):
    """Whatever these methods store is on disk when they return."""

    def turn(self) -> AbstractContextManager[object]:
        """Held while sending, by one thread of one process at a time."""

    def add(self, letter: Letter, fingerprint: str) -> Letter | None:
        """The waiting letter with this fingerprint, new or not. None if one was just placed."""

    def letters(self) -> list[Letter]: ...

    def update(self, letter: Letter) -> None: ...

    def remove(self, letter: Letter) -> None: ...

    def forget_placed(self) -> None: ...


class Cache(Protocol):
    """Answers kept for when their server is down."""

    def cached(self, key: str) -> tuple[datetime, str] | None: ...

    def keep(self, key: str, fetched: datetime, text: str) -> None: ...


class EShelf(Protocol):
    """An empty folder is no error."""

    name: str

    def folders(self, owner: Owner | None) -> tuple[list[Folder], tuple[str, ...]]:
        """With any warnings."""

    def records(
        self, owner: Owner | None, folder: str, entries: Sequence[int], view: View
    ) -> Batch: ...

    def page(self, owner: Owner | None, folder: str, first: int, count: int, view: View) -> Batch:
        """Unlike `records`, this may run past the folder's end."""


class FolderEditor(EShelf, Protocol):
    def create(self, name: str) -> None: ...

    def rename(self, old: str, new: str) -> None: ...

    def delete(self, name: str) -> None: ...

    def add(self, folder: str, record: MarcRecord, title_id: str) -> bool:
        """Makes the folder if it is new. False if the record is in it already."""

    def remove(self, keys: Sequence[str]) -> None: ...


class Copies(Protocol):
    """`current` is the copy as it was just read, or None for one that is not there."""

    name: str

    @property
    def finds_by(self) -> Sequence[By]: ...

    def form(self) -> Form: ...

    def find(self, by: By, value: str, first: int, count: int) -> Found:
        """`first` counts from 1."""

    def get(self, copy_id: str) -> CopyRecord | None: ...

    def save(self, wanted: CopyRecord, current: CopyRecord | None) -> CopyRecord: ...

    def delete(self, current: CopyRecord) -> None: ...

    def described(self, source: str) -> CopyRecord: ...

    def restore(self, source: str, current: CopyRecord | None) -> CopyRecord: ...


class CopyHistory(Protocol):
    def add(self, version: Version) -> int: ...

    def remove(self, version_id: int) -> None: ...

    def versions(self) -> list[Version]:
        """Newest first."""


class Directory(Protocol):
    name: str
    zone: tzinfo | None
    """The time zone of its hours."""

    def places(self) -> list[Place]: ...

    def details(self, place: Place, *, fresh: bool = True) -> Place: ...


class PlaceEditor(Protocol):
    def save(self, place: Place) -> None: ...

    def delete(self, code: str) -> None: ...


class UnionCatalog(Protocol):
    name: str

    def codes(self) -> Codes: ...

    def search(self, query: UnionQuery, page: int) -> Works: ...

    def work(self, work_id: str) -> Work | None: ...

    def stock(self, work_id: str) -> list[Stock]: ...


class Safe(Protocol):
    @property
    def has_library(self) -> bool: ...

    def copy_to(self, path: Path) -> None:
        """The file appears only once it is whole and sound."""

    def restore(self, backup: Path, aside: Path, unreadable: Path) -> None:
        """The library as it was goes `aside`, or to `unreadable` if it is damaged or newer."""


class Contents(Protocol):
    @property
    def unchanging(self) -> Callable[[], AbstractContextManager[object]]:
        """Within it, all that is read is of one moment."""

    def titles(self) -> Iterator[tuple[MarcRecord, Title]]: ...

    def patrons(self) -> list[Patron]: ...

    def loans(self) -> list[tuple[Patron, Loan]]: ...

    def requests(self) -> list[Request]: ...
