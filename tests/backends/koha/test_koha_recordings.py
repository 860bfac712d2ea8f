"""Replies of a real Koha 24.05, sent to the real client over loopback."""

import json
import re
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from libdesk.backends.koha.connect import connect
from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Query
from libdesk.model.circulation.accounts import Loan
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, NewRequest, Request, State
from libdesk.model.circulation.transactions import Step, Transaction
from libdesk.model.errors import DeskError
from libdesk.settings.systems import KohaSettings
from tests.standins import web
from tests.support import DATA

REPLIES = DATA / "systems" / "koha" / "replies"
pytestmark = pytest.mark.skipif(not REPLIES.exists(), reason="Koha's recordings are not here")
NOT_REPLAYED = {"sip2_exchanges": "The SIP2 back end's tests replay it."}
NOW = datetime(2026, 12, 21, 16, tzinfo=UTC)
ALDER, BIRCH = Patron("3", "21001"), Patron("4", "210011")
BRIDGES, SECOND = "Über Brücken und Wege", "A second invented book"


def recorded(name):
    return json.loads((REPLIES / f"{name}.json").read_text(encoding="utf-8"))["response"]


def lend(ports, override=False):
    loan = Transaction(Step.CHECK_OUT, ALDER, "31001", NOW, "key", override=override)
    result = ports.circulation.loans.check_out(loan)
    return f"{result.due:%Y-%m-%d} {result.message}"


def renew(ports):
    (renewal,) = ports.circulation.renewals.renew(ALDER, [Loan("7", "32002", "")])
    return f"{renewal.message} {renewal.loan.due}"


def place(ports):
    return f"Placed. {ports.circulation.requests.place(NewRequest(Kind.HOLD, ALDER, '1', ''))}"


def cancel(ports):
    hold = Request("3", Kind.HOLD, State.OPEN, BIRCH)
    return f"Cancelled. {ports.circulation.requests.cancel(hold)}"


def scan(ports):
    titles = ports.item_finder.labelled(["31001"])
    return [
        (x.title.title, x.item.barcode, x.place.partition(",")[0])
        for t in titles
        for x in t.located_items()
    ]


def tree(ports):
    (title,) = ports.catalog.find(By.BIB, ["1"])
    return [(x.item.barcode, x.item.status_words) for x in title.located_items()]


def account(ports):
    found = ports.circulation.patrons.account(ALDER)
    return [(x.barcode, x.title, x.standing.value) for x in found.loans], str(found.balance)


def listed(requests):
    return [(each.id, each.state.value, each.pickup) for each in requests]


def doctor(ports):
    return {check.name: check.message for check in ports.checked[0].checks()}["Koha loans"]


def hits(ports):
    return [hit.title for hit in ports.catalog.search(Query("brucken"), 0, 25).hits]


USUAL = {
    "POST oauth/token": "token_ok",
    "GET libraries": "libraries",
    "GET items": "item_by_barcode_exact",
    "GET biblios": "search_title",
    "GET biblios/N/items": "item_by_barcode_exact",
    "GET patrons": "patron_by_card_exact",
    "GET patrons/N/account": "patron_account",
    "GET checkouts": "patron_checkouts",
    "GET checkouts/availability": "availability_clear",
    "POST checkouts": "checkout_ok",
    "POST holds": "hold_refused",
}
ITEMS, HOLDS, ASK = "GET items", "GET holds", "GET checkouts/availability"
LEND, RENEW, PLACE = "POST checkouts", "POST checkouts/N/renewal", "POST holds"
FOUND = [(BRIDGES, "31001", "Main Library")]
WAITING = [("1", "ready", "Main Library")]
CASES = [
    ({"POST oauth/token": "token_ok", ITEMS: "item_by_barcode_exact"}, scan, FOUND),
    ({ITEMS: "item_by_barcode_substring_match"}, lambda p: [x[1] for x in scan(p)], ["31001"]),
    ({ITEMS: "item_by_barcode_none"}, scan, []),
    ({ITEMS: "items_page_2"}, scan, []),
    ({ITEMS: "other_library_header"}, scan, []),
    ({ITEMS: "item_embed_refused"}, scan, "ServerFault: .*Not in enum list"),
    ({ITEMS: "unknown_parameter"}, scan, "ServerFault: .*Malformed query string"),
    ({ITEMS: "token_stale"}, scan, "BadInput: .*its own token"),
    ({"GET patrons": "permission_missing"}, account, "NotPermitted: .*borrowers: list_borrowers"),
    (
        {"GET biblios/N/items": "biblio_items_overdue_waiting", HOLDS: "patron_holds"},
        tree,
        [("32001", "On the hold shelf"), ("32002", "On loan · Overdue · Due 1 Dec 2026")],
    ),
    (
        {"GET biblios/N": "biblio_marcxml"},
        lambda p: p.catalog.marc("1").first("245").text(),
        BRIDGES,
    ),
    ({"GET biblios/N": "biblio_json"}, lambda p: p.catalog.marc("1"), "ServerFault: .*MARC"),
    ({"GET biblios/N": "biblio_not_found"}, lambda p: p.catalog.marc("9"), None),
    ({"GET biblios": "search_title"}, hits, [BRIDGES]),
    (
        {"GET biblios": "search_isbn"},
        lambda p: [title.isbn for title in p.catalog.find(By.ISBN, ["9780000000019"])],
        ["9780000000019"],
    ),
    (
        {"GET libraries": "libraries"},
        lambda p: p.setting_choices.choices("library")[2],
        ("STORE", "Closed Store"),
    ),
    (
        {"GET patrons": "patron_by_card_exact"},
        lambda p: p.circulation.summaries.summary(ALDER).overdue,
        1,
    ),
    (
        {"GET patrons": "patron_search_name"},
        lambda p: [each.barcode for each in p.circulation.patrons.search("bi", 9)],
        ["210011"],
    ),
    (
        {
            ITEMS: "items_by_id_list",
            "GET checkouts": "patron_checkouts",
            "GET patrons/N/account": "patron_account",
        },
        account,
        ([("32002", SECOND, "overdue")], "12.50"),
    ),
    ({ASK: "availability_clear", LEND: "checkout_ok"}, lend, "2027-01-11 $"),
    ({ASK: "availability_not_for_loan"}, lend, r"RulesRefused: It is not for loan\.$"),
    ({ASK: "availability_restricted"}, lend, r"RulesRefused: [^.]*is restricted\.$"),
    ({ASK: "availability_on_loan_to_other"}, lend, r"RulesRefused: [^.]*someone else\.$"),
    (
        {ASK: "availability_on_loan_to_other", LEND: "checkout_confirmed_over_waiting_hold"},
        lambda p: lend(p, override=True),
        "2027-01-11 It was checked in",
    ),
    ({LEND: "checkout_blocked"}, lend, r"RulesRefused: [^.]*is restricted\.$"),
    ({LEND: "checkout_needs_confirmation"}, lend, "Refused: .*changed in Koha"),
    ({LEND: "checkout_by_barcode_refused"}, lend, "RulesRefused: .*Properties not allowed"),
    ({LEND: "checkin_absent"}, lend, "BadInput: .*lacks a call"),
    ({RENEW: "renew_ok"}, renew, "Renewed. 2027-02-01"),
    ({RENEW: "renew_refused"}, renew, "It has had all the renewals"),
    ({"GET checkouts/N/allows_renewal": "allows_renewal"}, doctor, "Permitted"),
    ({PLACE: "hold_title_ok"}, place, "Placed. $"),
    ({PLACE: "hold_repeated_makes_second"}, place, "Placed. It is number 2"),
    ({PLACE: "hold_for_restricted_patron"}, place, "Placed. It is number 2"),
    ({PLACE: "hold_overridden"}, place, "Placed. It is number 3"),
    ({PLACE: "hold_refused"}, place, "RulesRefused: .*as many holds on this title"),
    ({PLACE: "hold_with_place_holds_only"}, place, r"NotPermitted: .*reserveforothers \(all"),
    ({HOLDS: "holds_by_patron_substring"}, place, "RulesRefused: .*already asked"),
    ({"DELETE holds/N": "hold_cancel_ok"}, cancel, "Cancelled"),
    ({HOLDS: "hold_shelf"}, lambda p: listed(p.circulation.request_lists.set_aside()), WAITING),
    (
        {HOLDS: "hold_still_waiting_after_loan_to_other"},
        lambda p: listed(p.circulation.request_lists.requests(BIRCH)),
        WAITING,
    ),
    (
        {HOLDS: "holds_not_yet_found"},
        lambda p: listed(p.circulation.request_lists.to_pull()),
        [("3", "open", "East Branch")],
    ),
    (
        {"GET biblios/N/pickup_locations": "pickup_locations"},
        lambda p: [place.id for place in p.circulation.requests.options(BIRCH, "1").pickups],
        ["MAIN", "EAST"],
    ),
]


@pytest.mark.parametrize(
    ("replies", "act", "expected"), CASES, ids=[list(case[0].values())[-1] for case in CASES]
)
def test_a_recording(replies, act, expected):
    """A text is a pattern for how the answer begins."""
    served = set()

    def handle(request):
        path = re.sub(r"/\d+", "/N", request.path.partition("?")[0]).removeprefix("/api/v1/")
        served.add(name := (USUAL | replies).get(f"{request.command} {path}"))
        reply = recorded(name) if name else {"status": 200, "body": []}
        body = reply["body"]
        request.reply(body if isinstance(body, str) else json.dumps(body), reply["status"])

    desk = SimpleNamespace(
        secret=lambda: "x", timeout=10, ca_file="", zone=UTC, now=lambda: NOW, today=NOW.date
    )
    with web.scripted(handle) as port:
        settings = KohaSettings(url=f"http://127.0.0.1:{port}", client_id="x", library="MAIN")
        ports = connect(settings, desk)
        try:
            got = act(ports)
        except DeskError as error:
            got = f"{type(error).__name__}: {error}"
        finally:
            ports.to_close[0].close()
    assert re.match(expected, got) if isinstance(expected, str) else got == expected
    assert served >= set(replies.values())


def test_every_recording_is_replayed():
    replayed = {name for replies, *_ in CASES for name in replies.values()}
    assert {path.stem for path in REPLIES.iterdir()} == replayed | set(NOT_REPLAYED)
