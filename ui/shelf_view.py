"""The findings of a shelf-reading session, kept up to date as it goes."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from libdesk.model.scans import Tone
from libdesk.model.text import counted, joined
from libdesk.services.shelf_reading import HEADINGS, Fault, Finding, ShelfReport

from .dialogs import TABLE_FILES, choose_files
from .session import Session
from .table import Rows, Table
from .tasks import Lane
from .widgets import button, column, label, row


class ShelfView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._report = ShelfReport()
        self.summary = label(bold=True, wrap=True)
        columns = dict(zip(HEADINGS, (14, 14, 18, 26, 46), strict=True))
        self.table = Table("Findings", Rows[Finding](columns, Finding.cells, _icon))
        save = button(
            "Export findings…",
            lambda: choose_files(
                self, "Export findings", TABLE_FILES, lambda p: self.export(p[0]), save_as="shelf"
            ),
        )
        self.again = button("&New session", self._start_again)
        self.setLayout(column(row(self.summary, save, self.again, grow=self.summary), self.table))
        self._soon = QTimer(self, singleShot=True, interval=300)
        self._soon.timeout.connect(self.refresh)
        session.circulation_changed.connect(self._soon.start)

    def showEvent(self, event: QShowEvent) -> None:
        self._session.desk.shelves.look_again()
        self.refresh()

    def refresh(self) -> None:
        shelves = self._session.desk.shelves
        if self.isVisible():
            self._session.tasks.read(
                self, lambda: shelves.report(shelves.session()), self._show, self.summary.setText
            )

    def export(self, path: Path) -> None:
        work = partial(self._session.desk.shelves.export, path, self._report)
        self._session.tasks.run(
            Lane.EXPORT, work, lambda _: self._session.notified.emit(f"Saved {path}.")
        )

    def _start_again(self) -> None:
        self._session.tasks.run(
            Lane.STORE, self._session.desk.shelves.start_again, lambda _: self.refresh()
        )

    def _show(self, report: ShelfReport) -> None:
        self._report = report
        self.table.replace(report.findings, lambda finding: finding)
        read = joined(f"{counted(report.seen, 'book')} read", report.location, by=" in ")
        found = joined(f"{read}: {counted(len(report.findings), 'finding')}.", report.notice)
        self.summary.setText(
            found if report.seen else "Scan along the shelf from left to right, or load a file."
        )


def _icon(finding: Finding) -> str:
    return Tone.ALERT if finding.fault in (Fault.UNKNOWN, Fault.WRONG_STATUS) else Tone.NOTICE
