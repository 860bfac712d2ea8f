"""A write on its way to a server."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, StrEnum, auto

from .circulation.requests import UNLISTED_KINDS, Kind, NewRequest, Slot
from .circulation.transactions import Result, Transaction

_KEPT_AFTER_PLACING = timedelta(days=30)
_KEPT_AFTER_SHORT_LOAN = timedelta(days=1)


class Delivery(StrEnum):
    QUEUED = "queued"
    """Certainly not received yet."""
    UNKNOWN = "unknown"
    """Perhaps received. This is stored before sending, so a crash leaves it true."""
    PLACED = "placed"
    REFUSED = "refused"
    FLAGGED = "flagged"
    """Done, but with something for staff to do."""


class Fate(Enum):
    """What became of a loan or return whose scan was left unanswered."""

    NOT_DONE = auto()
    """Nothing reached the server, and nothing will."""
    DONE = auto()
    REFUSED = auto()
    """By the server, or by staff in the outbox."""
    IN_OUTBOX = auto()
    """The outbox will send it, settle it or show it to staff."""


@dataclass(frozen=True, slots=True)
class OutboxEntry:
    content: NewRequest | Transaction
    created: datetime
    id: int = 0
    state: Delivery = Delivery.QUEUED
    message: str = ""
    sent: datetime | None = None
    sent_uptime: float = 0
    """The monotonic clock at `sent`. Every program shares it, and nobody can set it."""
    tries: int = 0
    known_before: tuple[str, ...] | None = None
    """The ids of the patron's requests just before sending, if they could be read."""
    needs_staff: bool = False
    is_repeat: bool = False
    """Refused because the same was placed a moment ago. Such an entry is never stored."""
    run: str = ""
    """The run that posted it, unless that has stopped waiting for it."""
    is_promised: bool = False
    """Its poster was told that it will be sent, so the patron has left."""
    is_approved: bool = False
    """Staff chose to send it."""
    is_overtaken: bool = False
    """The server showed something newer of its item, and staff were asked."""
    revision: int = 0
    result: Result | None = None
    """What the server has just said of a loan or return."""

    @property
    def is_open(self) -> bool:
        return self.state in (Delivery.QUEUED, Delivery.UNKNOWN)

    @property
    def is_ready(self) -> bool:
        return self.state is Delivery.QUEUED and not self.needs_staff

    @property
    def is_private(self) -> bool:
        """Nobody was told that it will be sent, so only its poster may send it."""
        return not (self.is_promised or self.is_approved)


@dataclass(frozen=True, slots=True, kw_only=True)
class PlacedRequest:
    """The desk's own note of a request that its server may not list. It has no card number."""

    id: int = 0
    kind: Kind
    title: str
    barcode: str
    patron_id: str
    shelf_name: str
    pickup: str
    placed: datetime
    slot: Slot | None
    is_confirmed: bool
    """If not, the server's answer was lost, and staff took it out of the outbox."""
    kept_until: datetime

    @classmethod
    def of(cls, entry: OutboxEntry) -> "PlacedRequest | None":
        """For an entry that leaves the outbox. None if it needs no note."""
        request = entry.content
        if not isinstance(request, NewRequest) or request.kind not in UNLISTED_KINDS:
            return None
        if entry.state not in (Delivery.PLACED, Delivery.UNKNOWN):
            return None
        placed = entry.sent or entry.created
        kept_until = placed + _KEPT_AFTER_PLACING
        if slot := request.slot:
            kept_until = slot.end.replace(tzinfo=placed.tzinfo) + _KEPT_AFTER_SHORT_LOAN
        return cls(
            kind=request.kind,
            title=request.title,
            barcode=request.barcode,
            patron_id=request.patron.id,
            shelf_name=request.patron.shelf_name,
            pickup=request.pickup_name or request.pickup,
            placed=placed,
            slot=slot,
            is_confirmed=entry.state is Delivery.PLACED,
            kept_until=kept_until,
        )

    @property
    def status_words(self) -> str:
        words = "Placed" if self.is_confirmed else "Sent, but not confirmed"
        return f"{words} for {self.slot.words}" if self.slot else words


def seconds_between(earlier_uptime: float, uptime: float) -> float:
    """At least this long has passed, even if the computer was restarted in between."""
    return uptime - earlier_uptime if uptime >= earlier_uptime else uptime
