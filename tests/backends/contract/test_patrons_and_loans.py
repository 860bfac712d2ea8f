"""What Koha, FOLIO and Alma must each do with patrons and loans."""

import pytest

from libdesk.model.scans import Mode, Tone
from tests.standins import rest_library as stock
from tests.support import answered


def result(reply, *keys):
    (only,) = reply[1]["results"]
    return tuple(only[key] for key in keys)


def test_a_card_finds_its_own_patron_and_no_other(ils, open_desk):
    patrons = open_desk().patrons
    assert [each.name for each in patrons.with_card(stock.ADA)] == ["Sample, Ada"]
    ada = ils.readers[stock.ADA]
    for stray in ("210", "21*", "*", "%", '"', "../x", "..", str(ada.number)):
        assert patrons.with_card(stray) == []


def test_a_name_finds_patrons(ils, command):
    for typed in ("madeup", "Made", "Madeup, Zoë", "Zoë Madeup"):
        assert [each["barcode"] for each in command("patrons", typed)[1]["patrons"]] == [stock.ZOE]
    assert command("patrons", "*")[0] == command("patrons", "%")[0] == 1


def test_a_cards_verdict(ils, open_desk):
    cards = (stock.ADA, stock.ZOE, stock.DEBTOR, stock.BARRED, stock.LAPSED)
    ada, zoe, debtor, barred, lapsed = (
        answer.scan.verdict for answer in answered(open_desk(), Mode.CHECK_OUT, *cards)
    )
    assert (ada.tone, ada.patron, ada.private) == (Tone.GOOD, "Sample, Ada", "")
    assert zoe.private == "1 item to collect from the hold shelf."
    assert debtor.private == "1 loan overdue. 1.50 is owed."
    assert barred.tone is lapsed.tone is Tone.ALERT and "31 Jan 2020" in lapsed.private


def test_an_account(ils, command):
    account = command("account", "--patron", stock.DEBTOR)[1]
    assert [(x["barcode"], x["title"], x["status"]) for x in account["loans"]] == [
        (stock.OVERDUE, "The overdue book", "overdue")
    ]
    assert (account["balance"], account["requests"]) == ("1.50", [])
    assert command("account", "--patron", stock.BARRED)[1]["blocks"]
    requests = command("account", "--patron", stock.ZOE)[1]["requests"]
    assert sorted((x["title"], x["status"], x["pickup"]) for x in requests) == [
        ("On the hold shelf", "ready", "Main Library"),
        ("To be pulled", "open", "Main Library"),
        ("Wanted here", "open", "Main Library"),
        ("Wanted in the east", "open", "East Branch"),
    ]


def test_every_loan_of_many_is_listed(ils, command):
    work = ils.add_work("A long set")
    for number in range(200):
        ils.lend(stock.ADA, ils.add_copy(f"88{number:03}", work, "AP2").barcode)
    assert len(command("account", "--patron", stock.ADA)[1]["loans"]) == 200


def test_each_book_goes_to_the_card_before_it(ils, open_desk):
    scans = (stock.ADA, stock.SHELVED, stock.SHELVED, stock.LONGER_CARD, stock.LONGER_BARCODE)
    answers = answered(open_desk(), Mode.CHECK_OUT, *scans)
    assert ils.copies[stock.SHELVED].borrower.card == stock.ADA
    assert ils.copies[stock.LONGER_BARCODE].borrower.card == stock.LONGER_CARD
    assert (answers[1].result.due, ils.writes) == (ils.copies[stock.SHELVED].due, ["lend"] * 2)


def test_a_second_checkout_is_no_renewal(ils, command):
    assert command("checkout", "--patron", stock.LONGER_CARD, stock.LENT)[0] == 0
    assert ils.writes == []


@pytest.mark.parametrize(
    ("card", "barcode"),
    [
        (stock.BARRED, stock.SHELVED),
        (stock.LAPSED, stock.SHELVED),
        ("2999", stock.SHELVED),
        (stock.ADA, "3999"),
        (stock.ADA, stock.REFERENCE),
        (stock.ADA, stock.LENT),
        (stock.ADA, stock.WAITING),
    ],
)
def test_a_refused_loan_names_nobody_else(ils, command, card, barcode):
    reply = command("checkout", "--patron", card, barcode)
    assert (reply[0], ils.writes, command("outbox")[1]["outbox"]) == (1, [], [])
    assert "Longer" not in str(reply) and "Madeup" not in str(reply)


def test_renewing_up_to_the_limit(ils, command):
    renew = ("renew", "--patron", stock.LONGER_CARD, stock.LENT)
    for _ in range(stock.MOST_RENEWALS):
        outcome, due = result(command(*renew), "outcome", "due")
        assert (outcome, due[:10]) == ("renewed", f"{ils.copies[stock.LENT].due:%Y-%m-%d}")
    assert result(command(*renew), "outcome") == ("refused",)
    assert ils.writes == ["renew"] * stock.MOST_RENEWALS


@pytest.mark.parametrize(
    ("barcode", "route", "words"),
    [
        (stock.LENT, "shelve", "QA20 .L4"),
        (stock.SHELVED, "shelve", "QA9 .B3"),
        (stock.WANTED, "hold", "Hold shelf"),
        (stock.WANTED_EAST, "transit", "East Branch"),
        (stock.EASTS, "transit", "East Branch"),
    ],
)
def test_a_return_is_routed(ils, command, barcode, route, words):
    found, message = result(command("checkin", barcode), "route", "message")
    assert (found, ils.copies[barcode].borrower) == (route, None)
    assert words in message


def test_a_hold_slip_names_its_patron_in_short(ils, open_desk):
    desk = open_desk()
    (answer,) = answered(desk, Mode.CHECK_IN, stock.WANTED)
    slip = " ".join(line.text for line in desk.slips.slip(answer.result.request))
    assert f"MADE {stock.ZOE}" in slip and stock.WANTED in slip and "Madeup" not in slip


def test_a_backdated_return_is_dated_or_refused(ils, command, open_desk):
    ils.lend(stock.ADA, stock.SHELVED, at=ils.copies[stock.OVERDUE].lent)
    then = f"{ils.copies[stock.OVERDUE].due:%Y-%m-%d}"
    status = command("checkin", stock.SHELVED, "--date", then)[0]
    if open_desk().circulating.can.backdate:
        assert f"{ils.copies[stock.SHELVED].returned.astimezone():%Y-%m-%d}" == then
    else:
        assert (status, ils.writes) == (1, [])


def test_a_missing_permission_is_not_an_outage(ils, command):
    ils.forbidden = {"loans"}
    reply = command("checkout", "--patron", stock.ADA, stock.SHELVED)
    assert result(reply, "outcome") != ("queued",) and "permission" in str(reply)
    assert (ils.writes, command("outbox")[1]["outbox"]) == ([], [])


def test_a_card_that_may_not_be_read_is_not_listed(ils, open_desk):
    ils.forbidden = {"patrons"}
    (answer,) = answered(open_desk(), Mode.CHECK_OUT, stock.ADA)
    assert (answer.scan.barcode, answer.session.card) == ("A card", "")
    assert "permission" in answer.scan.verdict.advice


def test_a_return_that_the_server_fails_on_keeps_its_barcode(ils, open_desk):
    ils.fails_on = stock.LENT
    (answer,) = answered(open_desk(), Mode.CHECK_IN, stock.LENT)
    assert answer.scan.barcode == stock.LENT
