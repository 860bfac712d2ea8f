"""Folders of saved records."""

import re
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from .catalog.marc import MarcRecord
from .errors import BadInput
from .text import joined

FORMATS = ("marc", "original-marc")
VIEWS = ("full", "brief", "customize")
MOST_ENTRIES = 10_000
_PATTERN = re.compile(r"(OPURL|YR(?=#|$|\$)|[A-Z\d#]{3})([A-Z\d#_]{0,3})(?:\$([a-z\d]+))?", re.I)


class OwnerKind(StrEnum):
    SOURCE = "source"
    BORROWER = "borrower"
    PDS = "pds"


@dataclass(frozen=True, slots=True)
class Owner:
    """Whose e-shelf it is. It is never stored."""

    id: str = field(repr=False)
    kind: OwnerKind = OwnerKind.SOURCE
    password: str = field(default="", repr=False)


@dataclass(frozen=True, slots=True)
class Folder:
    name: str
    count: int | None = None


@dataclass(frozen=True, slots=True)
class View:
    format: str = FORMATS[0]
    name: str = VIEWS[0]
    fields: tuple[tuple[str, str], ...] = ()
    """For "customize": five-character field patterns, each with its subfield codes."""


@dataclass(frozen=True, slots=True)
class Citation:
    title: str
    authors: tuple[str, ...] = ()
    year: int | None = None
    journal: str = ""
    volume: str = ""
    issue: str = ""
    pages: str = ""
    place: str = ""
    publisher: str = ""
    abstract: str = ""
    isbns: tuple[str, ...] = ()
    issns: tuple[str, ...] = ()
    oclc_numbers: tuple[str, ...] = ()
    links: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        issue = self.volume + (f"({self.issue})" if self.issue else "")
        imprint = joined(self.place, self.publisher, by=": ")
        return joined(joined(self.journal, issue), self.pages, by=", ") or imprint

    def __str__(self) -> str:
        names = "; ".join(self.authors[:3])
        if len(self.authors) > 3:
            names += " et al."
        parts = (joined(names, f"({self.year})" if self.year else ""), self.title, self.source)
        return " ".join(p if p.endswith((".", "?", "!")) else f"{p}." for p in parts if p)


@dataclass(frozen=True, slots=True)
class Saved:
    entry: int
    """Its place in the folder, from 1."""
    record: MarcRecord
    citation: Citation
    key: str = ""
    """Its id for removing it, in a folder that can be changed."""
    title_id: str = ""
    """Its id in our own catalogue, if it was saved from there."""
    database: str = ""
    rank: int | None = None
    saved: date | None = None
    saved_text: str = ""
    """The date as it came, where the order of day and month is not known."""
    open_url: str = ""


@dataclass(frozen=True, slots=True)
class SavedRecords:
    records: tuple[Saved, ...] = ()
    warnings: tuple[str, ...] = ()
    has_more: bool = False
    is_whole: bool = True
    """False if the answer was damaged, or lacks some of what was asked for."""


def entry_numbers(text: str) -> list[int]:
    """From "1-10, 15"."""
    numbers: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 0 < first <= last:
            raise BadInput(f"“{part.strip()}” names no entries. Write them like 1-10, 15.")
        if len(numbers) + last - first >= MOST_ENTRIES:
            raise BadInput(f"Ask for at most {MOST_ENTRIES:,} entries at a time.")
        numbers += range(first, last + 1)
    return list(dict.fromkeys(numbers))


def field_patterns(text: str) -> tuple[tuple[str, str], ...]:
    """From "245 700##$ab OPURL". `#` is any character, and `_` a blank indicator."""
    patterns = []
    for word in text.replace(",", " ").split():
        found = _PATTERN.fullmatch(word)
        if not found or len(found[1] + found[2]) > 5:
            raise BadInput(f"“{word}” is not a field. Write fields like 245, 700##$ab or OPURL.")
        pattern = (found[1] + found[2]).upper().replace("_", " ").ljust(5, "#")
        patterns.append((pattern, (found[3] or "").lower()))
    return tuple(patterns)
