"""The PlacedRequests port, in the outbox's file, so that an entry and its note change together."""

import sqlite3
from collections.abc import Callable
from datetime import datetime

from libdesk.backends import statements
from libdesk.backends.sqlite import Database
from libdesk.model.circulation.requests import Kind, Slot
from libdesk.model.outbox import PlacedRequest


class StoredPlacedRequests:
    def __init__(self, database: Database, server: str, now: Callable[[], datetime]) -> None:
        self._database = database
        self._server = server
        self._now = now

    def notes(self) -> list[PlacedRequest]:
        if not self._database.is_there:
            return []
        with self._database.reading() as db:
            sql = "SELECT * FROM placed_requests WHERE server = ? ORDER BY id DESC"
            notes = [_note(row) for row in db.execute(sql, (self._server,))]
        now = self._now()
        return [note for note in notes if note.kept_until >= now]

    def remove(self, note_id: int) -> bool:
        with self._database.writing() as db:
            sql = "DELETE FROM placed_requests WHERE server = ? AND id = ?"
            return db.execute(sql, (self._server, note_id)).rowcount > 0

    def erase_old(self) -> None:
        """Of every server, even one that is no longer in the settings."""
        if not self._database.is_there:
            return
        old = "FROM placed_requests WHERE julianday(kept_until) < julianday(?)"
        now = (self._now().isoformat(),)
        with self._database.reading() as db:
            has_old = db.execute(f"SELECT 1 {old}", now).fetchone()
        if has_old:
            with self._database.writing() as db:
                db.execute(f"DELETE {old}", now)


def keep_note(db: sqlite3.Connection, server: str, note: PlacedRequest) -> None:
    values = {
        "server": server,
        "kind": note.kind.value,
        "title": note.title,
        "barcode": note.barcode,
        "patron_id": note.patron_id,
        "shelf_name": note.shelf_name,
        "pickup": note.pickup,
        "placed": note.placed.isoformat(),
        "starts": note.slot and note.slot.start.isoformat(),
        "ends": note.slot and note.slot.end.isoformat(),
        "is_confirmed": note.is_confirmed,
        "kept_until": note.kept_until.isoformat(),
    }
    statements.insert(db, "placed_requests", values)


def _note(row: sqlite3.Row) -> PlacedRequest:
    when = datetime.fromisoformat
    return PlacedRequest(
        id=row["id"],
        kind=Kind(row["kind"]),
        title=row["title"],
        barcode=row["barcode"],
        patron_id=row["patron_id"],
        shelf_name=row["shelf_name"],
        pickup=row["pickup"],
        placed=when(row["placed"]),
        slot=Slot(when(row["starts"]), when(row["ends"])) if row["starts"] else None,
        is_confirmed=bool(row["is_confirmed"]),
        kept_until=when(row["kept_until"]),
    )
