"""Sending a request, and finding it again when its answer was lost."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Protocol

from libdesk.model.catalog.barcodes import plain
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import (
    UNLISTED_KINDS,
    Kind,
    NewRequest,
    Request,
    why_unsuited,
)
from libdesk.model.circulation.transactions import Transaction
from libdesk.model.errors import (
    AlreadyDone,
    DeskError,
    NotPermitted,
    Refused,
    ServerFault,
    StorageError,
)
from libdesk.model.outbox import Delivery, OutboxEntry
from libdesk.model.runs import Program
from libdesk.model.text import day, fold, without_article
from libdesk.ports.requests import Requests
from libdesk.ports.workstation import Outbox, Runs

from .sender import MOST_TRIES, SEND_OR_REMOVE, EntryChanged, Sender, elsewhere, for_staff, stopped

_AWAITS_LOOKUP = "The book cannot be looked up now. It will be requested when it can."


class PatronRequests(Protocol):
    def confirmed(self, patron: Patron) -> Patron: ...

    def requests(self, patron: Patron) -> list[Request]: ...


class RequestSender(Sender):
    def __init__(
        self,
        outbox: Outbox,
        runs: Runs,
        server: Requests,
        patrons: PatronRequests,
        *,
        find_item: Callable[[str], LocatedItem],
        now: Callable[[], datetime],
        timeout: float,
    ) -> None:
        super().__init__(outbox, runs, now, timeout)
        self._server = server
        self._patrons = patrons
        self._find_item = find_item
        self._refusals: list[OutboxEntry] = []

    def result(self, posted: OutboxEntry) -> OutboxEntry:
        if posted.is_private and _wanted(posted).awaits_lookup:
            # Only a promised entry is looked up, since its poster finds it by its fingerprint.
            return self._answer(posted, lambda entry: replace(entry, message=_AWAITS_LOOKUP))
        if posted.is_private:
            return super().result(posted)
        # It was asked for before, and is tried again now.
        entries = self.send()
        return next((each for each in entries if each.id == posted.id), None) or elsewhere(posted)

    def entries(self) -> list[OutboxEntry]:
        while self._refusals:
            self._outbox.withdraw(self._refusals.pop())
        return super().entries()

    def interrupt(self, request: NewRequest) -> Delivery:
        """Its poster stops waiting. Says how far it got, and asks no server."""
        fingerprint = self._fingerprint(request)
        with self._outbox.together():
            entry = self._outbox.find(fingerprint)
            if entry is None:
                is_placed = self._outbox.was_just_placed(fingerprint)
                return Delivery.PLACED if is_placed else Delivery.REFUSED
            if not (entry.is_private and entry.state is Delivery.QUEUED):
                return entry.state
            if entry.run != self._runs.id and self._is_awaited(entry):
                return Delivery.UNKNOWN
            self._outbox.withdraw(entry)
            return Delivery.REFUSED

    def forget_placed(self) -> None:
        self._outbox.forget_placed()

    def _fingerprint(self, content: NewRequest | Transaction) -> str:
        assert isinstance(content, NewRequest)
        book = (content.title_id, content.item_id, content.volume)
        if content.awaits_lookup:
            book = ("", plain(content.barcode), "")
        parts = (_number(content), content.kind, *book, content.start)
        return hashlib.sha256(repr(tuple(map(str, parts))).encode()).hexdigest()

    def _admit(self, new: OutboxEntry, twin: OutboxEntry | None) -> OutboxEntry | None:
        fingerprint = self._fingerprint(new.content)
        if self._outbox.was_just_placed(fingerprint):
            raise AlreadyDone("This was done a moment ago. It was not sent again.")
        if twin and twin.state is Delivery.REFUSED:
            # Staff could otherwise send it again after this one is placed.
            self._outbox.withdraw(twin)
            return self._outbox.add(new, fingerprint)
        if twin and twin.state is Delivery.QUEUED and not twin.is_private:
            return self._store(replace(twin, content=new.content, created=new.created))
        return None

    def _close(self, entry: OutboxEntry) -> None:
        if entry.state is Delivery.REFUSED and self._runs.program is Program.WINDOW:
            # A window that is closing will not show it. One that stays open looks at its
            # outbox next, and only then does the refusal go.
            self._refusals.append(self._store(entry))
        else:
            super()._close(entry)

    def _holds_up(self, earlier: OutboxEntry, entry: OutboxEntry) -> bool:
        """A second request for a title could be taken for the first when that is looked for."""
        one, other = _wanted(earlier), _wanted(entry)
        if one.awaits_lookup:
            return False
        same = (one.title_id, _number(one)) == (other.title_id, _number(other))
        return same and (earlier.state is Delivery.UNKNOWN or earlier.is_ready)

    def _why_stale(self, entry: OutboxEntry) -> str:
        wanted = _wanted(entry)
        last_day = wanted.end.date() if wanted.end else wanted.needed_by
        if last_day and last_day < self._now().date():
            return f"It was needed by {day(last_day)}, which has passed."
        return super()._why_stale(entry)

    def _never_sent(self, entry: OutboxEntry) -> OutboxEntry:
        return self._store(stopped(entry, "It was not sent"))

    def _move(self, entry: OutboxEntry) -> tuple[OutboxEntry, str]:
        """A catalogue that is away holds up only the entries that need it."""
        if not (entry.is_ready and _wanted(entry).awaits_lookup):
            return super()._move(entry)
        try:
            located = self._find_item(_wanted(entry).barcode)
        except StorageError:
            raise
        except (Refused, ServerFault, NotPermitted) as error:
            return _not_sent(entry, f"It was not sent, since its book was not found. {error}"), ""
        except DeskError as error:
            return replace(entry, message=f"{_AWAITS_LOOKUP} {error}"), ""
        entry = self._with_item(entry, located)
        reason = why_unsuited(_wanted(entry).kind, (), located.item)
        if reason and not entry.is_approved:
            return _not_sent(entry, f"It was not sent. {reason}"), ""
        if any(self._holds_up(x, entry) for x in self._outbox.entries() if x.id < entry.id):
            return self._held_up(entry), ""
        return super()._move(entry)

    def _with_item(self, entry: OutboxEntry, located: LocatedItem) -> OutboxEntry:
        """Raises EntryChanged, and drops the entry, if the same has been asked for again."""
        entry = replace(entry, content=_wanted(entry).for_item(located))
        fingerprint = self._fingerprint(entry.content)
        with self._outbox.together():
            twin = self._outbox.find(fingerprint)
            if twin and (twin.state is Delivery.REFUSED or self._is_void(twin)):
                self._outbox.withdraw(twin)
                twin = None
            if not (twin or self._outbox.was_just_placed(fingerprint)):
                self._outbox.refile(entry, fingerprint)
                return self._store(entry)
            self._outbox.withdraw(entry)
        raise EntryChanged

    def _prepare(self, entry: OutboxEntry) -> OutboxEntry:
        wanted = _wanted(entry)
        wanted = replace(wanted, patron=self._patrons.confirmed(wanted.patron).bare())
        before = None
        with suppress(DeskError):
            before = tuple(request.id for request in self._patrons.requests(wanted.patron))
        return replace(entry, content=wanted, known_before=before)

    def _deliver(self, entry: OutboxEntry) -> OutboxEntry:
        return replace(entry, state=Delivery.PLACED, message=self._server.place(_wanted(entry)))

    def _settle(self, entry: OutboxEntry) -> OutboxEntry:
        wanted = _wanted(entry)
        known = entry.known_before or ()
        new = [each for each in self._patrons.requests(wanted.patron) if each.id not in known]
        verdicts = {_is_for(request, wanted) for request in new}
        if True in verdicts and entry.known_before is not None:
            message = "The answer was lost, but it is among the patron's requests."
            return replace(entry, state=Delivery.PLACED, message=message)
        if self._is_settling(entry):
            message = (
                "The answer was lost, and it is not yet among the patron's requests. "
                "Do not place it again: libdesk will look once more."
            )
            return replace(entry, message=message)
        if verdicts - {False} or wanted.kind in UNLISTED_KINDS:
            return for_staff(entry, "The patron's requests do not show whether it arrived.")
        if entry.tries >= MOST_TRIES:
            return for_staff(entry, f"The answer was lost {entry.tries} times.")
        return replace(entry, state=Delivery.QUEUED)


def _wanted(entry: OutboxEntry) -> NewRequest:
    assert isinstance(entry.content, NewRequest)
    return entry.content


def _not_sent(entry: OutboxEntry, why: str) -> OutboxEntry:
    return replace(entry, needs_staff=True, message=f"{why} {SEND_OR_REMOVE}")


def _is_for(request: Request, wanted: NewRequest) -> bool | None:
    """Whether it is the request that was wanted, or None if that cannot be told."""
    if (wanted.item_id and request.item_id == wanted.item_id) or (
        wanted.barcode and request.barcode == wanted.barcode
    ):
        is_same: bool | None = True
    elif request.title_id and request.title_id != wanted.title_id:
        is_same = False
    elif wanted.item_id:
        is_same = False if request.item_id else None
    elif request.title_id:
        is_same = True
    else:
        one, other = (without_article(fold(each.title)) for each in (request, wanted))
        is_same = True if one == other else None
    # A filled call slip becomes a hold, and the other kinds show as one of those two.
    is_other_kind = (request.kind is Kind.RECALL) != (wanted.kind is Kind.RECALL)
    return None if is_same and is_other_kind else is_same


def _number(wanted: NewRequest) -> str:
    return wanted.patron.barcode or wanted.patron.institution_id
