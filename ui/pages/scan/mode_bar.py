"""The modes of the scan field, and the tools that go with the one in use."""

from collections.abc import Callable
from datetime import timedelta

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QWidget

from libdesk.model.scans import Mode

from ...operations.scans import ScanOperations
from ...operations.workspace import Workspace
from ...scanning.terms import ScanTerms
from ...widgets.basic import STRETCH, button, row
from ...widgets.theme import scaled_font
from .book_drop import BookDrop
from .due_box import DueBox

MODE_KEYS = {
    Mode.LOOK_UP: "look_up",
    Mode.CHECK_IN: "check_in",
    Mode.CHECK_OUT: "check_out",
    Mode.IN_HOUSE: "in_house",
    Mode.SHELF: "shelf_reading",
}


class ModeBar(QWidget):
    chosen = Signal(Mode)
    terms_changed = Signal()

    def __init__(
        self,
        workspace: Workspace,
        scans: ScanOperations,
        undo: Callable[[], object],
        receipt: Callable[[], object],
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._scans = scans
        self.buttons = {mode: self._button(mode) for mode in MODE_KEYS}
        self.book_drop: BookDrop | None = None
        self.due_box: DueBox | None = None
        self.receipt = button(workspace.keyed("Receipt", "receipt"), receipt)
        self.undo = button(workspace.keyed("Undo", "undo"), undo)
        self._row = row(*self.buttons.values(), STRETCH, self.receipt, self.undo)
        self.setLayout(self._row)
        # On a small screen the buttons give up their keys' names before the window overflows.
        self.setMinimumWidth(1)
        self.terms_changed.connect(self._fit)
        workspace.went_idle.connect(self.use_up_due)

    def terms(self, mode: Mode) -> ScanTerms:
        tools = {Mode.CHECK_IN: self.book_drop, Mode.CHECK_OUT: self.due_box}.get(mode)
        return tools.terms if tools else ScanTerms()

    def use_up_due(self) -> None:
        if self.due_box:
            self.due_box.end_if_for_one()

    def show_mode(self, mode: Mode) -> None:
        self.buttons[Mode.CHECK_IN].setVisible(not self._scans.can.no_returns)
        self._offer_book_drop(mode is Mode.CHECK_IN and self._scans.can.backdate)
        self._offer_due_box(mode is Mode.CHECK_OUT and self._scans.can.change_loans)
        for each, switch in self.buttons.items():
            switch.setChecked(each is mode)
            switch.setFont(scaled_font(switch, 1, bold=each is mode))
        self.receipt.setVisible(mode is Mode.CHECK_OUT)
        is_write = mode in (Mode.CHECK_IN, Mode.CHECK_OUT, Mode.IN_HOUSE)
        self.undo.setVisible(is_write and self._scans.can.undo)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _offer_book_drop(self, is_wanted: bool) -> None:
        """What it holds never outlasts the mode, so it cannot be left on by mistake."""
        if self.book_drop and not (is_wanted and self.book_drop.terms != ScanTerms()):
            self.book_drop.hide()
            self.book_drop.deleteLater()
            self.book_drop = None
        if is_wanted and not self.book_drop:
            has_fines = self._scans.can.keep_fees and self._workspace.settings.loans.has_fines
            self.book_drop = BookDrop(self._workspace.today(), has_fines=has_fines)
            self._add(self.book_drop)

    def _offer_due_box(self, is_wanted: bool) -> None:
        if is_wanted and not self.due_box:
            usual = timedelta(self._workspace.settings.loans.days)
            self.due_box = DueBox(self._workspace.today() + usual)
            self._add(self.due_box)
        if self.due_box:
            self.due_box.setVisible(is_wanted)

    def _add(self, tools: BookDrop | DueBox) -> None:
        tools.changed.connect(self.terms_changed)
        self._row.insertWidget(self._row.indexOf(self.receipt), tools)
        tools.show()

    def _fit(self) -> None:
        for mode, switch in self.buttons.items():
            switch.setText(self._workspace.keyed(mode.words, MODE_KEYS[mode]))
        if self.sizeHint().width() > self.width():
            for mode, switch in self.buttons.items():
                switch.setText(mode.words)

    def _button(self, mode: Mode) -> QPushButton:
        made = button("", lambda: self.chosen.emit(mode))
        made.setToolTip(self._workspace.key(MODE_KEYS[mode]))
        made.setCheckable(True)
        return made
