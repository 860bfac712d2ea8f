"""The Loader port: one import into the library file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby
from typing import TYPE_CHECKING

from ...formats import profiles
from ...model.catalog import Holding
from ...model.errors import BadInput
from ...model.imports import Report
from ...model.marc import MarcRecord
from ...model.patrons import Patron
from ...model.text import counted
from . import bulk, drafts, late_indexes, patrons, rows, unchanged
from .copies import CopyWriter
from .database import Database
from .drafts import Draft, Values
from .listed import ListWriter
from .titles import StoredTitle, TitleWriter

if TYPE_CHECKING:
    from filelock import BaseFileLock

MANY_TITLES = 5000
_USUAL = ("foreign_keys = ON", "synchronous = FULL")
_SHARED = "(SELECT count(*) > 1 FROM title_holdings o WHERE o.holding_id = l.holding_id)"
_NOT_IN_USE = (
    "id NOT IN (SELECT item_id FROM loans UNION SELECT item_id FROM requests WHERE item_id)"
)
_HAS_ITEMS = "EXISTS (SELECT 1 FROM items WHERE items.holding_id = {})"


class LocalLoader:
    """A title that comes again with its copies replaces the copies that it came with before.

    One record's copies can be spread over several records of an export, so what is no longer
    there is removed only when the whole import has been read.
    """

    drafter = staticmethod(drafts.drafts)

    def __init__(self, database: Database) -> None:
        self._database = database
        with database.writing() as db:
            self._run = rows.insert(db, "imports", {"started": datetime.now(UTC).isoformat()})
            db.execute("DROP TABLE IF EXISTS temp.revisited")
            db.execute("CREATE TEMP TABLE revisited (title_id INTEGER PRIMARY KEY, depth INTEGER)")
            db.execute("PRAGMA cache_size = -24000")
            # Each commit adds a segment. The more are merged at once, the less often a word is.
            # These stay in the file, in place of the schema's first value.
            merging = [("automerge", 16), ("crisismerge", 32)]
            db.executemany("INSERT INTO words (words, rank) VALUES (?, ?)", merging)
        self._db = db
        self._late: BaseFileLock | None = None
        self._is_adding = True
        # Only the last step deletes, and only the last commit need wait for the disk.
        self._set("foreign_keys = OFF", "synchronous = NORMAL", "threads = 2")
        self._titles = TitleWriter(db, self._run)
        self._copies = CopyWriter(db, self._run)
        self._listed = ListWriter(db, self._run, self._titles, self._copies)
        self._patrons = 0

    def put_titles(self, titles: Sequence[tuple[Values, str]]) -> dict[int, list[str]]:
        notes, drafted = {}, [Draft._make(values) for values, _ in titles]
        with self._batch():
            if self._is_adding and self._late is None and self._is_mostly_new():
                self._late = late_indexes.put_off(self._database)
            contested = bulk.contested(self._db, drafted)
            for is_contested, run in groupby(range(len(titles)), contested.__contains__):
                if is_contested:
                    notes.update({n: self._merge(drafted[n], titles[n][1]) for n in run})
                else:
                    fresh = [drafted[number] for number in run]
                    bulk.write(self._db, fresh, self._run, self._titles, self._copies)
        return notes

    def _merge(self, draft: Draft, profile: str) -> list[str]:
        notes: list[str] = []
        if unchanged.keep(self._db, draft, self._titles, self._copies):
            return notes
        record = MarcRecord.unpack(draft.exported or draft.marc)
        holdings = profiles.embedded_holdings(record, profile or "none")[1]
        title = self._titles.put(record, holdings, "marc", notes, draft)
        for holding in holdings:
            self._copies.put(title, holding, "marc", notes)
        if holdings and not title.is_new:
            self._revisit(title.key, 2 if any(holding.items for holding in holdings) else 1)
        return notes

    def put_holding(self, record: MarcRecord, holding: Holding) -> list[str]:
        controls = [field.data.strip() for field in record.all("004") if field.data.strip()]
        if not controls:
            raise BadInput("This holdings record has no 004 to name its title. Export it with one.")
        # A holdings record names any further titles that are bound in with it in 014.
        bound = [field.get("a") for field in record.all("014") if field.indicators[0] == "1"]
        with self._batch() as notes:
            first, *others = (self._titles.numbered(c) or StoredTitle(0, c) for c in controls)
            others += filter(None, map(self._titles.numbered, bound))
            holding = replace(holding, id=holding.id or f"{controls[0]}-{holding.call_number}")
            before = self._db.execute(
                "SELECT id, marc FROM holdings WHERE ref = ?", (holding.id,)
            ).fetchone()
            key = self._copies.put(first, holding, "mfhd", notes, record.packed())
            if before and before["id"] == key and before["marc"]:
                self._leave(MarcRecord.unpack(before["marc"]).control("004"), before["id"])
            for title in others:
                self._copies.link(title, key or 0)
        return notes

    def put_listed(
        self, record: MarcRecord | None, holding: Holding, *, has_status: bool
    ) -> list[str]:
        # A row is matched by its ISBN.
        self._build_indexes()
        with self._batch() as notes:
            for left in self._listed.put(record, holding, notes, has_status=has_status):
                self._revisit(left.key, 0)
        return notes

    def put_patron(self, patron: Patron) -> list[str]:
        with self._batch() as notes:
            if patrons.merge(self._db, patron, self._run):
                self._patrons += 1
            else:
                notes.append("This card is listed more than once. The last row counts.")
        return notes

    def commit(self) -> None:
        if self._db.in_transaction:
            with self._database.explained():
                self._titles.flush()
                self._db.commit()
            self._database.give_way()

    def finish(self, report: Report) -> list[str]:
        self._build_indexes()
        self.commit()
        self._set(*_USUAL)
        with self._batch() as notes:
            notes += self._link_awaited()
            if not report.cancelled:
                report.removed = self._remove_stale()
            self._remove_emptied()
            self._reserve_ids()
        self.commit()
        report.records, report.updated = self._titles.written, self._titles.updated
        report.holdings, report.items = self._copies.holdings, self._copies.items
        report.patrons = self._patrons
        return notes

    def close(self) -> None:
        self._db.rollback()
        self._set(*_USUAL)
        if self._late:
            self._late.release()

    def _set(self, *pragmas: str) -> None:
        for pragma in pragmas:
            self._db.execute(f"PRAGMA {pragma}")

    def _is_mostly_new(self) -> bool:
        added = self._titles.written - self._titles.updated
        return added >= max(MANY_TITLES, rows.last_title_key(self._db) / 2)

    def _build_indexes(self) -> None:
        if self._late and self._is_adding:
            self.commit()
            late_indexes.build(self._database)
        self._is_adding = False

    @contextmanager
    def _batch(self) -> Iterator[list[str]]:
        with self._database.explained():
            if not self._db.in_transaction:
                self._database.begin_writing(self._db)
            yield []

    def _revisit(self, title_key: int, depth: int) -> None:
        """`depth` is 1 if the new record lists the title's holdings, 2 if also its items."""
        self._db.execute(
            "INSERT INTO revisited VALUES (?1, ?2) "
            "ON CONFLICT (title_id) DO UPDATE SET depth = max(depth, ?2)",
            (title_key, depth),
        )

    def _leave(self, control: str, holding_key: int) -> None:
        """A holdings record that names another title now has moved there."""
        if title := self._titles.numbered(control):
            sql = "DELETE FROM title_holdings WHERE title_id = ? AND holding_id = ? AND run != ?"
            self._db.execute(sql, (title.key, holding_key, self._run))

    def _link_awaited(self) -> list[str]:
        waiting, example = 0, ""
        self._db.execute("CREATE TEMP TABLE awaited AS SELECT * FROM awaited_titles")
        for control, holding_key in self._db.execute("SELECT * FROM awaited"):
            if title := self._titles.numbered(control):
                self._copies.link(title, holding_key)
                sql = "DELETE FROM awaited_titles WHERE holding_id = ? AND control_number = ?"
                self._db.execute(sql, (holding_key, control))
            else:
                waiting, example = waiting + 1, control
        self._db.execute("DROP TABLE awaited")
        if not waiting:
            return []
        return [
            f"{counted(waiting, 'holdings record')} will show once the title is imported too "
            f"(such as title {example})."
        ]

    def _remove_stale(self) -> int:
        links = "FROM revisited r JOIN title_holdings l USING (title_id) WHERE"
        removed = self._db.execute(
            f"DELETE FROM items WHERE origin = 'marc' AND run != :run AND {_NOT_IN_USE} "
            "AND holding_id IN "
            f"(SELECT holding_id {links} depth = 2 AND NOT {_SHARED})",
            {"run": self._run},
        ).rowcount
        stale = self._db.execute(
            f"SELECT title_id, holding_id {links} l.run != :run "
            f"AND (depth > 0 AND {_SHARED} OR NOT {_HAS_ITEMS.format('l.holding_id')}) "
            "AND (SELECT origin = 'list' OR (origin = 'marc' AND (depth > 0 OR ref IS NULL)) "
            "FROM holdings WHERE id = l.holding_id)",
            {"run": self._run},
        ).fetchall()
        self._db.executemany(
            "DELETE FROM title_holdings WHERE title_id = ? AND holding_id = ?", map(tuple, stale)
        )
        self._db.executemany(
            "DELETE FROM holdings WHERE id = ?1 "
            "AND NOT EXISTS (SELECT 1 FROM title_holdings WHERE holding_id = ?1)",
            [(row["holding_id"],) for row in stale],
        )
        return removed

    def _reserve_ids(self) -> None:
        """An export brings ids such as L12, which no later row without an id may be shown as."""
        for table in ("holdings", "items"):
            self._db.execute(
                "UPDATE sqlite_sequence SET seq = max(seq, (SELECT "
                f"coalesce(max(substr(ref, 2) + 0), 0) FROM {table} WHERE ref GLOB 'L[1-9]*' "
                "AND ref NOT GLOB 'L*[^0-9]*' AND length(ref) < 12)) WHERE name = ?",
                (table,),
            )

    def _remove_emptied(self) -> None:
        """A brief title goes when its last item has moved to another record."""
        self._db.execute(
            f"DELETE FROM holdings WHERE origin = 'list' AND NOT {_HAS_ITEMS.format('holdings.id')}"
        )
        emptied = (
            "SELECT id FROM titles WHERE origin = 'list' "
            "AND NOT EXISTS (SELECT 1 FROM title_holdings WHERE title_id = titles.id)"
        )
        self._db.execute(
            "UPDATE requests SET title_id = (SELECT min(title_id) FROM items i JOIN title_holdings "
            f"USING (holding_id) WHERE i.id = item_id) WHERE item_id AND title_id IN ({emptied})"
        )
        emptied += " AND id NOT IN (SELECT title_id FROM requests)"
        self._db.execute(f"DELETE FROM words WHERE rowid IN ({emptied})")
        self._db.execute(f"DELETE FROM titles WHERE id IN ({emptied})")
