"""Whole titles in three queries, however many items they have. Thousands of holdings take more."""

from collections import defaultdict
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from libdesk.formats.marc import bib
from libdesk.model.catalog.call_numbers import Scheme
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
from libdesk.model.catalog.statuses import Status
from libdesk.model.text import joined

from .oracle import Binds, Oracle, Row, in_parts, text

_ACTIVE = 1
_VOYAGER_STATUSES = {int(status): status for status in Status if status <= 25}
TITLE_COLUMNS = (
    "t.BIB_ID, TEXT(t.TITLE), TEXT(t.TITLE_BRIEF), TEXT(t.AUTHOR), t.BEGIN_PUB_DATE, t.BIB_FORMAT"
)


def location_columns(alias: str) -> str:
    name = f"COALESCE({alias}.LOCATION_DISPLAY_NAME, {alias}.LOCATION_NAME)"
    return f"TEXT({alias}.LOCATION_CODE), TEXT({name}), {alias}.SUPPRESS_IN_OPAC"


def _type_columns(alias: str) -> str:
    name = f"COALESCE({alias}.ITEM_TYPE_DISPLAY, {alias}.ITEM_TYPE_NAME)"
    return f"TEXT({alias}.ITEM_TYPE_CODE), TEXT({name})"


_TITLES = f"""
SELECT {TITLE_COLUMNS}, TEXT(t.EDITION), TEXT(t.IMPRINT), t.LANGUAGE, TEXT(t.ISBN), TEXT(t.ISSN),
  b.SUPPRESS_IN_OPAC, m.MFHD_ID, TEXT(m.DISPLAY_CALL_NO), m.CALL_NO_TYPE, m.SUPPRESS_IN_OPAC,
  {location_columns("l")}
FROM @BIB_TEXT t JOIN @BIB_MASTER b ON b.BIB_ID = t.BIB_ID
  LEFT JOIN @BIB_MFHD bm ON bm.BIB_ID = t.BIB_ID
  LEFT JOIN @MFHD_MASTER m ON m.MFHD_ID = bm.MFHD_ID
  LEFT JOIN @LOCATION l ON l.LOCATION_ID = m.LOCATION_ID
WHERE t.BIB_ID IN ({{bibs}}) ORDER BY t.BIB_ID, m.MFHD_ID
"""
# "None" is 0 at some sites and NULL at others.
_ITEMS = f"""
SELECT mi.MFHD_ID, i.ITEM_ID, TEXT(mi.ITEM_ENUM), TEXT(mi.CHRON), TEXT(mi.YEAR), i.COPY_NUMBER,
  TEXT(i.SPINE_LABEL), i.MODIFY_DATE, TEXT(i.MODIFY_OPERATOR_ID),
  (SELECT MAX(c.CURRENT_DUE_DATE) FROM @CIRC_TRANSACTIONS c WHERE c.ITEM_ID = i.ITEM_ID),
  {location_columns("pl")}, {location_columns("tl")}, {_type_columns("pt")}, {_type_columns("tt")}
FROM @MFHD_ITEM mi JOIN @ITEM i ON i.ITEM_ID = mi.ITEM_ID
  LEFT JOIN @LOCATION pl ON pl.LOCATION_ID = i.PERM_LOCATION
  LEFT JOIN @LOCATION tl ON tl.LOCATION_ID = NULLIF(i.TEMP_LOCATION, 0)
  LEFT JOIN @ITEM_TYPE pt ON pt.ITEM_TYPE_ID = i.ITEM_TYPE_ID
  LEFT JOIN @ITEM_TYPE tt ON tt.ITEM_TYPE_ID = NULLIF(i.TEMP_ITEM_TYPE_ID, 0)
WHERE {{holdings}} ORDER BY i.ITEM_ID
"""
# What an item or record can have several of. Joined, these would multiply each other's rows.
_FACTS = """
SELECT 'bib' AS KIND, h.BIB_ID, h.ACTION_TYPE_ID, TEXT(h.OPERATOR_ID), h.ACTION_DATE
FROM @BIB_HISTORY h WHERE {bibs}
UNION ALL SELECT 'mfhd', mi.MFHD_ID, mi.ACTION_TYPE_ID, TEXT(mi.OPERATOR_ID), mi.ACTION_DATE
FROM @MFHD_HISTORY mi WHERE {holdings}
UNION ALL SELECT 'barcode', x.ITEM_ID, x.BARCODE_STATUS, TEXT(x.ITEM_BARCODE), x.BARCODE_STATUS_DATE
FROM @MFHD_ITEM mi JOIN @ITEM_BARCODE x ON x.ITEM_ID = mi.ITEM_ID WHERE {holdings}
UNION ALL SELECT 'status', x.ITEM_ID, x.ITEM_STATUS, NULL, NULL
FROM @MFHD_ITEM mi JOIN @ITEM_STATUS x ON x.ITEM_ID = mi.ITEM_ID WHERE {holdings}
UNION ALL SELECT 'note', x.ITEM_ID, NULL, TEXT(x.ITEM_NOTE), NULL
FROM @MFHD_ITEM mi JOIN @ITEM_NOTE x ON x.ITEM_ID = mi.ITEM_ID WHERE {holdings}
UNION ALL SELECT 'category', x.ITEM_ID, NULL, TEXT(c.ITEM_STAT_CODE_DESC), NULL
FROM @MFHD_ITEM mi JOIN @ITEM_STATS x ON x.ITEM_ID = mi.ITEM_ID
  JOIN @ITEM_STAT_CODE c ON c.ITEM_STAT_ID = x.ITEM_STAT_ID WHERE {holdings}
"""

Facts = dict[tuple[str, int], list[Row]]


def load(oracle: Oracle, bibs: str, binds: Binds) -> list[Title]:
    """`bibs` is a query for the ids of the titles."""
    rows = oracle.select(_TITLES.format(bibs=bibs), binds)
    if not rows:
        return []
    item_rows: list[Row] = []
    facts: Facts = defaultdict(list)
    for bib_ids, holding_ids in zip_longest(
        in_parts(row[0] for row in rows),
        in_parts(row[12] for row in rows if row[12] is not None),
        fillvalue=(),
    ):
        binds = Binds()
        holdings = binds.among("mi.MFHD_ID", holding_ids)
        if holding_ids:
            item_rows += oracle.select(_ITEMS.format(holdings=holdings), binds)
        sql = _FACTS.format(holdings=holdings, bibs=binds.among("h.BIB_ID", bib_ids))
        for kind, key, *fact in oracle.select(sql, binds):
            facts[kind, key].append(tuple(fact))
    items: dict[int, list[Item]] = defaultdict(list)
    for row in item_rows:
        items[row[0]].append(_item(row, facts))
    titles: dict[int, Title] = {}
    for row in rows:
        title = titles.get(row[0]) or _title(row, facts)
        if row[12] is not None:
            title = replace(title, holdings=(*title.holdings, _holding(row[12:], items, facts)))
        titles[row[0]] = title
    return list(titles.values())


def described(row: Row) -> Title:
    """From TITLE_COLUMNS."""
    bib_id, full, brief, author, year, kind = row[:6]
    full, brief = text(full), text(brief)
    # The full title runs on into the author's name; the brief one can be empty or lack its article.
    title = full[: full.index(brief) + len(brief)] if brief and brief in full else brief or full
    return Title(
        id=str(bib_id),
        title=bib.tidy(title.partition(" / ")[0]) or bib.NO_TITLE,
        author=bib.without_dates(text(author)),
        year=bib.year_in(str(year or "")),
        format=Format.of(kind or ""),
    )


def location(code: bytes | None, name: bytes | None, suppressed: str | None) -> Location | None:
    return Location(text(code), text(name), suppressed == "Y") if code else None


def _title(row: Row, facts: Facts) -> Title:
    edition, imprint, language, isbn, issn, suppressed = row[6:12]
    return replace(
        described(row),
        edition=text(edition).rstrip(" /"),
        imprint=bib.tidy(text(imprint)),
        language=(language or "").strip(" |"),
        isbn=text(isbn).partition(" ")[0],
        issn=text(issn),
        suppressed=suppressed == "Y",
        changed=_last_change(facts["bib", row[0]]),
    )


def _holding(row: Row, items: dict[int, list[Item]], facts: Facts) -> Holding:
    key, call_number, scheme, suppressed, *place = row
    return Holding(
        id=str(key),
        location=location(*place),
        call_number=text(call_number),
        scheme=Scheme.coded(scheme or ""),
        items=in_volume_order(items[key]),
        suppressed=suppressed == "Y",
        changed=_last_change(facts["mfhd", key]),
    )


def _item(row: Row, facts: Facts) -> Item:
    _, key, enumeration, chronology, year, *rest = row
    copy, spine_label, modified, operator, due, *codes = rest
    barcodes = [
        Barcode(text(raw), state == _ACTIVE) for state, raw, _ in facts["barcode", key] if raw
    ]
    numbers = sorted({fact[0] or 0 for fact in facts["status", key]})
    return Item(
        id=str(key),
        barcodes=tuple(sorted(barcodes, key=lambda barcode: (not barcode.active, barcode.value))),
        enumeration=text(enumeration),
        chronology=joined(
            text(chronology), text(year) if text(year) not in text(chronology) else ""
        ),
        copy=str(copy or ""),
        statuses=tuple(_VOYAGER_STATUSES[n] for n in numbers if n in _VOYAGER_STATUSES),
        status_text=", ".join(f"Item status {n}" for n in numbers if n not in _VOYAGER_STATUSES),
        due=due,
        permanent_location=location(*codes[:3]),
        temporary_location=location(*codes[3:6]),
        permanent_type=_type(*codes[6:8]),
        temporary_type=_type(*codes[8:10]),
        spine_label=text(spine_label),
        notes=_texts(facts["note", key]),
        categories=_texts(facts["category", key]),
        changed=Change(modified, text(operator)) if modified else None,
    )


def _type(code: bytes | None, name: bytes | None) -> ItemType | None:
    return ItemType(text(code), text(name)) if code else None


def _texts(facts: list[Row]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text(fact[1]) for fact in facts if fact[1]))


def _last_change(facts: list[Row]) -> Change | None:
    latest: Any = max((fact for fact in facts if fact[2]), key=lambda f: f[2], default=None)
    return Change(latest[2], text(latest[1]), latest[0] or 0) if latest else None
