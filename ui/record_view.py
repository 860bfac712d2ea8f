"""The tree, and beside it the details, the MARC record and the shelf of whatever is selected."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from libdesk.model.catalog import By, Copy, Holding, Title
from libdesk.model.search import Hit
from libdesk.services.lookup import Match
from libdesk.services.requesting import Wanted

from . import record_text
from .facts_view import FactsView
from .marc_view import MarcView
from .record_tree import RecordTree
from .session import Session
from .table import Rows, Table
from .widgets import EmptyState, button, column, offer_action, panel, row, splitter

_SHELF_COLUMNS = {"Call number": 36, "Title": 42, "Status": 26}


class RecordView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.tree = RecordTree()
        self.details = FactsView("Details")
        self.marc = MarcView()
        self.shelf = Table("Shelf", Rows[Hit](_SHELF_COLUMNS, _shelf_cells))
        self._no_shelf = EmptyState()
        self._shelf_pane = QStackedWidget()
        self._shelf_pane.addWidget(self.shelf)
        self._shelf_pane.addWidget(self._no_shelf)
        self.tabs = QTabWidget(documentMode=True)
        for pane, name in (
            (self.details, "&Details"),
            (self.marc, "&MARC"),
            (self._shelf_pane, "S&helf"),
        ):
            pane.setAccessibleName(name.replace("&", ""))
            self.tabs.addTab(pane, name)
        self.setLayout(column(splitter(Qt.Orientation.Horizontal, (self.tree, 3), (self.tabs, 2))))
        self._marc_of: Title | None = None
        self._shelf_of = ""
        self.request = button(session.keyed("Request…", "request"), self.open_request)
        self.keep = button("Save…", self.save_current)
        self.keep.setToolTip(session.keyed("Save it to an e-shelf folder", "save"))
        self.tabs.setCornerWidget(panel(row(self.keep, self.request)))
        offer_action(self.tree, "Request…", self.open_request)
        offer_action(self.tree, "Save to a folder…", self.save_current)
        offer_action(self.tree, "Edit this copy", session.edit_wanted.emit)
        # The tree is painted first, and the pane beside it a moment later.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh)
        self.tree.picked.connect(lambda: self._soon.start())
        self.tree.picked.connect(self._publish)
        self.tabs.currentChanged.connect(self._refresh)
        offer_action(self.shelf, "Request…", self.open_request)
        self.shelf.picked.connect(self._open_neighbour)
        self.shelf.activated.connect(self._centre_shelf)

    def show_titles(self, titles: Sequence[Title], copies: Sequence[Copy] = ()) -> None:
        self._session.tasks.cancel((self, "neighbour"))
        self._shelf_of = ""
        self.tree.show_titles(titles, copies)

    def reload(self) -> None:
        """The same selection, with its statuses as they are now."""
        if (node := self.tree.node) is None:
            return

        def show(match: Match) -> None:
            if match.titles:
                self.tree.show_titles(
                    match.titles,
                    match.copies,
                    node.holding.id if node.holding and not node.item else "",
                )

        value, by = (node.item.id, By.ITEM) if node.item else (node.title.id, By.BIB)
        work = partial(self._session.desk.lookup.find, value, by)
        self._session.tasks.read((self, "neighbour"), work, show, lambda reason: None)

    def open_request(self) -> None:
        self._session.set_book(self.tree.node)
        self._session.request_wanted.emit()

    def save_current(self) -> None:
        if node := self.tree.node:
            self._session.save_wanted.emit(node.title, node.title.title)

    def showEvent(self, event: QShowEvent) -> None:
        self._publish()

    def _publish(self) -> None:
        if self.isVisible() and self.tree.node:
            self._session.set_book(self.tree.node)

    def _refresh(self) -> None:
        """Only the tab in front is filled, so a MARC record is fetched only when it is shown."""
        self._session.tasks.cancel((self, "notes"))
        node, pane = self.tree.node, self.tabs.currentWidget()
        if node is None:
            self.details.clear()
            self.marc.show_lines("")
            self._show_no_shelf("")
            self._marc_of = None
        elif pane is self.details:
            self._show_details(node)
            if node.holding and not node.item and self._session.desk.is_remote:
                self._load_notes(node.title, node.holding.id)
        elif pane is self.marc:
            self._load_marc(node.title)
        else:
            self._load_shelf(node.holding or next(iter(node.title.holdings), Holding("")))

    def _show_details(self, node: Wanted) -> None:
        self.details.show_facts(record_text.sections(node.title, node.holding, node.item))

    def _load_notes(self, title: Title, holding_id: str) -> None:
        def show(noted: Title) -> None:
            self._show_details(Wanted(noted, next(h for h in noted.holdings if h.id == holding_id)))

        work = partial(self._session.desk.lookup.with_notes, title)
        self._session.tasks.read((self, "notes"), work, show)

    def _load_marc(self, title: Title) -> None:
        if title is self._marc_of:
            return
        self._marc_of = title
        self.marc.show_lines("")
        lookup = self._session.desk.lookup

        def lines() -> str:
            record = lookup.marc(title.id)
            return record_text.marc_lines(record) if record else "This title has no MARC record."

        def failed(reason: str) -> None:
            self._marc_of = None
            self.marc.show_lines(reason)

        self._session.tasks.read((self, "marc"), lines, self.marc.show_lines, failed)

    def _load_shelf(self, holding: Holding) -> None:
        if holding.id and holding.id == self._shelf_of:
            return
        self._shelf_of = holding.id

        def show(hits: list[Hit]) -> None:
            if not hits:
                self._show_no_shelf("It has no call number, so it has no place on a shelf.")
                return
            self.shelf.rows.reset(hits)
            self._shelf_pane.setCurrentWidget(self.shelf)
            here = next((n for n, hit in enumerate(hits) if hit.holding_id == holding.id), 0)
            self.shelf.point_at(here)
            self.shelf.scrollTo(self.shelf.currentIndex(), Table.ScrollHint.PositionAtCenter)

        work = partial(self._session.desk.lookup.shelf, holding)
        self._session.tasks.read((self, "shelf"), work, show, self._show_no_shelf)

    def _show_no_shelf(self, reason: str) -> None:
        self._shelf_of = ""
        self._no_shelf.say("No shelf to show", reason)
        self._shelf_pane.setCurrentWidget(self._no_shelf)

    def _open_neighbour(self) -> None:
        """The list stays put while one reads along it, and moves on at either end."""
        hit = self.shelf.current
        if hit is None:
            return
        is_end = self.shelf.currentIndex().row() in (0, len(self.shelf.rows.values) - 1)

        def show(titles: Sequence[Title]) -> None:
            self._shelf_of = "" if is_end else hit.holding_id
            self.tree.show_titles(titles, holding_id=hit.holding_id)

        lookup = self._session.desk.lookup
        self._session.tasks.read(
            (self, "neighbour"), lambda: lookup.find(hit.id, By.BIB).titles, show
        )

    def _centre_shelf(self) -> None:
        self._shelf_of = ""
        self._refresh()


def _shelf_cells(hit: Hit) -> tuple[str, ...]:
    return hit.call_number, hit.title, hit.availability
