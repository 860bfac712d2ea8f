"""Searching Voyager's own indexes, which match a heading from its beginning."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from libdesk.model.catalog.call_numbers import Scheme, key_parts, search_keys
from libdesk.model.catalog.records import RECORD_TYPES, Format
from libdesk.model.catalog.search import TEXT_PARTS, Hit, Query, Results
from libdesk.model.catalog.statuses import REMARKS, SHELVED, Status
from libdesk.model.errors import Refused
from libdesk.model.text import UNSPACED, fold, without_article

from .oracle import Binds, Oracle, Row, numeric, text
from .titles import TITLE_COLUMNS, described, location, location_columns

_TITLE = ("2450", "2451", "2452")
_AUTHOR = ("100H", "110H", "111H", "700H", "710H", "711H")
_SUBJECT = ("6500",)
_INDEXES = {
    "words": _TITLE + _AUTHOR + _SUBJECT,
    "title": _TITLE,
    "author": _AUTHOR,
    "subject": _SUBJECT,
}
_MOST_CALL_NUMBERS = 5000
_SERIAL_FORMATS = ("as", "ab", "ai")
# The column is text, in which "uuuu", "19uu" and "9999" would pass for years.
_HAS_YEAR = (
    "t.BEGIN_PUB_DATE BETWEEN '1000' AND '2099' "
    "AND TRANSLATE(t.BEGIN_PUB_DATE, '123456789', '000000000') = '0000'"
)


def has_status(statuses: Iterable[Status]) -> str:
    """A test on the item `mi`."""
    return _status_test("IN", statuses)


def is_on_shelf(despite: Iterable[Status] = ()) -> str:
    """A test on the item `mi`. A status that is not understood takes it off the shelf."""
    harmless = {*SHELVED, *REMARKS, *despite}
    return f"{has_status(SHELVED)} AND NOT {_status_test('NOT IN', harmless)}"


def _status_test(operator: str, statuses: Iterable[Status]) -> str:
    numbers = ", ".join(str(int(status)) for status in sorted(statuses))
    return (
        "EXISTS (SELECT 1 FROM @ITEM_STATUS s "
        f"WHERE s.ITEM_ID = mi.ITEM_ID AND s.ITEM_STATUS {operator} ({numbers}))"
    )


_AVAILABLE = is_on_shelf()
_COUNT = "SELECT COUNT(*) FROM @MFHD_ITEM mi WHERE mi.MFHD_ID = m.MFHD_ID"
_HITS = f"""
SELECT {TITLE_COLUMNS}, m.MFHD_ID, TEXT(m.DISPLAY_CALL_NO), m.CALL_NO_TYPE, ({_COUNT}),
  ({_COUNT} AND {_AVAILABLE}), {location_columns("l")}
FROM @BIB_TEXT t LEFT JOIN @BIB_MFHD bm ON bm.BIB_ID = t.BIB_ID
  LEFT JOIN @MFHD_MASTER m ON m.MFHD_ID = bm.MFHD_ID
  LEFT JOIN @LOCATION l ON l.LOCATION_ID = m.LOCATION_ID
WHERE {{}} ORDER BY t.BIB_ID, m.MFHD_ID
"""


def run(oracle: Oracle, query: Query, offset: int, limit: int) -> Results:
    if query.call_number:
        return _by_call_number(oracle, query, offset, limit)
    first = next((part for part in _INDEXES if getattr(query, part)), None)
    if first is None:
        raise Refused("Voyager needs words to search for. Type some, and the filters will apply.")
    binds = Binds()
    rows = oracle.select(
        f"""SELECT BIB_ID, TOTAL FROM (
          SELECT x.BIB_ID, COUNT(*) OVER () AS TOTAL, ROW_NUMBER() OVER (
            ORDER BY MIN(CASE WHEN x.INDEX_CODE LIKE '245%' THEN 0 ELSE 1 END),
              MIN(x.NORMAL_HEADING), x.BIB_ID) AS PLACE
          FROM @BIB_INDEX x WHERE {_heading(binds, "x", first, getattr(query, first))}
            {_filters(binds, "x.BIB_ID", query, skip=first)}
          GROUP BY x.BIB_ID)
        WHERE PLACE = 1 OR PLACE BETWEEN {binds.one(offset + 1)} AND {binds.one(offset + limit)}
        ORDER BY PLACE""",
        binds,
    )
    # The first row always comes, so that a page past the end still knows the total.
    page = [row[0] for row in (rows[1:] if offset else rows)]
    return Results(rows[0][1] if rows else 0, _title_hits(oracle, page))


def shelf(oracle: Oracle, holding_id: str, reach: int) -> list[Hit]:
    """Voyager's index picks the neighbours; our own rules put them in order."""
    binds = Binds()
    here, most = binds.one(next(iter(numeric([holding_id])), 0)), binds.one(reach)
    sides = (
        f"""SELECT MFHD_ID FROM (
          SELECT n.MFHD_ID FROM @MFHD_MASTER h JOIN @MFHD_MASTER n ON n.LOCATION_ID = h.LOCATION_ID
          WHERE h.MFHD_ID = {here} AND n.MFHD_ID <> h.MFHD_ID
            AND n.NORMALIZED_CALL_NO {side} h.NORMALIZED_CALL_NO
          ORDER BY n.NORMALIZED_CALL_NO {order}) WHERE ROWNUM <= {most}"""
        for side, order in (("<", "DESC"), (">=", "ASC"))
    )
    keys = [row[0] for sql in sides for row in oracle.select(sql, binds)]
    binds = Binds()
    where = binds.among("m.MFHD_ID", [*keys, *numeric([holding_id])])
    rows = {row[6]: row for row in reversed(oracle.select(_HITS.format(where), binds))}
    return [_hit(row) for row in sorted(rows.values(), key=lambda r: (_shelf_key(*r[7:9]), r[6]))]


def _heading(binds: Binds, alias: str, part: str, typed: str) -> str:
    # Voyager's documentation has a hyphen dropped in one place and made a space in another.
    forms = [_normal(form) for form in (typed, typed.replace("-", ""))]
    forms += map(without_article, list(forms))
    patterns = [f"{form.upper()}%" for form in forms if form]
    codes = binds.among(f"{alias}.INDEX_CODE", _INDEXES[part])
    return f"{codes} AND {binds.like(f'{alias}.NORMAL_HEADING', patterns)}"


def _normal(typed: str) -> str:
    """Folding also takes out % and _, so nothing typed is a wildcard."""
    words = (
        "".join(p if p in "&+" else fold(p) for p in re.split("([&+])", w)) for w in typed.split()
    )
    spaced = " ".join(filter(None, words))
    return re.sub(rf"(?<={UNSPACED}) (?={UNSPACED})", "", spaced)


def _filters(binds: Binds, bib_id: str, query: Query, skip: str = "") -> str:
    tests = [
        f"{bib_id} IN (SELECT y.BIB_ID FROM @BIB_INDEX y "
        f"WHERE {_heading(binds, 'y', part, getattr(query, part))})"
        for part in sorted(query.used() & TEXT_PARTS - {skip})
    ]
    described_by = [
        f"t.{test} {binds.one(value)}"
        for test, value in (
            ("LANGUAGE =", query.language),
            ("BEGIN_PUB_DATE >=", query.year_from and f"{query.year_from:04}"),
            ("BEGIN_PUB_DATE <=", query.year_to and f"{query.year_to:04}"),
        )
        if value
    ] + ([_format(binds, query.format)] if query.format else [])
    if query.year_from or query.year_to:
        described_by.append(_HAS_YEAR)
    if described_by:
        where = " AND ".join(described_by)
        tests.append(f"EXISTS (SELECT 1 FROM @BIB_TEXT t WHERE t.BIB_ID = {bib_id} AND {where})")
    if query.location or query.available:
        where = _AVAILABLE if query.available else "1 = 1"
        if query.location:
            place = binds.one(query.location)
            where += f" AND {place} IN (l.LOCATION_CODE, l.LOCATION_DISPLAY_NAME, l.LOCATION_NAME)"
        tests.append(
            f"""EXISTS (SELECT 1 FROM @BIB_MFHD f JOIN @MFHD_MASTER h ON h.MFHD_ID = f.MFHD_ID
              LEFT JOIN @MFHD_ITEM mi ON mi.MFHD_ID = h.MFHD_ID
              LEFT JOIN @ITEM i ON i.ITEM_ID = mi.ITEM_ID
              LEFT JOIN @LOCATION l ON l.LOCATION_ID =
                COALESCE(NULLIF(i.TEMP_LOCATION, 0), i.PERM_LOCATION, h.LOCATION_ID)
            WHERE f.BIB_ID = {bib_id} AND {where})"""
        )
    return "".join(f" AND {test}" for test in tests)


def _format(binds: Binds, wanted: Format) -> str:
    if wanted is Format.SERIAL:
        return binds.among("t.BIB_FORMAT", _SERIAL_FORMATS)
    if wanted is Format.OTHER:
        return "NOT " + binds.among("SUBSTR(t.BIB_FORMAT, 1, 1)", "".join(RECORD_TYPES.values()))
    kinds = binds.among("SUBSTR(t.BIB_FORMAT, 1, 1)", RECORD_TYPES[wanted])
    return f"{kinds} AND NOT {binds.among('t.BIB_FORMAT', _SERIAL_FORMATS)}"


def _by_call_number(oracle: Oracle, query: Query, offset: int, limit: int) -> Results:
    """How Voyager pads these numbers is not published, so its index only narrows the field."""
    parts = re.findall(r"[A-Z]+|[0-9]+", query.call_number.upper().replace("(LC)", ""))
    starts = tuple(search_keys(query.call_number))
    if not parts or not starts:
        return Results()
    # A prefix such as "Ref" may be missing from the normalised form, and a class may be padded.
    patterns = ["%".join(parts) + "%"]
    if len(parts) > 2 and parts[0].isalpha() and parts[1].isalpha():
        patterns.append("%".join(parts[1:]) + "%")
    binds = Binds()
    rows = oracle.select(
        f"""SELECT BIB_ID, TEXT(DISPLAY_CALL_NO), CALL_NO_TYPE FROM (
          SELECT bm.BIB_ID, m.DISPLAY_CALL_NO, m.CALL_NO_TYPE
          FROM @MFHD_MASTER m JOIN @BIB_MFHD bm ON bm.MFHD_ID = m.MFHD_ID
          WHERE {binds.like("m.NORMALIZED_CALL_NO", patterns)}
            {_filters(binds, "bm.BIB_ID", query)}
          ORDER BY m.NORMALIZED_CALL_NO) WHERE ROWNUM <= {binds.one(_MOST_CALL_NUMBERS)}""",
        binds,
    )
    keyed = sorted((_shelf_key(*row[1:])[1], row[0]) for row in rows)
    found = list(dict.fromkeys(bib_id for key, bib_id in keyed if key.startswith(starts)))
    results = Results(len(found), _title_hits(oracle, found[offset : offset + limit]))
    if len(rows) < _MOST_CALL_NUMBERS:
        return results
    return replace(results, notice="There may be more: type more of the number.", is_cut_short=True)


def _shelf_key(call_number: bytes | None, scheme: str | None) -> tuple[str, str]:
    return key_parts(text(call_number), Scheme.coded(scheme or ""))


def _title_hits(oracle: Oracle, bib_ids: Sequence[int]) -> tuple[Hit, ...]:
    if not bib_ids:
        return ()
    binds = Binds()
    holdings: dict[int, list[Hit]] = {}
    for row in oracle.select(_HITS.format(binds.among("t.BIB_ID", bib_ids)), binds):
        holdings.setdefault(row[0], []).append(_hit(row))
    return tuple(
        replace(
            min(hits, key=lambda hit: (not hit.available, not hit.items)),
            items=sum(hit.items for hit in hits),
            available=sum(hit.available for hit in hits),
        )
        for hits in filter(None, map(holdings.get, bib_ids))
    )


def _hit(row: Row) -> Hit:
    holding_id, call_number, _, items, available, *place = row[6:]
    return replace(
        Hit.of(described(row)),
        holding_id=str(holding_id or ""),
        call_number=text(call_number),
        location=str(location(*place) or ""),
        items=items,
        available=available,
    )
