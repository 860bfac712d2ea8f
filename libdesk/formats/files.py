"""Opening a file by what is in it, whatever its name."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..model import barcodes
from ..model.errors import BadInput
from ..model.frozen import frozen
from . import iso2709, itemlist, marcjson, marcxml, mrk, patronlist, tables
from .decoding import marked_encoding, open_text
from .itemlist import Listed
from .reading import Broken, Parsed

MAX_BARCODE_FILE_SIZE = 5_000_000
_HEADINGS = {
    **itemlist.HEADINGS,
    **patronlist.HEADINGS,
    "borrower": ("borrowercard",),
    "barcode": (*itemlist.BARCODE_HEADINGS, *patronlist.CARD_HEADINGS),
}
_HEAD_SIZE = 100_000
_ZIP = b"PK\x03\x04"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "This is an old or locked Excel file. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "This file is compressed. Unpack it first.",
    b"%PDF": "This is a PDF. Export the records as MARC, or the list as CSV.",
}
_UNKNOWN = (
    "This is neither MARC nor a list with known headings. A list needs a row of headings with "
    "“barcode” or “title”; it may also have author, call number, location, ISBN and volume. "
    "A list of patrons needs “barcode” and “last name”."
)


@frozen
class Remark:
    """Something to say about the file as a whole."""

    message: str


Entry = Parsed | Listed | patronlist.Enrolled | Broken | Remark


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Any BadInput raised while the file is open is given its name."""
    try:
        with path.open("rb") as stream:
            yield stream
    except BadInput as error:
        raise BadInput(f"{path.name}: {error}") from None
    except OSError as error:
        cause = "This is a folder" if path.is_dir() else error.strerror or "It is not a plain file"
        raise BadInput(f"{path}: {cause}. Check the name, and that you may read it.") from None


def entries(stream: BinaryIO, encoding: str = "") -> Iterator[Entry]:
    """Raises BadInput if the file holds nothing that could be imported."""
    empty = True
    for entry in _entries(stream, encoding):
        empty &= isinstance(entry, Remark)
        yield entry
    if empty:
        raise BadInput("There are no MARC records or rows in it. Check the export.")


def barcode_list(path: Path) -> list[str]:
    """One barcode to a line, or a table's "barcode" column, or else its first."""
    headings = {"barcode": itemlist.BARCODE_HEADINGS}
    with opened(path) as stream:
        if path.stat().st_size > MAX_BARCODE_FILE_SIZE:
            raise BadInput("A file of barcodes may be 5 MB at most. Split it.")
        head = _head(stream)
        if head.startswith(_ZIP):
            sheets = list(tables.workbook(stream, headings))
        elif _is_binary(head):
            raise BadInput("This is not a list of barcodes. Catalogue records go in by Import.")
        else:
            sheets = [tables.delimited(open_text(io.BytesIO(stream.read()))[0], headings)]
        found: list[str] = []
        for sheet in [sheet for sheet in sheets if sheet.columns] or sheets:
            rows = [row for row in sheet.rows if not "".join(row.cells).startswith(("#", "sep="))]
            if bad := next((row for row in rows if row.problem), None):
                raise BadInput(f"{bad.position}: {bad.problem}")
            if sheet.columns:
                found += [sheet.named(row)["barcode"] for row in rows]
            elif len(rows) == 1:
                found += rows[0].cells
            else:
                found += [next(filter(None, row.cells)) for row in rows]
        if not any(found):
            raise BadInput("There are no barcodes in it. Put one on each line.")
        return [itemlist.whole_number(value)[: barcodes.MAX_LENGTH] for value in found if value]


def _head(stream: BinaryIO) -> bytes:
    head = stream.read(_HEAD_SIZE)
    stream.seek(0)
    for mark, message in _UNREADABLE.items():
        if head.startswith(mark):
            raise BadInput(message)
    return head


def _is_binary(head: bytes) -> bool:
    is_wide = marked_encoding(head) not in ("", "utf-8-sig")
    return not is_wide and (b"\x1e" in head or head.rstrip(b"\0").count(0) > 2)


def _entries(stream: BinaryIO, encoding: str) -> Iterator[Entry]:
    head = _head(stream)
    if head.startswith(_ZIP):
        yield from _rows(list(tables.workbook(stream, _HEADINGS)))
    elif re.search(rb"\d{12}\x1e", head):
        yield from iso2709.read(stream)
    elif _is_binary(head):
        raise BadInput(_UNKNOWN)
    else:
        text, warning = open_text(stream, encoding)
        try:
            if warning:
                yield Remark(warning)
            start = text.read(_HEAD_SIZE).lstrip().lstrip("\ufeff")
            text.seek(0)
            if start.startswith("<"):
                yield from marcxml.read(text)
            elif re.search(r"^\s*=(LDR|\d{3})\s", start, re.M):
                yield from mrk.read(text)
            elif re.search(r'"(leader|fields)"\s*:', start):
                yield from marcjson.read(text)
            elif start:
                yield from _rows([tables.delimited(text, _HEADINGS)])
        finally:
            if not stream.closed:
                text.detach()


def _rows(sheets: list[tables.Sheet]) -> Iterator[Entry]:
    lists = [sheet for sheet in sheets if sheet.columns.keys() & {"barcode", "title", "last name"}]
    if not lists:
        raise BadInput(_UNKNOWN)
    if any("borrower" in sheet.columns for sheet in lists):
        raise BadInput(
            "Loans and requests cannot be imported. From an export, import only the records "
            "and patrons.csv; to move loans too, restore a backup."
        )
    for sheet in lists:
        if "last name" in sheet.columns and not sheet.columns.keys() & {"call number", "isbn"}:
            yield from patronlist.read(sheet)
            continue
        if "barcode" not in sheet.columns:
            yield Remark("No column is headed “barcode”, so these items cannot be scanned.")
        yield from itemlist.read(sheet)
