"""The Journal, Preferences and Cache ports, in a file that an import never holds up."""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from ...model.scans import Mode, Outcome, Scan, Tone, Verdict
from . import rows
from .database import Database, FileFormat

_VERSION_1 = """
CREATE TABLE scans (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    at TEXT NOT NULL,
    barcode TEXT NOT NULL,
    mode TEXT NOT NULL,
    borrower TEXT,
    backdate TEXT,
    outcome TEXT NOT NULL,
    tone TEXT NOT NULL,
    word TEXT NOT NULL,
    advice TEXT NOT NULL,
    title TEXT NOT NULL,
    call_number TEXT NOT NULL,
    location TEXT NOT NULL,
    listed INTEGER NOT NULL DEFAULT 1
);
CREATE INDEX listed_scans ON scans (id) WHERE listed;
CREATE TABLE preferences (name TEXT PRIMARY KEY, value TEXT NOT NULL)
"""

_VERSION_2 = """
CREATE TABLE cache (key TEXT PRIMARY KEY, fetched TEXT NOT NULL, text TEXT NOT NULL);
CREATE TABLE copy_versions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    system TEXT NOT NULL,
    copy_id TEXT NOT NULL,
    title TEXT NOT NULL,
    at TEXT NOT NULL,
    what TEXT NOT NULL,
    source TEXT NOT NULL -- OCLC's XML, or JSON for the local library
)
"""
# NORMAL survives a crash of the program without waiting for the disk at every scan.
JOURNAL = FileFormat(int.from_bytes(b"LDjn"), (_VERSION_1, _VERSION_2), synchronous="NORMAL")


class LocalJournal:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, scans: Sequence[Scan]) -> list[Scan]:
        with self._database.writing() as db:
            return [replace(scan, id=rows.insert(db, "scans", _values(scan))) for scan in scans]

    def update(self, scan: Scan) -> None:
        with self._database.writing() as db:
            rows.update(db, "scans", scan.id, _values(scan))

    def hand_on(self, scan: Scan, borrower: str) -> None:
        with self._database.writing() as db:
            sql = (
                "UPDATE scans SET borrower = ? "
                "WHERE id = ? AND borrower IS NULL AND outcome = 'pending' AND mode = ?"
            )
            db.execute(sql, (borrower, scan.id + 1, Mode.CHECK_OUT.value))

    def scans(
        self,
        *,
        listed_only: bool = False,
        last: int | None = None,
        mode: Mode | None = None,
        after: int = 0,
    ) -> list[Scan]:
        where = "id > ? AND mode = coalesce(?, mode)" + " AND listed" * listed_only
        sql = f"SELECT * FROM scans WHERE {where} ORDER BY id DESC LIMIT ?"
        with self._database.reading() as db:
            return [_scan(row) for row in db.execute(sql, (after, mode, last or -1))][::-1]

    def unlist(self) -> None:
        with self._database.writing() as db:
            db.execute("UPDATE scans SET listed = 0 WHERE listed AND outcome != 'pending'")

    def preferences(self) -> dict[str, str]:
        with self._database.reading() as db:
            return dict(db.execute("SELECT name, value FROM preferences").fetchall())

    def remember(self, name: str, value: str) -> None:
        with self._database.writing() as db:
            db.execute("REPLACE INTO preferences VALUES (?, ?)", (name, value))

    def cached(self, key: str) -> tuple[datetime, str] | None:
        with self._database.reading() as db:
            row = db.execute("SELECT fetched, text FROM cache WHERE key = ?", (key,)).fetchone()
        return (datetime.fromisoformat(row[0]), row[1]) if row else None

    def keep(self, key: str, fetched: datetime, text: str) -> None:
        with self._database.writing() as db:
            db.execute("REPLACE INTO cache VALUES (?, ?, ?)", (key, fetched.isoformat(), text))


def _values(scan: Scan) -> dict[str, object]:
    is_owed = scan.outcome is Outcome.PENDING and scan.mode is Mode.CHECK_OUT
    return {
        "at": scan.at.isoformat(),
        "barcode": scan.barcode,
        "mode": scan.mode.value,
        "borrower": scan.borrower if is_owed else None,
        "backdate": scan.backdate and scan.backdate.isoformat(),
        "outcome": scan.outcome.value,
        "tone": scan.verdict.tone.value,
        "word": scan.verdict.word,
        "advice": scan.verdict.advice,
        "title": scan.title,
        "call_number": scan.call_number,
        "location": scan.location,
    }


def _scan(row: sqlite3.Row) -> Scan:
    return Scan(
        barcode=row["barcode"],
        at=datetime.fromisoformat(row["at"]),
        id=row["id"],
        mode=Mode(row["mode"]),
        borrower=row["borrower"],
        backdate=date.fromisoformat(row["backdate"]) if row["backdate"] else None,
        outcome=Outcome(row["outcome"]),
        verdict=Verdict(Tone(row["tone"]), row["word"], row["advice"]),
        title=row["title"],
        call_number=row["call_number"],
        location=row["location"],
    )
