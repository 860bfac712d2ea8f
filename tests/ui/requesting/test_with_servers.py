"""The form and the lists beside a server: its times, its outages, and what it can do."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from PySide6.QtCore import Qt

from libdesk.backends.vxws.requests import VxwsRequests
from libdesk.model.circulation.patrons import Credentials
from libdesk.model.circulation.requests import Cancellation, Kind
from libdesk.model.text import day
from tests.standins.sip2 import CARD
from tests.support import ADA, BJORN, EMMA, ON_LOAN

one_catalogue = pytest.mark.parametrize("catalogue_server", ["voysearch"], indirect=True)
TODAY = date.today()


@pytest.fixture
def at_desk(vxws, open_desk, open_window, scan, settle):
    """A window with Ada at the desk and Emma in hand."""
    window = settle(open_window(open_desk()))
    ada = window.desk.patrons.identify(Credentials(ADA, last_name="Sample"))
    window.workspace.choose_patron(ada)
    return scan(settle(window), EMMA)


@pytest.fixture
def form_for(settle):
    def open_one(window, kind):
        window.requests.open_form()
        form = settle(window).requests.form
        form.radios[kind].click()
        settle(window)
        form.pickup.setFocus()
        return form

    return open_one


@one_catalogue
def test_a_short_loan_is_booked_only_for_the_day_shown(vxws, at_desk, form_for, settle):
    vxws.short_loan_days = [1, 2]
    form, tomorrow = form_for(at_desk, Kind.SHORTLOAN), TODAY + timedelta(1)
    assert form.when.time.currentText() == f"No free time that day. The next is on {day(tomorrow)}"
    form.send.click()
    assert settle(at_desk) and (vxws.placed, "Choose when" in form.trouble.text()) == ([], True)

    vxws.short_loan_days = [-1, 0, 1]
    form.when.day.setDate(form.when.day.date().addDays(1))
    assert form.when.slot is None
    assert settle(at_desk) and form.when.time.count() == 2
    form.when.time.setCurrentIndex(0)
    form.when.time.setCurrentIndex(1)
    at_desk.workspace.patron_changed.emit()
    settle(at_desk).requests.form.send.click()
    said = settle(at_desk).header.banner.verdict
    times = f"{day(tomorrow)}, 11:00 to {day(tomorrow + timedelta(1))}, 08:00"
    assert said.word == "Short loan placed"
    assert said.advice.startswith(f"For {times}. Pickup: Main desk. Placed at ")
    assert [each["SL_Start_Time"] for each in vxws.placed] == [f"{tomorrow} 11:00:00"]

    page = at_desk.pages.requests
    at_desk.open_page(page)
    assert settle(at_desk) and page.isTabVisible(page.indexOf(page.placed_here))
    cells = page.placed_here.table.rows.cells(0)
    assert cells[1:] == ("Short loan", "Emma", "SAMP 0018", "Main desk", f"Placed for {times}")
    page.placed_here.remove.click()
    assert settle(at_desk) and page.placed_here.table.rows.values == []


def test_the_local_library_lists_its_own_short_loans(window):
    page = window.pages.requests
    assert not page.isTabVisible(page.indexOf(page.placed_here))


@one_catalogue
def test_borrowing_from_another_library_asks_for_its_ids(vxws, at_desk, form_for, settle):
    form = form_for(at_desk, Kind.UB)
    assert not form.lender.item_id.isVisible()
    form.lender.library.setCurrentText("Other College")
    form.send.click()
    assert settle(at_desk) and "another book" in form.trouble.text()
    form.lender.title_id.setText("71")
    form.lender.item_id.setText("91")
    form.send.click()
    assert "Pickup: Other desk, Other College." in settle(at_desk).header.banner.verdict.advice
    assert [(each["itemId"], each["Select_Library"]) for each in vxws.placed] == [
        ("91.71", vxws.OTHER)
    ]


def test_the_key_queues_a_book_that_cannot_be_looked_up(
    vxws, catalogue_server, at_desk, scan, settle, qtbot
):
    relay = getattr(catalogue_server, "relay", catalogue_server)
    relay.stop()
    assert f"Hold: Barcode {ON_LOAN}" in scan(at_desk, ON_LOAN).patron_bar.place.text()
    qtbot.keyClick(at_desk, Qt.Key.Key_F9)
    assert settle(settle(at_desk)).header.banner.verdict.word == "Queued"
    assert vxws.placed == []
    relay.start()
    at_desk.requests.timer.start(20)
    qtbot.waitUntil(lambda: bool(vxws.placed), timeout=30_000)
    assert [(each["itemId"], each["patron"]) for each in vxws.placed] == [("29001", "1")]


def test_the_next_patron_can_ask_while_nobody_can_be_looked_up(
    vxws, catalogue_server, at_desk, scan, settle, qtbot
):
    relay = getattr(catalogue_server, "relay", catalogue_server)
    relay.stop()
    scan(scan(at_desk, BJORN), ON_LOAN).requests.place_usual()
    form = settle(at_desk).requests.form
    assert (form.unconfirmed.card.text(), form.scope.count()) == (BJORN, 1)
    assert form.focusWidget() is form.unconfirmed.last_name
    form.send.click()
    assert "last name" in form.trouble.text()
    form.unconfirmed.last_name.setText("Exämple")
    form.send.click()
    assert settle(at_desk).header.banner.verdict.word == "Queued"
    at_desk.patron_bar.idle.start(1)
    qtbot.waitUntil(lambda: not form.unconfirmed.card.text())
    relay.start()
    at_desk.requests.timer.start(20)
    qtbot.waitUntil(lambda: bool(vxws.placed), timeout=30_000)
    assert [(each["itemId"], each["patron"]) for each in vxws.placed] == [("29001", "2")]


def test_a_hold_is_queued_for_sip2(sip2, open_desk, open_window, scan, settle, qtbot):
    window = settle(open_window(open_desk()))
    sip2.relay.stop()
    scan(window, "3001").requests.open_form()
    form = scan(settle(window), CARD).requests.form
    assert [kind for kind, radio in form.radios.items() if radio.isEnabled()] == [Kind.HOLD]
    form.send.click()
    assert settle(window).header.banner.verdict.word == "Queued"
    sip2.relay.start()
    window.requests.timer.start(20)
    qtbot.waitUntil(lambda: len(sip2.holds) == 1, timeout=30_000)


@one_catalogue
def test_what_a_system_can_do_is_asked_each_time(vxws, at_desk, scan, monkeypatch):
    told = []
    at_desk.workspace.notified.connect(told.append)
    assert at_desk.patron_bar.place.isVisible() and at_desk.scan_page.record.request.isVisible()
    missing = dict.fromkeys(Kind, "This server takes no holds.")
    can = replace(VxwsRequests.can, place=False, missing_kinds=missing)
    monkeypatch.setattr(VxwsRequests, "can", can)
    scan(at_desk, ON_LOAN).requests.place_usual()
    assert (told, vxws.placed) == (["This server takes no holds."], [])
    assert not at_desk.patron_bar.place.isVisible()
    assert not at_desk.scan_page.record.request.isVisible()


@one_catalogue
def test_a_cancellation_that_was_only_asked_for(vxws, at_desk, command, settle, monkeypatch):
    asks = ("--patron", ADA, "--last-name", "Sample")
    command("request", "hold", "--item", ON_LOAN, *asks)
    (request,) = at_desk.desk.patrons.requests(at_desk.workspace.patron)
    answer = Cancellation("Staff will be asked", is_confirmed=False)
    monkeypatch.setattr(VxwsRequests, "cancel", lambda self, request: answer)
    at_desk.staff.requests.cancel(replace(request, on_hold_shelf=True))
    said, reply = settle(at_desk).header.banner.verdict, command("cancel", request.id, *asks)[1]
    assert reply["outcome"] == "sent"
    for words in (f"{said.word} {said.advice}", reply["message"]):
        assert "“Staff will be asked”" in words
        assert "Cancelled" not in words and "hold shelf" not in words
