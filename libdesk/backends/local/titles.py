"""Writing titles: telling a new record from a new version of an old one."""

import hashlib
import sqlite3
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...formats import bib
from ...model import barcodes
from ...model.callnumbers import key_parts
from ...model.catalog import By, Holding, Title
from ...model.imports import Identity
from ...model.marc import MarcRecord
from ...model.text import fold
from . import rows


class StoredTitle(NamedTuple):
    key: int
    ref: str
    is_new: bool = False


class TitleWriter:
    def __init__(self, db: sqlite3.Connection, run: int) -> None:
        self._db = db
        self._run = run
        self._languages = {""}
        self.written = self.updated = 0

    def put(
        self, record: MarcRecord, holdings: Sequence[Holding], origin: str, notes: list[str]
    ) -> StoredTitle:
        title = bib.describe(record)
        numbers = bib.standard_numbers(record)
        system = bib.system_number(record)
        control = title.id or system or _fingerprint(record, title)
        namesakes = self._namesakes(control, system)
        same = None
        if namesakes:
            labels = (item.barcode for holding in holdings for item in holding.items)
            identity = _identity(record, labels)
            same = next((row for row in namesakes if self._is_same(row, identity)), None)
        values = self._values(record, title, origin)
        if same:
            stored = StoredTitle(same["id"], same["ref"])
            if fold(same["title"]) != fold(title.title):
                notes.append(
                    f"Title {stored.ref} was “{same['title']}” and is now “{title.title}”."
                )
            self.touch(stored.key)
            rows.update(self._db, "titles", stored.key, values)
            self._db.execute("DELETE FROM numbers WHERE title_id = ?", (stored.key,))
        else:
            ref = self._free_ref(control) if namesakes else control
            if ref != control:
                notes.append(
                    f"“{title.title}” has the same control number ({control}) as "
                    f"“{namesakes[0]['title']}”. Both are kept; this one has the id {ref}."
                )
            key = rows.insert(self._db, "titles", {"ref": ref, **values})
            stored = StoredTitle(key, ref, is_new=True)
            self.written += 1
        found: set[tuple[str, str]] = set(numbers)
        found.update(
            (By.BIB, other) for other in (control, system) if other not in ("", stored.ref)
        )
        if not holdings:
            found.update(("call", key_parts(*number)[1]) for number in bib.call_numbers(record))
        self._index(stored.key, record, found)
        return stored

    def touch(self, key: int) -> None:
        """Count a title that is already there as part of this import."""
        sql = "UPDATE titles SET run = ?1 WHERE id = ?2 AND run != ?1"
        first_time = self._db.execute(sql, (self._run, key)).rowcount
        self.written += first_time
        self.updated += first_time

    def numbered(self, control: str) -> StoredTitle | None:
        """Of several titles with one control number, the one imported last."""
        newest = max(self._namesakes(control), key=lambda r: (r["run"], r["id"]), default=None)
        return StoredTitle(newest["id"], newest["ref"]) if newest else None

    def _namesakes(self, control: str, system: str = "") -> list[sqlite3.Row]:
        return self._db.execute(
            "SELECT id, ref, title, run FROM titles WHERE ref = ?1 OR id IN "
            "(SELECT title_id FROM numbers WHERE kind = 'bib' AND value IN (?1, ?2)) ORDER BY id",
            (control, system),
        ).fetchall()

    def _is_same(self, row: sqlite3.Row, identity: Identity) -> bool:
        key = (row["id"],)
        marc = self._db.execute("SELECT marc FROM records WHERE title_id = ?", key).fetchone()[0]
        labels = self._db.execute(
            "SELECT barcode FROM title_holdings l JOIN items i USING (holding_id) "
            "JOIN barcodes ON item_id = i.id WHERE l.title_id = ?",
            key,
        )
        stored = _identity(MarcRecord.unpack(marc), (label[0] for label in labels))
        return identity.same_as(stored, in_one_import=row["run"] == self._run)

    def _free_ref(self, control: str) -> str:
        ref, number = control, 1
        while self._db.execute("SELECT 1 FROM titles WHERE ref = ?", (ref,)).fetchone():
            number += 1
            ref = f"{control}~{number}"
        return ref

    def _values(self, record: MarcRecord, title: Title, origin: str) -> dict[str, object]:
        if title.language not in self._languages:
            self._languages.add(title.language)
            self._db.execute("INSERT OR IGNORE INTO languages VALUES (?)", (title.language,))
        return {
            "filing_title": bib.filing_title(record)[:120],
            "year": title.year,
            "language": title.language,
            "format": title.format.value,
            "title": title.title,
            "author": title.author,
            "original_title": title.original_title,
            "edition": title.edition,
            "imprint": title.imprint,
            "isbn": title.isbn,
            "issn": title.issn,
            "suppressed": title.suppressed,
            "changed": rows.packed_change(title.changed),
            "origin": origin,
            "run": self._run,
        }

    def _index(self, key: int, record: MarcRecord, numbers: set[tuple[str, str]]) -> None:
        self._db.execute("REPLACE INTO records VALUES (?, ?)", (key, record.packed()))
        self._db.execute(
            "REPLACE INTO words (rowid, title, author, subject, other) VALUES (?, ?, ?, ?, ?)",
            (key, *bib.words(record)),
        )
        self._db.executemany(
            "INSERT INTO numbers VALUES (?, ?, ?)", [(str(k), value, key) for k, value in numbers]
        )


def _identity(record: MarcRecord, labels: Iterable[str]) -> Identity:
    title = bib.describe(record)
    return Identity(
        title=fold(title.title),
        author=fold(title.author),
        year=title.year,
        source=fold(record.control("003")),
        system_number=bib.system_number(record),
        numbers=frozenset(f"{by} {value}" for by, value in bib.standard_numbers(record)),
        barcodes=frozenset(barcodes.plain(label) for label in labels if label),
    )


def _fingerprint(record: MarcRecord, title: Title) -> str:
    """An id for a record that has none, which comes out the same at every import."""
    parts = (title.title, title.author, title.edition, title.imprint, title.isbn, title.issn)
    text = "|".join(map(fold, (*parts, record.leader[6:8], record.first("035").data)))
    return "x" + hashlib.sha256(text.encode()).hexdigest()[:12]
