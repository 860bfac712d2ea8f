"""Koha's items, titles and searches."""

import pytest

from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Query
from libdesk.model.errors import BadInput
from libdesk.model.scans import Mode
from tests.standins import rest_library as stock
from tests.support import answered, items


def verdict(desk, barcode):
    return answered(desk, Mode.LOOK_UP, barcode)[0].scan.verdict


def titles(desk, *words, **filters):
    return [hit.title for hit in desk.searching.search(Query(*words, **filters)).hits]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"withdrawn": 2}, "Withdrawn"),
        ({"lost_status": 1}, "Lost"),
        ({"lost_status": 4}, "Lost · Missing"),
        ({"damaged_status": 1}, "On the shelf · Damaged"),
        ({"effective_not_for_loan_status": 1}, "On the shelf · Library use only"),
        ({"restricted_status": 1}, "On the shelf · Library use only"),
        ({"effective_not_for_loan_status": -1}, "On order"),
        ({"effective_not_for_loan_status": -2}, "In process · At the binder's"),
    ],
)
def test_a_status_is_worked_out_from_the_marks(koha, open_desk, columns, words):
    koha.set(koha.copies[stock.SHELVED], **columns)
    desk = open_desk()
    for lookup in (desk.quick_lookup, desk.lookup):
        assert lookup.item(stock.SHELVED).item.status_words == words


def test_a_transfer_counts_once_it_is_sent(koha, open_desk):
    desk, copy = open_desk(), koha.copies[stock.EASTS]
    koha.take_back(copy)
    assert verdict(desk, stock.EASTS).advice == "Send it on to East Branch."
    assert desk.searching.search(Query("from east")).hits[0].available == 0
    embedded = koha.embedded
    asked_for = {"transfer": {"tobranch": stock.EAST, "datesent": None}}
    koha.embedded = lambda *arguments: embedded(*arguments) | asked_for
    said = verdict(desk, stock.SHELVED)
    assert said.word == "On the shelf" and "to be sent to East Branch" in said.advice


def test_the_book_cart_is_no_other_holding(koha, open_desk):
    koha.set(koha.copies[stock.SPARE], location="CART")
    located = open_desk().lookup.item(stock.SPARE)
    assert (len(located.title.holdings), located.place) == (1, "Main Library, Book cart")


def test_mysql_ignores_accents_and_we_do_not(koha, open_desk):
    koha.add_copy("É77", koha.works[0], "QA1")
    koha.add_reader("É88", "Accent", "Al")
    desk = open_desk()
    assert desk.quick_lookup.find("E77").titles == () and desk.patrons.with_card("E88") == []
    assert desk.quick_lookup.find("é77").titles and desk.patrons.with_card("É88")
    assert desk.lookup.find(f"{koha.works[0].number}x", By.BIB).titles == ()


def test_every_kind_of_number_finds_its_title(koha, open_desk):
    copy, other = koha.copies[stock.SHELVED], koha.works[0]
    koha.set(copy.work, issn="0317-8471 | 1234-5679", isbn="0-00-000002-7 | 0-262-03384-4 (pbk.)")
    koha.oclc = {copy.work.number: "ocm00012345", other.number: "112345"}
    lookup = open_desk().lookup
    for by, value in (
        (By.ISBN, "9780262033848"),
        (By.ISSN, "12345679"),
        (By.OCLC, "12345"),
        (By.ITEM, str(copy.number)),
        (By.HOLDING, lookup.item(stock.SHELVED).holding.id),
    ):
        assert [title.title for title in lookup.find(value, by).titles] == [copy.work.title]
    assert lookup.find("2345", By.OCLC).titles == lookup.find("3:x", By.HOLDING).titles == ()


def test_round_trips(koha, open_desk):
    desk, serial = open_desk(), koha.add_work("A long serial")
    for number in range(250):
        koha.add_copy(f"77{number:03}", serial, "AP2", volume=f"v.{number}")
    koha.add_hold(stock.ADA, koha.copies[stock.LENT].work)
    verdict(desk, stock.SHELVED)

    def paths(barcode):
        koha.calls.clear()
        verdict(desk, barcode)
        return sorted(call.path.rpartition("/")[2] for call in koha.calls)

    assert paths(stock.WANTED) == paths("77100") == ["holds", "items", "items"]
    # Koha cannot embed the patron of a hold on any copy.
    assert paths(stock.LENT) == ["holds", "items", "items", "patrons"]
    koha.calls.clear()
    assert len(items(desk.lookup.whole([str(serial.number)]).titles[0])) == 250
    embeds = [call.headers["x-koha-embed"] for call in koha.calls if call.path.endswith("items")]
    assert embeds == ["checkout,transfer"] * 3


def test_without_the_holds_permission_the_catalogue_says_what_it_lacks(koha, open_desk):
    koha.forbidden = {"requests"}
    desk = open_desk()
    assert verdict(desk, stock.WAITING).word == "Hold shelf"
    assert "Holds on its title could not be read" in verdict(desk, stock.SHELVED).advice
    assert desk.lookup.item(stock.WAITING).item.status_words == "On the hold shelf"


def test_searching_by_call_number_place_and_year(koha, open_desk):
    koha.copies[stock.LENT].work.year = 1990
    desk = open_desk()
    assert titles(desk, call_number="QA9") == ["Über Brücken & Wege"]
    assert titles(desk, call_number="QA_") == []
    assert titles(desk, location=stock.EAST) == ["From the east"]
    assert titles(desk, "book", year_to=1995) == ["The lent book"]
    assert titles(desk, "wanted", call_number="QA22", year_from=2000) == ["Wanted here"]
    assert "subject" in desk.searching.search(Query(subject="bridges")).notice
    with pytest.raises(BadInput, match="too long"):
        titles(desk, "ü" * 900)


def test_a_broad_search_says_that_it_stopped(koha, open_desk):
    for number in range(201):
        koha.add_work(f"Zebra {number}")
    results = open_desk().searching.search(Query("zebra"))
    assert (results.total, results.is_cut_short, len(results.hits)) == (200, True, 25)


def test_browsing_the_shelf(koha, command):
    shelf = command("shelf", stock.LENT)[1]["records"]
    assert [each["call_number"] for each in shelf][:4] == [
        "QA9 .B3",
        "QA10 .L6",
        "QA20 .L4",
        "QA21 .O9",
    ]
    assert "From the east" in [each["title"] for each in shelf] and len(shelf) == 12
