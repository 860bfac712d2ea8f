"""Cards, names, loans, scan-in, renewals and requests."""

import pytest

from libdesk.model.circulation.reasons import Code
from libdesk.model.circulation.transactions import Route
from libdesk.model.errors import OutcomeUnknown, Refused
from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection
from tests.services.outbox.support import outbox
from tests.standins import alma_records as shapes
from tests.standins import rest_library as stock
from tests.support import answered

SCAN_IN = r"POST bibs/.*/items/\d+"


def returned(desk, barcode):
    return answered(desk, Mode.CHECK_IN, barcode)[0]


def test_an_old_card_or_another_identifier_borrows_nothing(alma, command):
    for number in (f"9{stock.ADA}", shapes.primary_id(alma.readers[stock.ADA])):
        assert command("checkout", "--patron", number, stock.SHELVED)[0] == 1
    alma.go_away()
    command("checkout", "--patron", f"9{stock.ADA}", stock.SHELVED)
    alma.come_back()
    assert (outbox(command), alma.writes) == ([("refused", True)], [])


@pytest.mark.parametrize("lacking", ["knows_stars", "expands_users"])
def test_names_and_ids(alma, open_desk, lacking):
    setattr(alma, lacking, False)
    reader = alma.add_reader("2199", "van Fable", "Mary Ann")
    search = open_desk().patrons.search
    for typed in ("van fable", "Mary van Fable", "Fable, Ann", "mary", shapes.primary_id(reader)):
        assert [patron.barcode for patron in search(typed)] == ["2199"]
    assert search("x AND last_name~fable") == search("~") == search(",") == []


def test_a_visit_reads_the_patron_once_and_no_empty_list(alma, open_desk):
    answered(open_desk(), Mode.CHECK_OUT, stock.ADA, stock.SHELVED, stock.SPARE)
    asked = [x for x in alma.paths() if x.startswith("users")]
    assert asked == ["users/#", "users/#/loans", "users/#/loans"] and len(alma.writes) == 2


def test_an_account_shows_a_loan_of_a_moment_ago(alma, open_desk):
    desk = open_desk()
    (patron,) = desk.patrons.with_card(stock.ADA)
    alma.lend(stock.ADA, stock.SHELVED)
    assert len(desk.patrons.account(patron).loans) == 1


def test_a_second_loan_is_not_sent_to_a_server_that_would_renew(alma, open_desk):
    alma.renews_on_second_loan = True
    result = answered(open_desk(), Mode.CHECK_OUT, stock.LONGER_CARD, stock.LENT)[1].result
    assert ([note.code for note in result.notes], alma.writes) == ([Code.ALREADY_LENT], [])
    assert result.due == alma.copies[stock.LENT].due


def test_almas_own_word_that_they_have_it_is_no_refusal(alma, open_desk):
    alma.says("POST users/.*/loans", shapes.error("400042", "Already", "plain"), 400)
    result = answered(open_desk(), Mode.CHECK_OUT, stock.ADA, stock.SHELVED)[1].result
    assert [note.code for note in result.notes] == [Code.ALREADY_LENT]


def test_a_refusal_does_not_name_its_own_patron(alma, open_desk):
    advice = answered(open_desk(), Mode.CHECK_OUT, stock.BARRED, stock.SHELVED)[
        1
    ].scan.verdict.advice
    assert advice == "User … (…) is blocked."


@pytest.mark.parametrize(
    ("body", "status"), [("{", 200), ("{}", 200), (shapes.error("401652", "Error", "xml"), 400)]
)
def test_a_loan_with_a_strange_answer_is_in_doubt(alma, command, body, status):
    alma.says("POST users/.*/loans", body, status)
    assert command("checkout", "--patron", stock.ADA, stock.SHELVED)[0] == 3
    assert [state for state, _ in outbox(command)] == ["unknown"]
    assert sum(call.method == "POST" for call in alma.calls) == 1


def test_a_return_counts_no_use_and_costs_one_more_call(alma, open_desk):
    answer = returned(open_desk(), stock.SHELVED)
    assert (answer.result.message, alma.in_house_uses) == ("It was not on loan.", 0)
    assert len(alma.calls) == 4
    assert "“Missing”" in returned(open_desk(), stock.LOST).result.message


def test_a_return_is_routed_in_any_language(alma, open_desk, monkeypatch):
    words = "Ziel des Exemplars: Ost. Art: Vormerkung. Besteller: Madeup. Kennung: user3. Platz: 1"
    monkeypatch.setattr(shapes, "scan_words", lambda copy, hold: words)
    alma.processes[stock.LENT] = "WORK_ORDER_DEPARTMENT"
    barcodes = (stock.WANTED, stock.WANTED_EAST, stock.EASTS, stock.LENT)
    answers = answered(open_desk(), Mode.CHECK_IN, *barcodes)
    assert [x.result.route for x in answers] == [Route.HOLD, Route.TRANSIT, Route.TRANSIT, None]
    assert answers[3].scan.verdict.advice == "Alma says “Ziel des Exemplars: Ost”."


def test_a_read_that_fails_after_a_return_loses_only_the_details(alma, open_desk):
    alma.fails_on = "/requests"
    here, east = answered(open_desk(), Mode.CHECK_IN, stock.WANTED, stock.WANTED_EAST)
    assert here.scan.verdict.word == "Hold shelf" and "for whom" in here.scan.verdict.advice
    assert (east.scan.verdict.word, east.result.route) == ("Set it aside", None)
    assert east.scan.verdict.advice == "Alma says “Item's destination is: East Branch”."
    assert alma.writes == ["return"] * 2


def test_error_402504_is_settled_by_reading(alma, open_desk):
    alma.loses_scanned_item = True
    assert returned(open_desk(), stock.WANTED).result.route is Route.HOLD
    alma.says(SCAN_IN, shapes.error("402504", "Failed", "plain"), 500)
    assert returned(open_desk(), stock.LENT).scan.verdict.word == "Not checked in"
    assert alma.writes == ["return"]


def test_a_scan_in_that_leaves_the_loan_is_no_return(alma, open_desk):
    alma.says(SCAN_IN, shapes.item(alma.copies[stock.LENT], "LOAN", False, False))
    assert "still has it on loan" in returned(open_desk(), stock.LENT).scan.verdict.advice


def test_a_failed_renewal_hides_none_that_were_made(alma, open_desk):
    desk = open_desk()
    (patron,) = desk.patrons.with_card(stock.LONGER_CARD)
    loans = {loan.barcode: loan for loan in desk.patrons.account(patron).loans}
    alma.fails_on = shapes.loan_id(alma.copies[stock.EASTS])
    order = [loans[x] for x in (stock.WANTED, stock.LENT, stock.EASTS, stock.WANTED_EAST)]
    renewals = desk.patrons.renew(patron, order)
    assert ([x.renewed for x in renewals], alma.writes) == ([False, True, False, False], ["renew"])
    assert "Look at its due date" in renewals[2].message and "not tried" in renewals[3].message
    with pytest.raises(OutcomeUnknown):
        desk.patrons.renew(patron, order[2:])


def test_a_hold_carries_its_comment_and_date(alma, command):
    more = ("--comment", 'Große "Schrift"', "--needed-by", "2099-01-31")
    assert command("request", "hold", "--patron", stock.ADA, "--item", stock.WANTED, *more)[0] == 0
    (sent,) = (call.json for call in alma.calls if call.method == "POST")
    assert (sent["comment"], sent["last_interest_date"]) == ('Große "Schrift"', "2099-01-31Z")


def test_a_hold_that_the_rules_forbid_is_not_offered(alma, open_desk):
    desk, alma.allowed_requests = open_desk(), ["DIGITIZATION"]
    (patron,) = desk.patrons.with_card(stock.ADA)
    wanted = Selection.of(desk.quick_lookup.find(stock.LENT))
    assert desk.requesting.usual_request(patron, wanted) is None


def test_cancelling_twice(alma, open_desk):
    desk = open_desk()
    request = desk.patrons.requests(desk.patrons.with_card(stock.ZOE)[0])[0]
    desk.requesting.cancel(request)
    with pytest.raises(Refused, match="has ended"):
        desk.requesting.cancel(request)


def test_the_first_in_the_queue_is_the_one_who_waits(alma, open_desk):
    copy = alma.copies[stock.WANTED]
    alma.add_hold(stock.ADA, copy.work, pickup=stock.EAST)
    assert (
        answered(open_desk(), Mode.LOOK_UP, stock.WANTED)[0].match.request.pickup == "Main Library"
    )


def test_no_copy_is_pulled_twice(alma, open_desk):
    for card in (stock.ADA, stock.ZOE, stock.DEBTOR):
        alma.add_hold(card, alma.copies[stock.SHELVED].work, kind="page")
    pulls = open_desk().pulling.pull_list()
    assert [x.barcode for x in pulls] == [stock.SHELVED, stock.SPARE, "", stock.TO_PULL]
    assert (pulls[0].location, pulls[0].patron.shelf_name) == ("Main Library, Stacks", "SAMP")
