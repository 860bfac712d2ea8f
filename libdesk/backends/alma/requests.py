"""Placing and cancelling holds."""

from contextlib import suppress
from datetime import date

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
from libdesk.model.errors import DeskError, OutcomeUnknown
from libdesk.model.forms import Choice

from . import faults, queues
from .client import AlmaClient, path_of
from .configuration import AlmaConfiguration
from .faults import AlmaRefusal
from .items import AlmaItems
from .titles import is_id
from .users import AlmaUsers, unnamed

_AT_PATRONS_REQUEST = "CancelledAtPatronRequest"
_FETCHED_BY_HOLD = "In Alma a hold also fetches a book from the shelf or the store. Place a hold."


class AlmaRequests:
    can = RequestCapabilities(
        place=True,
        missing_kinds={
            Kind.RECALL: "Place a hold. Alma then recalls the loan, if its rules say so.",
            Kind.CALLSLIP: _FETCHED_BY_HOLD,
            Kind.ARS: _FETCHED_BY_HOLD,
            Kind.SHORTLOAN: "Bookings are made in Alma itself.",
            Kind.UB: "Requests to other institutions are made in Alma itself.",
        },
        knows_desk_location=False,
        usual_pickup="This library",
        needs_date=False,
        lists_all_pickups=True,
        checks_blocks=True,
        works_offline=True,
    )

    def __init__(
        self,
        client: AlmaClient,
        items: AlmaItems,
        users: AlmaUsers,
        configuration: AlmaConfiguration,
    ) -> None:
        self._client = client
        self._items = items
        self._users = users
        self._configuration = configuration

    def options(self, patron: Patron | None, title_id: str, item_id: str = "") -> RequestOptions:
        pickups = tuple(self._configuration.pickups())
        if patron and patron.id and self._allows_no_hold(patron, title_id, item_id):
            why = "Alma's rules let this patron place no hold on it."
            return RequestOptions(pickups, unavailable=((Kind.HOLD, why),))
        return RequestOptions(pickups)

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return []

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        return []

    def place(self, request: NewRequest) -> str:
        # Nothing published says that Alma's own call refuses a blocked patron.
        patron, _ = self._users.current(request.patron)
        if patron.blocks_on(self._client.desk.today()):
            reason = Reason(Code.PATRON_BLOCKED)
            raise RulesRefused([reason if patron.blocks else Reason(Code.CARD_EXPIRED)])
        hold = {
            "request_type": queues.HOLD,
            "pickup_location_type": "LIBRARY",
            "pickup_location_library": request.pickup or self._client.settings.library,
        }
        if request.comment:
            hold["comment"] = request.comment
        if request.needed_by and request.needed_by != NO_DATE:
            hold["last_interest_date"] = f"{request.needed_by.isoformat()}Z"
        wanted = {"item_pid": request.item_id} if request.item_id else {"mms_id": request.title_id}
        path = path_of("users", patron.id, "requests")
        try:
            placed = self._client.changed("POST", path, "request_id", params=wanted, json=hold)
        except AlmaRefusal as refusal:
            raise _refused(refusal, patron) from None
        finally:
            self._items.forget()
        position = placed["place_in_queue"].number
        return str(Reason(Code.QUEUE_POSITION, count=position)) if position > 1 else ""

    def cancel(self, request: Request) -> None:
        path = path_of("users", request.patron.id, "requests", request.id)
        try:
            self._client.change("DELETE", path, params={"reason": _AT_PATRONS_REQUEST})
        except AlmaRefusal as refusal:
            raise _refused(refusal, request.patron) from None
        except OutcomeUnknown:
            if not self._is_gone(request):
                raise
        finally:
            self._items.forget()

    def _allows_no_hold(self, patron: Patron, title_id: str, item_id: str) -> bool:
        """If that cannot be told, Alma judges the hold when it is placed."""
        if ids := self._items.ids(item_id) if item_id else None:
            path = ids.path("request-options")
        elif is_id(title_id) and not item_id:
            path = path_of("bibs", title_id, "request-options")
        else:
            return False
        with suppress(DeskError):
            options = self._client.get(path, "what may be requested", {"user_id": patron.id})
            kinds = [each["type"]["value"].text for each in options["request_option"].rows]
            return "request_option" in options and queues.HOLD not in kinds
        return False

    def _is_gone(self, request: Request) -> bool:
        with suppress(DeskError):
            return all(
                x["request_id"].text != request.id for x in self._users.requests(request.patron)
            )
        return False


def _refused(refusal: AlmaRefusal, patron: Patron) -> RulesRefused:
    codes = {
        faults.ALREADY_REQUESTED: Code.ALREADY_REQUESTED,
        faults.NO_REQUEST: Code.REQUEST_CHANGED,
    }
    if refusal.code in codes:
        return RulesRefused([Reason(codes[refusal.code])])
    return RulesRefused([Reason(Code.SERVER_REFUSES, text=unnamed(refusal.said, patron))])
