"""Writing holdings and items, so that importing them again updates them in place."""

import sqlite3

from ...model import barcodes
from ...model.catalog import Holding, Item, ItemType, Location
from . import drafts, rows
from .titles import StoredTitle

_LINKS = "SELECT 1 FROM title_holdings WHERE holding_id = h.id"
_ITEM = (
    "SELECT i.*, h.call_number, h.location_id AS home, "
    f"EXISTS ({_LINKS} AND title_id = :title) AS ours, "
    f"EXISTS ({_LINKS} AND title_id != :title) AS theirs "
    "FROM items i JOIN holdings h ON h.id = i.holding_id WHERE "
)
_EITHER_ID = f"ref = :own_ref OR {rows.named_by(':ref')}"
_OF_TITLE = "IN (SELECT holding_id FROM title_holdings WHERE title_id = :title)"


class CopyWriter:
    """Ids from different sources can collide. The later one then gets `~` and its title's id."""

    def __init__(self, db: sqlite3.Connection, run: int) -> None:
        self._db = db
        self._run = run
        self._codes: dict[drafts.Code, int | None] = {None: None}
        self.holdings = self.items = 0

    def put(
        self,
        title: StoredTitle,
        holding: Holding,
        origin: str,
        notes: list[str],
        marc: str | None = None,
    ) -> int | None:
        """The holding's row, unless all its items are bound with another title."""
        key = None
        if holding.id or not holding.items:
            key = self.put_holding(title, holding, origin, marc)
        for item in holding.items:
            found, ref = self._find_item(title, item, notes)
            if found and not holding.id and self._is_bound_with(found, holding):
                home = found["holding_id"]
                self.link(title, home)
            else:
                home = key = key or self.put_holding(title, holding, origin, marc)
            values = {"ref": ref, "holding_id": home, "origin": origin, **self.item_values(item)}
            self.write_item(found, values, item)
        return key

    def put_holding(
        self, title: StoredTitle, holding: Holding, origin: str, marc: str | None = None
    ) -> int:
        found, ref = self._find_holding(title, holding)
        values = {
            **dict(zip(drafts.HOLDING_COLUMNS, drafts.holding_values(holding), strict=True)),
            "location_id": self.coded(holding.location),
            "origin": origin,
            "run": self._run,
            **({"marc": marc} if marc else {}),
        }
        if found:
            key = int(found["id"])
            # A spreadsheet knows less about a holding than its record did.
            rows.update(
                self._db, "holdings", key, {"run": self._run} if origin == "list" else values
            )
        else:
            key = rows.insert(self._db, "holdings", {"ref": ref, **values})
        self.holdings += not found or found["run"] != self._run
        self.link(title, key)
        return key

    def link(self, title: StoredTitle, holding_key: int) -> None:
        if title.key:
            sql = "REPLACE INTO title_holdings VALUES (?, ?, ?)"
            self._db.execute(sql, (title.key, holding_key, self._run))
        else:
            sql = "REPLACE INTO awaited_titles VALUES (?, ?)"
            self._db.execute(sql, (title.ref, holding_key))

    def touch(self, title_key: int) -> None:
        """Count all of a title's copies as part of this import."""

        def mark(table: str, which: str) -> int:
            sql = f"UPDATE {table} SET run = :run WHERE run != :run AND {which}"
            return self._db.execute(sql, {"title": title_key, "run": self._run}).rowcount

        mark("title_holdings", "title_id = :title")
        self.holdings += mark("holdings", f"id {_OF_TITLE}")
        self.items += mark("items", f"holding_id {_OF_TITLE}")

    def item_values(self, item: Item) -> dict[str, object]:
        values = dict(zip(drafts.ITEM_COLUMNS, drafts.item_values(item), strict=True))
        values.update(
            zip(drafts.ITEM_CODE_COLUMNS, map(self.row_of, drafts.item_codes(item)), strict=True)
        )
        # Few exports have costs, so theirs are no reason to forget ours.
        if not item.costs:
            del values["costs"]
        return values

    def write_item(self, found: sqlite3.Row | None, values: dict[str, object], item: Item) -> None:
        values = {**values, "run": self._run}
        if found:
            key = found["id"]
            rows.update(self._db, "items", key, values)
            # The old label may still be on the book.
            self._db.execute("UPDATE barcodes SET active = 0 WHERE item_id = ?", (key,))
        else:
            key = rows.insert(self._db, "items", values)
        self.items += not found or found["run"] != self._run
        for barcode in reversed(item.barcodes):
            plain = barcodes.plain(barcode.value)
            if found:
                sql = "DELETE FROM barcodes WHERE item_id = ? AND plain = ?"
                self._db.execute(sql, (key, plain))
            sql = "REPLACE INTO barcodes VALUES (?, ?, ?, ?)"
            self._db.execute(sql, (key, barcode.value, plain, barcode.active))

    def labelled(self, title_key: int, barcode: str) -> list[sqlite3.Row]:
        """The items that carry this barcode now."""
        return self._db.execute(
            _ITEM + "i.id IN (SELECT item_id FROM barcodes WHERE plain = :plain AND active)",
            {"title": title_key, "plain": barcodes.plain(barcode)},
        ).fetchall()

    def unlabelled(self, title: StoredTitle, item: Item) -> sqlite3.Row | None:
        """With neither id nor barcode, an item is known only by its volume."""
        found: sqlite3.Row | None = self._db.execute(
            _ITEM + f"i.holding_id {_OF_TITLE} AND i.ref IS NULL AND i.run != :run "
            "AND (enumeration, chronology, copy) = (:enumeration, :chronology, :copy) "
            "AND NOT EXISTS (SELECT 1 FROM barcodes WHERE item_id = i.id AND active)",
            {"title": title.key, "run": self._run, **self.item_values(item)},
        ).fetchone()
        return found

    def coded(self, value: Location | ItemType | None) -> int | None:
        return self.row_of(drafts.code(value))

    def row_of(self, given: drafts.Code) -> int | None:
        """The row of a location or item type. A name that is known is never blanked."""
        if given and given not in self._codes:
            table, code, name, is_suppressed = given
            self._db.execute(
                f"INSERT INTO {table} (code, name) VALUES (?1, ?2) "
                "ON CONFLICT (code) DO UPDATE SET name = ?2 WHERE ?2 != ''",
                (code, name),
            )
            (key,) = rows.column(self._db, f"SELECT id FROM {table} WHERE code = ?", code)
            self._codes[given] = key
            if is_suppressed:
                rows.update(self._db, table, key, {"suppressed": True})
        return self._codes[given]

    def _find_holding(
        self, title: StoredTitle, holding: Holding
    ) -> tuple[sqlite3.Row | None, str | None]:
        wanted = {
            "title": title.key,
            "control": title.ref,
            "location": self.coded(holding.location),
            "number": holding.call_number,
            "ref": holding.id,
            "own_ref": f"{holding.id}~{title.ref}",
        }
        same_place = "(location_id IS :location AND call_number = :number)"
        awaits = ":control IN (SELECT control_number FROM awaited_titles WHERE holding_id = h.id)"
        if not holding.id:
            sql = f"SELECT id, run FROM holdings h WHERE id {_OF_TITLE} AND {same_place}"
            return (None if title.is_new else self._db.execute(sql, wanted).fetchone()), None
        found = self._db.execute(
            f"SELECT id, run, ref, id {_OF_TITLE} OR {awaits} AS ours, {same_place} AS is_there "
            f"FROM holdings h WHERE {_EITHER_ID} ORDER BY ref DESC",
            wanted,
        ).fetchone()
        if found and found["ref"] != wanted["own_ref"] and not self._is_this_one(found, holding):
            return None, f"{holding.id}~{title.ref}"
        return found, holding.id

    def _is_this_one(self, found: sqlite3.Row, holding: Holding) -> bool:
        """Under another title, an id means the same holding only if more than the id agrees."""
        if found["ours"]:
            return True
        sql = "SELECT plain FROM items i JOIN barcodes ON item_id = i.id WHERE holding_id = ?"
        stored = {row[0] for row in self._db.execute(sql, (found["id"],))}
        given = {barcodes.plain(item.barcode) for item in holding.items if item.barcode}
        if stored and given:
            return bool(stored & given)
        return bool(found["is_there"] and (holding.call_number or found["run"] == self._run))

    def _find_item(
        self, title: StoredTitle, item: Item, notes: list[str]
    ) -> tuple[sqlite3.Row | None, str | None]:
        """The row that this item already has, if any, and the id to store for it."""
        labelled = self.labelled(title.key, item.barcode) if item.barcode else []
        ref = item.id or None
        if item.id:
            own_ref = f"{item.id}~{title.ref}"
            found = self._db.execute(
                f"{_ITEM} i.id IN (SELECT id FROM items WHERE {_EITHER_ID}) ORDER BY i.ref DESC",
                {"title": title.key, "ref": item.id, "own_ref": own_ref},
            ).fetchone()
            if found:
                same_label = any(row["id"] == found["id"] for row in labelled)
                if found["ref"] == own_ref or not found["theirs"] or found["ours"] or same_label:
                    return found, found["ref"]
                ref = own_ref
        for row in labelled:
            if row["origin"] == "list" or (not row["theirs"] and not (row["ref"] and ref)):
                is_other_volume = row["run"] == self._run and row["enumeration"] != item.enumeration
                if not is_other_volume:
                    return row, ref or row["ref"]
        if labelled:
            notes.append(f"Barcode {item.barcode} is on another item too.")
        is_anonymous = not (item.id or item.barcode or title.is_new)
        return (self.unlabelled(title, item) if is_anonymous else None), ref

    def _is_bound_with(self, found: sqlite3.Row, holding: Holding) -> bool:
        """Whether another title has this very item, rather than having had it before a move."""
        here = (self.coded(holding.location), holding.call_number)
        is_there_now = found["run"] == self._run or (found["home"], found["call_number"]) == here
        return bool(found["theirs"] and found["origin"] != "list" and is_there_now)
