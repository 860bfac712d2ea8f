from datetime import date, datetime, timedelta

import pytest

from libdesk.backends.local.circulation.requests import LocalRequests
from libdesk.desk import Clock
from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.catalog.records import Item
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.requests import Kind, why_unsuited
from libdesk.model.errors import BadInput
from libdesk.model.forms import Choice
from tests.support import ADA, BJORN, CARMEN, EMMA, LAPSED, ON_LOAN, ON_SHELF, book


@pytest.fixture
def ask(command):
    return lambda kind, card, *more: command("request", kind, "--patron", card, *more)[1]


@pytest.fixture
def listed(command):
    def rows(name, *keys):
        return [tuple(request[key] for key in keys) for request in command(name)[1]["requests"]]

    return rows


@pytest.fixture
def fill(command):
    return lambda barcode: command("scan", "--fill", barcode)[1]["scans"][0]["verdict"]


def days_later(monkeypatch, days):
    monkeypatch.setattr(Clock, "read", lambda self: datetime.now() + timedelta(days))


@pytest.mark.parametrize(
    ("statuses", "kinds"),
    [
        ([1], "hold callslip ars shortloan ub"),
        ([2, 4], "hold recall shortloan ub"),
        ([1, 6], "hold shortloan ub"),
        ([1, 7], "hold ub"),
        ([1, 41], "callslip ars shortloan"),
        ([1, 12], ""),
    ],
)
def test_which_kinds_suit_which_statuses(statuses, kinds):
    item = Item("1", statuses=tuple(map(Status, statuses)))
    assert [kind for kind in Kind if not why_unsuited(kind, (), item)] == kinds.split()


def test_refusals(ask):
    assert ask("hold", ADA, "--item", ON_LOAN)["outcome"] == "placed"
    assert ask("hold", ADA, "--item", "39999000090025")["outcome"] == "placed"
    for arguments, words in [
        (("hold", ADA, "--item", ON_LOAN), "already asked"),
        (("recall", ADA, "--bib", "9002", "--enumeration", "Vol. 2"), "already asked"),
        (("recall", ADA, "--item", EMMA), "On the shelf"),
        (("callslip", BJORN, "--item", ON_LOAN), "On loan"),
        (("hold", ADA, "--bib", "9015"), "no items"),
        (("ars", ADA, "--item", EMMA), "Voyager"),
        (("hold", LAPSED, "--item", EMMA), "expired"),
        (("hold", "1", "--item", EMMA), "No patron"),
        (("hold", ADA, "--item", "39999000090058"), "Several items"),
    ]:
        reply = ask(*arguments)
        assert reply["outcome"] == "refused" and words in reply["message"]


def test_a_queue_from_pull_list_to_expiry(ask, listed, fill, command, monkeypatch):
    ask("hold", ADA, "--bib", "100002")
    assert "number 2" in ask("hold", BJORN, "--item", EMMA, "--pickup", "med")["message"]
    ask("hold", CARMEN, "--bib", "100002")
    assert listed("pull-list", "patron", "barcode") == [("SAMP 0018", EMMA)]
    assert command("lookup", EMMA)[1]["verdict"] == "Someone is waiting"
    assert command("search", "emma")[1]["records"][0]["available_items"] == 0

    assert fill(EMMA) == fill(EMMA) == command("lookup", EMMA)[1]["verdict"] == "Hold shelf"
    assert listed("pull-list") == []
    assert listed("requests", "status", "position") == [("ready", None), ("open", 1), ("open", 2)]

    days_later(monkeypatch, 8)
    assert listed("hold-shelf", "status") == [("expired",)]
    assert fill(EMMA) == "In transit"
    command("advance", "2")
    assert listed("hold-shelf", "patron", "status") == [("EXÄM 0026", "ready")]
    command("cancel", "2")
    assert fill(EMMA) == "Hold shelf"
    command("advance", "3")
    assert listed("requests") == []
    assert [loan["card"] for loan in command("loans", "--item", EMMA)[1]["loans"]] == [CARMEN]
    assert fill(EMMA) == "Not filled"
    command("checkin", EMMA)
    assert fill(EMMA) == "Shelve"


def test_a_request_that_is_no_longer_needed_frees_its_book(ask, listed, command, monkeypatch):
    ask("hold", ADA, "--item", EMMA, "--needed-by", date.today() + timedelta(2))
    days_later(monkeypatch, 4)
    assert (listed("requests", "status"), listed("pull-list")) == ([("expired",)], [])
    assert command("lookup", EMMA)[1]["verdict"] == "On the shelf"


def test_the_pull_list_is_by_location_and_in_shelf_order(ask, listed):
    for number in (100126, 100001, 100123, 100002, 100121):
        ask("callslip", ADA, "--bib", number)
    ask("hold", ADA, "--item", ON_LOAN)
    ask("callslip", ADA, "--bib", "9001", "--enumeration", "v.300")
    assert [mark for (mark,) in listed("pull-list", "call_number")] == [
        "Q1 .N2 v.300", "QA9.8 .H63", "QA76.6 .C662 2009", "QA76.73.C15 K47 1988",
        "PR4034 .E5 2003", "PR4034 .P7 2003",
    ]  # fmt: skip


def test_not_found(ask, listed, command, fill):
    ask("hold", ADA, "--bib", "6834")
    ask("callslip", ADA, "--item", ON_SHELF)
    (first,), _ = listed("pull-list", "barcode")[::-1]
    assert command("not-found", "1", "--reason", " ")[0] == 2
    for number in "12":
        assert command("not-found", number, "--reason", "Gap on the shelf")[0] == 0
    assert listed("requests", "message") == [("Waiting",), ("Not found: Gap on the shelf",)]
    ((other,),) = listed("pull-list", "barcode")
    assert other != first and command("lookup", first)[1]["verdict"] == "Marked missing"
    assert fill(ON_SHELF) == "Shelve" and fill(ON_LOAN) == "Not filled"


def test_short_loans_cannot_overlap(ask, listed):
    def book_it(card, start, end):
        times = (
            f"--{n}={date.today() + timedelta(2)}T{t}:00"
            for n, t in (("start", start), ("end", end))
        )
        return ask("shortloan", card, "--item", EMMA, *times)["outcome"]

    assert [book_it(ADA, 10, 12), book_it(BJORN, 11, 13), book_it(BJORN, 12, 14)] == [
        "placed",
        "refused",
        "placed",
    ]
    assert listed("pull-list") == []


def test_an_import_neither_undoes_nor_removes_a_request(desk, load, ask, listed):
    load([book(1, "One", "952    $aM$p01", "952    $aM$p02")], "barcode,last name\n9,Madeup")
    ask("callslip", "9", "--item", "02")
    load([book(1, "One", "952    $aM$p01")])
    assert listed("pull-list", "barcode") == [("02",)]


def test_a_system_that_takes_any_code_as_a_pickup_place(sample, monkeypatch):
    can = RequestCapabilities(place=True, id_pattern=r"\S+", id_name="code")
    monkeypatch.setattr(LocalRequests, "can", can)
    listed = (Choice("MAIN", "Central"),)
    for typed in ("MAIN", "main", "central"):
        assert sample.requesting.pickup_place(listed, typed) == listed[0]
    assert sample.requesting.pickup_place(listed, "EAST") == ("EAST", "code EAST")
    with pytest.raises(BadInput, match=r"Give its code\.$"):
        sample.requesting.pickup_place((), "East wing")
