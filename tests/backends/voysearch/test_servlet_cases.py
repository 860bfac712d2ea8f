"""The shared cases: replies in the servlet's forms, served to the command line."""

import json
from urllib.parse import unquote_plus

import pytest

from tests.standins import web
from tests.support import DATA

CASES = DATA.parent / "cases" / "servers"
BARCODE = "31234000000011"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not beside this checkout")


@pytest.fixture(autouse=True)
def case(request, home):
    """Serves the case that the test is named after."""
    folder = CASES / request.node.name.replace("test_", "voysearch-").replace("_", "-")
    described = json.loads((folder / "case.json").read_text(encoding="utf-8"))

    def answer(asked):
        names = [
            name for key, name in described["routes"].items() if key in unquote_plus(asked.path)
        ]
        asked.reply((folder / names[0]).read_bytes() if names else b"", 200 if names else 404)

    with web.scripted(answer) as port:
        config = described["config"].replace("URL", f"http://127.0.0.1:{port}")
        (home / "config.toml").write_text(config)
        yield


def looked_up(command):
    status, data, _ = command("lookup", BARCODE)
    assert status == 0
    (title,) = data["records"]
    (holding,) = title["holdings"]
    return data, title, holding, holding["items"][0]


def test_2022_field_names(command):
    data, title, holding, _ = looked_up(command)
    assert data["message"].startswith("Shelve: Course reserves")
    assert title["suppressed"] and holding["suppressed"]


def test_empty_body(command):
    scans = command("scan", "31234000000029", BARCODE)[1]["scans"]
    assert [each["outcome"] for each in scans] == ["error", "found"]
    assert command("scan", "--pending")[1]["scans"] == []


def test_entities_in_json(command):
    title = looked_up(command)[1]
    assert (title["title"], title["author"]) == ("A child's book of ferns & mosses", "O'Marsh, Ivy")


def test_newest_status_withdrawn(command):
    data, _, _, item = looked_up(command)
    assert (data["verdict"], item["available"]) == ("Withdrawn", False)


def test_not_found_is_zero(command):
    assert command("lookup", "9780306406157", "--by", "isbn")[0] == 1
    assert command("scan", "9780306406157")[0] == 1
    assert command("scan", "--pending")[1]["scans"] == []


def test_repeated_583_856(command):
    holding = looked_up(command)[2]
    assert holding["action_notes"] == ["Rebound 2001", "Retain until 2040"]
    assert holding["links"] == ["http://example.org/1", "http://example.org/2"]


def test_title_without_holdings(command):
    status, data, _ = command("lookup", "71", "--by", "bib")
    assert (status, [title["holdings"] for title in data["records"]]) == (0, [[]])


def test_two_digit_year(command):
    assert looked_up(command)[3]["due"] == "2082-12-31T23:59:00"
