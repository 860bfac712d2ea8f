"""Undoing a program's own last action, from the rows that it changed."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from libdesk.model.circulation.events import EventKind
from libdesk.model.circulation.fees import FeeKind
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused

from . import changes
from .action_log import utc
from .changes import RowChange

TIME_TO_UNDO = timedelta(minutes=10)
MOST_UNDONE = 1000
"""An undo is one transaction, and lending waits for it."""
# Whether something has happened since to one of the action's items, or to a queue that it changed.
_HAS_NEWER_EVENT = """
SELECT 1 FROM events own JOIN events newer ON newer.action_id > :last
WHERE own.action_id = :action AND (newer.item_id = own.item_id
    OR (newer.title_id = own.title_id AND own.request_id IS NOT NULL))
"""
_OUT_OF_TIME = (
    "FROM undo WHERE (SELECT recorded FROM actions WHERE id = action_id) NOT BETWEEN ? AND ?"
)


@dataclass
class UndoneTogether:
    """Actions that one Undo reverses, as the loans of Renew all."""

    size: int
    first_key: int = 0


def keep(
    db: sqlite3.Connection,
    owner: str,
    action_key: int,
    changed: Sequence[RowChange],
    part_of: UndoneTogether | None,
) -> None:
    """It replaces what could be undone before, unless it is a further part of that."""
    if part_of and part_of.first_key:
        # If the first part has gone, as when a scan came between, the rest must not be undone.
        if not _is_there(db, part_of.first_key):
            return
    else:
        forget(db, owner)
    if part_of:
        part_of.first_key = part_of.first_key or action_key
        if part_of.size > MOST_UNDONE:
            return
    db.execute("INSERT INTO undo VALUES (?, ?, ?)", (action_key, owner, json.dumps(changed)))


def forget(db: sqlite3.Connection, owner: str) -> None:
    db.execute("DELETE FROM undo WHERE owner = ?", (owner,))


def is_kept(db: sqlite3.Connection, owner: str) -> bool:
    return bool(db.execute("SELECT 1 FROM undo WHERE owner = ?", (owner,)).fetchone())


def _is_there(db: sqlite3.Connection, action_key: int) -> bool:
    return bool(db.execute("SELECT 1 FROM undo WHERE action_id = ?", (action_key,)).fetchone())


def has_old(db: sqlite3.Connection, now: datetime) -> bool:
    return bool(db.execute(f"SELECT 1 {_OUT_OF_TIME}", _in_time(now)).fetchone())


def forget_old(db: sqlite3.Connection, now: datetime) -> None:
    """What is undone together goes together."""
    sql = f"DELETE FROM undo WHERE owner IN (SELECT owner {_OUT_OF_TIME})"
    db.execute(sql, _in_time(now))


def reverse(db: sqlite3.Connection, owner: str, now: datetime) -> list[int]:
    """Gives the actions that were undone, newest first. Raises RulesRefused."""
    forget_old(db, now)
    steps = db.execute(
        "SELECT * FROM undo WHERE owner = ? ORDER BY action_id DESC", (owner,)
    ).fetchall()
    if not steps:
        raise RulesRefused([Reason(Code.NOTHING_TO_UNDO)])
    for step in steps:
        changed = [RowChange(*values) for values in json.loads(step["changes"])]
        since = {"action": step["action_id"], "last": steps[0]["action_id"]}
        if db.execute(_HAS_NEWER_EVENT, since).fetchone() or any(
            _has_moved_on(db, change, since["last"]) for change in changed
        ):
            raise RulesRefused([Reason(Code.CHANGED_SINCE)])
        try:
            changes.apply(db, [change.reversed() for change in changed])
        except sqlite3.IntegrityError:
            # Its item or its patron has been deleted.
            raise RulesRefused([Reason(Code.CHANGED_SINCE)]) from None
    forget(db, owner)
    return [step["action_id"] for step in steps]


def record(db: sqlite3.Connection, undone_key: int, action_key: int, now: datetime) -> None:
    """The undone action's events stay, marked, and one more says that it was undone."""
    db.execute("UPDATE actions SET undone = 1 WHERE id = ?", (undone_key,))
    db.execute(
        "DELETE FROM last_borrowers WHERE (item_id, event_id) IN "
        "(SELECT item_id, id FROM events WHERE action_id = ?)",
        (undone_key,),
    )
    db.execute(
        "INSERT INTO events (action_id, kind, at, item_id, barcode, title_id, patron_group) "
        "SELECT DISTINCT ?, ?, ?, item_id, barcode, title_id, '' FROM events WHERE action_id = ?",
        (action_key, EventKind.UNDONE.value, utc(now), undone_key),
    )


def _has_moved_on(db: sqlite3.Connection, change: RowChange, last_action: int) -> bool:
    if changes.current(db, change.table, change.key) != change.after:
        return True
    if not (change.table == "fees" and change.before and change.before["kind"] == FeeKind.LOST):
        return False
    # A price that was waived has no row left to show that its item has turned up.
    sql = "SELECT 1 FROM events WHERE item_id = ? AND action_id > ?"
    return bool(db.execute(sql, (change.before["item_id"], last_action)).fetchone())


def _in_time(now: datetime) -> tuple[str, str]:
    """A record from the future, left by a wrong clock, is out of time too."""
    return utc(now - TIME_TO_UNDO), utc(now + TIME_TO_UNDO)
