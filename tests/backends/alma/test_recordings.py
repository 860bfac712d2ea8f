"""Replies that other projects recorded from real servers, each sent to the real client."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Query
from libdesk.model.circulation.accounts import LoanStanding
from libdesk.model.circulation.requests import Kind, State
from libdesk.model.circulation.transactions import Route
from libdesk.model.errors import Unreachable
from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection
from tests.standins import alma_records as shapes
from tests.standins import rest_library as stock
from tests.support import answered, items, real

ITEM = r"bibs/\d+/holdings/\d+/items/\d+"
NOT_REPLAYED = {"library.json": "libdesk reads the list of libraries, and never one alone"}
REPLAYS = {}


def replays(*names):
    """The check is given the server, a desk, and those recordings."""

    def register(check):
        REPLAYS[names] = check
        return check

    return register


def scanned(alma, desk, record, barcode):
    alma.says("GET items", None, 302, [("Location", "/almaws/v1/bibs/1/holdings/2/items/3")])
    alma.script.append((f"GET {ITEM}/requests", {"total_record_count": 0}, 200, ()))
    alma.says(f"GET {ITEM}", record)
    return answered(desk, Mode.LOOK_UP, barcode)[0]


def tree(alma, desk, page):
    alma.says("GET .*/ALL/items", page)
    alma.says("GET .*/holdings", {"total_record_count": 0})
    return desk.catalog.find(By.BIB, [shapes.mms_id(alma.works[0])])[0]


def borrower(desk):
    return desk.patrons.with_card(stock.DEBTOR)[0]


@replays("item.json", "item_requests.json")
def an_item_with_a_queue(alma, desk, record, queue):
    alma.says(f"GET {ITEM}/requests", queue)
    scan = scanned(alma, desk, record, "303011kj0").scan
    assert (scan.title, scan.location) == ("Bananboken", "UiO HumSam-biblioteket, UHS S-Litt")
    assert (
        scan.verdict.word == "Someone is waiting" and "Realfagsbiblioteket" in scan.verdict.advice
    )


@replays("item_in_place.json")
def a_volume(alma, desk, record):
    scan = scanned(alma, desk, record, "32101044947941").scan
    assert (scan.verdict.word, scan.call_number) == ("On the shelf", "8001.846 v. 93 1941")


@replays("item_on_loan.json", "item_loans.json", "item_loans_none.json")
def a_loan(alma, desk, record, loans, none):
    for reply, due in ((loans, datetime(2018, 8, 20, 20, tzinfo=UTC)), (none, None)):
        alma.says(f"GET {ITEM}/loans", reply)
        answer = scanned(alma, desk, record, "32101089814220")
        assert answer.match.located_items[0].item.due == due
        assert answer.scan.verdict.word == ("Overdue" if due else "On loan")
        assert (answer.scan.title, answer.scan.location) == (
            "Aliens & anorexia",
            "Firestone Library",
        )


@replays("items_loan_missing.json", "items_on_hold_shelf.json", "items_on_loan.json")
def statuses(alma, desk, mixed, waiting, lent):
    assert sorted(item.status_words for item in items(tree(alma, desk, mixed))) == [
        "Missing",
        "On loan",
        *["On the shelf"] * 7,
    ]
    assert items(tree(alma, desk, waiting))[0].status_words == "On the hold shelf"
    assert items(tree(alma, desk, lent))[0].status_words == "On loan"


@replays("items_temporary_location.json")
def on_reserve(alma, desk, page):
    first = next(tree(alma, desk, page).located_items())
    assert (first.item.location.code, first.holding.location.code) == (
        "lewis/resterm",
        "lewis/stacks",
    )


@replays("bib_with_availability.json", "holdings.json", "items_none.json")
def a_title_with_no_items(alma, desk, record, holdings, none):
    alma.says(r"GET bibs/\d+", record)
    alma.says("GET .*/holdings", holdings)
    alma.says("GET .*/ALL/items", none)
    (title,) = desk.catalog.find(By.BIB, ["990006312214702204"])
    assert (title.title, title.year, items(title)) == ("Bananboken", 2000, [])
    assert str(title.holdings[1].location) == "Main Library, Microforms"
    assert desk.lookup.marc(title.id).first("700").get("a") == "Søstuen, Rune"


@replays("error_barcode_not_found.json", "error_user_not_found.json")
def not_found(alma, desk, no_item, no_user):
    alma.says("GET items", no_item, 400)
    alma.says("GET users/.*", no_user, 400)
    assert answered(desk, Mode.LOOK_UP, stock.ADA)[0].scan.verdict.word == "Not found"


@replays("error_daily.xml", "error_per_second.json")
def thresholds(alma, desk, daily, per_second):
    for status in (400, 429, 500):
        for reply, words in ((daily, "today's calls"), (per_second, "each second")):
            alma.says("GET .*", reply, status)
            with pytest.raises(Unreachable, match=words):
                desk.patrons.with_card(stock.ADA)


@replays("error_scan_no_desk.json")
def a_refused_scan_in(alma, desk, reply):
    alma.says(f"POST {ITEM}", reply, 400)
    said = answered(desk, Mode.CHECK_IN, stock.LENT)[0].scan.verdict
    assert said.word == "Not checked in" and "circ_desk" in said.advice


@replays("scan_in_reshelve.json", "scan_in_transit.json")
def scans_in(alma, desk, reshelve, transit):
    alma.says(f"GET {ITEM}/requests", {"total_record_count": 0})
    alma.says(f"POST {ITEM}", reshelve)
    assert answered(desk, Mode.CHECK_IN, stock.LENT)[0].result.route is Route.SHELVE
    alma.says(f"POST {ITEM}", transit)
    assert answered(desk, Mode.CHECK_IN, stock.EASTS)[0].scan.verdict.advice == (
        "Send it to UiO HumSam-biblioteket. "
        "Alma says “Item's destination is: UiO HumSam-biblioteket”."
    )


@replays("user.json", "users_search.json")
def cards(alma, desk, record, found):
    alma.says("GET users/[^/]+", record)
    assert desk.patrons.with_card("ub12345") == desk.patrons.with_card("12345") == []
    (patron,) = desk.patrons.with_card("card0001")
    assert (patron.name, patron.barcode, patron.phone) == ("Rowan, Robin", "card0001", "12345678")
    alma.says("GET users", found)
    assert [each.barcode for each in desk.patrons.search("Robin Rowan")] == ["ub54321"]


@replays("user_with_block.json", "user_loans.json", "fees.json", "fees_none.json")
def an_account(alma, desk, record, loans, fees, no_fees):
    patron = borrower(desk)
    alma.says("GET users/[^/]+", record)
    alma.says("GET users/.*/loans", loans)
    alma.says("GET users/.*/requests", {"total_record_count": 0})
    for reply, balance in ((fees, 750), (no_fees, 0)):
        alma.says("GET users/.*/fees", reply)
        account = desk.patrons.account(patron)
        assert account.balance == balance
    assert account.patron.blocks == ("Block (02)(GLOBAL)",)
    assert (account.patron.expires, account.patron.email) == (
        date(2030, 1, 16),
        "johns@example.org",
    )
    assert [(x.barcode, x.standing, x.fine) for x in account.loans] == [
        (barcode, LoanStanding.OVERDUE, Decimal(25)) for barcode in ("67576", "0919242913")
    ]


@replays("user_requests.json")
def a_patrons_requests(alma, desk, reply):
    alma.says("GET users/.*/requests", reply)
    assert [
        (x.kind, x.state, x.pickup, x.expires) for x in desk.patrons.requests(borrower(desk))
    ] == [
        (Kind.SHORTLOAN, State.OPEN, "Media Library", None),
        (Kind.HOLD, State.OPEN, "Main Library", None),
    ]


@replays("loan_created.json", "loan_renewed.json")
def lending(alma, desk, created, renewed):
    alma.says("POST users/.*/loans", created)
    lent = answered(desk, Mode.CHECK_OUT, stock.ADA, stock.SHELVED)[1].result
    assert (lent.due, lent.message) == (datetime(2018, 8, 10, 18, tzinfo=UTC), "")
    alma.says(r"POST users/.*/loans/\d+", renewed)
    (renewal,) = desk.patrons.renew_all(desk.patrons.account(borrower(desk)))
    assert (renewal.renewed, renewal.loan.due.astimezone(UTC).date()) == (True, date(2021, 3, 5))


@replays("libraries.json", "request_options.json", "request_created.json")
def requesting(alma, desk, libraries, options, created):
    alma.says("GET conf/libraries", libraries)
    alma.says("GET .*/circ-desks/", {"circ_desk": [{"code": "D"}], "total_record_count": 1})
    alma.says("GET .*/request-options", options)
    alma.says("POST users/.*/requests", created)
    wanted = Selection.of(desk.quick_lookup.find(stock.LENT))
    request = desk.requesting.usual_request(borrower(desk), wanted)
    assert (request.pickup, request.pickup_name) == ("arch", "Architecture Library")
    assert desk.requesting.complete(desk.requesting.accept(request)).state == "placed"


@replays("pull_list.json", "location.json")
def pulling(alma, desk, reply, location):
    """One location was recorded, and libdesk reads the list of them."""
    alma.says("GET task-lists/.*", reply)
    alma.says("GET .*/locations", b'{"location": [%s]}' % location.replace(b"offsite", b"k00464"))
    (pull,) = desk.pulling.pull_list()
    assert (pull.barcode, pull.call_number) == ("049313na0", "2011 TAN")
    assert pull.location == "UiO Realfagsbiblioteket, Building 9"


@replays("alma_availability.xml", "alma_no_namespace.xml")
def searching(alma, desk, with_namespace, without):
    alma.says("GET /view/sru/.*", with_namespace)
    assert [
        (x.title, x.location, x.availability) for x in desk.searching.search(Query("a")).hits
    ] == [
        ("Blue Doors", "Morrison Library, Morrison", "Not available"),
        ("River", "Morrison Library, Morrison", "On the shelf"),
    ]
    alma.says("GET /view/sru/.*", without)
    assert desk.searching.search(Query("a")).hits[2].call_number == "3.1 LIC"


@replays("alma_slsp_a.xml", "alma_slsp_b.xml")
def isbns(alma, desk, *replies):
    alma.says(r"GET bibs/\d+", shapes.bib(alma.works[0], ""))
    alma.says("GET .*/(items|holdings)", {"total_record_count": 0})
    for reply, isbn in zip(replies, ("3908497272", "9782296076648"), strict=True):
        alma.says("GET /view/sru/.*", reply)
        assert f">{desk.lookup.find(isbn, By.ISBN).titles[0].id}<".encode() in reply
        assert desk.lookup.find("9780262033848", By.ISBN).titles == ()


def recordings():
    found = [*real("systems/alma/replies").iterdir(), *real("systems/sru").glob("alma_*")]
    return {path.name: path for path in found}


@pytest.mark.parametrize("names", REPLAYS, ids=lambda names: REPLAYS[names].__name__)
def test_replay(alma, open_desk, names):
    files = recordings()
    REPLAYS[names](alma, open_desk(), *(files[name].read_bytes() for name in names))


def test_every_recording_is_replayed_or_has_a_reason():
    assert set(recordings()) == {name for names in REPLAYS for name in names} | set(NOT_REPLAYED)
