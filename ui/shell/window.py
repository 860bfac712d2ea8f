"""The main window: it puts the parts together and passes their signals on."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeyEvent,
    QKeySequence,
    QShortcut,
)
from PySide6.QtWidgets import QMainWindow, QWidget

from libdesk.desk import Desk
from libdesk.model.catalog.records import By
from libdesk.model.outbox import OutboxEntry
from libdesk.model.scans import Mode
from libdesk.services.circulation.loans import NO_CIRCULATION

from ..circulation.fee_actions import FeeActions
from ..circulation.loan_actions import LoanActions
from ..circulation.request_actions import RequestActions
from ..circulation.staff_actions import StaffActions
from ..operations.open_desk import OpenDesk
from ..operations.subjects import Subjects
from ..operations.workspace import Workspace
from ..pages.scan.mode_bar import MODE_KEYS, ModeBar
from ..pages.scan.page import ScanPage
from ..printing.printer import Printing
from ..record.folder_saver import FolderSaver
from ..requesting.flow import RequestFlow
from ..scanning.announcer import Announcer
from ..scanning.catcher import ScanCatcher
from ..scanning.flow import ScanFlow
from ..scanning.header import Header
from ..scanning.sounds import Sounds
from ..widgets import table
from ..widgets.basic import STRETCH, button, column, label, panel, row
from ..widgets.theme import LARGE, MEDIUM, SMALL, icon
from .clock_watch import ClockWatch
from .closing import Closing
from .follow_up import FollowUp
from .key_list import KeyList
from .layout import Layout
from .link_watch import LinkWatch
from .notice_bar import NoticeBar
from .pages import RAIL_ENTRIES, Page, Pages
from .patron_bar import PatronBar
from .quota_sign import QuotaSign
from .rail import Rail
from .tab_order import move_focus
from .upkeep import Upkeep

_CUT_SHORT = "libdesk was closed during an import. Import the same files again to finish it."


class Window(QMainWindow):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.opened = OpenDesk(desk, self)
        self.workspace = workspace = Workspace(self.opened)
        self._subjects = subjects = Subjects(self.opened)
        self.flow = ScanFlow(workspace, subjects.scans)
        self.requests = RequestFlow(workspace, subjects.requests, subjects.patrons, self.flow, self)
        self.printing = Printing(workspace, subjects.output, self)
        self.saver = FolderSaver(workspace, subjects.eshelves, self)
        self.staff = StaffActions(
            LoanActions(workspace, subjects.loans, self),
            RequestActions(workspace, subjects.requests, self.printing, self),
            FeeActions(workspace, subjects.loans, self.printing, self),
        )
        self.header = Header()
        self.link = LinkWatch(workspace, subjects.catalog, subjects.scans)
        self.notice = NoticeBar()
        self.patron_bar = PatronBar(workspace, subjects.patrons)
        self.source = label(muted=True)
        self.quota = QuotaSign(subjects.catalog)
        self.outbox_sign = button("", self._open_outbox)
        self.outbox_sign.hide()

        self.modes = ModeBar(workspace, subjects.scans, self.flow.undo, self.printing.receipt)
        self.mode = Mode.LOOK_UP
        self.scan_page = ScanPage(
            workspace,
            self.flow,
            self.modes,
            subjects.scans,
            subjects.catalog,
            subjects.patrons,
            self.staff,
        )
        self.pages = Pages(
            workspace, subjects, self.staff, self.printing, self.flow, self.scan_page
        )
        self._rail = Rail()
        self._rail_buttons = {
            page: self._rail.add(title, picture, workspace.key(key), partial(self.go_to, page))
            for page, (title, picture, key) in RAIL_ENTRIES.items()
        }
        self.upkeep = Upkeep(workspace, subjects.library, subjects.settings, self)
        self.clock = ClockWatch(subjects.upkeep)
        self.closing = Closing(workspace, self.opened.tasks, self.flow, self)
        self._lay_out()

        self.catcher = ScanCatcher(self.header.field, desk.settings.scanner.key_gap_ms, self)
        sounds = Sounds(subjects.output)
        self._announcer = Announcer(
            workspace, self.flow, subjects.scans, self.header.banner, sounds
        )
        self._follow_up = FollowUp(workspace, subjects.scans, self.flow, self.pages, self.printing)
        self._connect()
        self._name_library()
        self.set_mode(Mode.LOOK_UP)

    @property
    def desk(self) -> Desk:
        return self.opened.desk

    def show_as_last_time(self) -> None:
        """It shows once its layout has been read."""
        self._subjects.settings.layout().then(
            lambda text: self.show_as(Layout.read(text)), lambda _: self.show_as(None)
        )

    def show_as(self, layout: Layout | None) -> None:
        if layout is None:
            # On a small screen the frame would push the window's foot out of sight.
            is_small = self.screen().availableSize().height() < self.height() + 60
            (self.showMaximized if is_small else self.show)()
            return
        self.restoreGeometry(QByteArray.fromBase64(layout.geometry.encode()))
        table.chosen_shares.update(layout.columns)
        self.show()
        self.go_to(layout.page)
        if layout.was_importing:
            self.notice.say(_CUT_SHORT)

    def current_layout(self) -> Layout:
        geometry = bytes(self.saveGeometry().toBase64().data()).decode()
        is_importing = self.pages.has(Page.IMPORT) and self.pages.importing.job.is_running
        return Layout(geometry, dict(table.chosen_shares), self.pages.current, is_importing)

    def set_mode(self, mode: Mode) -> None:
        can = self._subjects.scans.can
        if mode in (Mode.CHECK_IN, Mode.CHECK_OUT) and not can.lend:
            self.notice.say(NO_CIRCULATION)
            mode = Mode.LOOK_UP
        elif mode is Mode.CHECK_IN and can.no_returns:
            self.notice.say(can.no_returns)
            mode = Mode.LOOK_UP
        if mode is not Mode.CHECK_OUT:
            self._follow_up.drop_override()
        self.mode = mode
        self.modes.show_mode(mode)
        self.open_page(self.scan_page)

    def go_to(self, page: Page) -> None:
        if page is Page.SCAN:
            self.set_mode(Mode.LOOK_UP)
        else:
            self.open_page(self.pages.made(page))

    def open_page(self, widget: QWidget) -> None:
        self.pages.setCurrentWidget(widget)
        page = self.pages.current
        self._rail_buttons[page].setChecked(True)
        self.patron_bar.keep_room(page is Page.PATRONS)
        self.flow.mode = self._mode_on(page)
        self._announcer.looks_elsewhere = (
            page is Page.HOLDINGS and self.pages.holdings.looks_elsewhere
        )
        self.scan_page.follow_mode()
        self._name_mode()
        has_field = page is not Page.REQUESTS and widget.focusProxy()
        (widget if has_field else self.header.field).setFocus()

    def _mode_on(self, page: Page) -> Mode:
        if page is Page.REQUESTS and self._subjects.requests.pulling_can.fill:
            return Mode.FILL
        # A book that is scanned to be edited must not be lent as well.
        return Mode.LOOK_UP if page is Page.HOLDINGS else self.mode

    def focusNextPrevChild(self, next: bool) -> bool:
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
            self.opened.leave_first_run()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.catcher.flush()
        if page := self.pages.unsaved():
            event.ignore()
            self.open_page(page)
            page.unless_changed(partial(self._close_after, page.start_over))
            return
        if self.closing.must_wait():
            event.ignore()
            return
        self._subjects.upkeep.forget_last_action()
        layout = self.current_layout()
        self._subjects.settings.remember_layout(layout.text())
        self.catcher.stop()
        if layout.was_importing:
            self.pages.importing.job.stop()
        self.opened.close()

    def _close_after(self, discard: Callable[[], object]) -> None:
        discard()
        self.close()

    def _open_settings(self, section: str) -> None:
        self.go_to(Page.SETTINGS)
        self.pages.settings.open(section)

    def _ask_to_connect(self) -> None:
        self.go_to(Page.SETTINGS)
        self.pages.settings.ask_to_connect()

    def _list_keys(self) -> None:
        self.key_list = KeyList(self.workspace.settings.keys, self)

    def _save(self) -> None:
        """Saves whatever the page in front has to save."""
        page = self.pages.currentWidget()
        if save := getattr(page, "save_current", None):
            save()

    def _edit_holding(self) -> None:
        book = self.workspace.book
        self.go_to(Page.HOLDINGS)
        if book and book.item and book.item.barcode:
            self.pages.holdings.look_for(By.BARCODE, book.item.barcode)
        elif book:
            self.pages.holdings.look_for(By.BIB, book.title.id)

    def _lay_out(self) -> None:
        keys = label(f"{self.workspace.key('key_list')} lists the keys", muted=True)
        notices = (self.link, self.upkeep.bar, self.clock, self.closing, self.notice)
        bars = (self.header, *notices, self.patron_bar)
        body = column(
            *bars,
            self.pages,
            row(self.source, self.quota, STRETCH, self.outbox_sign, keys),
            grow=self.pages,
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
        self._follow_up.page_wanted.connect(self.go_to)
        self.flow.changed.connect(self.link.refresh)
        self.upkeep.restored.connect(self.flow.follow_restore)
        self.link.in_reach.connect(self.flow.answer_waiting)
        self.scan_page.recalled.connect(self._announcer.recall)
        self.patron_bar.account_wanted.connect(partial(self.go_to, Page.PATRONS))
        self.workspace.account_wanted.connect(partial(self.go_to, Page.PATRONS))
        self.patron_bar.request_now.connect(self.requests.place_usual)
        self.patron_bar.went_idle.connect(self.requests.close_form)
        self.requests.outbox_changed.connect(self._show_outbox)
        self.workspace.notified.connect(self.notice.say)
        self.workspace.asked.connect(self.notice.ask)
        self.workspace.withdrawn.connect(self.notice.withdraw)
        self.workspace.settings_wanted.connect(self._open_settings)
        self.scan_page.import_wanted.connect(partial(self.go_to, Page.IMPORT))
        self.scan_page.connection_wanted.connect(self._ask_to_connect)
        self.workspace.edit_wanted.connect(self._edit_holding)
        self.workspace.save_wanted.connect(lambda what, title: self.saver.ask(what, title))
        self.patron_bar.went_idle.connect(self.workspace.went_idle)
        self.workspace.desk_changed.connect(self._name_library)
        self.modes.chosen.connect(lambda mode: self.set_mode(Mode(mode)))
        self.modes.terms_changed.connect(self._name_mode)
        self.flow.given_due_used.connect(self.modes.use_up_due)
        self.patron_bar.went_idle.connect(self._subjects.upkeep.forget_last_action)
        for mode, key in list(MODE_KEYS.items())[1:]:
            self._bind(self.workspace.key(key), partial(self.set_mode, mode))
        actions: dict[str, Callable[[], object]] = {
            "receipt": self.printing.receipt,
            "undo": self.flow.undo,
            "save": self._save,
            "edit_copy": self._edit_holding,
            "usual_request": self.requests.place_usual,
            "request": self.requests.open_form,
            "reprint": self.printing.reprint,
            "done": partial(self.workspace.choose_patron, None),
            "key_list": self._list_keys,
        }
        for name, action in actions.items():
            self._bind(self.workspace.key(name), action)
        self._bind("Ctrl+F", partial(self.go_to, Page.SEARCH))

    def _bind(self, key: str, action: Callable[[], object]) -> None:
        QShortcut(QKeySequence(key), self, autoRepeat=False).activated.connect(action)

    def _name_mode(self) -> None:
        self.flow.terms = self.modes.terms(self.flow.mode)
        self.header.mode.setText(self.flow.terms.heading(self.flow.mode))

    def _name_library(self) -> None:
        desk = self.desk
        self.setWindowTitle("libdesk: sample library" if desk.is_sample else "libdesk")
        if desk.first_run:
            self.source.setText(
                "This is the sample library. Import your records to start your own."
            )
        elif desk.is_sample:
            self.source.setText("This is the sample library, kept apart from your own.")
        else:
            self.source.setText(f"Catalogue: {desk.catalog.name}.")

    def _show_outbox(self, entries: list[OutboxEntry]) -> None:
        self.pages.requests.show_outbox(entries)
        self.link.refresh()
        self.outbox_sign.setText(f"Outbox: {len(entries)} to see to")
        self.outbox_sign.setVisible(bool(entries))

    def _open_outbox(self) -> None:
        self.open_page(self.pages.requests)
        self.pages.requests.setCurrentWidget(self.pages.requests.outbox)
