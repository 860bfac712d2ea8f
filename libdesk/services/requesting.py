"""Offering, checking, placing and cancelling requests."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

from ..model.catalog import Holding, Item, Title
from ..model.errors import BadInput, DeskError, OutcomeUnknown, Refused
from ..model.frozen import frozen
from ..model.outbox import Delivery, Letter
from ..model.patrons import Patron
from ..model.requests import Choice, Kind, Options, Order, Request, Slot, why_unsuited
from ..model.scans import Tone, Verdict
from ..model.text import fold, joined
from ..ports import RequestLists, Requests
from .lookup import Match
from .patrons import PatronDesk
from .sending import REPEATED, Sender

NO_REQUESTS = "Requests need a [vxws] or [sip2] section in the settings."
# The widths of Voyager's columns.
_LONGEST = {"comment": 100, "enumeration": 80, "chronology": 80, "year": 20}
_NEEDS_COPY_AND_PICKUP = (Kind.ARS, Kind.SHORTLOAN, Kind.UB)
DATED_KINDS = (Kind.HOLD, Kind.RECALL, Kind.UB)


@frozen
class Wanted:
    title: Title
    holding: Holding | None = None
    item: Item | None = None

    @classmethod
    def of(cls, match: Match) -> "Wanted | None":
        """Nothing, if the match could mean several different things."""
        if len(match.item_ids) == 1:
            return cls(match.copies[0].title, match.copies[0].holding, match.copies[0].item)
        return cls(match.titles[0]) if len(match.titles) == 1 else None

    @property
    def holdings(self) -> tuple[Holding, ...]:
        return (self.holding,) if self.holding else self.title.holdings

    @property
    def has_volumes(self) -> bool:
        return len({item.enumeration for h in self.holdings for item in h.items}) > 1

    def narrowed(self) -> "Wanted":
        """A title with one copy can only mean that copy."""
        copies = [(holding, item) for holding in self.holdings for item in holding.items]
        return Wanted(self.title, *copies[0]) if len(copies) == 1 and not self.item else self

    def usual_kind(self) -> Kind:
        """A book on the shelf is fetched; any other is waited for."""
        is_fetched = self.item and not why_unsuited(Kind.CALLSLIP, (), self.item)
        return Kind.CALLSLIP if is_fetched or not any(h.items for h in self.holdings) else Kind.HOLD

    def __str__(self) -> str:
        return joined(self.title.title, self.item.volume if self.item else "", by=", ")


@frozen
class Offer:
    options: Options
    needed_by: date

    def why_not(self, kind: Kind, wanted: Wanted) -> str:
        unavailable = dict(self.options.unavailable)
        return unavailable.get(kind) or why_unsuited(kind, wanted.holdings, wanted.item)


class Requesting:
    def __init__(
        self,
        system: Requests | None,
        sender: Sender | None,
        lists: RequestLists | None,
        patrons: PatronDesk,
        now: Callable[[], datetime],
        needed_within_days: int,
        desk: str,
    ) -> None:
        """With no `sender`, the system is the local library, where a request cannot get lost."""
        self._system = system
        self.sender = sender
        self._lists = lists
        self._patrons = patrons
        self._now = now
        self._needed_within = timedelta(needed_within_days)
        self._desk = desk
        self.is_possible = system is not None

    def offer(self, patron: Patron | None, title: Title) -> Offer:
        options = self._requests().options(patron, title.id)
        if self.sender and self._lists:
            with suppress(DeskError):
                known = self._lists.places()
                pickups = known.pickups or options.pickups
                options = replace(options, pickups=pickups, groups=options.groups or known.groups)
        pickups = tuple(sorted(options.pickups, key=lambda place: place.id != self._desk))
        if self.sender and self._desk.isdigit() and self._desk not in dict(pickups):
            pickups = (Choice(self._desk, "This desk"), *pickups)
        return Offer(replace(options, pickups=pickups), self._now().date() + self._needed_within)

    def order(self, kind: Kind, patron: Patron, wanted: Wanted, offer: Offer) -> Order:
        """With the pickup place and the date filled in."""
        holding = wanted.holding if wanted.item or kind is Kind.CALLSLIP else None
        if kind is Kind.CALLSLIP and not holding:
            holding = next((h for h in wanted.holdings if not why_unsuited(kind, [h])), None)
        return Order(
            kind,
            patron,
            wanted.title.id,
            str(wanted),
            holding_id=holding.id if holding else "",
            item_id=wanted.item.id if wanted.item else "",
            pickup=next((place.id for place in offer.options.pickups), "") * (kind is not Kind.UB),
            needed_by=offer.needed_by,
            barcode=wanted.item.barcode
            if wanted.item
            else next((c.item.barcode for c in wanted.title.copies()), ""),
        )

    def usual_order(self, patron: Patron, wanted: Wanted) -> Order | None:
        """What one key places, or None if there is something to choose first."""
        wanted = wanted.narrowed()
        if not patron.last_name or (
            not wanted.item and (wanted.has_volumes or wanted.usual_kind() is Kind.CALLSLIP)
        ):
            return None
        offer = self.offer(patron, wanted.title)
        kind = next(
            (k for k in (wanted.usual_kind(), Kind.HOLD) if not offer.why_not(k, wanted)), None
        )
        return self.order(kind, patron, wanted, offer) if kind else None

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return self._requests().pickups_at(patron, library)

    def slots(self, order: Order, on: date) -> list[Slot]:
        return self._requests().slots(order.patron, order.title_id, order.item_id, on)

    def choose(self, choices: tuple[Choice, ...], typed: str, what: str) -> str:
        """The id of the choice that was named. For Voyager, any number is taken to be an id."""
        if self.sender and re.fullmatch(r"[0-9]+(@\S+)?", typed):
            return typed
        named = [c for c in choices if fold(typed) in (fold(c.id), fold(c.name))]
        named = named or [c for c in choices if fold(typed) and fold(typed) in fold(c.name)]
        if len({choice.name for choice in named}) == 1:
            return named[0].id
        known = ", ".join(f"{c.id} ({c.name})" for c in (named or choices)[:30])
        cure = f"Use one of: {known}." if known else "Give its Voyager id."
        raise BadInput(f"“{typed}” does not name one {what}. {cure}")

    def problems(self, order: Order) -> dict[str, str]:
        """What is wrong with each field."""
        now, kind = self._now(), order.kind
        is_title_slip = kind is Kind.CALLSLIP and not order.item_id
        rules = (
            ("patron", not order.patron.last_name, "Give the patron's card and last name."),
            ("item_id", kind in _NEEDS_COPY_AND_PICKUP and not order.item_id, "Choose one copy."),
            (
                "item_id",
                is_title_slip and not order.holding_id,
                "Choose a holding to fetch it from.",
            ),
            (
                "pickup",
                kind in _NEEDS_COPY_AND_PICKUP and not order.pickup,
                "Choose a pickup place.",
            ),
            (
                "needed_by",
                not order.needed_by or order.needed_by < now.date(),
                "The date it is needed by has passed.",
            ),
            (
                "enumeration",
                is_title_slip and not order.volume,
                "Say which volume, issue or year is wanted.",
            ),
            (
                "pickup_library",
                kind is Kind.UB and not order.pickup_library,
                "Choose a pickup library.",
            ),
            (
                "group",
                order.group and (order.item_id or kind not in (Kind.HOLD, Kind.RECALL)),
                "A request group is for a hold or recall on any copy.",
            ),
            *(
                (
                    name,
                    len(getattr(order, name).encode()) > most,
                    f"The {name} is too long: {most} letters fit, fewer with accents.",
                )
                for name, most in _LONGEST.items()
            ),
        )
        found = {field: message for field, is_wrong, message in rules if is_wrong}
        if kind is Kind.SHORTLOAN:
            if not (order.start and order.end):
                found["start"] = "Choose when the short loan starts and ends."
            elif not max(order.start, now.replace(tzinfo=None)) < order.end:
                found["start"] = "A short loan must end after it starts, and in the future."
        return found

    def accept(self, order: Order) -> Letter:
        """Checks it and, for a server, stores it. `complete` sends it. This waits for no server."""
        if problems := self.problems(order):
            raise BadInput(" ".join(problems.values()))
        self._requests()
        try:
            if self.sender:
                return self.sender.post(order)
            if blocks := self._patrons.blocks(self._patrons.account(order.patron).patron):
                raise Refused(f"{' '.join(blocks)} Put that right on the patron's record first.")
            return Letter(
                order, self._now(), state=Delivery.PLACED, message=self._requests().place(order)
            )
        except Refused as error:
            return Letter(order, self._now(), state=Delivery.REFUSED, message=str(error))

    def complete(self, letter: Letter) -> Letter:
        return self.sender.result(letter) if self.sender and letter.id else letter

    def cancel(self, request: Request) -> None:
        try:
            self._requests().cancel(request)
        except OutcomeUnknown as error:
            raise OutcomeUnknown(
                f"{error} Look at the patron's requests to see if it is gone."
            ) from None
        finally:
            if self.sender:
                self.sender.forget_placed()

    def _requests(self) -> Requests:
        if self._system is None:
            raise Refused(NO_REQUESTS)
        return self._system


def verdict_on(letter: Letter) -> Verdict:
    if letter.message == REPEATED:
        return Verdict(Tone.NOTICE, "Already placed", letter.message)
    tone, word = {
        Delivery.PLACED: (
            Tone.GOOD,
            f"{letter.order.kind.words} {'placed' if isinstance(letter.order, Order) else 'sent'}",
        ),
        Delivery.REFUSED: (
            Tone.ALERT,
            "Not placed" if isinstance(letter.order, Order) else "Refused",
        ),
        Delivery.FLAGGED: (Tone.NOTICE, "Wanted"),
        Delivery.QUEUED: (Tone.NOTICE, "Queued"),
        Delivery.UNKNOWN: (Tone.NOTICE, "Not known yet"),
    }[letter.state]
    return Verdict(tone, word, letter.message)
