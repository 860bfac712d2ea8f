"""Reading CSV, TSV and xlsx as people save them. Every cell comes out as text."""

import csv
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from itertools import chain, islice
from typing import Any, BinaryIO, NamedTuple, TextIO

from ..model.errors import BadInput
from ..model.text import fold
from . import xml

MAX_WORKBOOK_SIZE = 500_000_000
_HEADER_SEARCH_ROWS = 50
_TEXT_FORMULA = re.compile(r'="(.*)"|\'(?=[\d=+@-])(.*)')

Headings = Mapping[str, Iterable[str]]
"""For each column that a reader knows, the headings that people give it."""


class Row(NamedTuple):
    position: str
    cells: list[str]
    problem: str = ""


class Sheet(NamedTuple):
    columns: dict[str, int]
    """Where each known column is. Empty if no row of headings was found."""
    rows: Iterator[Row]
    width: int = 0

    def named(self, row: Row) -> dict[str, str]:
        cells = row.cells
        return {name: cells[at] if at < len(cells) else "" for name, at in self.columns.items()}


def delimited(stream: TextIO, headings: Headings) -> Sheet:
    """The separator is the one under which most headings are recognised."""
    head = list(islice(stream, _HEADER_SEARCH_ROWS))

    def fit(separator: str) -> tuple[int, int]:
        rows = _csv_rows(head, separator)
        known = max((len(_columns(row.cells, headings)) for row in rows), default=0)
        return known, sum(separator in line for line in head)

    return _sheet(_csv_rows(chain(head, stream), max(",\t;|", key=fit)), headings)


def workbook(stream: BinaryIO, headings: Headings) -> Iterator[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(stream) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size > MAX_WORKBOOK_SIZE:
            raise BadInput("The workbook unpacks to more than 500 MB. Save it as CSV.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    except BadInput:
        raise
    except Exception:
        raise BadInput(
            "This is not an Excel workbook that can be read. If it is a zip archive, unpack it; "
            "otherwise save it again as .xlsx or CSV."
        ) from None
    for sheet in book.worksheets:
        yield _sheet(_xlsx_rows(sheet, named=len(book.worksheets) > 1), headings)


def _sheet(rows: Iterator[Row], headings: Headings) -> Sheet:
    head = list(islice(rows, _HEADER_SEARCH_ROWS))
    found = [_columns(row.cells, headings) for row in head]
    columns = max(found, key=len, default={})
    if not columns:
        return Sheet({}, chain(head, rows))
    at = found.index(columns)
    # Printed reports repeat their headings on every page.
    body = (row for row in chain(head[at + 1 :], rows) if row.cells != head[at].cells)
    return Sheet(columns, body, len(head[at].cells))


def _columns(cells: list[str], headings: Headings) -> dict[str, int]:
    folded = [fold(cell[:80]).replace(" ", "") for cell in cells]
    columns = {}
    for name, spellings in headings.items():
        if found := [folded.index(spelling) for spelling in spellings if spelling in folded]:
            columns[name] = found[0]
    return columns


def _csv_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """A quote that is never closed spoils its own line, not the rest of the file."""
    numbered = enumerate(lines, 1)
    again: list[tuple[int, str]] = []
    while first := (again.pop(0) if again else next(numbered, None)):
        taken = [first]

        def rest_of_row(taken: list[tuple[int, str]] = taken) -> Iterator[str]:
            yield taken[0][1]
            while len(taken) < 200 and (more := again.pop(0) if again else next(numbered, None)):
                taken.append(more)
                yield more[1]

        position = f"line {first[0]:,}"
        try:
            cells = next(_reader(rest_of_row(), separator, strict=True), [])
        except csv.Error:
            again[:0] = taken[1:]
            cells = _loosely(first[1], separator)
            if not cells:
                yield Row(position, [], "A quote is not closed, or a cell is too long. Correct it.")
        if any(cells := [_clean(cell) for cell in cells]):
            yield Row(position, cells)


def _loosely(line: str, separator: str) -> list[str]:
    """A line with stray quotes, such as: 123,"Heroes" of our time."""
    if line.count('"') % 2 and separator != "\t":
        return []
    try:
        return line.split("\t") if separator == "\t" else next(_reader([line], separator))
    except csv.Error:
        return []


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _xlsx_rows(sheet: Any, *, named: bool) -> Iterator[Row]:
    # Some programs write a wrong size into the sheet, and openpyxl would stop there.
    sheet.reset_dimensions()
    prefix = f"sheet “{sheet.title}”, " if named else ""
    number = 0
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            if any(cells := [_clean(_cell_text(cell)) for cell in row]):
                yield Row(f"{prefix}row {number:,}", cells)
    except Exception:
        problem = "The workbook is damaged from here on. Save it again."
        yield Row(f"{prefix}row {number + 1:,}", [], problem)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    # A Dewey number such as 005.130 is a number whose format shows its zeros.
    if type(value) in (int, float) and (
        shown := re.fullmatch(r"0+\.(0+)", cell.number_format or "")
    ):
        return f"{value:0{len(shown[0])}.{len(shown[1])}f}"
    if isinstance(value, bool) or not isinstance(value, int | float) or value != int(value):
        return "" if value is None else str(value)
    digits = str(int(value))
    # Excel keeps 15 digits; and 3.90021E+13, once saved, leaves a long tail of zeros.
    if len(digits) > 15 or (len(digits) > 11 and not digits[6:].strip("0")):
        return f"{value:.5E}"
    is_padded = re.fullmatch("0+", cell.number_format or "")
    return digits.zfill(len(cell.number_format)) if is_padded else digits


def _clean(cell: str) -> str:
    cell = " ".join(
        xml.FORBIDDEN.sub(" ", cell).replace("\ufeff", "").replace("\u200b", "").split()
    )
    # People write ="0123" or '0123 to keep a spreadsheet from eating the zero.
    if kept := _TEXT_FORMULA.fullmatch(cell):
        cell = kept[1] or kept[2] or ""
    return unicodedata.normalize("NFC", cell)
