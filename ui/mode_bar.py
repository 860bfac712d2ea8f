"""The modes of the scan field, and the tools that go with the one in use."""

from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QWidget

from libdesk.model.scans import Mode

from .session import Session
from .theme import scaled_font
from .widgets import STRETCH, button, row

if TYPE_CHECKING:
    from .book_drop import BookDrop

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
        self.book_drop: BookDrop | None = None
        self.receipt = button(session.keyed("Receipt", "receipt"), receipt)
        self.undo = button(session.keyed("Undo", "undo"), undo)
        self._row = row(*self.buttons.values(), STRETCH, self.receipt, self.undo)
        self.setLayout(self._row)
        # On a small screen the buttons give up their keys' names before the window overflows.
        self.setMinimumWidth(1)

    @property
    def backdate(self) -> date | None:
        return self.book_drop.backdate if self.book_drop else None

    def show_mode(self, mode: Mode) -> None:
        """A book-drop date never outlasts the mode, so it cannot be left on by mistake."""
        if self.book_drop and not (mode is Mode.CHECK_IN and self.backdate):
            self.book_drop.hide()
            self.book_drop.deleteLater()
            self.book_drop = None
        if mode is Mode.CHECK_IN and not self.book_drop:
            from .book_drop import BookDrop

            self.book_drop = BookDrop(self._session.desk.now.today())
            self.book_drop.changed.connect(self.backdated)
            self._row.insertWidget(self._row.indexOf(self.receipt), self.book_drop)
            self.book_drop.show()
        for each, switch in self.buttons.items():
            switch.setChecked(each is mode)
            switch.setFont(scaled_font(switch, 1, bold=each is mode))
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
