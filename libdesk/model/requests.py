"""Holds, recalls, call slips and their kin: what is asked for, and what has been placed."""

from collections.abc import Iterable
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from .callnumbers import Scheme, key_parts, volume_key
from .catalog import Holding, Item
from .frozen import frozen
from .patrons import Patron
from .status import ON_LOAN, REMARKS, SHELVED, Status
from .text import day, joined


class Kind(StrEnum):
    HOLD = "hold"
    RECALL = "recall"
    CALLSLIP = "callslip"
    ARS = "ars"
    SHORTLOAN = "shortloan"
    UB = "ub"

    @property
    def words(self) -> str:
        return _KIND_WORDS.get(self, self.capitalize())


_KIND_WORDS = {
    Kind.CALLSLIP: "Call slip",
    Kind.ARS: "Storage request",
    Kind.SHORTLOAN: "Short loan",
    Kind.UB: "Universal borrowing",
}
_ANY = frozenset(Kind)
_LATER = frozenset({Kind.HOLD, Kind.UB})
# Which kinds each status allows. All of an item's statuses must allow a kind; one that is not
# here, such as Missing or Withdrawn, allows none.
SUITS: dict[Status, frozenset[Kind]] = {
    **dict.fromkeys(SHELVED, _ANY - {Kind.RECALL}),
    **dict.fromkeys(ON_LOAN, _LATER | {Kind.RECALL, Kind.SHORTLOAN}),
    **dict.fromkeys(REMARKS, _ANY),
    Status.LIBRARY_USE_ONLY: frozenset({Kind.CALLSLIP, Kind.ARS, Kind.SHORTLOAN}),
    Status.HOLD_REQUEST: _LATER | {Kind.RECALL, Kind.SHORTLOAN},
    Status.RECALL_REQUEST: _LATER | {Kind.RECALL},
    Status.SHORT_LOAN_REQUEST: _LATER | {Kind.RECALL, Kind.SHORTLOAN},
    Status.NOT_IN_PLACE: _LATER | {Kind.RECALL},
    **dict.fromkeys(
        (
            *(Status.CALL_SLIP_REQUEST, Status.REMOTE_STORAGE_REQUEST, Status.SCHEDULED),
            *(Status.ON_HOLD, Status.IN_TRANSIT_ON_HOLD),
            *(Status.IN_TRANSIT, Status.IN_TRANSIT_DISCHARGED),
            *(Status.AT_BINDERY, Status.IN_PROCESS, Status.ON_ORDER),
        ),
        _LATER,
    ),
}
REQUESTED = frozenset(
    {
        *(Status.HOLD_REQUEST, Status.RECALL_REQUEST, Status.CALL_SLIP_REQUEST),
        *(Status.SHORT_LOAN_REQUEST, Status.REMOTE_STORAGE_REQUEST),
    }
)


def why_unsuited(kind: Kind, holdings: Iterable[Holding], item: Item | None = None) -> str:
    """Empty if this item allows the kind, or, with no item, if any of the holdings' does."""
    if item:
        against = next((s for s in item.statuses if kind not in SUITS.get(s, ())), None)
        return f"This copy's status is “{against.words}”." if against else ""
    holdings = list(holdings)
    if kind in (Kind.ARS, Kind.SHORTLOAN, Kind.UB):
        return "Select one copy first."
    if kind is Kind.CALLSLIP and any(not holding.items for holding in holdings):
        return ""
    items = [each for holding in holdings for each in holding.items]
    if any(not why_unsuited(kind, (), each) for each in items):
        return ""
    if not items:
        return "It has no copies."
    return {Kind.RECALL: "No copy is on loan.", Kind.CALLSLIP: "No copy is on the shelf."}.get(
        kind, "No copy can be lent."
    )


class State(StrEnum):
    OPEN = "open"
    TRANSIT = "transit"
    READY = "ready"
    EXPIRED = "expired"
    CANCELLED = "cancelled"
    UNFILLED = "unfilled"


LIVE = frozenset({State.OPEN, State.TRANSIT, State.READY})


class Choice(NamedTuple):
    id: str
    name: str


class Slot(NamedTuple):
    start: datetime
    end: datetime


@frozen
class Options:
    """What a system lets one choose. Defaults come first."""

    pickups: tuple[Choice, ...] = ()
    groups: tuple[Choice, ...] = ()
    libraries: tuple[Choice, ...] = ()
    unavailable: tuple[tuple[Kind, str], ...] = ()


@frozen
class Order:
    """A request that is still to be placed. With no item it is for any copy."""

    kind: Kind
    patron: Patron
    title_id: str
    title: str
    holding_id: str = ""
    item_id: str = ""
    pickup: str = ""
    needed_by: date | None = None
    comment: str = ""
    group: str = ""
    enumeration: str = ""
    chronology: str = ""
    year: str = ""
    start: datetime | None = None
    end: datetime | None = None
    pickup_library: str = ""
    holding_library: str = ""
    barcode: str = ""
    """Of the item, or of any copy of the title, for a system that knows no ids."""

    @property
    def volume(self) -> str:
        return joined(self.enumeration, self.chronology, self.year)


@frozen
class Request:
    id: str
    kind: Kind
    state: State
    patron: Patron
    title_id: str = ""
    title: str = ""
    item_id: str = ""
    barcode: str = ""
    call_number: str = ""
    scheme: Scheme | None = None
    volume: str = ""
    location: str = ""
    pickup: str = ""
    placed: date | None = None
    expires: date | None = None
    position: int = 0
    comment: str = ""
    detail: str = ""
    """A short loan's times, or why it was not filled."""
    on_hold_shelf: bool = False
    database: str = ""

    @property
    def shelf_mark(self) -> str:
        return joined(self.call_number, self.volume)

    @property
    def status_words(self) -> str:
        until = f" until {day(self.expires)}" if self.expires else ""
        words = {
            State.OPEN: f"Waiting, no. {self.position}" if self.position > 1 else "Waiting",
            State.TRANSIT: "In transit",
            State.READY: f"On the hold shelf{until}",
            State.UNFILLED: "Not found",
        }.get(self.state, self.state.capitalize())
        to_clear = "take it off the hold shelf" * (self.on_hold_shelf and self.state not in LIVE)
        return joined(words, self.detail, to_clear, by=": ")

    def shelf_order(self) -> tuple[str, ...]:
        key = key_parts(self.call_number, self.scheme)
        return (self.location.casefold(), *key, volume_key(self.volume))
