"""Writing tables that a spreadsheet shows as text and never runs."""

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path

from libdesk.model.errors import BadInput, Refused
from libdesk.model.text import NOT_IN_XML

from . import drafts

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_table(
    path: Path, headings: Sequence[str], rows: Iterable[Sequence[str]], *, is_private: bool = False
) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise BadInput(f"End the name {path.name} in .xlsx or .csv, to say which is wanted.")
    cleaned = ([NOT_IN_XML.sub("", cell) for cell in row] for row in chain([headings], rows))
    with replacing(path, is_private=is_private) as draft:
        if path.suffix.lower() == ".xlsx":
            _write_xlsx(draft, cleaned)
            return
        # Excel reads UTF-8 only after a byte-order mark.
        with draft.open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream).writerows([_defused(cell) for cell in row] for row in cleaned)


@contextmanager
def replacing(path: Path, *, is_private: bool = False) -> Iterator[Path]:
    """A draft that takes the place of `path` once it is whole. Of two at once, the last stays."""
    try:
        drafts.clear(path.parent)
        # An earlier libdesk's draft.
        with suppress(OSError):
            (path.parent / f".{path.name}.part").unlink()
        with drafts.drafting(path.parent, is_private=is_private) as draft:
            yield draft
            drafts.publish(draft, path)
    except OSError as error:
        raise BadInput(
            f"{path} cannot be written: {error.strerror}. "
            "Close it if another program has it open, or choose another place."
        ) from None


def keep_existing(path: Path, trouble: str) -> None:
    """Call it before saving what was only partly read: that may make a file, but replace none."""
    if os.path.lexists(path):
        raise Refused(
            f"{trouble} So {path.name} was left as it is. Try again, or save under a new name."
        )


def make_folder(path: Path) -> None:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"{path} cannot be made: {error.strerror}. Choose another place.") from None


def _defused(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _write_xlsx(path: Path, rows: Iterable[Sequence[str]]) -> None:
    import openpyxl.cell

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for column in "ABCDEFGH":
        sheet.column_dimensions[column].width = 24
    for row in rows:
        cells = [openpyxl.cell.WriteOnlyCell(sheet, text) for text in row]
        for cell in cells:
            cell.data_type = "s"
            cell.number_format = "@"
        sheet.append(cells)
    book.save(path)
