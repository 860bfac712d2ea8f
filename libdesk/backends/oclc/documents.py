"""A copy's XML. A PUT replaces the whole copy, so edits are made in the XML that was read."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from libdesk.formats import xml
from libdesk.model.catalog.editing import HoldingRecord, ItemRecord
from libdesk.model.forms import Row, Values

from . import captions

_ATOM = "http://www.w3.org/2005/Atom"
_COPY = "http://worldcat.org/xmlschemas/Copy-1.0"
_TEXT = "."


class _Where(NamedTuple):
    """A part's elements, and each cell's place in one: its text, an `@attribute` or a child."""

    path: str
    cells: tuple[str, ...] = (_TEXT,)

    @property
    def is_attribute(self) -> bool:
        return len(self.cells) == 1 and self.cells[0].startswith("@")


_NOTE = _Where("note", ("@type", _TEXT))
_OF_COPY = {
    "record_type": _Where("recordType"),
    "receipt_status": _Where("receiptStatus"),
    "copy_number": _Where("copyNumber"),
    "note": _NOTE,
    "holding_location": _Where("holdingLocation"),
    "shelving_location": _Where("shelvingLocation"),
    "previous_location": _Where("previousShelvingLocation"),
    "scheme": _Where("shelvingDesignation", ("@scheme",)),
    "prefix": _Where("shelvingDesignation/prefix"),
    "call_number": _Where("shelvingDesignation/information"),
    "item_part": _Where("shelvingDesignation/itemPart"),
    "suffix": _Where("shelvingDesignation/suffix"),
}
_OF_PIECE = {
    "category": _Where("", ("@category",)),
    "barcode": _Where("pieceDesignation"),
    "note": _NOTE,
    "restriction": _Where("useRestriction"),
    "cost": _Where("cost", ("currency", "amount", "qualifier")),
    "temporary_location": _Where("temporaryLocation"),
    "caption_id": _Where("caption", ("@id",)),
    "sequence": _Where("caption", ("@sequence",)),
    "description": _Where("caption/description"),
    "enumeration": _Where("caption/enumeration", ("@label", _TEXT)),
    "chronology": _Where("caption/chronology", ("@label", _TEXT)),
}
# One order serves for the children of every element.
_ORDER = (
    "institution",
    "bib",
    "lastUpdateDate",
    "recordType",
    "receiptStatus",
    "copyNumber",
    "pieceDesignation",
    "note",
    "holdingLocation",
    "shelvingLocation",
    "previousShelvingLocation",
    "shelvingDesignation",
    "holding",
    "prefix",
    "information",
    "itemPart",
    "suffix",
    "useRestriction",
    "cost",
    "temporaryLocation",
    "caption",
    "description",
    "enumeration",
    "chronology",
    "currency",
    "amount",
    "qualifier",
)
_REQUIRED_ATTRIBUTE = {"shelvingDesignation": "scheme", "holding": "category"}
_DEFAULTS = {"scheme": "UNKNOWN", "category": "BASIC"}


def copies_in(root: xml.Element) -> list[xml.Element]:
    return [root] if xml.name_of(root) == "copy" else root.findall(".//{*}content/{*}copy")


def record_of(copy: xml.Element, version: str = "") -> HoldingRecord:
    unstamped = deepcopy(copy)
    for stamp in _at(unstamped, "lastUpdateDate"):
        unstamped.remove(stamp)
    unstamped.attrib.pop("id", "")
    number = xml.text_at(copy, "bib").rpartition("/")[2]
    pieces = (
        ItemRecord(_read(h, _OF_PIECE), str(n)) for n, h in enumerate(_at(copy, "holding"), 1)
    )
    return HoldingRecord(
        _read(copy, _OF_COPY),
        tuple(pieces),
        id=copy.get("id", "").partition("?")[0].rstrip("/").rpartition("/")[2],
        bib=number,
        title=f"OCLC number {number}",
        source=xml.as_text(copy),
        content=xml.canonical(unstamped),
        version=version,
    )


def created(record: HoldingRecord, institution: str) -> xml.Element:
    copy = xml.root(f"{{{_COPY}}}copy", default=_COPY)
    registry = "http://www.worldcat.org/webservices/registry/content/Institutions"
    _added(copy, "institution").text = f"{registry}/{institution}"
    _added(copy, "bib").text = f"urn:oclc:platform/bibs/{record.bib}"
    return edited(copy, record)


def edited(copy: xml.Element, wanted: HoldingRecord) -> xml.Element:
    _write(copy, _OF_COPY, wanted.values)
    stored = {str(number): holding for number, holding in enumerate(_at(copy, "holding"), 1)}
    for piece in captions.numbered(wanted.items, record_of(copy).items):
        holding = stored.pop(piece.key) if piece.key in stored else _added(copy, "holding")
        was = _read(holding, _OF_PIECE)
        _write(holding, _OF_PIECE, piece.values)
        for caption in _at(holding, "caption") if was != piece.values else ():
            if not (len(caption) or caption.attrib):
                holding.remove(caption)
    for holding in stored.values():
        copy.remove(holding)
    return copy


def restored(source: str, current: HoldingRecord | None) -> xml.Element:
    """An earlier copy, stamped as the present one is, or as a new one if it was deleted."""
    copy = xml.parse(source)
    for stamp in _at(copy, "lastUpdateDate"):
        copy.remove(stamp)
    if current is None:
        copy.attrib.pop("id", "")
    elif latest := xml.text_at(xml.parse(current.source), "lastUpdateDate"):
        _added(copy, "lastUpdateDate").text = latest
    return copy


def entry(copy: xml.Element) -> bytes:
    root = xml.root(f"{{{_ATOM}}}entry", default=_ATOM)
    xml.add(root, f"{{{_ATOM}}}title", type="text")
    xml.add(root, f"{{{_ATOM}}}updated", f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}.000Z")
    xml.add(root, f"{{{_ATOM}}}content", type="application/xml").append(copy)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + xml.as_text(root).encode()


def _at(parent: xml.Element, path: str) -> list[xml.Element]:
    """Only in the copy's own namespace: an extension may use the same names."""
    own = str(parent.tag).removesuffix(xml.name_of(parent))
    *containers, last = path.split("/")
    steps = [*(f"{own}{name}[1]" for name in containers), own + last]
    return parent.findall("/".join(steps)) if path else [parent]


def _row(element: xml.Element, cells: tuple[str, ...]) -> Row:
    def cell(place: str) -> str:
        if place.startswith("@"):
            return element.get(place[1:], "")
        return (element.text or "").strip() if place == _TEXT else xml.text_at(element, place)

    return tuple(map(cell, cells))


def _elements(parent: xml.Element, where: _Where) -> list[xml.Element]:
    found = _at(parent, where.path)[: 1 if where.is_attribute else None]
    return [element for element in found if any(_row(element, where.cells))]


def _read(parent: xml.Element, parts: Mapping[str, _Where]) -> Values:
    rows = {
        name: tuple(_row(element, where.cells) for element in _elements(parent, where))
        for name, where in parts.items()
    }
    return {name: found for name, found in rows.items() if found}


def _write(parent: xml.Element, parts: Mapping[str, _Where], values: Values) -> None:
    stored = _read(parent, parts)
    for name, where in parts.items():
        rows = values.get(name, ())
        if rows == stored.get(name, ()):
            continue
        if where.is_attribute:
            _set(_reached(parent, where.path), where.cells[0], rows[0][0] if rows else "")
        else:
            _write_rows(parent, where, rows)


def _write_rows(parent: xml.Element, where: _Where, rows: Sequence[Row]) -> None:
    """A row that stays keeps its element, and one that changes is changed in place."""
    path, _, name = where.path.rpartition("/")
    container = _reached(parent, path)
    spare = _at(container, name)
    same = [_taken(spare, row, where.cells) for row in rows]
    placed = []
    for row, element in zip(rows, same, strict=True):
        if element is None:
            element = spare.pop(0) if spare else _added(container, name)
        for place, old, new in zip(where.cells, _row(element, where.cells), row, strict=True):
            if old != new:
                _set(element, place, new)
        placed.append(element)
    for element in spare:
        container.remove(element)
    if placed != sorted(placed, key=container.index):
        for one, following in pairwise(placed):
            one.addnext(following)


def _taken(elements: list[xml.Element], row: Row, cells: tuple[str, ...]) -> xml.Element | None:
    found = next((n for n, element in enumerate(elements) if _row(element, cells) == row), None)
    return None if found is None else elements.pop(found)


def _set(element: xml.Element, place: str, text: str) -> None:
    if place == _TEXT:
        element.text = text
    elif not place.startswith("@"):
        _write_rows(element, _Where(place), [(text,)] if text else [])
    elif text := text or _DEFAULTS.get(place[1:], ""):
        element.set(place[1:], text)
    else:
        element.attrib.pop(place[1:], "")


def _reached(parent: xml.Element, path: str) -> xml.Element:
    found = _at(parent, path)
    return found[0] if found else _added(parent, path)


def _added(parent: xml.Element, name: str) -> xml.Element:
    """After the last child that the schema puts no later than it."""
    earlier = _ORDER[: _ORDER.index(name) + 1]
    at = max((n for n, child in enumerate(parent, 1) if xml.name_of(child) in earlier), default=0)
    child = xml.add(parent, str(parent.tag).removesuffix(xml.name_of(parent)) + name)
    if attribute := _REQUIRED_ATTRIBUTE.get(name):
        child.set(attribute, _DEFAULTS[attribute])
    parent.insert(at, child)
    return child
