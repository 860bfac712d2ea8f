"""The Outbox port, in a file of its own whose every commit reaches the disk."""

import json
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict, replace
from datetime import datetime
from time import monotonic

from filelock import FileLock, Timeout

from libdesk.backends import statements
from libdesk.backends.sqlite import Database, FileFormat
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, NewRequest, Request, State
from libdesk.model.circulation.transactions import Result, Route, Step, Transaction
from libdesk.model.outbox import Delivery, OutboxEntry, PlacedRequest, seconds_between
from libdesk.model.text import from_iso

from .placed_requests import keep_note

# The stored names are those of the released format: a "letter" is an entry.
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
# Version 1 did not record who was told what, and sent every entry, so its entries are promised.
# Its `placed` held the keys of loans and returns too, and only those have a space.
_VERSION_2 = """
ALTER TABLE letters ADD COLUMN run TEXT NOT NULL DEFAULT '';
ALTER TABLE letters ADD COLUMN is_promised INTEGER NOT NULL DEFAULT 1;
ALTER TABLE letters ADD COLUMN is_approved INTEGER NOT NULL DEFAULT 0;
ALTER TABLE letters ADD COLUMN is_overtaken INTEGER NOT NULL DEFAULT 0;
ALTER TABLE letters ADD COLUMN sent_uptime REAL NOT NULL DEFAULT 0;
ALTER TABLE letters ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
CREATE INDEX letters_by_fingerprint ON letters (fingerprint);
-- How each loan or return ended, so that its key is never sent again. It names no patron.
CREATE TABLE answers (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL UNIQUE,
    outcome TEXT NOT NULL, -- 'placed' or 'refused'
    barcode TEXT, -- this and the rest only if it was placed
    run TEXT,
    created TEXT,
    title TEXT,
    due TEXT,
    route TEXT,
    pickup TEXT
);
CREATE INDEX answers_by_barcode ON answers (barcode);
INSERT INTO answers (key, outcome)
    SELECT fingerprint, 'placed' FROM placed WHERE fingerprint LIKE '% %';
DELETE FROM placed WHERE fingerprint LIKE '% %';
ALTER TABLE placed RENAME COLUMN at TO uptime;
-- Requests that their server may not list.
CREATE TABLE placed_requests (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    server TEXT NOT NULL,
    kind TEXT NOT NULL,
    title TEXT NOT NULL,
    barcode TEXT NOT NULL, -- the book's
    patron_id TEXT NOT NULL, -- the server's own
    shelf_name TEXT NOT NULL,
    pickup TEXT NOT NULL,
    placed TEXT NOT NULL,
    starts TEXT, -- this and the next only for a short loan
    ends TEXT,
    is_confirmed INTEGER NOT NULL,
    kept_until TEXT NOT NULL
)
"""
OUTBOX = FileFormat(int.from_bytes(b"LDob"), (_VERSION_1, _VERSION_2))
_SECONDS_TO_REMEMBER_A_REQUEST = 120
MOST_ANSWERS = 50_000
_NOT_STORED = ("is_late", "backdated", "given_due", "on_behalf", "forgives", "earlier")


def stranded(database: Database, servers: Collection[str]) -> dict[str, int]:
    """How many entries wait for each server that is not among these."""
    if not database.is_there:
        return {}
    with database.reading() as db:
        counts = db.execute("SELECT server, count(*) FROM letters GROUP BY server")
        return {server: count for server, count in counts if server not in servers}


class StoredOutbox:
    def __init__(self, database: Database, server: str) -> None:
        self._database = database
        self._server = server

    @contextmanager
    def sending_lock(self, seconds: float) -> Iterator[bool]:
        """The system frees a file lock when its process dies, so a crash blocks nobody."""
        system = self._server.partition(" ")[0]
        lock = FileLock(self._database.path.with_suffix(f".{system}.lock"), mode=0o600)
        try:
            with self._database.explained(), suppress(Timeout):
                lock.acquire(timeout=seconds)
            yield lock.is_locked
        finally:
            lock.release()

    def together(self) -> AbstractContextManager[object]:
        return self._database.writing()

    def add(self, entry: OutboxEntry, fingerprint: str) -> OutboxEntry:
        values = {"server": self._server, "fingerprint": fingerprint, **_values(entry)}
        with self._database.writing() as db:
            return replace(entry, id=statements.insert(db, "letters", values))

    def find(self, fingerprint: str) -> OutboxEntry | None:
        with self._database.reading() as db:
            sql = "SELECT * FROM letters WHERE server = ? AND fingerprint = ?"
            row = db.execute(sql, (self._server, fingerprint)).fetchone()
        return _entry(row) if row else None

    def entries(self) -> list[OutboxEntry]:
        with self._database.reading() as db:
            sql = "SELECT * FROM letters WHERE server = ? ORDER BY id"
            return [_entry(row) for row in db.execute(sql, (self._server,))]

    def update(self, entry: OutboxEntry) -> OutboxEntry | None:
        revised = replace(entry, revision=entry.revision + 1)
        with self._database.writing() as db:
            if _fingerprint_if_unchanged(db, entry) is None:
                return None
            statements.update(db, "letters", entry.id, _values(revised))
        return revised

    def refile(self, entry: OutboxEntry, fingerprint: str) -> None:
        with self._database.writing() as db:
            statements.update(db, "letters", entry.id, {"fingerprint": fingerprint})

    def remove(self, entry: OutboxEntry) -> bool:
        with self._database.writing() as db:
            if (fingerprint := _fingerprint_if_unchanged(db, entry)) is None:
                return False
            if isinstance(entry.content, Transaction):
                _keep_answer(db, entry, entry.content)
            elif entry.state is Delivery.PLACED:
                db.execute("REPLACE INTO placed VALUES (?, ?)", (fingerprint, monotonic()))
            if note := PlacedRequest.of(entry):
                keep_note(db, self._server, note)
            db.execute("DELETE FROM letters WHERE id = ?", (entry.id,))
        return True

    def withdraw(self, entry: OutboxEntry) -> bool:
        with self._database.writing() as db:
            sql = "DELETE FROM letters WHERE id = ? AND revision = ?"
            return db.execute(sql, (entry.id, entry.revision)).rowcount > 0

    def was_just_placed(self, fingerprint: str) -> bool:
        with self._database.writing() as db:
            placed = dict(db.execute("SELECT fingerprint, uptime FROM placed").fetchall())
            now = monotonic()
            old = [
                each
                for each, uptime in placed.items()
                if seconds_between(uptime, now) > _SECONDS_TO_REMEMBER_A_REQUEST
            ]
            sql = f"DELETE FROM placed WHERE fingerprint {statements.IN_LIST}"
            db.execute(sql, (statements.listed(old),))
        return fingerprint in placed and fingerprint not in old

    def forget_placed(self) -> None:
        with self._database.writing() as db:
            db.execute("DELETE FROM placed")

    def first_answer(self, key: str) -> tuple[Delivery, Result] | None:
        with self._database.reading() as db:
            row = db.execute("SELECT * FROM answers WHERE key = ?", (key,)).fetchone()
        return (Delivery(row["outcome"]), _result(row)) if row else None

    def last_done(self, barcode: str, *, not_by: str) -> datetime | None:
        with self._database.reading() as db:
            sql = "SELECT created FROM answers WHERE barcode = ? AND run != ?"
            times = [datetime.fromisoformat(row[0]) for row in db.execute(sql, (barcode, not_by))]
        return max(times, default=None)


def _fingerprint_if_unchanged(db: sqlite3.Connection, entry: OutboxEntry) -> str | None:
    sql = "SELECT fingerprint FROM letters WHERE id = ? AND revision = ?"
    row = db.execute(sql, (entry.id, entry.revision)).fetchone()
    return row[0] if row else None


def _keep_answer(db: sqlite3.Connection, entry: OutboxEntry, transaction: Transaction) -> None:
    """The server's own words may name a patron, and a refused barcode may be a card."""
    values: dict[str, object] = {"key": transaction.key, "outcome": Delivery.REFUSED.value}
    # Staff remove an entry that is not known once they have seen that it arrived.
    if entry.state not in (Delivery.QUEUED, Delivery.REFUSED):
        result = entry.result or Result()
        values |= {
            "outcome": Delivery.PLACED.value,
            "barcode": transaction.barcode,
            "run": transaction.run,
            "created": entry.created.isoformat(),
            "title": result.title,
            "due": result.due and result.due.isoformat(),
            "route": result.route and result.route.value,
            "pickup": result.request.pickup if result.request else None,
        }
    # The key is there already only if it was also posted for another server.
    db.execute("DELETE FROM answers WHERE key = ?", (transaction.key,))
    newest = statements.insert(db, "answers", values)
    db.execute("DELETE FROM answers WHERE id <= ?", (newest - MOST_ANSWERS,))


def _result(row: sqlite3.Row) -> Result:
    route, title, request = row["route"] and Route(row["route"]), row["title"] or "", None
    if row["pickup"] is not None:
        request = Request(
            "",
            Kind.HOLD,
            State.READY if route is Route.HOLD else State.TRANSIT,
            Patron("", ""),
            title=title,
            barcode=row["barcode"],
            pickup=row["pickup"],
            on_hold_shelf=route is Route.HOLD,
        )
    return Result(
        title=title, due=row["due"] and from_iso(row["due"]), route=route, request=request
    )


def _values(entry: OutboxEntry) -> dict[str, object]:
    body = {key: value for key, value in asdict(entry.content).items() if key not in _NOT_STORED}
    body["patron"] = {key: value for key, value in body["patron"].items() if value}
    return {
        "action": "deed" if isinstance(entry.content, Transaction) else "request",
        "body": json.dumps(body, default=lambda when: when.isoformat()),
        "created": entry.created.isoformat(),
        "state": entry.state.value,
        "message": entry.message,
        "sent": entry.sent and entry.sent.isoformat(),
        "tries": entry.tries,
        "known_before": json.dumps(entry.known_before),
        "needs_staff": entry.needs_staff,
        "run": entry.run,
        "is_promised": entry.is_promised,
        "is_approved": entry.is_approved,
        "is_overtaken": entry.is_overtaken,
        "sent_uptime": entry.sent_uptime,
        "revision": entry.revision,
    }


def _entry(row: sqlite3.Row) -> OutboxEntry:
    body = json.loads(row["body"])
    is_transaction = row["action"] == "deed"
    body["kind"] = (Step if is_transaction else Kind)(body["kind"])
    body["patron"] = Patron(**{"id": "", "barcode": ""} | body["patron"])
    for key in body.keys() & {"needed_by", "start", "end", "at", "due"}:
        body[key] = body[key] and from_iso(body[key])
    known = json.loads(row["known_before"])
    return OutboxEntry(
        content=Transaction(**body) if is_transaction else NewRequest(**body),
        created=datetime.fromisoformat(row["created"]),
        id=row["id"],
        state=Delivery(row["state"]),
        message=row["message"],
        sent=row["sent"] and datetime.fromisoformat(row["sent"]),
        tries=row["tries"],
        known_before=None if known is None else tuple(known),
        needs_staff=bool(row["needs_staff"]),
        run=row["run"],
        is_promised=bool(row["is_promised"]),
        is_approved=bool(row["is_approved"]),
        is_overtaken=bool(row["is_overtaken"]),
        sent_uptime=row["sent_uptime"],
        revision=row["revision"],
    )
