"""The Libraries page."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from libdesk.model.places import Place, PlaceList
from libdesk.model.scans import Tone
from libdesk.model.text import day, joined
from libdesk.services.places import Places, map_link, matching

from ...operations.places import PlaceOperations
from ...operations.task import Latest
from ...operations.workspace import Workspace
from ...widgets.basic import (
    EmptyState,
    button,
    column,
    hide_unless,
    label,
    on_down,
    panel,
    row,
    splitter,
)
from ...widgets.facts_view import FactsView
from ...widgets.fields import choice_box, line_edit
from ...widgets.table import Rows, Table
from .dialog import PlaceDialog

_COLUMNS = {"Name": 50, "Now": 27, "Today": 27}
_NONE_YET = "Add this desk with its hours, and due dates will avoid the days on which it is closed."


class PlacesPage(QWidget):
    def __init__(self, workspace: Workspace, places: PlaceOperations) -> None:
        super().__init__()
        self._workspace = workspace
        self._places = places
        self._listing, self._opening = Latest(), Latest()
        self._all: list[Place] = []
        self._lack = ""
        names = [each.name if not each.can_edit else "Our own" for each in places.directories]
        self.source = choice_box("Whose places", enumerate(names))
        hide_unless(self.source, len(names) > 1)
        self.box = line_edit("Find a place", "Name or address")
        self.new = button("&New place…", self._create)
        self.change = button("C&hange…", self._change)
        self.delete = button("De&lete…", self._ask_to_delete)
        self._editing = panel(row(self.new, self.change, self.delete))
        self.notice = label(bold=True, wrap=True)
        self.table = Table(
            "places", "Places", Rows[Place](_COLUMNS, self._cells, self._icon, icon_column=1)
        )
        self.details, self.empty = FactsView("Details"), EmptyState()
        self._body = QStackedWidget()
        self._body.addWidget(self.empty)
        self._body.addWidget(
            splitter(Qt.Orientation.Horizontal, (self.table, 5), (self.details, 4))
        )
        top = row(self.source, self.box, self._editing, grow=self.box)
        self.setLayout(column(top, self.notice, self._body, grow=self._body))
        self.setFocusProxy(self.box)
        self._clock = QTimer(self, interval=30_000)
        self._clock.timeout.connect(self._tick)
        self.source.currentIndexChanged.connect(self._start_over)
        self.box.textChanged.connect(self._filter)
        self.table.picked.connect(self._open)
        on_down(self.box, self.table.setFocus)
        workspace.desk_changed.connect(self._start_over)

    def showEvent(self, event: QShowEvent) -> None:
        self._clock.start()
        self.load()

    def hideEvent(self, event: QHideEvent) -> None:
        self._clock.stop()

    def load(self) -> None:
        directory = self._directory
        self._editing.setVisible(directory.can_edit)
        if not self._all:
            self._show_nothing("Looking…", "")

        def listed(listing: PlaceList) -> None:
            found, self._lack = listing
            self._show(found)
            self._listing.wait_for(self._places.settled(directory, found), self._show)

        def failed(reason: str) -> None:
            self._lack = ""
            self._show_nothing("The list could not be fetched", reason)

        self._listing.wait_for(self._places.listed(directory), listed, failed)

    @property
    def _directory(self) -> Places:
        return self._places.directories[self.source.currentIndex()]

    def _start_over(self) -> None:
        self._all, self._lack = [], ""
        self.load()

    def _tick(self) -> None:
        for number in range(len(self.table.rows.values)):
            self.table.rows.refresh(number)

    def _show(self, places: list[Place]) -> None:
        self._all = places
        self._filter()

    def _filter(self) -> None:
        found = matching(self._all, self.box.text())
        if not found:
            advice = _NONE_YET if self._directory.can_edit else "Its source may be down."
            self._show_nothing("No places", "Try fewer words." if self._all else advice)
            return
        self._body.setCurrentIndex(1)
        self.change.setEnabled(True)
        self.delete.setEnabled(True)
        self.table.replace(found, lambda place: (place.kind, place.id))
        self._tick()
        self._open()

    def _show_nothing(self, heading: str, advice: str) -> None:
        self._opening.cancel()
        self.table.rows.reset()
        self._say("")
        self.change.setEnabled(False)
        self.delete.setEnabled(False)
        self.empty.say(heading, advice)
        self._body.setCurrentWidget(self.empty)

    def _say(self, notice: str) -> None:
        notice = joined(self._lack, notice)
        self.notice.setText(notice)
        self.notice.setVisible(bool(notice))

    def _open(self) -> None:
        self._opening.cancel()
        if place := self.table.current:
            self._describe(place)
            if place.is_brief:
                task = self._places.details(self._directory, place)
                self._opening.wait_for(task, self._describe, self._say)

    def _describe(self, place: Place) -> None:
        places = self._directory
        self._say(places.staleness([*self._all, place]))
        is_desk = places.can_edit and place.id == self._places.desk_code
        uses = (
            "This desk: its hours set due dates." if is_desk else "",
            "A pickup place." if place.is_pickup else "",
        )
        about = [
            ("Now", places.open_words(place)),
            ("Kind", joined(f"{place.kind.capitalize()}.", *uses)),
            ("Also called", "; ".join(place.aliases)),
            ("Address", place.address),
            ("Directions", place.directions),
            ("Map", map_link(place)),
            *(("Phone", phone) for phone in place.phones),
            ("E-mail", place.email),
            ("Website", place.website),
        ]
        week = [(f"{d:%a} {day(d)}", text or "Not known") for d, text in places.week(place)]
        week += [("In words", place.hours_note), ("Closed on", ", ".join(place.hours.closures))]
        self.details.show_facts([(place.name, about), ("Hours", week)])

    def _create(self) -> None:
        code = self._places.desk_code
        is_taken = any(place.id == code for place in self._all)
        self._edit(Place("" if is_taken else code, "", is_pickup=True))

    def _change(self) -> None:
        if place := self.table.current:
            self._edit(place)

    def _edit(self, place: Place) -> None:
        save = partial(self._places.save, self._directory)
        self.editor = PlaceDialog(
            self._workspace, self, place, self._places.desk_code, save, lambda _: self.load()
        )

    def _ask_to_delete(self) -> None:
        def failed(reason: str) -> None:
            self._workspace.notified.emit(reason)
            self.load()

        def delete(directory: Places, place: Place) -> None:
            self._places.delete(directory, place).then(lambda _: self.load(), failed)

        if place := self.table.current:
            answers = {
                "&Yes, delete it": partial(delete, self._directory, place),
                "No": lambda: None,
            }
            self._workspace.asked.emit(self, f"Delete “{place.name}” and its hours?", answers)

    def _cells(self, place: Place) -> tuple[str, ...]:
        return place.name, self._directory.open_words(place), self._directory.week(place)[0][1]

    def _icon(self, place: Place) -> str:
        return {True: Tone.GOOD, False: Tone.NOTICE, None: Tone.WAITING}[
            self._directory.is_open(place)
        ]
