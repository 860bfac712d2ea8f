"""A patron's requests, the pull list, the hold shelf, and who is next for an item."""

from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.model.capabilities import PullingCapabilities
from libdesk.model.catalog.records import Item, LocatedItem
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, Request, RequestOptions, State
from libdesk.model.text import joined

from . import cql, endpoints, titles
from .client import FolioClient
from .tables import FolioTables

TYPES = {Kind.CALLSLIP: "Page", Kind.HOLD: "Hold", Kind.RECALL: "Recall"}
READY, CANCELLED = "Open - Awaiting pickup", "Closed - Cancelled"
_TRAVELLING, _EXPIRED = "Open - In transit", "Closed - Pickup expired"
OPEN_STATES = {
    "Open - Not yet filled": State.OPEN,
    READY: State.READY,
    _TRAVELLING: State.TRANSIT,
    "Open - Awaiting delivery": State.TRANSIT,
}
BY_DELIVERY = "the patron's address"
_STATES = OPEN_STATES | {CANCELLED: State.CANCELLED, _EXPIRED: State.EXPIRED}
_KINDS = {name: kind for kind, name in TYPES.items()}
_IS_OPEN = cql.equals("status", *OPEN_STATES)
_LEFT_THE_SHELF = "awaitingPickupRequestClosedDate"
_A_MOMENT = 2


class FolioRequestLists:
    can = PullingCapabilities(
        list_all=True, filled_elsewhere="Check the book in: FOLIO then sets it aside."
    )

    def __init__(self, client: FolioClient, tables: FolioTables) -> None:
        self._client = client
        self._tables = tables
        self._next = Kept[Request | None](_A_MOMENT)

    def requests(self, patron: Patron | None = None) -> list[Request]:
        query = cql.all_of(cql.equals("requesterId", patron.id) if patron else "", _IS_OPEN)
        rows = self._client.rows(endpoints.REQUESTS, query)
        rows.sort(key=lambda row: row["requestDate"].text)
        return [*map(self._request, rows), *([] if patron else self._to_clear())]

    def set_aside(self) -> list[Request]:
        query = cql.all_of(
            cql.equals("status", READY, _TRAVELLING),
            cql.equals("pickupServicePointId", self._tables.here().id),
        )
        to_clear = self._client.start(self._to_clear)
        rows = self._client.rows(endpoints.REQUESTS, query)
        return [*map(self._request, rows), *to_clear.result()]

    def to_pull(self) -> list[Request]:
        """Pick slips say which requests are this desk's, but have no ids of titles or patrons."""
        client = self._client
        slips = client.page(endpoints.PICK_SLIPS, self._tables.here().id)["pickSlips"].rows
        reads = [
            client.start(client.rows, endpoints.REQUESTS, cql.equals("id", *ids))
            for ids in cql.batches(slip["request"]["requestID"].text for slip in slips)
        ]
        found = (self._request(row) for read in reads for row in read.result())
        return list({each.item_id: each for each in found if each.state is State.OPEN}.values())

    def next_for(self, located: LocatedItem) -> Request | None:
        item = located.item
        read = partial(self._read_next, item.id, located.title.id, Status.ON_HOLD in item.statuses)
        return self._next.take(item.id, read)

    def read_ahead(self, item: Json, title_id: str) -> None:
        """For the `next_for` that follows a scan."""
        key, is_set_aside = item["id"].text, Status.ON_HOLD in titles.statuses(item)
        self._next.put(key, self._read_next(key, title_id, is_set_aside))

    def places(self) -> RequestOptions:
        return RequestOptions(self._tables.pickups())

    def _read_next(self, item_id: str, title_id: str, is_set_aside: bool) -> Request | None:
        """FOLIO's queue of an item leaves out the requests on its title."""
        its_own = cql.equals("itemId", item_id)
        any_item = cql.all_of(
            cql.equals("instanceId", title_id), cql.equals("requestLevel", "Title")
        )
        query = cql.all_of(cql.any_of(its_own, any_item), _IS_OPEN)
        rows = self._client.first(endpoints.REQUESTS, f"{query} sortBy position")
        queue = [self._request(row) for row in rows if _could_fill(item_id, row)]
        first = min(queue, key=lambda x: (x.state is State.OPEN, x.position), default=None)
        if is_set_aside and not (first and first.state is State.READY):
            return self._last_on_shelf(its_own) or first
        return first

    def _last_on_shelf(self, its_own: str) -> Request | None:
        """An item stays "Awaiting pickup" after its request has ended, until it is checked in."""
        query = cql.all_of(
            its_own, cql.equals("status", CANCELLED, _EXPIRED), f'{_LEFT_THE_SHELF}>""'
        )
        newest = f"{query} sortBy {_LEFT_THE_SHELF}/sort.descending"
        rows = self._client.first(endpoints.REQUESTS, newest, 1)
        return self._request(rows[0]) if rows else None

    def _to_clear(self) -> list[Request]:
        rows = self._client.page(endpoints.CLEARANCE, self._tables.here().id)["requests"].rows
        return list(map(self._request, rows))

    def _request(self, row: Json) -> Request:
        """A closed one is only ever read because its item is still on the hold shelf."""
        item, requester, status = row["item"], row["requester"], row["status"].text
        state = _STATES.get(status, State.OPEN)
        on_hold_shelf = state not in (State.OPEN, State.TRANSIT)
        is_delivered = row["fulfillmentPreference"].text == "Delivery"
        return Request(
            row["id"].text,
            _KINDS.get(row["requestType"].text, Kind.HOLD),
            state,
            Patron(
                row["requesterId"].text,
                requester["barcode"].text,
                requester["lastName"].text,
                requester["firstName"].text,
            ),
            title_id=row["instanceId"].text,
            title=titles.short_title(row["instance"]["title"] or item["title"]),
            item_id=row["itemId"].text,
            barcode=item["barcode"].text,
            call_number=titles.call_number(item["callNumberComponents"]) or item["callNumber"].text,
            volume=volume_of(item),
            location=item["location"]["name"].text,
            pickup=BY_DELIVERY if is_delivered else row["pickupServicePoint"]["name"].text,
            pickup_id="" if is_delivered else row["pickupServicePoint"]["code"].text,
            placed=self._client.moment(row["requestDate"]),
            expires=self._client.day(
                row["holdShelfExpirationDate" if on_hold_shelf else "requestExpirationDate"]
            ),
            position=row["position"].number,
            comment=row["patronComments"].text,
            detail=joined("for delivery" if is_delivered else "", _if_unknown(status), by=", "),
            on_hold_shelf=on_hold_shelf,
        )


def volume_of(item: Json) -> str:
    parts = titles.enumeration(item), item["chronology"].text, titles.copy_number(item)
    return Item("", (), *parts).volume


def _could_fill(item_id: str, request: Json) -> bool:
    """A recall on a title names the item that was recalled, but takes the first to come back."""
    is_waiting = _STATES.get(request["status"].text) is State.OPEN
    is_recall = request["requestType"].text == TYPES[Kind.RECALL]
    return request["itemId"].text in ("", item_id) or (is_recall and is_waiting)


def _if_unknown(status: str) -> str:
    return "" if status in _STATES else status
