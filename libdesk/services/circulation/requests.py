"""Offering, checking, placing and cancelling requests."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.catalog import barcodes, misreads, volumes
from libdesk.model.catalog.records import Barcode, Holding, Item, Title
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.policy import Policy
from libdesk.model.circulation.requests import (
    UNLISTED_KINDS,
    Cancellation,
    Kind,
    NewRequest,
    Request,
    RequestOptions,
    Slot,
    why_unsuited,
)
from libdesk.model.errors import (
    AlreadyDone,
    BadInput,
    DeskError,
    OutcomeUnknown,
    Refused,
    Unreachable,
)
from libdesk.model.forms import Choice
from libdesk.model.outbox import Delivery, OutboxEntry
from libdesk.model.text import fold, joined
from libdesk.ports.requests import Requests
from libdesk.ports.systems import CirculationPorts
from libdesk.services.catalog.lookup import Match
from libdesk.services.outbox.requests import RequestSender

from . import request_checks
from .patrons import PatronService

_NO_REQUESTS = "Requests need a system such as [vxws] or [sip2] in the settings."
DATED_KINDS = (Kind.HOLD, Kind.RECALL, Kind.UB)
_IF_INTERRUPTED = {
    Delivery.PLACED: "",
    Delivery.REFUSED: "It was stopped, and will not be sent.",
    Delivery.QUEUED: "It waits in the outbox.",
    Delivery.UNKNOWN: "It was stopped on its way. Look at the patron's requests.",
}


@dataclass(frozen=True, slots=True)
class Selection:
    """What a request is for: a title, one of its holdings, or one item."""

    title: Title
    holding: Holding | None = None
    item: Item | None = None

    @classmethod
    def of(cls, match: Match) -> "Selection | None":
        """Nothing, if the match could mean several different things."""
        if len(match.item_ids) == 1:
            located = match.located_items[0]
            return cls(located.title, located.holding, located.item)
        return cls(match.titles[0]) if len(match.titles) == 1 else None

    @classmethod
    def by_barcode(cls, scanned: str) -> "Selection | None":
        """An item that cannot be looked up now. Nothing, if that cannot be an item's barcode."""
        label = barcodes.bare(scanned)
        is_label = 0 < len(label) <= barcodes.MAX_LENGTH and label.isprintable()
        if not is_label or misreads.cannot_be_a_label(scanned):
            return None
        item = Item("", (Barcode(label),), statuses=())
        holding = Holding("", items=(item,))
        return cls(Title("", f"Barcode {label}", holdings=(holding,)), holding, item)

    @property
    def awaits_lookup(self) -> bool:
        return not self.title.id

    @property
    def holdings(self) -> tuple[Holding, ...]:
        return (self.holding,) if self.holding else self.title.holdings

    @property
    def has_volumes(self) -> bool:
        return len({item.enumeration for h in self.holdings for item in h.items}) > 1

    def like_items(self) -> Iterator[Item]:
        """The title's other items of this item's volume that can be waited for."""
        own = self.item and volumes.parts(_volume(self.item))
        for other in (each.item for each in self.title.located_items()):
            is_alike = other != self.item and volumes.parts(_volume(other)) == own
            if is_alike and not why_unsuited(Kind.HOLD, (), other):
                yield other

    def narrowed(self) -> "Selection":
        """A title with one item can only mean that item."""
        items = [(holding, item) for holding in self.holdings for item in holding.items]
        if self.item or len(items) != 1:
            return self
        return Selection(self.title, *items[0])

    def usual_kind(self) -> Kind:
        """A book on the shelf is fetched; any other is waited for."""
        if self.awaits_lookup:
            return Kind.HOLD
        is_fetched = self.item and not why_unsuited(Kind.CALLSLIP, (), self.item)
        return Kind.CALLSLIP if is_fetched or not any(h.items for h in self.holdings) else Kind.HOLD

    def __str__(self) -> str:
        return joined(self.title.title, self.item.volume if self.item else "", by=", ")


@dataclass(frozen=True, slots=True)
class Offer:
    options: RequestOptions
    needed_by: date | None
    """None for a request that waits as long as it takes."""

    def why_not(self, kind: Kind, wanted: Selection) -> str:
        unavailable = dict(self.options.unavailable)
        return unavailable.get(kind) or why_unsuited(kind, wanted.holdings, wanted.item)


class Requesting:
    def __init__(
        self,
        ports: CirculationPorts,
        sender: RequestSender | None,
        patrons: PatronService,
        now: Callable[[], datetime],
        *,
        rules: Policy,
        needed_within_days: int,
        is_date_chosen: bool,
        desk: str,
    ) -> None:
        """`sender` is for a system that works offline. `desk` is this desk's location."""
        self._system = ports.requests
        self._lists = ports.request_lists
        self._sender = sender
        self._patrons = patrons
        self._now = now
        self._desk = desk
        self._rules = rules
        self._needed_within = timedelta(needed_within_days)
        self._is_date_chosen = is_date_chosen

    @property
    def can(self) -> RequestCapabilities:
        """As it is now: a server may have said more since the desk was opened."""
        return self._system.can if self._system else RequestCapabilities()

    @property
    def why_none(self) -> str:
        """Why no request can be placed, where that is so."""
        return joined(*dict.fromkeys(self.can.missing_kinds.values())) or _NO_REQUESTS

    @property
    def has_unlisted_kinds(self) -> bool:
        """Whether requests can be placed that only the desk's own notes will show."""
        return self.can.works_offline and not UNLISTED_KINDS.isdisjoint(self.can.kinds)

    def can_ask_for(self, patron: Patron) -> bool:
        return request_checks.can_ask_for(patron, self.can)

    def offer(self, patron: Patron | None, wanted: Selection) -> Offer:
        title, item_id = wanted.title, wanted.item.id if wanted.item else ""
        try:
            options = self._requests().options(patron, title.id, item_id)
        except Unreachable:
            if not self._sender:
                raise
            options = RequestOptions()
        # The lists come from the catalogue, which is away if the title has no id.
        if self._lists and title.id and not self.can.lists_all_pickups:
            with suppress(DeskError):
                known = self._lists.places()
                pickups = known.pickups or options.pickups
                options = replace(options, pickups=pickups, groups=options.groups or known.groups)
        pickups = tuple(sorted(options.pickups, key=lambda place: place.id != self._desk))
        is_place = self.can.knows_desk_location and self.can.takes_id(self._desk)
        if is_place and self._desk not in dict(pickups):
            pickups = (Choice(self._desk, "This desk"), *pickups)
        unavailable = {**self.can.missing_kinds, **dict(options.unavailable)}
        options = replace(options, pickups=pickups, unavailable=tuple(unavailable.items()))
        is_dated = self._is_date_chosen or self.can.needs_date
        return Offer(options, self._now().date() + self._needed_within if is_dated else None)

    def suited_kind(self, asked: Kind, wanted: Selection, offer: Offer) -> Kind:
        """A system that fetches books itself takes a hold on a shelved one as a call slip."""
        is_fetched = self.can.picks_item_to_fetch and not offer.why_not(Kind.CALLSLIP, wanted)
        is_no_hold = asked is Kind.HOLD and offer.why_not(Kind.HOLD, wanted)
        return Kind.CALLSLIP if is_no_hold and is_fetched else asked

    def draft(self, kind: Kind, patron: Patron, wanted: Selection, offer: Offer) -> NewRequest:
        """With the pickup place and the date filled in."""
        holding = wanted.holding if wanted.item or kind is Kind.CALLSLIP else None
        if kind is Kind.CALLSLIP and not holding:
            holding = next((h for h in wanted.holdings if not why_unsuited(kind, [h])), None)
        item = wanted.item or next((each.item for each in wanted.title.located_items()), None)
        # Universal Borrowing is collected at another library, which has its own places.
        pickups = () if kind is Kind.UB else offer.options.pickups_for(kind)
        pickup = pickups[0] if pickups else Choice("", self.can.usual_pickup)
        return NewRequest(
            kind,
            patron,
            title_id=wanted.title.id,
            title=str(wanted),
            holding_id=holding.id if holding else "",
            item_id=wanted.item.id if wanted.item else "",
            pickup=pickup.id,
            pickup_name=pickup.name,
            needed_by=offer.needed_by,
            barcode=item.barcode if item else "",
        )

    def usual_request(self, patron: Patron, wanted: Selection) -> NewRequest | None:
        """What one key places, or None if there is something to choose first."""
        wanted = wanted.narrowed()
        if not self.can_ask_for(patron) or (
            not wanted.item and (wanted.has_volumes or wanted.usual_kind() is Kind.CALLSLIP)
        ):
            return None
        offer = self.offer(patron, wanted)
        usual = self.usual_kind(patron, wanted)
        kind = next((k for k in (usual, Kind.HOLD) if not offer.why_not(k, wanted)), None)
        if kind is None:
            return None
        request = self.draft(kind, patron, wanted, offer)
        if wanted.item and kind is Kind.HOLD and self._takes_any(patron, wanted.item):
            # Whichever is first to hand will do, even one that is bought later.
            volume = _volume(wanted.item)
            title = joined(wanted.title.title, volume, "any item", by=", ")
            return replace(request, title=title, item_id="", holding_id="", enumeration=volume)
        return request

    def usual_kind(self, patron: Patron, wanted: Selection) -> Kind:
        """Does no I/O. A hold is fetched from the shelf too, so it suits a book with like items."""
        wanted = wanted.narrowed()
        takes_any = wanted.item and self._takes_any(patron, wanted.item)
        if takes_any and any(self._takes_any(patron, other) for other in wanted.like_items()):
            return Kind.HOLD
        return wanted.usual_kind() if wanted.usual_kind() in self.can.kinds else Kind.HOLD

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return self._requests().pickups_at(patron, library)

    def slots(self, request: NewRequest, on: date) -> list[Slot]:
        """The free times from that day on, in order. They may be of several days."""
        if request.awaits_lookup:
            return []
        slots = self._requests().slots(request.patron, request.title_id, request.item_id, on)
        return sorted({slot for slot in slots if slot.start.date() >= on})

    def choose(self, choices: tuple[Choice, ...], typed: str, what: str) -> str:
        """The id of the choice that was named, or an unlisted id if the system takes those."""
        named = [c for c in choices if typed == c.id]
        named = named or [c for c in choices if fold(typed) in (fold(c.id), fold(c.name))]
        if self.can.takes_id(typed) and len(named) != 1:
            return typed
        named = named or [c for c in choices if fold(typed) and fold(typed) in fold(c.name)]
        if len({choice.name for choice in named}) == 1:
            return named[0].id
        if known := ", ".join(f"{c.id} ({c.name})" for c in (named or choices)[:30]):
            cure = f"Use one of: {known}."
        elif self.can.id_pattern:
            cure = f"Give its {self.can.id_name}."
        else:
            cure = "This system has none."
        raise BadInput(f"“{typed}” does not name one {what}. {cure}")

    def pickup_place(self, choices: tuple[Choice, ...], typed: str) -> Choice:
        chosen = self.choose(choices, typed, "pickup place")
        return Choice(chosen, dict(choices).get(chosen) or f"{self.can.id_name} {chosen}")

    def problems(self, request: NewRequest) -> dict[str, str]:
        """What is wrong with each field."""
        return dict(request_checks.problems(request, self.can, self._now()))

    def accept(self, request: NewRequest) -> OutboxEntry:
        """Checks the request. A system that works offline gets it later, from `complete`."""
        if problems := self.problems(request):
            raise BadInput(" ".join(problems.values()))
        try:
            system = self._requests()
            if not self.can.checks_blocks:
                self._check_blocks(request.patron)
            if self._sender:
                # The server would say so only when it is back.
                if reason := self.can.missing_kinds.get(request.kind):
                    raise Refused(reason)
                return self._sender.post(request)
            remark = system.place(request)
        except Refused as error:
            return OutboxEntry(
                request,
                self._now(),
                state=Delivery.REFUSED,
                message=str(error),
                is_repeat=isinstance(error, AlreadyDone),
            )
        return OutboxEntry(request, self._now(), state=Delivery.PLACED, message=remark)

    def complete(self, entry: OutboxEntry) -> OutboxEntry:
        return self._sender.result(entry) if self._sender and entry.id else entry

    def interrupt(self, request: NewRequest) -> OutboxEntry:
        """Staff stopped it in `accept` or `complete`. What is not yet sent never will be."""
        state = self._sender.interrupt(request) if self._sender else Delivery.UNKNOWN
        return OutboxEntry(request, self._now(), state=state, message=_IF_INTERRUPTED[state])

    def cancel(self, request: Request) -> Cancellation:
        try:
            answer = self._requests().cancel(request)
            return answer if isinstance(answer, Cancellation) else Cancellation(answer or "")
        except OutcomeUnknown as error:
            raise OutcomeUnknown(
                f"{error} Look at the patron's requests to see if it is gone."
            ) from None
        finally:
            if self._sender:
                self._sender.forget_placed()

    def _takes_any(self, patron: Patron, item: Item) -> bool:
        """Someone who asks for a reference item means that one."""
        return (
            self.can.knows_volumes
            and Status.LIBRARY_USE_ONLY not in item.statuses
            and self._rules.terms(item.type, patron.group).is_lendable
        )

    def _check_blocks(self, patron: Patron) -> None:
        if blocks := self._patrons.blocks(self._patrons.account(patron).patron):
            raise Refused(f"{' '.join(blocks)} Put that right on the patron's record first.")

    def _requests(self) -> Requests:
        if not (self._system and self.can.place):
            raise Refused(self.why_none)
        return self._system


def _volume(item: Item) -> str:
    return volumes.written(item.enumeration, item.chronology)
