"""What an import did, and when two records are the same one."""

import re
from dataclasses import dataclass, field

from .frozen import frozen
from .text import counted

MAX_LISTED_PROBLEMS = 1000


@frozen
class Problem:
    file: str
    position: str
    message: str
    skipped: bool = False

    def __str__(self) -> str:
        where = ", ".join(filter(None, (self.file, self.position)))
        return (f"{where}: " if where else "") + ("skipped. " * self.skipped) + self.message


@dataclass(slots=True)
class Report:
    """Each title, holding, item or patron counts once, however often the files repeat it."""

    records: int = 0
    holdings: int = 0
    items: int = 0
    patrons: int = 0
    skipped: int = 0
    updated: int = 0
    removed: int = 0
    warnings: int = 0
    cancelled: bool = False
    profiles: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def add(self, problem: Problem) -> None:
        self.skipped += problem.skipped
        self.warnings += not problem.skipped
        if len(self.problems) < MAX_LISTED_PROBLEMS:
            self.problems.append(problem)

    def summary(self) -> str:
        counts = {"title": self.records, "holding": self.holdings, "item": self.items}
        parts = [counted(n, noun) for noun, n in counts.items() if any(counts.values())]
        parts += [counted(self.patrons, "patron")] * bool(self.patrons)
        sentences = (
            (self.cancelled, "Stopped early: import the same files again to finish."),
            (True, f"Imported {', '.join(parts) or 'nothing'}."),
            (self.updated, f"Updated {counted(self.updated, 'title')} already in the library."),
            (self.removed, f"Removed {counted(self.removed, 'item')} no longer in the records."),
            (self.skipped, f"Skipped {self.skipped:,} that could not be used."),
        )
        return " ".join(sentence for applies, sentence in sentences if applies)


@frozen
class Identity:
    """The evidence for telling apart two records that have the same control number."""

    title: str
    author: str
    year: int | None
    source: str
    """Who gave it its control number (MARC 003)."""
    system_number: str
    numbers: frozenset[str]
    barcodes: frozenset[str]

    def same_as(self, other: "Identity", *, in_one_import: bool) -> bool:
        """A later export may correct a title; one export does not spell a title two ways."""
        if self.system_number and other.system_number:
            return self.system_number == other.system_number
        is_same_title = self.title == other.title
        if self.numbers & other.numbers or self.barcodes & other.barcodes:
            return is_same_title or not in_one_import
        one_author = bool(self.author and other.author and alike(self.author, other.author))
        # Numbers that differ may be a correction, if the author is the same.
        if (
            _differ(self.source, other.source)
            or (self.author and other.author and not one_author)
            or (self.numbers and other.numbers and not (one_author and self.year == other.year))
            or (_differ(self.year, other.year) and not one_author)
        ):
            return False
        if is_same_title:
            return True
        has_same_author = one_author or not (self.author or other.author)
        has_other_copies = bool(self.barcodes and other.barcodes)
        is_correction = has_same_author and alike(self.title, other.title)
        return is_correction and not in_one_import and not has_other_copies


def _differ(one: object, other: object) -> bool:
    return bool(one and other and one != other)


def alike(one: str, other: str) -> bool:
    from difflib import SequenceMatcher

    shorter, longer = sorted((one, other), key=len)
    if f"{longer} ".startswith(f"{shorter} "):
        return True
    same_numbers = re.findall(r"\d+", one) == re.findall(r"\d+", other)
    return same_numbers and SequenceMatcher(None, one[:200], other[:200]).ratio() >= 0.88
