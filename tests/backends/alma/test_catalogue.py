"""Statuses, long titles, numbers and searches."""

import pytest

from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Query
from libdesk.model.errors import Refused
from libdesk.model.scans import Mode
from tests.standins import alma_records as shapes
from tests.standins import rest_library as stock
from tests.support import answered, items

BRIDGES = "Über Brücken & Wege"


def verdict(desk, barcode):
    return answered(desk, Mode.LOOK_UP, barcode)[0].scan.verdict


@pytest.mark.parametrize(
    ("process", "word"),
    [
        ("ACQ", "On order"),
        ("LOST_LOAN", "Marked lost"),
        ("LOST_LOAN_AND_PAID", "Marked lost"),
        ("CLAIM_RETURNED_LOAN", "Claimed returned"),
        ("REQUESTED", "Hold requested"),
        ("TRANSIT_TO_REMOTE_STORAGE", "In transit"),
        ("WORK_ORDER_DEPARTMENT", "Not on the shelf"),
        ("NEW_NEXT_YEAR", "Not on the shelf"),
    ],
)
def test_processes(alma, open_desk, process, word):
    alma.processes[stock.SHELVED] = process
    said = verdict(open_desk(), stock.SHELVED)
    assert said.word == word
    assert ("“In Process”" in said.advice) == (word == "Not on the shelf")


def test_a_book_in_transit_says_where_to(alma, open_desk):
    for barcode in (stock.WANTED_EAST, stock.EASTS):
        alma.take_back(alma.copies[barcode])
        said = verdict(open_desk(), barcode)
        assert (said.word, "East Branch" in said.advice) == ("In transit", True)


def test_notes_for_the_desk_are_shown(alma, open_desk):
    record = shapes.item(alma.copies[stock.SHELVED], "", False, False)
    record["item_data"] |= {"fulfillment_note": "Check the map", "pieces": "3"}
    record["holding_data"] |= {"in_temp_location": True, "temp_call_number": "RES 12"}
    alma.says(f"GET {shapes.item_path(alma.copies[stock.SHELVED])}", record)
    advice = verdict(open_desk(), stock.SHELVED).advice
    assert all(each in advice for each in ("Check the map", "3 pieces", "RES 12"))
    assert "ON_RESERVE" not in advice


def test_loans_are_read_only_for_a_due_date_that_is_lacking(alma, open_desk):
    for alma.expands_due_date in (True, False):
        desk = open_desk()
        for lookup in (desk.quick_lookup, desk.lookup):
            assert lookup.item(stock.LENT).item.due == alma.copies[stock.LENT].due
            assert any(x.endswith("loans") for x in alma.paths()) is not alma.expands_due_date
        assert verdict(desk, stock.OVERDUE).word == "Overdue"
        alma.calls.clear()


def test_a_queue_that_cannot_be_read_does_not_hide_the_book(alma, open_desk):
    alma.fails_on = "/requests"
    assert verdict(open_desk(), stock.TO_PULL).word == "Hold requested"


@pytest.mark.parametrize("total", [None, 7, 300])
def test_pages_are_read_until_one_is_short_whatever_the_total(alma, open_desk, monkeypatch, total):
    work = alma.add_work("A serial")
    for number in range(300):
        alma.add_copy(f"77{number}", work, "AP2", home=stock.EAST if number % 2 else stock.MAIN)
    monkeypatch.setattr(
        "tests.standins.alma.listing", lambda key, rows, _=None: shapes.listing(key, rows, total)
    )
    (title,) = open_desk().lookup.whole([shapes.mms_id(work)]).titles
    assert [len(holding.items) for holding in title.holdings] == [150, 150]


def test_a_title_with_too_many_items_is_refused_at_once(alma, open_desk):
    alma.says("GET .*/ALL/items", {"item": [], "total_record_count": 50_000})
    with pytest.raises(Refused, match="over 20,000 items"):
        open_desk().lookup.find(stock.SHELVED)


def test_other_numbers(alma, open_desk):
    lookup, copy = open_desk().lookup, alma.copies[stock.SHELVED]
    with pytest.raises(Refused, match="barcode"):
        lookup.find(shapes.pid(copy), By.ITEM)
    for by, number in (
        (By.HOLDING, shapes.holding_id(copy.work, stock.MAIN)),
        (By.OCLC, str(copy.work.number)),
        (By.ISBN, "0-262-03384-4"),
        (By.ITEM, shapes.pid(copy)),
    ):
        (title,) = lookup.find(number, by).titles
        assert (title.title, len(items(title))) == (BRIDGES, 2)
    assert lookup.find("1,2", By.HOLDING).titles == lookup.find("0036-8075", By.ISSN).titles == ()
    assert lookup.with_notes(title).holdings[0].summary == ("v.1-",)


def test_filters(alma, open_desk):
    alma.add_work("Neue Wege", year=2020)
    search = open_desk().searching.search
    assert [hit.title for hit in search(Query("wege", year_to=2010)).hits] == [BRIDGES]
    assert [hit.title for hit in search(Query("wege", year_from=2010)).hits] == ["Neue Wege"]
    assert search(Query("wege", language="ger")).total == search(Query("weg*")).total == 0
    assert search(Query('wege" or alma.title all "book')).total == 0
    assert "availability" in search(Query("wege", available=True)).notice
    assert open_desk().searching.counted(Query("wege")).total == 2


def test_availability_costs_one_call_and_only_if_sru_leaves_it_out(alma, open_desk):
    for alma.sru_adds_availability, calls in ((True, 0), (False, 1)):
        hits = open_desk().searching.search(Query("book")).hits
        assert [hit.availability for hit in hits] == ["Not available"] * 3
        assert alma.paths().count("bibs") == calls


def test_without_sru_the_desk_says_what_to_ask_for(alma, open_desk):
    desk = open_desk(alma.config.partition("sru =")[0])
    with pytest.raises(Refused, match="administrator to switch that on"):
        desk.searching.search(Query("wege"))
    assert desk.searching.search(Query(stock.SHELVED)).hits[0].title == BRIDGES
