"""What must be filled in, and how, before a request is sent or queued."""

from collections.abc import Iterator
from datetime import datetime

from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, NewRequest

_NEEDS_ITEM_AND_PICKUP = (Kind.ARS, Kind.SHORTLOAN, Kind.UB)


def can_ask_for(patron: Patron, can: RequestCapabilities) -> bool:
    """Whether enough is known of them. A queued request's patron is confirmed as it is sent."""
    goes_by_card = can.works_offline and not can.needs_last_name
    return bool(patron.last_name or (goes_by_card and patron.barcode))


def problems(
    request: NewRequest, can: RequestCapabilities, now: datetime
) -> Iterator[tuple[str, str]]:
    """Each with the name of its field."""
    kind, has_item = request.kind, bool(request.item_id) or request.awaits_lookup
    is_title_slip = kind is Kind.CALLSLIP and not (has_item or can.picks_item_to_fetch)
    if not can_ask_for(request.patron, can):
        needed = "card and last name" if can.needs_last_name else "card"
        yield "patron", f"Give the patron's {needed}."
    if kind in _NEEDS_ITEM_AND_PICKUP and not has_item:
        yield "item_id", "Choose one item."
    if is_title_slip and not request.holding_id:
        yield "item_id", "Choose a holding to fetch it from."
    if kind in _NEEDS_ITEM_AND_PICKUP and not request.pickup:
        yield "pickup", "Choose a pickup place."
    if not request.needed_by and can.needs_date:
        yield "needed_by", "Give the date that it is needed by."
    if request.needed_by and request.needed_by < now.date():
        yield "needed_by", "The date it is needed by has passed."
    if is_title_slip and not request.volume:
        yield "enumeration", "Say which volume, issue or year is wanted."
    if kind is Kind.UB and not request.pickup_library:
        yield "pickup_library", "Choose a pickup library."
    remote_ids = (request.remote_title_id, request.remote_item_id)
    if any(remote_ids) and not all(each.isascii() and each.isdecimal() for each in remote_ids):
        yield "remote_title_id", "Give both the title's and the item's id there, in digits."
    elif any(remote_ids) and not (kind is Kind.UB and request.holding_library):
        yield "holding_library", "Those ids are for Universal Borrowing from another library."
    if request.group and (has_item or kind not in (Kind.HOLD, Kind.RECALL)):
        yield "group", "A request group is for a hold or recall on any copy."
    for name, most in can.longest.items():
        if len(getattr(request, name).encode()) > most:
            yield name, f"The {name} is too long: {most:,} letters fit, fewer with accents."
    if kind is Kind.SHORTLOAN:
        if not (request.start and request.end):
            yield "start", "Choose when the short loan starts and ends."
        elif request.end <= max(request.start, now.replace(tzinfo=None)):
            yield "start", "A short loan must end after it starts, and in the future."
