"""One SQLite file: a connection for each thread, versioned formats, and plain errors."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from functools import cache
from pathlib import Path
from types import NoneType
from typing import TYPE_CHECKING, TypeVar

from ...model.errors import StorageError
from ...model.frozen import frozen

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
_LOCK_WAIT_SECONDS = 15
# With no adapter of its own, each None sets off a search for one that costs as much as binding it.
sqlite3.register_adapter(NoneType, {None: None}.get)
_CURES = {
    "SQLITE_FULL": "The disk is full. Free some space and try again.",
    "SQLITE_BUSY": "Another program is writing to it. Try again when that has finished.",
    "SQLITE_NOTADB": "It is damaged, or is not a libdesk file. Restore a backup, or move it away.",
    "SQLITE_CORRUPT": "It is damaged. Restore a backup, or move it away and import again.",
    "SQLITE_READONLY": "It cannot be changed. Check the permissions of it and its folder.",
    "SQLITE_CANTOPEN": "It cannot be opened. Check the permissions of it and its folder.",
    "SQLITE_IOERR": "The disk refused to read or write it. Check the disk and its free space.",
}


@frozen
class FileFormat:
    application_id: int
    migrations: tuple[str, ...]
    """Script n takes a file from version n to n + 1. A released script never changes."""
    synchronous: str = "FULL"
    mend: Callable[["Database"], None] | None = None
    """Finishes, on opening, whatever a killed program left undone."""


class Database:
    def __init__(
        self,
        path: Path,
        file_format: FileFormat,
        today: Callable[[], date] = date.today,
        fill: Callable[["Database"], None] | None = None,
    ) -> None:
        """SQL can call `today()`. `fill` stocks a new file, in the transaction that creates it."""
        self.today = today
        self.path = path
        self._format = file_format
        self._fill = fill
        self._connections: dict[int, sqlite3.Connection] = {}

    @property
    def is_there(self) -> bool:
        """Whether there is anything to read. Reading a file that is not there makes it."""
        return bool(self._connections or self._fill) or self.path.exists()

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        """One consistent view, which no writer blocks."""
        return self._transaction(lambda db: db.execute("BEGIN"))

    def writing(self) -> AbstractContextManager[sqlite3.Connection]:
        """All or nothing. Inside another transaction it is part of that one."""
        return self._transaction(self.begin_writing)

    def aside(self, read: Callable[[sqlite3.Connection], T]) -> Callable[[], T]:
        """Begins a read on another core, and gives the call that waits for its answer."""

        def work() -> T:
            with self.reading() as db:
                return read(db)

        begun = _helper().submit(work)
        # If the helper is still busy with something else, the caller does it.
        return lambda: work() if begun.cancel() else begun.result()

    def close(self) -> None:
        while self._connections:
            db = self._connections.popitem()[1]
            # Closing it under a thread that is still reading would crash the process.
            if not db.in_transaction:
                db.close()

    @property
    def was_changed(self) -> bool:
        return any(db.total_changes for db in self._connections.values())

    def give_way(self) -> None:
        """A long task calls this between its transactions, so that others can write."""
        time.sleep(0.01)

    def connection(self) -> sqlite3.Connection:
        return self._connections.get(threading.get_ident()) or self._open()

    def begin_writing(self, db: sqlite3.Connection) -> None:
        db.execute("PRAGMA busy_timeout = 0")
        try:
            _insist(db, "BEGIN IMMEDIATE")
        finally:
            db.execute(f"PRAGMA busy_timeout = {_LOCK_WAIT_SECONDS * 1000}")

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            name = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
            if name not in _CURES:
                raise
            raise StorageError(f"{self.path}: {_CURES[name]}") from error
        except OSError as error:
            raise StorageError(
                f"{self.path}: {error.strerror}. Check that folder, or set LIBDESK_HOME."
            ) from error

    @contextmanager
    def _transaction(
        self, begin: Callable[[sqlite3.Connection], object]
    ) -> Iterator[sqlite3.Connection]:
        with self.explained():
            db = self.connection()
            if db.in_transaction:
                yield db
                return
            begin(db)
            try:
                yield db
                db.commit()
            finally:
                db.rollback()

    def _open(self) -> sqlite3.Connection:
        if not self.path.exists():
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.path.touch(mode=0o600)
        db = sqlite3.connect(
            self.path, _LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False
        )
        db.row_factory = sqlite3.Row
        db.create_function("today", 0, lambda: self.today().isoformat(), deterministic=True)
        self._connections[threading.get_ident()] = db
        try:
            outdated = self._version(db) < len(self._format.migrations)
            db.execute(f"PRAGMA synchronous = {self._format.synchronous}")
            db.execute("PRAGMA foreign_keys = ON")
            db.execute("PRAGMA secure_delete = FAST")
            db.execute("PRAGMA journal_size_limit = 33554432")
            if outdated:
                self._migrate(db)
            if self._format.mend:
                self._format.mend(self)
        except BaseException:
            self._connections.pop(threading.get_ident()).close()
            raise
        return db

    def _version(self, db: sqlite3.Connection) -> int:
        version, owner, tables = db.execute(
            "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema) "
            "FROM pragma_user_version, pragma_application_id"
        ).fetchone()
        if version > len(self._format.migrations):
            raise StorageError(
                f"{self.path} was written by a newer libdesk (format {version}; this one reads "
                f"up to {len(self._format.migrations)}). It was left untouched. Update libdesk."
            )
        if tables and owner != self._format.application_id:
            raise StorageError(f"{self.path} belongs to another program. Move it away.")
        return int(version)

    def _migrate(self, db: sqlite3.Connection) -> None:
        _insist(db, "PRAGMA journal_mode = WAL")
        with self.writing():
            # Another process may have got here first.
            version = self._version(db)
            for script in self._format.migrations[version:]:
                for statement in script.split(";\n"):
                    db.execute(statement)
            db.execute(f"PRAGMA application_id = {self._format.application_id}")
            db.execute(f"PRAGMA user_version = {len(self._format.migrations)}")
            if version == 0 and self._fill:
                self._fill(self)


@cache
def _helper() -> "Executor":
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(1)


def _insist(db: sqlite3.Connection, sql: str) -> sqlite3.Cursor:
    """SQLite's own waiting backs off so far that it would miss the short gaps in an import."""
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            return db.execute(sql)
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.001)
