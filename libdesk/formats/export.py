"""Writing tables that a spreadsheet shows as text and never runs."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from ..model.errors import BadInput
from . import xml

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_table(
    path: Path, headings: Sequence[str], rows: Iterable[Sequence[str]], *, is_private: bool = False
) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise BadInput(f"End the name {path.name} in .xlsx or .csv, to say which is wanted.")
    cleaned = ([xml.FORBIDDEN.sub("", cell) for cell in row] for row in chain([headings], rows))
    with replacing(path, is_private=is_private) as draft:
        if path.suffix.lower() == ".xlsx":
            _write_xlsx(draft, cleaned)
            return
        # Excel reads UTF-8 only after a byte-order mark.
        with draft.open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream).writerows([_defused(cell) for cell in row] for row in cleaned)


@contextmanager
def replacing(path: Path, *, is_private: bool = False) -> Iterator[Path]:
    """A draft that takes the place of `path` once it is whole."""
    draft = path.parent / f".{path.name}.part"
    try:
        draft.touch(0o600 if is_private else 0o666)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise BadInput(
            f"{path} cannot be written: {error.strerror}. "
            "Close it if another program has it open, or choose another place."
        ) from None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"{path} cannot be made: {error.strerror}. Choose another place.") from None


def _defused(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _write_xlsx(path: Path, rows: Iterable[Sequence[str]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for column in "ABCDEFGH":
        sheet.column_dimensions[column].width = 24
    for row in rows:
        cells = [WriteOnlyCell(sheet, text) for text in row]
        for cell in cells:
            cell.data_type = "s"
            cell.number_format = "@"
        sheet.append(cells)
    book.save(path)
