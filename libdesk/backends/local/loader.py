"""The Loader port: one import into the library file."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from ...formats import bib
from ...model import numbers
from ...model.catalog import By, Holding, Location
from ...model.errors import BadInput
from ...model.imports import Report
from ...model.marc import MarcRecord
from ...model.text import counted
from . import rows
from .catalog import title_keys
from .copies import CopyWriter
from .database import Database
from .titles import StoredTitle, TitleWriter

_SHARED = "(SELECT count(*) > 1 FROM title_holdings o WHERE o.holding_id = l.holding_id)"
_HAS_ITEMS = "EXISTS (SELECT 1 FROM items WHERE items.holding_id = {})"


class LocalLoader:
    """A title that comes again with its copies replaces the copies that it came with before.

    One record's copies can be spread over several records of an export, so what is no longer
    there is removed only when the whole import has been read.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        with database.writing() as db:
            self._run = rows.insert(db, "imports", {"started": datetime.now(UTC).isoformat()})
            db.execute("DROP TABLE IF EXISTS temp.revisited")
            db.execute("CREATE TEMP TABLE revisited (title_id INTEGER PRIMARY KEY, depth INTEGER)")
            db.execute("PRAGMA cache_size = -48000")
        self._db = db
        self._titles = TitleWriter(db, self._run)
        self._copies = CopyWriter(db, self._run)

    def put_title(self, record: MarcRecord, holdings: Sequence[Holding]) -> list[str]:
        with self._batch() as notes:
            title = self._titles.put(record, holdings, "marc", notes)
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
            key = self._copies.put(first, holding, "mfhd", notes, record.packed())
            for title in others:
                self._copies.link(title, key or 0)
        return notes

    def put_listed(
        self, record: MarcRecord | None, holding: Holding, *, has_status: bool
    ) -> list[str]:
        with self._batch() as notes:
            holding = self._with_known_location(holding)
            item = holding.items[0]
            labelled = self._copies.labelled(0, item.barcode) if item.barcode else []
            title, found = self._listed_title(record, labelled, notes)
            if not item.barcode:
                found = self._copies.unlabelled(title, item)
            elif labelled and not found:
                notes.append(f"Barcode {item.barcode} is on another item too. Both are kept.")
            elif found and found["run"] == self._run:
                notes.append(f"Barcode {item.barcode} is listed more than once. It is kept once.")
            values = self._copies.item_values(item)
            if found:
                # A blank cell changes nothing.
                values = {column: value for column, value in values.items() if value}
                if not has_status:
                    del values["statuses"]
                holding = self._filled_in(holding, found)
                for previous in self._owners(found):
                    self._revisit(previous.key, 0)
            else:
                values["origin"] = "list"
            values["holding_id"] = self._copies.put_holding(title, holding, "list")
            self._copies.write_item(found, values, item)
        return notes

    def commit(self) -> None:
        with self._database.explained():
            self._db.commit()

    def finish(self, report: Report) -> list[str]:
        with self._batch() as notes:
            notes += self._link_awaited()
            if not report.cancelled:
                report.removed = self._remove_stale()
            self._remove_emptied()
        self.commit()
        report.records, report.updated = self._titles.written, self._titles.updated
        report.holdings, report.items = self._copies.holdings, self._copies.items
        return notes

    def close(self) -> None:
        self._db.rollback()

    @contextmanager
    def _batch(self) -> Iterator[list[str]]:
        with self._database.explained():
            if not self._db.in_transaction:
                self._db.execute("BEGIN IMMEDIATE")
            yield []

    def _revisit(self, title_key: int, depth: int) -> None:
        """`depth` is 1 if the new record lists the title's holdings, 2 if also its items."""
        self._db.execute(
            "INSERT INTO revisited VALUES (?1, ?2) "
            "ON CONFLICT (title_id) DO UPDATE SET depth = max(depth, ?2)",
            (title_key, depth),
        )

    def _owners(self, item: sqlite3.Row) -> list[StoredTitle]:
        sql = "SELECT id, ref FROM title_holdings JOIN titles ON id = title_id WHERE holding_id = ?"
        return [StoredTitle(*row) for row in self._db.execute(sql, (item["holding_id"],))]

    def _listed_title(
        self, record: MarcRecord | None, labelled: list[sqlite3.Row], notes: list[str]
    ) -> tuple[StoredTitle, sqlite3.Row | None]:
        """The title that a row belongs to, and the item that it describes if that is known.

        A full record always wins over a row's few words: by barcode first, then by ISBN.
        """
        for item in labelled:
            for owner in self._owners(item):
                if record is None or self._is_catalogued(owner.key):
                    self._titles.touch(owner.key)
                    return owner, item
        if record is None:
            raise BadInput("Its barcode is not in the library and it has no title. Add the title.")
        isbn = numbers.isbn(bib.describe(record).isbn)
        key = next(filter(self._is_catalogued, title_keys(self._db, By.ISBN, [isbn])), None)
        if key:
            self._titles.touch(key)
            ref = self._db.execute("SELECT ref FROM titles WHERE id = ?", (key,)).fetchone()[0]
            title = StoredTitle(key, ref)
        else:
            title = self._titles.put(record, [], "list", notes)
        own = [item for item in labelled if title.key in (t.key for t in self._owners(item))]
        earlier = [item for item in labelled if item["run"] != self._run]
        return title, next(iter(own + earlier), None)

    def _is_catalogued(self, title_key: int) -> bool:
        sql = "SELECT 1 FROM titles WHERE id = ? AND origin != 'list'"
        return bool(self._db.execute(sql, (title_key,)).fetchone())

    def _with_known_location(self, holding: Holding) -> Holding:
        """A list may give a location by its name, or in another case."""
        row = self._db.execute(
            "SELECT code FROM locations WHERE code = ?1 COLLATE NOCASE OR name = ?1 COLLATE NOCASE "
            "ORDER BY code != ?1",
            (holding.location and holding.location.code,),
        ).fetchone()
        if not row:
            return holding
        where = Location(row[0])
        item = replace(holding.items[0], permanent_location=where)
        return replace(holding, location=where, items=(item,))

    def _filled_in(self, holding: Holding, found: sqlite3.Row) -> Holding:
        row = self._db.execute(
            "SELECT code FROM locations WHERE id = ?", (found["home"],)
        ).fetchone()
        return replace(
            holding,
            location=holding.location or (Location(row[0]) if row else None),
            call_number=holding.call_number or found["call_number"],
        )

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
            f"DELETE FROM items WHERE origin = 'marc' AND run != :run AND holding_id IN "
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

    def _remove_emptied(self) -> None:
        """A brief title goes when its last item has moved to another record."""
        self._db.execute(
            f"DELETE FROM holdings WHERE origin = 'list' AND NOT {_HAS_ITEMS.format('holdings.id')}"
        )
        emptied = (
            "SELECT id FROM titles WHERE origin = 'list' "
            "AND NOT EXISTS (SELECT 1 FROM title_holdings WHERE title_id = titles.id)"
        )
        self._db.execute(f"DELETE FROM words WHERE rowid IN ({emptied})")
        self._db.execute(f"DELETE FROM titles WHERE id IN ({emptied})")
