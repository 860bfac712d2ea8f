"""The Scan page: the last book in full, and the list of scans."""

from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from libdesk.model.scans import Mode, Outcome, Scan, Verdict
from libdesk.model.text import counted, joined, shortened
from libdesk.services.catalog.lookup import Match
from libdesk.services.circulation.requests import Selection
from libdesk.services.scanning.answer import Answer

from ...circulation.staff_actions import StaffActions
from ...operations.catalog import CatalogOperations
from ...operations.patrons import PatronOperations
from ...operations.scans import ScanOperations
from ...operations.task import Latest
from ...operations.workspace import Workspace
from ...patron.account_view import AccountView
from ...record.view import RecordView
from ...scanning.flow import ScanFlow
from ...scanning.rows import ScanRow
from ...widgets.basic import STRETCH, EmptyState, button, column, label, panel, row, splitter
from ...widgets.dialogs import TABLE_FILES, choose_files
from ...widgets.table import Table
from ...widgets.theme import LARGE
from .decisions import DecisionBar
from .mode_bar import ModeBar
from .shelf_view import ShelfView

Pane = TypeVar("Pane", bound=QWidget)
_LIST_FILES = ["Lists of barcodes (*.txt *.csv *.tsv *.xlsx)", "All files (*)"]
_LIST_WAITS_MS = 25
_RETRIED = (Outcome.NOT_FOUND, Outcome.ERROR, Outcome.AMBIGUOUS, Outcome.REFUSED)


class ScanPage(QWidget):
    recalled = Signal(Scan)
    """The user went back to an earlier scan."""
    import_wanted = Signal()
    connection_wanted = Signal()

    def __init__(
        self,
        workspace: Workspace,
        flow: ScanFlow,
        modes: ModeBar,
        scans: ScanOperations,
        catalog: CatalogOperations,
        patrons: PatronOperations,
        staff: StaffActions,
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._flow = flow
        self._scans = scans
        self._catalog = catalog
        self._patrons = patrons
        self._staff = staff
        self._recalling, self._examples = Latest(), Latest()
        self.empty = EmptyState()
        self.examples = panel(QGridLayout())
        self.empty.extras.addLayout(row(STRETCH, self.examples, STRETCH))
        self._top = QStackedWidget()
        self._top.addWidget(self.empty)
        self.record = _added(self._top, RecordView(workspace, catalog, staff))
        self._no_patron = EmptyState(
            "Scan the patron's card", "Then scan their books. The next card starts the next patron."
        )
        self._pane = QStackedWidget()
        for pane in (self._top, self._no_patron):
            self._pane.addWidget(pane)
        workspace.patron_changed.connect(self.follow_mode)

        self.table = Table("scans", "Scans", flow.rows)
        self.count = label(muted=True)
        self.retry = button("&Try again", self._retry)
        self._export = button("E&xport…", self._choose_export)
        self._clear = button("Cl&ear list", self._clear_list)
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
        self.decisions = DecisionBar(workspace, flow, patrons)
        self.setLayout(column(modes, self.decisions, body, grow=body))

        # When answers come faster than frames, only the last is laid out.
        self._latest: tuple[ScanRow, Match] | None = None
        self._is_fresh = False
        """The record was read after the change that is being announced."""
        self._newest: ScanRow | None = None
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
        self.decisions.row_wanted.connect(lambda wanted: self.table.selectRow(wanted.index))
        workspace.desk_changed.connect(self._welcome)
        scans.changed.connect(self._refresh_record)
        self._welcome()
        self._recount()
        if scans.is_first_run:
            self._offer_ways_in()

    @cached_property
    def account(self) -> AccountView:
        account = AccountView(self._workspace, self._patrons, self._staff, is_named=False)
        account.tabs.setCurrentWidget(account.loans)
        return _added(self._pane, account)

    @cached_property
    def shelf(self) -> ShelfView:
        return _added(self._pane, ShelfView(self._workspace, self._scans))

    def follow_mode(self) -> None:
        if self._flow.mode is Mode.CHECK_OUT:
            account = self.account
            self._pane.setCurrentWidget(account if self._workspace.patron else self._no_patron)
        else:
            self._pane.setCurrentWidget(self.shelf if self._flow.mode is Mode.SHELF else self._top)

    def save_current(self) -> None:
        if self.record.isVisible():
            self.record.save_current()

    def load(self, paths: list[Path]) -> None:
        for path in paths:
            self._flow.submit_file(path)

    def export(self, path: Path) -> None:
        def saved(count: int) -> None:
            self._workspace.notified.emit(f"Saved {counted(count, 'scan')} to {path}.")

        rows = self._flow.rows
        self._scans.export(path, None if rows.hidden else [r.scan for r in rows.values]).then(saved)

    def _offer_ways_in(self) -> None:
        start = EmptyState("Welcome to libdesk", "How would you like to start?")
        connect = self.connection_wanted.emit
        self.ways_in = [
            button("Try the &sample\nA small library to scan, lend and search", self._welcome),
            button("&Import our records\nMARC files or a spreadsheet", self.import_wanted.emit),
            button("&Connect to our system\nKoha, FOLIO, Alma, Voyager and others", connect),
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
        self._examples.wait_for(self._scans.examples(), self._offer)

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
            self._workspace.set_book(None)

    def _follow(self, scan_row: ScanRow) -> None:
        self._recalling.cancel()
        self._newest = scan_row
        self._list.setUpdatesEnabled(False)
        if not self._catch_up.isActive():
            self._catch_up.start(_LIST_WAITS_MS)

    def _show_list(self) -> None:
        if self._newest and self._flow.rows.has(self._newest):
            self.table.point_at(self._newest.index)
        self._newest, self._is_fresh = None, False
        self._list.setUpdatesEnabled(True)
        self._recount()

    def _answered(self, scan_row: ScanRow, answer: Answer) -> None:
        if not answer.patrons:
            match = answer.match
            was_lent = scan_row.scan.mode is Mode.CHECK_OUT and answer.result is not None
            self._workspace.set_book(None if was_lent else Selection.of(match))
            self._latest = (scan_row, match)
            if self._flow.is_busy:
                self._soon.start()
            else:
                self._show_latest()

    def _show_latest(self) -> None:
        if self._latest:
            (scan_row, match), self._latest = self._latest, None
            self._is_fresh = self._catch_up.isActive()
            self._show(scan_row.scan, match)

    def _show(self, scan: Scan, match: Match) -> None:
        if match.titles:
            self.record.show_match(match)
            self._top.setCurrentWidget(self.record)
        else:
            self._show_nothing(
                f"{scan.verdict.word}: {shortened(scan.barcode, 40)}", scan.verdict.advice
            )

    def _batch_progressed(self, verdict: Verdict, last: ScanRow) -> None:
        if last is (self._newest or self.table.current) and not last.is_under_way:
            self._show_again(last.scan)

    def _recall(self) -> None:
        self._recount()
        if scan_row := self.table.current:
            self.recalled.emit(scan_row.scan)
            self._show_again(scan_row.scan)

    def _show_again(self, scan: Scan) -> None:
        if scan.call_number or scan.location or scan.outcome is Outcome.FOUND:
            task = self._catalog.find(scan.barcode)
            failed = partial(self._show_nothing, "It cannot be shown now")
            self._recalling.wait_for(task, partial(self._show, scan), failed)
        else:
            self._recalling.cancel()
            self._show(scan, Match())

    def _refresh_record(self) -> None:
        if self.record.isVisible() and not (self._latest or self._is_fresh):
            self.record.reload()

    def _retry(self) -> None:
        scan_row = self.table.current
        if scan_row and scan_row.scan.outcome in _RETRIED:
            self._flow.retry(scan_row)

    def _recount(self) -> None:
        if not self._list.updatesEnabled():
            return
        outcomes, total = (
            self._flow.rows.outcomes,
            len(self._flow.rows.values) + self._flow.rows.hidden,
        )
        names = {
            Outcome.NOT_FOUND: "not found",
            Outcome.ERROR: "not looked up",
            Outcome.REFUSED: "refused",
            Outcome.PENDING: "waiting",
            Outcome.UNDECIDED: "to decide",
        }
        troubles = (f"{outcomes[key]:,} {name}" for key, name in names.items() if outcomes[key])
        hidden = (
            f"the first {self._flow.rows.hidden:,} are only in Export"
            if self._flow.rows.hidden
            else ""
        )
        self.count.setText(
            joined(f"{total:,}" if total else "None yet", *troubles, hidden, by=" · ")
        )
        scan_row = self.table.current
        self.retry.setEnabled(bool(scan_row and scan_row.scan.outcome in _RETRIED))
        self._export.setEnabled(bool(total))
        self._clear.setEnabled(bool(total))

    def _clear_list(self) -> None:
        self._flow.clear()
        self._welcome()

    def _choose_list(self) -> None:
        choose_files(self, "Load a file of barcodes", _LIST_FILES, self.load)

    def _choose_export(self) -> None:
        name = f"scans-{self._workspace.today():%Y-%m-%d}"
        choose_files(self, "Export scans", TABLE_FILES, lambda p: self.export(p[0]), save_as=name)


def _added(stack: QStackedWidget, pane: Pane) -> Pane:
    stack.addWidget(pane)
    return pane
