"""The Scan page: the last book in full, and the list of scans."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from libdesk.model.scans import LOOKING, Mode, Outcome, Scan, Verdict
from libdesk.model.text import counted, joined
from libdesk.services.lookup import Match
from libdesk.services.requesting import Wanted

from .mode_bar import ModeBar
from .scan_flow import Entry, ScanFlow
from .session import Session
from .table import Table
from .tasks import Lane
from .theme import LARGE
from .widgets import STRETCH, EmptyState, button, column, label, panel, row, splitter

if TYPE_CHECKING:
    from .account_view import AccountView
    from .record_view import RecordView
    from .shelf_view import ShelfView

Pane = TypeVar("Pane", bound=QWidget)
_LIST_FILES = ["Lists of barcodes (*.txt *.csv *.tsv *.xlsx)", "All files (*)"]
_LIST_WAITS_MS = 25
_RETRIED = (Outcome.NOT_FOUND, Outcome.ERROR, Outcome.AMBIGUOUS, Outcome.REFUSED)


class ScanPage(QWidget):
    recalled = Signal(Scan)
    """The user went back to an earlier scan."""
    import_wanted = Signal()

    def __init__(self, session: Session, flow: ScanFlow, modes: ModeBar) -> None:
        super().__init__()
        self._session = session
        self._flow = flow
        self.empty = EmptyState()
        self.examples = panel(QGridLayout())
        self.empty.extras.addLayout(row(STRETCH, self.examples, STRETCH))
        self._top = QStackedWidget()
        self._top.addWidget(self.empty)
        self._no_patron = EmptyState(
            "Scan the patron's card", "Then scan their books. The next card starts the next patron."
        )
        self._pane = QStackedWidget()
        for pane in (self._top, self._no_patron):
            self._pane.addWidget(pane)
        session.patron_changed.connect(self.follow_mode)

        self.table = Table("Scans", flow.rows)
        self.count = label(muted=True)
        self.retry = button("&Try again", self._retry)
        self._export = button("E&xport…", self._choose_export)
        self._clear = button("C&lear list", self._clear_list)
        load = button("Load &file…", self._choose_list)
        tools = row(
            label("Scans", bold=True),
            self.count,
            STRETCH,
            self.retry,
            load,
            self._export,
            self._clear,
        )
        self._list = panel(column(tools, self.table))
        body = splitter(Qt.Orientation.Vertical, (self._pane, 3), (self._list, 2))
        self.setLayout(column(modes, body, grow=body))

        # When answers come faster than frames, only the last is laid out.
        self._latest: tuple[Entry, Match] | None = None
        self._is_fresh = False
        """The record was read after the change that is being announced."""
        self._newest: Entry | None = None
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._show_latest)
        # Painting the list takes half a frame, so it waits until the verdict has been painted.
        self._catch_up = QTimer(self, singleShot=True)
        self._catch_up.timeout.connect(self._show_list)
        flow.arrived.connect(self._follow)
        flow.settled.connect(lambda: self._catch_up.start(0))
        flow.answered.connect(self._answered)
        flow.changed.connect(self._recount)
        flow.batch_progressed.connect(self._batch_progressed)
        flow.rows.modelReset.connect(lambda: QTimer.singleShot(0, self, self.table.scrollToBottom))
        self.table.picked.connect(self._recall)
        self.table.activated.connect(self._retry)
        session.desk_changed.connect(self._welcome)
        session.circulation_changed.connect(self._refresh_record)
        self._welcome()
        self._recount()
        # Not for the start to wait for, nor the first scan.
        QTimer.singleShot(150, self, lambda: self.record)
        if session.desk.first_run:
            self._offer_ways_in()

    @cached_property
    def record(self) -> "RecordView":
        from .record_view import RecordView

        return _added(self._top, RecordView(self._session))

    @cached_property
    def account(self) -> "AccountView":
        from .account_view import AccountView

        account = AccountView(self._session, is_named=False)
        account.tabs.setCurrentIndex(1)
        return _added(self._pane, account)

    @cached_property
    def shelf(self) -> "ShelfView":
        from .shelf_view import ShelfView

        return _added(self._pane, ShelfView(self._session))

    def follow_mode(self) -> None:
        if self._flow.mode is Mode.CHECK_OUT:
            account = self.account
            self._pane.setCurrentWidget(account if self._session.patron else self._no_patron)
        else:
            self._pane.setCurrentWidget(self.shelf if self._flow.mode is Mode.SHELF else self._top)

    def save_current(self) -> None:
        if self.record.isVisible():
            self.record.save_current()

    def load(self, paths: list[Path]) -> None:
        for path in paths:
            work = partial(self._session.desk.scanning.read_file, path)
            self._session.tasks.run(Lane.BATCH, work, self._flow.submit_file)

    def export(self, path: Path) -> None:
        scanning, is_whole = self._session.desk.scanning, not self._flow.hidden
        shown = [entry.scan for entry in self._flow.rows.values]

        def work() -> str:
            scanning.export(path, scans := shown if is_whole else scanning.listed())
            return f"Saved {counted(len(scans), 'scan')} to {path}."

        self._session.tasks.run(Lane.EXPORT, work, self._session.notified.emit)

    def _offer_ways_in(self) -> None:
        start = EmptyState("Welcome to libdesk", "How would you like to start?")
        connect = partial(self._session.settings_wanted.emit, "voyager")
        self.ways_in = [
            button("Try the &sample\nA small library to scan, lend and search", self._welcome),
            button("&Import our records\nMARC files or a spreadsheet", self.import_wanted.emit),
            button("&Connect to our system\nVoyager, SIP2, OCLC and others", connect),
        ]
        for way in self.ways_in:
            way.setMinimumSize(way.sizeHint() + QSize(2 * LARGE, 2 * LARGE))
        start.extras.addLayout(row(STRETCH, *self.ways_in, STRETCH))
        self._top.addWidget(start)
        self._top.setCurrentWidget(start)

    def _welcome(self) -> None:
        self._show_nothing(
            "Scan a book", "Use the scanner, type a barcode and press Enter, or paste a list."
        )
        self._session.tasks.read((self, "examples"), self._session.desk.examples, self._offer)

    def _offer(self, examples: list[tuple[str, str]]) -> None:
        grid = self.examples.layout()
        assert isinstance(grid, QGridLayout)
        for old in self.examples.findChildren(QWidget):
            old.deleteLater()
        if examples:
            grid.addWidget(
                label("No scanner? Click one of these:"), 0, 0, 1, 3, Qt.AlignmentFlag.AlignCenter
            )
        for number, (barcode, caption) in enumerate(examples):
            offer = button(f"{caption}\n{barcode}", partial(self._flow.submit, [barcode]))
            grid.addWidget(offer, 1 + number // 3, number % 3)

    def _show_nothing(self, heading: str, advice: str) -> None:
        self.empty.say(heading, advice)
        self._top.setCurrentWidget(self.empty)
        if self.isVisible():
            self._session.set_book(None)

    def _follow(self, entry: Entry) -> None:
        self._session.tasks.cancel(self)
        self._newest = entry
        self._list.setUpdatesEnabled(False)
        if not self._catch_up.isActive():
            self._catch_up.start(_LIST_WAITS_MS)

    def _show_list(self) -> None:
        if self._newest and self._flow.is_listed(self._newest):
            self.table.point_at(self._newest.row)
        self._newest, self._is_fresh = None, False
        self._list.setUpdatesEnabled(True)
        self._recount()

    def _answered(self, entry: Entry, match: Match) -> None:
        if not match.patrons:
            was_lent = entry.scan.mode is Mode.CHECK_OUT and match.result is not None
            self._session.set_book(None if was_lent else Wanted.of(match))
            self._latest = (entry, match)
            if self._flow.is_busy:
                self._soon.start()
            else:
                self._show_latest()

    def _show_latest(self) -> None:
        if self._latest:
            (entry, match), self._latest = self._latest, None
            self._is_fresh = self._catch_up.isActive()
            self._show(entry.scan, match)

    def _show(self, scan: Scan, match: Match) -> None:
        if match.titles:
            self.record.show_titles(match.titles, match.copies)
            self._top.setCurrentWidget(self.record)
        else:
            self._show_nothing(f"{scan.verdict.word}: {scan.barcode}", scan.verdict.advice)

    def _batch_progressed(self, verdict: Verdict, last: Entry) -> None:
        if last is (self._newest or self.table.current) and last.scan.verdict is not LOOKING:
            self._show_again(last.scan)

    def _recall(self) -> None:
        self._recount()
        if entry := self.table.current:
            self.recalled.emit(entry.scan)
            self._show_again(entry.scan)

    def _show_again(self, scan: Scan) -> None:
        if scan.call_number or scan.location or scan.outcome is Outcome.FOUND:
            work = partial(self._session.desk.lookup.find, scan.barcode)
            failed = partial(self._show_nothing, "It cannot be shown now")
            self._session.tasks.read(self, work, partial(self._show, scan), failed)
        else:
            self._session.tasks.cancel(self)
            self._show(scan, Match())

    def _refresh_record(self) -> None:
        if self.record.isVisible() and not (self._latest or self._is_fresh):
            self.record.reload()

    def _retry(self) -> None:
        entry = self.table.current
        if entry and entry.scan.outcome in _RETRIED:
            self._flow.retry(entry)

    def _recount(self) -> None:
        if not self._list.updatesEnabled():
            return
        outcomes, total = self._flow.outcomes, len(self._flow.rows.values) + self._flow.hidden
        names = {
            Outcome.NOT_FOUND: "not found",
            Outcome.ERROR: "not looked up",
            Outcome.REFUSED: "refused",
            Outcome.PENDING: "waiting",
        }
        troubles = (f"{outcomes[key]:,} {name}" for key, name in names.items() if outcomes[key])
        hidden = f"the first {self._flow.hidden:,} are only in Export" * bool(self._flow.hidden)
        self.count.setText(
            joined(f"{total:,}" if total else "None yet", *troubles, hidden, by=" · ")
        )
        entry = self.table.current
        self.retry.setEnabled(bool(entry and entry.scan.outcome in _RETRIED))
        self._export.setEnabled(bool(total))
        self._clear.setEnabled(bool(total))

    def _clear_list(self) -> None:
        self._flow.clear()
        self._welcome()

    def _choose_list(self) -> None:
        from .dialogs import choose_files

        choose_files(self, "Load a file of barcodes", _LIST_FILES, self.load)

    def _choose_export(self) -> None:
        from .dialogs import TABLE_FILES, choose_files

        name = f"scans-{self._session.desk.now():%Y-%m-%d}"
        choose_files(self, "Export scans", TABLE_FILES, lambda p: self.export(p[0]), save_as=name)


def _added(stack: QStackedWidget, pane: Pane) -> Pane:
    stack.addWidget(pane)
    return pane
