"""Backing up, restoring and exporting the local library."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from libdesk.model.text import moment
from libdesk.services.safekeeping import Backup, exported_words

from .dialogs import choose_files
from .session import Session
from .table import Rows, Table
from .tasks import Lane
from .widgets import STRETCH, button, column, label, panel, row

_COLUMNS = {"Made": 30, "Kind": 25, "Size": 15}


class BackupsView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.table = Table("Backups", Rows[Backup](_COLUMNS, _cells))
        self.table.setMinimumHeight(170)
        self.restore = button("&Restore…", self._restore_chosen)
        self.message = label(bold=True, wrap=True)
        self._tools = panel(
            row(
                button("&Back up now", self.back_up),
                self.restore,
                button("Restore from a &file…", self._choose_backup),
                STRETCH,
                button("E&xport everything…", self._choose_export),
            )
        )
        self.setLayout(column(self.table, self._tools, self.message))

    def showEvent(self, event: QShowEvent) -> None:
        self._load()

    def back_up(self) -> None:
        back_up = self._session.desk.safekeeping.back_up
        self._run("Backing up…", lambda: f"Backed up to {back_up()}.")

    def export(self, folder: Path) -> None:
        export = self._session.desk.safekeeping.export
        self._run("Exporting…", lambda: exported_words(export(folder), folder))

    def ask_to_restore(self, path: Path, name: str = "") -> None:
        work = partial(self._session.desk.own_safekeeping.restore, path)
        restore = partial(self._run, "Restoring…", work, self._session.restart_wanted.emit)
        question = (
            f"Restore {name or path.name}? Every loan, return and change since then is undone. "
            "The library as it is now is kept as a backup."
        )
        self._session.asked.emit(question, {"&Yes, restore it": restore, "No": lambda: None})

    def _run(
        self, doing: str, work: Callable[[], str], then: Callable[[str], object] | None = None
    ) -> None:
        def ended(said: str) -> None:
            self._tools.setEnabled(True)
            self.message.setText(said)
            self._load()
            if not self.isVisible():
                self._session.notified.emit(said)

        self._tools.setEnabled(False)
        self.message.setText(doing)
        self._session.tasks.run(Lane.KEEP, work, then or ended, ended)

    def _load(self) -> None:
        self._session.tasks.read(self, self._session.desk.safekeeping.backups, self._show)

    def _show(self, backups: list[Backup]) -> None:
        self.table.rows.reset(backups)
        self.table.point_at(0)
        self.restore.setEnabled(bool(backups))

    def _restore_chosen(self) -> None:
        if backup := self.table.current:
            self.ask_to_restore(backup.path, f"the backup of {moment(backup.made)}")

    def _choose_backup(self) -> None:
        kinds = ["Backups (*.sqlite3)", "All files (*)"]
        choose_files(self, "Restore a backup", kinds, lambda paths: self.ask_to_restore(paths[0]))

    def _choose_export(self) -> None:
        name = f"libdesk-export-{self._session.desk.now():%Y-%m-%d}"
        title = f"Where should the folder {name} go?"
        dialog = choose_files(self, title, [], lambda paths: self.export(paths[0] / name))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ShowDirsOnly)


def _cells(backup: Backup) -> tuple[str, ...]:
    kind = backup.kind.replace("-", " ").capitalize()
    return moment(backup.made), kind, f"{backup.size / 1e6:,.1f} MB"
