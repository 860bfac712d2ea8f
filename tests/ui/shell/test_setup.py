import tomllib

import keyring
import pytest
from keyring.backend import KeyringBackend
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication

from libdesk import secrets
from libdesk.model.jobs import JobKind, Patience
from libdesk.model.scans import Mode
from libdesk.settings import sections
from libdesk_ui.pages.settings.connect_dialog import ConnectDialog
from libdesk_ui.shell import app
from libdesk_ui.shell.pages import Page
from tests.standins import rest_library as stock
from tests.standins.sip2 import Sip2
from tests.support import EMMA, book


class Remembering(KeyringBackend):
    priority = 1

    def __init__(self):
        self.kept = {}

    def get_password(self, service, name):
        return self.kept.get(name)

    def set_password(self, service, name, password):
        self.kept[name] = password


@pytest.fixture
def start(qapp, qtbot, settle, monkeypatch):
    """The program as `libdesk` starts it."""
    programs = []
    monkeypatch.setattr("libdesk_ui.scanning.sounds._play", lambda path: True)
    monkeypatch.setattr("libdesk_ui.widgets.theme.apply", lambda *choice: None)
    monkeypatch.setattr("libdesk_ui.widgets.table.chosen_shares", {})

    def run(*, sample=False):
        programs.append(app.WindowKeeper(qapp, sample=sample))
        settle(programs[-1].window).activateWindow()
        qtbot.waitUntil(lambda: QApplication.activeWindow() is not None)
        return programs[-1]

    yield run
    for program in programs:
        program.window.close()
        program.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def type_in(view, **values):
    for name, text in values.items():
        view.fields.fields[name].inputs[0][0].setText(str(text))


def save(program, qtbot, settle):
    old = program.window
    old.pages.settings.saver.click()
    qtbot.waitUntil(lambda: program.window is not old)
    return settle(program.window)


def test_a_first_run_offers_three_ways_in(start):
    window = start().window
    sample, importing, connecting = window.scan_page.ways_in
    for way, page in ((importing, Page.IMPORT), (connecting, Page.SETTINGS)):
        way.click()
        assert window.pages.is_showing(page)
    window.open_page(window.scan_page)
    sample.click()
    assert window.scan_page.examples.isVisible()


def test_connecting_offers_the_servers_own_places(start, ils, home, settle, qtbot, monkeypatch):
    given = tomllib.loads(ils.config)[ils.name]
    (home / "config.toml").unlink()
    monkeypatch.delenv(secrets.variable(ils.name))
    window = (program := start()).window
    window.scan_page.ways_in[2].click()
    dialog = window.findChild(ConnectDialog)
    dialog.system.setCurrentIndex(dialog.system.findData(ils.name))
    form = dialog.chosen
    type_in(form, **{name: given.get(name, "") for name in form.fields.fields})
    for password, is_listed in (("wrong1234", False), (ils.SECRET, True)):
        form.password.setText(password)
        dialog.confirm.click()
        assert settle(window) and bool(dialog.trouble.text()) != is_listed
    places = next(iter(form.lists.values()))
    assert (places.currentText(), dialog.confirm.isEnabled()) == ("", False)
    places.setCurrentIndex(places.findText("Main Library"))
    places.activated.emit(places.currentIndex())
    ils.forbidden = {"patrons"}
    settle(window)
    dialog.confirm.click()
    assert settle(window) and "permission" in dialog.trouble.text()
    assert not (home / "config.toml").exists()
    dialog.confirm.click()
    qtbot.waitUntil(lambda: program.window is not window)
    desk = settle(program.window).desk
    assert desk.lookup.find(stock.SHELVED).titles and desk.circulating.can.lend
    assert ils.SECRET not in (home / "config.toml").read_text()


def test_connecting_to_another_system_opens_its_section(start):
    window = start().window
    window.scan_page.ways_in[2].click()
    dialog = window.findChild(ConnectDialog)
    dialog.system.setCurrentIndex(dialog.system.findData("sip2"))
    dialog.confirm.click()
    assert window.pages.settings.section == "sip2"


@pytest.mark.parametrize("has_keyring", [True, False])
def test_connecting_with_no_file(
    start, sip2, home, settle, qtbot, keyboard, monkeypatch, has_keyring
):
    (home / "config.toml").unlink()
    monkeypatch.delenv("LIBDESK_SIP2_SECRET")
    if has_keyring:
        monkeypatch.setattr(keyring.core, "_keyring_backend", Remembering())
    window = (program := start()).window
    window.workspace.settings_wanted.emit("sip2")
    (view := window.pages.settings.views["sip2"]).is_on.click()
    type_in(view, host="127.0.0.1", port=sip2.relay.port, user="desk", institution="MAIN")
    assert (
        "no keyring" in settle(window).pages.settings.views["sip2"].password_note.text()
    ) != has_keyring
    for password, verdict in (("wrong1234", "Something is wrong"), (Sip2.PASSWORD, "All is well")):
        view.passwords["sip2"].clear()
        view.passwords["sip2"].setFocus()
        keyboard.type(password)
        view.test.click()
        settle(window)
        assert verdict in view.results.toPlainText()
    assert not window.flow.rows.values
    window = save(program, qtbot, settle)
    assert window.desk.circulating.can.works_offline
    assert ("no keyring" in window.notice.text.text()) != has_keyring
    assert Sip2.PASSWORD not in (home / "config.toml").read_text()
    window.close()
    secrets._for_this_run.clear()
    upkeep = start().window.upkeep
    assert upkeep.bar.isVisible() != has_keyring
    if not has_keyring:
        upkeep.bar.answers[0].click()
        upkeep.passwords.fields["sip2"].setText(Sip2.PASSWORD)
        upkeep.passwords.confirm.click()
        settle(upkeep.parent())
    assert secrets.get("sip2") == Sip2.PASSWORD


def test_a_changed_key_works_and_is_shown(start, settle, qtbot):
    window = (program := start(sample=True)).window
    window.set_mode(Mode.IN_HOUSE)
    window.workspace.settings_wanted.emit("keys")
    type_in(window.pages.settings.views["keys"], check_in="F6")
    window.pages.settings.saver.click()
    assert "“Check in” and “Check out” are both F6" in settle(window).pages.settings.message.text()
    assert not window.close()
    type_in(window.pages.settings.views["keys"], check_in="Ctrl+K")
    (window := save(program, qtbot, settle)).activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    assert (window.mode, window.pages.settings.section) == (Mode.IN_HOUSE, "keys")
    qtbot.keyClick(window, Qt.Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    assert window.header.mode.text() == "Check in"
    qtbot.keyClick(window, Qt.Key.Key_F1, Qt.KeyboardModifier.ShiftModifier)
    listed = {each.text() for each in window.key_list.findChildren(type(window.source))}
    assert {"Ctrl+K", *sections.KEY_WORDS.values()} < listed


def test_the_size_columns_and_page_are_remembered(start, monkeypatch):
    window = start(sample=True).window
    window.showNormal()
    window.resize(760, 640)
    size = (QApplication.processEvents(), window.size())[1]
    window.scan_page.table.setColumnWidth(0, 200)
    window.open_page(window.pages.libraries)
    window.close()
    monkeypatch.setattr("libdesk_ui.widgets.table.chosen_shares", {})
    window = start(sample=True).window
    assert (window.height(), window.pages.is_showing(Page.LIBRARIES)) == (size.height(), True)
    window.open_page(window.scan_page)
    QApplication.processEvents()
    assert window.scan_page.table.columnWidth(0) > 150


def test_a_damaged_library_leads_to_its_backups(start, load, desk, home, settle, qtbot):
    load([book(1, "One", "852    $bx$p111")])
    desk.backups.back_up_if_due()
    desk.close()
    (home / "library.sqlite3").write_bytes(b"x" * 9000)
    window = (program := start()).window
    assert "damaged" in window.notice.text.text()
    window.notice.answers[0].click()
    settle(window).pages.settings.backups.restore.click()
    window.notice.answers[0].click()
    qtbot.waitUntil(lambda: program.window is not window)
    assert settle(program.window).desk.lookup.find("111").located_items


def test_a_restore_elsewhere_is_told_and_no_loan_uses_the_old_patron(
    start, load, command, scan, settle, qtbot
):
    load([book(1, "One", "852    $bx$p111")], "barcode,last name\n2001,Madeup")
    backup = command("backup")[1]["file"]
    window = start().window
    window.set_mode(Mode.CHECK_OUT)
    assert scan(window, "2001").workspace.patron
    assert command("restore", backup)[0] == 0
    qtbot.waitUntil(lambda: "has been restored" in window.upkeep.bar.text.text())
    assert settle(window).workspace.patron is None
    scan(window, "111")
    assert command("account", "--patron", "2001")[1]["loans"] == []
    scan(window, "2001", "111")
    assert len(command("account", "--patron", "2001")[1]["loans"]) == 1


def test_a_backup_says_what_it_waits_for_and_can_be_cancelled(start, load, desk, settle, qtbot):
    load([book(1, "One")])
    window = start().window
    window.workspace.settings_wanted.emit("backups")
    view = settle(window).pages.settings.backups
    with desk.library.turn(JobKind.IMPORT, Patience()):
        view.back_up()
        qtbot.waitUntil(view.cancel.isVisible)
        assert "Waiting for the import" in view.message.text()
        view.cancel.click()
        settle(window)
        assert (view.message.text()[:9], desk.backups.backups()) == ("Cancelled", [])
        view.back_up()
        qtbot.waitUntil(view.cancel.isVisible)
    settle(window)
    assert (view.message.text()[:9], view.cancel.isVisible()) == ("Backed up", False)


def test_a_fault_is_told_and_the_desk_goes_on(start, scan, home):
    program = start(sample=True)
    program.carry_on(ValueError, ValueError("Ada"), None)
    assert "ValueError" in program.window.notice.text.text()
    assert "Ada" not in (home / "libdesk.log").read_text()
    assert scan(program.window, EMMA).header.banner.verdict.word == "On the shelf"


def test_scans_that_a_restore_undid_are_marked(start, load, command, scan, settle, qtbot):
    load("barcode,title\n111,One\n222,Two", "barcode,last name\n2001,Madeup")
    window = start().window
    window.set_mode(Mode.CHECK_OUT)
    scan(window, "2001", "111")
    backup = command("backup")[1]["file"]
    scan(window, "222")
    command("restore", backup)
    qtbot.waitUntil(window.upkeep.bar.isVisible)
    tones = [row.scan.verdict.tone for row in settle(window).flow.rows.values]
    assert tones == ["good", "good", "alert"] and window.header.banner.verdict.tone == "notice"


def test_the_advice_to_restore_goes_once_that_is_done(start, load, desk, home, command, qtbot):
    load([book(1, "One", "852    $bx$p111")])
    backup = command("backup")[1]["file"]
    desk.close()
    (home / "library.sqlite3").write_bytes(b"x" * 9000)
    window = start().window
    assert window.notice.isVisible()
    assert command("restore", backup)[0] == 0
    qtbot.waitUntil(lambda: window.upkeep.bar.isVisible() and not window.notice.isVisible())
