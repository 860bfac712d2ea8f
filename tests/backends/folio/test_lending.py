"""Patrons, loans, overrides and returns, where FOLIO has ways of its own."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from libdesk.model.circulation.reasons import Code
from libdesk.model.scans import Mode, Tone
from tests.services.outbox.support import outbox
from tests.standins import rest_library as stock
from tests.standins.folio_records import uid
from tests.standins.rest_library import Answer
from tests.support import answered

RENEW = ("renew", "--patron", stock.LONGER_CARD, stock.LENT)


def only(reply):
    (result,) = reply[1]["results"]
    return result


def block(message, **stops):
    flags = dict.fromkeys(("blockBorrowing", "blockRenewals", "blockRequests"), False)
    return flags | stops | {"message": message}


def test_a_star_never_lends_or_returns_another_book(folio, command):
    assert command("checkout", "--patron", stock.ADA, "310*")[0] == 1
    assert command("checkin", "310?")[0] == 1
    assert folio.writes == []
    assert command("checkout", "--patron", stock.ADA, stock.STARRED)[0] == 0
    assert command("renew", "--patron", stock.ADA, stock.STARRED)[0] == 0
    assert folio.copies[stock.STARRED].renewals == 1
    assert command("checkin", stock.STARRED)[0] == 0 and not folio.copies[stock.STARRED].borrower


def test_a_star_in_an_offline_card_is_nobodys(folio, command):
    folio.go_away()
    command("checkout", "--patron", "210*", stock.SHELVED)
    folio.come_back()
    assert (outbox(command), folio.writes) == ([("refused", True)], [])


@pytest.mark.parametrize(
    ("card", "barcode", "code"),
    [
        (stock.ADA, stock.WAITING, Code.SET_ASIDE_FOR_ANOTHER),
        (stock.ADA, stock.TO_PULL, Code.REQUESTED),
        (stock.ADA, stock.LENT, Code.LENT_TO_ANOTHER),
        (stock.LAPSED, stock.SHELVED, Code.CARD_EXPIRED),
    ],
)
def test_a_refusal_has_a_code_and_not_even_the_borrowers_name(
    folio, open_desk, card, barcode, code
):
    answer = answered(open_desk(), Mode.CHECK_OUT, card, barcode)[1]
    assert ([reason.code for reason in answer.reasons], answer.can_override) == ([code], False)
    assert "Sample" not in str(answer.scan)


def test_an_override_names_only_the_blocks_that_apply(folio, command):
    lend = ("checkout", "--patron", stock.BARRED)
    assert (command(*lend, stock.SHELVED)[0], folio.writes) == (1, [])
    assert command(*lend, stock.SHELVED, "--override")[0] == 0
    assert command(*lend, stock.REFERENCE, "--override")[0] == 0
    sent = [call.json.get("overrideBlocks") for call in folio.asked("check-out-by-barcode")]
    assert [sorted(blocks) for blocks in sent if blocks] == [
        ["comment", "patronBlock"],
        ["comment", "itemNotLoanableBlock", "patronBlock"],
    ]
    assert folio.copies[stock.REFERENCE].due > datetime.now(UTC)
    assert folio.writes == ["lend", "lend"]


def test_an_override_is_offered_only_with_its_permission(folio, open_desk):
    desk = open_desk()
    assert answered(desk, Mode.CHECK_OUT, stock.ADA, stock.REFERENCE)[1].can_override
    folio.lacks = {name := "circulation.override-item-not-loanable-block.post"}
    (answer,) = answered(desk, Mode.CHECK_OUT, stock.REFERENCE)
    assert not answer.can_override and name in answer.scan.verdict.advice


def test_renewing_past_the_limit(folio, command):
    copy = folio.copies[stock.LENT]
    copy.renewals, due = stock.MOST_RENEWALS, copy.due
    assert only(command(*RENEW))["outcome"] == "refused"
    assert only(command(*RENEW, "--override"))["outcome"] == "renewed"
    assert (copy.due, folio.writes) == (due + timedelta(21), ["renew"])


def test_an_override_that_needs_a_date_never_shortens_the_loan(folio, command):
    copy = folio.copies[stock.LENT]
    copy.is_lendable, copy.due = False, datetime.now(UTC) + timedelta(400)
    assert "no later date" in only(command(*RENEW, "--override"))["message"]
    copy.due = datetime.now(UTC)
    assert only(command(*RENEW, "--override"))["outcome"] == "renewed"
    assert copy.due > datetime.now(UTC) + timedelta(2) and folio.writes == ["renew"]


def test_a_lost_renewal_hides_none_that_was_made(folio, open_desk):
    def second_is_lost(call):
        return Answer("Gateway timeout", 504) if folio.writes else folio.renew(call.json)

    folio.scripted["POST /circulation/renew-by-barcode"] = second_is_lost
    patrons = open_desk().patrons
    renewals = patrons.renew_all(patrons.account(patrons.with_card(stock.LONGER_CARD)[0]))
    assert [each.renewed for each in renewals] == [True, False, False, False]
    assert "Look at its due date" in renewals[1].message
    assert len(folio.asked("renew-by-barcode")) == 2


def test_offline_work_carries_its_real_times(folio, command):
    assert command("checkout", "--patron", stock.ADA, stock.SPARE)[0] == 0
    folio.go_away()
    command("checkout", "--patron", stock.ADA, stock.SHELVED)
    command("checkin", stock.LENT)
    folio.come_back()
    # Times are kept to the second.
    time.sleep(1)
    sent = datetime.now(UTC).replace(microsecond=0)
    outbox(command)
    assert ["loanDate" in c.json for c in folio.asked("check-out-by-barcode")] == [False, True]
    assert folio.copies[stock.SHELVED].lent <= folio.copies[stock.LENT].returned < sent


def test_a_return_is_not_dated_before_its_loan(folio, command):
    reply = command("checkin", stock.LENT, "--date", f"{datetime.now() - timedelta(3):%Y-%m-%d}")
    assert "after that return date" in only(reply)["message"] and folio.writes == []


def test_a_claimed_item_is_found_by_the_library(folio, command):
    folio.statuses[stock.OVERDUE] = "Claimed returned"
    (loan,) = command("account", "--patron", stock.DEBTOR)[1]["loans"]
    result = only(command("checkin", stock.OVERDUE))
    assert (loan["status"], result["route"]) == ("claimed_returned", "shelve")
    assert "Claimed returned" in result["message"] and "found by the library" in result["message"]


@pytest.mark.parametrize("status", ["Withdrawn", "Restricted", "In process (non-requestable)"])
def test_a_check_in_does_not_put_a_barred_item_back_in_circulation(folio, command, status):
    folio.statuses[stock.SHELVED] = status
    assert status in only(command("checkin", stock.SHELVED))["message"] and folio.writes == []


@pytest.mark.parametrize(
    ("barcode", "words"),
    [
        (stock.LOST, "marked “Missing”"),
        (stock.OVERDUE, "9 days late"),
        (stock.SHELVED, "counted a use"),
        (stock.SPARE, "arrived from transit"),
    ],
)
def test_a_return_says_what_it_did(folio, command, barcode, words):
    folio.copies[stock.SPARE].going_to = stock.MAIN
    assert words in only(command("checkin", barcode))["message"]


def test_a_delivery_request_is_not_put_on_the_hold_shelf(folio, open_desk):
    folio.delivered = {hold.number for hold in folio.holds}
    desk = open_desk()
    (answer,) = answered(desk, Mode.CHECK_IN, stock.WANTED)
    assert answer.result.route == "transit" and not answer.result.request.on_hold_shelf
    (again,) = answered(desk, Mode.LOOK_UP, stock.WANTED)
    assert all("the patron's address" in x.scan.verdict.advice for x in (answer, again))


def test_a_status_after_a_return_that_is_not_known_sets_the_book_aside(folio, open_desk):
    reply = {"item": {"status": {"name": "In quarantine"}}}
    folio.scripted["POST /circulation/check-in-by-barcode"] = Answer(reply)
    said = answered(open_desk(), Mode.CHECK_IN, stock.LENT)[0].scan.verdict
    assert said.word == "Set it aside" and "In quarantine" in said.advice


def test_folio_is_told_when_a_borrower_has_left(folio, open_desk):
    desk = open_desk()
    answered(desk, Mode.CHECK_OUT, stock.ADA, stock.SHELVED, stock.SPARE)
    desk.circulating.end_session()
    desk.circulating.end_session()
    assert folio.sessions_ended == [uid("user", folio.readers[stock.ADA].number)]


def test_only_a_block_on_borrowing_stops_a_card(folio, open_desk):
    folio.automated[stock.ADA] = [block("Too many overdue", blockRenewals=True)]
    folio.automated[stock.ZOE] = [block("Owes too much", blockBorrowing=True)]
    folio.readers[stock.DEBTOR].block = "inactive"
    answers = answered(open_desk(), Mode.CHECK_OUT, stock.ADA, stock.ZOE, stock.DEBTOR)
    ada, zoe, oli = (answer.scan.verdict for answer in answers)
    assert (ada.tone, ada.private) == (Tone.NOTICE, "Note: They cannot renew: Too many overdue.")
    assert zoe.tone is oli.tone is Tone.ALERT
    assert "Owes too much" in zoe.private and "inactive" in oli.private


def test_a_block_that_has_run_out_is_none(folio, command):
    old = {"desc": "Old", "borrowing": True, "expirationDate": "2020-01-01T00:00:00.000+0000"}
    folio.scripted["GET /manualblocks"] = Answer({"manualblocks": [old], "totalRecords": 1})
    assert command("account", "--patron", stock.ADA)[1]["blocks"] == []


def test_an_account_says_what_could_not_be_read(folio, open_desk):
    folio.lacks = {"accounts.collection.get"}
    folio.recalled = {stock.LENT}
    patrons = open_desk().patrons
    (patron,) = patrons.with_card(stock.LONGER_CARD)
    account = patrons.account(patron)
    assert (len(account.loans), patron.group) == (4, "Undergraduate")
    assert "accounts.collection.get" in account.notice and patrons.summary(patron).recalled == 1


def test_names_of_several_words_and_institution_ids(folio, open_desk):
    reader, patrons = folio.add_reader("2777", "De la Croix", "Mary Ann"), open_desk().patrons
    for typed in (
        "de la c",
        "Mary Ann de la",
        "De la Croix Mary",
        "de la, m",
        f"ext{reader.number}",
    ):
        assert [each.barcode for each in patrons.search(typed)] == ["2777"]
    assert patrons.search(",") == patrons.search("Croix, Bo") == []
