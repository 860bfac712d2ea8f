"""Koha's confirmations, rental fees and renewals, and the SIP2 server beside it."""

from decimal import Decimal

import pytest

from tests.standins import rest_library as stock

LEND = ("checkout", "--patron", stock.ADA)


def said(reply):
    return " ".join(each["message"] for each in reply[1]["results"])


@pytest.mark.parametrize(
    ("barcode", "refusal", "remark"),
    [
        (stock.LENT, "on loan to someone else", "checked in from its last borrower"),
        (stock.WAITING, "set aside for another", "Koha still has it set aside"),
        (stock.TO_PULL, "Someone is waiting", "Someone else is waiting"),
    ],
)
def test_a_confirmation_is_an_override(koha, command, barcode, refusal, remark):
    assert refusal in said(command(*LEND, barcode)) and koha.writes == []
    assert remark in said(command(*LEND, barcode, "--override"))
    assert (koha.copies[barcode].borrower.card, koha.lent_at) == (stock.ADA, [stock.MAIN])


def test_a_hold_left_waiting_is_not_shown_as_on_the_hold_shelf(koha, command):
    command(*LEND, stock.WAITING, "--override")
    assert command("hold-shelf")[1]["requests"] == []
    assert "lent to someone else" in str(command("requests", "--patron", stock.ZOE)[1])
    assert command("lookup", stock.WAITING)[1]["verdict"] == "Someone is waiting"


def test_a_blocker_cannot_be_overridden(koha, command):
    assert command(*LEND, stock.REFERENCE, "--override")[0] == 1
    assert [call for call in koha.calls if koha.is_write(call)] == []


@pytest.mark.parametrize("renewals", [0, stock.MOST_RENEWALS])
def test_an_override_never_renews(koha, command, renewals):
    koha.lend(stock.ADA, stock.SHELVED).renewals = renewals
    assert "has it already" in said(command(*LEND, stock.SHELVED, "--override"))
    koha.findings["confirms"] = {"RENEW_ISSUE": 1}
    assert command(*LEND, stock.SPARE, "--override")[0] == 1 and koha.writes == []


def test_what_changes_after_it_was_asked_about_stops_the_loan(koha, command):
    check_out = koha.check_out
    koha.check_out = lambda call: koha.lend(stock.ZOE, stock.TO_PULL) and check_out(call)
    assert "changed in Koha" in said(command(*LEND, stock.TO_PULL, "--override"))
    assert koha.writes == []


def test_reasons_and_warnings_of_a_later_koha_are_passed_on(koha, command):
    koha.findings["warnings"] = {"NEW_WARNING": 1, "detail": "Madeup"}
    assert said(command(*LEND, stock.SHELVED)).endswith("Koha warns of NEW_WARNING.")
    koha.findings["blockers"] = {"NEW_BLOCK": 1}
    assert "NEW_BLOCK" in said(command(*LEND, stock.SPARE))


def test_a_small_debt_is_not_called_too_much(koha, command):
    lend = ("checkout", "--patron", stock.DEBTOR, stock.SHELVED)
    assert said(command(*lend)).endswith("The patron owes fees.")
    koha.readers[stock.DEBTOR].owes = Decimal(9)
    assert "more in fees than is allowed" in said(command(*lend, "--override"))


def test_a_rental_fee_is_told_each_time(koha, command):
    koha.set(koha.copies[stock.SHELVED], effective_item_type_id="RENT")
    renew = ("renew", "--patron", stock.ADA, stock.SHELVED)
    for arguments in ((*LEND, stock.SHELVED), renew, renew):
        assert "A fee of 2.50 was charged." in said(command(*arguments))
    account = command("account", "--patron", stock.ADA)[1]
    assert [fee["description"] for fee in account["fines"]] == ["Rental", *["Rental, renewed"] * 2]


def test_a_fee_that_cannot_be_read_does_not_hide_the_loan(koha, command):
    koha.set(koha.copies[stock.SHELVED], effective_item_type_id="RENT")
    koha.forbidden = {"fees"}
    reply = command(*LEND, stock.SHELVED)
    assert reply[0] == 0 and "rental fee" in said(reply)
    assert command("account", "--patron", stock.ADA)[1]["balance"] == "2.50"


def test_accepting_a_fee_overrides_nothing_else(koha, command):
    koha.findings["confirms"] = {"RENTALCHARGE": 2.5}
    assert "It costs 2.50" in said(command(*LEND, stock.SHELVED))
    assert command(*LEND, stock.WAITING, "--accept-fee")[0] == 1 and koha.writes == []
    assert command(*LEND, stock.SHELVED, "--accept-fee")[0] == 0 and koha.writes == ["lend"]


def test_a_renewal_in_doubt_does_not_hide_those_that_were_made(koha, open_desk):
    for days, barcode in enumerate((stock.SHELVED, stock.SPARE, stock.STARRED), 1):
        koha.lend(stock.ADA, barcode, days)
    renew = koha.renew

    def once(*arguments):
        koha.cut = "before"
        return renew(*arguments)

    koha.renew, patrons = once, open_desk().patrons
    made, lost, untried = patrons.renew_all(patrons.account(patrons.with_card(stock.ADA)[0]))
    assert (made.renewed, lost.renewed, untried.renewed) == (True, False, False)
    assert "Look at its due date" in lost.message and "not tried" in untried.message
    assert koha.writes == ["renew"]


def test_payments_go_over_sip2(koha, command):
    assert command("pay", "--patron", stock.DEBTOR, "1.00")[1]["balance"] == "0.50"
    assert command("account", "--patron", stock.DEBTOR)[1]["balance"] == "0.50"


def test_without_sip2_it_lends_and_says_what_returns_need(koha, command, home):
    (home / "config.toml").write_text(koha.config.partition("[sip2]")[0])
    assert command(*LEND, stock.SHELVED)[0] == 0
    assert "[sip2]" in said(command("checkin", stock.SHELVED))
    assert "[sip2]" in str(command("doctor")[1]) and koha.writes == ["lend"]


def test_loans_are_checked_and_made_while_only_sip2_is_away(koha, command):
    koha.sip2_relay.stop()
    assert command("checkin", stock.LENT)[1]["results"][0]["outcome"] == "queued"
    assert command(*LEND, stock.REFERENCE)[0] == 1
    assert (command(*LEND, stock.SHELVED)[0], koha.writes) == (0, ["lend"])
    # This one must follow its return.
    assert command(*LEND, stock.LENT)[1]["results"][0]["outcome"] == "queued"
    koha.sip2_relay.start()
    command("outbox")
    assert koha.copies[stock.LENT].borrower.card == stock.ADA and len(koha.writes) == 3


@pytest.mark.parametrize(
    ("last_day", "words"), [("2099-01-02", "until 2 Jan 2099"), ("2020-01-02", "Hold expired")]
)
def test_a_check_in_gives_the_last_day_of_a_hold(koha, command, last_day, words):
    for hold in koha.holds:
        koha.set(hold, expiration_date=last_day)
    assert words in said(command("checkin", stock.WAITING))


def test_a_lost_book_that_comes_back_is_said_to_have_been_lost(koha, command):
    assert "was marked lost" in said(command("checkin", stock.LOST))
