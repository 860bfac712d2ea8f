import time

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from libdesk.model.circulation.requests import Kind
from tests.support import ADA, BJORN, EMMA, ON_LOAN, ON_SHELF, UNKNOWN


def requests(window):
    return [(request.kind, request.title) for request in window.desk.pulling.everything()]


def test_card_book_key(window, scan, keyboard, settle, qtbot):
    scan(window, ADA, ON_SHELF)
    # The key comes before the second book is answered, and twice.
    keyboard.type(EMMA + "\r")
    for _ in range(2):
        qtbot.keyClick(window, Qt.Key.Key_F9)
    settle(settle(window))
    assert requests(window) == [(Kind.CALLSLIP, "Emma")]
    assert window.header.banner.verdict.word == "Call slip placed"
    assert "Call slip requested" in window.scan_page.record.tree.currentItem().text(2)


def test_the_key_never_means_the_book_before_an_unknown_one(window, scan, settle, qtbot):
    scan(window, ADA, EMMA, UNKNOWN)
    qtbot.keyClick(window, Qt.Key.Key_F9)
    assert requests(settle(window)) == []
    assert window.requests.form.book.text() == "Scan or pick a book."


def test_the_form_offers_what_suits_and_checks_its_fields(window, scan, settle):
    scan(window, ON_LOAN).scan_page.record.request.click()
    form = settle(window).requests.form
    assert [k for k, radio in form.radios.items() if radio.isEnabled()] == [
        "hold",
        "recall",
        "shortloan",
    ]
    assert "On loan" in form.reasons[Kind.CALLSLIP].text()
    assert form.pickup.currentText() == "Main Library, Circulation Desk"
    form.pickup.setFocus()
    form.send.click()
    assert "patron's card" in form.trouble.text()

    scan(window, ADA)
    form.radios[Kind.RECALL].click()
    form.needed_by.is_used.click()
    form.needed_by.day.setDate(form.needed_by.day.date().addYears(-1))
    form.send.click()
    assert "has passed" in form.trouble.text()
    form.needed_by.day.setDate(form.needed_by.day.date().addYears(1))
    form.send.click()
    form.send.click()
    assert requests(settle(window)) == [(Kind.RECALL, "The art of computer programming")]
    assert not form.isVisible()


def test_a_card_keeps_the_choices_in_the_form_but_not_anothers_comment(window, scan, settle):
    scan(window, ON_LOAN).requests.open_form()
    form = settle(window).requests.form
    form.radios[Kind.RECALL].click()
    form.scope.setCurrentIndex(1)
    form.needed_by.day.setDate(sooner := form.needed_by.day.date().addDays(-9))
    form.comment.setText("Ring her")
    for card, comment in ((ADA, "Ring her"), (ADA, "Ring her"), (BJORN, "")):
        scan(window, card)
        chosen = (
            form.kind,
            form.scope.currentIndex(),
            form.needed_by.day.date(),
            form.comment.text(),
        )
        assert chosen == (Kind.RECALL, 1, sooner, comment)
    assert scan(window, EMMA) and form.scope.currentText() == f"This item {EMMA}"


def test_pull_fill_and_cancel(window, scan, settle):
    for barcode in (ON_SHELF, EMMA):
        scan(window, ADA, barcode).requests.place_usual()
        settle(window)
    page = window.pages.requests
    window.open_page(page)
    assert [request.title for request in settle(window) and page.pull_list.table.rows.values] == [
        "Emma",
        "Pride and prejudice",
    ]
    assert scan(window, EMMA).header.banner.verdict.headline == "Hold shelf: SAMP 0018"
    assert page.hold_shelf.table.current.title == "Emma"
    page.pull_list.missing.click()
    assert settle(window) and page.pull_list.empty.isVisible()

    window.open_page(window.pages.patrons)
    account = settle(window).pages.patrons.account
    assert account.requests.table.rows.cells(0)[2] == "Not found: Not on the shelf"
    account.requests.cancel.click()
    assert requests(settle(window)) == [(Kind.CALLSLIP, "Emma")]


def test_the_patron_clears_after_an_idle_time(window, scan, settle, qtbot):
    window.open_page(window.pages.patrons)
    scan(window, ADA, ON_LOAN).requests.open_form()
    settle(window).patron_bar.idle.start(1)
    qtbot.waitUntil(lambda: window.workspace.patron is None)
    assert not [label for label in window.findChildren(QLabel) if "Ada" in label.text()]
    assert "Ada" not in str(window.flow.rows.cells(0))
    assert not window.requests.form.isVisible()


def test_a_barcode_of_both_asks_which(window, scan, settle):
    scan(window, "0417").notice.answers[0].click()
    assert settle(window).workspace.patron.last_name == "Madeup"


def test_a_new_patron_with_a_scanned_card(window, scan, settle, qtbot):
    window.open_page(window.pages.patrons)
    window.pages.patrons.new.click()
    editor = window.pages.patrons.editor
    editor.activateWindow()
    qtbot.waitUntil(editor.fields["barcode"].hasFocus)
    scan(window, "20001")
    editor.save.click()
    assert settle(window) and "last name" in editor.trouble.text()
    editor.fields["last_name"].setText("Madeup")
    editor.save.click()
    assert settle(window).workspace.patron.barcode == "20001"


@pytest.mark.parametrize(("cut", "choice"), [("before", "again"), ("after", "remove")])
def test_staff_settle_a_lost_answer(
    vxws, command, monkeypatch, open_desk, open_window, settle, qtbot, cut, choice
):
    vxws.cut = cut
    command("request", "ars", "--item", EMMA, "--patron", ADA, "--last-name", "Sample")
    monkeypatch.setattr("libdesk.services.outbox.sender.monotonic", lambda: time.monotonic() + 60)
    window = open_window(open_desk())
    qtbot.waitUntil(window.outbox_sign.isVisible, timeout=30_000)
    window.outbox_sign.click()
    outbox = settle(window).pages.requests.outbox
    assert outbox.table.rows.cells(0)[0] == "Needs you"
    getattr(outbox, choice).click()
    settle(window).requests.timer.start(20)
    qtbot.waitUntil(lambda: not window.outbox_sign.isVisible(), timeout=30_000)
    assert len(vxws.placed) == 1


def test_through_vxws_with_an_outage(vxws, open_desk, open_window, scan, settle, qtbot):
    window = scan(settle(open_window(open_desk())), ADA, EMMA)
    window.requests.open_form()
    form = window.requests.form
    if not vxws.database:
        assert form.focusWidget() is form.picker.last_name
        form.picker.last_name.setText("Sample")
        form.picker.identify()
    settle(window)
    for kind, field, shown in (
        (Kind.UB, form.pickup, "Other desk"),
        (Kind.SHORTLOAN, form.when.time, "11:00 to 23:59"),
    ):
        form.radios[kind].click()
        assert settle(window) and field.currentText() == shown
    vxws.relay.stop()
    form.pickup.setFocus()
    form.send.click()
    qtbot.waitUntil(window.outbox_sign.isVisible, timeout=30_000)
    assert window.header.banner.verdict.word == "Queued"
    assert "when the server is back" in window.pages.requests.outbox.table.current.message
    vxws.relay.start()
    window.requests.timer.start(20)
    qtbot.waitUntil(lambda: not window.outbox_sign.isVisible(), timeout=30_000)
    assert [each["requestCode"] for each in vxws.placed] == ["SHORTLOAN"]


@pytest.mark.parametrize("catalogue_server", ["voysearch"], indirect=True)
def test_the_last_name_is_typed_where_the_desk_asks_for_it(
    vxws, open_desk, open_window, scan, settle
):
    window = scan(settle(open_window(open_desk())), ADA)
    assert "last name" in window.header.banner.verdict.advice
    assert scan(window, "Simple").header.banner.verdict.word == "Not confirmed"
    assert scan(window, "Sample").header.banner.verdict.headline == "Patron: Sample, Ada"
    assert {each.barcode for each in window.desk.scanning.history()} == {"A card"}
