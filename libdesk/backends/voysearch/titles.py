"""One title from two replies: GetBibItem's record, and GetAllMfhdItem's record list."""

import re
from collections.abc import Collection
from datetime import datetime

from libdesk.formats import xml
from libdesk.formats.marc import bib
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.records import (
    Barcode,
    Change,
    Format,
    Holding,
    Item,
    ItemType,
    Location,
    Title,
    in_volume_order,
)
from libdesk.model.catalog.statuses import SUSPENDING, UNAVAILABLE, Status
from libdesk.model.text import joined

from .replies import Row, is_id, value, values

_FORMATS = {"Serial": Format.SERIAL, "Other": Format.OTHER}
_PAST_DUE = SUSPENDING | {Status.OVERDUE}
_ADDRESS = re.compile(r"\b[a-z][a-z0-9+.-]*://\S+", re.I)


def title(record: Row, root: xml.Element) -> Title:
    """Raises ValueError if the record list lacks the title or one of its items."""
    rows = {row["itemid"]: row for row in record.get("items", []) if is_id(row.get("itemid", ""))}
    holdings = tuple(_holding(each, rows) for each in root.findall("holding") if len(each))
    listed = {item.id for holding in holdings for item in holding.items}
    if not value(root, "bib_id") or not listed.issuperset(rows):
        raise ValueError
    formats = (_FORMATS.get(row.get("itemformat", "")) for row in rows.values())
    number = record.get("isxn", "").partition(" ")[0]
    return Title(
        id=record["bibid"],
        title=bib.tidy(record.get("title", "")) or bib.NO_TITLE,
        author=bib.without_dates(record.get("author", "")),
        imprint=bib.tidy(
            joined(*(record.get(key, "") for key in ("pubplace", "publisher", "pubdate")))
        ),
        year=bib.year_in(record.get("pubdate", "")),
        format=next(filter(None, formats), Format.BOOK),
        isbn=number if identifiers.isbn(number) else "",
        issn="" if identifiers.isbn(number) else number,
        suppressed="Y" in (record.get("bib_suppress_in_opac"), value(root, "bib_suppressinopac")),
        changed=_change(root, "bib"),
        holdings=holdings,
    )


def _holding(element: xml.Element, rows: dict[str, Row]) -> Holding:
    items = [item for item in element.findall("item") if len(item)]
    return Holding(
        id=value(element, "mfhd_id"),
        location=_location(value(element, "mfhd_loc_code"), value(element, "mfhd_loc_name")),
        call_number=value(element, "mfhd_callno"),
        items=in_volume_order([_item(i, rows.get(value(i, "item_id"), {})) for i in items]),
        action_notes=tuple(values(element, "mfhd_583_field")),
        # An 856 comes with all its subfields run together.
        links=tuple(
            link
            for field in values(element, "mfhd_856_field")
            for link in _ADDRESS.findall(field) or [field]
        ),
        suppressed=value(element, "mfhd_suppressinopac") == "Y",
        changed=_change(element, "mfhd"),
    )


def _item(element: xml.Element, now: Row) -> Item:
    home = _location(value(element, "item_loc_code"), value(element, "item_loc_name"))
    place = _location(now.get("itemloccode", ""), now.get("itemlocname", "")) or _location(
        now.get("loccode", ""), now.get("locname", "")
    )
    usual = _type(value(element, "item_type_code"), value(element, "item_type_name"))
    kind = _type(now.get("itypecode", ""), now.get("itypename", ""))
    barcodes = [
        Barcode(value(label, "barcode"), value(label, "barcode_status").lower() == "active")
        for label in element.findall("item_barcode")
        if value(label, "barcode")
    ]
    if "itemstatus" in now:
        statuses, status_text = _statuses(now["itemstatus"])
    else:
        statuses, status_text = _newest_status(value(element, "item_status"))
    return Item(
        id=value(element, "item_id"),
        barcodes=tuple(sorted(barcodes, key=lambda barcode: not barcode.active)),
        enumeration=value(element, "item_enum"),
        chronology=value(element, "item_chron"),
        statuses=statuses,
        status_text=status_text,
        due=_due(now.get("availdate", ""), statuses),
        permanent_location=home,
        temporary_location=place if place and (not home or place.code != home.code) else None,
        permanent_type=usual,
        temporary_type=kind if kind and (not usual or kind.code != usual.code) else None,
        spine_label=value(element, "item_spine_label"),
        categories=tuple(_parts(value(element, "item_stat"))),
    )


def _statuses(text: str) -> tuple[tuple[Status, ...], str]:
    """Those that are understood, and the server's words for the rest."""
    named = {words: Status.named(words) for words in _parts(text)}
    unknown = (words for words, status in named.items() if status is None)
    return tuple(sorted(set(filter(None, named.values())))), ", ".join(unknown)


def _newest_status(text: str) -> tuple[tuple[Status, ...], str]:
    """The JSON leaves out an item with no barcode, and the XML has only its newest status.

    That can show that it is away, but not that it is on the shelf: it may be withdrawn as well.
    """
    statuses, unknown = _statuses(text)
    if statuses and UNAVAILABLE.isdisjoint(statuses):
        return (), f"{text} (newest status only)"
    return statuses, unknown


def _parts(text: str) -> list[str]:
    return [part for part in map(str.strip, text.split(",")) if part]


def _location(code: str, name: str) -> Location | None:
    return Location(code, name) if code else None


def _type(code: str, name: str) -> ItemType | None:
    return ItemType(code, name) if code else None


def _change(element: xml.Element, level: str) -> Change | None:
    when = _moment(value(element, f"{level}_action_date"))
    action = value(element, f"{level}_action_type")
    if when is None:
        return None
    return Change(
        when, value(element, f"{level}_operator_id"), int(action) if action.isdecimal() else 0
    )


def _due(text: str, statuses: Collection[Status]) -> datetime | None:
    """The year has two digits. A loan that fell due in the last century would be marked so."""
    when = _moment(text)
    if when and when.year < 2000 and _PAST_DUE.isdisjoint(statuses):
        return when.replace(year=when.year + 100)
    return when


def _moment(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%m-%d-%y %H:%M:%S")
    except ValueError:
        return None
