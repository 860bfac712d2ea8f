"""What Koha, FOLIO and Alma must each do as the catalogue."""

import pytest

from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Query
from libdesk.model.errors import NotPermitted, ServerFault, Unreachable
from libdesk.model.scans import Mode
from libdesk.model.text import day
from tests.standins import rest_library as stock
from tests.support import answered, items


def verdict(desk, barcode, mode=Mode.LOOK_UP):
    return answered(desk, mode, barcode)[0].scan.verdict


def test_a_scan_gives_title_place_and_status(ils, open_desk):
    (answer,) = answered(open_desk(), Mode.LOOK_UP, f"A{stock.SHELVED}B")
    scan = answer.scan
    assert (scan.verdict.word, scan.title) == ("On the shelf", "Über Brücken & Wege")
    assert scan.call_number == "QA9 .B3" and "Main Library" in scan.location


def test_a_scan_gives_the_due_date_and_who_is_waiting(ils, open_desk):
    desk = open_desk()
    lent = verdict(desk, stock.LENT)
    assert lent.word == "On loan" and f"Due {day(ils.copies[stock.LENT].due)}." in lent.advice
    for barcode, word in (
        (stock.WANTED, "Someone is waiting"),
        (stock.TO_PULL, "Someone is waiting"),
        (stock.WAITING, "Hold shelf"),
    ):
        said = verdict(desk, barcode)
        assert (said.word, "Main Library" in said.advice) == (word, True)
        assert said.patron.endswith(stock.ZOE) or ils.name == "alma"
    assert verdict(desk, stock.LOST).word in ("Marked lost", "Marked missing")


def test_a_barcode_finds_its_own_item_and_no_other(ils, open_desk):
    lookup = open_desk().quick_lookup
    for barcode in (stock.SHELVED, stock.LONGER_BARCODE, stock.STARRED):
        assert [each.item.barcode for each in lookup.find(barcode).located_items] == [barcode]
    for stray in ("310", "31*", "*", "%", "310_", '"', '" or barcode="*', "\\", "é&x=<", "../x"):
        assert lookup.find(stray, By.BARCODE).titles == ()
    for stray in ("0", "*", "../x", "9" * 40):
        assert open_desk().lookup.find(stray, By.BIB).titles == ()


def test_the_tree_follows_the_verdict(ils, open_desk):
    desk = open_desk()
    quick = desk.quick_lookup.find(stock.SHELVED)
    (located,) = quick.located_items
    whole = desk.lookup.whole([located.title.id])
    assert quick.lacks_tree and not whole.lacks_tree
    assert sorted(item.barcode for item in items(whole.titles[0])) == [stock.SHELVED, stock.SPARE]
    (again,) = (x for x in whole.titles[0].located_items() if x.item.id == located.item.id)
    assert (again.holding.id, again.place, again.item.statuses) == (
        located.holding.id,
        located.place,
        located.item.statuses,
    )
    assert (again.title.author, again.title.year) == ("Bauer, Berta", 2001)
    assert "Brücken" in str(desk.lookup.marc(located.title.id).fields)


def test_the_tree_has_due_dates(ils, command):
    (item,) = command("lookup", stock.LENT)[1]["records"][0]["holdings"][0]["items"]
    assert item["due"][:10] == f"{ils.copies[stock.LENT].due:%Y-%m-%d}"


def test_a_long_serial_is_whole_and_costs_the_verdict_nothing(ils, open_desk):
    desk, serial = open_desk(), ils.add_work("A long serial")
    for number in range(230, 0, -1):
        ils.add_copy(f"77{number:03}", serial, "AP2 .S4", volume=f"v.{number}")
    costs = []
    for barcode in (stock.SHELVED, stock.SPARE, "77115"):
        ils.calls.clear()
        assert verdict(desk, barcode).word == "On the shelf"
        costs.append(len(ils.calls))
    assert costs[1] == costs[2]
    (title,) = desk.lookup.find("77115").titles
    assert [item.volume for item in items(title)] == [f"v.{n}" for n in range(1, 231)]


def test_searching(ils, open_desk):
    def found(words="", page=1, **filters):
        return [hit.title for hit in desk.searching.search(Query(words, **filters), page).hits]

    desk, bridges = open_desk(), ["Über Brücken & Wege"]
    assert found("brücken wege") == found(author="bauer") == found("0262033844") == bridges
    assert found(title="bauer") == found("%") == found("*") == found('"') == []
    (hit,) = desk.searching.search(Query("brücken")).hits
    assert (hit.call_number, hit.availability) == ("QA9 .B3", "2 of 2 on the shelf")
    for number in range(30):
        ils.add_work(f"Zebra {number}")
    assert len(set(found("zebra") + found("zebra", 2))) == 30 == len(found("zebra")) + 5


def test_reading_a_shelf(ils, command, saved):
    shelf = saved(
        "\n".join([stock.LONGER_BARCODE, stock.LENT, stock.SHELVED, "3999", stock.STARRED])
    )
    status, report, warning = command("inventory", shelf)
    assert (status, report["unknown"], report["misplaced"]) == (0, ["3999"], [stock.SHELVED])
    assert report["wrong_status"] == [stock.LENT]
    assert stock.REFERENCE in report["missing"] or (ils.name == "alma" and "not seen" in warning)


def test_an_outage_a_missing_permission_a_fault_and_not_found_differ(ils, open_desk):
    desk = open_desk()
    assert desk.quick_lookup.find("3999").titles == ()
    ils.fails_on = stock.LENT
    with pytest.raises(ServerFault):
        desk.quick_lookup.find(stock.LENT)
    ils.forbidden = {"items"}
    with pytest.raises(NotPermitted):
        desk.quick_lookup.find(stock.SHELVED)
    assert desk.catalog.outage is None
    ils.go_away()
    with pytest.raises(Unreachable):
        desk.quick_lookup.find(stock.SHELVED)
    assert desk.catalog.outage


def test_connections_are_kept_and_a_lapsed_token_goes_unnoticed(ils, open_desk):
    desk = open_desk()
    for _ in range(12):
        assert verdict(desk, stock.LENT).word == "On loan"
    assert ils.connections <= 8
    ils.lapse_tokens()
    assert verdict(desk, stock.LENT).word == "On loan"


def test_the_doctor(ils, command, monkeypatch):
    assert command("doctor")[0] == 0 and ils.writes == []
    ils.forbidden = {"patrons", "loans"}
    status, report, _ = command("doctor")
    assert status == 1 and sum(not check["ok"] for check in report["checks"]) >= 1
    monkeypatch.setenv(f"LIBDESK_{ils.name.upper()}_SECRET", "hunter2")
    status, report, _ = command("doctor")
    assert status == 1 and "hunter2" not in str(report)
    assert not any(
        secret in f"{c.path}{c.query}" for c in ils.calls for secret in ("hunter2", ils.SECRET)
    )


def test_the_servers_own_places_are_offered(ils, open_desk):
    key = "service_point" if ils.name == "folio" else "library"
    offered = dict(open_desk().setting_choices(ils.name, key))
    assert (offered[stock.MAIN], offered[stock.EAST]) == ("Main Library", "East Branch")
