"""The replies, field for field as VoySearch's callers expect them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from typing import TypeVar

from libdesk.formats import xml
from libdesk.formats.marc import marcxml
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import (
    Barcode,
    Change,
    Holding,
    Item,
    ItemType,
    LocatedItem,
    Location,
    Title,
)
from libdesk.model.text import joined
from libdesk.services.catalog.voysearch import Described

NA = "NA"
Fields = dict[str, str]
Elements = Mapping[str, str | tuple[str, ...]]
"""An element is repeated for each text of a tuple."""
Numbered = TypeVar("Numbered", Holding, Item)


def bib_item(found: Sequence[Described]) -> bytes:
    records = [
        _or_na({**each.fields, "bibid": each.title.id}) | {"items": _bib_items(each)}
        for each in found
    ]
    return _json({"record": records or [{"bibid": NA}]})


def item(found: Sequence[LocatedItem]) -> bytes:
    newest_first = sorted(found, key=lambda located: _id_order(located.item), reverse=True)
    rows = [
        _or_na({"bibid": located.title.id, **_current(located.holding, located.item, barcode)})
        for located in newest_first
        for barcode in located.item.barcodes or (None,)
    ]
    # The servlet's callers test the barcode, and libdesk's own the item id.
    return _json({"items": rows or [{"barcode": NA, "itemid": NA}]})


def bib_marc(record: MarcRecord | None) -> bytes:
    return marcxml.collection([record] if record else [])


def mfhd_item(title: Title | None) -> bytes:
    root = _record_list(title, "bibid")
    for holding in _by_id(title.holdings) if title else ():
        shared = {"mfhdid": holding.id, **_holding(holding)}
        for each in _by_id(holding.items):
            own = {"itemid": each.id, "item_barcode": each.barcode, **_permanent(holding, each)}
            _add(xml.add(root, "items"), {**shared, **own})
        if not holding.items:
            _add(xml.add(root, "items"), shared | {"itemid": ""})
    if title and not title.holdings:
        _add(xml.add(root, "items"), {"mfhdid": "", "itemid": ""})
    return xml.serialise(root)


def all_mfhd_item(title: Title | None) -> bytes:
    root = _record_list(title, "bib_id")
    for holding in _by_id(title.holdings) if title else ():
        parent = xml.add(root, "holding", "")
        _add(parent, {"mfhd_id": holding.id, **_holding(holding)})
        for each in _by_id(holding.items):
            _add_item(xml.add(parent, "item"), holding, each)
        if not holding.items:
            xml.add(parent, "item", NA)
    if title and not title.holdings:
        xml.add(root, "holding", NA)
    return xml.serialise(root)


def _add_item(element: xml.Element, holding: Holding, item: Item) -> None:
    categories = ",".join(item.categories)
    _add(element, {"item_id": item.id, **_permanent(holding, item), "item_stat": categories})
    for barcode in sorted(item.barcodes, key=lambda barcode: barcode.active):
        label = {"barcode": barcode.value, "barcode_status": _state(barcode)}
        _add(xml.add(element, "item_barcode"), label)
    if not item.barcodes:
        xml.add(element, "item_barcode", NA)


def _bib_items(described: Described) -> list[Fields]:
    rows, kind = [], described.item_format
    for holding in _by_id(described.title.holdings) or [Holding("")]:
        rows += [
            _current(holding, each, next(iter(each.barcodes), None)) | {"itemformat": kind}
            for each in _by_id(holding.items)
        ] or [{"itemid": "", "itemformat": "", "callno": holding.call_number, "mfhdid": holding.id}]
    return [_or_na(row) for row in rows]


def _current(holding: Holding, item: Item, barcode: Barcode | None) -> Fields:
    """In the JSON lookups a temporary location or type stands in for the permanent one."""
    return {
        **_coded("loccode", "locname", item.location or holding.location),
        **_coded("itypecode", "itypename", item.type),
        "callno": holding.call_number,
        "itemenum": item.enumeration,
        "itemchron": item.chronology,
        "itemstatus": _statuses(item),
        "itemspinelabel": item.spine_label,
        "itemstat": ",".join(item.categories),
        "barcode": barcode.value if barcode else "",
        "barcodestatus": _state(barcode) if barcode else "",
        "itemid": item.id,
        "mfhdid": holding.id,
        "availdate": _date(item.due),
    }


def _permanent(holding: Holding, item: Item) -> Fields:
    return {
        **_coded("item_loc_code", "item_loc_name", item.permanent_location or holding.location),
        **_coded("item_type_code", "item_type_name", item.permanent_type),
        "item_spine_label": item.spine_label,
        "item_enum": item.enumeration,
        "item_chron": item.chronology,
        "item_status": _statuses(item),
    }


def _holding(holding: Holding) -> Elements:
    return {
        **_change("mfhd", holding.changed),
        "mfhd_callno": holding.call_number,
        **_coded("mfhd_loc_code", "mfhd_loc_name", holding.location),
        "mfhd_583_field": holding.action_notes,
        "mfhd_856_field": holding.links,
    }


def _record_list(title: Title | None, id_tag: str) -> xml.Element:
    root = xml.root("record_list")
    _add(root, {id_tag: title.id, **_change("bib", title.changed)} if title else {id_tag: ""})
    return root


def _change(level: str, change: Change | None) -> Fields:
    return {
        f"{level}_action_type": str(int(change.action) or "") if change else "",
        f"{level}_action_date": _date(change.when if change else None),
        f"{level}_operator_id": change.operator if change else "",
    }


def _coded(code_key: str, name_key: str, value: Location | ItemType | None) -> Fields:
    return {code_key: value.code if value else "", name_key: str(value or "")}


def _statuses(item: Item) -> str:
    return joined(*(status.label for status in item.statuses), item.status_text, by=",")


def _state(barcode: Barcode) -> str:
    return "Active" if barcode.active else "Inactive"


def _date(when: date | None) -> str:
    if when and not isinstance(when, datetime):
        when = datetime.combine(when, time(23, 59))
    return f"{when:%m-%d-%y %H:%M:%S}" if when else ""


def _id_order(each: Holding | Item) -> tuple[int, str]:
    return len(each.id), each.id


def _by_id(values: Iterable[Numbered]) -> list[Numbered]:
    return sorted(values, key=_id_order)


def _or_na(fields: Mapping[str, str]) -> Fields:
    return {key: value or NA for key, value in fields.items()}


def _add(parent: xml.Element, elements: Elements) -> None:
    for tag, value in elements.items():
        for text in (value,) if isinstance(value, str) else value or ("",):
            xml.add(parent, tag, text or NA)


def _json(document: object) -> bytes:
    return json.dumps(document, ensure_ascii=False).encode(errors="replace")
