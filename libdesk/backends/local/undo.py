"""Undoing the last desk action, from copies of the rows that it could touch."""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ...model.errors import Refused
from . import rows

SECONDS_TO_UNDO = 600
_OF_ITEM = {
    "loans": "item_id = :item",
    "requests": "item_id = :item OR title_id IN (SELECT title_id FROM items i "
    "JOIN title_holdings USING (holding_id) WHERE i.id = :item)",
}
Snapshot = dict[str, list[dict[str, object]]]


@contextmanager
def undoable(db: sqlite3.Connection, item_key: int, what: str, goes_on: bool) -> Iterator[None]:
    """An action that changes nothing, such as a second scan, leaves the one before to be undone.

    One that `goes_on` from the last is undone with it.
    """
    before = _snapshot(db, item_key)
    yield
    if (after := _snapshot(db, item_key)) != before:
        values = (item_key, what, time.time(), json.dumps(before), json.dumps(after))
        db.execute("DELETE FROM last_action WHERE NOT ?", (goes_on,))
        db.execute("INSERT INTO last_action VALUES (NULL, ?, ?, ?, ?, ?)", values)


def undo(db: sqlite3.Connection) -> str:
    steps = db.execute("SELECT * FROM last_action ORDER BY id DESC").fetchall()
    if not steps or time.time() - steps[0]["at"] > SECONDS_TO_UNDO:
        raise Refused("There is nothing to undo. Only the last action can be, for ten minutes.")
    for step in steps:
        _restore(db, step)
    db.execute("DELETE FROM last_action")
    return str(steps[0]["what"]) + f" and {len(steps) - 1} more" * (len(steps) > 1)


def _restore(db: sqlite3.Connection, row: sqlite3.Row) -> None:
    item_key, before = row["item_id"], json.loads(row["before"])
    if _snapshot(db, item_key) != json.loads(row["after"]):
        raise Refused("That book or its queue has changed since, so it cannot be undone.")
    rows.update(db, "items", item_key, before["items"][0])
    for table, where in _OF_ITEM.items():
        db.execute(f"DELETE FROM {table} WHERE {where}", {"item": item_key})
        for values in before[table]:
            rows.insert(db, table, values)


def _snapshot(db: sqlite3.Connection, item_key: int) -> Snapshot:
    queries = {t: f"SELECT * FROM {t} WHERE {where} ORDER BY id" for t, where in _OF_ITEM.items()}
    queries["items"] = "SELECT statuses, due, uses FROM items WHERE id = :item"
    return {
        table: list(map(dict, db.execute(sql, {"item": item_key})))
        for table, sql in queries.items()
    }
