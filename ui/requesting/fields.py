"""The parts of the request form that have several fields each."""

from collections.abc import Sequence
from datetime import date

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from libdesk.model.catalog import barcodes
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Slot
from libdesk.model.forms import Choice
from libdesk.model.text import day

from ..widgets.basic import row
from ..widgets.fields import choice_box, date_edit, date_in, fill_choices, line_edit, qt_date


class SlotFields(QWidget):
    """A short loan's day and time. Only a time that starts on the day shown can be chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.day, self.time = date_edit("Day"), choice_box("Time")
        self._slots: list[Slot] = []
        self._picked: Slot | None = None
        self.setLayout(row(self.day, self.time, grow=self.time))
        self.setFocusProxy(self.day)
        self.time.currentIndexChanged.connect(self._remember)

    @property
    def slot(self) -> Slot | None:
        slot = self._slots[self.time.currentIndex()] if self._slots else None
        return slot if slot and slot.start.date() == date_in(self.day) else None

    def start(self, today: date) -> None:
        self._picked = None
        with QSignalBlocker(self.day):
            self.day.setMinimumDate(qt_date(today))
            self.day.setDate(qt_date(today))

    def show_none(self, why: str) -> None:
        self._slots = []
        fill_choices(self.time, [(None, why)])

    def offer(self, slots: Sequence[Slot]) -> None:
        """`slots` start on the day shown or later, in order."""
        self._slots = [slot for slot in slots if slot.start.date() == date_in(self.day)]
        if not self._slots:
            next_day = f". The next is on {day(slots[0].start)}" if slots else ""
            self.show_none(f"No free time that day{next_day}")
            return
        fill_choices(self.time, ((slot.words, _times(slot)) for slot in self._slots))
        if self._picked in self._slots:
            self.time.setCurrentIndex(self._slots.index(self._picked))

    def _remember(self) -> None:
        """So that it outlasts a reload, as when the patron's card is scanned."""
        self._picked = self.slot


class LenderFields(QWidget):
    """For Universal Borrowing: the library that holds the book, and the book's ids there."""

    def __init__(self) -> None:
        super().__init__()
        self.library = choice_box("Library that holds it")
        self.title_id, self.item_id = line_edit("Title's id there"), line_edit("Item's id there")
        self.setLayout(row(self.library, self.title_id, self.item_id, grow=self.library))
        self.setFocusProxy(self.library)
        self.library.currentIndexChanged.connect(self.clear_ids)
        self.offer(())

    def offer(self, libraries: Sequence[Choice]) -> None:
        before = self.library.currentData()
        fill_choices(self.library, [("", "This library"), *libraries])
        if self.library.currentData() != before:
            self.clear_ids()

    def clear_ids(self) -> None:
        for field in (self.title_id, self.item_id):
            field.clear()
            field.setVisible(bool(self.library.currentData()))


class UnconfirmedPatronFields(QWidget):
    """For when no patron can be looked up. The server confirms them as the request is sent."""

    def __init__(self) -> None:
        super().__init__()
        self.card, self.last_name = line_edit("Card", "Scan or type it"), line_edit("Last name")
        self.setLayout(row(self.card, self.last_name))
        self.setFocusProxy(self.card)

    @property
    def patron(self) -> Patron:
        card = barcodes.bare(self.card.text())
        return Patron("", card, self.last_name.text().strip() if card else "")

    def show_card(self, card: str) -> None:
        if not card or card != self.card.text():
            self.card.setText(card)
            self.last_name.clear()

    def ask_last_name(self, is_needed: bool) -> None:
        self.last_name.setVisible(is_needed)
        self.setFocusProxy(self.last_name if is_needed and self.card.text() else self.card)


def _times(slot: Slot) -> str:
    times = f"{slot.start:%H:%M} to {slot.end:%H:%M}"
    return times if slot.end.date() == slot.start.date() else f"{times} on {day(slot.end)}"
