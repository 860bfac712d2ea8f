"""Scan-in, which ends a loan and moves the item to its next step, and where the item then goes."""

import re
from dataclasses import replace

from libdesk.backends.rest.documents import Json
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.catalog.statuses import LOST, Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused, in_words
from libdesk.model.circulation.requests import Kind, Request, State
from libdesk.model.circulation.transactions import Result, Route
from libdesk.model.errors import DeskError, OutcomeUnknown, Refused
from libdesk.model.text import joined

from . import faults, queues, records
from .client import AlmaClient
from .faults import AlmaRefusal
from .items import AlmaItems
from .users import AlmaUsers

_FOUND_AGAIN = LOST | {Status.MISSING, Status.CLAIMS_RETURNED}
# "Label: value. Label: value." The destination is first; later values name the requester.
_FIRST_OF_SEVERAL = re.compile(r"([^:]{1,100}: .{0,200}?)\. [^.:]{1,100}: ")
_STILL_LENT = "Alma still has it on loan. Return it in Alma, which may have a question about it."


class AlmaReturns:
    def __init__(self, client: AlmaClient, items: AlmaItems, users: AlmaUsers) -> None:
        self._client = client
        self._items = items
        self._users = users

    def scan_in(self, before: Json) -> Result:
        try:
            after = self._scanned(before)
        finally:
            self._items.forget()
        if records.is_lent(after):
            raise Refused(_STILL_LENT)
        located = next(records.alone(after, records.item_of(after)).located_items())
        route, request = self._route(after, located)
        notes = _notes(before, located)
        is_plain = route is Route.SHELVE or bool(request and request.id)
        message = joined(in_words(notes), "" if is_plain else _servers_words(after))
        if route is Route.HOLD and request and not request.patron.shelf_name:
            message = joined(message, "Look in Alma for whom.")
        return Result(message, located.title.title, route=route, request=request, notes=notes)

    def _scanned(self, before: Json) -> Json:
        ids, settings = records.ids_of(before), self._client.settings
        params = {
            "op": "scan",
            "library": settings.library,
            "circ_desk": settings.circ_desk,
            "register_in_house_use": "false",
            "place_on_hold_shelf": "true",
        }
        try:
            return self._client.changed("POST", ids.path(), "item_data", params=params)
        except AlmaRefusal as refusal:
            if refusal.code != faults.SCAN_NOT_READ_BACK:
                raise RulesRefused([Reason(Code.SERVER_REFUSES, text=refusal.said)]) from None
        # That error can follow a scan that was made.
        try:
            after = self._items.record(ids)
        except DeskError:
            raise OutcomeUnknown(
                f"{self._client.server} did not say whether it was done."
            ) from None
        if records.process_of(after) and records.process_of(after) == records.process_of(before):
            raise Refused("Alma could not scan it in. Scan it in Alma itself.")
        return after

    def _route(self, after: Json, located: LocatedItem) -> tuple[Route | None, Request | None]:
        """Nothing here raises, since the return has been made."""
        if located.item.available:
            return Route.SHELVE, None
        process = records.process_of(after)
        if process != records.HOLD_SHELF and process not in records.TRANSITS:
            return None, None
        try:
            queue = self._items.queue(records.ids_of(after))
        except DeskError:
            queue = None
        hold = queues.next_hold(queue or [], located, self._client.desk.zone)
        if hold:
            hold = replace(hold, patron=self._users.named(hold.patron))
        if process == records.HOLD_SHELF:
            return Route.HOLD, hold or _unlisted(located, State.READY)
        if hold:
            return Route.TRANSIT, hold
        home = records.home_library(after)
        code = home["value"].text
        is_home = code == self._client.settings.library and process == records.TRANSITS[0]
        if queue is None or is_home or queues.is_wanted_away(queue, code):
            return None, None
        return Route.TRANSIT, _unlisted(located, State.TRANSIT, home["desc"].text or code)


def _unlisted(located: LocatedItem, state: State, pickup: str = "") -> Request:
    """What a slip needs, where Alma names no hold."""
    request = Request(
        "", Kind.HOLD, state, Patron("", ""), pickup=pickup, on_hold_shelf=state is State.READY
    )
    return queues.for_item(request, located)


def _notes(before: Json, after: LocatedItem) -> tuple[Reason, ...]:
    was = records.item_of(before).statuses
    if cleared := tuple(x for x in was if x in _FOUND_AGAIN and x not in after.item.statuses):
        return (Reason(Code.STATUS_CLEARED, statuses=cleared),)
    if Status.IN_TRANSIT in was:
        return () if Status.IN_TRANSIT in after.item.statuses else (Reason(Code.RECEIVED),)
    return () if records.is_lent(before) else (Reason(Code.NOT_ON_LOAN),)


def _servers_words(after: Json) -> str:
    """These are only shown. They are in the library's language, and are stored with the scan."""
    first = _FIRST_OF_SEVERAL.match(after["additional_info"].text)
    words = first[1] if first else after["item_data"]["process_type"]["desc"].text
    return f"Alma says “{words}”." if words else "Look in Alma where it goes."
