"""The checks that Koha leaves out, and the pull list that it lacks."""

import pytest

from libdesk.model.scans import Mode
from tests.standins import rest_library as stock
from tests.support import answered

HOLD = ("request", "hold", "--patron", stock.ADA)


def pulls(command):
    return {each["barcode"]: each["patron"][-4:] for each in command("pull-list")[1]["requests"]}


@pytest.fixture
def bridges(koha):
    """A title with two copies on the shelf, in a library with no other holds."""
    koha.holds.clear()
    return koha.copies[stock.SHELVED].work


def test_a_second_hold_on_a_title_is_refused(koha, command, bridges):
    koha.add_hold(stock.ADA, bridges)
    for wanted in (("--bib", bridges.number), ("--item", stock.SPARE)):
        assert "already asked" in command(*HOLD, *wanted)[1]["message"]
    assert koha.writes == []


def test_two_volumes_can_be_asked_for(koha, command, bridges):
    assert command(*HOLD, "--item", stock.SHELVED)[0] == 0
    more = ("--comment", "Grüße", "--needed-by", "2099-01-02")
    assert "number 2" in command(*HOLD, "--item", stock.SPARE, *more)[1]["message"]
    row = koha.hold_row(koha.holds[-1])
    assert (row["notes"], row["expiration_date"]) == ("Grüße", "2099-01-02")


def test_what_koha_would_take_and_should_not(koha, command, bridges):
    koha.set(koha.readers[stock.ZOE], patron_card_lost=True)
    for card in (stock.BARRED, stock.LAPSED, stock.ZOE):
        assert command("request", "hold", "--patron", card, "--item", stock.LENT)[0] == 1
    assert command(*HOLD, "--item", stock.REFERENCE)[0] == 1
    assert command(*HOLD, "--bib", bridges.number, "--enumeration", "v.2")[0] != 0
    assert koha.writes == []


def test_a_pickup_that_needs_an_override_is_not_offered(koha, command):
    koha.pickups_needing_override = {stock.EAST}
    assert command(*HOLD, "--item", stock.LENT, "--pickup", stock.EAST)[0] == 2
    assert koha.writes == []


def test_no_item_is_pulled_twice_and_a_named_one_is_spared(koha, command, bridges):
    koha.add_hold(stock.ADA, bridges)
    koha.add_hold(stock.ZOE, bridges, koha.copies[stock.SHELVED])
    koha.add_hold(stock.DEBTOR, bridges)
    assert pulls(command) == {stock.SPARE: stock.ADA, stock.SHELVED: stock.ZOE}


@pytest.mark.parametrize(
    "columns",
    [
        {"lost_status": 1},
        {"withdrawn": 1},
        {"effective_not_for_loan_status": 1},
        {"effective_not_for_loan_status": -1},
        {"checked_out_date": "2099-01-01"},
        {"holding_library_id": stock.STORE},
        {"effective_item_type_id": "RENT"},
    ],
)
def test_only_what_stands_here_and_suits_is_pulled(koha, command, bridges, columns):
    for card in (stock.ADA, stock.ZOE):
        koha.set(koha.add_hold(card, bridges), item_type="BK")
    koha.set(koha.copies[stock.SHELVED], **columns)
    assert pulls(command) == {stock.SPARE: stock.ADA}


def test_what_is_in_transit_or_set_aside_is_not_pulled(koha, command, bridges):
    koha.add_hold(stock.ADA, bridges)
    koha.add_hold(stock.ZOE, bridges, koha.copies[stock.SHELVED], state="ready")
    koha.copies[stock.SPARE].going_to = stock.EAST
    assert pulls(command) == {}


@pytest.mark.parametrize(
    "columns", [{"suspended": True}, {"hold_date": "2099-01-01"}, {"item_group_id": "7"}]
)
def test_a_hold_that_this_copy_cannot_fill_now(koha, command, open_desk, bridges, columns):
    koha.set(koha.add_hold(stock.ADA, bridges), **columns)
    assert pulls(command) == {}
    assert answered(open_desk(), Mode.LOOK_UP, stock.SPARE)[0].scan.verdict.word == "On the shelf"


def test_a_branch_fills_its_own_holds_first(koha, command, bridges):
    koha.copies[stock.SPARE].home = stock.EAST
    koha.add_hold(stock.ADA, bridges, pickup=stock.EAST)
    assert pulls(command) == {}
    koha.add_hold(stock.ZOE, bridges, pickup=stock.EAST)
    assert pulls(command) == {stock.SHELVED: stock.ZOE}


def test_the_hold_shelf_shows_what_has_run_out(koha, command):
    (waiting,) = (hold for hold in koha.holds if hold.state == "ready")
    koha.set(waiting, expiration_date="2020-01-01")
    koha.add_hold(
        stock.ADA,
        koha.works[0],
        koha.copies[stock.LONGER_BARCODE],
        pickup=stock.EAST,
        state="ready",
    )
    assert [each["status"] for each in command("hold-shelf")[1]["requests"]] == ["expired"]


def test_patrons_that_koha_hides(koha, command, open_desk):
    koha.sees_other_libraries = False
    koha.set(koha.readers[stock.ZOE], library_id=stock.EAST)
    said = answered(open_desk(), Mode.LOOK_UP, stock.WAITING)[0].scan.verdict
    assert (said.word, said.patron) == ("Hold shelf", "")
    assert "Koha hides its patron" in command("pull-list")[1]["requests"][0]["message"]
    status, report, _ = command("doctor")
    assert status == 1 and "view_borrower_infos_from_any_libraries" in str(report)
