"""A waiting scan belongs to the run that took it."""

import json
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from libdesk.backends.local.circulation.road import Road
from libdesk.backends.workstation.journal import StoredJournal
from libdesk.model.errors import StorageError
from libdesk.model.runs import Program
from libdesk.model.scans import Mode
from libdesk.services.scanning.answer import Meant
from libdesk.services.scanning.scans import Scanning
from tests.standins.sip2 import CARD
from tests.support import ADA, BJORN, CARMEN, EMMA, ON_SHELF, answered, borrowers, crash, take


@pytest.fixture
def start(open_desk, set_clock):
    def at(time, program=Program.WINDOW):
        set_clock(f"2027-01-12T{time}")
        return open_desk(sample=True, program=program)

    return at


def resume(desk):
    replayer = desk.scanning.replayer()
    return [replayer.answer(scan).scan.outcome for scan in desk.leftovers.scans()]


def kinds(desk):
    return [event.kind for event in desk.circulating.events()]


def disk_full(*arguments):
    raise StorageError("The disk is full.")


def test_a_window_finishes_a_windows_recent_scans_once(start):
    crash(start("10:00"), Mode.CHECK_OUT, ADA, EMMA, BJORN, ON_SHELF)
    desk = start("10:15")
    assert resume(desk) == ["patron", "done", "patron", "done"]
    assert borrowers(desk) == {EMMA: ADA, ON_SHELF: BJORN}
    assert {f"{event.at:%H:%M}" for event in desk.circulating.events()} == {"10:00"}
    assert (resume(start("10:15")), desk.scanning.session.patron) == ([], None)


@pytest.mark.parametrize("time", ["10:01", "18:00"])
def test_a_scan_that_was_done_but_not_answered_is_not_done_again(start, time):
    first = start("10:00")
    (scan,) = take(first, Mode.IN_HOUSE, EMMA)
    first.circulating.count_use(first.lookup.find(EMMA).located_items[0], scan)
    first.close()
    desk = start(time)
    assert (resume(desk), kinds(desk)) == (["done"], ["used"])


@pytest.mark.parametrize("is_card_waiting", [False, True])
def test_a_loan_that_was_made_is_not_denied_once_its_card_is_replaced(
    start, monkeypatch, is_card_waiting
):
    first = start("10:00")
    card, book = take(first, Mode.CHECK_OUT, ADA, EMMA)
    with monkeypatch.context() as patch:
        if not is_card_waiting:
            first.scanning.answer(card)
        patch.setattr(StoredJournal, "update", disk_full)
        patch.setattr(StoredJournal, "hand_on", disk_full)
        if is_card_waiting:
            first.scanning.answer(card)
        first.scanning.answer(book)
    (ada,) = first.patrons.with_card(ADA)
    first.patrons.save(replace(ada, barcode="NEW1"), ada)
    first.close()
    desk = start("10:01")
    assert (resume(desk)[-1], borrowers(desk)[EMMA]) == ("done", "NEW1")


@pytest.mark.parametrize("is_card_stored", [True, False])
def test_a_scan_whose_answer_was_not_saved_hands_on_no_patron(start, monkeypatch, is_card_stored):
    first = start("10:00")
    card, book = take(first, Mode.CHECK_OUT, ADA, EMMA)
    first.scanning.answer(card)
    with monkeypatch.context() as patch:
        patch.setattr(StoredJournal, "update", disk_full)
        first.scanning.answer(book)
    if is_card_stored:
        answered(first, Mode.CHECK_OUT, BJORN)
    else:
        with monkeypatch.context() as patch, pytest.raises(StorageError):
            patch.setattr(StoredJournal, "add", disk_full)
            take(first, Mode.CHECK_OUT, BJORN)
    crash(first, Mode.CHECK_OUT, ON_SHELF)
    desk = start("10:01")
    assert (resume(desk), desk.scanning.undecided()) == (["done", "refused"], [])


@pytest.mark.parametrize("time", ["10:16", "09:59"], ids=["old", "clock went back"])
@pytest.mark.parametrize("mode", [Mode.CHECK_OUT, Mode.CHECK_IN, Mode.IN_HOUSE, Mode.FILL])
def test_a_scan_that_is_not_recent_is_left_to_staff(start, mode, time):
    crash(start("10:00"), mode, ADA, EMMA)
    desk = start(time)
    assert (resume(desk), kinds(desk)) == (["patron", "undecided"], [])
    desk.scanning.clear_list()
    assert [scan.barcode for scan in start(time).scanning.listed()] == [EMMA]


@pytest.mark.parametrize(("time", "other"), [("10:05", "done"), ("18:00", "undecided")])
def test_an_overtaken_scan_is_left_to_staff_and_says_so(start, time, other):
    crash(start("10:00"), Mode.CHECK_OUT, ADA, EMMA, ON_SHELF)
    beside = start("10:02", Program.COMMAND)
    answered(beside, Mode.CHECK_OUT, BJORN, EMMA)
    answered(beside, Mode.CHECK_IN, EMMA)
    desk = start(time)
    assert resume(desk) == ["patron", "undecided", other]
    assert EMMA not in borrowers(desk)
    warned = [s.barcode for s in desk.scanning.undecided() if "10:02" in s.verdict.advice]
    assert warned == [EMMA]


def test_one_runs_patron_is_not_taken_for_anothers(start):
    crash(start("10:00"), Mode.CHECK_OUT, ADA)
    crash(start("10:01"), Mode.CHECK_OUT, EMMA)
    desk = start("10:02")
    assert (resume(desk), borrowers(desk)) == (["patron", "refused"], {})


def test_only_one_of_two_programs_decides_a_scan(start):
    crash(start("10:00"), Mode.IN_HOUSE, EMMA)
    first, second = start("11:00"), start("11:00", Program.COMMAND)
    resume(first)
    (scan,) = second.scanning.undecided()
    assert first.scanning.do_now(scan).scan.outcome == "done"
    for decide in (second.scanning.do_now, second.scanning.dismiss):
        assert decide(scan).scan.verdict.word == "Dealt with"
    assert (kinds(first), first.scanning.history()[0].outcome) == (["used"], "done")


def test_a_slower_program_does_not_revive_a_scan_that_staff_have_done(start):
    crash(start("10:00"), Mode.IN_HOUSE, EMMA)
    first, second = start("11:00"), start("11:00", Program.COMMAND)
    (stale,) = second.leftovers.scans()
    resume(first)
    first.scanning.do_now(*first.scanning.undecided())
    assert second.scanning.replayer().answer(stale).scan.verdict.word == "Dealt with"
    assert (first.scanning.undecided(), kinds(first)) == ([], ["used"])


@pytest.mark.parametrize("program", Program)
def test_a_live_runs_scans_are_left_alone(start, program):
    running = start("10:00", program)
    (scan,) = take(running, Mode.IN_HOUSE, EMMA)
    desk = start("10:00")
    desk.upkeep.tidy()
    assert (resume(desk), kinds(desk)) == ([], [])
    assert (running.scanning.answer(scan).scan.outcome, kinds(desk)) == ("done", ["used"])


def test_a_dead_commands_scans_are_never_done(start):
    crash(start("10:00", Program.COMMAND), Mode.CHECK_OUT, ADA, EMMA)
    desk = start("10:00")
    assert (resume(desk), borrowers(desk)) == (["patron", "error"], {})
    assert [scan.borrower for scan in desk.scanning.history()] == [None, None]


def test_a_command_leaves_a_windows_recent_scans_for_the_next_window(start, command):
    crash(start("10:00"), Mode.CHECK_OUT, ADA, EMMA)
    assert command("--sample", "scan", "--pending")[1] == {"scans": []}
    assert resume(start("10:01")) == ["patron", "done"]


def test_the_files_of_ended_runs_are_cleared_once_their_scans_are_settled(start, home):
    crash(start("10:00"), Mode.IN_HOUSE, EMMA)
    desk = start("10:01")
    desk.upkeep.tidy()
    assert resume(desk) == ["done"]
    desk.upkeep.tidy()
    assert list((home / "sample" / "runs").iterdir()) == []


@pytest.mark.parametrize(("is_answer_saved", "later"), [(True, []), (False, ["undecided"])])
def test_what_a_full_disk_refused_is_not_done_later(start, monkeypatch, is_answer_saved, later):
    first = start("10:00")
    answered(first, Mode.CHECK_OUT, ADA)
    first.scanning.store_choice(first.scanning.session.patron)
    (scan,) = take(first, Mode.CHECK_OUT, EMMA)
    with monkeypatch.context() as full:
        full.setattr(Road, "perform", disk_full)
        if not is_answer_saved:
            full.setattr(StoredJournal, "update", disk_full)
        assert first.scanning.answer(scan).scan.verdict.word == "Not done"
    first.close()
    desk = start("10:01")
    assert (resume(desk), borrowers(desk)) == (later, {})


def test_a_scan_that_is_too_long_is_refused_and_not_stored_whole(sample):
    long, longest = answered(sample, Mode.IN_HOUSE, EMMA * 10_000, "3" * 100)
    assert (long.scan.verdict.word, longest.scan.verdict.word) == ("Too long", "Not found")
    assert [len(scan.barcode) for scan in sample.scanning.history()] == [101, 100]
    assert kinds(sample) == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_command_says_what_it_did_and_did_not_do(
    start, command, monkeypatch, number
):
    def interrupted(*arguments):
        signal.raise_signal(number)
        return answer(*arguments)

    answer, desk = Scanning.answer, start("10:00")
    with monkeypatch.context() as patch:
        patch.setattr(Scanning, "answer", interrupted)
        status, reply, said = command("--sample", "checkout", "--patron", ADA, EMMA, ON_SHELF)
    assert (status, [each["outcome"] for each in reply["results"]]) == (130, ["lent", "error"])
    assert said == "Interrupted after 1 of 2. The rest were not done.\n"
    assert (resume(desk), borrowers(desk)) == ([], {EMMA: ADA})


@pytest.mark.parametrize("arguments", [["review"], ["scan", "--pending"]])
def test_an_interrupted_command_leaves_the_rest_of_a_backlog(
    start, command, monkeypatch, arguments
):
    def interrupted(*given):
        signal.raise_signal(signal.SIGINT)
        return answer(*given)

    answer = Scanning.answer
    crash(start("10:00"), Mode.LOOK_UP, EMMA, ON_SHELF)
    with monkeypatch.context() as patch:
        patch.setattr(Scanning, "answer", interrupted)
        assert command("--sample", *arguments)[0] == 130
    assert resume(start("10:01")) == ["found"]


def test_a_second_ctrl_c_stops_at_once_and_the_rest_is_never_done(start, command, monkeypatch):
    def interrupted(*arguments):
        for _ in range(2):
            signal.raise_signal(signal.SIGINT)

    desk = start("10:00")
    with monkeypatch.context() as patch:
        patch.setattr(Scanning, "answer", interrupted)
        status, reply, _ = command("--sample", "checkout", "--patron", ADA, EMMA, ON_SHELF)
    assert (status, list(reply)) == (130, ["error"])
    assert (resume(desk), borrowers(desk)) == (["error", "error"], {})


_LENDING_WINDOW = """
import json, sys
from libdesk.desk import Desk
from libdesk.model.scans import Mode
scanning = Desk().scanning
for scan in scanning.store(scanning.arrived(json.loads(sys.argv[1]), Mode.CHECK_OUT)):
    scanning.answer(scan)
"""


@pytest.mark.parametrize(
    "arguments",
    [
        ["-m", "libdesk_ui", "checkout", "--patron", CARD, "3001"],
        ["-c", _LENDING_WINDOW, json.dumps([CARD, "3001"])],
    ],
    ids=["command", "window"],
)
def test_a_checkout_that_reached_the_sip2_server_is_not_sent_again(
    sip2, command, open_desk, arguments
):
    with subprocess.Popen([sys.executable, *arguments]) as program:
        sip2.on_write = lambda moment: moment == "after" and (program.kill(), program.wait())
    sip2.on_write = lambda moment: None
    assert sip2.loans == {"3001": CARD}
    command("outbox")
    assert command("checkin", "3001")[1]["results"][0]["outcome"] == "returned"
    assert resume(open_desk()) == ["done"]
    assert [type(each).__name__ for each in sip2.writes()] == ["CheckoutRequest", "CheckinRequest"]
    assert sip2.loans == {}


def test_an_old_return_does_not_end_a_later_loan(start):
    answered(start("09:00"), Mode.CHECK_OUT, ADA, EMMA)
    crash(start("10:00"), Mode.CHECK_IN, EMMA)
    other = start("10:30", Program.COMMAND)
    answered(other, Mode.CHECK_IN, EMMA)
    answered(other, Mode.CHECK_OUT, BJORN, EMMA)
    desk = start("11:00")
    assert resume(desk) == ["undecided"]
    answer = desk.scanning.do_now(*desk.scanning.undecided())
    for _ in range(2):
        assert [reason.code for reason in answer.reasons] == ["lent_since"]
        answer = desk.scanning.answer_again(answer.scan)
    assert borrowers(desk) == {EMMA: BJORN}


@pytest.mark.parametrize("meanwhile", ["lent to a third", "blocked"])
def test_an_override_holds_only_for_what_was_shown(start, command, meanwhile):
    desk = start("10:00")
    answered(desk, Mode.CHECK_OUT, BJORN, EMMA, ADA)
    refusal = desk.scanning.answer(*take(desk, Mode.CHECK_OUT, EMMA))
    if meanwhile == "blocked":
        command("--sample", "save-patron", ADA, "--block", "Stolen card")
    else:
        command("--sample", "checkout", "--patron", CARMEN, EMMA, "--override")
    before = borrowers(desk)
    again = desk.scanning.answer_again(refusal.scan, Meant.OVERRIDE)
    assert again.can_override and borrowers(desk) == before
    desk.scanning.answer_again(again.scan, Meant.OVERRIDE)
    assert borrowers(desk) == {EMMA: ADA}


def test_review_names_what_a_killed_command_left_and_what_waits_for_the_window(start, command):
    crash(start("10:00", Program.COMMAND), Mode.CHECK_IN, EMMA)
    crash(start("10:01"), Mode.CHECK_IN, ON_SHELF)
    review = command("--sample", "review")[1]
    assert ([scan["barcode"] for scan in review["not_done"]], review["for_window"]) == ([EMMA], 1)
