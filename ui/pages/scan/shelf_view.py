"""The findings of a shelf-reading session, kept up to date as it goes."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from libdesk.model.scans import Tone
from libdesk.model.text import counted, joined
from libdesk.services.scanning.shelf_reading import HEADINGS, Fault, Finding, ShelfReport

from ...operations.scans import ScanOperations
from ...operations.task import Latest
from ...operations.workspace import Workspace
from ...widgets.basic import button, column, label, row
from ...widgets.dialogs import TABLE_FILES, choose_files
from ...widgets.table import Rows, Table

_GRAVE = (Fault.UNKNOWN, Fault.WRONG_STATUS, Fault.NOT_LOOKED_UP)


class ShelfView(QWidget):
    def __init__(self, workspace: Workspace, scans: ScanOperations) -> None:
        super().__init__()
        self._workspace = workspace
        self._scans = scans
        self._reading = Latest()
        self._report = ShelfReport()
        self.summary = label(bold=True, wrap=True)
        columns = dict(zip(HEADINGS, (14, 14, 18, 26, 46), strict=True))
        self.table = Table("findings", "Findings", Rows[Finding](columns, Finding.cells, _icon))
        self.save = button(
            "Export findings…",
            lambda: choose_files(
                self, "Export findings", TABLE_FILES, lambda p: self.export(p[0]), save_as="shelf"
            ),
        )
        self.save.setEnabled(False)
        self.again = button("&New session", self._start_again)
        self.setLayout(
            column(row(self.summary, self.save, self.again, grow=self.summary), self.table)
        )
        self._soon = QTimer(self, singleShot=True, interval=300)
        self._soon.timeout.connect(self.refresh)
        scans.changed.connect(self._soon.start)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh(look_again=True)

    def refresh(self, *, look_again: bool = False) -> None:
        if self.isVisible():
            task = self._scans.shelf_report(look_again=look_again)
            self._reading.wait_for(task, self._show, self._failed)

    def export(self, path: Path) -> None:
        task = self._scans.export_shelf_report(path, self._report)
        task.then(lambda _: self._workspace.notified.emit(f"Saved {path}."))

    def _start_again(self) -> None:
        self._scans.start_shelf_again().then(lambda _: self.refresh())

    def _failed(self, reason: str) -> None:
        self.save.setEnabled(False)
        self.summary.setText(reason)

    def _show(self, report: ShelfReport) -> None:
        self._report = report
        self.save.setEnabled(True)
        self.table.replace(report.findings, lambda finding: finding)
        read = joined(f"{counted(report.seen, 'book')} read", report.location, by=" in ")
        found = joined(f"{read}: {counted(len(report.findings), 'finding')}.", report.notice)
        self.summary.setText(
            found if report.seen else "Scan along the shelf from left to right, or load a file."
        )


def _icon(finding: Finding) -> str:
    return Tone.ALERT if finding.fault in _GRAVE else Tone.NOTICE
