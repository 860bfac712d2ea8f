"""Which item fills which hold. Koha 24.05 shows neither its holds queue nor its rules."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from libdesk.backends.rest.documents import Json

WAITING, IN_TRANSIT = "W", "T"


def is_set_aside(hold: Json) -> bool:
    """An item has been found for it, and is waiting, in transit or being processed."""
    return bool(hold["status"].text)


def is_queued(hold: Json, today: date) -> bool:
    has_begun = (hold["hold_date"].day or today) <= today
    return has_begun and not (is_set_aside(hold) or hold["suspended"].is_true)


def in_turn(holds: Iterable[Json]) -> list[Json]:
    return sorted(holds, key=lambda hold: (hold["priority"].number, hold["hold_id"].number))


def tied_to_items(holds: Iterable[Json], today: date) -> dict[str, Json]:
    """By item id, the first live hold that names it. One that it is set aside for comes first."""
    live = [hold for hold in holds if is_set_aside(hold) or is_queued(hold, today)]
    ordered = sorted(in_turn(live), key=lambda hold: not is_set_aside(hold))
    return {hold["item_id"].text: hold for hold in reversed(ordered) if hold["item_id"]}


def can_fill(item: Json, hold: Json) -> bool:
    if hold["item_id"]:
        return hold["item_id"].text == item["item_id"].text
    group = item["item_group_item"]["item_group_id"].text
    return (
        hold["biblio_id"].text == item["biblio_id"].text
        and hold["item_type"].text in ("", item["effective_item_type_id"].text)
        and hold["item_group_id"].text in ("", group)
        and item["effective_not_for_loan_status"].number <= 0
        and not item["withdrawn"].number
    )


def next_for(item: Json, holds: Sequence[Json], today: date) -> Json | None:
    tied = tied_to_items(holds, today).get(item["item_id"].text)
    if tied and is_set_aside(tied):
        return tied
    return next((h for h in in_turn(holds) if is_queued(h, today) and can_fill(item, h)), None)


def is_in_transit(item: Json) -> bool:
    """A transfer that has only been asked for leaves the item on its shelf."""
    return bool(item["transfer"]["datesent"])


def may_be_pulled(item: Json) -> bool:
    """As far as the row tells, which depends on what it embeds."""
    against = ("lost_status", "withdrawn", "effective_not_for_loan_status", "restricted_status")
    return not (
        any(item[name].number for name in against)
        or item["checked_out_date"]
        or is_in_transit(item)
        or is_set_aside(item["first_hold"])
    )


def pulls(queued: Sequence[Json], items: Iterable[Json], library: str) -> list[tuple[Json, Json]]:
    """Each hold that `library` should fill, with its item. `items` are those of every library."""
    shelved: dict[str, list[Json]] = defaultdict(list)
    for item in filter(may_be_pulled, items):
        shelved[item["biblio_id"].text].append(item)
    named = {hold["item_id"].text for hold in queued}
    pairs = []
    for hold in in_turn(queued):
        copies = shelved[hold["biblio_id"].text]
        if suited := [item for item in copies if can_fill(item, hold)]:
            best = min(suited, key=lambda item: _drawbacks(item, hold, named, library))
            copies.remove(best)
            if best["holding_library_id"].text == library:
                pairs.append((hold, best))
    return pairs


def _drawbacks(item: Json, hold: Json, named: set[str], library: str) -> tuple[bool, ...]:
    """The worst comes first."""
    place = item["holding_library_id"].text
    return (
        item["item_id"].text in named,
        bool(item["damaged_status"].number),
        place != hold["pickup_library_id"].text,
        place != library,
    )
