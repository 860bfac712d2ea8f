"""Libraries and archives."""

from dataclasses import field
from datetime import datetime

from .frozen import frozen
from .hours import Hours

LIBRARY, ARCHIVE = KINDS = ("library", "archive")


@frozen
class Place:
    """Its kind and its id together tell it from others."""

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
    """When it was fetched, if the server is down and this is the kept copy."""


def position(latitude: str, longitude: str) -> tuple[float, float] | None:
    try:
        north, east = float(latitude), float(longitude)
    except ValueError:
        return None
    return (north, east) if abs(north) <= 90 and abs(east) <= 180 else None
