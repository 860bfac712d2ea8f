"""What an import did, and when two records are the same one."""

import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from .text import counted

MAX_LISTED_PROBLEMS = 1000


@dataclass(frozen=True, slots=True)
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


@dataclass(frozen=True, slots=True)
class Identity:
    """The evidence for telling apart two records that have the same control number."""

    title: str
    author: str
    system_number: str
    numbers: frozenset[str]
    """Standard numbers and item barcodes."""

    def same_as(self, other: "Identity", *, in_one_import: bool) -> bool:
        """A later export may correct a title; one export does not spell a title two ways."""
        if self.system_number and other.system_number:
            return self.system_number == other.system_number
        shares_number = bool(self.numbers & other.numbers)
        authors_agree = not (self.author and other.author) or _alike(self.author, other.author)
        if self.title == other.title:
            return authors_agree or shares_number
        if in_one_import:
            return False
        return shares_number or (authors_agree and _alike(self.title, other.title))


def _alike(one: str, other: str) -> bool:
    shorter, longer = sorted((one, other), key=len)
    if f"{longer} ".startswith(f"{shorter} "):
        return True
    same_numbers = re.findall(r"\d+", one) == re.findall(r"\d+", other)
    return same_numbers and SequenceMatcher(None, one[:200], other[:200]).ratio() >= 0.88
