"""Loans and returns on their way to a server, in the order that they happened."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from ..model.circulation import Deed, Result, Route, Step
from ..model.errors import OutcomeUnknown
from ..model.outbox import Delivery, Letter
from ..model.status import ON_LOAN, SHELVED
from ..model.text import joined
from ..ports import Circulation, ItemServer, Outbox
from .sending import MOST_TRIES, Sender, for_staff


class Replayer(Sender):
    def __init__(
        self,
        outbox: Outbox,
        system: Circulation,
        items: ItemServer,
        now: Callable[[], datetime],
        timeout: float,
    ) -> None:
        super().__init__(outbox, now, timeout)
        self._system = system
        self._items = items
        self._results: dict[int, Result] = {}

    def outcome(self, letter: Letter) -> Result:
        """What the server said of a letter that was awaited."""
        return self._results.pop(letter.id, Result(letter.message))

    def _fingerprint(self, letter: Letter) -> str:
        return _deed(letter).key

    def _holds_up(self, earlier: Letter, letter: Letter) -> bool:
        is_open = earlier.state in (Delivery.UNKNOWN, Delivery.QUEUED)
        return is_open and _deed(earlier).barcode == _deed(letter).barcode

    def _deliver(self, letter: Letter) -> Letter:
        deed, is_awaited = _deed(letter), letter.id in self._awaited
        act = self._system.check_out if deed.kind is Step.CHECK_OUT else self._system.check_in
        sent = self._mark_sent(letter)
        try:
            result = act(deed, late=not is_awaited)
        except OutcomeUnknown as error:
            return replace(sent, message=str(error))
        sent = replace(sent, order=replace(deed, title=result.title or deed.title))
        if is_awaited:
            self._results[letter.id] = result
        elif deed.kind is Step.CHECK_IN and result.route is not Route.SHELVE:
            return _flagged(sent, joined(_where(result), result.message))
        return replace(sent, state=Delivery.PLACED, message=result.message)

    def _settle(self, letter: Letter) -> Letter:
        deed = _deed(letter)
        title = self._items.item(deed.barcode)
        item = next(title.copies()).item if title else None
        is_out = bool(item and not ON_LOAN.isdisjoint(item.statuses))
        if item is None or not item.statuses:
            return for_staff(letter, "The server does not say whether it is on loan.")
        if deed.kind is Step.CHECK_IN and not is_out:
            if not SHELVED.issuperset(item.statuses):
                return _flagged(
                    letter, f"It is checked in, and its status is: {item.status_words}."
                )
            found = Result(route=Route.SHELVE)
        elif deed.kind is Step.CHECK_OUT and is_out:
            if not self._items.has_loan(deed.patron.barcode, deed.barcode):
                return for_staff(letter, "It is on loan, but perhaps to someone else.")
            found = Result(due=item.due)
        elif self._is_settling(letter):
            return replace(letter, message="The answer was lost. libdesk will look once more.")
        elif letter.tries >= MOST_TRIES:
            return for_staff(letter, f"The answer was lost {letter.tries} times.")
        else:
            return replace(letter, state=Delivery.QUEUED)
        if letter.id in self._awaited:
            self._results[letter.id] = found
        return replace(letter, state=Delivery.PLACED, message="")


def _deed(letter: Letter) -> Deed:
    assert isinstance(letter.order, Deed)
    return letter.order


def _where(result: Result) -> str:
    if result.request and result.route is Route.HOLD:
        return joined("Fetch it for the hold shelf:", result.request.patron.shelf_name) + "."
    return (
        f"Fetch it and send it to {result.request.pickup or 'its library'}."
        if result.request
        else ""
    )


def _flagged(letter: Letter, message: str) -> Letter:
    return replace(letter, state=Delivery.FLAGGED, message=message)
