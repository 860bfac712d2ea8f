"""Libraries and archives."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from .errors import ServerFault
from .hours import WEEKDAYS, Hours
from .merging import Conflict, Fields, differences, merged

LIBRARY, ARCHIVE = KINDS = ("library", "archive")
_ABOUT = {
    "name": "Name",
    "kind": "Kind",
    "address": "Address",
    "directions": "Directions",
    "phones": "Phone",
    "email": "E-mail",
    "website": "Website",
    "position": "Position",
    "is_pickup": "Requests can be collected here",
}
_LABELS = _ABOUT | {day: day.capitalize() for day in WEEKDAYS} | {"closures": "Closed on"}


@dataclass(frozen=True, slots=True)
class Place:
    """An id is unique only among the places of one kind."""

    id: str
    name: str
    kind: str = LIBRARY
    aliases: tuple[str, ...] = ()
    address: str = ""
    phones: tuple[str, ...] = ()
    email: str = ""
    website: str = ""
    directions: str = ""
    position: tuple[float, float] | None = None
    """Latitude and longitude."""
    hours: Hours = field(default_factory=Hours)
    hours_note: str = ""
    is_pickup: bool = False
    is_brief: bool = False
    """Whether there are details still to fetch."""
    as_of: datetime | None = None
    """When it was fetched, if the server is down and this comes from the cache."""


class PlaceList(NamedTuple):
    places: list[Place]
    lack: str = ""
    """In words, what could not be listed."""


class PartlyListed(ServerFault):
    """A directory could give only some of its places."""

    def __init__(self, lack: str, places: list[Place]) -> None:
        super().__init__(lack)
        self.places = places


def position(latitude: str, longitude: str) -> tuple[float, float] | None:
    try:
        north, east = float(latitude), float(longitude)
    except ValueError:
        return None
    return (north, east) if abs(north) <= 90 and abs(east) <= 180 else None


def edited(read: Place, wanted: Place, current: Place | None) -> Place:
    """The place to store. Raises Conflict."""
    if current is None:
        raise Conflict("this place", None, wanted, [])
    fields, has_clash = merged(fields_of(read), fields_of(wanted), fields_of(current))
    draft = with_fields(current, fields)
    if has_clash:
        raise Conflict("this place", current, draft, _changes(read, current, draft))
    return draft


def check_unchanged(read: Place, current: Place) -> None:
    if changes := _changes(read, current, current):
        raise Conflict("this place", current, current, changes)


def fields_of(place: Place) -> Fields:
    """What staff edit. Each day's hours are a field of their own."""
    about = {name: getattr(place, name) for name in _ABOUT}
    week = dict(zip(WEEKDAYS, place.hours.week, strict=True))
    return about | week | {"closures": place.hours.closures}


def with_fields(place: Place, changes: Fields) -> Place:
    fields = {**fields_of(place), **changes}
    week = tuple(fields.pop(day) for day in WEEKDAYS)
    hours = replace(place.hours, week=week, closures=fields.pop("closures"))
    return replace(place, hours=hours, **fields)


def _changes(old: Place, new: Place, draft: Place) -> list[str]:
    return differences(_LABELS, fields_of(old), fields_of(new), fields_of(draft))
