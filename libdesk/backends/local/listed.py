"""Writing the rows of a spreadsheet of items, which know less than a record does."""

import sqlite3
from dataclasses import replace

from ...formats import bib
from ...model import numbers
from ...model.catalog import By, Holding, Location
from ...model.errors import BadInput
from ...model.imports import alike
from ...model.marc import MarcRecord
from ...model.text import fold, without_article
from .catalog import title_keys
from .copies import CopyWriter
from .titles import StoredTitle, TitleWriter


class ListWriter:
    def __init__(
        self, db: sqlite3.Connection, run: int, titles: TitleWriter, copies: CopyWriter
    ) -> None:
        self._db = db
        self._run = run
        self._titles = titles
        self._copies = copies

    def put(
        self, record: MarcRecord | None, holding: Holding, notes: list[str], *, has_status: bool
    ) -> list[StoredTitle]:
        """Returns the titles that had this item before, where it may have left a holding empty."""
        holding = self._with_known_location(holding)
        item = holding.items[0]
        labelled = self._copies.labelled(0, item.barcode) if item.barcode else []
        if item.barcode and not labelled and title_keys(self._db, By.BARCODE, [item.barcode]):
            raise BadInput("This barcode has been replaced. List the item by its new one.")
        title, found = self._listed_title(record, labelled, notes)
        if not item.barcode:
            found = self._copies.unlabelled(title, item)
        elif labelled and not found:
            notes.append(f"Barcode {item.barcode} is on another item too.")
        elif found and found["run"] == self._run:
            notes.append(f"Barcode {item.barcode} is listed more than once. It is kept once.")
        values = self._copies.item_values(item)
        if found:
            # A blank cell changes nothing.
            values = {column: value for column, value in values.items() if value}
            if not has_status:
                del values["statuses"]
            holding = self._filled_in(holding, found)
        else:
            values["origin"] = "list"
        owners = self._owners(found) if found else []
        values["holding_id"] = self._copies.put_holding(title, holding, "list")
        self._copies.write_item(found, values, item)
        return owners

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
                sql = "SELECT marc FROM records WHERE title_id = ?"
                known = MarcRecord.unpack(self._db.execute(sql, (owner.key,)).fetchone()[0])
                ours, theirs = bib.describe(known).title, bib.describe(record or known).title
                agrees = theirs == bib.NO_TITLE or _resembles(theirs, ours)
                if record is None or self._is_catalogued(owner.key):
                    notes += [
                        f"This barcode belongs to “{ours}”, not “{theirs}”. The title was left."
                    ] * (not agrees)
                    self._titles.touch(owner.key)
                    return owner, item
                if agrees:
                    record = bib.brief_update(known, record)
                elif item["run"] != self._run and len(labelled) == 1:
                    notes.append(f"This barcode was on “{ours}” and is now on “{theirs}”.")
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


def _resembles(one: str, other: str) -> bool:
    return alike(without_article(fold(one)), without_article(fold(other)))
