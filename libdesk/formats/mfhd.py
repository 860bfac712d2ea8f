"""MARC 21 holdings: field 852 and the fields that go with it, alone or merged into a title."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache

from ..model.callnumbers import Scheme
from ..model.catalog import Barcode, Holding, Item, Location
from ..model.marc import SUBFIELD, Field, MarcRecord
from ..model.status import Status
from ..model.text import joined
from .bib import last_change

SUMMARY_TAGS = ("866", "867", "868")
ITEM_TAGS = ("876", "877", "878")
_STATUS_WORDS = {
    "": Status.NOT_CHARGED,
    "1": Status.NOT_CHARGED,
    "available": Status.NOT_CHARGED,
    "on the shelf": Status.NOT_CHARGED,
    "on shelf": Status.NOT_CHARGED,
    **dict.fromkeys(("in", "checked in", "in library", "shelved", "returned"), Status.NOT_CHARGED),
    **dict.fromkeys(("borrowed", "issued", "lent"), Status.CHARGED),
    **dict.fromkeys(("reference", "not for loan"), Status.LIBRARY_USE_ONLY),
    "out": Status.CHARGED,
    "loaned": Status.CHARGED,
    "on loan": Status.CHARGED,
    "checked out": Status.CHARGED,
    "lost": Status.LOST_LIBRARY_APPLIED,
}


def from_record(record: MarcRecord) -> Holding:
    """A holdings record of its own."""
    holding = from_fields(record.control("001"), record.first("852"), record.fields)
    return replace(holding, suppressed=record.leader[5] == "d", changed=last_change(record))


def from_fields(holding_id: str, place: Field, related: Iterable[Field]) -> Holding:
    where = location(place.get("b") or place.get("a"), place.get("c"))
    items, summary, notes, action_notes, links = [], [], place.values("xz"), [], []
    for field in related:
        if field.tag in ITEM_TAGS:
            items.append(item(field, where))
        elif field.tag in SUMMARY_TAGS:
            summary += field.values("a")
            notes += field.values("xz")
        elif field.tag == "583":
            action_notes.append(field.text())
        elif field.tag == "856":
            links += field.values("u")
    parts = [place.text(code) for code in "khijm" if SUBFIELD + code in place.data]
    return Holding(
        id=holding_id,
        location=where,
        call_number=joined(*parts),
        scheme=Scheme.coded(place.indicators[0]),
        items=tuple(items),
        summary=tuple(summary),
        notes=tuple(notes),
        action_notes=tuple(action_notes),
        links=tuple(links),
    )


def item(field: Field, where: Location | None) -> Item:
    part = field.firsts()
    found = statuses(part("j", ""))
    if "library use" in part("h", "").lower():
        found += (Status.LIBRARY_USE_ONLY,)
    return Item(
        id=part("a", ""),
        barcodes=barcodes(part("p", ""), old=field.values("r")),
        enumeration=part("3", ""),
        chronology=part("4", ""),
        copy=part("t", ""),
        statuses=found,
        permanent_location=where,
        temporary_location=location(part("l", "")),
    )


@lru_cache(maxsize=1024)
def statuses(text: str) -> tuple[Status, ...]:
    """A word that we do not know must not read as "on the shelf"."""
    found = {
        Status.named(word) or _STATUS_WORDS.get(word.strip().lower(), Status.NOT_IN_PLACE)
        for word in text.split(",")
    }
    if found == {Status.LIBRARY_USE_ONLY}:
        found.add(Status.NOT_CHARGED)
    return tuple(sorted(found))


def barcodes(active: str, old: Iterable[str] = ()) -> tuple[Barcode, ...]:
    replaced = tuple(Barcode(value, active=False) for value in old) if old else ()
    return (Barcode(active), *replaced) if active else replaced


@lru_cache(maxsize=4096)
def location(*parts: str, name: str = "") -> Location | None:
    """A library and a shelf within it make one location."""
    code = joined(*parts, by="/")
    return Location(code, name) if code else None


def linked(record: MarcRecord, link: Callable[[Field], str]) -> list[Holding]:
    """Holdings merged into a title, where `link` gives the holding that a field belongs to."""
    related: dict[str, list[Field]] = {}
    for field in record.all(*SUMMARY_TAGS, *ITEM_TAGS, "583", "856"):
        related.setdefault(link(field), []).append(field)
    places = {key: field for field in record.all("852") if (key := link(field))}
    holdings = [from_fields(key, place, related.pop(key, ())) for key, place in places.items()]
    for key, fields in related.items():
        if any(field.tag in ITEM_TAGS for field in fields):
            holdings.append(from_fields(key, Field("", ""), fields))
    return holdings


def in_sequence(record: MarcRecord) -> list[Holding]:
    """Holdings with no links: each 852 owns the fields up to the next one."""
    groups: list[tuple[Field, list[Field]]] = []
    early: list[Field] = []
    for field in record.fields:
        if field.tag == "852":
            groups.append((field, [] if groups else early))
        elif field.tag in SUMMARY_TAGS or field.tag in ITEM_TAGS:
            (groups[-1][1] if groups else early).append(field)
    if not groups and any(field.tag in ITEM_TAGS for field in early):
        groups.append((Field("", ""), early))
    holdings = []
    for place, fields in groups:
        holding = from_fields("", place, fields)
        # School library systems write one 852 for each copy, with its barcode in $p.
        if place.get("p") and not holding.items:
            copy = Item("", barcodes(place.get("p")), place.get("3"), copy=place.get("t"))
            holding = replace(holding, items=(replace(copy, permanent_location=holding.location),))
        holdings.append(holding)
    return holdings


def gathered(holdings: list[Holding]) -> list[Holding]:
    """Those without an id become one where they share a location and a call number."""
    if len(holdings) < 2:
        return holdings
    groups: dict[object, list[Holding]] = {}
    for holding in holdings:
        code = holding.location.code if holding.location else ""
        key = holding.id or (code, "".join(holding.call_number.upper().split()))
        groups.setdefault(key, []).append(holding)
    return [
        replace(
            group[0],
            items=tuple(item for holding in group for item in holding.items),
            summary=tuple(line for holding in group for line in holding.summary),
            notes=tuple(dict.fromkeys(note for holding in group for note in holding.notes)),
        )
        if len(group) > 1
        else group[0]
        for group in groups.values()
    ]
