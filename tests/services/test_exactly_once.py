"""Whatever is cut or killed, and whenever, a request is placed once."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from libdesk.desk import Clock
from libdesk.model.patrons import Credentials
from libdesk.model.requests import Kind
from libdesk.services.requesting import Wanted
from tests.standins.vxws import message
from tests.support import ADA, EMMA, ON_LOAN

ADA_ASKS = ("--patron", ADA, "--last-name", "Sample")
HOLD = ("request", "hold", "--item", ON_LOAN, *ADA_ASKS)
# Runs the command, and dies just before or just after its nth write to the outbox.
DYING = """
import os, sys
from libdesk import cli
from libdesk.backends.local.outbox import LocalOutbox
steps = iter(range(99))
def dying(method):
    def write(*arguments):
        next(steps) == int(sys.argv[1]) and os._exit(9)
        result = method(*arguments)
        next(steps) == int(sys.argv[1]) and os._exit(9)
        return result
    return write
for name in ("add", "update", "remove"):
    setattr(LocalOutbox, name, dying(getattr(LocalOutbox, name)))
sys.exit(cli.main(sys.argv[2:]))
"""


@pytest.fixture
def later(monkeypatch):
    """Moves the desk's clock on, past the time that a slow server is given."""
    ahead = []
    monkeypatch.setattr(Clock, "read", lambda self: datetime.now() + timedelta(minutes=len(ahead)))
    return lambda: ahead.append(1)


def outbox(command, *arguments):
    return [
        (letter["outcome"], letter["needs_staff"])
        for letter in command("outbox", *arguments)[1]["outbox"]
    ]


def test_a_repeat_places_nothing(vxws, command):
    assert [command(*HOLD)[1]["outcome"] for _ in range(2)] == ["placed", "refused"]
    assert "Already placed" in command(*HOLD)[1]["message"]
    assert len(vxws.placed) == 1


def test_several_programs_at_once_place_one(vxws, open_desk):
    desks = [open_desk() for _ in range(4)]
    patron = desks[0].patrons.identify(Credentials(ADA, last_name="Sample"))
    order = desks[0].requesting.usual_order(patron, Wanted.of(desks[0].lookup.find(EMMA)))
    with ThreadPoolExecutor(4) as pool:
        letters = list(pool.map(lambda d: d.requesting.complete(d.requesting.accept(order)), desks))
    assert [letter.state for letter in letters].count("placed") == len(vxws.placed) == 1


def test_it_is_queued_while_the_server_is_away(vxws, command):
    vxws.relay.stop()
    for _ in range(2):
        status, reply, _ = command(*HOLD, "--pickup", "2")
        assert (status, reply["outcome"]) == (3, "queued")
    assert outbox(command) == [("queued", False)]
    vxws.relay.start()
    assert len(command("requests", *ADA_ASKS)[1]["requests"]) == len(vxws.placed) == 1
    assert outbox(command) == []


def test_asking_again_corrects_a_queued_request(vxws, command):
    vxws.relay.stop()
    for place in ("2", "8"):
        command(*HOLD, "--pickup", place)
    vxws.relay.start()
    assert outbox(command) == [("placed", False)]
    assert [placed["PICK"] for placed in vxws.placed] == ["8"]


def test_a_refused_request_goes_when_it_is_asked_for_again(vxws, command):
    vxws.relay.stop()
    command(*HOLD)
    usual, vxws.canned = vxws.canned, message("blocked")
    vxws.relay.start()
    assert outbox(command) == [("refused", True)]
    vxws.canned = usual
    assert command(*HOLD)[1]["outcome"] == "placed"
    assert outbox(command) == []


def test_a_refusal_that_nobody_saw_waits_for_staff(vxws, command):
    vxws.relay.stop()
    command(*HOLD)
    vxws.canned = message("blocked")
    vxws.relay.start()
    assert outbox(command) == outbox(command) == [("refused", True)]
    assert outbox(command, "--remove", "1") == []
    assert command(*HOLD)[1]["outcome"] == "refused"
    assert outbox(command) == []


@pytest.mark.parametrize(
    "what", [HOLD[1:4], ("hold", "--bib", "6834"), ("callslip", "--bib", "9001", "--year", "1990")]
)
def test_an_answer_lost_after_the_server_acted(vxws, command, what):
    vxws.cut = "after"
    assert command("request", *what, *ADA_ASKS)[1]["outcome"] == "placed"
    assert (len(vxws.placed), outbox(command)) == (1, [])


def test_a_request_lost_before_the_server_acted(vxws, command, later):
    command("request", "hold", "--item", EMMA, *ADA_ASKS)
    vxws.cut = "before"
    assert [command(*HOLD)[1]["outcome"] for _ in range(2)] == ["unknown"] * 2
    assert len(vxws.placed) == 1
    later()
    assert outbox(command) == [("placed", False)]
    assert [each["itemId"] for each in vxws.placed] == ["300002", "29001"]


def test_an_older_request_is_not_taken_for_the_lost_one(vxws, open_desk):
    desk = open_desk()
    patron = desk.patrons.identify(Credentials(ADA, last_name="Sample"))
    order = desk.requesting.usual_order(patron, Wanted.of(desk.lookup.find(EMMA)))
    desk.requesting.complete(desk.requesting.accept(order))
    vxws.cut = "before"
    assert (
        desk.requesting.complete(desk.requesting.accept(replace(order, kind=Kind.HOLD))).state
        == "unknown"
    )


@pytest.mark.parametrize(("cut", "decision"), [("before", "--send-again"), ("after", "--remove")])
def test_staff_decide_what_the_patrons_requests_cannot(vxws, command, later, cut, decision):
    vxws.cut = cut
    assert command("request", "ars", "--item", EMMA, *ADA_ASKS)[1]["outcome"] == "unknown"
    later()
    assert outbox(command) == outbox(command) == [("unknown", True)]
    assert vxws.calls.count("SendPatronRequestService") == 1
    outbox(command, decision, "1")
    assert (len(vxws.placed), outbox(command)) == (1, [])


@pytest.mark.parametrize("catalogue_server", ["voysearch"], indirect=True)
@pytest.mark.parametrize("step", range(6))
def test_killed_at_each_write_to_the_outbox(vxws, command, later, step):
    assert subprocess.run([sys.executable, "-c", DYING, str(step), *HOLD]).returncode == 9
    later()
    outbox(command)
    # At step 0 nothing had been accepted yet, so the clerk asks again; later that does no harm.
    assert len(vxws.placed) == (step > 0)
    command(*HOLD)
    assert (len(vxws.placed), outbox(command)) == (1, [])


@pytest.mark.parametrize("moment", ["before", "after"])
def test_killed_while_the_server_is_at_work(vxws, command, later, moment):
    with subprocess.Popen([sys.executable, "-m", "libdesk_ui", *HOLD]) as program:
        vxws.on_call = lambda *call: call == ("SendPatronRequestService", moment) and program.kill()
    assert program.returncode != 0
    later()
    outbox(command)
    assert (len(vxws.placed), outbox(command)) == (1, [])
