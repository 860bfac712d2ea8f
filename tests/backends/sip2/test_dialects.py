"""Each server's own ways, with the system named in the settings and without."""

from decimal import Decimal

import pytest

from libdesk.backends.sip2 import replies
from libdesk.model.scans import Mode, Tone
from tests.standins.sip2_systems import ADA, ZOE, Evergreen, Folio, Koha, System

EVERY = [System, Koha, Evergreen, Folio]


@pytest.fixture(params=[False, True], ids=["unnamed", "named"])
def serve(request, sip2_system):
    return lambda kind, more="": sip2_system(kind, more, is_named=request.param)


def only(reply, *keys):
    (result,) = reply[1]["results"]
    return tuple(result[key] for key in keys)


def scanned(desk, mode, *barcodes):
    scans = desk.scanning.store(desk.scanning.arrived(barcodes, mode))
    return [desk.scanning.answer(scan).scan.verdict for scan in scans]


@pytest.mark.parametrize("kind", EVERY)
def test_a_card_is_never_taken_for_a_book(serve, open_desk, kind):
    server = serve(kind)
    scanned(open_desk(), Mode.CHECK_OUT, ADA, "31001", ZOE, "31002")
    assert [server.books[b].borrower for b in ("31001", "31002")] == [ADA, ZOE]


@pytest.mark.parametrize("kind", EVERY)
def test_a_status_with_no_code_is_shown_in_the_servers_words(serve, open_desk, kind):
    serve(kind).books["31001"].trouble = "Withdrawn"
    (said,) = scanned(open_desk(), Mode.LOOK_UP, "31001")
    assert (said.word, said.advice) == ("Set it aside", "The server says “Withdrawn”.")


def test_a_paged_book_is_wanted_and_not_on_loan(serve, open_desk):
    serve(Folio).books["31001"].queue = [ADA]
    (said,) = scanned(open_desk(), Mode.LOOK_UP, "31001")
    assert said.advice == "Someone is waiting: do not shelve it."


def test_a_page_with_no_alert_goes_to_the_hold_shelf(serve, command):
    serve(Folio).books["31001"].queue = [ADA]
    route, message = only(command("checkin", "31001"), "route", "message")
    assert route == "hold" and "does not say for whom" in message


def test_a_book_is_not_shelved_while_its_status_cannot_be_read(serve, command):
    server = serve(Folio)
    server.fails_on = {("17", "31001")}
    assert only(command("checkin", "31001"), "outcome", "route") == ("returned", None)
    assert len(server.sent("09")) == 1


def test_a_spare_copy_of_a_held_title_is_on_the_shelf(serve, open_desk):
    server = serve(Koha)
    server.books["31002"].title, server.books["31001"].queue = "Book 01", [ADA]
    (said,) = scanned(open_desk(), Mode.LOOK_UP, "31002")
    assert said.word == "On the shelf" and "1 hold on its title" in said.advice


def test_a_refused_return_is_not_reported_as_returned(serve, command):
    server = serve(Koha)
    server.refuses_others_books, server.books["31001"].home = True, "EAST"
    server.lend(ADA, "31001")
    reply = command("checkin", "31001")
    assert (reply[0], *only(reply, "outcome", "route")) == (1, "refused", None)
    assert "still on loan. It belongs at EAST" in only(reply, "message")[0]


def test_a_book_that_was_not_on_loan_is_still_routed(serve, command):
    server = serve(Koha)
    server.books["31001"].queue, server.books["31002"].home = [ZOE], "EAST"
    route, message = only(command("checkin", "31001"), "route", "message")
    assert route == "hold" and message.startswith("Hold shelf: MADE 1002.")
    assert only(command("checkin", "31002"), "outcome", "route") == ("returned", "transit")


def test_alert_00_is_none(serve, command):
    server = serve(Koha)
    server.sends_cv00 = True
    server.lend(ADA, "31001")
    assert only(command("checkin", "31001"), "route") == ("shelve",)


def test_a_book_that_was_not_out_is_shelved_only_where_that_is_understood(sip2_system, command):
    sip2_system(Koha)
    assert only(command("checkin", "31001"), "route", "reasons") == ("shelve", ["not_on_loan"])
    sip2_system(Koha, is_named=False)
    outcome, message = only(command("checkin", "31001"), "outcome", "message")
    assert outcome == "refused" and "now shows the book as “On the shelf”" in message


def test_a_title_with_no_status_or_place_may_be_a_card_or_a_book(serve, open_desk):
    serve(System).canned["17"] = "1801000120261221    120000AB1|AJNo idea|AQ|AFWithdrawn|"
    card, book = scanned(open_desk(), Mode.LOOK_UP, ADA, "31001")
    assert (card.word, book.word) == ("Patron", "Set it aside")


def test_renewing_all_says_what_the_server_passed_over(serve, command):
    server = serve(Evergreen)
    server.lend(ADA, "31001", "31002", "31003")
    server.canned["65"] = "6610001000020261221    120000BM31001|"
    status, reply, _ = command("renew", "--patron", ADA, "--all")
    assert (status, reply["results"][-1]["title"]) == (1, "2 other loans")


@pytest.mark.parametrize(
    "name",
    ["Zoe Marsh", "Zoe Marsh (z@example.org)", "Marsh, Zoe (555-0100)", "Zoe Marsh z@example.org"],
)
def test_no_contact_is_taken_for_a_name(name):
    assert replies.names(name) == ("Marsh", "Zoe")


def test_a_due_date_in_a_local_form_reaches_every_receipt(serve, command, open_desk):
    serve(Koha).writes_local_dates = True
    reply = command("checkout", "--patron", ADA, "31001", "--receipt")[1]
    assert "Due 04/01/2027" in reply["receipt"] and reply["results"][0]["due"] is None
    desk = open_desk()
    (loan,) = desk.patrons.account(desk.patrons.with_card(ADA)[0]).loans
    assert loan.due_words == "04/01/2027"


def test_a_second_checkout_that_renews_says_so(serve, command):
    serve(Koha).lend(ADA, "31001")
    reply = command("checkout", "--patron", ADA, "31001")
    assert (reply[0], *only(reply, "outcome", "due")) == (0, "renewed", "2027-01-25T23:59:00")


def test_a_live_loan_never_asks_for_no_block(serve, command):
    server = serve(Koha)
    command("checkout", "--patron", ADA, "31001")
    assert [each.fixed[:2] for each in server.sent("11")] == ["NN"]


@pytest.mark.parametrize("kind", EVERY)
def test_a_cards_verdict_tells_what_the_clerk_must_know(serve, open_desk, set_clock, kind):
    set_clock("2026-12-21T12:00")
    server = serve(kind)
    server.lend(ADA, "31001", "31002")
    server.books["31001"].is_overdue = True
    server.readers[ADA].owes, server.readers[ADA].expires = Decimal("1.5"), "20261231"
    for barcode, queue in {"31003": [ADA], "31004": [ZOE, ADA]}.items():
        server.books[barcode].queue, server.books[barcode].is_on_hold_shelf = queue, True
    desk = open_desk()
    (said,) = scanned(desk, Mode.CHECK_OUT, ADA)
    assert said.tone is Tone.NOTICE
    assert said.private.startswith(
        "1 loan overdue. 1 item to collect from the hold shelf. 1.50 is owed. "
        "The card expires on 31 Dec 2026."
    )
    account = desk.patrons.account(desk.scanning.session.patron)
    assert [(x.title, x.standing) for x in account.loans] == [
        ("Book 01", "overdue"),
        ("Book 02", "on_loan"),
    ]
    assert [(x.title, x.state) for x in account.requests] == [
        ("Book 03", "ready"),
        ("Book 04", "open"),
    ]
    assert account.patron.group in ("Adult", "PT") and account.balance == Decimal("1.50")


def test_an_expired_card_cannot_borrow(serve, open_desk):
    serve(Evergreen).readers[ADA].expires = "20200131"
    (said,) = scanned(open_desk(), Mode.CHECK_OUT, ADA)
    assert (said.tone, said.private) == (Tone.ALERT, "Blocked: The card expired on 31 Jan 2020.")


def test_kohas_greeting_is_no_note(sip2_system, open_desk):
    sip2_system(Koha).readers[ZOE].block = "Ask at the desk"
    ada, zoe = scanned(open_desk(), Mode.CHECK_OUT, ADA, ZOE)
    assert (ada.tone, ada.private) == (Tone.GOOD, "")
    assert zoe.private == "Blocked: Borrowing is denied. Note: Ask at the desk."


def test_one_block_is_one_block(serve, command):
    serve(Folio).readers[ADA].block = "Give us your new address"
    assert command("account", "--patron", ADA)[1]["blocks"] == ["Give us your new address"]


@pytest.mark.parametrize("count", [10, 11, 14, 30])
def test_a_long_list_is_read_to_its_end(serve, command, count):
    server = serve(Evergreen)
    server.lists_titles = False
    lent = list(server.books)[:count]
    server.lend(ADA, *lent)
    _, account, warning = command("account", "--patron", ADA)
    assert ([loan["barcode"] for loan in account["loans"]], warning) == (lent, "")


def test_a_list_that_stays_short_says_so(serve, command):
    server = serve(Evergreen)
    server.lists_titles = server.turns_pages = False
    server.lend(ADA, *list(server.books)[:14])
    assert "only 10 of their 14 loans" in command("account", "--patron", ADA)[2]
    assert only(command("renew", "--patron", ADA, "31014"), "outcome") == ("renewed",)
    assert len(command("renew", "--patron", ADA, "--all")[1]["results"]) == 14


def test_loans_listed_by_title_are_renewed_by_barcode_or_all_at_once(serve, command):
    server = serve(Evergreen)
    server.lend(ADA, "31001", "31002")
    server.books["31002"].is_renewable = False
    assert only(command("renew", "--patron", ADA, "31001"), "outcome", "title") == (
        "renewed",
        "Book 01",
    )
    status, reply, _ = command("renew", "--patron", ADA, "--all")
    assert (status, [(x["barcode"], x["outcome"]) for x in reply["results"]]) == (
        1,
        [("31001", "renewed"), ("31002", "refused")],
    )
    assert [each.fields["AB"] for each in server.sent("29")] == ["31001"]


def test_without_renew_all_the_unlisted_loans_are_not_passed_over(serve, command):
    server = serve(Evergreen)
    server.lists_titles = server.turns_pages = False
    server.supported = server.supported[:-1] + "N"
    server.lend(ADA, *list(server.books)[:14])
    status, reply, _ = command("renew", "--patron", ADA, "--all")
    assert (status, reply["results"][-1]["title"], server.sent("65")) == (1, "4 other loans", [])


@pytest.mark.parametrize("kind", [Evergreen, Folio])
def test_a_server_that_takes_no_holds_is_sent_none(serve, command, open_desk, kind):
    server = serve(kind)
    status, reply, _ = command("request", "hold", "--patron", ADA, "--item", "31001")
    assert status == 1 and "takes no holds" in reply["message"]
    assert (server.sent("15"), command("outbox")[1]["outbox"]) == ([], [])
    desk = open_desk()
    desk.catalog.probe()
    assert not desk.requesting.can.place


def test_a_pickup_place_is_named_by_the_servers_code(serve, command):
    hold = ("request", "hold", "--patron", ADA, "--item")
    server = serve(Koha)
    command(*hold, "31001", "--pickup", "WEST")
    assert [each.fields["BS"] for each in server.sent("15")] == ["WEST"]
    server = serve(Koha, '[sip2.pickups]\nEAST = "East branch"\n')
    assert [command(*hold, "31002", "--pickup", x)[0] for x in ("WEST", "East branch")] == [2, 0]
    assert [each.fields["BS"] for each in server.sent("15")] == ["EAST"]


def test_a_book_in_transit_is_not_said_to_be_going_home(serve, command):
    serve(Koha).canned["17"] = "1810020120261221    120000AB31001|AJBook 01|AQMAIN|"
    assert command("lookup", "31001")[1]["message"] == "Check it in to learn where it goes."


@pytest.mark.parametrize("only_asks", [False, True])
def test_a_cancellation_claims_no_more_than_the_server_did(serve, command, only_asks):
    server = serve(Koha)
    server.only_asks_to_cancel, server.books["31001"].queue = only_asks, [ADA]
    message = command("cancel", "31001", "--patron", ADA)[1]["message"]
    assert message.startswith("Cancelled") != only_asks
    assert ("Staff will be asked" in message) == only_asks


def test_text_arrives_whole(sip2_system, command):
    sip2_system(Folio).books["31001"].title = "Café"
    assert command("lookup", "31001")[1]["records"][0]["title"] == "Café"
    sip2_system(System).books["31001"].title = "Salt | pepper"
    assert command("lookup", "31001")[1]["records"][0]["title"] == "Salt | pepper"
