"""A copy as it is edited: a holding with its pieces.

Each system describes its own form as parts. The checks, the window's fields, the command line's
options and the list of differences all come from that one description.
"""

from collections.abc import Iterator, Mapping
from dataclasses import field, replace
from datetime import datetime
from typing import NamedTuple

from .forms import Cell, Part, Row, Values
from .frozen import frozen
from .text import joined


@frozen
class Piece:
    values: Values
    key: str = ""
    """Which piece of the stored copy this is. A new one has none."""
    remark: str = field(default="", compare=False)

    @property
    def barcodes(self) -> list[str]:
        return [row[0] for row in self.values.get("barcode", ())]


@frozen
class CopyRecord:
    values: Values
    pieces: tuple[Piece, ...] = ()
    id: str = ""
    bib: str = ""
    """The title's id, or its OCLC number."""
    title: str = field(default="", compare=False)
    source: str = field(default="", compare=False, repr=False)
    """All that the system holds about it, from which it can be restored."""
    content: str = field(default="", repr=False)
    """Equal for two readings only if nothing has changed, seen or unseen."""
    version: str = field(default="", compare=False)

    def with_piece(self, number: int, piece: Piece | None) -> "CopyRecord":
        """Replaces, adds or removes one."""
        given = (piece,) if piece else ()
        return replace(self, pieces=(*self.pieces[:number], *given, *self.pieces[number + 1 :]))


class Problem(NamedTuple):
    piece: int | None
    part: Part
    message: str

    def __str__(self) -> str:
        piece = "" if self.piece is None else f"Piece {self.piece + 1}, "
        return f"{piece}{self.part.label}: {self.message}"


@frozen
class Form:
    copy: tuple[Part, ...]
    piece: tuple[Part, ...]
    brief_title: tuple[Part, ...] = ()
    """For a new copy of a book that has no record, where the system takes one."""

    def parts_of(self, record: CopyRecord) -> tuple[Part, ...]:
        return self.copy if record.bib or record.id else self.brief_title + self.copy

    def problems(self, record: CopyRecord, before: CopyRecord | None = None) -> list[Problem]:
        """What was stored already is not judged, so that it cannot stand in an edit's way."""
        found = list(
            _problems(None, self.parts_of(record), record.values, before.values if before else None)
        )
        stored = {piece.key: piece.values for piece in before.pieces} if before else {}
        for number, piece in enumerate(record.pieces):
            found += _problems(number, self.piece, piece.values, stored.get(piece.key))
        return found

    def differences(self, old: CopyRecord, new: CopyRecord) -> list[str]:
        lines = list(_differences("", self.copy, old.values, new.values))
        for before, after in _paired(old.pieces, new.pieces):
            name = f"Piece {joined(*(before or after or Piece({})).barcodes) or 'with no barcode'}"
            if before and after:
                lines += _differences(f"{name}, ", self.piece, before.values, after.values)
            else:
                lines.append(f"{name}: {'added' if after else 'removed'}")
        return lines


@frozen
class Found:
    copies: tuple[CopyRecord, ...] = ()
    total: int = 0
    bib: str = ""
    """The title that was asked for, which may have no copies yet."""
    title: str = ""


@frozen
class Version:
    """A copy as it was before it was changed or deleted."""

    id: int
    copy_id: str
    title: str
    at: datetime
    what: str
    source: str


def single(values: Values, name: str) -> str:
    return values[name][0][0] if values.get(name) else ""


def filled(values: Mapping[str, tuple[Row, ...] | str]) -> Values:
    """Without the empty parts. Plain text stands for one row of one cell."""
    return {name: ((v,),) if isinstance(v, str) else v for name, v in values.items() if v}


def _problems(
    piece: int | None, parts: tuple[Part, ...], values: Values, stored: Values | None
) -> Iterator[Problem]:
    for part in parts:
        rows, known = values.get(part.name, ()), (stored or {}).get(part.name, ())
        if part.required and not rows and (known or stored is None):
            yield Problem(piece, part, "Fill this in.")
        if len(rows) > 1 and not part.repeats:
            yield Problem(piece, part, "Give only one.")
        cells = (p for row in rows if row not in known for p in zip(part.cells, row, strict=True))
        if message := next(filter(None, (cell.problem(text) for cell, text in cells)), ""):
            yield Problem(piece, part, message)


def _differences(where: str, parts: tuple[Part, ...], old: Values, new: Values) -> Iterator[str]:
    for part in parts:
        before, after = (values.get(part.name, ()) for values in (old, new))
        if before != after:
            was, now = (f"“{part.words(rows)}”" if rows else "empty" for rows in (before, after))
            yield f"{where}{part.label}: was {was}, now {now}"


def _paired(
    old: tuple[Piece, ...], new: tuple[Piece, ...]
) -> Iterator[tuple[Piece | None, Piece | None]]:
    """By barcode first: a key may be only a position, which moves when a piece is removed."""
    left, right = list(old), list(new)
    for mark in (lambda piece: tuple(piece.barcodes), lambda piece: piece.key):
        others = {mark(piece): piece for piece in right if mark(piece)}
        pairs = [(piece, others.pop(mark(piece))) for piece in left if mark(piece) in others]
        paired = {id(piece) for pair in pairs for piece in pair}
        left, right = ([p for p in side if id(p) not in paired] for side in (left, right))
        yield from pairs
    yield from ((piece, None) for piece in left)
    yield from ((None, piece) for piece in right)


COST = Part(
    "cost",
    "Costs",
    (
        Cell("Currency", "[A-Z]{3}", "A currency is three capital letters, such as USD."),
        Cell("Amount in cents", "[0-9]{1,15}", "An amount is a whole number of cents: 1000."),
        Cell("What for"),
    ),
    repeats=True,
)
