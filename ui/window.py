"""The main window: it puts the parts together and passes their signals on."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow, QWidget

from libdesk.desk import Desk
from libdesk.model.catalog import By
from libdesk.model.outbox import Letter
from libdesk.model.scans import Mode
from libdesk.services.circulating import NO_CIRCULATION

from .announcer import Announcer
from .follow_up import FollowUp
from .header import Header
from .lending import Lending
from .link_watch import LinkWatch
from .mode_bar import MODE_KEYS, ModeBar
from .notice_bar import NoticeBar
from .pages import PAGES, Pages
from .patron_bar import PatronBar
from .printing import Printing
from .rail import Rail
from .request_flow import RequestFlow
from .scan_flow import ScanFlow
from .scan_page import ScanPage
from .scanner import ScanCatcher
from .session import Session
from .theme import LARGE, MEDIUM, SMALL, icon
from .upkeep import Upkeep
from .widgets import STRETCH, button, column, label, panel, row

if TYPE_CHECKING:
    from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent

    from .folder_saver import FolderSaver


class Window(QMainWindow):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.session = session = Session(desk, self)
        self.flow = ScanFlow(session)
        self.requests = RequestFlow(session, self.flow, self)
        self.printing = Printing(session, self)
        self.header = Header()
        self.link = LinkWatch(session)
        self.notice = NoticeBar()
        self.patron_bar = PatronBar(session)
        self.source = label(muted=True)
        self.outbox_sign = button("", self._open_outbox)
        self.outbox_sign.hide()

        self.lending = Lending(session, self.flow, self.printing)
        self.modes = ModeBar(session, self.lending.undo, self.lending.print_receipt)
        self.mode = Mode.LOOK_UP
        self.scan_page = ScanPage(session, self.flow, self.modes)
        self.pages = Pages(session, self.printing, self.scan_page)
        self._rail = Rail()
        self._rail_entries = {
            name: self._rail.add(name, session.key(key), partial(self._go_to, name))
            for name, key in PAGES.items()
        }
        self.upkeep = Upkeep(session, self)
        self._lay_out()

        self.catcher = ScanCatcher(self.header.field, desk.settings.scanner.key_gap_ms, self)
        self._announcer = Announcer(session, self.flow, self.header.banner)
        self._follow_up = FollowUp(session, self.flow, self.pages, self.printing)
        self._connect()
        self._name_library()
        self.set_mode(Mode.LOOK_UP)

    def show_as_last_time(self) -> None:
        page = self.upkeep.recall()
        # On a small screen the frame would push the window's foot out of sight.
        if not page and self.screen().availableSize().height() < self.height() + 60:
            self.showMaximized()
        else:
            self.show()
        if page in PAGES:
            self._go_to(page)

    def set_mode(self, mode: Mode) -> None:
        if (
            mode in (Mode.CHECK_IN, Mode.CHECK_OUT)
            and not self.session.desk.circulating.is_possible
        ):
            self.notice.say(NO_CIRCULATION)
            mode = Mode.LOOK_UP
        if mode is not Mode.CHECK_OUT:
            self._follow_up.drop_override()
        self.mode = mode
        self.modes.show_mode(mode)
        self.open_page(self.scan_page)

    def open_page(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        name = page.accessibleName()
        self._rail_entries[name].setChecked(True)
        is_filling = name == "Requests" and self.session.desk.pulling.can_fill
        # A book that is scanned to be edited must not be lent as well.
        mode = Mode.LOOK_UP if name == "Copies" else self.mode
        self.flow.mode = Mode.FILL if is_filling else mode
        self._announcer.looks_elsewhere = name == "Copies" and not self.pages.copies.is_local
        self.scan_page.follow_mode()
        self._name_mode()
        has_field = name != "Requests" and page.focusProxy()
        (page if has_field else self.header.field).setFocus()

    def focusNextPrevChild(self, next: bool) -> bool:
        from .tab_order import move_focus

        move_focus(self, forward=next)
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.notice.say("")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        if self.scan_page.isVisible() and all(path.suffix.lower() == ".txt" for path in paths):
            self.scan_page.load(paths)
        else:
            self.open_page(self.pages.importing)
            self.pages.importing.start(paths)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.session.leave_first_run()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.catcher.flush()
        if page := self.pages.unsaved():
            event.ignore()
            self.open_page(page)
            page.unless_changed(partial(self._close_after, page.start_over))
            return
        is_importing = self.pages.has("Import") and self.pages.importing.job.is_running
        self.upkeep.remember(next(filter(self.pages.is_showing, PAGES)), is_importing=is_importing)
        self.catcher.stop()
        if is_importing:
            self.pages.importing.job.stop()
        self.session.close()

    def _close_after(self, discard: Callable[[], object]) -> None:
        discard()
        self.close()

    def _open_settings(self, section: str) -> None:
        self._go_to("Settings")
        self.pages.settings.open(section)

    def _list_keys(self) -> None:
        from .key_list import KeyList

        self.key_list = KeyList(self.session.desk.settings.keys, self)

    def _go_to(self, name: str) -> None:
        if name == "Scan":
            self.set_mode(Mode.LOOK_UP)
        else:
            self.open_page(self.pages.named(name))

    def _save(self) -> None:
        """Saves whatever the page in front has to save."""
        page = self.pages.currentWidget()
        if save := getattr(page, "save_current", None):
            save()

    @cached_property
    def saver(self) -> FolderSaver:
        from .folder_saver import FolderSaver

        return FolderSaver(self.session, self)

    def _edit_copy(self) -> None:
        book = self.session.book
        self._go_to("Copies")
        if book and book.item and book.item.barcode:
            self.pages.copies.look_for(By.BARCODE, book.item.barcode)
        elif book:
            self.pages.copies.look_for(By.BIB, book.title.id)

    def _lay_out(self) -> None:
        keys = label(f"{self.session.key('key_list')} lists the keys", muted=True)
        bars = (self.header, self.link, self.upkeep.bar, self.notice, self.patron_bar)
        body = column(
            *bars, self.pages, row(self.source, STRETCH, self.outbox_sign, keys), grow=self.pages
        )
        body.setContentsMargins(LARGE, MEDIUM, LARGE, SMALL)
        whole = row(self._rail, body, grow=body)
        whole.setSpacing(0)
        self.setCentralWidget(panel(whole))
        self.setWindowIcon(icon("libdesk"))
        self.setAcceptDrops(True)
        self.resize(self.screen().availableSize().boundedTo(QSize(1366, 860)))

    def _connect(self) -> None:
        self.header.field.entered.connect(self.flow.submit)
        self.header.banner.clicked.connect(partial(self.open_page, self.scan_page))
        self.catcher.scanned.connect(lambda barcode: self.flow.submit([barcode]))
        self.catcher.touched.connect(self.patron_bar.idle.start)
        self._follow_up.page_wanted.connect(self._go_to)
        self.flow.changed.connect(self.link.refresh)
        self.link.in_reach.connect(self.flow.answer_waiting)
        self.scan_page.recalled.connect(self._announcer.recall)
        self.patron_bar.account_wanted.connect(partial(self._go_to, "Patrons"))
        self.patron_bar.request_now.connect(self.requests.place_usual)
        self.patron_bar.went_idle.connect(self.requests.close_form)
        self.requests.outbox_changed.connect(self._show_outbox)
        self.session.circulation_changed.connect(
            partial(self.requests.send_waiting, only_look=True)
        )
        self.session.notified.connect(self.notice.say)
        self.session.asked.connect(self.notice.ask)
        self.session.withdrawn.connect(self.notice.withdraw)
        self.session.settings_wanted.connect(self._open_settings)
        self.scan_page.import_wanted.connect(partial(self._go_to, "Import"))
        self.session.edit_wanted.connect(self._edit_copy)
        self.session.save_wanted.connect(lambda what, title: self.saver.ask(what, title))
        self.patron_bar.went_idle.connect(self.session.went_idle)
        self.session.desk_changed.connect(self._name_library)
        self.modes.chosen.connect(lambda mode: self.set_mode(Mode(mode)))
        self.modes.backdated.connect(self._name_mode)
        self.patron_bar.went_idle.connect(self.lending.forget)
        for mode, key in list(MODE_KEYS.items())[1:]:
            self._bind(self.session.key(key), partial(self.set_mode, mode))
        actions: dict[str, Callable[[], object]] = {
            "receipt": self.lending.print_receipt,
            "undo": self.lending.undo,
            "save": self._save,
            "edit_copy": self._edit_copy,
            "usual_request": self.requests.place_usual,
            "request": self.requests.open_form,
            "reprint": self.printing.reprint,
            "done": partial(self.session.set_patron, None),
            "key_list": self._list_keys,
        }
        for name, action in actions.items():
            self._bind(self.session.key(name), action)
        self._bind("Ctrl+F", partial(self._go_to, "Search"))

    def _bind(self, key: str, action: Callable[[], object]) -> None:
        QShortcut(QKeySequence(key), self, autoRepeat=False).activated.connect(action)

    def _name_mode(self) -> None:
        backdate = self.flow.backdate = (
            self.modes.backdate if self.flow.mode is Mode.CHECK_IN else None
        )
        self.header.mode.setText(
            self.flow.mode.words + (f" {backdate.day} {backdate:%b}" if backdate else "")
        )

    def _name_library(self) -> None:
        desk = self.session.desk
        self.setWindowTitle("libdesk: sample library" if desk.is_sample else "libdesk")
        if desk.first_run:
            self.source.setText(
                "This is the sample library. Import your records to start your own."
            )
        elif desk.is_sample:
            self.source.setText("This is the sample library, kept apart from your own.")
        else:
            self.source.setText(f"Catalogue: {desk.catalog.name}.")

    def _show_outbox(self, letters: list[Letter]) -> None:
        self.pages.requests.show_outbox(letters)
        self.link.refresh()
        self.outbox_sign.setText(f"Outbox: {len(letters)} to see to")
        self.outbox_sign.setVisible(bool(letters))

    def _open_outbox(self) -> None:
        self.open_page(self.pages.requests)
        self.pages.requests.setCurrentWidget(self.pages.requests.outbox)
