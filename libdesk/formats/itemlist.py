"""Spreadsheets of items, and plain lists of barcodes."""

import re
from collections.abc import Iterator

from ..model import barcodes
from ..model.catalog import Holding, Item, ItemType
from ..model.errors import BadInput
from ..model.frozen import frozen
from ..model.marc import MarcRecord
from ..model.status import Status
from . import bib, mfhd
from .reading import Broken
from .tables import Headings, Row, Sheet

BARCODE_HEADINGS = (
    "barcode", "itembarcode", "barcodes", "barcodenumber", "barcodeno", "copybarcode",
    "accessionnumber", "accessionno",
)  # fmt: skip
HEADINGS: Headings = {
    "barcode": BARCODE_HEADINGS,
    "title": ("title", "booktitle", "itemtitle", "titles"),
    "author": ("author", "authors", "authorname", "creator", "mainauthor"),
    "call number": (
        "callnumber", "callno", "callnum", "call", "itemcallnumber", "permanentcallnumber",
        "shelfmark", "classmark",
    ),
    "location": (
        "location", "shelvinglocation", "shelflocation", "itemlocation", "permanentlocation",
        "locationname", "locationcode", "homelocation", "collection",
    ),
    "isbn": ("isbn", "isbn13", "isbn10", "isbns", "isbnissn"),
    "volume": ("volume", "vol", "enumeration", "enum", "volumenumber", "volno"),
    "copy": ("copy", "copynumber", "copyno"),
    "year": ("year", "publicationyear", "pubyear", "pubdate", "publicationdate"),
    "publisher": ("publisher",),
    "item type": ("itemtype", "materialtype"),
    "status": ("status", "itemstatus"),
    "note": ("note", "notes", "itemnote"),
}  # fmt: skip
_BLANKS = ("na", "n/a", "null", "none", "-", "#n/a")
SPOILED = (
    "A spreadsheet has turned the {what} into “{value}”, and its digits are lost. "
    "Format the column as text and enter or export it again."
)


@frozen
class Listed:
    """One row: a brief record, and a holding with the row's item."""

    position: str
    record: MarcRecord | None
    holding: Holding
    has_status: bool
    warning: str = ""


def read(sheet: Sheet) -> Iterator[Listed | Broken]:
    for row in sheet.rows:
        try:
            yield _listed(sheet, row)
        except BadInput as error:
            yield Broken(row.position, str(error))


def checked_cells(sheet: Sheet, row: Row) -> dict[str, str]:
    """Raises BadInput for a row whose barcode or columns cannot be trusted."""
    if row.problem:
        raise BadInput(row.problem)
    if any(row.cells[sheet.width :]) and row.position.startswith("line"):
        raise BadInput(
            "It has more cells than there are headings. Put quotes round any text that "
            "holds the separator."
        )
    cells = {
        name: ""
        if name not in ("title", "last name", "first name") and text.lower() in _BLANKS
        else text
        for name, text in sheet.named(row).items()
    }
    barcode = cells["barcode"] = whole_number(cells.get("barcode", ""))
    if barcodes.is_spoiled(barcode):
        raise BadInput(SPOILED.format(what="barcode", value=barcode))
    if len(barcode) > barcodes.MAX_LENGTH:
        raise BadInput(f"The barcode is longer than {barcodes.MAX_LENGTH} characters. Correct it.")
    return cells


def whole_number(text: str) -> str:
    """Undo the ".00" or the thousands separators that a number format adds."""
    if re.fullmatch(r"\d{1,3}(,\d{3})+(\.0+)?|\d{1,3}(\.\d{3}){3,}(,0+)?", text):
        return re.sub(r"[.,]0{1,2}$|[.,]", "", text)
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)


def _listed(sheet: Sheet, row: Row) -> Listed:
    cells = dict.fromkeys(HEADINGS, "") | checked_cells(sheet, row)
    if not cells["barcode"] and not cells["title"]:
        raise BadInput("It has neither a barcode nor a title. Fill one in, or delete the row.")
    isbn, warning = whole_number(cells["isbn"]), ""
    if barcodes.is_spoiled(isbn):
        isbn, warning = "", SPOILED.format(what="ISBN", value=isbn)
    elif re.fullmatch(r"\d{6,8}[\dXx]", isbn):
        isbn = isbn.zfill(10)
    statuses, typed = mfhd.statuses(cells["status"]), sheet.named(row).get("barcode", "")
    if Status.NOT_IN_PLACE in statuses:
        warning = f"The status “{cells['status']}” is not known, and reads as “Not on the shelf”."
    elif cells["barcode"] not in ("", typed):
        warning = f"The barcode “{typed}” was read as the number {cells['barcode']}."
    where = mfhd.location(cells["location"])
    item = Item(
        id="",
        barcodes=mfhd.barcodes(cells["barcode"]),
        enumeration=whole_number(cells["volume"]),
        copy=whole_number(cells["copy"]),
        statuses=statuses,
        permanent_location=where,
        permanent_type=ItemType(cells["item type"]) if cells["item type"] else None,
        notes=(cells["note"],) if cells["note"] else (),
    )
    record = None
    if cells["title"] or isbn:
        title = cells["title"] or bib.NO_TITLE
        year = whole_number(cells["year"])
        record = bib.brief_record(title, cells["author"], isbn, year, cells["publisher"])
    holding = Holding("", where, cells["call number"], items=(item,))
    return Listed(row.position, record, holding, bool(cells["status"]), warning)
