"""What the services need from a back end. Any call may raise a DeskError."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import date
from typing import Protocol

from .model.accounts import Account, Loan, Renewal
from .model.catalog import By, Copy, Holding, Title
from .model.checks import Check
from .model.circulation import Deed, Result
from .model.imports import Report
from .model.marc import MarcRecord
from .model.outbox import Letter
from .model.patrons import Credentials, Patron
from .model.requests import Choice, Options, Order, Request, Slot
from .model.scans import Mode, Scan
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

    def put_title(self, record: MarcRecord, holdings: Sequence[Holding]) -> list[str]: ...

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
