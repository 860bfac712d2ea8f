"""Lending, renewing and taking back."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Protocol

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.catalog.records import Title
from libdesk.model.circulation.accounts import Account, Loan, Renewal, Transit
from libdesk.model.circulation.actions import Action, Stamp
from libdesk.model.circulation.events import Event
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Reason
from libdesk.model.circulation.situation import Ruling
from libdesk.model.circulation.transactions import Result, Transaction


class Renewals(Protocol):
    @property
    def can(self) -> LoanCapabilities: ...

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]: ...


class RenewalOverrides(Protocol):
    def renew_anyway(self, patron: Patron, loans: Sequence[Loan], due: date) -> list[Renewal]:
        """Past each reason that `may_override`. `due` is for a loan that its rules give none."""


class Circulation(Protocol):
    """Unreachable, unless it is OutcomeUnknown, means nothing was sent. `late` marks a replay."""

    @property
    def can(self) -> LoanCapabilities:
        """It may narrow once the server has said what it can do. Reading it does no I/O."""

    def check_out(self, transaction: Transaction, *, late: bool = False) -> Result: ...

    def check_in(self, transaction: Transaction, *, late: bool = False) -> Result: ...

    def end_session(self) -> None: ...


class ItemServer(Protocol):
    """Where an item is now, from the system that lends it."""

    name: str

    def item(self, barcode: str) -> Title | None:
        """A title with just this item, as it is now."""

    def has_loan(self, card: str, barcode: str) -> bool | None:
        """None if the server's list of their loans does not tell."""


class LoanDates(Protocol):
    def lent_at(self, barcode: str) -> date | None:
        """When the item's open loan began, if it has one."""


class AccountServer(Protocol):
    """What a server that keeps the patrons' accounts does besides lending."""

    def renew_for_fee(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        """The patron has agreed to what it costs."""

    def renew_all(self, account: Account) -> list[Renewal]:
        """For an account that `has_unnamed_loans`."""

    def pay(self, patron: Patron, amount: Decimal) -> Decimal:
        """Gives the balance. It is sent at most once."""


class LoanStore(Protocol):
    """What only the library that keeps the loans itself can do."""

    def count_use(self, item_id: str, stamp: Stamp) -> int: ...

    def has_answered(self, key: str) -> bool:
        """Whether an action with this key has been done or refused."""

    def undo(self) -> list[list[Event]]:
        """The events of each action that it undid, newest first."""

    def forget_last_action(self) -> None: ...

    def perform(self, actions: Sequence[Action]) -> list[Ruling]:
        """Each is done or refused by itself, and Undo takes them back together."""

    def loans(self, item_id: str | None = None) -> list[tuple[Patron, Loan]]:
        """All, or the one of this item. Soonest due first."""

    def due_between(self, first: date, last: date, patron: Patron | None) -> list[Loan]:
        """This patron's, or everyone's. Both days count. Soonest due first."""

    def going_home(self) -> list[Transit]: ...

    def overdue(self) -> list[tuple[Patron, Loan]]: ...

    def events(self, item_id: str | None, last: int) -> list[Event]:
        """The `last` newest, of one item or of all. Oldest first."""


class LibraryUpkeep(Protocol):
    def doubt_about_clock(self) -> Reason | None: ...

    def move_off_closed_days(self) -> None:
        """Due dates and pickup deadlines that were set before a closure was entered."""

    def tidy(self) -> None:
        """Notes requests that have run out, and forgets the borrowers that need not be kept."""
