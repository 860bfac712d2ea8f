"""The client against a stand-in for the servlet of 2017, and for that of 2022."""

import threading
from dataclasses import replace
from datetime import datetime

import pytest

from libdesk.model.catalog.records import Barcode, By, Format, Holding, Item, Location, Title
from libdesk.model.catalog.search import Query
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.accounts import Loan
from libdesk.model.errors import ServerFault, Unreachable
from libdesk.model.scans import Mode, Outcome, Tone
from tests.standins import web
from tests.standins.voysearch import Servlet

MAIN, RESERVES = Location("main", "Main stacks"), Location("res", "Reserves & short loan")


def title(number, *items, name="Ferns of the valley", **holding):
    """Its holding has the id 8n, and unless told otherwise one item, 9n, labelled Bn."""
    items = items or (item(number),)
    shelf = Holding(f"8{number}", MAIN, f"QK{number} .F4", items=items, **holding)
    return Title(str(number), name, holdings=(shelf,))


def item(number, **more):
    return Item(f"9{number}", **{"barcodes": (Barcode(f"B{number}"),), **more})


@pytest.fixture(params=[2017, 2022])
def servlet(request, home):
    server = Servlet(map(title, (1, 2, 3)), request.param)
    server.add = lambda *titles: server.titles.update({each.id: each for each in titles})
    with web.scripted(server.handle) as server.port:
        (home / "config.toml").write_text(server.settings(server.port))
        yield server


@pytest.fixture
def remote(servlet, open_desk):
    return open_desk()


def scan(desk, *values, mode=Mode.LOOK_UP):
    stored = desk.scanning.store(desk.scanning.arrived(values, mode))
    return [desk.scanning.answer(each).scan for each in stored]


@pytest.mark.parametrize(
    ("statuses", "word"),
    [
        ((Status.WITHDRAWN, Status.NOT_CHARGED), "Withdrawn"),
        ((Status.HOLD_REQUEST, Status.CHARGED), "Hold requested"),
        ((Status.MISSING, Status.CATALOGING_REVIEW), "Marked missing"),
        ((Status.CIRCULATION_REVIEW,), "Circulation review"),
        ((), "Status not known"),
    ],
)
def test_every_status_counts_and_none_is_added(servlet, remote, statuses, word):
    servlet.add(title(1, item(1, statuses=statuses)))
    found = remote.lookup.item("B1").item
    assert (found.statuses, found.available) == (tuple(sorted(statuses)), False)
    assert scan(remote, "B1")[0].verdict.word == word


@pytest.mark.parametrize("mode", [Mode.LOOK_UP, Mode.SHELF])
def test_an_unknown_status_is_given_in_the_servers_words(servlet, remote, command, mode):
    servlet.add(title(1, item(1, status_text="In Quarantine")))
    said = scan(remote, "B1", mode=mode)[0].verdict
    assert (said.tone, said.word) == (Tone.ALERT, "Set it aside")
    assert "In Quarantine" in said.advice
    (finding,) = remote.shelves.report(["B1"]).findings
    assert finding.advice == "The catalogue says: In Quarantine. Set it aside."
    (shown,) = command("lookup", "B1")[1]["records"][0]["holdings"][0]["items"]
    assert (shown["status_text"], shown["available"]) == ("In Quarantine", False)


def test_an_item_with_no_barcode_is_found_but_not_said_to_be_on_the_shelf(servlet, remote):
    hidden = item(4, barcodes=(), statuses=(Status.WITHDRAWN, Status.NOT_CHARGED))
    servlet.add(title(1, item(1), hidden, item(5, barcodes=(), statuses=(Status.MISSING,))))
    shown = [remote.lookup.find(key, By.ITEM).located_items[0].item for key in ("94", "95")]
    assert [each.status_words for each in shown] == ["Not Charged (newest status only)", "Missing"]
    assert not any(each.available for each in shown)


@pytest.mark.parametrize("name", ["A child's <book> of ferns & mosses", "C:\\DOS\\", "&amp; &copy"])
def test_text_is_unescaped_once(servlet, remote, name):
    servlet.add(replace(title(1, item(1, temporary_location=RESERVES), name=name), author="O'Hay"))
    found = remote.lookup.item("B1")
    assert (found.title.title, found.title.author) == (name, "O'Hay")
    assert (found.item.location, found.item.permanent_location) == (RESERVES, MAIN)


def test_an_items_second_barcode_loses_no_row(servlet, remote):
    relabelled = item(
        1, barcodes=(Barcode("OLD", False), Barcode("B1")), statuses=(Status.CHARGED,)
    )
    lent = [replace(each, due=datetime(2027, 3, 1)) for each in (relabelled, item(4))]
    servlet.add(title(1, *lent, item(5, temporary_location=RESERVES)))
    match = remote.lookup.find("OLD")
    assert match.replaced
    assert [(c.item.due, c.place) for c in match.titles[0].located_items()] == [
        *[(datetime(2027, 3, 1), "Main stacks")] * 2,
        (None, RESERVES.name),
    ]


def test_suppression_is_known_only_where_it_is_sent(servlet, remote):
    servlet.add(replace(title(1, suppressed=True), suppressed=True))
    hidden, shown = remote.lookup.item("B1"), remote.lookup.item("B2")
    assert hidden.title.suppressed is hidden.holding.suppressed is (not servlet.is_old)
    assert not (shown.title.suppressed or shown.holding.suppressed)


def test_every_action_note_and_link_is_kept(servlet, command):
    links = ("Volume one http://example.org/1 ", "http://example.org/2", "Ask at the desk")
    servlet.add(title(1, action_notes=("Rebound 2001 ", "Retain until 2040 "), links=links))
    (holding,) = command("lookup", "B1")[1]["records"][0]["holdings"]
    assert holding["action_notes"] == ["Rebound 2001", "Retain until 2040"]
    assert holding["links"] == ["http://example.org/1", "http://example.org/2", "Ask at the desk"]


@pytest.mark.parametrize(
    ("year", "status"),
    [
        (2082, Status.CHARGED),
        (2099, Status.RENEWED),
        (2020, Status.CHARGED),
        (1999, Status.OVERDUE),
        (1997, Status.LOST_SYSTEM_APPLIED),
    ],
)
def test_the_century_of_a_due_date(servlet, remote, year, status):
    due = datetime(year, 12, 31, 23, 59)
    servlet.add(title(1, item(1, statuses=(Status.CHARGED, status), due=due)))
    assert remote.lookup.item("B1").item.due == due


@pytest.mark.parametrize("kind", [Format.BOOK, Format.SERIAL, Format.OTHER])
def test_the_format(servlet, remote, kind):
    servlet.add(replace(title(1), format=kind))
    assert remote.lookup.item("B1").title.format is kind


def test_what_is_not_there_is_not_found(remote):
    for by in (By.BARCODE, By.ITEM, By.HOLDING, By.BIB):
        assert remote.lookup.find("77", by).titles == remote.lookup.find("0", by).titles == ()
    assert scan(remote, "9780306406157")[0].outcome is Outcome.NOT_FOUND
    assert all(check.ok for check in remote.checks())


def test_a_title_with_no_holdings_and_a_holding_with_no_items(servlet, remote):
    servlet.add(Title("4", "Bare"), Title("5", "Empty", holdings=(Holding("85", MAIN),)))
    assert remote.lookup.find("4", By.BIB).titles[0].holdings == ()
    assert remote.lookup.find("85", By.HOLDING).titles[0].holdings == (Holding("85", MAIN),)


def test_a_bound_with_is_named_by_its_items_or_said_not_to_be(servlet, remote):
    servlet.add(replace(title(1), id="4"))
    assert [each.id for each in remote.lookup.find("B1").titles] == ["1", "4"]
    servlet.add(*(Title(key, "Tract", holdings=(Holding("85", MAIN),)) for key in "56"))
    with pytest.raises(ServerFault, match="several titles"):
        remote.lookup.find("85", By.HOLDING)


def test_an_isbn_is_asked_for_with_its_wrong_check_digit(servlet, remote):
    servlet.add(replace(title(1), isbn="0306406159"), replace(title(2), isbn="3327000409"))
    assert remote.lookup.find("0-306-40615-9", By.ISBN).titles[0].id == "1"
    assert remote.lookup.find("3327000400", By.ISBN).titles[0].id == "2"


def test_a_barcode_on_two_holdings_fails_alone(servlet, remote, command):
    servlet.add(title(4, item(4, barcodes=(Barcode("B2"), Barcode("0")))))
    servlet.add(title(5, item(5, barcodes=(Barcode("0"),))))
    before, failed, after = scan(remote, "B1", "B2", "B3")
    assert (before.outcome, failed.outcome, after.outcome) == ("found", "error", "found")
    assert "may be on two items" in failed.verdict.advice
    assert "B2" not in failed.verdict.advice
    remote.catalog.probe()
    assert remote.catalog.outage is None
    assert command("lookup", "B2")[0] == 3
    with pytest.raises(ServerFault):
        remote.searching.search(Query("B2"))


def test_a_loan_is_still_found_by_its_label_and_never_denied(servlet, remote):
    servlet.spoil = lambda query, body: "" if "B2" in query else body
    labelled = Loan("92", "B2", "Ferns")
    assert remote.lookup.loan("B2", [labelled]) is labelled
    with pytest.raises(ServerFault):
        remote.lookup.loan("B2", [Loan("92", "", "Ferns")])


FAILURES = {
    "empty": lambda body: "",
    "cut after a row": lambda body: body[: body.rfind("}\n,") + 2] or body[:-16],
    "cut in half": lambda body: body[: len(body) // 2],
    "an error": lambda body: 500,
    "a hang-up": lambda body: None,
}
QUERIES = ["GetItem?barcode=B2", "GetBibItem?bibid=2", "GetAllMfhdItem?bibid=2"]


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_is_an_outage_only_if_other_lookups_fail_too(servlet, remote, failure):
    servlet.add(title(2, item(2), item(4)))
    for bad in QUERIES:
        servlet.spoil = lambda query, body, bad=bad: (
            FAILURES[failure](body) if query == bad else body
        )
        with pytest.raises(ServerFault):
            remote.lookup.find("B2")
        assert remote.catalog.outage is None
        assert remote.lookup.find("B1").titles
    servlet.spoil = lambda query, body: FAILURES[failure](body)
    assert scan(remote, "B2")[0].outcome is Outcome.PENDING
    assert remote.catalog.outage


def test_a_servlet_that_has_lost_voyagers_cataloguing_server_is_out_of_reach(servlet, remote):
    servlet.spoil = lambda query, body: body.splitlines()[0] if "Mfhd" in query else body
    with pytest.raises(Unreachable):
        remote.lookup.find("B1")


@pytest.mark.parametrize(
    ("bad", "body"),
    [
        ("GetBibItem?bibid=2", '{"record":[{"bibid":"0"}]}'),
        ("GetAllMfhdItem?bibid=2", "<record_list><bib_id>NA</bib_id></record_list>"),
        ("GetAllMfhdItem?bibid=2", "<record_list><bib_id>2</bib_id>NA</holding></record_list>"),
    ],
)
def test_lookups_that_disagree_are_not_read_as_not_found(servlet, remote, bad, body):
    servlet.spoil = lambda query, whole: body if query == bad else whole
    with pytest.raises(ServerFault, match="title 2"):
        remote.lookup.find("B2")


def test_a_title_that_takes_too_long_fails_alone(servlet, open_desk):
    over = threading.Event()
    servlet.spoil = lambda query, body: over.wait(30) and None if "bibid=2" in query else body
    desk = open_desk(servlet.settings(servlet.port, timeout=2))
    try:
        assert [each.outcome for each in scan(desk, "B2", "B1")] == ["error", "found"]
    finally:
        over.set()


def test_a_shelf_is_read_past_a_barcode_that_fails(servlet, remote, command, saved):
    servlet.spoil = lambda query, body: "" if "B2" in query else body
    _, report, _ = command("inventory", saved("B3\nB2\nB1\nX9\n", "shelf.txt"))
    assert (report["not_looked_up"], report["unknown"], report["seen"]) == (["B2"], ["X9"], 4)
    assert len(report["misplaced"]) == 1

    scan(remote, "B1", "B2", "B3", mode=Mode.SHELF)
    shelves = remote.shelves
    assert [each.fault for each in shelves.report(shelves.session()).findings] == ["not_looked_up"]
    servlet.spoil = lambda query, body: body
    servlet.asked.clear()
    assert shelves.report(shelves.session()).findings and not servlet.asked
    shelves.look_again()
    assert shelves.report(shelves.session()).findings == ()
