"""Getting each write to a server exactly once.

An entry is stored as UNKNOWN before it is sent, so whenever the program dies, what is on disk is
true. It goes back to QUEUED only when it is known not to have arrived.

A new entry is private: only the run that posted it sends it. It is stored as promised before its
poster is told "queued", and from then on whichever program holds the sending lock sends it. So a
run that fails or dies need write nothing for its private entries never to be sent.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from time import monotonic, sleep

from libdesk.model.circulation.requests import NewRequest
from libdesk.model.circulation.transactions import Transaction
from libdesk.model.errors import (
    DeskError,
    NotPermitted,
    OutcomeUnknown,
    Refused,
    ServerFault,
    StorageError,
)
from libdesk.model.outbox import Delivery, OutboxEntry, seconds_between
from libdesk.model.text import counted, day
from libdesk.ports.workstation import Outbox, Runs

MOST_TRIES = 3
LONGEST_WAIT = timedelta(days=14)
SENT_LATER = "It will be sent when the server is back."
MAIN_SERVER = "main"
HELD_UP = "It waits for an earlier one to be settled."
SEND_OR_REMOVE = "In the Outbox, send it or remove it."
_ASK_STAFF = "Look in your library system whether it arrived, then say so in the Outbox."
_ELSEWHERE = "Another window or command is dealing with it. Look at the patron's account."
_SECONDS_BETWEEN_LOOKS = 0.05


class EntryChanged(Refused):
    """Another thread or program changed the entry after it was read."""

    def __init__(self) -> None:
        super().__init__(_ELSEWHERE)


class Sender(ABC):
    def __init__(
        self, outbox: Outbox, runs: Runs, now: Callable[[], datetime], timeout: float
    ) -> None:
        self._outbox = outbox
        self._runs = runs
        self._now = now
        self._timeout = timeout
        self._given_up: set[int] = set()
        """This run's entries that it no longer waits for, in case that could not be stored."""
        self._troubles: dict[str, str] = {}
        """By server: why it could not be reached at the last try, if it could not."""

    @property
    def trouble(self) -> str:
        """With any of its servers."""
        return next(filter(None, self._troubles.values()), "")

    def trouble_with(self, server: str) -> str:
        return _trouble_with(server, self._troubles)

    def post(self, content: NewRequest | Transaction) -> OutboxEntry:
        """Stores it without sending. `result` or `leave` must follow."""
        self._runs.begin()
        new = OutboxEntry(
            replace(content, patron=content.patron.bare()),
            self._now(),
            message="It has not been sent yet.",
            run=self._runs.id,
        )
        fingerprint = self._fingerprint(new.content)
        with self._outbox.together():
            twin = self._outbox.find(fingerprint)
            if twin and self._is_void(twin):
                self._outbox.withdraw(twin)
                twin = None
            if repeat := self._admit(new, twin):
                return repeat
            if twin is None:
                return self._outbox.add(new, fingerprint)
            if not self._is_abandoned(twin):
                return twin
            # It may have arrived, so it is taken over and settled, and not posted again.
            self._given_up.discard(twin.id)
            return self._store(replace(twin, run=self._runs.id))

    def leave(self, posted: OutboxEntry) -> OutboxEntry:
        """Promises it without trying the server."""
        trouble = self.trouble_with(self._server_of(posted))
        return self._answer(posted, lambda entry: replace(entry, message=trouble))

    def result(self, posted: OutboxEntry) -> OutboxEntry:
        """Sends it and gives its outcome. If this raises, it is never sent afterwards."""
        return self._answer(posted, self._send_in_turn)

    def send(self) -> list[OutboxEntry]:
        """Moves on each entry that no run waits for, oldest first. Returns those."""
        moved = self._send_backlog(self._timeout, {})
        return self.entries() if moved is None else moved

    def entries(self) -> list[OutboxEntry]:
        """Those that no run waits for."""
        return [self._doubted(x) for x in self._outbox.entries() if not self._is_awaited(x)]

    def decide(self, entry_id: int, *, send_again: bool) -> None:
        """Staff have looked: send it again, or take it out of the outbox."""
        with self._outbox.sending_lock(self._timeout) as is_held:
            if not is_held:
                raise Refused("Another window or command is sending. Try again when it is done.")
            with self._outbox.together():
                entry = next((each for each in self.entries() if each.id == entry_id), None)
                if entry is None:
                    raise Refused("That is no longer in the outbox. Look at the patron's account.")
                if not send_again:
                    self._discard(entry)
                    return
                queued = replace(entry, state=Delivery.QUEUED, needs_staff=False, tries=0)
                self._store(replace(queued, is_approved=True, message="It will be sent next."))

    def _answer(
        self, posted: OutboxEntry, attempt: Callable[[OutboxEntry], OutboxEntry]
    ) -> OutboxEntry:
        if not posted.id or not posted.is_private:
            return posted
        if posted.run != self._runs.id:
            return elsewhere(posted)
        try:
            entry = attempt(posted)
            if entry.is_open:
                return self._promise(entry)
        except EntryChanged:
            return elsewhere(posted)
        except BaseException:
            self._give_up(posted)
            raise
        try:
            self._close(entry)
        except StorageError:
            # The server's answer holds all the same. What is on disk is settled by reading.
            self._give_up(posted)
        return entry

    def _promise(self, entry: OutboxEntry) -> OutboxEntry:
        try:
            return self._store(replace(entry, is_promised=True))
        except StorageError as error:
            if entry.state is Delivery.QUEUED:
                raise
            raise StorageError(f"{error} It may have arrived: look in the Outbox.") from error

    def _give_up(self, posted: OutboxEntry) -> None:
        self._given_up.add(posted.id)
        with suppress(StorageError):
            entry = self._outbox.find(self._fingerprint(posted.content))
            if entry and entry.id == posted.id and entry.is_private:
                if entry.state is Delivery.QUEUED:
                    self._outbox.withdraw(entry)
                else:
                    self._outbox.update(replace(entry, run=""))

    def _send_in_turn(self, entry: OutboxEntry) -> OutboxEntry:
        """After what was left waiting, and after what another program is sending for this book."""
        deadline = monotonic() + self._timeout
        server = self._server_of(entry)
        # Nobody waits for another server that is known to be away.
        self._troubles = {**self._troubles, server: "", MAIN_SERVER: ""}
        while True:
            is_busy = self._send_backlog(0, self._troubles) is None
            if trouble := self.trouble_with(server):
                return _delayed(entry, trouble)
            earlier = (each for each in self._outbox.entries() if each.id < entry.id)
            ahead = [
                each
                for each in earlier
                if self._holds_up(self._doubted(each), entry) and not self._is_void(each)
            ]
            if not ahead:
                entry, trouble = self._move(entry)
                self._troubles = {**self._troubles, server: trouble}
                return entry
            if trouble := self.trouble_with(self._server_of(ahead[0])):
                return _delayed(entry, trouble)
            if monotonic() > deadline or not (is_busy or any(map(self._is_awaited, ahead))):
                return self._held_up(entry)
            sleep(_SECONDS_BETWEEN_LOOKS)

    def _send_backlog(self, seconds: float, known: Mapping[str, str]) -> list[OutboxEntry] | None:
        """None if another sender kept the lock for that long. `known` troubles are not retried."""
        seen: list[OutboxEntry] = []
        results, troubles = list[OutboxEntry](), dict(known)
        with self._outbox.sending_lock(seconds) as is_held:
            if not is_held:
                return None
            for stored in self._outbox.entries():
                entry: OutboxEntry | None = stored
                if not self._is_awaited(stored):
                    # If its poster has changed it meanwhile, it is left for the next round.
                    with suppress(EntryChanged):
                        server = self._server_of(stored)
                        entry, troubles[server] = self._advance(
                            stored, seen, _trouble_with(server, troubles)
                        )
                        results += filter(None, [entry])
                if entry and entry.is_open:
                    seen.append(entry)
            self._troubles = troubles
        return results

    def _advance(
        self, stored: OutboxEntry, earlier: list[OutboxEntry], trouble: str
    ) -> tuple[OutboxEntry | None, str]:
        entry = self._doubted(stored)
        if not entry.is_open or entry.needs_staff:
            return entry, trouble
        if entry.is_private and entry.state is Delivery.QUEUED:
            return self._never_sent(entry), trouble
        if trouble:
            entry = _delayed(entry, trouble)
        elif any(self._holds_up(each, entry) for each in earlier):
            entry = replace(entry, message=HELD_UP)
        else:
            entry, trouble = self._move(entry)
        if entry.state is Delivery.PLACED:
            self._outbox.remove(entry)
        elif entry != stored:
            entry = self._store(entry)
        return self._doubted(entry), trouble

    def _move(self, entry: OutboxEntry) -> tuple[OutboxEntry, str]:
        """Gives the entry as it is afterwards and, if the server is out of reach, why."""
        try:
            if entry.state is Delivery.UNKNOWN:
                entry = self._settle(entry)
                if entry.is_ready and self._is_abandoned(entry):
                    return stopped(entry, "It did not arrive"), ""
            if self._doubted(entry).is_ready:
                entry = self._prepare(entry)
            if self._doubted(entry).is_ready:
                sent = self._mark_sent(entry)
                # Any failure but a lost answer leaves it as it was.
                entry = replace(entry, revision=sent.revision)
                try:
                    entry = self._deliver(sent)
                except OutcomeUnknown:
                    entry = sent
                    entry = self._settle(sent)
        except (StorageError, EntryChanged):
            raise
        except Refused as error:
            if entry.state is Delivery.UNKNOWN:
                return for_staff(entry, "The server will not say whether it arrived."), ""
            return replace(entry, state=Delivery.REFUSED, message=str(error)), ""
        except (ServerFault, NotPermitted) as error:
            return _after_fault(entry, error), ""
        except DeskError as error:
            message = trouble = f"{SENT_LATER} {error}"
            if entry.state is Delivery.UNKNOWN:
                message = f"It may have arrived, and will be checked. {error}"
            return replace(entry, message=message), trouble
        return entry, ""

    def _mark_sent(self, entry: OutboxEntry) -> OutboxEntry:
        sent = replace(
            entry,
            state=Delivery.UNKNOWN,
            message="It was being sent when libdesk stopped.",
            sent=self._now(),
            sent_uptime=monotonic(),
            tries=entry.tries + 1,
        )
        return self._store(sent)

    def _store(self, entry: OutboxEntry) -> OutboxEntry:
        if stored := self._outbox.update(entry):
            return stored
        raise EntryChanged

    def _is_settling(self, entry: OutboxEntry) -> bool:
        """A server that was too slow to answer may still be at work."""
        return seconds_between(entry.sent_uptime, monotonic()) < 3 * self._timeout

    def _is_awaited(self, entry: OutboxEntry) -> bool:
        if entry.run == self._runs.id:
            return entry.is_private and entry.id not in self._given_up
        return entry.is_private and bool(entry.run) and self._runs.is_alive(entry.run)

    def _is_abandoned(self, entry: OutboxEntry) -> bool:
        return entry.is_private and not self._is_awaited(entry)

    def _is_void(self, entry: OutboxEntry) -> bool:
        """It has not arrived, and nobody expects it to."""
        return self._is_abandoned(entry) and entry.state in (Delivery.QUEUED, Delivery.REFUSED)

    def _doubted(self, entry: OutboxEntry) -> OutboxEntry:
        """What the clock says against an entry is never stored, since the clock may be wrong."""
        if not (entry.is_ready and entry.is_promised) or entry.is_approved:
            return entry
        if reason := self._why_stale(entry):
            advice = f"Check this computer's clock. {SEND_OR_REMOVE}"
            return replace(entry, needs_staff=True, message=f"{reason} {advice}")
        return entry

    def _why_stale(self, entry: OutboxEntry) -> str:
        if abs(self._now() - entry.created) <= LONGEST_WAIT:
            return ""
        return f"It is from {day(entry.created)}, over {LONGEST_WAIT.days} days from today."

    def _discard(self, entry: OutboxEntry) -> None:
        """Staff remove it."""
        self._outbox.remove(entry)
        if not entry.is_overtaken:
            return
        # A return that waited behind a loan would end the loan that overtook both.
        for later in self.entries():
            if later.id > entry.id and later.is_ready and self._holds_up(entry, later):
                message = f"The book has moved on since, so it was not sent. {SEND_OR_REMOVE}"
                self._store(replace(later, needs_staff=True, is_overtaken=True, message=message))

    def _close(self, entry: OutboxEntry) -> None:
        """Its poster is about to be told how it ended."""
        self._outbox.remove(entry)

    def _server_of(self, entry: OutboxEntry) -> str:
        return MAIN_SERVER

    def _held_up(self, entry: OutboxEntry) -> OutboxEntry:
        """What its poster is told when an earlier entry is in the way."""
        return replace(entry, message=HELD_UP)

    @abstractmethod
    def _fingerprint(self, content: NewRequest | Transaction) -> str:
        """Equal for two that ask for the same thing."""

    @abstractmethod
    def _admit(self, new: OutboxEntry, twin: OutboxEntry | None) -> OutboxEntry | None:
        """What to give its poster in place of a new entry, if anything. Raises Refused."""

    @abstractmethod
    def _holds_up(self, earlier: OutboxEntry, entry: OutboxEntry) -> bool:
        """Whether `entry` must wait until `earlier` is settled."""

    @abstractmethod
    def _never_sent(self, entry: OutboxEntry) -> OutboxEntry | None:
        """Ends an entry whose run stopped before sending it. Gives what stays for staff."""

    @abstractmethod
    def _prepare(self, entry: OutboxEntry) -> OutboxEntry:
        """Reads what must be known before sending. It is sent only if it is still ready."""

    @abstractmethod
    def _deliver(self, entry: OutboxEntry) -> OutboxEntry:
        """Sends it once."""

    @abstractmethod
    def _settle(self, entry: OutboxEntry) -> OutboxEntry:
        """Finds out, by reading only, whether it arrived."""


def _trouble_with(server: str, troubles: Mapping[str, str]) -> str:
    """Every entry is checked and settled by reading the main server."""
    return troubles.get(MAIN_SERVER) or troubles.get(server, "")


def _delayed(entry: OutboxEntry, trouble: str) -> OutboxEntry:
    return replace(entry, message=trouble) if entry.state is Delivery.QUEUED else entry


def _after_fault(entry: OutboxEntry, fault: DeskError) -> OutboxEntry:
    """The server answers others, so this one goes to staff and holds up no other book."""
    if entry.state is Delivery.UNKNOWN:
        return for_staff(entry, str(fault))
    if entry.is_private:
        return replace(entry, state=Delivery.REFUSED, message=str(fault))
    return replace(entry, needs_staff=True, message=f"It was not done. {fault} {SEND_OR_REMOVE}")


def elsewhere(entry: OutboxEntry) -> OutboxEntry:
    return replace(entry, state=Delivery.UNKNOWN, message=_ELSEWHERE)


def stopped(entry: OutboxEntry, what: str) -> OutboxEntry:
    message = f"{what}: libdesk stopped, and will not send it unasked. {SEND_OR_REMOVE}"
    return replace(entry, state=Delivery.REFUSED, message=message)


def for_staff(entry: OutboxEntry, reason: str) -> OutboxEntry:
    return replace(entry, needs_staff=True, message=f"{reason} {_ASK_STAFF}")


def stranded_words(counts: Mapping[str, int]) -> str:
    if not counts:
        return ""
    servers = " and ".join(f"“{server}”" for server in counts)
    return (
        f"The outbox has {counted(sum(counts.values()), 'entry', 'entries')} for {servers}, which "
        "these settings do not use. To send them, go back to the earlier settings for a while."
    )


class Outboxes:
    """Every sender's entries as one list."""

    def __init__(self, *senders: Sender | None) -> None:
        self._senders = list(filter(None, senders))
        self.is_in_use = bool(self._senders)

    def entries(self) -> list[OutboxEntry]:
        return sorted((x for sender in self._senders for x in sender.entries()), key=lambda x: x.id)

    def send(self) -> list[OutboxEntry]:
        busy = (sender for sender in self._senders if sender.entries() or sender.trouble)
        return sorted((entry for sender in busy for entry in sender.send()), key=lambda x: x.id)

    def decide(self, entry_id: int, *, send_again: bool) -> None:
        holders = (s for s in self._senders if any(x.id == entry_id for x in s.entries()))
        if (sender := next(holders, None)) is None:
            raise Refused("That is not in the outbox.")
        sender.decide(entry_id, send_again=send_again)
