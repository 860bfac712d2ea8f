"""Patrons, with no more about them than the desk needs."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, slots=True)
class Patron:
    id: str
    barcode: str
    last_name: str
    first_name: str = ""
    group: str = ""
    email: str = ""
    institution_id: str = ""
    expires: date | None = None
    notes: tuple[str, ...] = ()
