"""Closing the window drops nothing that staff have asked for."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from libdesk.model.errors import StorageError
from libdesk.model.scans import Mode
from libdesk_ui.operations.lanes import Lane
from tests.support import ADA, EMMA, LAPSED


@pytest.fixture
def close_behind(window):
    """Asks for something while a lane is held up, and closes the window before it can begin."""
    gate = threading.Event()

    def close(lane, ask, meanwhile=lambda: None):
        window.opened.tasks.run(lane, gate.wait)
        ask()
        assert not window.close()
        assert window.closing.isVisible()
        meanwhile()
        gate.set()

    yield close
    gate.set()


@pytest.fixture
def renew(window, scan):
    window.set_mode(Mode.CHECK_OUT)
    return scan(window, ADA, EMMA).scan_page.account.loans.renew_all.click


def kinds(command):
    return [event["kind"] for event in command("--sample", "activity")[1]["events"]]


def test_closing_waits_for_a_queued_renewal(window, renew, close_behind, command, qtbot):
    close_behind(Lane.SEND, renew)
    qtbot.waitUntil(window.isHidden, timeout=30_000)
    assert kinds(command) == ["lent", "renewed"]


def test_closing_waits_for_every_step_of_the_request_key(
    window, scan, close_behind, command, qtbot
):
    scan(window, ADA, EMMA)
    close_behind(Lane.SEND, lambda: qtbot.keyClick(window, Qt.Key.Key_F9))
    qtbot.waitUntil(window.isHidden, timeout=30_000)
    assert kinds(command) == ["requested"]


def test_stay_open_keeps_the_window_and_the_renewal(window, renew, close_behind, command, settle):
    close_behind(Lane.SEND, renew, lambda: window.closing.answers[0].click())
    assert (settle(window).isVisible(), window.closing.isVisible()) == (True, False)
    assert kinds(command) == ["lent", "renewed"]


def test_a_failure_keeps_the_window_open(window, renew, close_behind, settle, monkeypatch):
    def fail(*arguments, **options):
        raise StorageError("The disk is full.")

    monkeypatch.setattr(window.desk.patrons, "renew", fail)
    close_behind(Lane.SEND, renew)
    assert (settle(window).isVisible(), window.notice.text.text()) == (True, "The disk is full.")
    assert "stayed open" in window.closing.text.text()
    assert window.close()


def test_a_refusal_keeps_the_window_open_with_its_question(window, scan, close_behind, settle):
    window.set_mode(Mode.CHECK_OUT)
    scan(window, LAPSED)
    close_behind(Lane.SCAN, lambda: window.flow.submit([EMMA]))
    assert settle(window).isVisible()
    assert "stayed open" in window.closing.text.text()
    assert [answer.text() for answer in window.notice.answers] == ["Lend it any&way", "No"]


def test_an_edit_that_conflicts_keeps_the_window_open(window, close_behind, settle):
    (ada,) = window.desk.patrons.with_card(ADA)
    editor = window.pages.patrons.editor
    editor.edit(ada)
    settle(window).desk.patrons.save(replace(ada, email="theirs@example.org"), ada)
    editor.fields["email"].setText("mine@example.org")
    close_behind(Lane.SEND, editor._save)
    assert settle(window).isVisible()
    assert "stayed open" in window.closing.text.text()


def test_a_refused_folder_keeps_the_window_open(window, close_behind, settle):
    close_behind(Lane.EXPORT, lambda: window._subjects.eshelves.create(""))
    assert settle(window).isVisible()
    assert "stayed open" in window.closing.text.text()
