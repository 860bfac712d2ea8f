"""The modes of the scan field, and the tools that go with the one in use."""

from collections.abc import Callable
from datetime import date

from PySide6.QtCore import QDate, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from libdesk.model.scans import Mode

from .session import Session
from .theme import scaled_font
from .widgets import STRETCH, button, date_edit, date_in, panel, row

MODE_KEYS = {
    Mode.LOOK_UP: "look_up",
    Mode.CHECK_IN: "check_in",
    Mode.CHECK_OUT: "check_out",
    Mode.IN_HOUSE: "in_house",
    Mode.SHELF: "shelf_reading",
}


class ModeBar(QWidget):
    chosen = Signal(Mode)
    backdated = Signal()

    def __init__(
        self, session: Session, undo: Callable[[], object], receipt: Callable[[], object]
    ) -> None:
        super().__init__()
        self._session = session
        self.buttons = {mode: self._button(mode) for mode in MODE_KEYS}
        self.is_backdated, self.day = QCheckBox("&Returned on"), date_edit("Returned on")
        self._book_drop = panel(row(self.is_backdated, self.day))
        self.receipt = button(session.keyed("Receipt", "receipt"), receipt)
        self.undo = button(session.keyed("Undo", "undo"), undo)
        self.setLayout(
            row(*self.buttons.values(), STRETCH, self._book_drop, self.receipt, self.undo)
        )
        # On a small screen the buttons give up their keys' names before the window overflows.
        self.setMinimumWidth(1)
        self.is_backdated.toggled.connect(self.backdated)
        self.is_backdated.toggled.connect(self.day.setEnabled)
        self.day.dateChanged.connect(self.backdated)

    @property
    def backdate(self) -> date | None:
        return date_in(self.day) if self.is_backdated.isChecked() else None

    def show_mode(self, mode: Mode) -> None:
        """A book-drop date never outlasts the mode, so it cannot be left on by mistake."""
        if not self.buttons[mode].isChecked() or mode is not Mode.CHECK_IN:
            self.is_backdated.setChecked(False)
        if not self.is_backdated.isChecked():
            today = self._session.desk.now.today()
            self.day.setMaximumDate(QDate(today.year, today.month, today.day))
            self.day.setDate(self.day.maximumDate().addDays(-1))
            self.day.setEnabled(False)
        for each, switch in self.buttons.items():
            switch.setChecked(each is mode)
            switch.setFont(scaled_font(switch, 1, bold=each is mode))
        self._book_drop.setVisible(mode is Mode.CHECK_IN)
        self.receipt.setVisible(mode is Mode.CHECK_OUT)
        is_write = mode in (Mode.CHECK_IN, Mode.CHECK_OUT, Mode.IN_HOUSE)
        self.undo.setVisible(is_write and self._session.desk.circulating.is_local)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        for mode, switch in self.buttons.items():
            switch.setText(self._session.keyed(mode.words, MODE_KEYS[mode]))
        if self.sizeHint().width() > self.width():
            for mode, switch in self.buttons.items():
                switch.setText(mode.words)

    def _button(self, mode: Mode) -> QPushButton:
        made = button("", lambda: self.chosen.emit(mode))
        made.setToolTip(self._session.key(MODE_KEYS[mode]))
        made.setCheckable(True)
        return made
