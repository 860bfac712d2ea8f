"""Placing and cancelling holds. Koha checks neither the patron's blocks nor for a repeat."""

from contextlib import suppress
from datetime import date
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused
from libdesk.model.circulation.requests import (
    NO_DATE,
    Kind,
    NewRequest,
    Request,
    RequestOptions,
    Slot,
)
from libdesk.model.errors import DeskError, OutcomeUnknown, Refused
from libdesk.model.forms import Choice

from . import failures, queries, refusals
from .client import KohaClient
from .codes import KohaTables, library_choice
from .patrons import KohaPatrons

_ONLY_HOLDS = "Koha takes only holds. One on a book that is on the shelf goes on the pull list."
_NOWHERE = "Koha's rules let this patron collect it at no library."


class KohaRequests:
    can = RequestCapabilities(
        place=True,
        missing_kinds={kind: _ONLY_HOLDS for kind in Kind if kind is not Kind.HOLD},
        knows_desk_location=False,
        usual_pickup="This library",
        needs_date=False,
        lists_all_pickups=True,
        checks_blocks=True,
        works_offline=True,
    )

    def __init__(self, client: KohaClient, tables: KohaTables, patrons: KohaPatrons) -> None:
        self._client = client
        self._tables = tables
        self._patrons = patrons

    def options(self, patron: Patron | None, title_id: str, item_id: str = "") -> RequestOptions:
        patron_ids = queries.numbers([patron.id] if patron else [])
        ids = queries.numbers([item_id or title_id])
        if patron_ids and ids:
            path = f"{'items' if item_id else 'biblios'}/{ids[0]}/pickup_locations"
            rows = self._client.rows(path, patron_id=patron_ids[0])
            places = [library_choice(row) for row in rows if not row["needs_override"].is_true]
        else:
            places = list(self._tables.codes().pickups)
        places.sort(key=lambda place: (place.id != self._client.library, place.name))
        return RequestOptions(tuple(places), unavailable=() if places else ((Kind.HOLD, _NOWHERE),))

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return []

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        return []

    def place(self, request: NewRequest) -> str:
        if request.kind is not Kind.HOLD:
            raise Refused(_ONLY_HOLDS)
        if request.volume and not request.item_id:
            raise Refused("Koha would fill that with any volume. Choose the volume's item.")
        body = self._body(request)
        self._check(request)
        reply = self._client.change("POST", "holds", json=body)
        if reply.status >= 400:
            raise RulesRefused(refusals.in_error(failures.body_of(reply), failures.said(reply)))
        position = self._client.made(reply, "hold_id")["priority"].number
        return str(Reason(Code.QUEUE_POSITION, count=position)) if position > 1 else ""

    def cancel(self, request: Request) -> str:
        ids = queries.numbers([request.id])
        if not ids:
            raise RulesRefused([Reason(Code.REQUEST_CHANGED)])
        try:
            reply = self._client.change("DELETE", f"holds/{ids[0]}")
            if reply.status < 400 and reply.status != 204:
                raise OutcomeUnknown(f"{self._client.server} does not say that it is cancelled.")
        except OutcomeUnknown:
            if not self._is_gone(ids):
                raise
        else:
            if failures.is_no_such_record(reply):
                raise RulesRefused([Reason(Code.REQUEST_CHANGED)])
            if reply.status >= 400:
                raise Refused(f"Koha says “{failures.said(reply)}”.")
        return (
            "Check its book in, in case someone else is waiting." if request.on_hold_shelf else ""
        )

    def _is_gone(self, ids: list[int]) -> bool:
        with suppress(DeskError):
            return not self._client.among("holds", "hold_id", ids)
        return False

    def _body(self, request: NewRequest) -> dict[str, object]:
        ids = {"patron_id": request.patron.id, "biblio_id": request.title_id}
        ids |= {"item_id": request.item_id} if request.item_id else {}
        if not all(queries.numbers([each]) for each in ids.values()):
            raise Refused("Koha does not know that patron or book. Look them up again.")
        body: dict[str, object] = {name: int(each) for name, each in ids.items()}
        body["pickup_library_id"] = request.pickup or self._client.library
        if request.needed_by and request.needed_by != NO_DATE:
            body["expiration_date"] = request.needed_by.isoformat()
        if request.comment:
            body["notes"] = request.comment
        return body

    def _check(self, request: NewRequest) -> None:
        patron = self._client.together.start(partial(self._patrons.fresh, request.patron))
        item_ids = queries.numbers([request.item_id])
        items = self._client.together.start(
            partial(self._client.among, "items", "item_id", item_ids)
        )
        theirs = self._client.among("holds", "patron_id", [int(request.patron.id)])
        if blocks := patron.result().blocks_on(self._client.desk.today()):
            raise Refused(f"{' '.join(blocks)} Put that right on the patron's record first.")
        if any(_is_the_same(hold, request) for hold in theirs):
            raise RulesRefused([Reason(Code.ALREADY_REQUESTED)])
        # Koha would take such a hold, and never fill it.
        if any(item["effective_not_for_loan_status"].number > 0 for item in items.result()):
            raise RulesRefused([Reason(Code.NOT_FOR_LOAN)])


def _is_the_same(hold: Json, request: NewRequest) -> bool:
    """Holds on two items of a title may be for two volumes."""
    item_id = hold["item_id"].text
    is_other_item = item_id and request.item_id and item_id != request.item_id
    return hold["biblio_id"].text == request.title_id and not is_other_item
