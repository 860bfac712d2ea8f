import os
import sqlite3
from contextlib import closing

import pytest

from libdesk.backends.local.database import Database, FileFormat
from libdesk.model.errors import StorageError
from tests.support import book


def test_the_library_is_one_private_versioned_file(desk, load):
    load([book(1, "One")])
    with desk.library.reading() as db:
        assert db.execute("PRAGMA user_version").fetchone()[0] == 2
        assert db.execute("PRAGMA journal_mode").fetchone()[0] == "wal"
    assert os.name == "nt" or desk.library.path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("script", "message"),
    [("PRAGMA user_version = 99", "newer libdesk"), ("CREATE TABLE x (y)", "another program")],
)
def test_a_file_that_is_not_ours_to_change_is_left_untouched(desk, script, message):
    with closing(sqlite3.connect(desk.library.path)) as db:
        db.execute(script)
    before = desk.library.path.read_bytes()
    with pytest.raises(StorageError, match=message):
        desk.lookup.find("1")
    assert desk.library.path.read_bytes() == before


def test_a_damaged_file_is_explained(desk):
    desk.library.path.write_bytes(b"not a database" * 100)
    with pytest.raises(StorageError, match="damaged"):
        desk.lookup.find("1")


def test_a_migration_is_all_or_nothing(tmp_path):
    def columns(*scripts):
        with (
            closing(Database(tmp_path / "f", FileFormat(1, scripts))) as file,
            file.reading() as db,
        ):
            return db.execute("SELECT * FROM t").fetchone().keys()

    first = "CREATE TABLE t (a);\nINSERT INTO t VALUES (1)"
    assert columns(first) == ["a"]
    with pytest.raises(sqlite3.OperationalError):
        columns(first, "ALTER TABLE t ADD b;\nnonsense")
    assert columns(first, "ALTER TABLE t ADD c") == ["a", "c"]
