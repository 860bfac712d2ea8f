"""The Contents port: everything in the library file, for an export."""

from collections.abc import Iterator

from ...model.accounts import Loan
from ...model.catalog import Title
from ...model.marc import MarcRecord
from ...model.patrons import Patron
from ...model.requests import Request
from . import patrons, rows
from .database import Database
from .request_lists import LocalRequestLists

_TITLES_AT_ONCE = 500


class LocalContents:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.unchanging = database.reading

    def titles(self) -> Iterator[tuple[MarcRecord, Title]]:
        with self._database.reading() as db:
            stored = db.execute("SELECT title_id, marc FROM records ORDER BY title_id")
            while some := stored.fetchmany(_TITLES_AT_ONCE):
                titles = rows.Reader(db, with_requests=False).titles([row[0] for row in some])
                yield from zip((MarcRecord.unpack(row[1]) for row in some), titles, strict=True)

    def patrons(self) -> list[Patron]:
        with self._database.reading() as db:
            return list(map(patrons.from_row, db.execute("SELECT * FROM patrons ORDER BY id")))

    def loans(self) -> list[tuple[Patron, Loan]]:
        with self._database.reading() as db:
            return patrons.loans(db, "l.due > ?", "")

    def requests(self) -> list[Request]:
        return LocalRequestLists(self._database, "").requests()
