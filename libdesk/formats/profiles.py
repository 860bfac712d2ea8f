"""Where each library system keeps the holdings and items that it exports inside a title.

A tag alone proves nothing: 952 is an item in Koha and a holdings note in Alma, and 945, 949 and
999 mean what each site likes. So every profile is recognised by the subfields that it uses.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

from ..model.callnumbers import Scheme, split_volume
from ..model.catalog import Holding, Item, ItemType, Location
from ..model.marc import Field, MarcRecord
from ..model.status import Status
from ..model.text import joined
from . import bib, mfhd, own_export

_SHELF = (Status.NOT_CHARGED,)
_SIERRA_ITEM_ID = re.compile(r"\.?i\d{5,}x?")
_SIERRA_STATUSES = {
    "-": _SHELF,
    "": _SHELF,
    "o": (*_SHELF, Status.LIBRARY_USE_ONLY),
    "!": (Status.ON_HOLD,),
    "t": (Status.IN_TRANSIT,),
    "m": (Status.MISSING,),
    "n": (Status.LOST_SYSTEM_APPLIED,),
    "$": (Status.LOST_LIBRARY_APPLIED,),
    "l": (Status.LOST_LIBRARY_APPLIED,),
    "z": (Status.CLAIMS_RETURNED,),
    "w": (Status.WITHDRAWN,),
    "p": (Status.IN_PROCESS,),
}
_SYMPHONY_STATUSES = {
    "CHECKEDOUT": Status.CHARGED,
    "HOLDS": Status.ON_HOLD,
    "INTRANSIT": Status.IN_TRANSIT,
    "MISSING": Status.MISSING,
    "LOST": Status.LOST_LIBRARY_APPLIED,
    "WITHDRAWN": Status.WITHDRAWN,
    "DISCARD": Status.WITHDRAWN,
    "ORD-CANCLD": Status.WITHDRAWN,
    "BINDERY": Status.AT_BINDERY,
    "INPROCESS": Status.IN_PROCESS,
    "ON-ORDER": Status.ON_ORDER,
}
_SCHEME_NAMES = {
    "LC": Scheme.LC, "LCPER": Scheme.LC, "LCC": Scheme.LC, "DEWEY": Scheme.DEWEY,
    "DDC": Scheme.DEWEY, "SUDOC": Scheme.SUDOC, "SUDOCS": Scheme.SUDOC, "NLM": Scheme.NLM,
}  # fmt: skip


class Profile(NamedTuple):
    fits: Callable[[MarcRecord], object]
    holdings: Callable[[MarcRecord], list[Holding]]


def embedded_holdings(record: MarcRecord, profile: str = "") -> tuple[str, list[Holding]]:
    """The profile that was used, or "" if none fits, and what it found."""
    for name, each in PROFILES.items():
        if name == profile or (not profile and each.fits(record)):
            return name, mfhd.gathered(each.holdings(record))
    return "", []


def _alma_link(field: Field) -> str:
    link = field.get("0" if field.tag in mfhd.ITEM_TAGS else "8")
    # In plain MARC 21, $8 is a short sequence number.
    return link if len(link) > 7 and link.isdigit() else ""


def _alma(record: MarcRecord) -> list[Holding]:
    labels = {field.get("8"): field for field in record.all("952")}
    current = {f.get("a"): mfhd.location(f.get("y"), f.get("z")) for f in record.all("876")}
    holdings = []
    for holding in mfhd.linked(record, _alma_link):
        label = labels.get(holding.id, Field("", ""))
        home = holding.location
        if home:
            shelf = label.get("c").removeprefix(f"{home.code.partition('/')[2]}: ")
            name = joined(*dict.fromkeys((label.get("b"), shelf)), by=", ")
            home = replace(home, name=name)
        items = []
        for item in holding.items:
            now = current.get(item.id)
            elsewhere = now if now and (not home or now.code != home.code) else None
            items.append(replace(item, permanent_location=home, temporary_location=elsewhere))
        suppressed = label.get("e") == "true"
        holdings.append(replace(holding, location=home, items=tuple(items), suppressed=suppressed))
    return holdings


def _koha_items(record: MarcRecord) -> list[Field]:
    return [f for f in record.all("952") if f.get("p") or (f.get("y") and f.values("ab9"))]


def _koha(record: MarcRecord) -> list[Holding]:
    holdings = []
    for field in _koha_items(record) or record.all("952"):
        flags = {code: field.get(code) not in ("", "0") for code in "0147"}
        on_order = field.get("7").startswith("-")
        statuses = {
            Status.NOT_CHARGED: not field.get("q"),
            Status.CHARGED: field.get("q"),
            Status.MISSING: field.get("1") == "4",
            Status.LOST_LIBRARY_APPLIED: flags["1"] and field.get("1") != "4",
            Status.DAMAGED: flags["4"],
            Status.WITHDRAWN: flags["0"],
            Status.LIBRARY_USE_ONLY: flags["7"] and not on_order,
            Status.ON_ORDER: on_order,
        }
        owner, holder, shelf = field.get("a") or field.get("b"), field.get("b"), field.get("c")
        item = Item(
            id=field.get("9"),
            barcodes=mfhd.barcodes(field.get("p")),
            enumeration=field.get("h"),
            copy=field.get("t"),
            statuses=tuple(sorted(status for status, holds in statuses.items() if holds)),
            due=_date(field.get("q")),
            permanent_location=mfhd.location(owner, shelf),
            temporary_location=mfhd.location(holder, shelf) if holder not in ("", owner) else None,
            permanent_type=_item_type(field.get("y")),
            notes=tuple(field.values("xz")),
        )
        holdings.append(
            _holding_of(item, field.get("o"), _SCHEME_NAMES.get(field.get("2").upper()))
        )
    return holdings


def _sierra_items(record: MarcRecord) -> list[Field]:
    return [
        field
        for field in record.all("945", "949", "999")
        if _SIERRA_ITEM_ID.fullmatch(field.get("i" if field.tag == "999" else "y"))
        or (field.tag == "945" and field.get("i") and field.get("l"))
    ]


def _sierra(record: MarcRecord) -> list[Holding]:
    # Sierra leaves an item's call number out when it is the same as the title's.
    fallback = next(iter(bib.call_numbers(record)), ("", None))
    holdings = []
    for field in _sierra_items(record) or record.all("945"):
        if field.tag == "999":
            item_id, barcode, volume, copy, due_text = map(field.get, "ibvcd")
            call_number = " ".join(re.sub(r"\|.", " ", field.get("q")).split())
        else:
            item_id, barcode, volume, copy, due_text = map(field.get, "yicgk")
            call_number = field.text("ab")
        due = _date(due_text)
        statuses = _SIERRA_STATUSES.get(field.get("s"), (Status.NOT_IN_PLACE,))
        item = Item(
            id=item_id.lstrip("."),
            barcodes=mfhd.barcodes(barcode),
            enumeration=volume,
            copy=copy,
            statuses=(Status.CHARGED,) if due and Status.NOT_CHARGED in statuses else statuses,
            due=due,
            permanent_location=mfhd.location(field.get("l")),
            notes=tuple(field.values("mn")),
        )
        holdings.append(_holding_of(item, *((call_number, None) if call_number else fallback)))
    return _with_statements(holdings, _sierra_statements(record))


def _sierra_statements(record: MarcRecord) -> list[Holding]:
    """Check-in records: a 999 with indicators 92 for each, and 93 for its MARC fields."""
    statements = []
    for head in record.all("999"):
        if head.indicators == "92":
            own = [f for f in record.all("999") if f.get("0") == head.get("a")]
            fields = [Field(field.get("2"), field.data) for field in own]
            place = next((field for field in fields if field.tag == "852"), Field("", ""))
            holding = mfhd.from_fields("", place, fields)
            statements.append(replace(holding, location=mfhd.location(head.get("b"))))
    return statements


def _symphony_items(record: MarcRecord) -> list[Field]:
    # Where both are present, the 949s are leftovers from loading the record.
    for tag in ("999", "949"):
        if fields := [f for f in record.all(tag) if f.get("i") and f.values("wm")]:
            return fields
    return []


def _symphony(record: MarcRecord) -> list[Holding]:
    fields = _symphony_items(record) or [f for f in record.all("999", "949") if f.get("i")]
    # Symphony writes the volume into the call number. A lone "no.1049" is part of the number.
    bases = Counter(split_volume(number)[0] for number in {field.get("a") for field in fields})
    holdings = []
    for field in fields:
        call_number, volume = split_volume(field.get("a"))
        if bases[call_number] < 2 and record.leader[7] != "s":
            call_number, volume = field.get("a"), ""
        home, now = field.get("l"), field.get("k")
        statuses = {_symphony_status(home), _symphony_status(now)} - {Status.NOT_CHARGED}
        moved = now not in ("", home) and _symphony_status(now) is Status.NOT_CHARGED
        item = Item(
            id="",
            barcodes=mfhd.barcodes(field.get("i")),
            enumeration=joined(volume, field.get("v")),
            copy=field.get("c"),
            statuses=tuple(sorted(statuses)) or _SHELF,
            permanent_location=mfhd.location(field.get("m"), home),
            temporary_location=mfhd.location(field.get("m"), now) if moved else None,
            permanent_type=_item_type(field.get("t")),
            notes=tuple(field.values("o")),
        )
        holdings.append(_holding_of(item, call_number, _SCHEME_NAMES.get(field.get("w"))))
    return _with_statements(holdings, mfhd.in_sequence(record))


def _symphony_status(location: str) -> Status:
    known = (status for name, status in _SYMPHONY_STATUSES.items() if location.startswith(name))
    return next(known, Status.NOT_CHARGED)


def _with_statements(holdings: list[Holding], statements: list[Holding]) -> list[Holding]:
    """A summary such as "v.1-13" joins the items at its location, or stands alone."""
    for statement in statements:
        beside = next((h for h in holdings if h.location == statement.location), statement)
        holdings.append(replace(statement, call_number=beside.call_number))
    return holdings


def _holding_of(item: Item, call_number: str, scheme: Scheme | None) -> Holding:
    where: Location | None = item.permanent_location
    return Holding("", where, call_number, scheme, (item,))


def _item_type(code: str) -> ItemType | None:
    return ItemType(code) if code else None


def _date(text: str) -> date | None:
    for pattern, length in (("%Y-%m-%d", 10), ("%m-%d-%Y", 10), ("%m-%d-%y", 8)):
        try:
            return datetime.strptime(text[:length], pattern).date()
        except ValueError:
            continue
    return None


def _linked_by_id(record: MarcRecord) -> list[Holding]:
    return mfhd.linked(record, lambda field: field.get("0"))


PROFILES = {
    "libdesk": Profile(own_export.is_ours, own_export.holdings),
    "alma": Profile(lambda r: any(map(_alma_link, r.all("852"))), _alma),
    "voyager": Profile(lambda r: any(f.get("0") for f in r.all("852")), _linked_by_id),
    "koha": Profile(_koha_items, _koha),
    "sierra": Profile(lambda r: _sierra_items(r) or _sierra_statements(r), _sierra),
    "symphony": Profile(_symphony_items, _symphony),
    "marc21": Profile(lambda r: r.all("852", *mfhd.ITEM_TAGS), mfhd.in_sequence),
    "none": Profile(lambda r: False, lambda r: []),
}
