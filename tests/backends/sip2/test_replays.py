"""Work that was done offline, and a server that fails on one record."""

import pytest

from libdesk.model.scans import Mode
from tests.standins.sip2_systems import ADA, ZOE, Evergreen, Koha, System


def offline(server, command, *commands):
    server.relay.stop()
    assert {command(*arguments)[0] for arguments in commands} == {3}
    server.relay.start()
    return [entry for entry in command("outbox")[1]["outbox"] if entry["outcome"] != "placed"]


@pytest.mark.parametrize("kind", [System, Koha])
@pytest.mark.parametrize(("today", "flags"), [("2026-12-21", 1), ("2026-12-14", 0)])
def test_a_due_date_that_differs_from_the_receipt_goes_to_staff(
    sip2_system, command, set_clock, today, flags, kind
):
    set_clock(f"{today}T12:00")
    left = offline(sip2_system(kind), command, ("checkout", "--patron", ADA, "31001"))
    assert [entry["outcome"] for entry in left] == ["flagged"] * flags
    assert all("told 11 Jan 2027, but the server has 4 Jan 2027" in x["message"] for x in left)


def test_so_does_what_the_server_says_of_the_loan(sip2_system, command, set_clock):
    set_clock("2026-12-14T12:00")
    server = sip2_system(Koha)
    server.canned["11"] = "121NNY20261214    120000AB31001|AH20270104    235900|AFHeld for another|"
    (entry,) = offline(server, command, ("checkout", "--patron", ADA, "31001"))
    assert "says “Held for another”" in entry["message"]


def test_the_due_date_of_a_book_that_is_back_is_no_news(sip2_system, command, set_clock):
    set_clock("2026-12-21T12:00")
    lend = ("checkout", "--patron", ADA, "31001")
    assert offline(sip2_system(System), command, lend, ("checkin", "31001")) == []


def test_a_lost_answer_hides_no_fee(sip2_system, command):
    server = sip2_system(Koha)
    server.books["31001"].fee, server.loses_reply_to = "1.50", {"11"}
    assert "its fee" in str(command("checkout", "--patron", ADA, "31001", "--accept-fee"))


def test_a_due_date_is_compared_after_a_lost_answer_too(sip2_system, command, set_clock):
    set_clock("2026-12-21T12:00")
    server = sip2_system(System)
    server.loses_reply_to = {"11"}
    (entry,) = offline(server, command, ("checkout", "--patron", ADA, "31001"))
    assert "the server has 4 Jan 2027" in entry["message"] and len(server.sent("11")) == 1


def test_a_list_of_titles_does_not_show_whose_loan_it_is(sip2_system, command):
    server = sip2_system(Evergreen)
    server.lend(ADA, "31001")
    (entry,) = offline(server, command, ("checkout", "--patron", ADA, "31001"))
    assert "on loan, perhaps to them" in entry["message"]


@pytest.mark.parametrize("how", ["fails_on", "is_silent_on"])
@pytest.mark.parametrize("fault", [("63", ADA), ("17", "31001")])
def test_one_bad_record_holds_up_no_other_loan(sip2_system, command, set_clock, fault, how):
    set_clock("2026-12-14T12:00")
    server = sip2_system(System, "[desk]\ntimeout = 1.5\n")
    setattr(server, how, {fault})
    loans = ("checkout", "--patron", ADA, "31001"), ("checkout", "--patron", ZOE, "31002")
    (entry,) = offline(server, command, *loans)
    assert "fails on this record" in entry["message"]
    assert [server.books[b].borrower for b in ("31001", "31002")] == ["", ZOE]
    assert command("checkout", "--patron", ZOE, "31003")[0] == 0
    setattr(server, how, set())
    command("outbox", "--send-again", entry["id"])
    assert server.books["31001"].borrower == ADA


def test_a_bad_card_ends_the_session_and_leaves_the_desk_on_line(sip2_system, open_desk):
    server = sip2_system(System)
    server.fails_on = {("63", ZOE)}
    desk = open_desk()
    scans = desk.scanning.arrived([ADA, ZOE, "31001", ADA, "31002"], Mode.CHECK_OUT)
    words = [desk.scanning.answer(scan).scan.verdict.word for scan in scans]
    assert words == ["Patron", "Card not checked", "Not lent", "Patron", "Due 4 Jan 2027"]
    assert not desk.circulating.is_offline and desk.catalog.outage is None


def test_a_live_loan_to_a_bad_record_is_refused_and_not_queued(sip2_system, command):
    sip2_system(System).fails_on = {("63", ADA)}
    assert command("checkout", "--patron", ADA, "31001")[1]["results"][0]["outcome"] == "refused"
    assert command("outbox")[1]["outbox"] == []


def test_offline_the_imported_library_tells_a_card_from_a_book(
    sip2_system, command, open_desk, saved
):
    command("import", saved("Barcode,Title\n21099,Like a card\n31001,Ours\n", "items.csv"))
    command("import", saved(f"Card,Last name\n{ADA},Sample\n777,Madeup\n", "patrons.csv"))
    server = sip2_system(System, '[scanner]\ncard_prefix = "21"\n')
    server.relay.stop()
    desk = open_desk()
    for scan in desk.scanning.arrived([ADA, "31001", "21099", "777", "31002"], Mode.CHECK_OUT):
        desk.scanning.answer(scan)
    assert [(x.content.patron.barcode, x.content.title) for x in desk.outbox.entries()] == [
        (ADA, "Ours"),
        (ADA, "Like a card"),
        ("777", "31002"),
    ]


def test_staff_can_send_a_return_whose_item_cannot_be_read(sip2_system, command):
    server = sip2_system(Koha)
    server.lend(ADA, "31001")
    server.fails_on = {("17", "31001")}
    (entry,) = offline(server, command, ("checkin", "31001"))
    command("outbox", "--send-again", entry["id"])
    assert server.books["31001"].borrower == ""


def test_a_lost_loan_that_a_status_may_hide_is_not_sent_again(sip2_system, command):
    server = sip2_system(Evergreen)
    server.canned["17", "31001"] = "1807020120261221    120000AB31001|AJBook 01|AQMAIN|"
    server.loses_reply_to = {"11"}
    command("checkout", "--patron", ADA, "31001")
    (entry,) = command("outbox")[1]["outbox"]
    assert (entry["needs_staff"], len(server.sent("11"))) == (True, 1)


def test_entries_for_a_system_that_was_turned_off_are_spoken_of(sip2_system, command):
    server = sip2_system(System)
    server.relay.stop()
    command("checkin", "31001")
    command("config", "--remove", "sip2")
    assert "1 entry for “sip2 MAIN”" in command("outbox")[2]
    assert command("doctor")[0] == 1
