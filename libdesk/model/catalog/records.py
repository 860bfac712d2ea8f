"""Titles, holdings and items. Text that a catalogue lacks is the empty string."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from enum import IntEnum, StrEnum

from libdesk.model.text import joined, moment

from .barcodes import plain
from .call_numbers import Scheme, volume_key
from .statuses import ON_LOAN, SHELVED, Status, is_available


class By(StrEnum):
    """The numbers that a title can be looked up by."""

    BARCODE = "barcode"
    ITEM = "item"
    HOLDING = "holding"
    BIB = "bib"
    ISBN = "isbn"
    ISSN = "issn"
    OCLC = "oclc"


class Format(StrEnum):
    BOOK = "book"
    SERIAL = "serial"
    SCORE = "score"
    MAP = "map"
    SOUND = "sound"
    VIDEO = "video"
    SOFTWARE = "software"
    MANUSCRIPT = "manuscript"
    OTHER = "other"

    @classmethod
    def of(cls, type_and_level: str) -> "Format":
        """From bytes 6 and 7 of a MARC leader."""
        if type_and_level in ("as", "ab", "ai"):
            return cls.SERIAL
        kind = type_and_level[:1] or "?"
        return next((f for f, kinds in RECORD_TYPES.items() if kind in kinds), cls.OTHER)


RECORD_TYPES = {
    Format.BOOK: "a",
    Format.SCORE: "cd",
    Format.MAP: "ef",
    Format.SOUND: "ij",
    Format.VIDEO: "g",
    Format.SOFTWARE: "m",
    Format.MANUSCRIPT: "tp",
}


class ChangeKind(IntEnum):
    CREATE = 1
    UPDATE = 2
    MERGE = 3
    REPLACE = 4
    RELINK = 5
    OVERLAY = 6


@dataclass(frozen=True, slots=True)
class Change:
    """The last change to a record."""

    when: datetime
    operator: str = ""
    action: int = ChangeKind.UPDATE


@dataclass(frozen=True, slots=True)
class Location:
    code: str
    name: str = ""
    suppressed: bool = False

    def __str__(self) -> str:
        return self.name or self.code


@dataclass(frozen=True, slots=True)
class ItemType:
    code: str
    name: str = ""

    def __str__(self) -> str:
        return self.name or self.code


@dataclass(frozen=True, slots=True)
class Barcode:
    value: str
    active: bool = True


@dataclass(frozen=True, slots=True)
class Item:
    id: str
    barcodes: tuple[Barcode, ...] = ()
    enumeration: str = ""
    chronology: str = ""
    copy: str = ""
    """Its copy number."""
    statuses: tuple[Status, ...] = (Status.NOT_CHARGED,)
    due: date | None = None
    permanent_location: Location | None = None
    temporary_location: Location | None = None
    permanent_type: ItemType | None = None
    temporary_type: ItemType | None = None
    spine_label: str = ""
    notes: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    changed: Change | None = None
    costs: tuple[str, ...] = ()
    """Each a currency, an amount in cents and what it is for."""
    status_text: str = ""
    """The server's own words for a status that libdesk does not understand."""
    destination: str | None = None
    """Where it is in transit to. None is its own location; empty, that a server does not say."""
    due_text: str = ""
    """The due date as a server wrote it, if it cannot be read for certain."""
    title_holds: int = 0
    """How many holds a circulation server counts on its title. Another copy may fill them."""

    @property
    def barcode(self) -> str:
        return next((barcode.value for barcode in self.barcodes if barcode.active), "")

    def has_barcode(self, value: str) -> bool:
        return any(plain(barcode.value) == plain(value) for barcode in self.barcodes)

    @property
    def location(self) -> Location | None:
        return self.temporary_location or self.permanent_location

    @property
    def type(self) -> ItemType | None:
        return self.temporary_type or self.permanent_type

    @property
    def available(self) -> bool:
        return is_available(self.statuses) and not self.status_text

    @property
    def volume(self) -> str:
        """What tells this item from the others of its holding."""
        chronology = f"({self.chronology})" if self.chronology else ""
        copy_number = f"c.{self.copy}" if self.copy not in ("", "0", "1") else ""
        return joined(self.enumeration, chronology, copy_number)

    @property
    def due_words(self) -> str:
        return moment(self.due) if self.due else self.due_text

    @property
    def status_words(self) -> str:
        shown = [s for s in self.statuses if self.available or s not in SHELVED]
        words = list(dict.fromkeys(status.words for status in shown))
        if self.due_words and not ON_LOAN.isdisjoint(self.statuses):
            words.append(f"Due {self.due_words}")
        return joined(*words, self.status_text, by=" · ") or "Status not known"


@dataclass(frozen=True, slots=True)
class Holding:
    id: str
    location: Location | None = None
    call_number: str = ""
    scheme: Scheme | None = None
    items: tuple[Item, ...] = ()
    summary: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    action_notes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    suppressed: bool = False
    changed: Change | None = None

    def place_of(self, item: Item | None) -> str:
        """The name of the location where an item of this holding stands now."""
        return str((item and item.location) or self.location or "")


@dataclass(frozen=True, slots=True)
class Title:
    id: str
    title: str
    author: str = ""
    original_title: str = ""
    edition: str = ""
    imprint: str = ""
    year: int | None = None
    language: str = ""
    format: Format = Format.BOOK
    isbn: str = ""
    issn: str = ""
    suppressed: bool = False
    changed: Change | None = None
    holdings: tuple[Holding, ...] = ()

    def located_items(self) -> Iterator["LocatedItem"]:
        for holding in self.holdings:
            for item in holding.items:
                yield LocatedItem(self, holding, item)


@dataclass(frozen=True, slots=True)
class LocatedItem:
    """An item with the holding and title it was reached through."""

    title: Title
    holding: Holding
    item: Item

    @property
    def place(self) -> str:
        return self.holding.place_of(self.item)

    @property
    def shelf_mark(self) -> str:
        return joined(self.holding.call_number, self.item.volume)


def in_volume_order(items: list[Item]) -> tuple[Item, ...]:
    if len(items) < 2:
        return tuple(items)
    return tuple(
        sorted(items, key=lambda i: tuple(map(volume_key, (i.enumeration, i.chronology, i.copy))))
    )


def availability_words(available: int, items: int) -> str:
    if not items:
        return "No items"
    if items == 1:
        return "On the shelf" if available else "Not available"
    return f"{available:,} of {items:,} on the shelf"
