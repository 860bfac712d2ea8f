"""Stocks the stand-in database with titles, as Voyager would store them."""

import re
import unicodedata
from datetime import datetime

from libdesk.model.catalog.records import By, Location
from tests.support import raw

_HEADINGS = {
    "100": ("100H", "abcd"), "110": ("110H", "ab"), "700": ("700H", "abcd"),
    "650": ("6500", "avxyz"), "020": ("020A", "a"), "022": ("022A", "a"), "035": ("0350", "a"),
}  # fmt: skip
_CALL_NUMBER_TYPES = {"lc": "0", "dewey": "1", "nlm": "2", "sudoc": "3"}


def stock(voyager, desk):
    with desk.library.reading() as db:
        ids = [row[0] for row in db.execute("SELECT ref FROM titles")]
        for key, code, name, suppressed in db.execute("SELECT * FROM locations").fetchall():
            # A short name stands alone, to show the fall-back from an empty display name.
            display = name if len(name) > 25 else None
            voyager.add("LOCATION", location_id=key, location_code=code,
                        location_name=name[:25], location_display_name=display,
                        suppress_in_opac="Y" if suppressed else "N")  # fmt: skip
        for key, code, name in db.execute("SELECT * FROM item_types").fetchall():
            voyager.add("ITEM_TYPE", item_type_id=key, item_type_code=code, item_type_name=name)
    # Traps for a query that takes 0 for a real temporary location or type.
    voyager.add("LOCATION", location_id=0, location_code="zero", location_name="Nowhere")
    voyager.add("ITEM_TYPE", item_type_id=0, item_type_code="zero", item_type_name="Nothing")
    for title in desk.catalog.find(By.BIB, ids):
        add_title(voyager, title, desk.catalog.marc(title.id))
    for patron in {p.id: p for letter in "sedolm" for p in desk.patrons.search(letter)}.values():
        _add_patron(voyager, patron)
    for code in ("desk", "med"):
        voyager.add(
            "CIRC_POLICY_LOCS",
            location_id=_id(voyager, "LOCATION", Location(code)),
            pickup_location="Y",
        )
    voyager.add("REQUEST_GROUP", group_id=3, group_name="Main campus")
    voyager.add("VOYAGER_DATABASES", db_id=1, db_code="LOCAL")


def _add_patron(voyager, patron):
    key = int(patron.id)
    voyager.add(
        "PATRON",
        patron_id=key,
        last_name=patron.last_name,
        first_name=patron.first_name,
        normal_last_name=patron.last_name.upper(),
        normal_first_name=patron.first_name.upper(),
        institution_id=patron.institution_id,
        normal_institution_id=_normal(patron.institution_id).replace(" ", ""),
        expire_date=datetime.combine(patron.expires, datetime.min.time()),
        ssan=f"00000000{key}",
    )
    voyager.add("PATRON_GROUP", patron_group_id=key, patron_group_name=patron.group)
    for card, status in ((f"OLD{key}", 2), (patron.barcode, 1)):
        voyager.add(
            "PATRON_BARCODE",
            patron_id=key,
            patron_group_id=key,
            patron_barcode=card,
            barcode_status=status,
        )
    for note in patron.notes:
        voyager.add("PATRON_NOTES", patron_id=key, note=note)


def cesu8(text):
    units = text.encode("utf-16-be")
    halves = (chr(int.from_bytes(units[at : at + 2])) for at in range(0, len(units), 2))
    return "".join(halves).encode("utf-8", "surrogatepass")


def add_title(voyager, title, record):
    key = int(title.id)
    heading = record.first("245")
    brief = heading.text("ab")[int(heading.indicators[1]) :]
    texts = {
        "title": heading.text(), "title_brief": brief, "author": record.first("100", "110").text(),
        "edition": record.first("250").text(), "imprint": record.first("260").text(),
        "isbn": record.first("020").get("a"), "issn": record.first("022").get("a"),
        "bib_format": record.leader[6:8], "language": record.first("008").data[35:38],
        "begin_pub_date": record.first("008").data[7:11],
    }  # fmt: skip
    decomposed = {name: cesu8(unicodedata.normalize("NFD", text)) for name, text in texts.items()}
    voyager.add("BIB_TEXT", bib_id=key, **decomposed)
    voyager.add("BIB_MASTER", bib_id=key, suppress_in_opac="Y" if title.suppressed else "N")
    _add_history(voyager, "BIB", key, title.changed)
    # Far shorter than Voyager's own segments, so that many characters are cut in two.
    _add_record(voyager, "BIB", key, record.leader, record.fields, 37)
    for code, text in [("2451", brief), *_index_entries(record)]:
        normal = re.sub(r"\D", "", text) if code in ("035A", "079A") else _normal(text)
        voyager.add("BIB_INDEX", bib_id=key, index_code=code, normal_heading=cesu8(normal),
                    display_heading=cesu8(text))  # fmt: skip
    for holding in title.holdings:
        voyager.add("BIB_MFHD", bib_id=key, mfhd_id=int(holding.id))
        if not voyager.run("SELECT 1 FROM MFHD_MASTER WHERE MFHD_ID = ?", int(holding.id)):
            _add_holding(voyager, holding)


def add_item(voyager, holding_id, item):
    key = int(item.id)
    nothing = 0 if key % 2 else None
    voyager.add("MFHD_ITEM", mfhd_id=holding_id, item_id=key, item_enum=item.enumeration,
                chron=item.chronology)  # fmt: skip
    voyager.add(
        "ITEM",
        item_id=key,
        perm_location=_id(voyager, "LOCATION", item.permanent_location),
        temp_location=_id(voyager, "LOCATION", item.temporary_location) or nothing,
        item_type_id=_id(voyager, "ITEM_TYPE", item.permanent_type),
        temp_item_type_id=_id(voyager, "ITEM_TYPE", item.temporary_type) or nothing,
        copy_number=0,
        spine_label=item.spine_label,
        modify_date=item.changed and item.changed.when,
        modify_operator_id=item.changed and item.changed.operator,
    )
    for barcode in item.barcodes:
        voyager.add(
            "ITEM_BARCODE",
            item_id=key,
            item_barcode=barcode.value,
            barcode_status=2 - barcode.active,
        )
    for status in reversed(item.statuses):
        voyager.add("ITEM_STATUS", item_id=key, item_status=int(status))
    for note in item.notes:
        voyager.add("ITEM_NOTE", item_id=key, item_note=note, item_note_type=1)
    for number, category in enumerate(item.categories, key * 10):
        voyager.add("ITEM_STAT_CODE", item_stat_id=number, item_stat_code_desc=category)
        voyager.add("ITEM_STATS", item_id=key, item_stat_id=number)
    if item.due:
        voyager.add("CIRC_TRANSACTIONS", item_id=key, charge_due_date=datetime(2001, 1, 1),
                    current_due_date=item.due)  # fmt: skip


def _add_holding(voyager, holding):
    key = int(holding.id)
    parts = re.findall(
        r"[A-Z]+|\d+", re.sub(r"^(REF|FOLIO) |\(LC\)", "", holding.call_number.upper())
    )
    if parts[1:] and parts[0].isalpha():
        parts[:2] = parts[0].ljust(3), parts[1].rjust(5)
    voyager.add(
        "MFHD_MASTER",
        mfhd_id=key,
        location_id=_id(voyager, "LOCATION", holding.location),
        call_no_type=_CALL_NUMBER_TYPES.get(holding.scheme, "8"),
        normalized_call_no=" ".join(parts),
        display_call_no=holding.call_number.encode(),
        suppress_in_opac="Y" if holding.suppressed else "N",
    )
    _add_history(voyager, "MFHD", key, holding.changed)
    fields = [
        ("001", holding.id),
        ("852", "0 \x1fbx" + "".join(f"\x1fz{n}" for n in holding.notes)),
    ]
    fields += [("866", f" 0\x1fa{line}") for line in holding.summary]
    fields += [("583", f"  \x1fa{line}") for line in holding.action_notes]
    fields += [("856", f"40\x1fu{line}") for line in holding.links]
    _add_record(voyager, "MFHD", key, "00000nx  a22000001n 4500", fields, 300)
    for item in holding.items:
        add_item(voyager, key, item)


def _add_record(voyager, level, key, leader, fields, size):
    data = raw(*((tag, cesu8(text)) for tag, text in fields), coding=b"a")
    data = data[:5] + leader[5:9].encode() + data[9:]
    for start in reversed(range(0, len(data), size)):
        segment = {"seqnum": start // size + 1, "record_segment": data[start : start + size]}
        voyager.add(f"{level}_DATA", **{f"{level}_id": key}, **segment)


def _add_history(voyager, level, key, change):
    events = [(change.when, int(change.action), change.operator)] if change else []
    for when, action, operator in [*events, (datetime(1999, 1, 1), 1, "earlier")]:
        voyager.add(f"{level}_HISTORY", **{f"{level}_id": key}, action_date=when,
                    action_type_id=action, operator_id=operator)  # fmt: skip


def _id(voyager, table, value):
    return (
        value
        and voyager.run(f"SELECT {table}_ID FROM {table} WHERE {table}_CODE = ?", value.code)[0][0]
    )


def _index_entries(record):
    for field in record.fields:
        if field.tag in _HEADINGS:
            code, subfields = _HEADINGS[field.tag]
            yield code, field.text(subfields)
        if field.tag in ("035", "079"):
            yield f"{field.tag}A", field.get("a")
        if field.get("6").startswith("245"):
            yield "2451", field.get("a")


def _normal(text):
    bare = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[^\w&+]", " ", bare.replace("'", "")).upper().split())
