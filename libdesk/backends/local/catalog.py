"""The Catalog port on the library file."""

import sqlite3
from collections.abc import Iterator, Sequence
from functools import partial

from ...model import barcodes
from ...model.callnumbers import key_parts
from ...model.catalog import By, Holding, Title
from ...model.checks import Check
from ...model.errors import StorageError
from ...model.languages import language_name
from ...model.marc import MarcRecord
from ...model.search import QUERY_PARTS, Choices, Hit, Query, Results
from ...model.shelf_order import MOST_IN_A_SPAN, check_span
from ...model.text import counted
from .database import Database
from .rows import IN_LIST, Reader, column, listed, row_id

_TITLES_OF_ITEMS = "SELECT title_id FROM items i JOIN title_holdings USING (holding_id) WHERE i.id "


class LocalCatalog:
    name = "the local library"
    searchable = QUERY_PARTS
    limits = ""

    def __init__(self, database: Database) -> None:
        self._database = database

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        with self._database.reading() as db:
            return Reader(db).titles(title_keys(db, by, values))

    def marc(self, title_id: str) -> MarcRecord | None:
        with self._database.reading() as db:
            sql = "SELECT marc FROM records JOIN titles t ON t.id = title_id WHERE t.ref = ?"
            row = db.execute(sql, (title_id,)).fetchone()
        return MarcRecord.unpack(row[0]) if row else None

    def with_notes(self, title: Title) -> Title:
        return title

    def checks(self) -> Iterator[Check]:
        def intact() -> str:
            with self._database.reading() as db:
                if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                    raise StorageError(f"{self._database.path} is damaged. Restore a backup.")
                titles = db.execute("SELECT count(*) FROM titles").fetchone()[0]
            return f"{counted(titles, 'title')} in {self._database.path}."

        yield Check.of("Local library", intact)

    def search(self, query: Query, offset: int, limit: int) -> Results:
        from . import search

        with self._database.reading():
            return search.run(self._database, query, offset, limit)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        from . import search

        side = (
            "SELECT h.id, (SELECT min(title_id) FROM title_holdings WHERE holding_id = h.id) AS t "
            "FROM holdings h WHERE location_id IS (SELECT id FROM locations WHERE code = ?) "
            "AND (shelf_prefix, shelf_key, h.id) {0} (?, ?, ?) AND t AND call_number != '' "
            "ORDER BY shelf_prefix {1}, shelf_key {1}, h.id {1} LIMIT ?"
        )
        with self._database.reading() as db:
            here = (
                holding.location and holding.location.code,
                *key_parts(holding.call_number, holding.scheme),
                row_id(db, "holdings", holding.id) or 0,
            )
            before = db.execute(side.format("<", "DESC"), (*here, reach)).fetchall()
            after = db.execute(side.format(">=", "ASC"), (*here, reach + 1)).fetchall()
            return [search.hits(db, [title], key)[0] for key, title in [*reversed(before), *after]]

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        keys = [key_parts(holding.call_number, holding.scheme)[1] for holding in holdings]
        with self._database.reading() as db:
            found = db.execute(
                "SELECT title_id FROM holdings h JOIN items i ON i.holding_id = h.id "
                "JOIN title_holdings l ON l.holding_id = h.id WHERE shelf_key BETWEEN ? AND ? "
                "AND coalesce(temporary_location_id, i.location_id, h.location_id) "
                "IS (SELECT id FROM locations WHERE code = ?) LIMIT ?",
                (min(keys), max(keys), location, MOST_IN_A_SPAN + 1),
            ).fetchall()
            check_span(len(found))
            return Reader(db).titles([row[0] for row in found])

    def choices(self) -> Choices:
        with self._database.reading() as db:
            places = db.execute("SELECT code, iif(name = '', code, name) FROM locations").fetchall()
            codes = [row[0] for row in db.execute("SELECT code FROM languages")]
        return Choices(tuple(map(tuple, places)), tuple((c, language_name(c)) for c in codes))


def title_keys(db: sqlite3.Connection, by: By, values: Sequence[str]) -> list[int]:
    keys = partial(column, db)
    if by is By.BARCODE:
        sql = f"{_TITLES_OF_ITEMS} IN (SELECT item_id FROM barcodes WHERE plain {IN_LIST})"
        return keys(sql, listed(map(barcodes.plain, values)))
    if by is By.ITEM:
        return keys(_TITLES_OF_ITEMS + IN_LIST, listed(row_id(db, "items", v) for v in values))
    if by is By.HOLDING:
        sql = f"SELECT title_id FROM title_holdings WHERE holding_id {IN_LIST}"
        return keys(sql, listed(row_id(db, "holdings", value) for value in values))
    if by is By.BIB and (own := keys(f"SELECT id FROM titles WHERE ref {IN_LIST}", listed(values))):
        return own
    return keys(
        f"SELECT title_id FROM numbers WHERE kind = ? AND value {IN_LIST}", by, listed(values)
    )
