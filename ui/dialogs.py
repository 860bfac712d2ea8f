"""Small dialogs that leave the window, and the scanner, at work."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QWidget
from shiboken6 import isValid

from .session import Session
from .tasks import Lane
from .widgets import STRETCH, button, keep_verdict_in_sight, label, row

T = TypeVar("T")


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
