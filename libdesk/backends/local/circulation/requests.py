"""The Requests and Fulfilment ports on the library file."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from libdesk.backends.local import rows
from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.circulation import actions
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import in_words, whose
from libdesk.model.circulation.requests import (
    Kind,
    NewRequest,
    Request,
    RequestEdit,
    RequestOptions,
    Slot,
    State,
    Worklists,
)
from libdesk.model.circulation.rules.queue import is_booked
from libdesk.model.circulation.situation import Ruling
from libdesk.model.circulation.transactions import Result
from libdesk.model.errors import Refused
from libdesk.model.forms import Choice
from libdesk.model.text import joined

from . import situations
from .request_lists import LocalRequestLists
from .road import Road

_NOT_HERE = (
    (Kind.ARS, "It needs Voyager's storage system."),
    (Kind.UB, "It needs Voyager's Universal Borrowing."),
)
_SLOT_STARTS, _SLOT_HOURS = range(8, 21), (2, 4)


class LocalRequests:
    can = RequestCapabilities(
        place=True,
        missing_kinds=dict(_NOT_HERE),
        longest_comment=1000,
        usual_pickup="This desk",
        checks_blocks=True,
        needs_date=False,
        knows_volumes=True,
        lists_all_pickups=True,
    )

    def __init__(self, road: Road, lists: LocalRequestLists) -> None:
        self._road = road
        self._lists = lists

    def options(self, patron: Patron | None, title_id: str, item_id: str = "") -> RequestOptions:
        return replace(self._lists.places(), unavailable=_NOT_HERE)

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return []

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        policy, now = self._road.policy(), self._road.now()
        starts = (datetime.combine(on, time(hour)) for hour in _SLOT_STARTS)
        first = now.replace(tzinfo=None, minute=0, second=0)
        slots = [Slot(s, s + timedelta(hours=n)) for s in starts if s >= first for n in _SLOT_HOURS]
        hours = policy.hours_at(policy.place)
        slots = [slot for slot in slots if hours.is_open(slot.start) is not False]
        slots = [slot for slot in slots if slot.end <= (hours.closes(slot.start) or slot.end)]
        with self._road.database.reading() as db:
            item_key = rows.row_id(db, "items", item_id) or 0
            situation = situations.read(db, now, policy, items=[item_key]).situation
        return [slot for slot in slots if not is_booked(situation, item_id, slot)]

    def place(self, request: NewRequest) -> str:
        if reason := self.can.missing_kinds.get(request.kind):
            raise Refused(f"The local library cannot place this kind of request. {reason}")
        return _remark(self._road.perform(actions.PlaceRequest(request)))

    def cancel(self, request: Request) -> str:
        return _remark(self._road.perform(actions.CancelRequest(request.id)))

    def route(self, located: LocatedItem, stamp: actions.Stamp) -> Result:
        return self._lists.result_of(self._road.perform(actions.Fill(located.item.id), stamp))

    def set_aside(self) -> list[Request]:
        return self._lists.set_aside()

    def unfillable(self) -> list[Request]:
        return self._lists.unfillable()

    def worklists(self) -> Worklists:
        return self._lists.worklists()

    def queue(self, title_id: str) -> list[Request]:
        return self._lists.queue(title_id)

    def advance(self, request: Request, *, override: bool = False) -> Result:
        action = actions.AdvanceRequest(request.id, request.state, request.item_id, override)
        ruling = self._road.perform(action)
        if request.state in (State.OPEN, State.TRANSIT):
            ruling = replace(ruling, request_id=request.id)
        return self._lists.result_of(ruling)

    def edit(self, request: Request, edit: RequestEdit) -> str:
        return _remark(self._road.perform(actions.EditRequest(request.id, edit)))

    def not_found(self, request: Request, reason: str) -> str:
        action = actions.MarkNotFound(request.id, request.item_id, reason)
        return _remark(self._road.perform(action))


def _remark(ruling: Ruling) -> str:
    return joined(in_words(ruling.notes), whose(ruling.notes))
