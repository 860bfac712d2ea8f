"""A write on its way to a server."""

from datetime import datetime
from enum import StrEnum

from .circulation import Deed
from .frozen import frozen
from .requests import Order


class Delivery(StrEnum):
    QUEUED = "queued"
    """Certainly not received yet."""
    UNKNOWN = "unknown"
    """Perhaps received. This is stored before sending, so a crash leaves it true."""
    PLACED = "placed"
    REFUSED = "refused"
    FLAGGED = "flagged"
    """Done, but with something for staff to do."""


@frozen
class Letter:
    order: Order | Deed
    created: datetime
    id: int = 0
    state: Delivery = Delivery.QUEUED
    message: str = ""
    sent: datetime | None = None
    tries: int = 0
    known_before: tuple[str, ...] | None = None
    """The ids of the patron's requests just before sending, if they could be read."""
    needs_staff: bool = False
