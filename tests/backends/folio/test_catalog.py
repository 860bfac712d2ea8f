"""What is special to FOLIO's inventory and search."""

import pytest

from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Query
from libdesk.model.scans import Mode, Tone
from tests.standins import rest_library as stock
from tests.standins.folio_records import uid
from tests.standins.rest_library import Answer
from tests.support import answered, items


def verdict(desk, barcode):
    return answered(desk, Mode.LOOK_UP, barcode)[0].scan.verdict


@pytest.mark.parametrize("size", [1, 3000])
def test_two_round_trips_for_the_verdict_and_two_for_the_tree(folio, open_desk, size):
    serial = folio.add_work("A serial")
    for number in range(size):
        folio.add_copy(f"7{number:04}", serial, "AP2", volume=f"v.{number}")
    for number in range(0, size, 25):
        folio.lend(stock.ADA, f"7{number:04}")
    folio.add_hold(stock.ZOE, serial)
    desk = open_desk()
    verdict(desk, stock.SHELVED)
    folio.delay, folio.calls = 0.2, []
    assert verdict(desk, "70000").word == "Someone is waiting"
    assert folio.round_trips() == 2
    folio.calls = []
    (title,) = desk.lookup.whole([uid("instance", serial.number)]).titles
    assert (folio.round_trips(), len(items(title))) == (2, size)
    assert sum(bool(item.due) for item in items(title)) == len(range(0, size, 25))


def test_a_list_is_read_past_its_estimated_total(folio, command):
    work = folio.add_work("A long set")
    for number in range(1210):
        folio.lend(stock.ADA, folio.add_copy(f"8{number:04}", work, "AP2").barcode)
    assert len(command("account", "--patron", stock.ADA)[1]["loans"]) == 1210


def test_a_title_with_too_many_holdings_for_one_list_is_read_by_holding(folio, open_desk):
    work, folio.most_holdings_in_a_page = folio.copies[stock.SHELVED].work, 1
    folio.add_copy("555", work, "QA9 .B3", home=stock.EAST)
    (title,) = open_desk().lookup.find("555").titles
    assert [(str(h.location), len(h.items)) for h in title.holdings] == [
        ("East Branch", 1),
        ("Main Library", 2),
    ]


def test_a_server_that_cannot_find_a_holding_by_its_item_is_asked_by_id(folio, open_desk):
    def holdings(call):
        is_joined = "item." in call.query["query"]
        return Answer("No such field", 400) if is_joined else folio._holdings(call.query)

    folio.scripted["GET /holdings-storage/holdings"] = holdings
    assert verdict(open_desk(), stock.SHELVED).word == "On the shelf"


def test_an_item_with_its_own_call_number_is_shelved_by_that(folio, open_desk, command):
    folio.copies[stock.SPARE].call_number = "REF QA9 / 2"
    desk = open_desk()
    (located,) = desk.quick_lookup.find(stock.SPARE).located_items
    (title,) = desk.lookup.find(located.holding.id, By.HOLDING).titles
    assert [h.call_number for h in title.holdings] == ["QA9 .B3", "REF QA9 / 2"]
    assert title.holdings[1].id == located.holding.id
    assert command("request", "callslip", "--patron", stock.ADA, "--item", stock.SPARE)[0] == 0


def test_a_bound_with_has_all_its_titles(folio, open_desk):
    other = folio.add_work("A pamphlet")
    folio.bound[stock.LENT] = [other]
    desk = open_desk()
    quick, whole = desk.quick_lookup.find(stock.LENT), desk.lookup.find(stock.LENT)
    places = [[(x.title.title, x.holding.id) for x in m.located_items] for m in (quick, whole)]
    assert places[0] == places[1] and [x for x, _ in places[0]] == ["The lent book", "A pamphlet"]
    assert all(each.item.due for each in whole.located_items)
    assert "2 titles are bound together" in verdict(desk, stock.LENT).advice
    folio.lacks = {"inventory.items.item.get"}
    assert "bound with other titles" in verdict(desk, stock.LENT).advice


@pytest.mark.parametrize(
    ("status", "word"),
    [
        ("Aged to lost", "Marked lost"),
        ("Claimed returned", "Claimed returned"),
        ("Lost and paid", "Marked lost"),
        ("Long missing", "Marked missing"),
        ("In process", "In process"),
        ("Withdrawn", "Withdrawn"),
        ("Restricted", "Set it aside"),
        ("Order closed", "Set it aside"),
        ("Unknown", "Set it aside"),
    ],
)
def test_statuses(folio, open_desk, status, word):
    folio.statuses[stock.SHELVED] = status
    said = verdict(open_desk(), stock.SHELVED)
    assert said.word == word and (word != "Set it aside" or status in said.advice)


def test_a_travelling_item_says_where_to(folio, open_desk):
    folio.copies[stock.SHELVED].going_to = stock.EAST
    assert verdict(open_desk(), stock.SHELVED).advice == "Send it on to East Branch."


def test_notes_pieces_and_damage_are_told_at_the_desk(folio, open_desk):
    folio.more[stock.SHELVED] = {
        "circulationNotes": [{"noteType": "Check out", "note": "Offer gloves"}],
        "numberOfPieces": "3",
        "descriptionOfPieces": "book and 2 maps",
        "numberOfMissingPieces": "1",
        "itemDamagedStatusId": "54d1dd76-ea33-4bcb-955b-6b29df4f7930",
    }
    said = answered(open_desk(), Mode.CHECK_OUT, stock.ADA, stock.SHELVED)[1].scan.verdict
    assert said.tone is Tone.NOTICE
    for words in (
        "At check-out: Offer gloves",
        "3, book and 2 maps",
        "Missing pieces: 1",
        "Damaged",
    ):
        assert words in said.advice


def test_records_are_found_by_id_and_by_hrid(folio, open_desk):
    lookup, copy = open_desk().lookup, folio.copies[stock.LENT]
    holding = next(folio.holding(x) for x in folio.shelves() if copy in x[3])
    records = {By.BIB: folio.instance(copy.work), By.HOLDING: holding, By.ITEM: folio.item(copy)}
    for by, record in records.items():
        for value in (record["id"], record["hrid"]):
            assert [title.title for title in lookup.find(value, by).titles] == ["The lent book"]
        for stray in (uid("none"), record["hrid"][:3] + "*", "/", "a\x00b"):
            assert lookup.find(stray, by).titles == ()


def test_filters(folio, open_desk):
    def found(**parts):
        return sorted(hit.title for hit in searching.search(Query(**parts)).hits)

    searching = open_desk().searching
    folio.add_copy("556", folio.add_work("The old book", year=1950), "PR1")
    assert found(words="book", year_to=1960) == found(call_number="pr 1") == ["The old book"]
    assert found(words="book", year_from=1960, available=True) == []
    assert found(location=stock.EAST, language="English") == ["From the east"]
    assert found(location="NOWHERE") == found(words='lent" or title all "book') == []
    assert searching.counted(Query("book")).total == 4
    assert dict(searching.choices().locations)[stock.EAST] == "East Branch"


@pytest.mark.parametrize(
    "numbers",
    [("QA9 .C1", "QA 11 .C1", "QA12 .C1"), ("R1", "RB5", "S2"), ("005.1 A", "007 B", "010.2 C")],
)
def test_a_book_between_the_first_and_last_is_missed(folio, command, saved, numbers):
    for at, number in enumerate(numbers):
        folio.add_copy(f"90{at}", folio.add_work(number), number, home=stock.STORE)
    assert command("inventory", saved("900\n902"))[1]["missing"] == ["901"]


def test_a_range_that_folio_will_not_list_is_said_to_be_unchecked(folio, command, saved):
    folio.scripted["GET /search/instances"] = Answer({"totalRecords": 12_000, "instances": []})
    assert "12,000 titles" in command("inventory", saved(stock.SHELVED))[2]


def test_a_title_without_marc_has_none(folio, open_desk):
    folio.scripted["GET /source-storage/records/{}/formatted"] = Answer("Not found", 404)
    assert open_desk().lookup.marc(uid("instance", folio.works[0].number)) is None
