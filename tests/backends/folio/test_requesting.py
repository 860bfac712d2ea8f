"""Pages, holds and recalls, and the lists of them."""

from datetime import date, timedelta

import pytest

from libdesk.model.circulation.requests import Kind
from libdesk.model.errors import Refused
from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection
from tests.services.outbox.support import outbox
from tests.standins import rest_library as stock
from tests.standins.folio import PATRON_CANCELLED
from tests.standins.folio_records import uid
from tests.support import answered


def ask(command, kind, *more):
    return command("request", kind, "--patron", stock.ADA, *more)


def title_of(folio, barcode):
    return uid("instance", folio.copies[barcode].work.number)


def hold_on(folio, barcode):
    return next(hold for hold in folio.holds if hold.copy is folio.copies[barcode])


def test_each_kind_has_its_own_pickup_places(folio, open_desk):
    folio.recall_points = (stock.EAST,)
    desk = open_desk()
    (patron,) = desk.patrons.with_card(stock.ADA)
    wanted = Selection.of(desk.lookup.find(stock.LENT))
    offer = desk.requesting.offer(patron, wanted)
    assert [x.id for x in offer.options.pickups_for(Kind.HOLD)] == [stock.MAIN, stock.EAST]
    assert desk.requesting.draft(Kind.RECALL, patron, wanted, offer).pickup == stock.EAST
    assert set(Kind) - dict(offer.options.unavailable).keys() == {Kind.HOLD, Kind.RECALL}


@pytest.mark.parametrize("level", ["Item", "Title"])
@pytest.mark.parametrize(
    ("kind", "barcode", "placed"),
    [
        ("callslip", stock.SHELVED, "page"),
        ("hold", stock.LENT, "hold"),
        ("recall", stock.LENT, "recall"),
    ],
)
def test_every_kind_at_both_levels(folio, command, level, kind, barcode, placed):
    book = ("--item", barcode) if level == "Item" else ("--bib", title_of(folio, barcode))
    assert ask(command, kind, *book)[0] == 0
    assert (folio.holds[-1].kind, folio.level(folio.holds[-1])) == (placed, level)


def test_the_date_comment_and_place_in_the_queue(folio, command):
    last = date.today() + timedelta(9)
    reply = ask(command, "hold", "--item", stock.WANTED, "--needed-by", last, "--comment", "Soon")
    (sent,) = (call.json for call in folio.asked("/requests") if call.method == "POST")
    assert sent["patronComments"] == "Soon" and "requestExpirationDate" in sent
    assert "number 2 in the queue" in reply[1]["message"]


def test_a_tenant_without_title_requests_says_so(folio, command):
    folio.takes_title_requests = False
    status, reply, _ = ask(command, "hold", "--bib", title_of(folio, stock.LENT))
    assert status == 1 and "level must be" in str(reply)


def test_a_hold_on_a_title_with_a_copy_in_is_a_page(folio, command):
    folio.lend(stock.ZOE, stock.SHELVED)
    reply = ask(command, "hold", "--bib", title_of(folio, stock.SHELVED))[1]
    assert "will be fetched" in reply["message"]
    assert (folio.holds[-1].copy.barcode, folio.writes) == (stock.SPARE, ["place"])


def test_an_offline_hold_on_a_book_that_is_in_is_fetched_to_this_desk(folio, command):
    folio.go_away()
    assert ask(command, "hold", "--item", stock.SHELVED)[1]["outcome"] == "queued"
    folio.come_back()
    assert outbox(command) == [("placed", False)]
    assert (folio.holds[-1].kind, folio.holds[-1].pickup) == ("page", stock.MAIN)


def test_a_request_on_the_title_is_seen_from_its_item(folio, open_desk):
    work = folio.copies[stock.SHELVED].work
    folio.add_hold(stock.ADA, work, folio.copies[stock.SPARE], kind="page")
    desk = open_desk()
    assert answered(desk, Mode.LOOK_UP, stock.SHELVED)[0].match.request is None
    folio.add_hold(stock.ZOE, work)
    assert answered(desk, Mode.LOOK_UP, stock.SHELVED)[0].match.request.patron.barcode == stock.ZOE


@pytest.mark.parametrize("state", ["expired", "cancelled"])
def test_an_ended_request_stays_on_the_hold_shelf_until_its_check_in(
    folio, command, open_desk, state
):
    folio.end(hold_on(folio, stock.WAITING), state)
    assert [x["status"] for x in command("hold-shelf")[1]["requests"]] == [state]
    assert (
        answered(open_desk(), Mode.LOOK_UP, stock.WAITING)[0].scan.verdict.word == f"Hold {state}"
    )
    assert command("checkin", stock.WAITING)[1]["results"][0]["route"] == "shelve"
    assert command("hold-shelf")[1]["requests"] == []


def test_cancelling_gives_the_patrons_reason_and_is_not_done_twice(folio, open_desk):
    desk = open_desk()
    (ready,) = desk.pulling.hold_shelf()
    assert "check it in" in desk.requesting.cancel(ready).remark
    assert "already" in desk.requesting.cancel(ready).remark
    (sent,) = (call.json for call in folio.calls if call.method == "PUT")
    assert sent["cancellationReasonId"] == PATRON_CANCELLED


def test_a_request_that_has_ended_otherwise_is_not_cancelled(folio, open_desk):
    desk = open_desk()
    (ready,) = desk.pulling.hold_shelf()
    folio.end(hold_on(folio, stock.WAITING), "expired")
    with pytest.raises(Refused, match="has ended"):
        desk.requesting.cancel(ready)
    assert folio.writes == []


def test_a_long_pull_list_has_only_this_desks_books(folio, open_desk):
    for number in range(130):
        home = stock.EAST if number < 10 else stock.MAIN
        copy = folio.add_copy(f"6{number:03}", folio.add_work("Wanted"), f"B{number}", home=home)
        folio.add_hold(stock.ADA, copy.work, copy, kind="page")
    pulls = open_desk().pulling.pull_list()
    assert [x.call_number for x in pulls] == [*(f"B{n}" for n in range(10, 130)), "QA100 .P8"]
    assert all(each.title_id and each.patron.id for each in pulls)
