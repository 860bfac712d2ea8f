"""A loan or a return, and what came of it."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from libdesk.model.text import moment

from .actions import Stamp
from .patrons import Patron
from .reasons import Reason
from .requests import Request


class Step(StrEnum):
    CHECK_OUT = "checkout"
    CHECK_IN = "checkin"

    @property
    def words(self) -> str:
        return "Loan" if self is Step.CHECK_OUT else "Return"


class Route(StrEnum):
    SHELVE = "shelve"
    HOLD = "hold"
    TRANSIT = "transit"


@dataclass(frozen=True, slots=True)
class Transaction:
    """A loan or a return, at the time of its scan."""

    kind: Step
    patron: Patron
    barcode: str
    at: datetime
    key: str
    """The same for a scan that is replayed after a crash."""
    title: str = ""
    item_id: str = ""
    due: datetime | None = None
    """The date given to the patron if the server is away."""
    override: bool = False
    run: str = ""
    """The run of the program that took the scan."""
    is_late: bool = False
    """That run ended before it could answer."""
    backdated: datetime | None = None
    """When a book came back, if that was before it was scanned."""
    given_due: date | None = None
    """What staff chose, in place of the rules' date."""
    on_behalf: bool = False
    forgives: bool = False
    earlier: Stamp | None = None
    """The try before, if this is another."""
    accepts_fee: bool = False
    """The patron has agreed to what a server charges for the loan."""


@dataclass(frozen=True, slots=True)
class Result:
    message: str = ""
    title: str = ""
    due: date | None = None
    route: Route | None = None
    request: Request | None = None
    """What it is wanted for, as far as that is known."""
    is_queued: bool = False
    notes: tuple[Reason, ...] = ()
    """What `message` says, from a system that gives codes."""
    due_text: str = ""
    """The due date as a server wrote it, if it cannot be read for certain."""
    is_renewal: bool = False
    """The patron had it already, and the server renewed it."""

    @property
    def due_words(self) -> str:
        return moment(self.due) if self.due else self.due_text
