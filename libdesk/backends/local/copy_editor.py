"""The Copies port on the library file. Each change is one transaction."""

import sqlite3
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from ...formats import bib
from ...model import barcodes
from ...model.callnumbers import Scheme, key_parts
from ...model.catalog import Action, By, Change, Holding, Item, ItemType, Location
from ...model.copies import CopyRecord, Form, Found, Piece, single
from ...model.errors import BadInput, Refused
from ...model.forms import Values
from ...model.status import ON_LOAN, SHELVED, UNAVAILABLE, Status
from ...model.text import joined
from . import copy_form, rows
from .catalog import title_keys
from .copies import CopyWriter
from .database import Database
from .titles import StoredTitle, TitleWriter

_TITLE_PARTS = ("title", "author", "isbn", "year", "publisher")


class LocalCopies:
    name = "the local library"
    finds_by = (By.BARCODE, By.OCLC, By.ISBN, By.BIB)

    def __init__(self, database: Database, now: Callable[[], datetime]) -> None:
        self._database = database
        self._now = now

    def form(self) -> Form:
        with self._database.reading() as db:
            return copy_form.form(db)

    def find(self, by: By, value: str, first: int, count: int) -> Found:
        with self._database.reading() as db:
            titles = rows.Reader(db).titles(title_keys(db, by, [value]))
            found = {
                holding.id: (title, holding)
                for title in reversed(titles)
                for holding in title.holdings
                if (by is not By.BARCODE or any(item.has_barcode(value) for item in holding.items))
                and (by is not By.HOLDING or holding.id == value)
            }
            wanted = list(found.values())[first - 1 : first - 1 + count]
            page = tuple(copy_form.record_of(db, *each) for each in wanted)
        return Found(page, len(found), *((titles[0].id, titles[0].title) if titles else ()))

    def get(self, copy_id: str) -> CopyRecord | None:
        return next(iter(self.find(By.HOLDING, copy_id, 1, 1).copies), None)

    def save(self, wanted: CopyRecord, current: CopyRecord | None) -> CopyRecord:
        with self._database.writing() as db:
            writer = _Writer(db, self._now())
            key = rows.row_id(db, "holdings", current.id) if current else None
            key = key or writer.new_holding(wanted)
            if not current or current.values != wanted.values:
                writer.describe(key, wanted.values)
            stored = {piece.key: piece for piece in current.pieces} if current else {}
            for gone in stored.keys() - {piece.key for piece in wanted.pieces}:
                writer.remove(stored[gone])
            for piece in wanted.pieces:
                if piece != stored.get(piece.key):
                    writer.put(key, piece, stored.get(piece.key))
            ref = db.execute("SELECT ref FROM holdings WHERE id = ?", (key,)).fetchone()[0]
            return self.find(By.HOLDING, rows.shown_id(ref, key), 1, 1).copies[0]

    def restore(self, source: str, current: CopyRecord | None) -> CopyRecord:
        earlier = self.described(source)
        with self._database.writing() as db:
            copy_form.put_back(db, source)
            return self.save(earlier, self.get(earlier.id))

    def described(self, source: str) -> CopyRecord:
        return copy_form.from_source(source)

    def delete(self, current: CopyRecord) -> None:
        with self._database.writing() as db:
            for piece in current.pieces:
                _Writer(db, self._now()).remove(piece)
            key = rows.row_id(db, "holdings", current.id)
            db.execute("DELETE FROM holdings WHERE id = ?", (key,))


class _Writer:
    """What is made here is marked as a list's rows are: an import may adopt it, never remove it."""

    def __init__(self, db: sqlite3.Connection, now: datetime) -> None:
        self._db = db
        self._copies = CopyWriter(db, 0)
        self._changed = Change(now.replace(tzinfo=None), action=Action.UPDATE)

    def new_holding(self, wanted: CopyRecord) -> int:
        if not wanted.bib:
            if not any(piece.barcodes for piece in wanted.pieces):
                raise BadInput("A brief title needs a piece with a barcode. Add one.")
            record = bib.brief_record(*(single(wanted.values, name) for name in _TITLE_PARTS))
            titles = TitleWriter(self._db, 0)
            key = titles.put(record, [], "list", []).key
            titles.flush()
        elif not (key := next(iter(title_keys(self._db, By.BIB, [wanted.bib])), 0)):
            raise Refused("Its title is not in the library. Import it, or add a brief title.")
        title = StoredTitle(key, wanted.bib, is_new=True)
        return self._copies.put_holding(title, Holding(""), "desk" if wanted.bib else "list")

    def describe(self, key: int, values: Values) -> None:
        number, scheme = single(values, "call_number"), single(values, "scheme")
        prefix, shelf_key = key_parts(number, Scheme(scheme) if scheme else None)
        home = self._location(values, "shelving_location")
        # Its items move with it, unless they were shelved elsewhere.
        self._db.execute(
            "UPDATE items SET location_id = ?1 WHERE holding_id = ?2 "
            "AND location_id IS (SELECT location_id FROM holdings WHERE id = ?2)",
            (home, key),
        )
        columns = {
            "location_id": home,
            "call_number": number,
            "scheme": scheme or None,
            "shelf_prefix": prefix,
            "shelf_key": shelf_key,
            "summary": _packed(values, "summary"),
            "notes": _packed(values, "note"),
            "changed": rows.packed_change(self._changed),
        }
        rows.update(self._db, "holdings", key, columns)

    def put(self, holding_key: int, piece: Piece, stored: Piece | None) -> None:
        values, db = piece.values, self._db
        key = rows.row_id(db, "items", piece.key) if stored else None
        if key is None:
            blank = self._copies.item_values(Item("")) | {"origin": "list", "run": 0}
            key = rows.insert(db, "items", blank | {"holding_id": holding_key})
        kind = single(values, "item_type")
        columns = {
            "enumeration": single(values, "enumeration"),
            "chronology": single(values, "chronology"),
            "copy": single(values, "copy_number"),
            "type_id": self._copies.coded(ItemType(kind) if kind else None),
            "temporary_location_id": self._location(values, "temporary_location"),
            "notes": _packed(values, "note"),
            "costs": _packed(values, "cost"),
            "statuses": self._statuses(key, values),
            "changed": rows.packed_change(replace(self._changed, action=1 + bool(stored))),
        }
        rows.update(db, "items", key, columns)
        if not stored or stored.barcodes != piece.barcodes:
            self._label(key, single(values, "barcode"))

    def remove(self, piece: Piece) -> None:
        key, name = rows.row_id(self._db, "items", piece.key), joined("The piece", *piece.barcodes)
        lent, wanted = self._db.execute(
            "SELECT statuses & ?2 OR id IN (SELECT item_id FROM loans), EXISTS (SELECT 1 FROM "
            "requests WHERE item_id = ?1 AND (pulled OR (state = 'open' AND expires >= today()))) "
            "FROM items WHERE id = ?1",
            (key, rows.status_bits(ON_LOAN)),
        ).fetchone()
        if lent:
            raise Refused(f"{name} is on loan, so it cannot be deleted. Check it in first.")
        if wanted:
            raise Refused(f"{name} has a request on it. Cancel or fill that first.")
        self._db.execute("DELETE FROM requests WHERE item_id = ?", (key,))
        self._db.execute("DELETE FROM items WHERE id = ?", (key,))

    def _location(self, values: Values, name: str) -> int | None:
        code = single(values, name)
        return self._copies.coded(Location(code) if code else None)

    def _statuses(self, key: int, values: Values) -> int:
        stored = self._db.execute("SELECT statuses FROM items WHERE id = ?", (key,)).fetchone()[0]
        kept = stored & ~rows.status_bits(copy_form.SET_BY_STAFF.values())
        if not kept & rows.status_bits(SHELVED | UNAVAILABLE):
            kept |= rows.status_bits([Status.NOT_CHARGED])
        chosen = (copy_form.SET_BY_STAFF[row[0]] for row in values.get("status", ()))
        return int(kept | rows.status_bits(chosen))

    def _label(self, key: int, barcode: str) -> None:
        """The old label may still be on the book, so it stays, inactive."""
        plain, db = barcodes.plain(barcode), self._db
        if db.execute("SELECT 1 FROM patrons WHERE plain = ?", (plain,)).fetchone():
            raise Refused(f"{barcode} is a patron's card. Use another barcode.")
        sql = "SELECT 1 FROM barcodes WHERE plain = ? AND item_id != ?"
        if db.execute(sql, (plain, key)).fetchone():
            raise Refused(f"Barcode {barcode} is, or was, on another item. Use another.")
        db.execute("UPDATE barcodes SET active = 0 WHERE item_id = ?", (key,))
        if barcode:
            db.execute("DELETE FROM barcodes WHERE item_id = ? AND plain = ?", (key, plain))
            db.execute("INSERT INTO barcodes VALUES (?, ?, ?, 1)", (key, barcode, plain))


def _packed(values: Values, name: str) -> str:
    return rows.packed(joined(*row) for row in values.get(name, ()))
