"""What came of one scan."""

from dataclasses import dataclass, field
from enum import Enum, auto

from libdesk.model.circulation.patron_session import PatronSession
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Reason
from libdesk.model.circulation.transactions import Result
from libdesk.model.errors import DeskError
from libdesk.model.scans import Scan
from libdesk.services.catalog.lookup import Match


class Meant(Enum):
    """What staff said of a scan that they were asked about."""

    PATRON = auto()
    ITEM = auto()
    OVERRIDE = auto()
    ON_BEHALF = auto()
    """The borrower collects it for the patron that it is set aside for."""
    ON_BEHALF_ANYWAY = auto()
    """That, and an override of whatever else is against it."""
    FEE_ACCEPTED = auto()
    """The patron agrees to what a server charges for the loan."""


@dataclass(frozen=True, slots=True)
class Answer:
    scan: Scan
    """With its outcome and verdict."""
    session: PatronSession
    """Who is at the desk afterwards."""
    match: Match = field(default_factory=Match)
    patrons: tuple[Patron, ...] = ()
    """Those whose card it is."""
    result: Result | None = None
    """The loan or return that it made."""
    reasons: tuple[Reason, ...] = ()
    """Against it if it was refused, and otherwise about it."""
    can_override: bool = False
    failure: DeskError | None = None
    """Why its outcome is an error."""


@dataclass(frozen=True, slots=True)
class Undone:
    what: str
    scans: tuple[Scan, ...]
    """Those whose action it was, as they now read."""
