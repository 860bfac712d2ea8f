"""The Import page."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QProgressBar, QWidget

from libdesk.model.imports import Problem, Report
from libdesk.model.scans import Tone
from libdesk.model.text import joined
from libdesk.services.importing import PROFILE_NAMES, Progress

from .dialogs import choose_files
from .import_job import ImportJob
from .session import Session
from .table import Rows, Table
from .widgets import STRETCH, EmptyState, button, column, label, panel, row

_FILES = [
    "Records and lists (*.mrc *.marc *.dat *.xml *.mrx *.mrk *.json* *.csv *.tsv *.txt *.xlsx)",
    "All files (*)",
]
_COLUMNS = {"Result": 10, "File": 17, "Where": 20, "What happened": 70}
_PROFILE_LABELS = {"libdesk": "libdesk", "marc21": "Plain MARC 21", "none": "Titles only"}
_WELCOME = (
    "Drop your library's files here",
    "MARC records (.mrc, MARCXML, .mrk, JSON) with their holdings and items, or a list of items "
    "or patrons "
    "(CSV, TSV, xlsx).\nImporting a file again updates it. You can go on scanning meanwhile.",
)


class ImportPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.job = ImportJob(self)
        self.state = EmptyState(*_WELCOME)
        self.profile = QComboBox()
        self.profile.setAccessibleName("Exported from")
        self.profile.addItem("Recognise from the records", "")
        for name in PROFILE_NAMES:
            self.profile.addItem(_profile_label(name), name)
        choose = button("&Choose files…", lambda: choose_files(self, "Import", _FILES, self.start))
        self._idle = panel(row(STRETCH, choose, label("   Exported from"), self.profile, STRETCH))
        self.bar = QProgressBar(maximum=100)
        self.bar.setMinimumWidth(400)
        self.bar.setAccessibleName("Progress")
        self.cancel = button("&Cancel", self._cancel)
        self._busy = panel(row(STRETCH, self.bar, self.cancel, STRETCH))
        self.state.extras.addWidget(self._idle)
        self.state.extras.addWidget(self._busy)
        self.problems = Table("Problems", Rows[Problem](_COLUMNS, _cells, _icon))
        self.setLayout(column(self.state, self.problems))
        self.setFocusProxy(choose)
        self.job.progressed.connect(self._progressed)
        self.job.finished.connect(self._finished)
        self.job.failed.connect(self._failed)
        self._show(*_WELCOME)

    def start(self, paths: list[Path]) -> None:
        if self.job.is_running:
            self._session.notified.emit("An import is under way. Add these files when it is done.")
            return
        self._show("Importing…", ", ".join(path.name for path in paths[:5]), busy=True)
        self.bar.setValue(0)
        desk = self._session.desk
        is_scratch = desk.is_sample and not desk.first_run
        self.job.start(paths, self.profile.currentData(), sample=is_scratch)

    def _cancel(self) -> None:
        self.cancel.setEnabled(False)
        self.job.cancel()

    def _progressed(self, progress: Progress) -> None:
        self.bar.setValue(round(progress.fraction * 100))
        self.state.say("Importing…", f"{progress.file}: {progress.read:,} read")

    def _finished(self, report: Report) -> None:
        systems = ", ".join(map(_profile_label, report.profiles))
        unlisted = report.skipped + report.warnings - len(report.problems)
        desk = self._session.desk
        advice = joined(
            report.summary(),
            systems and f"Read as: {systems}.",
            f"The first {len(report.problems):,} problems are listed." * bool(unlisted),
            'They show only with catalog = "local" in the settings.' * desk.is_remote,
            "They are in the sample library." * (desk.is_sample and not desk.first_run),
        )
        self._show("Import stopped" if report.cancelled else "Import finished", advice)
        self.problems.rows.reset(report.problems)
        self.problems.setVisible(bool(report.problems))
        self._announce(report.summary())

    def _failed(self, reason: str) -> None:
        self._show("The import failed", reason)
        self._announce(reason)

    def _announce(self, message: str) -> None:
        if not self.isVisible():
            self._session.notified.emit(message)
        self._session.leave_first_run()
        self._session.catalog_changed.emit()

    def _show(self, heading: str, advice: str, *, busy: bool = False) -> None:
        self.state.say(heading, advice)
        self._idle.setVisible(not busy)
        self._busy.setVisible(busy)
        self.cancel.setEnabled(True)
        self.problems.hide()


def _profile_label(name: str) -> str:
    return _PROFILE_LABELS.get(name, name.capitalize())


def _cells(problem: Problem) -> tuple[str, ...]:
    return "Skipped" if problem.skipped else "Note", problem.file, problem.position, problem.message


def _icon(problem: Problem) -> str:
    return Tone.ALERT if problem.skipped else Tone.NOTICE
