"""Holds, recalls, call slips and their kin: what is asked for, and what has been placed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from libdesk.model.catalog.call_numbers import Scheme, key_parts, volume_key
from libdesk.model.catalog.records import Holding, Item, LocatedItem
from libdesk.model.catalog.statuses import ON_LOAN, REMARKS, SHELVED, Status
from libdesk.model.forms import Choice
from libdesk.model.text import day, joined

from .patrons import Patron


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
UNLISTED_KINDS = frozenset({Kind.ARS, Kind.SHORTLOAN, Kind.UB})
"""A server may leave these out of a patron's requests."""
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
            Status.CALL_SLIP_REQUEST,
            Status.REMOTE_STORAGE_REQUEST,
            Status.SCHEDULED,
            Status.ON_HOLD,
            Status.IN_TRANSIT_ON_HOLD,
            Status.IN_TRANSIT,
            Status.IN_TRANSIT_DISCHARGED,
            Status.AT_BINDERY,
            Status.IN_PROCESS,
            Status.ON_ORDER,
        ),
        _LATER,
    ),
}
REQUESTED = frozenset(
    {
        Status.HOLD_REQUEST,
        Status.RECALL_REQUEST,
        Status.CALL_SLIP_REQUEST,
        Status.SHORT_LOAN_REQUEST,
        Status.REMOTE_STORAGE_REQUEST,
    }
)


def why_unsuited(kind: Kind, holdings: Iterable[Holding], item: Item | None = None) -> str:
    """Why this kind of request cannot be placed, or "" if it can.

    With no item, it is enough that one item of the holdings allows it.
    """
    if item:
        against = next((s for s in item.statuses if kind not in SUITS.get(s, ())), None)
        return f"This item's status is “{against.words}”." if against else ""
    holdings = list(holdings)
    if kind in (Kind.ARS, Kind.SHORTLOAN, Kind.UB):
        return "Select one item first."
    if kind is Kind.CALLSLIP and any(not holding.items for holding in holdings):
        return ""
    items = [each for holding in holdings for each in holding.items]
    if any(not why_unsuited(kind, (), each) for each in items):
        return ""
    if not items:
        return "It has no items."
    return {Kind.RECALL: "No item is on loan.", Kind.CALLSLIP: "No item is on the shelf."}.get(
        kind, "No item can be lent."
    )


class State(StrEnum):
    OPEN = "open"
    TRANSIT = "transit"
    READY = "ready"
    EXPIRED = "expired"
    CANCELLED = "cancelled"
    UNFILLED = "unfilled"


LIVE = frozenset({State.OPEN, State.TRANSIT, State.READY})
NO_DATE = date.max
"""A request that is needed by this day waits for as long as it takes."""


class Slot(NamedTuple):
    start: datetime
    end: datetime

    @property
    def words(self) -> str:
        last_day = "" if self.end.date() == self.start.date() else f"{day(self.end)}, "
        return f"{day(self.start)}, {self.start:%H:%M} to {last_day}{self.end:%H:%M}"


@dataclass(frozen=True, slots=True)
class RequestOptions:
    """What a system lets one choose. Defaults come first."""

    pickups: tuple[Choice, ...] = ()
    groups: tuple[Choice, ...] = ()
    libraries: tuple[Choice, ...] = ()
    unavailable: tuple[tuple[Kind, str], ...] = ()
    lenders: tuple[Choice, ...] = ()
    """The `libraries` other than this one."""
    pickups_by_kind: tuple[tuple[Kind, frozenset[str]], ...] = ()
    """The ids of those `pickups` that a kind allows, where it does not allow all."""

    def pickups_for(self, kind: Kind | None) -> tuple[Choice, ...]:
        allowed = next((ids for each, ids in self.pickups_by_kind if each is kind), None)
        return tuple(place for place in self.pickups if allowed is None or place.id in allowed)


@dataclass(frozen=True, slots=True)
class NewRequest:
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
    """Of the item, or of any item of the title, for a system that knows no ids."""
    pickup_name: str = ""
    """What the patron is told of `pickup`."""
    remote_title_id: str = ""
    remote_item_id: str = ""
    """The ids that the book has at `holding_library`, if that is another library."""

    @property
    def volume(self) -> str:
        return joined(self.enumeration, self.chronology, self.year)

    @property
    def slot(self) -> Slot | None:
        is_booked = self.kind is Kind.SHORTLOAN
        return Slot(self.start, self.end) if is_booked and self.start and self.end else None

    @property
    def awaits_lookup(self) -> bool:
        """It is for one item, of which only the barcode is known yet."""
        return bool(self.barcode) and not self.title_id

    def for_item(self, located: LocatedItem) -> "NewRequest":
        return replace(
            self,
            title_id=located.title.id,
            title=joined(located.title.title, located.item.volume, by=", ") or self.title,
            holding_id=located.holding.id,
            item_id=located.item.id,
            barcode=located.item.barcode or self.barcode,
        )

    def with_pickup(self, place: Choice) -> "NewRequest":
        return replace(self, pickup=place.id, pickup_name=place.name)


@dataclass(frozen=True, slots=True)
class Cancellation:
    remark: str = ""
    is_confirmed: bool = True
    """If not, the server took it, but may only have asked staff. `remark` is then its words."""


@dataclass(frozen=True, slots=True, kw_only=True)
class RequestEdit:
    """What to change of a request. None leaves a thing as it is."""

    pickup: str | None = None
    needed_by: date | None = None
    """NO_DATE for none. For a book on the hold shelf, this is its last day there."""
    suspend_until: date | None = None
    """The first day on which it waits again. Today or earlier resumes it."""
    position: int | None = None
    any_item: bool = False
    """Any item of that volume will do, and not only the one that it names."""


class Obstacle(StrEnum):
    """Why a live request is getting no nearer its patron."""

    NO_ITEM = "no_item"
    PATRON = "patron"
    SUSPENDED = "suspended"


@dataclass(frozen=True, slots=True)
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
    pickup_id: str = ""
    suspended_until: date | None = None
    obstacle: Obstacle | None = None
    can_widen: bool = False
    """It waits for one item by name, and could wait for any like it instead."""
    holding_id: str = ""
    any_item: bool = False
    needed_by: date | None = None
    slot: Slot | None = None
    """Only the local library gives these four."""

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
        to_clear = (
            "take it off the hold shelf" if self.on_hold_shelf and self.state not in LIVE else ""
        )
        return joined(words, self._obstacle_words(), self.detail, to_clear, by=": ")

    def _obstacle_words(self) -> str:
        if self.obstacle is Obstacle.SUSPENDED and self.suspended_until:
            return f"suspended until {day(self.suspended_until)}"
        if self.obstacle is Obstacle.PATRON:
            return "the patron cannot borrow at present"
        return "no item can fill it" if self.obstacle is Obstacle.NO_ITEM else ""

    def shelf_order(self) -> tuple[str, ...]:
        key = key_parts(self.call_number, self.scheme)
        return (self.location.casefold(), *key, volume_key(self.volume))


class Worklists(NamedTuple):
    to_pull: list[Request]
    hold_shelf: list[Request]
    waiting: list[Request]
    unfillable: list[Request]
