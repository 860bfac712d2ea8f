"""Getting each write to a server exactly once.

A letter is stored as UNKNOWN before it is sent, so whenever the program dies, what is on disk is
true. It goes back to QUEUED only when it is known not to have arrived.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

from ..model.circulation import Deed
from ..model.errors import DeskError, Refused
from ..model.outbox import Delivery, Letter
from ..model.requests import Order
from ..ports import Outbox

MOST_TRIES = 3
REPEATED = "This was done a moment ago. It was not sent again."
SENT_LATER = "It will be sent when the server is back."
_ENDED = (Delivery.REFUSED, Delivery.FLAGGED)
_ASK_STAFF = "Look in your library system whether it arrived, then say so in the Outbox."


class Sender(ABC):
    def __init__(self, outbox: Outbox, now: Callable[[], datetime], timeout: float) -> None:
        self._outbox = outbox
        self._now = now
        # A server that was too slow to answer may still be at work.
        self._settling_time = timedelta(seconds=3 * timeout)
        self._awaited: dict[int, Letter] = {}
        self._corrections: dict[int, Order | Deed] = {}
        self.trouble = ""
        """Why the server could not be reached at the last try, if it could not."""

    def post(self, order: Order | Deed) -> Letter:
        """Stores it without sending. A repeat of one that waits is that letter, corrected."""
        new = Letter(
            replace(order, patron=order.patron.bare()),
            self._now(),
            message="It has not been sent yet.",
        )
        letter = self._outbox.add(new, self._fingerprint(new))
        if letter is None:
            raise Refused(REPEATED)
        if letter.order != new.order:
            self._corrections[letter.id] = new.order
        self._awaited[letter.id] = letter
        return letter

    def leave(self, posted: Letter) -> Letter:
        """Nobody waits for it any longer: it goes with the rest."""
        self._awaited.pop(posted.id, None)
        return replace(posted, message=self.trouble)

    def result(self, posted: Letter) -> Letter:
        """Sends it if nothing has yet. Its refusal leaves the outbox, as its sender is told now."""
        self.send()
        self._corrections.pop(posted.id, None)
        letter = self._awaited.pop(posted.id, posted)
        if letter.state in _ENDED:
            self._outbox.remove(letter)
        elif letter is posted and all(other.id != posted.id for other in self.letters()):
            message = "Another window or command has dealt with it. Look at the patron's account."
            return replace(posted, state=Delivery.UNKNOWN, message=message)
        return letter

    def send(self) -> list[Letter]:
        """Moves each letter on as far as it can go, oldest first. Returns them all."""
        results: list[Letter] = []
        with self._outbox.turn():
            trouble = ""
            for stored in self._outbox.letters():
                letter = stored
                # Only here is it certain that nobody is sending the letter that is corrected.
                correction = self._corrections.pop(letter.id, None)
                if correction and letter.state is Delivery.QUEUED:
                    letter = replace(letter, order=correction)
                if letter.state in _ENDED or letter.needs_staff:
                    pass
                elif trouble:
                    letter = (
                        replace(letter, message=trouble)
                        if letter.state is Delivery.QUEUED
                        else letter
                    )
                elif any(self._holds_up(earlier, letter) for earlier in results):
                    letter = replace(letter, message="It waits for an earlier one to be settled.")
                else:
                    letter, trouble = self._move(letter)
                if letter.state is Delivery.PLACED:
                    self._outbox.remove(letter)
                elif letter != stored or trouble:
                    self._outbox.update(letter)
                if letter.id in self._awaited:
                    self._awaited[letter.id] = letter
                results.append(letter)
            self.trouble = trouble
        return results

    def letters(self) -> list[Letter]:
        return self._outbox.letters()

    def decide(self, letter_id: int, *, send_again: bool) -> None:
        """Staff have looked: send it again, or take it out of the outbox."""
        with self._outbox.turn():
            letter = next((each for each in self._outbox.letters() if each.id == letter_id), None)
            if letter is None:
                raise Refused("That is no longer in the outbox. Look at the patron's account.")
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
                return for_staff(letter, "The server will not say whether it arrived."), ""
            return replace(letter, state=Delivery.REFUSED, message=str(error)), ""
        except DeskError as error:
            message = trouble = f"{SENT_LATER} {error}"
            if letter.state is Delivery.UNKNOWN:
                message = f"It may have arrived, and will be checked. {error}"
            return replace(letter, message=message), trouble
        return letter, ""

    def _mark_sent(self, letter: Letter) -> Letter:
        message = "It was being sent when libdesk stopped."
        sent = replace(
            letter,
            state=Delivery.UNKNOWN,
            message=message,
            sent=self._now(),
            tries=letter.tries + 1,
        )
        self._outbox.update(sent)
        return sent

    def _is_settling(self, letter: Letter) -> bool:
        return bool(letter.sent and self._now() - letter.sent < self._settling_time)

    @abstractmethod
    def _fingerprint(self, letter: Letter) -> str: ...

    @abstractmethod
    def _holds_up(self, earlier: Letter, letter: Letter) -> bool: ...

    @abstractmethod
    def _deliver(self, letter: Letter) -> Letter:
        """Calls `_mark_sent`, then sends it once."""

    @abstractmethod
    def _settle(self, letter: Letter) -> Letter:
        """Finds out, by reading only, whether it arrived."""


def for_staff(letter: Letter, reason: str) -> Letter:
    return replace(letter, needs_staff=True, message=f"{reason} {_ASK_STAFF}")


class Outboxes:
    """Every sender's letters as one list."""

    def __init__(self, *senders: Sender | None) -> None:
        self._senders = list(filter(None, senders))
        self.is_in_use = bool(self._senders)

    def letters(self) -> list[Letter]:
        return sorted((x for sender in self._senders for x in sender.letters()), key=lambda x: x.id)

    def send(self) -> list[Letter]:
        busy = (sender for sender in self._senders if sender.letters() or sender.trouble)
        return sorted((letter for sender in busy for letter in sender.send()), key=lambda x: x.id)

    def decide(self, letter_id: int, *, send_again: bool) -> None:
        holders = (s for s in self._senders if any(x.id == letter_id for x in s.letters()))
        if (sender := next(holders, None)) is None:
            raise Refused("That is not in the outbox.")
        sender.decide(letter_id, send_again=send_again)
