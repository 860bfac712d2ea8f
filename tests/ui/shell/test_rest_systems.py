"""The window on Koha, FOLIO and Alma."""

import pytest

from libdesk.cli import main as cli
from libdesk.model.scans import Mode
from libdesk_ui.shell.pages import Page
from tests.standins import alma, folio, koha
from tests.standins import rest_library as stock
from tests.support import items


@pytest.fixture
def at_desk(open_desk, open_window, settle):
    return lambda: settle(open_window(open_desk()))


def test_the_tree_follows_the_verdict_and_keeps_the_scanned_item(ils, at_desk, scan, qtbot):
    window = scan(at_desk(), stock.SPARE)
    tree = window.scan_page.record.tree
    assert window.header.banner.verdict.word == "On the shelf"
    qtbot.waitUntil(lambda: len(items(tree.node.title)) == 2)
    assert (tree.node.item.barcode, tree.topLevelItemCount()) == (stock.SPARE, 1)
    assert window.workspace.book.title is tree.node.title


def test_the_record_names_who_is_waiting(ils, at_desk, scan, qtbot, capsys):
    details = scan(at_desk(), stock.WANTED).scan_page.record.details
    qtbot.waitUntil(lambda: "Madeup, Zoë" in details.toPlainText())
    cli.main(["lookup", stock.WANTED])
    assert f"MADE {stock.ZOE}" in capsys.readouterr().out


def test_a_tree_that_cannot_be_read_is_not_shown_as_whole(ils, at_desk, scan, qtbot):
    window = at_desk()
    window.flow.answered.connect(lambda: ils.go_away())
    tree = scan(window, stock.SPARE).scan_page.record.tree
    qtbot.waitUntil(lambda: "could not be read" in tree.topLevelItem(1).text(0))


def test_no_tree_is_read_while_nobody_sees_it(ils, at_desk, scan, monkeypatch, qtbot):
    window, read = at_desk(), []
    whole = window.desk.lookup.whole
    monkeypatch.setattr(window.desk.lookup, "whole", lambda ids: read.append(ids) or whole(ids))
    window.set_mode(Mode.CHECK_OUT)
    scan(window, stock.ADA, stock.SHELVED)
    qtbot.wait(200)
    loans = window.scan_page.account.loans.table.rows
    qtbot.waitUntil(lambda: [loan.barcode for loan in loans.values] == [stock.SHELVED])
    assert read == []
    window.set_mode(Mode.LOOK_UP)
    qtbot.waitUntil(lambda: len(read) == 1)


def test_only_what_the_system_can_do_is_offered(ils, at_desk, settle):
    window, is_alma = at_desk(), ils.name == "alma"
    window.set_mode(Mode.CHECK_IN)
    assert (window.modes.book_drop is None) == is_alma
    window.go_to(Page.REQUESTS)
    page = settle(window).pages.requests
    assert page.isTabVisible(page.indexOf(page.hold_shelf)) != is_alma
    assert page.pull_list.table.rows.cells(0)[3] == stock.TO_PULL
    ils.calls.clear()
    page.timer.timeout.emit()
    assert settle(window) and bool(ils.calls) != is_alma
    page.again.click()
    assert settle(window) and ils.calls


def test_koha_takes_nothing_back_without_sip2(rest_system, open_desk, open_window, settle, command):
    config = rest_system(koha.StandIn).config
    window = settle(open_window(open_desk(config[: config.index("[sip2]")])))
    window.set_mode(Mode.CHECK_IN)
    assert window.mode is Mode.LOOK_UP and "[sip2]" in window.notice.text.text()
    assert window.modes.buttons[Mode.CHECK_IN].isHidden()
    assert command("checkin", stock.LENT)[0] == 1


def test_a_refusal_is_overridden_by_one_button(rest_system, at_desk, scan, settle):
    server = rest_system(folio.StandIn)
    window = at_desk()
    window.set_mode(Mode.CHECK_OUT)
    scan(window, stock.BARRED, stock.SHELVED).notice.answers[0].click()
    assert settle(window) and server.copies[stock.SHELVED].borrower.card == stock.BARRED


def test_a_long_list_says_first_what_it_costs(rest_system, at_desk, settle, qtbot, command, saved):
    server = rest_system(alma.StandIn)
    window = at_desk()
    qtbot.waitUntil(lambda: "calls to Alma left" in window.quota.text.text())
    server.calls.clear()
    window.flow.submit([stock.SHELVED] * 100)
    assert "100 barcodes will take" in settle(window).notice.text.text()
    assert window.flow.rows.values == [] and len(server.calls) <= 1
    server.remaining = 500
    status, _, warning = command(
        "inventory", saved("\n".join(map(str, range(10**6, 10**6 + 10_000))))
    )
    assert (status, len(server.calls) <= 2) == (1, True) and "10,000 barcodes" in warning


def test_a_card_costs_one_reading_of_the_account(rest_system, at_desk, scan):
    server, window = rest_system(alma.StandIn), at_desk()
    window.set_mode(Mode.CHECK_OUT)
    scan(window, stock.LONGER_CARD)
    assert len(window.scan_page.account.loans.table.rows.values) == 4
    # One is for the verdict.
    assert sum(call.path.endswith("/loans") for call in server.calls) == 2


def test_a_long_list_of_loans_keeps_its_patron(rest_system, at_desk, scan, monkeypatch):
    monkeypatch.setattr("libdesk.services.catalog.quota._LONG_LIST", 2)
    server, window = rest_system(alma.StandIn), at_desk()
    window.set_mode(Mode.CHECK_OUT)
    scan(window, stock.ADA).flow.submit([stock.SHELVED, stock.SPARE])
    assert "2 barcodes will take" in scan(window, stock.ZOE).notice.text.text()
    assert server.copies[stock.SPARE].borrower.card == stock.ADA


def test_collecting_for_another_is_not_offered_where_it_cannot_be_done(rest_system, at_desk, scan):
    rest_system(koha.StandIn)
    window = at_desk()
    window.set_mode(Mode.CHECK_OUT)
    scan(window, stock.ADA, stock.WAITING)
    assert [answer.text() for answer in window.notice.answers] == ["Lend it any&way", "No"]


def test_a_blocked_card_is_seen_while_only_returns_are_kept(rest_system, at_desk, scan):
    system = rest_system(koha.StandIn)
    window = at_desk()
    system.sip2_relay.stop()
    window.set_mode(Mode.CHECK_IN)
    assert scan(window, stock.LENT).header.banner.verdict.word == "Returned offline"
    window.set_mode(Mode.CHECK_OUT)
    assert scan(window, stock.LAPSED).header.banner.verdict.advice == "They cannot borrow."
    assert scan(window, stock.ADA, stock.SHELVED).header.banner.verdict.word.startswith("Due ")
    window.link.refresh()
    assert "Loans go as usual" in window.link.text.text() and system.writes == ["lend"]
