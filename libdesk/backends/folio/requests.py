"""Placing and cancelling pages, holds and recalls."""

from contextlib import suppress
from datetime import date

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused, in_words
from libdesk.model.circulation.requests import Kind, NewRequest, Request, RequestOptions, Slot
from libdesk.model.errors import DeskError, OutcomeUnknown, Refused
from libdesk.model.forms import Choice
from libdesk.model.text import joined

from . import cql, endpoints, refusals, titles
from .client import FolioClient, FolioRefusal
from .request_lists import CANCELLED, OPEN_STATES, READY, TYPES
from .tables import FolioTables

_NOT_ALLOWED = {
    Kind.CALLSLIP: "FOLIO does not let this patron have it fetched from the shelf.",
    Kind.HOLD: "FOLIO allows this patron no hold on it. A book on the shelf takes a call slip.",
    Kind.RECALL: "FOLIO does not let this patron recall it.",
}
# FOLIO pages only what is on the shelf, and holds only what is not. The patron wants the book.
_INSTEAD = {
    Kind.HOLD: (Kind.CALLSLIP, "It is on the shelf, so it will be fetched."),
    Kind.CALLSLIP: (Kind.HOLD, "It is not on the shelf, so a hold was placed."),
}
_COPY_ON_SHELF = "HOLD_AND_RECALL_TLR_NOT_ALLOWED_PAGEABLE_AVAILABLE_ITEM_FOUND"
# The reason that every tenant starts with for a patron's own wish.
_PATRON_CANCELLED = "75187e8d-e25a-47a7-89ad-23ba612338de"


class FolioRequests:
    can = RequestCapabilities(
        place=True,
        missing_kinds={
            kind: "FOLIO has call slips (pages), holds and recalls."
            for kind in Kind
            if kind not in TYPES
        },
        knows_desk_location=False,
        usual_pickup="This desk",
        needs_date=False,
        picks_item_to_fetch=True,
        lists_all_pickups=True,
        checks_blocks=True,
        works_offline=True,
    )

    def __init__(self, client: FolioClient, tables: FolioTables) -> None:
        self._client = client
        self._tables = tables
        self._for_cancelling = Kept[dict[str, str]](3600)

    def options(self, patron: Patron | None, title_id: str, item_id: str = "") -> RequestOptions:
        if not (patron and patron.id and title_id):
            return RequestOptions(self._tables.pickups())
        allowed = self._allowed(patron, title_id, item_id)
        codes = {point.id: point.code for point in self._tables.service_points()}
        by_kind = {
            kind: frozenset(codes[key] for key in ids if key in codes)
            for kind, ids in allowed.items()
        }
        anywhere = frozenset[str]().union(*by_kind.values())
        return RequestOptions(
            tuple(place for place in self._tables.pickups() if place.id in anywhere),
            unavailable=tuple((kind, _NOT_ALLOWED[kind]) for kind in TYPES if not by_kind[kind]),
            pickups_by_kind=tuple(by_kind.items()),
        )

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return []

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        return []

    def place(self, request: NewRequest) -> str:
        body, remark = self._body(request), ""
        try:
            try:
                placed = self._client.change(endpoints.PLACE, body)
            except FolioRefusal as refusal:
                if not self._suits_the_other_kind(request, refusal):
                    raise
                kind, remark = _INSTEAD[request.kind]
                placed = self._client.change(endpoints.PLACE, body | {"requestType": TYPES[kind]})
        except FolioRefusal as refusal:
            raise _refused(refusal) from None
        position = placed["position"].number
        queued = str(Reason(Code.QUEUE_POSITION, count=position)) if position > 1 else ""
        return joined(remark, queued)

    def cancel(self, request: Request) -> str:
        stored = self._client.record(endpoints.REQUEST, request.id)
        status = stored["status"].text
        if status == CANCELLED:
            return "It was cancelled already."
        if status not in OPEN_STATES or not isinstance(stored.value, dict):
            raise RulesRefused([Reason(Code.REQUEST_CHANGED)])
        body = {
            **stored.value,
            **self._for_cancelling.get("", self._reason_and_user),
            "status": CANCELLED,
            "cancelledDate": self._client.stamp(self._client.desk.now()),
            "cancellationAdditionalInformation": "Cancelled at the desk.",
        }
        try:
            self._client.change(endpoints.CANCEL, body, request.id)
        except FolioRefusal as refusal:
            raise _refused(refusal) from None
        except OutcomeUnknown:
            if not self._is_cancelled(request):
                raise
        return "Then check it in, to learn where it goes." if status == READY else ""

    def _allowed(self, patron: Patron, title_id: str, item_id: str) -> dict[Kind, list[str]]:
        """The ids of the service points."""
        book = {"itemId": item_id} if item_id else {"instanceId": title_id}
        found = self._client.record(
            endpoints.ALLOWED_POINTS, "", operation="create", requesterId=patron.id, **book
        )
        return {kind: [x["id"].text for x in found[name].rows] for kind, name in TYPES.items()}

    def _body(self, request: NewRequest) -> dict[str, str]:
        if request.volume and not request.item_id:
            raise Refused("FOLIO cannot ask for a volume in words. Choose its item.")
        tables = self._tables
        pickup = tables.service_point(request.pickup) if request.pickup else tables.here()
        if pickup is None:
            raise Refused(f"FOLIO has no service point “{request.pickup}”. Choose another.")
        body = {
            "requestType": TYPES[request.kind],
            "requestLevel": "Item" if request.item_id else "Title",
            "requesterId": request.patron.id,
            "requestDate": self._client.stamp(self._client.desk.now()),
            "fulfillmentPreference": "Hold Shelf",
            "pickupServicePointId": pickup.id,
            "instanceId": request.title_id,
            "itemId": request.item_id,
            "holdingsRecordId": request.item_id and titles.holdings_record_id(request.holding_id),
            "requestExpirationDate": self._client.stamp(request.needed_by)
            if request.needed_by
            else "",
            "patronComments": request.comment,
        }
        return {key: value for key, value in body.items() if value}

    def _suits_the_other_kind(self, request: NewRequest, refusal: FolioRefusal) -> bool:
        """The book may have moved since it was asked for, as when that was offline."""
        if request.kind not in _INSTEAD:
            return False
        if any(error["code"].text == _COPY_ON_SHELF for error in refusal.errors):
            return True
        with suppress(DeskError):
            allowed = self._allowed(request.patron, request.title_id, request.item_id)
            return not allowed[request.kind] and bool(allowed[_INSTEAD[request.kind][0]])
        return False

    def _reason_and_user(self) -> dict[str, str]:
        client = self._client
        users = client.start(
            client.first, endpoints.USERS, cql.equals("username", client.settings.user)
        )
        ids = [row["id"].text for row in client.rows(endpoints.CANCELLATION_REASONS)]
        if not ids:
            raise Refused("FOLIO has no cancellation reason. Ask its administrator to add one.")
        reason = {"cancellationReasonId": _PATRON_CANCELLED if _PATRON_CANCELLED in ids else ids[0]}
        found = users.result()
        return reason | ({"cancelledByUserId": found[0]["id"].text} if found else {})

    def _is_cancelled(self, request: Request) -> bool:
        stored = Json()
        with suppress(DeskError):
            stored = self._client.record(endpoints.REQUEST, request.id)
        return stored["status"].text == CANCELLED


def _refused(refusal: FolioRefusal) -> Refused:
    """libdesk overrides no block on a request."""
    return Refused(in_words(refusals.reasons(refusal)))
