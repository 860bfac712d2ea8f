"""Replies that our stand-in did not write: recorded ones, and cases that were once misread."""

import json
import re
from urllib.parse import unquote_plus

import pytest

from libdesk.backends.transport import Response
from libdesk.backends.vxws import outcomes
from libdesk.model.errors import Refused
from tests.standins import web
from tests.support import real

RECORDED = {
    "send_blocked_callslip_3": "requested already",
    "send_blocked_callslip_4": "hold or a recall",
    "send_blocked_hold_8": "already",
    "send_blocked_recall_8": "already",
    "send_patron_blocked": "patron is blocked",
    "send_system_could_not_send": "try another item",
    "send_system_no_definitions": "Check the card",
    "send_by_get_405": "Check url",
    "rest_51_missing_patron": "home_id",
    "rest_callslip_25_could_not_send": "try another item",
    "rest_recall_25_could_not_send": "try another item",
    "rest_callslip_25_not_charged": "another kind",
    "rest_hold_25_duplicate": "already",
    "rest_recall_25_duplicate": "already",
}


def test_every_recorded_reply():
    successes = 0
    for path in real("replies/vxws").iterdir():
        reply = Response(405 if path.suffix == ".html" else 200, path.read_bytes())
        if path.stem.endswith(("_ok", "_success")):
            outcomes.check_success(reply)
            successes += 1
        else:
            with pytest.raises(Refused, match=RECORDED[path.stem]):
                outcomes.check_success(reply)
    assert successes == 8


@pytest.fixture
def replay(home, command):
    """Serves a case's replies and runs its command. Gives the status, reply and what was sent."""

    def run(name):
        folder = real(f"../cases/servers/vxws-{name}")
        case, sent = json.loads((folder / "case.json").read_text()), []

        def handle(request):
            sent.append(unquote_plus(f"{request.path} {request.body.decode()}"))
            file = next((file for key, file in case["routes"].items() if key in sent[-1]), None)
            request.reply((folder / file).read_bytes() if file else b"", 200 if file else 404)

        with web.scripted(handle) as port:
            config = case["config"].replace("URL", f"http://127.0.0.1:{port}")
            (home / "config.toml").write_text(config)
            (arguments,) = case["commands"]
            status, reply, _ = command(*arguments)
        return status, reply, " ".join(sent)

    return run


def test_cancel_dbkey(replay):
    status, _, sent = replay("cancel-dbkey")
    assert (status, re.findall("<myac:dbKey>(.*?)<", sent)) == (0, ["HOMEDB"])


def test_first_name_eaten(replay):
    patron = replay("first-name-eaten")[1]
    assert (patron["last_name"], patron["first_name"]) == ("Li", "Lily")


def test_loan_recalled_or_lost(replay):
    loans = replay("loan-recalled-or-lost")[1]["loans"]
    assert [(loan["title"], loan["status"]) for loan in loans] == [
        ("Tide tables, v.1", "recalled"),
        ("Tide tables, v.2", "lost"),
    ]


def test_renew_other_library(replay):
    sent = replay("renew-other-library")[2]
    assert re.findall("<myac:(?:itemId|ubId)>(.*?)<", sent) == ["77", "1@AWAYDB"]


def test_short_loan_days(replay, set_clock):
    set_clock("2027-01-11T09:30:15")
    _, reply, sent = replay("short-loan-days")
    assert re.search(r'key="date">\s*<ser:value>2027-01-11 09:30:15<', sent)
    for day in (11, 12, 13):
        assert f"2027-01-{day}T18:00 to 2027-01-{day + 1}T08:00" in reply["error"]


def test_system_fault_at_login(replay):
    status, reply, _ = replay("system-fault-at-login")
    assert status == 3 and "being backed up" in reply["error"] and "no patron" not in reply["error"]


def test_utc_due_date(replay):
    assert replay("utc-due-date")[1]["loans"][0]["due"] == "2027-07-01T23:59:00"


def test_no_case_is_left_out():
    for folder in real("../cases/servers").glob("vxws-*"):
        assert folder.name.replace("vxws", "test").replace("-", "_") in globals()
