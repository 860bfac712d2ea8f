"""Between the library's rows and the model."""

import json
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from itertools import chain

from ...model.callnumbers import Scheme
from ...model.catalog import (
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
from ...model.status import ON_LOAN, SHELVED, UNAVAILABLE, Status
from ...model.text import from_iso

_BETWEEN = "\x1f"
LAST_CHARACTER = "\U0010ffff"
_ROWS_PER_STATEMENT = 50
IN_LIST = "IN (SELECT value FROM json_each(?))"
"""Takes `listed(values)`, so that one prepared statement serves any number of them."""


@dataclass
class Filter:
    """Conditions on `titles t`."""

    conditions: list[str] = field(default_factory=list)
    values: list[object] = field(default_factory=list)

    def add(self, condition: str, *values: object) -> None:
        self.conditions.append(condition)
        self.values += values

    def __str__(self) -> str:
        return " AND ".join(self.conditions) or "1"


def column(db: sqlite3.Connection, sql: str, *values: object) -> list[int]:
    return [row[0] for row in db.execute(sql, values)]


def last_title_key(db: sqlite3.Connection) -> int:
    """Also a quick measure of the library's size."""
    return column(db, "SELECT coalesce(max(id), 0) FROM titles")[0]


def listed(values: Iterable[object]) -> str:
    return json.dumps(list(values))


def status_bits(statuses: Iterable[Status]) -> int:
    return sum({1 << status for status in statuses})


# A short loan claims its item only on the day.
_CLAIMS_ITEM = (
    "(r.pulled OR (r.state = 'open' AND r.expires >= today() "
    "AND coalesce(date(r.starts), '') <= today()))"
)
_SHELVED_OR_LENT = status_bits(SHELVED | ON_LOAN)
_CLAIM = f"""CASE
    WHEN pulled AND state = 'transit' THEN {Status.IN_TRANSIT_ON_HOLD}
    WHEN pulled THEN {Status.ON_HOLD}
    WHEN kind = 'hold' THEN {Status.HOLD_REQUEST}
    WHEN kind = 'recall' THEN {Status.RECALL_REQUEST}
    WHEN kind = 'callslip' THEN {Status.CALL_SLIP_REQUEST}
    ELSE {Status.SHORT_LOAN_REQUEST} END"""
_ITEMS = f"""
SELECT i.id, ref, enumeration, chronology, copy, statuses, i.due, location_id,
    temporary_location_id, type_id, temporary_type_id, spine_label, notes, categories, changed,
    costs,
    (SELECT group_concat((NOT active) || barcode, char(31)) FROM barcodes WHERE item_id = i.id),
    (SELECT coalesce(sum(DISTINCT 1 << {_CLAIM}), 0) FROM requests r
        WHERE ?2 AND r.item_id = i.id AND {_CLAIMS_ITEM}),
    CASE WHEN l.id THEN (1 << iif(renewals, {Status.RENEWED}, {Status.CHARGED}))
        + ((substr(l.due, 1, 10) < today()) << {Status.OVERDUE}) END,
    l.due
FROM items i LEFT JOIN loans l ON l.item_id = i.id WHERE holding_id = ?1 ORDER BY i.id
"""
SHELVED_SQL = (
    f"i.statuses & {status_bits(SHELVED)} AND NOT i.statuses & {status_bits(UNAVAILABLE)} "
    "AND NOT EXISTS (SELECT 1 FROM loans WHERE item_id = i.id)"
)
AVAILABLE = (
    f"({SHELVED_SQL} "
    f"AND NOT EXISTS (SELECT 1 FROM requests r WHERE r.item_id = i.id AND {_CLAIMS_ITEM}))"
)


packed = _BETWEEN.join


def unpacked(text: str) -> tuple[str, ...]:
    return tuple(text.split(_BETWEEN)) if text else ()


def packed_change(change: Change | None) -> str | None:
    if change is None:
        return None
    return packed((change.when.isoformat(), change.operator, str(int(change.action))))


def shown_id(ref: str | None, row_id: int) -> str:
    return ref or f"L{row_id}"


def named_by(value: str) -> str:
    """SQL for whether a holding or item is the one that is shown with that id."""
    return f"(ref = {value} OR (id = substr({value}, 2) AND ref IS NULL AND {value} = 'L' || id))"


def row_id(db: sqlite3.Connection, table: str, shown: str) -> int | None:
    """The row of the holding or item that has this id."""
    row = db.execute(f"SELECT id FROM {table} WHERE {named_by('?1')}", (shown,)).fetchone()
    return row[0] if row else None


def insert(db: sqlite3.Connection, table: str, values: Mapping[str, object]) -> int:
    return db.execute(_insert_sql(table, tuple(values)), tuple(values.values())).lastrowid or 0


def insert_many(
    db: sqlite3.Connection, table: str, columns: tuple[str, ...], values: Sequence[Iterable[object]]
) -> None:
    """A statement costs as much as a row, so each takes many."""
    for start in range(0, len(values), _ROWS_PER_STATEMENT):
        some = values[start : start + _ROWS_PER_STATEMENT]
        db.execute(_insert_sql(table, columns, len(some)), [*chain.from_iterable(some)])


def update(db: sqlite3.Connection, table: str, key: int, values: Mapping[str, object]) -> None:
    columns = ", ".join(f"{column} = ?" for column in values)
    db.execute(f"UPDATE {table} SET {columns} WHERE id = ?", (*values.values(), key))


@cache
def _insert_sql(table: str, columns: tuple[str, ...], count: int = 1) -> str:
    """OR FAIL spares SQLite a journal for the statement. A failure ends the transaction anyway."""
    marks = f"({', '.join('?' * len(columns))})"
    return f"INSERT OR FAIL INTO {table} ({', '.join(columns)}) VALUES {', '.join([marks] * count)}"


@cache
def _statuses(bits: int) -> tuple[Status, ...]:
    return tuple(status for status in Status if bits >> status & 1)


def _change(text: str | None) -> Change | None:
    if not text:
        return None
    when, operator, action = text.split(_BETWEEN)
    return Change(datetime.fromisoformat(when), operator, int(action))


class Reader:
    """Builds whole titles within one transaction.

    What the desk has done with an item is added to its stored statuses here, so an import cannot
    undo it and an expiry needs no clean-up.
    """

    def __init__(self, db: sqlite3.Connection, *, with_requests: bool = True) -> None:
        self._db = db
        self._with_requests = with_requests
        self._locations: dict[int | None, Location | None] = {None: None}
        self._types: dict[int | None, ItemType | None] = {None: None}

    def titles(self, keys: Sequence[int]) -> list[Title]:
        sql = f"SELECT * FROM titles WHERE id {IN_LIST} ORDER BY id"
        return [self._title(row) for row in self._db.execute(sql, (listed(keys),)).fetchall()]

    def _title(self, row: sqlite3.Row) -> Title:
        holdings = self._db.execute(
            "SELECT h.* FROM title_holdings l JOIN holdings h ON h.id = l.holding_id "
            "WHERE l.title_id = ? ORDER BY h.id",
            (row["id"],),
        ).fetchall()
        return Title(
            id=row["ref"],
            title=row["title"],
            author=row["author"],
            original_title=row["original_title"],
            edition=row["edition"],
            imprint=row["imprint"],
            year=row["year"],
            language=row["language"],
            format=Format(row["format"]),
            isbn=row["isbn"],
            issn=row["issn"],
            suppressed=bool(row["suppressed"]),
            changed=_change(row["changed"]),
            holdings=tuple(map(self._holding, holdings)),
        )

    def _holding(self, row: sqlite3.Row) -> Holding:
        items = self._db.execute(_ITEMS, (row["id"], int(self._with_requests))).fetchall()
        return Holding(
            id=shown_id(row["ref"], row["id"]),
            location=self._location(row["location_id"]),
            call_number=row["call_number"],
            scheme=Scheme(row["scheme"]) if row["scheme"] else None,
            items=in_volume_order(list(map(self._item, items))),
            summary=unpacked(row["summary"]),
            notes=unpacked(row["notes"]),
            action_notes=unpacked(row["action_notes"]),
            links=unpacked(row["links"]),
            suppressed=bool(row["suppressed"]),
            changed=_change(row["changed"]),
        )

    def _item(self, row: sqlite3.Row) -> Item:
        # By position: a serial has thousands of these, and a Row finds a name slowly.
        key, ref, enumeration, chronology, copy, statuses, due, home, away = row[:9]
        kind, temporary_kind, spine_label, notes, categories, changed, costs = row[9:16]
        labels, claims, loan, loan_due = row[16:]
        if loan:
            statuses, due = statuses & ~_SHELVED_OR_LENT | loan, loan_due
        # The first character of each says whether it is active.
        barcodes = [Barcode(each[1:], each[0] == "0") for each in sorted(unpacked(labels))]
        return Item(
            id=shown_id(ref, key),
            barcodes=tuple(barcodes),
            enumeration=enumeration,
            chronology=chronology,
            copy=copy,
            statuses=_statuses(statuses | claims),
            due=from_iso(due) if due else None,
            permanent_location=self._location(home),
            temporary_location=self._location(away),
            permanent_type=self._type(kind),
            temporary_type=self._type(temporary_kind),
            spine_label=spine_label,
            notes=unpacked(notes),
            categories=unpacked(categories),
            changed=_change(changed),
            costs=unpacked(costs),
        )

    def _location(self, key: int | None) -> Location | None:
        if key not in self._locations:
            row = self._db.execute("SELECT * FROM locations WHERE id = ?", (key,)).fetchone()
            self._locations[key] = Location(row["code"], row["name"], bool(row["suppressed"]))
        return self._locations[key]

    def _type(self, key: int | None) -> ItemType | None:
        if key not in self._types:
            row = self._db.execute("SELECT * FROM item_types WHERE id = ?", (key,)).fetchone()
            self._types[key] = ItemType(row["code"], row["name"])
        return self._types[key]
