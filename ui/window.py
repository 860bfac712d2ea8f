"""The main window: it puts the parts together and passes their signals on."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget, QToolButton, QWidget

from libdesk.desk import Desk
from libdesk.model.scans import Scan, Verdict
from libdesk.model.text import joined

from .header import READY, Header
from .import_page import ImportPage
from .link_watch import LinkWatch
from .rail import Rail
from .scan_flow import Entry, ScanFlow
from .scan_page import ScanPage
from .scanner import ScanCatcher
from .search_page import SearchPage
from .session import Session
from .sounds import Sounds
from .theme import LARGE, MEDIUM, SMALL, icon
from .widgets import button, column, label, panel, row

# A quick answer replaces the last verdict directly, with no flicker between them.
_SLOW_ANSWER_MS = 120


class Window(QMainWindow):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.session = session = Session(desk, self)
        self.flow = ScanFlow(session)
        self.header = Header()
        self.scan_page = ScanPage(session, self.flow)
        self.search_page = SearchPage(session)
        self.import_page = ImportPage(session)
        self.pages = QStackedWidget()
        self._rail = Rail()
        self._rail_entries: dict[QWidget, QToolButton] = {}
        self._add_page(self.scan_page, "Scan", "F1")
        self._add_page(self.search_page, "Search", "F2")
        self._add_page(self.import_page, "Import", "F3")
        self.notice = label(wrap=True, bold=True)
        self._notice_bar = panel(
            row(self.notice, button("Dismiss", partial(self.notify, "")), grow=self.notice)
        )
        self.source = label(muted=True)
        self.link = LinkWatch(session)
        self._lay_out()

        self._sounds = Sounds(session.tasks)
        self._waiting: Entry | None = None
        self._slow = QTimer(self, singleShot=True, interval=_SLOW_ANSWER_MS)
        self._slow.timeout.connect(self._say_waiting)
        self.catcher = ScanCatcher(self.header.field, desk.settings.scanner.key_gap_ms, self)
        self._connect()
        self._name_library()
        self.notify("")
        self.open_page(self.scan_page)

    def open_page(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        self._rail_entries[page].setChecked(True)
        (page.focusProxy() or self.header.field).setFocus()

    def notify(self, message: str) -> None:
        self.notice.setText(message)
        self._notice_bar.setVisible(bool(message))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        if self.scan_page.isVisible() and all(path.suffix.lower() == ".txt" for path in paths):
            self.scan_page.load(paths)
        else:
            self.open_page(self.import_page)
            self.import_page.start(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.catcher.flush()
        _application().removeEventFilter(self.catcher)
        self.import_page.job.stop()
        self.session.close()

    def _add_page(self, page: QWidget, name: str, key: str) -> None:
        self.pages.addWidget(page)
        self._rail_entries[page] = self._rail.add(name, key, partial(self.open_page, page))

    def _lay_out(self) -> None:
        body = column(
            self.header, self.link, self._notice_bar, self.pages, self.source, grow=self.pages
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
        self.flow.arrived.connect(self._await)
        self.flow.answered.connect(self._announce)
        self.flow.batch_progressed.connect(self._announce_batch)
        self.flow.changed.connect(self.link.refresh)
        self.link.in_reach.connect(self.flow.answer_waiting)
        self.scan_page.recalled.connect(self._say)
        self.session.notified.connect(self.notify)
        self.session.desk_changed.connect(self._name_library)
        find = QShortcut(QKeySequence.StandardKey.Find, self)
        find.activated.connect(partial(self.open_page, self.search_page))
        _application().installEventFilter(self.catcher)

    def _name_library(self) -> None:
        desk = self.session.desk
        self.header.banner.say(READY)
        self.setWindowTitle("libdesk: sample library" if desk.is_sample else "libdesk")
        if desk.first_run:
            self.source.setText(
                "This is the sample library. Import your records to start your own."
            )
        elif desk.is_sample:
            self.source.setText("This is the sample library, kept apart from your own.")
        else:
            self.source.setText(f"Catalogue: {desk.catalog.name}.")

    def _await(self, entry: Entry) -> None:
        self._waiting = entry
        self._slow.start()

    def _say_waiting(self) -> None:
        if self._waiting:
            self._say(self._waiting.scan)

    def _say(self, scan: Scan) -> None:
        self.header.banner.say(scan.verdict, joined(scan.barcode, scan.title, by=" · "))

    def _announce(self, entry: Entry) -> None:
        if entry is self._waiting:
            self._waiting = None
        self._say(entry.scan)
        self._sound(entry.scan.verdict)

    def _announce_batch(self, verdict: Verdict, last: Entry) -> None:
        # A book scanned since then keeps the banner.
        if self.flow.rows.values[-1:] == [last]:
            self._waiting = None
            self.header.banner.say(verdict)
            self._sound(verdict)

    def _sound(self, verdict: Verdict) -> None:
        if self.session.desk.settings.desk.sounds:
            self._sounds.play(verdict.tone)


def _application() -> QApplication:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    return app
