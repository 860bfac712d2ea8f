"""Writing titles: telling a new record from a new version of an old one."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...formats import bib
from ...model import barcodes
from ...model.catalog import Holding
from ...model.imports import Identity
from ...model.marc import MarcRecord
from ...model.text import fold
from . import drafts, rows
from .drafts import TITLE_COLUMNS, Draft


class StoredTitle(NamedTuple):
    key: int
    ref: str
    is_new: bool = False


class TitleWriter:
    def __init__(self, db: sqlite3.Connection, run: int) -> None:
        self._db = db
        self._run = run
        self._languages: set[object] = set()
        self._words: dict[int, bib.Words] = {}
        self.written = self.updated = 0

    def put(
        self,
        record: MarcRecord,
        holdings: Sequence[Holding],
        origin: str,
        notes: list[str],
        draft: Draft | None = None,
    ) -> StoredTitle:
        """`draft` saves working it out again."""
        draft = draft or drafts.draft(record, holdings)
        control, values = draft.control, dict(zip(TITLE_COLUMNS, draft.values, strict=True))
        namesakes = self._namesakes(control, draft.system)
        same = self._same(namesakes, draft, record, holdings)
        values |= {"origin": origin, "run": self._run}
        if same:
            stored = StoredTitle(same["id"], same["ref"])
            if fold(same["title"]) != fold(str(values["title"])):
                notes.append(
                    f"Title {stored.ref} was “{same['title']}” and is now “{values['title']}”."
                )
            self.touch(stored.key)
            rows.update(self._db, "titles", stored.key, values)
            self._db.execute("DELETE FROM numbers WHERE title_id = ?", (stored.key,))
        else:
            ref = self._free_ref(control) if namesakes else control
            if ref != control:
                notes.append(
                    f"“{values['title']}” has the same control number ({control}) as "
                    f"“{namesakes[0]['title']}”. Both are kept; this one has the id {ref}."
                )
            key = rows.insert(self._db, "titles", {"ref": ref, **values})
            stored = StoredTitle(key, ref, is_new=True)
            self.written += 1
        numbers = {*draft.numbers, *[("bib", control)] * (control != stored.ref)}
        self._db.executemany(
            "INSERT INTO numbers VALUES (?, ?, ?)", [(stored.key, *number) for number in numbers]
        )
        if not same or same["marc"] != draft.marc:
            self._db.execute("REPLACE INTO records VALUES (?, ?)", (stored.key, draft.marc))
            self.index(stored.key, draft)
        return stored

    def index(self, key: int, draft: Draft) -> None:
        """The words wait for `flush`: FTS5 writes a segment each time another table is written."""
        self._words[key] = draft.words
        self._languages.add(draft.values[0])

    def flush(self) -> None:
        """Must be called before the transaction ends."""
        languages = [(code,) for code in self._languages if code]
        self._db.executemany("INSERT OR IGNORE INTO languages VALUES (?)", languages)
        self._db.executemany(
            "REPLACE INTO words (rowid, title, author, subject, other) VALUES (?, ?, ?, ?, ?)",
            ((key, *words) for key, words in sorted(self._words.items())),
        )
        self._words.clear()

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
            "SELECT id, ref, title, run, marc FROM titles JOIN records ON title_id = id "
            "WHERE ref = ?1 OR id IN "
            "(SELECT title_id FROM numbers WHERE kind = 'bib' AND value IN (?1, ?2)) ORDER BY id",
            (control, system),
        ).fetchall()

    def _same(
        self,
        namesakes: list[sqlite3.Row],
        draft: Draft,
        record: MarcRecord,
        holdings: Sequence[Holding],
    ) -> sqlite3.Row | None:
        if unchanged := next((row for row in namesakes if row["marc"] == draft.marc), None):
            return unchanged
        labels = (item.barcode for holding in holdings for item in holding.items)
        identity = _identity(record, labels) if namesakes else None
        return next((row for row in namesakes if identity and self._is_same(row, identity)), None)

    def _is_same(self, row: sqlite3.Row, identity: Identity) -> bool:
        labels = self._db.execute(
            "SELECT barcode FROM title_holdings l JOIN items i USING (holding_id) "
            "JOIN barcodes ON item_id = i.id WHERE l.title_id = ?",
            (row["id"],),
        )
        stored = _identity(MarcRecord.unpack(row["marc"]), (label[0] for label in labels))
        return identity.same_as(stored, in_one_import=row["run"] == self._run)

    def _free_ref(self, control: str) -> str:
        ref, number = control, 1
        while self._db.execute("SELECT 1 FROM titles WHERE ref = ?", (ref,)).fetchone():
            number += 1
            ref = f"{control}~{number}"
        return ref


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
