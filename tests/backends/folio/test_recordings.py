"""Replies that other projects recorded from FOLIO, or shaped on it, through the real client."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from libdesk.model.catalog.call_numbers import Scheme
from libdesk.model.circulation.requests import Kind, State
from libdesk.model.errors import BadInput
from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection
from tests.standins import rest_library as stock
from tests.standins.rest_library import Answer
from tests.support import DATA, answered

REPLIES = DATA / "systems" / "folio" / "replies"
REPLAYS = {}
pytestmark = pytest.mark.skipif(not REPLIES.exists(), reason="the shared recordings are absent")


def recorded(name, key=""):
    """With `key`, a single record is served as a list of one."""
    body = json.loads((REPLIES / f"{name}.json").read_text(encoding="utf-8"))
    if name.startswith("stub_"):
        return Answer(body["response"]["jsonBody"], body["response"]["status"])
    return Answer({key: [body], "totalRecords": 1} if key else body)


def replay(route, key=""):
    """The function is named after its recording."""
    return lambda check: REPLAYS.setdefault(check.__name__, (route, key, check))


def account(desk, card=stock.ADA):
    return desk.patrons.account(desk.patrons.with_card(card)[0])


def scanned(folio, desk, barcode):
    folio.scripted["GET /holdings-storage/holdings"] = recorded("holdings", "holdingsRecords")
    return answered(desk, Mode.LOOK_UP, barcode)[0]


def renewal(desk):
    lent = account(desk, stock.DEBTOR)
    return desk.patrons.renew(lent.patron, lent.loans)[0]


@replay("GET /inventory/items")
def items_checked_out(folio, desk):
    answer = scanned(folio, desk, "10101")
    assert (answer.scan.verdict.word, answer.scan.title) == ("On loan", "A semantic web primer")
    assert answer.scan.call_number == "TK5105.88815 . A58 2004 FT MEADE c.2"


@replay("GET /inventory/items")
def stub_item_by_barcode(folio, desk):
    scan = scanned(folio, desk, "test123456789").scan
    assert (scan.verdict.word, scan.location) == ("On the shelf", "Main Library")
    assert not desk.quick_lookup.find("test1234").titles


@replay("GET /holdings-storage/holdings", "holdingsRecords")
def holdings(folio, desk):
    folio.scripted["GET /inventory/items"] = recorded("items_checked_out")
    (located,) = desk.quick_lookup.find("10101").located_items
    assert located.title.id == "5bf370e0-8cca-4d9c-82e4-5170ab2a0a39"
    assert located.holding.id == "e3ff6133-b9a2-4d4c-a1c9-dc1867d4df19"
    assert (located.holding.scheme, str(located.holding.location)) == (Scheme.LC, "Main Library")


@replay("GET /users")
def users_by_barcode(folio, desk):
    (patron,) = desk.patrons.with_card("21001")
    assert (patron.name, patron.email, patron.blocks) == ("Jane, Doe", "patron@example.org", ())


@replay("GET /users")
def users_none(folio, desk):
    assert desk.patrons.with_card(stock.ADA) == []


@replay("GET /accounts")
def accounts(folio, desk):
    (fee,) = account(desk).fees
    assert (fee.description, fee.amount) == ("LOST: TEST ONE", Decimal("2.50"))


@replay("GET /manualblocks")
def manual_blocks(folio, desk):
    assert account(desk).patron.blocks == ("test block.",)


@replay("GET /automated-patron-blocks/{}")
def stub_automated_blocks(folio, desk):
    assert account(desk).patron.blocks == ("Patron has too many items checked out.",)


@replay("GET /circulation/loans")
def loans(folio, desk):
    (loan,) = account(desk).loans
    assert (loan.barcode, loan.title, loan.standing) == ("LEH-20191003225", "TEST ONE", "overdue")
    assert loan.due == datetime(2020, 1, 14, 23, 59, 59, tzinfo=UTC)


@replay("POST /circulation/check-out-by-barcode")
def checkout_ok(folio, desk):
    result = answered(desk, Mode.CHECK_OUT, stock.ADA, stock.SHELVED)[1].result
    assert (result.title, result.due) == ("TEST ONE", datetime(2020, 1, 10, 23, 59, 59, tzinfo=UTC))


@replay("POST /circulation/check-in-by-barcode")
def stub_checkin_transit(folio, desk):
    said = answered(desk, Mode.CHECK_IN, stock.LENT)[0].scan.verdict
    assert (said.word, said.advice, said.patron) == ("In transit", "Send it to Circ Desk 1.", "")


@replay("POST /circulation/renew-by-barcode")
def stub_renew_ok(folio, desk):
    made = renewal(desk)
    assert made.renewed and made.loan.due.astimezone(UTC).date() == date(2026, 3, 15)


@replay("POST /circulation/renew-by-barcode")
def stub_renew_refused(folio, desk):
    made = renewal(desk)
    assert (made.renewed, made.message, made.may_override) == (
        False,
        "Loan is not renewable.",
        False,
    )


@replay("POST /authn/login-with-expiry")
def stub_login_refused_401(folio, desk):
    with pytest.raises(BadInput, match="refused the login"):
        desk.quick_lookup.find(stock.SHELVED)


@replay("GET /circulation/requests", "requests")
def request(folio, desk):
    (found,) = account(desk).requests
    assert (found.kind, found.state, found.barcode) == (Kind.CALLSLIP, State.TRANSIT, "at-a18")
    assert (found.pickup, found.location) == ("the patron's address", "SLNP TWO Location A")


@replay("POST /circulation/requests")
def request_created(folio, desk):
    wanted = Selection.of(desk.quick_lookup.find(stock.SHELVED))
    new = desk.requesting.usual_request(account(desk).patron, wanted)
    entry = desk.requesting.complete(desk.requesting.accept(new))
    assert (entry.state, entry.message) == ("placed", "")


@replay("GET /cancellation-reason-storage/cancellation-reasons")
def cancellation_reasons(folio, desk):
    desk.requesting.cancel(desk.pulling.hold_shelf()[0])
    (sent,) = (call.json for call in folio.calls if call.method == "PUT")
    assert sent["cancellationReasonId"] == "ff474f60-d9ce-4bd8-8659-eb51af825a56"


def test_every_recording_is_replayed():
    assert {path.stem for path in REPLIES.iterdir()} == REPLAYS.keys()


@pytest.mark.parametrize("name", REPLAYS)
def test_a_recording(folio, open_desk, name):
    route, key, check = REPLAYS[name]
    served = []
    folio.scripted[route] = lambda call: served.append(call) or recorded(name, key)
    check(folio, open_desk())
    assert served
