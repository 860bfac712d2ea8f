"""What is said of a placed request, and the note that one leaves if its server may not list it."""

import gzip
from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.services.outbox.support import outbox
from tests.standins.vxws import message
from tests.support import ADA, BJORN, EMMA

pytestmark = pytest.mark.parametrize("catalogue_server", ["voysearch"], indirect=True)
ADA_ASKS = ("--patron", ADA, "--last-name", "Sample")
STORAGE = ("request", "ars", "--item", EMMA, *ADA_ASKS)


def notes(command, *arguments):
    return command("requests", "--placed-here", *arguments)[1]["placed_here"]


def stored(home):
    return b"".join(path.read_bytes() for path in home.rglob("outbox.sqlite3*"))


def test_each_unlisted_kind_leaves_a_note_with_its_time_and_place(vxws, command, home, set_clock):
    set_clock("2099-01-10T09:30")
    times = ("--start", "2099-01-11T18:00", "--end", "2099-01-12T08:00", "--pickup", "medical")
    reply = command("request", "shortloan", "--item", EMMA, *ADA_ASKS, *times)[1]
    assert reply["message"] == (
        "Short loan placed: Emma. For 11 Jan 2099, 18:00 to 12 Jan 2099, 08:00. "
        "Pickup: Medical Library. Placed at 09:30."
    )
    command(*STORAGE, "--pickup", "12", "--comment", "Ring her")
    command("request", "ub", "--item", EMMA, *ADA_ASKS, "--pickup-library", "other")
    command("request", "hold", "--item", EMMA, *ADA_ASKS)
    listed = command("requests", *ADA_ASKS)[1]
    assert [each["kind"] for each in listed["requests"]] == ["hold"]
    assert [(n["kind"], n["patron"], n["pickup"], n["start"]) for n in listed["placed_here"]] == [
        ("ub", "SAMP 0018", "Other desk, Other College", None),
        ("ars", "SAMP 0018", "Voyager id 12", None),
        ("shortloan", "SAMP 0018", "Medical Library", "2099-01-11T18:00:00"),
    ]
    assert notes(command, "--patron", BJORN, "--last-name", "Exämple") == []
    assert "--placed-here" in command("requests")[1]["error"]
    assert not [word for word in (ADA, "Sample", "Ring her") if word.encode() in stored(home)]


def test_a_note_is_erased_in_time_even_without_its_server(vxws, command, home, shift_clock):
    day = date.today() + timedelta(3)
    times = ("--start", f"{day}T11:00", "--end", f"{day}T12:00")
    command("request", "shortloan", "--item", EMMA, *ADA_ASKS, *times)
    command(*STORAGE)
    for days, kinds in ((3, ["ars", "shortloan"]), (5, ["ars"]), (29, ["ars"])):
        shift_clock(days=days)
        assert [note["kind"] for note in notes(command)] == kinds
    assert b"SAMP 0018" in stored(home)
    shift_clock(days=31)
    (home / "config.toml").write_text("")
    command("outbox")
    assert b"SAMP 0018" not in stored(home)


def test_only_what_may_have_arrived_leaves_a_note(vxws, command, later):
    vxws.canned = message("blocked")
    command(*STORAGE)
    vxws.canned, vxws.cut = None, "after"
    command(*STORAGE)
    later()
    assert (outbox(command), notes(command)) == ([("unknown", True)], [])
    outbox(command, "--remove", "2")
    (note,) = notes(command)
    assert note["confirmed"] is False
    assert command("requests", "--remove-note", note["id"])[1] == {"placed_here": []}
    assert command("requests", "--remove-note", note["id"])[0] == 1


def test_the_released_outbox_gains_the_notes(vxws, command, open_desk):
    released = Path(__file__).with_name("outbox_format_1.sqlite3.gz")
    folder = open_desk().folders.data
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "outbox.sqlite3").write_bytes(gzip.decompress(released.read_bytes()))
    command(*STORAGE)
    assert [note["title"] for note in notes(command)] == ["Emma"]
