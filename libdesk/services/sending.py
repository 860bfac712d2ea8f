"""Getting each request to a server exactly once.

A letter is stored as UNKNOWN before it is sent, so whenever the program dies, what is on disk is
true. It goes back to QUEUED only when it is known not to have arrived.
"""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

from ..model.errors import DeskError, OutcomeUnknown, Refused
from ..model.outbox import Delivery, Letter
from ..model.requests import Kind, Order, Request
from ..model.text import fold, without_article
from ..ports import Outbox, Requests
from .patrons import PatronDesk

_MOST_TRIES = 3
# Only these are sure to show among a patron's requests once they are placed.
_ALWAYS_LISTED = (Kind.HOLD, Kind.RECALL, Kind.CALLSLIP)
_ASK_STAFF = "Look in Voyager whether it was placed, then say so in the Outbox."


class Sender:
    def __init__(
        self,
        outbox: Outbox,
        server: Requests,
        patrons: PatronDesk,
        now: Callable[[], datetime],
        timeout: float,
    ) -> None:
        self._outbox = outbox
        self._server = server
        self._patrons = patrons
        self._now = now
        self._awaited: dict[int, Letter] = {}
        # A server that was too slow to answer may still be at work on the request.
        self._settling_time = timedelta(seconds=3 * timeout)

    def post(self, order: Order) -> Letter:
        """Stores it without sending. A repeat of one that is waiting is that same letter."""
        new = Letter(
            replace(order, patron=order.patron.bare()),
            self._now(),
            message="It has not been sent yet.",
        )
        letter = self._outbox.add(new, _fingerprint(order))
        if letter is None:
            raise Refused("This request was placed a moment ago. It was not sent again.")
        self._awaited[letter.id] = letter
        return letter

    def result(self, posted: Letter) -> Letter:
        """Sends it if nothing has yet. Its refusal leaves the outbox, as its sender is told now."""
        self.send()
        letter = self._awaited.pop(posted.id, posted)
        if letter.state is Delivery.REFUSED:
            self._outbox.remove(letter)
        elif letter is posted and all(other.id != posted.id for other in self.letters()):
            message = "Another window or command has dealt with it. Look at the patron's requests."
            return replace(posted, state=Delivery.UNKNOWN, message=message)
        return letter

    def send(self) -> list[Letter]:
        """Moves each letter on as far as it can go, oldest first. Returns them all."""
        results: list[Letter] = []
        with self._outbox.turn():
            trouble = ""
            for stored in self._outbox.letters():
                letter = stored
                if letter.state is Delivery.REFUSED or letter.needs_staff:
                    pass
                elif trouble:
                    letter = (
                        replace(letter, message=trouble)
                        if letter.state is Delivery.QUEUED
                        else letter
                    )
                elif any(_holds_up(earlier, letter) for earlier in results):
                    letter = replace(
                        letter, message="It waits for the patron's earlier request to be settled."
                    )
                else:
                    letter, trouble = self._move(letter)
                if letter.state is Delivery.PLACED:
                    self._outbox.remove(letter)
                elif letter != stored or trouble:
                    self._outbox.update(letter)
                if letter.id in self._awaited:
                    self._awaited[letter.id] = letter
                results.append(letter)
        return results

    def letters(self) -> list[Letter]:
        return self._outbox.letters()

    def decide(self, letter_id: int, *, send_again: bool) -> None:
        """Staff have looked: send it again, or take it out of the outbox."""
        with self._outbox.turn():
            letter = next((each for each in self._outbox.letters() if each.id == letter_id), None)
            if letter is None:
                raise Refused("That is no longer in the outbox. Look at the patron's requests.")
            if send_again:
                self._outbox.update(
                    replace(letter, state=Delivery.QUEUED, needs_staff=False, tries=0)
                )
            else:
                self._outbox.remove(letter)

    def forget_placed(self) -> None:
        self._outbox.forget_placed()

    def _move(self, letter: Letter) -> tuple[Letter, str]:
        """The letter afterwards, and why no other should be tried now, if that is so."""
        try:
            if letter.state is Delivery.UNKNOWN:
                letter = self._settle(letter)
            if letter.state is Delivery.QUEUED:
                letter = self._deliver(letter)
                if letter.state is Delivery.UNKNOWN:
                    letter = self._settle(letter)
        except Refused as error:
            if letter.state is Delivery.UNKNOWN:
                return _for_staff(letter, "The patron's requests cannot be read."), ""
            return replace(letter, state=Delivery.REFUSED, message=str(error)), ""
        except DeskError as error:
            if letter.state is Delivery.UNKNOWN:
                message = f"It may have been placed, and will be checked. {error}"
            else:
                message = f"It will be sent when the server is back. {error}"
            return replace(
                letter, message=message
            ), f"It will be sent when the server is back. {error}"
        return letter, ""

    def _deliver(self, letter: Letter) -> Letter:
        order, now = letter.order, self._now()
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
        letter = replace(letter, order=order)
        sent = replace(
            letter,
            state=Delivery.UNKNOWN,
            message="It was being sent when libdesk stopped.",
            sent=self._now(),
            tries=letter.tries + 1,
            known_before=before,
        )
        self._outbox.update(sent)
        try:
            return replace(sent, state=Delivery.PLACED, message=self._server.place(order))
        except OutcomeUnknown as error:
            return replace(sent, message=str(error))

    def _settle(self, letter: Letter) -> Letter:
        order = letter.order
        new = [
            r
            for r in self._patrons.requests(order.patron)
            if r.id not in (letter.known_before or ())
        ]
        verdicts = {_is_for(request, order) for request in new}
        if True in verdicts and letter.known_before is not None:
            message = "The answer was lost, but it is among the patron's requests."
            return replace(letter, state=Delivery.PLACED, message=message)
        if letter.sent and self._now() - letter.sent < self._settling_time:
            message = (
                "The answer was lost, and it is not yet among the patron's requests. "
                "Do not place it again: libdesk will look once more."
            )
            return replace(letter, message=message)
        if verdicts - {False} or order.kind not in _ALWAYS_LISTED:
            return _for_staff(letter, "The patron's requests do not show whether it arrived.")
        if letter.tries >= _MOST_TRIES:
            return _for_staff(letter, f"The answer was lost {letter.tries} times.")
        return replace(letter, state=Delivery.QUEUED)


def _for_staff(letter: Letter, reason: str) -> Letter:
    return replace(letter, needs_staff=True, message=f"{reason} {_ASK_STAFF}")


def _holds_up(earlier: Letter, letter: Letter) -> bool:
    """A second request for a title could be taken for the first one when that is looked for."""
    one, other = earlier.order, letter.order
    same = (one.title_id, _number(one)) == (other.title_id, _number(other))
    return same and earlier.state is Delivery.UNKNOWN


def _is_for(request: Request, order: Order) -> bool | None:
    """Whether it is the request that was ordered, or None if that cannot be told."""
    if order.item_id and request.item_id == order.item_id:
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


def _fingerprint(order: Order) -> str:
    parts = (_number(order), order.kind, order.title_id, order.item_id, order.volume, order.start)
    return hashlib.sha256(repr(tuple(map(str, parts))).encode()).hexdigest()
