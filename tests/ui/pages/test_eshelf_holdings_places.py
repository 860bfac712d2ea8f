from PySide6.QtCore import Qt, QUrl

from libdesk.model.catalog.records import By
from tests.standins.metalib import MetaLib, error, reply
from tests.support import ADA, EMMA, ON_SHELF, UNKNOWN, book

CTRL = Qt.KeyboardModifier.ControlModifier


def field(fields, name, cell=0):
    return fields.fields[name].inputs[0][cell]


def test_save_a_scan_then_request_it_from_its_folder(window, scan, settle, qtbot):
    qtbot.keyClick(scan(window, EMMA), Qt.Key.Key_S, CTRL)
    settle(window).saver.folder.setCurrentText("A <b>new</b> one")
    window.saver.dialog.confirm.click()
    settle(window).open_page(page := window.pages.eshelf)
    assert "Emma" in settle(window).pages.eshelf.records.rows.cells(0)[1]
    page.saved.setCurrentWidget(page.saved.held)
    assert settle(window).workspace.book.title.title == "Emma"
    page.saved.request.click()
    assert settle(window).requests.form.isVisible()


def test_folders_are_made_renamed_and_deleted(window, settle):
    window.open_page(page := window.pages.eshelf)
    for press, name in ((page.new, "Zines"), (page.rename, "Course reading"), (None, "Comics")):
        if press:
            settle(window)
            press.click()
        page.dialog.focusWidget().setText(name)
        page.dialog.confirm.click()
        settle(window)
    assert page.folders.current.name == "Comics"
    page.delete.click()
    window.notice.answers[0].click()
    assert len(settle(window).pages.eshelf.folders.rows.values) == 2


def test_metalib_pages_as_one_scrolls_and_forgets_the_patron(
    metalib, open_desk, open_window, settle
):
    window = open_window(open_desk())
    window.open_page(page := window.pages.eshelf)
    page.owner.id.setText("ada")
    page.owner.password.setText(MetaLib.PATRON_PASSWORD)
    page.owner.open()
    for expected in (25, 50, 63):
        settle(window)
        assert len(page.records.rows.values) == expected
        page.records.scrollToBottom()
    assert "AT&T <cells>" in page.saved.details.toPlainText()
    window.workspace.went_idle.emit()
    assert not (settle(window).pages.eshelf.records.rows.values or page.owner.id.text())


def test_a_scan_on_the_copies_page_edits_and_never_lends(window, scan, settle, keyboard, qtbot):
    qtbot.keyClick(window, Qt.Key.Key_F6)
    scan(window, ADA).open_page(page := window.pages.holdings)
    scan(window, EMMA)
    field(page.form.item, "barcode").setFocus()
    scan(window, "777001")
    field(page.form.item, "status").setCurrentText("Damaged")
    page.box.setFocus()
    scan(window, ON_SHELF)
    assert "not saved" in window.notice.text.text()
    assert not window.close()
    qtbot.keyClick(window, Qt.Key.Key_S, CTRL)
    assert settle(window).pages.holdings.message.text() == "Saved."
    assert window.notice.isHidden()
    (copy,) = window.desk.lookup.find("777001").located_items
    assert copy.item.status_words == "On the shelf · Damaged"


def test_an_unknown_book_gets_a_brief_title(window, scan, settle, qtbot):
    window.open_page(page := window.pages.holdings)
    scan(window, UNKNOWN)
    page.brief.click()
    settle(window).pages.holdings.saver.click()
    assert "Fill this in" in page.form.brief.fields["title"].problem.text()
    field(page.form.brief, "title").setText("Parish notes")
    page.saver.click()
    assert settle(window).desk.lookup.find(UNKNOWN).titles[0].title == "Parish notes"
    page.delete.click()
    window.notice.answers[0].click()
    settle(window).pages.holdings.show_history()
    settle(window).pages.holdings.history.restore.click()
    assert settle(window).pages.holdings.message.text() == "Restored."


def test_oclc_rules_stand_beside_their_fields_and_a_conflict_is_shown(
    oclc, open_desk, open_window, settle
):
    window = open_window(open_desk())
    window.open_page(page := window.pages.holdings)
    page.look_for(By.BARCODE, "8741298")
    form = settle(window).pages.holdings.form
    assert (form.items.currentIndex().row(), form.is_changed) == (1, False)
    field(form.item, "cost").setText("eur")
    assert "three capital letters" in form.item.fields["cost"].problem.text()
    field(form.item, "cost").setText("USD")
    oclc.change("101", "shelvingLocation", "Annex")
    page.saver.click()
    assert "was “Periodicals”, now “Annex”" in settle(window).pages.holdings.message.text()
    assert not oclc.writes
    page.saver.click()
    settle(window)
    assert all(
        text in oclc.text("101") for text in ("Annex", "USD", "SUPERINTENDENT", "Quarter calf")
    )


def test_a_place_is_edited(window, settle):
    window.open_page(page := window.pages.libraries)
    settle(window).pages.libraries.box.setText("medical")
    page.change.click()
    page.editor.fields["monday"].setText("mornings")
    page.editor.confirm.click()
    assert "cannot be read" in settle(window).pages.libraries.editor.trouble.text()
    page.editor.fields["monday"].setText("10am - 11am")
    page.editor.confirm.click()
    assert "Medical Library" in settle(window).pages.libraries.details.toPlainText()
    assert page.table.current.hours.week[0] == "10am - 11am"


def test_hollis_places_open_only_web_links(hollis, open_desk, open_window, settle, monkeypatch):
    opened = []
    monkeypatch.setattr("libdesk_ui.widgets.facts_view.QDesktopServices.openUrl", opened.append)
    window = open_window(open_desk())
    window.open_page(page := window.pages.libraries)
    assert "617-555-0104" in settle(window).pages.libraries.details.toPlainText()
    assert 'href="javascript' not in page.details.toHtml()
    for link in ("file:///etc/passwd", "https://example.org/"):
        page.details.anchorClicked.emit(QUrl(link))
    assert opened == [QUrl("https://example.org/")]
    hollis.relay.stop()
    page.load()
    assert "copy kept on" in settle(window).pages.libraries.notice.text()


def test_hollis_is_a_source_on_the_search_page(hollis, open_desk, open_window, settle, load):
    load([book(1, "Cats of our own")])
    window = open_window(open_desk(hollis.config))
    window.open_page(page := window.pages.search)
    page.box.setText("cats")
    page.source.setCurrentIndex(1)
    view = settle(window).pages.search.union
    assert view.table.rows.cells(0)[0] == "Cats <b>1</b> = 吾輩は猫である"
    assert view.stock.rows.cells(0)[3] == "SF426 .P34"
    view.format.setCurrentText("Book")
    view.same_author.click()
    page.search()
    settle(window)
    asked = [call for call in hollis.calls if call["command"] == "search"][-1]
    assert (asked["q"], asked["format"]) == ('authorname:"Page, Jake"', "matBook")
    page.source.setCurrentIndex(0)
    page.box.setText("cats")
    page.search()
    assert settle(window).pages.search.table.current.title == "Cats of our own"


def test_an_oclc_copy_shows_its_title_and_its_cost_as_money(
    oclc, open_desk, open_window, settle, load
):
    window = open_window(open_desk(oclc.config))
    window.open_page(page := window.pages.holdings)
    page.look_for(By.BARCODE, "8741298")
    assert settle(window).pages.holdings.title.text().startswith("Title not known · OCLC number")
    load([book(7, "Annals", "035    $a(OCoLC)33252178")])
    page.look_for(By.BARCODE, "8741298")
    form = settle(window).pages.holdings.form
    amount, problem = field(form.item, "cost", 1), form.item.fields["cost"].problem
    assert (amount.text(), form.is_changed) == ("103.00", False)
    assert "Item 2 · €103.00" in [each.text() for each in form.findChildren(type(problem))]
    for wrong in ("1,500", "1234567890123"):
        amount.setText(wrong)
        page.saver.click()
        assert "like 103.00" in problem.text()
    amount.setText("89")
    page.saver.click()
    assert settle(window).pages.holdings.message.text() == "Saved."
    assert (amount.text(), len(oclc.writes)) == ("89.00", 1)
    assert "<amount>8900</amount>" in oclc.text("101")
    assert page.title.text() == "Annals · OCLC number 33252178 · holding 101"


def test_a_short_list_of_copies_says_so(oclc, open_desk, open_window, settle):
    entry = f"<entry><content>{oclc.text('101')}</content></entry>"
    oclc.canned["q=oclc"] = (f"<feed><totalResults>4</totalResults>{entry}</feed>", 200)
    window = open_window(open_desk())
    window.open_page(page := window.pages.holdings)
    page.look_for(By.OCLC, "33252178")
    assert "only 1 of its 4" in settle(window).pages.holdings.message.text()


def test_a_failed_export_leaves_the_file(metalib, open_desk, open_window, settle, saved):
    window = open_window(open_desk())
    window.open_page(page := window.pages.eshelf)
    page.owner.id.setText("ada")
    page.owner.password.setText(MetaLib.PATRON_PASSWORD)
    page.owner.open()
    settle(window)
    metalib.canned = reply(error(6061))
    page.export(old := saved("good", "old.ris"))
    assert "PDS handle" in settle(window).notice.text.text()
    assert old.read_text() == "good"


def test_libraries_are_shown_without_the_archives(hollis, open_desk, open_window, settle):
    hollis.answers["archives"] = None
    window = open_window(open_desk())
    window.open_page(page := window.pages.libraries)
    assert "archives are not listed" in settle(window).pages.libraries.notice.text()
    assert len(page.table.rows.values) == 4
    hollis.answers.clear()
    page.load()
    assert settle(window).pages.libraries.notice.isHidden()
