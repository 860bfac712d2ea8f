import itertools
import json
import os

import pytest
from hypothesis import settings

from libdesk import cli
from libdesk.desk import Desk
from libdesk.services.importing import Options
from tests.support import binary

os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    path = tmp_path / "home"
    path.mkdir()
    monkeypatch.setenv("LIBDESK_HOME", str(path))
    return path


@pytest.fixture
def open_desk(home):
    desks = []

    def open_one(config=None, *, sample=False):
        if config is not None:
            (home / "config.toml").write_text(config, encoding="utf-8")
        desks.append(Desk(sample=sample))
        return desks[-1]

    yield open_one
    for each in desks:
        each.close()


@pytest.fixture
def sample(open_desk):
    return open_desk(sample=True)


@pytest.fixture
def desk(open_desk):
    """An empty library of one's own."""
    return open_desk("")


@pytest.fixture
def saved(tmp_path):
    """Saves bytes, text or a list of records, and gives the path."""
    numbers = itertools.count(1)

    def save(content, name=None):
        if isinstance(content, list):
            content = binary(*content)
        path = tmp_path / (name or f"file{next(numbers)}")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(desk, saved):
    def run(*contents, **options):
        paths = [c if isinstance(c, os.PathLike) else saved(c) for c in contents]
        return desk.importer.run(paths, Options(**options))

    return run


@pytest.fixture
def command(capsys):
    """Runs the command line with --json: gives the exit status, the object, and standard error."""

    def run(*arguments):
        status = cli.main([*map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out), err

    return run
