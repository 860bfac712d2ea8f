"""Small dialogs that leave the window, and the scanner, at work."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QMessageBox, QWidget
from shiboken6 import isValid

from .session import Session
from .tasks import Lane
from .theme import LARGE
from .widgets import STRETCH, button, label, row

T = TypeVar("T")
TABLE_FILES = ["Excel workbook (*.xlsx)", "CSV (*.csv)"]


class FormDialog(QDialog):
    """It closes when its work is done. If that fails it stays as it is, with the reason."""

    def __init__(self, session: Session, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self._session = session
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self.form = QFormLayout(self)
        self.trouble = label(wrap=True, bold=True)

    def offer(self, verb: str, action: Callable[[], object]) -> None:
        self.confirm = button(verb, action)
        self.confirm.setDefault(True)
        self.form.addRow(self.trouble)
        self.form.addRow(row(STRETCH, self.confirm, button("Cancel", self.reject)))
        self.adjustSize()
        keep_verdict_in_sight(self)
        self.show()

    def attempt(self, work: Callable[[], T], done: Callable[[T], object]) -> None:
        def worked(result: T) -> None:
            if isValid(self):
                self.accept()
            done(result)

        def failed(reason: str) -> None:
            if isValid(self):
                self.trouble.setText(reason)
                self.confirm.setEnabled(True)
            else:
                self._session.notified.emit(reason)

        self.confirm.setEnabled(False)
        self._session.tasks.run(Lane.EXPORT, work, worked, failed)


def choose_files(
    parent: QWidget,
    title: str,
    filters: list[str],
    chosen: Callable[[list[Path]], object],
    *,
    save_as: str = "",
) -> QFileDialog:
    """Qt's own dialog: a native one would swallow any scan made while it is open."""
    dialog = QFileDialog(parent, title, str(Path.home()))
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setNameFilters(filters)
    if save_as:

        def follow(name_filter: str) -> None:
            dialog.setDefaultSuffix(name_filter.rpartition(".")[2].rstrip(")"))

        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.selectFile(save_as)
        dialog.filterSelected.connect(follow)
        follow(filters[0])
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    dialog.open()
    return dialog


def keep_verdict_in_sight(dialog: QWidget) -> None:
    """Scanning goes on while a dialog is open, so it must not cover the banner."""
    if owner := dialog.parentWidget():
        area = owner.window().geometry()
        top = min(area.top() + 9 * LARGE, area.bottom() - dialog.height() - 2 * LARGE)
        dialog.move(area.center().x() - dialog.width() // 2, max(area.top(), top))


def refuse_to_start(reason: str, settings_file: Path) -> None:
    box = QMessageBox(QMessageBox.Icon.Warning, "libdesk cannot start", reason)
    box.setTextFormat(Qt.TextFormat.PlainText)
    close = box.addButton(QMessageBox.StandardButton.Close)
    if str(settings_file) in reason:
        box.addButton("&Open the file", QMessageBox.ButtonRole.ActionRole)
    box.exec()
    if box.clickedButton() is not close:
        QDesktopServices.openUrl(QUrl.fromLocalFile(settings_file))
