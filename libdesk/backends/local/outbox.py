"""The Outbox port, in a file of its own whose every commit reaches the disk."""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime

from ...model.circulation import Deed, Step
from ...model.outbox import Delivery, Letter
from ...model.patrons import Patron
from ...model.requests import Kind, Order
from ...model.text import from_iso
from . import rows
from .database import Database, FileFormat

_VERSION_1 = """
CREATE TABLE letters (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    server TEXT NOT NULL, -- a letter goes only to the system that it was written for
    fingerprint TEXT NOT NULL,
    action TEXT NOT NULL, -- 'request', or 'deed' for a loan or return
    body TEXT NOT NULL, -- JSON
    created TEXT NOT NULL,
    state TEXT NOT NULL,
    message TEXT NOT NULL,
    sent TEXT,
    tries INTEGER NOT NULL,
    known_before TEXT,
    needs_staff INTEGER NOT NULL
);
-- All that is kept of a placed request, for a short while, to catch a double click.
CREATE TABLE placed (fingerprint TEXT PRIMARY KEY, at REAL NOT NULL)
"""
OUTBOX = FileFormat(int.from_bytes(b"LDob"), (_VERSION_1,))
_SECONDS_TO_REMEMBER = 120


class LocalOutbox:
    def __init__(self, database: Database, server: str) -> None:
        self._database = database
        self._server = server

    @contextmanager
    def turn(self) -> Iterator[None]:
        """The system frees a file lock when its process dies, so a crash blocks nobody."""
        from filelock import FileLock

        with self._database.explained():
            lock = FileLock(
                self._database.path.with_suffix(f".{self._server.partition(' ')[0]}.lock"),
                mode=0o600,
            )
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def add(self, letter: Letter, fingerprint: str) -> Letter | None:
        with self._database.writing() as db:
            db.execute(
                "DELETE FROM placed WHERE abs(? - at) > ?", (time.time(), _SECONDS_TO_REMEMBER)
            )
            if db.execute("SELECT 1 FROM placed WHERE fingerprint = ?", (fingerprint,)).fetchone():
                return None
            # A refused twin must go, or staff could send it again after this one is placed.
            twins = "FROM letters WHERE server = ? AND fingerprint = ?"
            db.execute(f"DELETE {twins} AND state = 'refused'", (self._server, fingerprint))
            twin = f"SELECT * {twins}"
            if row := db.execute(twin, (self._server, fingerprint)).fetchone():
                return _letter(row)
            rows.insert(
                db,
                "letters",
                {"server": self._server, "fingerprint": fingerprint, **_values(letter)},
            )
            return _letter(db.execute(twin, (self._server, fingerprint)).fetchone())

    def letters(self) -> list[Letter]:
        with self._database.reading() as db:
            sql = "SELECT * FROM letters WHERE server = ? ORDER BY id"
            return [_letter(row) for row in db.execute(sql, (self._server,))]

    def update(self, letter: Letter) -> None:
        with self._database.writing() as db:
            rows.update(db, "letters", letter.id, _values(letter))

    def remove(self, letter: Letter) -> None:
        with self._database.writing() as db:
            if letter.state is Delivery.PLACED:
                sql = "REPLACE INTO placed SELECT fingerprint, ? FROM letters WHERE id = ?"
                db.execute(sql, (time.time(), letter.id))
            db.execute("DELETE FROM letters WHERE id = ?", (letter.id,))

    def forget_placed(self) -> None:
        with self._database.writing() as db:
            db.execute("DELETE FROM placed")


def _values(letter: Letter) -> dict[str, object]:
    body = asdict(letter.order)
    body["patron"] = {key: value for key, value in body["patron"].items() if value}
    return {
        "action": "deed" if isinstance(letter.order, Deed) else "request",
        "body": json.dumps(body, default=lambda when: when.isoformat()),
        "created": letter.created.isoformat(),
        "state": letter.state.value,
        "message": letter.message,
        "sent": letter.sent and letter.sent.isoformat(),
        "tries": letter.tries,
        "known_before": json.dumps(letter.known_before),
        "needs_staff": letter.needs_staff,
    }


def _letter(row: sqlite3.Row) -> Letter:
    body = json.loads(row["body"])
    is_deed = row["action"] == "deed"
    body["kind"] = (Step if is_deed else Kind)(body["kind"])
    body["patron"] = Patron(**{"id": "", "barcode": ""} | body["patron"])
    for key in body.keys() & {"needed_by", "start", "end", "at", "due"}:
        body[key] = body[key] and from_iso(body[key])
    known = json.loads(row["known_before"])
    return Letter(
        order=Deed(**body) if is_deed else Order(**body),
        created=datetime.fromisoformat(row["created"]),
        id=row["id"],
        state=Delivery(row["state"]),
        message=row["message"],
        sent=row["sent"] and datetime.fromisoformat(row["sent"]),
        tries=row["tries"],
        known_before=None if known is None else tuple(known),
        needs_staff=bool(row["needs_staff"]),
    )
