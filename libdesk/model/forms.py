"""The parts of a form, described once for its checks, its fields and the command line."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .text import joined


class Choice(NamedTuple):
    id: str
    name: str


Row = tuple[str, ...]
Values = Mapping[str, tuple[Row, ...]]
"""Each part's rows, by its name. A part with no rows is left out."""

LONGEST_VALUE = 4000


@dataclass(frozen=True, slots=True)
class Cell:
    hint: str = ""
    pattern: str = ""
    rule: str = ""
    """What to tell someone whose text does not fit the pattern."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """Codes with their words. With `is_open`, they are only suggestions."""
    is_open: bool = False

    def problem(self, text: str) -> str:
        if len(text) > LONGEST_VALUE:
            return f"It may be {LONGEST_VALUE:,} characters long."
        if re.search("[\x00-\x08\x0b\x0c\x0e-\x1f]", text):
            return "It holds a control character. Type it again."
        if self.choices and not self.is_open and text not in self.choices:
            return f"Use one of: {', '.join(self.choices)}."
        return self.rule if self.pattern and not re.fullmatch(self.pattern, text, re.S) else ""

    def code_for(self, text: str) -> str:
        """A choice may be given by its words, and in any case."""
        text = text.strip()
        if text in self.choices:
            return text
        for code, words in self.choices.items():
            if text.casefold() in (code.casefold(), words.casefold()):
                return code
        return text


@dataclass(frozen=True, slots=True)
class Part:
    name: str
    label: str
    cells: tuple[Cell, ...] = (Cell(),)
    repeats: bool = False
    required: bool = False
    is_set: bool = False
    """Its rows have no order, and each is added or removed on its own."""
    is_automatic: bool = False
    """The system fills it in when it is left empty."""
    wording: Callable[[Row], str] | None = None
    """For a row that reads otherwise than cell by cell."""

    def words(self, rows: tuple[Row, ...]) -> str:
        if self.wording:
            return "; ".join(map(self.wording, rows))
        return "; ".join(
            joined(*(c.choices.get(text, text) for c, text in zip(self.cells, row, strict=True)))
            for row in rows
        )
