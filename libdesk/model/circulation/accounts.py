"""What a patron has and owes."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from libdesk.model.catalog.barcodes import bare
from libdesk.model.money import NOTHING
from libdesk.model.text import moment

from .patrons import Patron
from .reasons import Reason, can_be_overridden
from .requests import Request, State


class LoanStanding(StrEnum):
    ON_LOAN = "on_loan"
    OVERDUE = "overdue"
    RECALLED = "recalled"
    CLAIMED_RETURNED = "claimed_returned"
    LOST = "lost"

    @property
    def words(self) -> str:
        return self.replace("_", " ").capitalize()


@dataclass(frozen=True, slots=True)
class Loan:
    item_id: str
    barcode: str
    title: str
    due: date | None = None
    standing: LoanStanding = LoanStanding.ON_LOAN
    renewals: int = 0
    fine: Decimal = NOTHING
    """What its return would cost now."""
    lost_price: Decimal = NOTHING
    lent: datetime | None = None
    due_text: str = ""
    """The due date as a server wrote it, if it cannot be read for certain."""
    status_text: str = ""
    """What a server says of it, in its own words."""

    @classmethod
    def with_barcode(cls, scanned: str) -> "Loan":
        """One that a server does not list by its barcode."""
        return cls(bare(scanned), bare(scanned), bare(scanned))

    @property
    def due_words(self) -> str:
        return moment(self.due) if self.due else self.due_text

    @property
    def is_running(self) -> bool:
        return self.standing not in (LoanStanding.LOST, LoanStanding.CLAIMED_RETURNED)


@dataclass(frozen=True, slots=True, kw_only=True)
class LoanFilter:
    standing: LoanStanding | None = None
    due_from: date = date.min
    due_to: date = date.max

    def takes(self, loan: Loan) -> bool:
        day = loan.due.date() if isinstance(loan.due, datetime) else loan.due or date.max
        return self.standing in (None, loan.standing) and self.due_from <= day <= self.due_to


@dataclass(frozen=True, slots=True)
class Whereabouts:
    """Who has an item, and who is waiting for its title."""

    borrower: Patron | None = None
    loan: Loan | None = None
    queue: tuple[Request, ...] = ()


@dataclass(frozen=True, slots=True)
class Fee:
    description: str
    amount: Decimal
    """What is still owed."""
    id: str = ""
    charged: date | None = None
    is_in_doubt: bool = False
    """It is dated after today, so a wrong clock charged it."""


@dataclass(frozen=True, slots=True)
class Account:
    patron: Patron
    loans: tuple[Loan, ...] = ()
    requests: tuple[Request, ...] = ()
    fees: tuple[Fee, ...] = ()
    notice: str = ""
    is_blocked_by_fees: bool = False
    unlisted_loans: int = 0
    """How many more a server counts than it lists."""
    has_unnamed_loans: bool = False
    """A server has left some of its loans out, or has listed them without their barcodes."""

    @property
    def balance(self) -> Decimal:
        return sum((fee.amount for fee in self.fees), NOTHING)

    @property
    def summary(self) -> "AccountSummary":
        standings = [loan.standing for loan in self.loans]
        return AccountSummary(
            patron=self.patron,
            overdue=standings.count(LoanStanding.OVERDUE),
            recalled=standings.count(LoanStanding.RECALLED),
            ready=sum(request.state is State.READY for request in self.requests),
            balance=self.balance,
            notice=self.notice,
            is_blocked_by_fees=self.is_blocked_by_fees,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class AccountSummary:
    """What a card's verdict tells. A server can give it without listing the account."""

    patron: Patron
    overdue: int = 0
    recalled: int = 0
    ready: int = 0
    balance: Decimal = NOTHING
    notice: str = ""
    is_blocked_by_fees: bool = False


@dataclass(frozen=True, slots=True)
class Renewal:
    loan: Loan
    renewed: bool
    message: str
    reasons: tuple[Reason, ...] = ()
    """What `message` says, from a system that gives codes."""

    @property
    def may_override(self) -> bool:
        return not self.renewed and can_be_overridden(self.reasons)


@dataclass(frozen=True, slots=True)
class ItemChange:
    """What came of giving an item a due date, marking it lost or claimed, or sending it home."""

    item_id: str
    is_done: bool
    message: str
    due: date | None = None
    reasons: tuple[Reason, ...] = ()

    @property
    def may_override(self) -> bool:
        return not self.is_done and can_be_overridden(self.reasons)


@dataclass(frozen=True, slots=True, kw_only=True)
class Transit:
    """An item that is travelling, home or to a patron's pickup place."""

    item_id: str
    barcode: str
    title: str
    call_number: str
    destination: str
    since: date | None = None
    request_id: str = ""


def has_passed(due: date | None, now: datetime) -> bool:
    """A day with no time lasts until its end."""
    if isinstance(due, datetime):
        return due.timestamp() < now.timestamp()
    return due is not None and due < now.date()
