import gzip
import os
import sqlite3
from contextlib import closing
from pathlib import Path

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


@pytest.mark.parametrize("as_backup", [False, True])
def test_files_of_format_1_open_whole(home, command, tmp_path, as_backup):
    for packed in (Path(__file__).parent / "format_1").iterdir():
        is_elsewhere = as_backup and packed.name.startswith("library")
        folder = tmp_path if is_elsewhere else home
        (folder / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    if as_backup:
        assert command("restore", tmp_path / "library.sqlite3")[0] == 0
    lent, wanted = command("lookup", "9780262033848")[1]["records"][0]["holdings"][0]["items"]
    assert (lent["inactive_barcodes"], lent["due"][:10]) == (["3000"], "2027-01-11")
    assert command("account", "--patron", "2001")[1]["loans"][0]["barcode"] == "3001"
    assert command("requests")[1]["requests"][0]["item_id"] == wanted["id"]
    assert command("search", "algorith")[1]["total"] == 1
    assert command("history")[1]["scans"][-1]["barcode"] == "3002"
    assert command("copies", "status", "3002", "damaged")[0] == 0
