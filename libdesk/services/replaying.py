"""Loans and returns on their way to a server, in the order that they happened."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from ..model.circulation import Deed, Result, Route, Step
from ..model.errors import OutcomeUnknown, Refused
from ..model.outbox import Delivery, Letter
from ..model.status import ON_LOAN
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

    def waiting(self, deed: Deed) -> Deed | None:
        """The same deed from an earlier scan, if it is the last that waits for this book."""
        letters = (each for each in reversed(self.letters()) if _holds_up(each, deed))
        last = next(map(_deed, letters), None)
        is_same = last and (last.kind, last.patron.barcode) == (deed.kind, deed.patron.barcode)
        return last if is_same else None

    def _fingerprint(self, letter: Letter) -> str:
        return _deed(letter).key

    def _holds_up(self, earlier: Letter, letter: Letter) -> bool:
        return _holds_up(earlier, _deed(letter))

    def _deliver(self, letter: Letter) -> Letter:
        deed, is_awaited = _deed(letter), letter.id in self._awaited
        act = self._system.check_out if deed.kind is Step.CHECK_OUT else self._system.check_in
        sent = self._mark_sent(letter)
        try:
            result = act(deed, late=not is_awaited)
        except OutcomeUnknown as error:
            return replace(sent, message=str(error))
        except Refused as error:
            if is_awaited or deed.kind is Step.CHECK_IN:
                raise
            raise Refused(f"The patron has the book, but no loan was recorded: {error}") from None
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
            # Only the answer that was lost said where it goes.
            return _flagged(
                letter,
                f"It is checked in ({item.status_words}), but the answer was lost. "
                "Look whether it is wanted before you shelve it.",
            )
        if deed.kind is Step.CHECK_OUT and is_out:
            if not self._items.has_loan(deed.patron.barcode, deed.barcode):
                return for_staff(letter, "It is on loan, but perhaps to someone else.")
            if letter.id in self._awaited:
                self._results[letter.id] = Result(due=item.due)
            return replace(letter, state=Delivery.PLACED, message="")
        if self._is_settling(letter):
            return replace(letter, message="The answer was lost. libdesk will look once more.")
        if letter.tries >= MOST_TRIES:
            return for_staff(letter, f"The answer was lost {letter.tries} times.")
        return replace(letter, state=Delivery.QUEUED)


def _deed(letter: Letter) -> Deed:
    assert isinstance(letter.order, Deed)
    return letter.order


def _holds_up(earlier: Letter, deed: Deed) -> bool:
    is_open = earlier.state in (Delivery.UNKNOWN, Delivery.QUEUED)
    return is_open and _deed(earlier).barcode == deed.barcode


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
