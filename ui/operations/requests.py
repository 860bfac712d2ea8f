"""Placing and filling requests, and keeping the outbox moving."""

from collections.abc import Callable
from datetime import date
from functools import partial

from libdesk.model.capabilities import PullingCapabilities, RequestCapabilities
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import RulesRefused
from libdesk.model.circulation.requests import (
    Cancellation,
    Kind,
    NewRequest,
    Request,
    RequestEdit,
    Slot,
    Worklists,
)
from libdesk.model.circulation.transactions import Result
from libdesk.model.forms import Choice
from libdesk.model.outbox import Delivery, OutboxEntry, PlacedRequest
from libdesk.services.circulation.requests import Offer, Selection

from .lanes import Lane
from .open_desk import OpenDesk, Operations
from .task import Failed, Task


class RequestOperations(Operations):
    def __init__(self, opened: OpenDesk) -> None:
        super().__init__(opened)
        self.changed = opened.circulation_changed

    @property
    def can(self) -> RequestCapabilities:
        return self._desk.requesting.can

    @property
    def why_none(self) -> str:
        return self._desk.requesting.why_none

    @property
    def has_unlisted_kinds(self) -> bool:
        return self._desk.requesting.has_unlisted_kinds

    @property
    def pulling_can(self) -> PullingCapabilities:
        return self._desk.pulling.can

    @property
    def has_outbox(self) -> bool:
        return self._desk.outbox.is_in_use

    @property
    def is_catalog_a_server(self) -> bool:
        return self._desk.catalog.can.searches_on_server

    @property
    def is_catalog_away(self) -> bool:
        return self._desk.catalog.outage is not None

    def can_ask_for(self, patron: Patron) -> bool:
        return self._desk.requesting.can_ask_for(patron)

    def looks_like_card(self, scanned: str) -> bool:
        return self._desk.patrons.looks_like_card(scanned)

    def offer(self, patron: Patron | None, wanted: Selection) -> Task[Offer]:
        return self._read(self._desk.requesting.offer, patron, wanted)

    def pickups_at(self, patron: Patron, library: str) -> Task[list[Choice]]:
        return self._read(self._desk.requesting.pickups_at, patron, library)

    def slots(self, draft: NewRequest, on: date) -> Task[list[Slot]]:
        return self._read(self._desk.requesting.slots, draft, on)

    def draft(self, kind: Kind, patron: Patron, wanted: Selection, offer: Offer) -> NewRequest:
        return self._desk.requesting.draft(kind, patron, wanted, offer)

    def problems(self, draft: NewRequest) -> dict[str, str]:
        return self._desk.requesting.problems(draft)

    def usual_request(self, patron: Patron, wanted: Selection) -> Task[NewRequest | None]:
        return self._run(
            Lane.SEND, partial(self._desk.requesting.usual_request, patron, wanted), is_write=True
        )

    def place(
        self, draft: NewRequest, done: Callable[[OutboxEntry], object], failed: Failed
    ) -> None:
        """It is stored on a lane that closing the window waits for, and only then sent."""
        requesting = self._desk.requesting

        def accepted(entry: OutboxEntry) -> None:
            self._circulate(partial(requesting.complete, entry)).then(done, failed)

        self._run(Lane.EXPORT, partial(requesting.accept, draft), is_write=True).then(
            accepted, failed
        )

    def with_name(self, request: Request) -> Task[Request]:
        return self._read(self._desk.patrons.with_name, request)

    def lists(self) -> Task[Worklists]:
        return self._read(self._desk.pulling.worklists)

    def placed_here(self) -> Task[list[PlacedRequest]]:
        return self._read(self._desk.placed_here.notes)

    def remove_note(self, note: PlacedRequest) -> Task[None]:
        return self._circulate(partial(self._desk.placed_here.remove, note.id))

    def queue(self, title_id: str) -> Task[list[Request]]:
        return self._read(self._desk.pulling.queue, title_id)

    def pickups(self) -> Task[tuple[Choice, ...]]:
        return self._read(self._desk.pulling.pickups)

    def cancel(self, request: Request) -> Task[Cancellation]:
        return self._circulate(partial(self._desk.requesting.cancel, request))

    def edit(self, request: Request, edit: RequestEdit) -> Task[str]:
        return self._circulate(partial(self._desk.pulling.edit, request, edit))

    def advance(self, request: Request, *, override: bool) -> Task[Result | RulesRefused]:
        """A refusal by the rules is an answer, since staff may be able to override it."""
        pulling = self._desk.pulling

        def work() -> Result | RulesRefused:
            try:
                return pulling.advance(request, override=override)
            except RulesRefused as refusal:
                return refusal

        return self._circulate(work)

    def not_found(self, request: Request, reason: str) -> Task[str]:
        return self._circulate(partial(self._desk.pulling.not_found, request, reason))

    def stranded(self) -> Task[str]:
        return self._read(self._desk.stranded)

    def outbox_entries(self) -> Task[list[OutboxEntry]]:
        return self._run(Lane.SEND, self._desk.outbox.entries)

    def send_outbox(self) -> Task[list[OutboxEntry]]:
        outbox, sent = self._desk.outbox, list[OutboxEntry]()

        def work() -> list[OutboxEntry]:
            sent.extend(outbox.send())
            return sent

        def announce() -> None:
            if any(entry.state is Delivery.PLACED for entry in sent):
                self.changed.emit()

        return self._run(Lane.SEND, work, announce)

    def decide(self, entry: OutboxEntry, *, send_again: bool) -> Task[None]:
        return self._circulate(partial(self._desk.outbox.decide, entry.id, send_again=send_again))
