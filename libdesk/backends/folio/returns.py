"""Checking in, and where the book goes next. FOLIO captures holds and starts transits itself."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from libdesk.backends.rest.documents import Json
from libdesk.model.catalog.statuses import LOST, Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused, in_words
from libdesk.model.circulation.requests import Kind, Request, State
from libdesk.model.circulation.transactions import Result, Route, Transaction
from libdesk.model.errors import Refused
from libdesk.model.money import money
from libdesk.model.text import joined

from . import cql, endpoints, refusals, titles
from .client import FolioClient, FolioRefusal
from .items import FolioItems
from .request_lists import BY_DELIVERY, volume_of
from .tables import FolioTables

NO_SUCH_ITEM = Reason(Code.SERVER_REFUSES, text="FOLIO has no item with that barcode")
_CLOCKS_DIFFER_BY = timedelta(minutes=2)
_CLEARED = LOST | {Status.MISSING, Status.CLAIMS_RETURNED, Status.IN_PROCESS, Status.ON_ORDER}
# The other answer, "Returned by patron", can fine them, and only they could say that it is so.
_FOUND = "Found by library"
_ROUTES = {
    titles.AVAILABLE: Route.SHELVE,
    titles.AWAITING_PICKUP: Route.HOLD,
    titles.IN_TRANSIT: Route.TRANSIT,
    titles.AWAITING_DELIVERY: Route.TRANSIT,
}


class FolioReturns:
    def __init__(self, client: FolioClient, tables: FolioTables, items: FolioItems) -> None:
        self._client = client
        self._tables = tables
        self._items = items

    def check_in(self, transaction: Transaction, *, late: bool) -> Result:
        here = self._tables.here()
        before = self._items.row(transaction.barcode)
        self._check(transaction, before, late=late)
        body = {
            # FOLIO puts it into CQL as it comes.
            "itemBarcode": cql.escaped(before["barcode"].text),
            "servicePointId": here.id,
            "checkInDate": self._client.stamp(transaction.at),
        }
        if before["status"]["name"].text == titles.CLAIMED_RETURNED:
            body["claimedReturnedResolution"] = _FOUND
        try:
            reply = self._client.change(endpoints.CHECK_IN, body)
        except FolioRefusal as refusal:
            raise RulesRefused(refusals.reasons(refusal)) from None
        notes = tuple(self._notes(transaction, before, reply))
        route = _ROUTES.get(reply["item"]["status"]["name"].text)
        return Result(
            joined(in_words(notes), *_remarks(before, reply)),
            titles.short_title(reply["item"]["title"]),
            route=route,
            request=self._wanted(reply, here.name)
            if route in (Route.HOLD, Route.TRANSIT)
            else None,
            notes=notes,
        )

    def _check(self, transaction: Transaction, item: Json, *, late: bool) -> None:
        """FOLIO would do each of these without a word."""
        if not item:
            raise RulesRefused([NO_SUCH_ITEM])
        name, statuses = item["status"]["name"].text, titles.statuses(item)
        if statuses in ((), (Status.WITHDRAWN,)):
            raise Refused(
                f"FOLIO shows it as “{name}”, and a check-in would clear that. Set it aside. If it "
                "should circulate again, check it in with FOLIO's own client."
            )
        is_past = late or transaction.at < self._client.desk.now() - _CLOCKS_DIFFER_BY
        if is_past and Status.CHARGED in statuses:
            lent = self._client.moment(self._items.loan_of(item["id"].text)["loanDate"])
            if lent and lent > transaction.at + _CLOCKS_DIFFER_BY:
                code = Code.LENT_SINCE if late else Code.RETURNED_BEFORE_LENT
                raise RulesRefused([Reason(code, when=lent)])

    def _notes(self, transaction: Transaction, before: Json, reply: Json) -> Iterator[Reason]:
        statuses, after = titles.statuses(before), titles.statuses(reply["item"])
        due = self._client.day(reply["loan"]["dueDate"])
        if cleared := tuple(status for status in statuses if status in _CLEARED):
            yield Reason(Code.STATUS_CLEARED, statuses=cleared)
        elif due and (days := (transaction.at.date() - due).days) > 0:
            yield Reason(Code.LATE, count=days)
        elif Status.IN_TRANSIT in statuses and Status.IN_TRANSIT not in after:
            yield Reason(Code.RECEIVED)
        elif not reply["loan"] and Status.NOT_CHARGED in statuses:
            yield Reason(Code.NOT_ON_LOAN)

    def _wanted(self, reply: Json, here: str) -> Request:
        """A book that is only going home has no request, and so no patron."""
        item, slip = reply["item"], reply["staffSlipContext"]
        request, requester = slip["request"], slip["requester"]
        wanted = Request(
            request["requestID"].text,
            Kind.HOLD,
            State.TRANSIT,
            Patron("", requester["barcode"].text, requester["lastName"].text),
            title_id=item["instanceId"].text,
            title=titles.short_title(item["title"]),
            item_id=item["id"].text,
            barcode=item["barcode"].text,
            call_number=titles.call_number(item["callNumberComponents"]) or item["callNumber"].text,
            volume=volume_of(item),
            location=item["location"]["name"].text,
            pickup=item["inTransitDestinationServicePoint"]["name"].text
            or slip["item"]["toServicePoint"].text,
            placed=self._client.moment(request["requestDate"]),
            comment=request["patronComments"].text,
        )
        if item["status"]["name"].text == titles.AWAITING_PICKUP:
            until = self._client.day(request["holdShelfExpirationDate"])
            return replace(
                wanted, state=State.READY, on_hold_shelf=True, pickup=here, expires=until
            )
        is_delivered = item["status"]["name"].text == titles.AWAITING_DELIVERY
        return replace(wanted, pickup=BY_DELIVERY) if is_delivered else wanted


def _remarks(before: Json, reply: Json) -> Iterator[str]:
    name = reply["item"]["status"]["name"].text
    if before["status"]["name"].text == titles.CLAIMED_RETURNED:
        yield "It is recorded as found by the library, so there is no fine."
    if name == titles.AWAITING_DELIVERY:
        yield "It is to be delivered: check it out to them. FOLIO has the address."
    elif name not in _ROUTES:
        yield f"It is checked in, but FOLIO shows it as “{name or 'No status'}”."
    if reply["inHouseUse"].is_true:
        yield "FOLIO counted a use in the library."
    if owed := reply["loan"]["feesAndFines"]["amountRemainingToPay"].amount:
        yield f"{money(owed)} is owed on this loan."
