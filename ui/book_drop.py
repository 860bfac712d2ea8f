"""The date that returns from the book drop are counted on."""

from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from .fields import date_edit, date_in, qt_date
from .widgets import row


class BookDrop(QWidget):
    changed = Signal()

    def __init__(self, today: date) -> None:
        super().__init__()
        self.is_used, self.day = QCheckBox("&Returned on"), date_edit("Returned on")
        self.day.setMaximumDate(qt_date(today))
        self.day.setDate(self.day.maximumDate().addDays(-1))
        self.day.setEnabled(False)
        self.setLayout(row(self.is_used, self.day))
        self.is_used.toggled.connect(self.changed)
        self.is_used.toggled.connect(self.day.setEnabled)
        self.day.dateChanged.connect(self.changed)

    @property
    def backdate(self) -> date | None:
        return date_in(self.day) if self.is_used.isChecked() else None
