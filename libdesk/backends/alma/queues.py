"""Alma's request records, and which of an item's it is meant for."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import bib
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, Request, State

HOLD = "HOLD"
_READY, _NOT_STARTED = "ON_HOLD_SHELF", "NOT_STARTED"


def request_of(row: Json, zone: tzinfo | None, patron: Patron | None = None) -> Request:
    """Without `patron`, only the requester's id is known."""
    is_ready, who = _status(row) == _READY, row["user_primary_id"].text
    return Request(
        id=row["request_id"].text,
        kind=Kind.SHORTLOAN if row["request_type"].text == "BOOKING" else Kind.HOLD,
        state=State.READY if is_ready else State.OPEN,
        patron=patron or Patron(who, "", institution_id=who),
        title_id=row["mms_id"].text,
        title=bib.tidy(row["title"].text),
        item_id=row["item_id"].text,
        barcode=row["barcode"].text,
        volume=row["description"].text,
        pickup=row["pickup_location"].text,
        pickup_id=row["pickup_location_library"].text,
        placed=(row["request_time"] or row["request_date"]).moment(zone),
        # Until it is on the hold shelf, `expiry_date` is the deadline of a step of staff's.
        expires=row["expiry_date" if is_ready else "last_interest_date"].day,
        position=row["place_in_queue"].number,
        comment=row["comment"].text,
        detail="" if is_ready else purpose(row) or row["task_name"].text,
        on_hold_shelf=is_ready,
    )


def purpose(row: Json) -> str:
    """Alma's name for a request that is no plain hold, such as a digitization or a move."""
    kind = row["request_type"].text
    return "" if kind == HOLD else row["request_sub_type"]["desc"].text or kind.capitalize()


def next_hold(queue: Sequence[Json], located: LocatedItem, zone: tzinfo | None) -> Request | None:
    """The hold that this item is set aside for, or else would fill."""
    item = located.item
    is_ready = Status.ON_HOLD in item.statuses
    is_travelling = not {Status.IN_TRANSIT, Status.IN_TRANSIT_ON_HOLD}.isdisjoint(item.statuses)
    holds = [
        row
        for row in queue
        if row["request_type"].text == HOLD
        and row["item_id"].text in ("", item.id)
        and (not row["barcode"].text or item.has_barcode(row["barcode"].text))
        # A book that has been set aside is not for a hold that has not been started.
        and not ((is_ready or is_travelling) and _status(row) == _NOT_STARTED)
        # One that is on the hold shelf has another copy, unless this one is there.
        and (is_ready or _status(row) != _READY)
    ]
    if not holds:
        return None
    request = for_item(request_of(min(holds, key=_turn), zone), located)
    if is_ready:
        return replace(request, state=State.READY, on_hold_shelf=True, detail="")
    return replace(request, state=State.TRANSIT, detail="") if is_travelling else request


def is_wanted_away(queue: Sequence[Json], home: str) -> bool:
    """Whether a work order, a move or the like may be taking it elsewhere than home."""
    others = (row for row in queue if row["request_type"].text != HOLD)
    return any(row["pickup_location_library"].text != home for row in others)


def for_item(request: Request, located: LocatedItem) -> Request:
    return replace(
        request,
        title_id=located.title.id,
        title=located.title.title,
        item_id=located.item.id,
        barcode=located.item.barcode,
        call_number=located.holding.call_number,
        scheme=located.holding.scheme,
        volume=located.item.volume,
        location=located.place,
    )


def _status(row: Json) -> str:
    """The same code comes as IN_PROCESS and as "In Process"."""
    return row["request_status"].text.upper().replace(" ", "_")


def _turn(row: Json) -> tuple[bool, bool, int]:
    return _status(row) != _READY, _status(row) == _NOT_STARTED, row["place_in_queue"].number
