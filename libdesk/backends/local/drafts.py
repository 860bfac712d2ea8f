"""A title's rows, worked out without the database, so that another process can do it."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from ...formats import bib, own_export
from ...model import barcodes
from ...model.callnumbers import key_parts
from ...model.catalog import Holding, Item, ItemType, Location, Title
from ...model.marc import MarcRecord
from ...model.text import fold
from . import rows

TITLE_COLUMNS = (
    "language", "filing_title", "year", "format", "title", "author", "original_title", "edition",
    "imprint", "isbn", "issn", "suppressed", "changed",
)  # fmt: skip
HOLDING_COLUMNS = (
    "call_number", "scheme", "shelf_prefix", "shelf_key", "summary", "notes", "action_notes",
    "links", "suppressed", "changed",
)  # fmt: skip
ITEM_COLUMNS = (
    "statuses", "due", "enumeration", "chronology", "copy", "spine_label", "notes", "categories",
    "changed", "costs",
)  # fmt: skip
ITEM_CODE_COLUMNS = ("location_id", "temporary_location_id", "type_id", "temporary_type_id")

Values = tuple[object, ...]
# Plain tuples, which pass between processes several times faster than named ones.
Code = tuple[str, str, str, bool] | None
"""A location's or item type's table, code and name, and whether it is suppressed."""
ItemDraft = tuple[str | None, Values, tuple[Code, ...], list[tuple[str, str, int]]]
"""Its id, values, codes, and barcodes: each as it is, plain, and whether it is active."""
HoldingDraft = tuple[str | None, Values, Code, list[ItemDraft]]


class Draft(NamedTuple):
    control: str
    system: str
    values: Values
    marc: str
    exported: str
    """The record as it came, if libdesk had added fields to it."""
    words: bib.Words
    numbers: list[tuple[str, str]]
    holdings: list[HoldingDraft]


def draft(record: MarcRecord, holdings: Sequence[Holding]) -> Draft:
    return Draft._make(drafts([record], [holdings])[0])


def drafts(records: Sequence[MarcRecord], holdings: Sequence[Sequence[Holding]]) -> list[Values]:
    """Each has the values of a Draft.

    One step at a time for them all, which the processor's caches make a third quicker.
    """
    given, records = records, list(map(own_export.original, records))
    titles = list(map(own_export.described, given, map(bib.describe, records)))
    systems = list(map(bib.system_number, records))
    controls = [
        title.id or system or _fingerprint(record, title)
        for record, title, system in zip(records, titles, systems, strict=True)
    ]
    columns = (
        controls,
        systems,
        list(map(_title_values, records, titles)),
        [record.packed() for record in records],
        ["" if whole is own else whole.packed() for whole, own in zip(given, records, strict=True)],
        list(map(bib.words, records)),
        list(map(_numbers, records, controls, systems, holdings)),
        [list(map(_holding, own)) for own in holdings],
    )
    return list(zip(*columns, strict=True))


def _numbers(
    record: MarcRecord, control: str, system: str, holdings: Sequence[Holding]
) -> list[tuple[str, str]]:
    numbers = [(str(kind), value) for kind, value in bib.standard_numbers(record)]
    numbers += [("bib", other) for other in {system, record.control("001")} - {"", control}]
    if not holdings:
        numbers += {("call", key_parts(*number)[1]) for number in bib.call_numbers(record)}
    return numbers


def _title_values(record: MarcRecord, title: Title) -> Values:
    return (
        title.language,
        bib.filing_title(record)[:120],
        title.year,
        str(title.format),
        title.title,
        title.author,
        title.original_title,
        title.edition,
        title.imprint,
        title.isbn,
        title.issn,
        int(title.suppressed),
        rows.packed_change(title.changed),
    )


def _holding(holding: Holding) -> HoldingDraft:
    items = list(map(_item, holding.items))
    return holding.id or None, holding_values(holding), code(holding.location), items


def holding_values(holding: Holding) -> Values:
    return (
        holding.call_number,
        holding.scheme and str(holding.scheme),
        *key_parts(holding.call_number, holding.scheme),
        *map(rows.packed, (holding.summary, holding.notes, holding.action_notes, holding.links)),
        int(holding.suppressed),
        rows.packed_change(holding.changed),
    )


def item_values(item: Item) -> Values:
    return (
        rows.status_bits(item.statuses),
        item.due and item.due.isoformat(),
        item.enumeration,
        item.chronology,
        item.copy,
        item.spine_label,
        rows.packed(item.notes),
        rows.packed(item.categories),
        rows.packed_change(item.changed),
        rows.packed(item.costs),
    )


def item_codes(item: Item) -> tuple[Code, ...]:
    return (
        code(item.permanent_location),
        code(item.temporary_location),
        code(item.permanent_type),
        code(item.temporary_type),
    )


def code(value: Location | ItemType | None) -> Code:
    if isinstance(value, Location):
        return "locations", value.code, value.name, value.suppressed
    return ("item_types", value.code, value.name, False) if value else None


def _item(item: Item) -> ItemDraft:
    labels = [(each.value, barcodes.plain(each.value), int(each.active)) for each in item.barcodes]
    return item.id or None, item_values(item), item_codes(item), labels


def _fingerprint(record: MarcRecord, title: Title) -> str:
    """An id for a record that has none, which comes out the same at every import."""
    parts = (title.title, title.author, title.edition, title.imprint, title.isbn, title.issn)
    text = "|".join(map(fold, (*parts, record.leader[6:8], record.first("035").data)))
    return "x" + hashlib.sha256(text.encode()).hexdigest()[:12]
