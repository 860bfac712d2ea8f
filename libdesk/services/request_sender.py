"""Sending a request, and finding it again when its answer was lost."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from ..model.errors import DeskError, OutcomeUnknown, Refused
from ..model.outbox import Delivery, Letter
from ..model.requests import Kind, Order, Request
from ..model.text import fold, without_article
from ..ports import Outbox, Requests
from .patrons import PatronDesk
from .sending import MOST_TRIES, Sender, for_staff

# Only these are sure to show among a patron's requests once they are placed.
_ALWAYS_LISTED = (Kind.HOLD, Kind.RECALL, Kind.CALLSLIP)


class RequestSender(Sender):
    def __init__(
        self,
        outbox: Outbox,
        server: Requests,
        patrons: PatronDesk,
        now: Callable[[], datetime],
        timeout: float,
    ) -> None:
        super().__init__(outbox, now, timeout)
        self._server = server
        self._patrons = patrons

    def _fingerprint(self, letter: Letter) -> str:
        order = _order(letter)
        parts = (
            _number(order),
            order.kind,
            order.title_id,
            order.item_id,
            order.volume,
            order.start,
        )
        return hashlib.sha256(repr(tuple(map(str, parts))).encode()).hexdigest()

    def _holds_up(self, earlier: Letter, letter: Letter) -> bool:
        """A second request for a title could be taken for the first when that is looked for."""
        one, other = _order(earlier), _order(letter)
        same = (one.title_id, _number(one)) == (other.title_id, _number(other))
        return same and earlier.state is Delivery.UNKNOWN

    def _deliver(self, letter: Letter) -> Letter:
        order, now = _order(letter), self._now()
        last_day = order.end.date() if order.end else order.needed_by
        if last_day and last_day < now.date():
            raise Refused("Its date passed before it could be sent. Ask the patron again.")
        order = replace(order, patron=self._patrons.confirmed(order.patron).bare())
        try:
            before: tuple[str, ...] | None = tuple(
                r.id for r in self._patrons.requests(order.patron)
            )
        except DeskError:
            before = None
        sent = self._mark_sent(replace(letter, order=order, known_before=before))
        try:
            return replace(sent, state=Delivery.PLACED, message=self._server.place(order))
        except OutcomeUnknown as error:
            return replace(sent, message=str(error))

    def _settle(self, letter: Letter) -> Letter:
        order = _order(letter)
        new = [
            r
            for r in self._patrons.requests(order.patron)
            if r.id not in (letter.known_before or ())
        ]
        verdicts = {_is_for(request, order) for request in new}
        if True in verdicts and letter.known_before is not None:
            message = "The answer was lost, but it is among the patron's requests."
            return replace(letter, state=Delivery.PLACED, message=message)
        if self._is_settling(letter):
            message = (
                "The answer was lost, and it is not yet among the patron's requests. "
                "Do not place it again: libdesk will look once more."
            )
            return replace(letter, message=message)
        if verdicts - {False} or order.kind not in _ALWAYS_LISTED:
            return for_staff(letter, "The patron's requests do not show whether it arrived.")
        if letter.tries >= MOST_TRIES:
            return for_staff(letter, f"The answer was lost {letter.tries} times.")
        return replace(letter, state=Delivery.QUEUED)


def _order(letter: Letter) -> Order:
    assert isinstance(letter.order, Order)
    return letter.order


def _is_for(request: Request, order: Order) -> bool | None:
    """Whether it is the request that was ordered, or None if that cannot be told."""
    if (order.item_id and request.item_id == order.item_id) or (
        order.barcode and request.barcode == order.barcode
    ):
        is_same: bool | None = True
    elif request.title_id and request.title_id != order.title_id:
        is_same = False
    elif order.item_id:
        is_same = False if request.item_id else None
    elif request.title_id:
        is_same = True
    else:
        one, other = (without_article(fold(each.title)) for each in (request, order))
        is_same = one == other or None
    # A filled call slip becomes a hold, and the other kinds show as one of those two.
    is_other_kind = (request.kind is Kind.RECALL) != (order.kind is Kind.RECALL)
    return None if is_same and is_other_kind else is_same


def _number(order: Order) -> str:
    return order.patron.barcode or order.patron.institution_id
