"""Koha's holds as lists: a patron's, the hold shelf, the pull list, and who is next."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.model.capabilities import PullingCapabilities
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, Obstacle, Request, RequestOptions, State
from libdesk.model.errors import NotPermitted
from libdesk.model.text import joined

from . import holds, queries
from .client import KohaClient
from .items import ITEM_GROUP, KohaItems
from .patrons import KohaPatrons, patron_of
from .records import KohaRecords, by_title, scheme_of, title_of

_STATES = {holds.WAITING: State.READY, holds.IN_TRANSIT: State.TRANSIT}
_UNSEEN = Patron("", "")


class KohaRequestLists:
    can = PullingCapabilities(
        list_all=True, filled_elsewhere="Check the book in: Koha then sets it aside for its hold."
    )

    def __init__(self, client: KohaClient, items: KohaItems, patrons: KohaPatrons) -> None:
        self._client = client
        self._items = items
        self._patrons = patrons

    def requests(self, patron: Patron | None = None) -> list[Request]:
        if patron is None:
            return self._listed(self._client.rows("holds", embed="biblio"))
        ids = queries.numbers([patron.id])
        return self._listed(self._client.among("holds", "patron_id", ids, embed="biblio"), patron)

    def set_aside(self) -> list[Request]:
        where = {"me.status": list(_STATES), "me.pickup_library_id": self._client.library}
        embed = "biblio,cancellation_requested"
        return self._listed(self._client.rows("holds", where, embed=embed))

    def to_pull(self) -> list[Request]:
        rows = self._client.rows("holds", {"me.status": None, "me.suspended": 0}, embed="biblio")
        queued = [hold for hold in rows if holds.is_queued(hold, self._client.desk.today())]
        pairs = holds.pulls(queued, self._candidates(queued), self._client.library)
        patrons = self._patrons.with_ids(hold["patron_id"].text for hold, _ in pairs)
        records = self._items.records()
        return [
            self._request(hold, item, patrons.get(hold["patron_id"].text, _UNSEEN), records)
            for hold, item in pairs
        ]

    def next_for(self, located: LocatedItem) -> Request | None:
        queue = self._items.queue(located.title.id, located.item.id)
        tied = queue.item["first_hold"]
        known = queue.holds if queue.holds is not None else [tied] if tied else []
        hold = holds.next_for(queue.item, known, self._client.desk.today())
        if hold is None:
            return None
        request = self._request(hold, queue.item, self._whose(hold, tied), self._items.records())
        return replace(request, title=located.title.title)

    def places(self) -> RequestOptions:
        return RequestOptions(self._items.records().codes.pickups)

    def _whose(self, hold: Json, tied: Json) -> Patron:
        """Koha embeds the patron only in a hold that names its item. Any other costs a call."""
        if hold["hold_id"].text == tied["hold_id"].text:
            return patron_of(tied["patron"]) if tied["patron"]["patron_id"] else _UNSEEN
        try:
            return next(iter(self._patrons.with_ids([hold["patron_id"].text]).values()), _UNSEEN)
        except NotPermitted:
            return _UNSEEN

    def _candidates(self, queued: Sequence[Json]) -> list[Json]:
        """The items that might fill them, of those titles that have one here."""
        named = queries.numbers(hold["item_id"].text for hold in queued)
        titles = queries.numbers(hold["biblio_id"].text for hold in queued if not hold["item_id"])
        not_out = {"me.checked_out_date": None}
        found = self._client.together.all(
            partial(self._client.among, "items", column, ids, not_out)
            for column, ids in (("item_id", named), ("biblio_id", titles))
        )
        shelved = by_title(filter(holds.may_be_pulled, (row for rows in found for row in rows)))
        embed = f"transfer,first_hold,{ITEM_GROUP}"
        answers = self._client.few_at_once(
            partial(self._items.embedding, title_id, [x["item_id"].text for x in rows], embed)
            for title_id, rows in shelved.items()
            if any(row["holding_library_id"].text == self._client.library for row in rows)
        )
        return [row for rows in answers for row in rows]

    def _listed(self, rows: Sequence[Json], owner: Patron | None = None) -> list[Request]:
        ids = queries.numbers(hold["item_id"].text for hold in rows)
        found = self._client.together.start(partial(self._client.among, "items", "item_id", ids))
        patrons = {} if owner else self._patrons.with_ids(x["patron_id"].text for x in rows)
        items, records = {x["item_id"].text: x for x in found.result()}, self._items.records()
        return [
            self._request(
                hold,
                items.get(hold["item_id"].text, Json()),
                owner or patrons.get(hold["patron_id"].text, _UNSEEN),
                records,
            )
            for hold in rows
        ]

    def _request(self, hold: Json, item: Json, patron: Patron, records: KohaRecords) -> Request:
        state, detail = _standing(hold, item)
        is_shelved, expires = state is State.READY, hold["expiration_date"].day
        if is_shelved and expires and expires < records.now.date():
            state = State.EXPIRED
        copy = records.item(item, Json()) if item else None
        resumes = hold["suspended_until"].day if hold["suspended"].is_true else None
        return Request(
            hold["hold_id"].text,
            Kind.HOLD,
            state,
            patron,
            title_id=hold["biblio_id"].text,
            title=title_of(hold["biblio"]),
            item_id=item["item_id"].text,
            barcode=item["external_id"].text,
            call_number=item["callnumber"].text,
            scheme=scheme_of(item),
            volume=copy.volume if copy else "",
            location=str(copy.location or "") if copy else "",
            pickup=records.codes.library(hold["pickup_library_id"].text),
            pickup_id=hold["pickup_library_id"].text,
            placed=hold["hold_date"].day,
            expires=expires,
            position=hold["priority"].number,
            comment=hold["notes"].text,
            detail=joined(detail, "" if patron.id else "Koha hides its patron", by="; "),
            on_hold_shelf=is_shelved,
            suspended_until=resumes,
            obstacle=Obstacle.SUSPENDED if resumes else None,
        )


def _standing(hold: Json, item: Json) -> tuple[State, str]:
    """Its state, and what staff should know besides."""
    state, detail = _STATES.get(hold["status"].text, State.OPEN), ""
    if holds.is_set_aside(hold) and item["checked_out_date"]:
        state, detail = State.OPEN, "its book was lent to someone else"
    elif holds.is_set_aside(hold) and state is State.OPEN:
        detail = "its book is being processed"
    elif hold["suspended"].is_true and not hold["suspended_until"]:
        detail = "suspended"
    withdrawn = "the patron has asked to cancel" if hold["cancellation_requested"].is_true else ""
    return state, joined(detail, withdrawn, by="; ")
