"""Koha, FOLIO and Alma have no key for a write. Whatever is cut or killed, it is made once."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection
from tests.services.outbox.support import faulty, outbox
from tests.standins import rest_library as stock
from tests.support import answered

LEND = ("checkout", "--patron", stock.ADA, stock.SHELVED)
RETURN = ("checkin", stock.LENT)
HOLD = ("request", "hold", "--patron", stock.ADA, "--item", stock.LENT)
WRITES = pytest.mark.parametrize(
    ("arguments", "write"), [(LEND, "lend"), (RETURN, "return"), (HOLD, "place")]
)


@pytest.fixture
def later(monkeypatch):
    """Lets the time pass that a slow server is given."""
    clock = "libdesk.services.outbox.sender.monotonic"
    return lambda: monkeypatch.setattr(clock, lambda: time.monotonic() + 60)


@WRITES
def test_an_answer_lost_after_the_server_acted(ils, command, later, arguments, write):
    ils.cut = "after"
    command(*arguments)
    later()
    assert {state for state, _ in outbox(command)} <= {"flagged"}
    assert ils.writes == [write]


@WRITES
def test_a_write_lost_before_the_server_acted(ils, command, later, arguments, write):
    ils.cut = "before"
    assert command(*arguments)[0] == 3
    outbox(command)
    assert ils.writes == []
    later()
    assert {state for state, _ in outbox(command)} <= {"placed", "flagged"}
    outbox(command)
    assert ils.writes == [write]


@pytest.mark.parametrize("cut", ["before", "after"])
def test_a_renewal_or_cancellation_is_never_sent_again(ils, command, cut):
    (listed, *_) = command("requests", "--patron", stock.ZOE)[1]["requests"]
    statuses = []
    for arguments in (
        ("renew", "--patron", stock.LONGER_CARD, stock.LENT),
        ("cancel", listed["id"], "--patron", stock.ZOE),
    ):
        ils.cut = cut
        statuses.append(command(*arguments)[0])
    done = (["renew", "cancel"], [0, 0]) if cut == "after" else ([], [3, 3])
    assert (ils.writes, statuses) == done


@pytest.mark.parametrize("step", range(6))
@pytest.mark.parametrize(("arguments", "write"), [(LEND, "lend"), (HOLD, "place")])
def test_a_kill_at_any_step(ils, command, later, arguments, write, step):
    faulty("kill", step, *arguments)
    later()
    outbox(command)
    command(*arguments)
    assert ils.writes == [write]


def test_several_programs_at_once_place_one(ils, open_desk):
    desks = [open_desk() for _ in range(4)]
    wanted = Selection.of(desks[0].lookup.find(stock.LENT))
    request = desks[0].requesting.usual_request(desks[0].patrons.with_card(stock.ADA)[0], wanted)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda d: d.requesting.complete(d.requesting.accept(request)), desks))
    assert ils.writes == ["place"]


def test_offline_work_arrives_once_and_in_order(ils, open_desk, command):
    ils.go_away()
    desk = open_desk()
    lent = answered(desk, Mode.CHECK_OUT, stock.ADA, stock.SHELVED, stock.SPARE)
    (returned,) = answered(desk, Mode.CHECK_IN, stock.SPARE)
    assert [each.scan.outcome for each in (*lent[1:], returned)] == ["queued"] * 3
    assert ("Alma dates" in returned.scan.verdict.advice) == (ils.name == "alma")
    assert command(*HOLD)[1]["outcome"] == "queued"
    ils.come_back()
    assert {state for state, _ in outbox(command)} == {"placed"}
    assert outbox(command) == []
    assert [write for write in ils.writes if write != "place"] == ["lend", "lend", "return"]
    assert ils.writes.count("place") == 1
    assert ils.copies[stock.SHELVED].borrower.card == stock.ADA
    assert ils.copies[stock.SPARE].borrower is None


def test_an_offline_loan_that_is_refused_waits_for_staff(ils, command):
    ils.go_away()
    command("checkout", "--patron", stock.BARRED, stock.SHELVED)
    ils.come_back()
    assert (outbox(command), ils.writes) == ([("refused", True)], [])


def test_an_offline_return_does_not_end_a_later_loan(ils, command):
    ils.go_away()
    command(*RETURN)
    ils.come_back()
    ils.lend(
        stock.ZOE, stock.LENT, at=datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=5)
    )
    assert (outbox(command), ils.writes) == ([("queued", True)], [])


def test_loans_after_what_may_have_been_a_card_wait_for_staff(ils, open_desk, command):
    ils.add_reader("900123", "Otherwise", "Olly")
    ils.go_away()
    answered(open_desk(), Mode.CHECK_OUT, stock.ADA, stock.SPARE, "900123", stock.SHELVED)
    ils.come_back()
    assert outbox(command) == [("placed", False), ("refused", True), ("queued", True)]
    assert ils.copies[stock.SHELVED].borrower is None


def test_a_lost_check_in_of_a_book_that_was_not_out_is_not_called_done(ils, open_desk):
    ils.cut = "before"
    first, again = answered(open_desk(), Mode.CHECK_IN, stock.TO_PULL, stock.TO_PULL)
    assert (
        first.scan.verdict.word == "Set it aside" and "checked in" not in first.scan.verdict.advice
    )
    assert again.scan.verdict.word == "Hold shelf"


def test_an_offline_loan_long_ago_does_not_let_a_return_end_a_later_loan(ils, open_desk):
    desk = open_desk()
    ils.go_away()
    answered(desk, Mode.CHECK_OUT, stock.ADA, stock.SHELVED)
    ils.come_back()
    desk.outbox.send()
    for entry in desk.outbox.entries():
        desk.outbox.decide(entry.id, send_again=False)
    ils.go_away()
    answered(desk, Mode.CHECK_IN, stock.SHELVED)
    ils.come_back()
    soon = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=5)
    ils.lend(stock.ZOE, stock.SHELVED, at=soon)
    (held,) = desk.outbox.send()
    assert (held.needs_staff, ils.writes) == (True, ["lend"])
