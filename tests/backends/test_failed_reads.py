"""MetaLib's and HOLLIS's failures, served from the files of the real-world test data."""

import json
from contextlib import ExitStack
from urllib.parse import unquote_plus

import pytest

from tests.standins import web
from tests.support import real


@pytest.fixture
def replay(command, home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIBDESK_METALIB_SECRET", "s")

    def run(name):
        folder = real(f"../cases/servers/{name}")
        case = json.loads((folder / "case.json").read_text())

        def answer(request):
            asked = unquote_plus(f"{request.path} {request.body.decode()}")
            for text, file in case["routes"].items():
                if text in asked:
                    return request.reply((folder / file).read_bytes())
            return request.reply("", 404)

        url = f"http://127.0.0.1:{servers.enter_context(web.scripted(answer))}"
        (home / "config.toml").write_text(case["config"].replace("URL", url))
        return command(*case["commands"][0])

    with ExitStack() as servers:
        yield run


def test_a_bad_handle_exports_nothing(replay, tmp_path):
    status, answer, _ = replay("metalib-bad-handle-export")
    assert (status, "PDS handle" in answer["error"]) == (1, True)
    assert not (tmp_path / "old.ris").exists()


def test_libraries_are_listed_without_the_archives(replay):
    status, answer, _ = replay("hollis-archives-null")
    assert (status, [place["name"] for place in answer["places"]]) == (0, ["Map Room"])
    assert "The archives are not listed" in answer["notice"]
