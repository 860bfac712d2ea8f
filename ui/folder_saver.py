"""Saving the record in hand to one of the desk's folders."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from libdesk.model.catalog import Title
from libdesk.model.eshelf import Folder
from libdesk.model.marc import MarcRecord

from .dialogs import FormDialog
from .session import Session
from .widgets import label

_FIRST_FOLDER = "Saved"


class FolderSaver:
    def __init__(self, session: Session, window: QWidget) -> None:
        self._session = session
        self._window = window
        self._last = ""

    def ask(self, what: Title | MarcRecord, title: str) -> None:
        work = self._session.desk.eshelves.own.listed
        self._session.tasks.read(self, work, lambda found: self._open(what, title, found[0]))

    def _open(self, what: Title | MarcRecord, title: str, folders: list[Folder]) -> None:
        names = [folder.name for folder in folders] or [_FIRST_FOLDER]
        self.dialog = dialog = FormDialog(self._session, self._window, "Save to a folder")
        self.folder = folder = QComboBox(
            editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert
        )
        folder.addItems(names)
        folder.setCurrentText(self._last if self._last in names else names[0])
        dialog.form.addRow(label(title[:200], bold=True, wrap=True))
        dialog.form.addRow("&Folder", folder)
        dialog.form.addRow("", label("Choose one, or type a new name.", muted=True))

        def saved(is_new: bool) -> None:
            said = "is saved in" if is_new else "was already in"
            self._session.notified.emit(f"“{title[:80]}” {said} “{self._last}”.")
            self._session.folders_changed.emit()

        def save() -> None:
            self._last = " ".join(folder.currentText().split())
            dialog.attempt(partial(self._session.desk.eshelves.save, self._last, what), saved)

        dialog.offer("&Save", save)
        folder.setFocus(Qt.FocusReason.TabFocusReason)
