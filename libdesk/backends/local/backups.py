"""The Safe port: whole copies of the library file, made while the desk is at work."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ...model.errors import BadInput, StorageError
from . import schema
from .database import Database

_SIDE_FILES = ("", "-wal", "-shm", "-journal")


class LocalSafe:
    def __init__(self, library: Database) -> None:
        self._library = library

    @property
    def has_library(self) -> bool:
        return self._library.is_there

    def copy_to(self, path: Path) -> None:
        """A damaged library is refused, so that it cannot push the good copies out."""
        with _draft(path) as draft:
            with self._library.reading() as source:
                _copy(source, draft)
            with draft.explained(), closing(sqlite3.connect(draft.path)) as copy:
                if not _is_sound(copy):
                    raise StorageError(f"{self._library.path} is damaged. Restore a backup.")
                # The undo record can name a book's last borrower.
                copy.executescript(
                    "PRAGMA secure_delete = ON; DELETE FROM last_action; "
                    "PRAGMA journal_mode = DELETE"
                )
            with draft.explained():
                draft.path.replace(path)

    def restore(self, backup: Path, aside: Path, unreadable: Path) -> None:
        """The backup is copied, checked and brought up to date before the library is touched."""
        live = self._library
        with _draft(live.path) as draft:
            _stage(backup, draft)
            if self._is_usable():
                self.copy_to(aside)
                # Page by page, in one transaction, so that others who have it open stay right.
                with live.explained():
                    draft.connection().backup(live.connection())
                return
            draft.close()
            live.close()
            with live.explained():
                unreadable.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                for ending in _SIDE_FILES:
                    with suppress(FileNotFoundError):
                        shutil.move(f"{live.path}{ending}", f"{unreadable}{ending}")
                draft.path.replace(live.path)

    def _is_usable(self) -> bool:
        with suppress(StorageError):
            if self._library.path.exists():
                with self._library.reading() as db:
                    return _is_sound(db)
        return False


@contextmanager
def _draft(path: Path) -> Iterator[Database]:
    draft = Database(path.with_name(f".{path.name}.part"), schema.LIBRARY)

    def clear() -> None:
        draft.close()
        for ending in _SIDE_FILES:
            Path(f"{draft.path}{ending}").unlink(missing_ok=True)

    with draft.explained():
        clear()
        draft.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.path.touch(mode=0o600)
    try:
        yield draft
    finally:
        clear()


def _copy(source: sqlite3.Connection, draft: Database) -> None:
    with draft.explained(), closing(sqlite3.connect(draft.path)) as target:
        source.backup(target)


def _stage(backup: Path, draft: Database) -> None:
    if not backup.is_file():
        raise BadInput(f"{backup} is not a file. “libdesk backups” lists the backups.")
    cannot = f"{backup.name} cannot be restored, and nothing was changed."
    try:
        with closing(sqlite3.connect(backup)) as source:
            # Not a read-only URI, which cannot name a Windows share.
            source.execute("PRAGMA query_only = ON")
            owner, version = source.execute(
                "SELECT * FROM pragma_application_id, pragma_user_version"
            ).fetchone()
            if owner != schema.LIBRARY.application_id:
                raise BadInput(f"{cannot} It is not a libdesk library.")
            if version > len(schema.LIBRARY.migrations):
                raise BadInput(f"{cannot} It was written by a newer libdesk. Update libdesk.")
            if not _is_sound(source):
                raise sqlite3.DatabaseError
            _copy(source, draft)
    except sqlite3.Error:
        raise BadInput(f"{cannot} It is damaged, or no backup. Choose another.") from None
    with draft.explained():
        draft.connection().execute("PRAGMA journal_mode = WAL")


def _is_sound(db: sqlite3.Connection) -> bool:
    try:
        return bool(db.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok")
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError:
        return False
