"""The tree, and beside it the details, the MARC record and the shelf of whatever is selected."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, LocatedItem, Title
from libdesk.model.catalog.search import Hit
from libdesk.model.circulation.requests import Request
from libdesk.services.catalog.lookup import Match
from libdesk.services.circulation.requests import Selection

from ..circulation.staff_actions import StaffActions
from ..operations.catalog import CatalogOperations
from ..operations.task import Latest, ignore
from ..operations.workspace import Workspace
from ..widgets.basic import EmptyState, button, column, offer_action, panel, row, splitter
from ..widgets.facts_view import FactsView
from ..widgets.marc_view import MarcView
from ..widgets.table import Rows, Table
from .history import ItemHistory
from .item_menu import ItemMenu
from .text import marc_lines, sections
from .tree import RecordTree

_SHELF_COLUMNS = {"Call number": 36, "Title": 42, "Status": 26}
# In a run of scans only the last book's tree is read.
_TREE_WAITS_MS = 100
_METERED_TREE_WAITS_MS = 1200


class RecordView(QWidget):
    def __init__(
        self, workspace: Workspace, catalog: CatalogOperations, staff: StaffActions
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._catalog = catalog
        self._requests = staff.requests.operations
        self._titles, self._notes = Latest(), Latest()
        self._record, self._neighbours = Latest(), Latest()
        self.tree = RecordTree()
        self.details = FactsView("Details")
        self.marc = MarcView()
        self.shelf = Table("shelf", "Shelf", Rows[Hit](_SHELF_COLUMNS, _shelf_cells))
        self._no_shelf = EmptyState()
        self._shelf_pane = QStackedWidget()
        self._shelf_pane.addWidget(self.shelf)
        self._shelf_pane.addWidget(self._no_shelf)
        self.history = ItemHistory(catalog)
        self.tabs = QTabWidget(documentMode=True)
        for pane, name in (
            (self.details, "&Details"),
            (self.marc, "&MARC"),
            (self._shelf_pane, "S&helf"),
            (self.history, "Histor&y"),
        ):
            pane.setAccessibleName(name.replace("&", ""))
            self.tabs.addTab(pane, name)
        self.tabs.setTabVisible(self.tabs.indexOf(self.history), catalog.has_history)
        self.tabs.setTabVisible(self.tabs.indexOf(self._shelf_pane), catalog.can.browses_shelf)
        self.setLayout(column(splitter(Qt.Orientation.Horizontal, (self.tree, 5), (self.tabs, 4))))
        self._marc_of: Title | None = None
        self._shelf_of = ""
        self._is_stale = False
        """Something was lent or requested while it was out of sight."""
        self._wanted_for: dict[str, Request] = {}
        """What the scan found, by the item's id."""
        self._partial_ids: list[str] = []
        """The titles shown, while they have only the scanned item."""
        wait = _METERED_TREE_WAITS_MS if catalog.is_metered else _TREE_WAITS_MS
        self._rest = QTimer(self, singleShot=True, interval=wait)
        self._rest.timeout.connect(self._reload_if_seen)
        staff.loans.operations.changed.connect(self._note_change)
        self.request = button(workspace.keyed("Request…", "request"), self.open_request)
        self.item_menu = ItemMenu(workspace, staff)
        self.item_menu.offer(workspace.keyed("&Save to a folder…", "save"), self.save_current)
        self.item_menu.learned.connect(self._name_people)
        self.tabs.setCornerWidget(panel(row(self.item_menu, self.request)))
        offer_action(self.tree, "Request…", self.open_request)
        offer_action(self.tree, "Save to a folder…", self.save_current)
        offer_action(self.tree, "Edit this holding", workspace.edit_wanted.emit)
        # The tree is painted first, and the pane beside it a moment later.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._follow_tree)
        self.tree.picked.connect(lambda: self._soon.start())
        self.tree.picked.connect(self._publish)
        self.tabs.currentChanged.connect(self._refresh)
        offer_action(self.shelf, "Request…", self.open_request)
        self.shelf.picked.connect(self._open_neighbour)
        self.shelf.activated.connect(self._centre_shelf)

    def show_titles(
        self, titles: Sequence[Title], located_items: Sequence[LocatedItem] = ()
    ) -> None:
        self._titles.cancel()
        self._rest.stop()
        self._wanted_for = {}
        self._shelf_of, self._is_stale, self._partial_ids = "", False, []
        self.tree.show_titles(titles, located_items)

    def show_match(self, match: Match) -> None:
        """What a scan left out of its titles is read once somebody can see it."""
        self.show_titles(match.titles, match.located_items)
        if match.request:
            self._wanted_for = dict.fromkeys(match.item_ids, match.request)
        if match.lacks_tree:
            self._partial_ids = [title.id for title in match.titles]
            self.tree.remark("Reading its other items…")
            self._rest.start()

    def reload(self) -> None:
        """The same selection, with its statuses as they are now."""
        self._is_stale = False
        if (node := self.tree.node) is None or self._rest.isActive():
            return
        if self._partial_ids:
            task = self._catalog.whole(self._partial_ids)
            self._titles.wait_for(task, self._show_in_place, self._say_partial)
        elif node.item and not self._catalog.reads_trees_late:
            task = self._catalog.find(node.item.id, By.ITEM)
            self._titles.wait_for(task, self._show_in_place, ignore)
        else:
            task = self._catalog.find(node.title.id, By.BIB)
            self._titles.wait_for(task, self._show_in_place, ignore)

    def open_request(self) -> None:
        self._workspace.set_book(self.tree.node)
        self._workspace.request_wanted.emit()

    def save_current(self) -> None:
        if node := self.tree.node:
            self._workspace.save_wanted.emit(node.title, node.title.title)

    def showEvent(self, event: QShowEvent) -> None:
        self._publish()
        if self._partial_ids:
            self._rest.start()
        elif self._is_stale:
            self.reload()

    def _reload_if_seen(self) -> None:
        if self.isVisible():
            self.reload()

    def _show_in_place(self, match: Match) -> None:
        """The selection stays, though it may have moved while the titles were read."""
        if match.titles and (node := self.tree.node):
            self._partial_ids = []
            located_items = (each for title in match.titles for each in title.located_items())
            same = [each for each in located_items if node.item and each.item.id == node.item.id]
            holding_id = node.holding.id if node.holding and not node.item else ""
            self.tree.show_titles(match.titles, same, holding_id)

    def _say_partial(self, reason: str) -> None:
        self.tree.remark(f"Its other items could not be read. {reason}")

    def _note_change(self) -> None:
        self._is_stale, self._wanted_for = not self.isVisible(), {}

    def _publish(self) -> None:
        if self.isVisible() and self.tree.node:
            self._workspace.set_book(self.tree.node)

    def _follow_tree(self) -> None:
        node = self.tree.node
        self.item_menu.follow(
            node, self._wanted_for.get(node.item.id) if node and node.item else None
        )
        self.request.setVisible(self._requests.can.place)
        self._refresh()

    def _name_people(self) -> None:
        if self.tree.node and self.tabs.currentWidget() is self.details:
            self._show_details(self.tree.node)

    def _refresh(self) -> None:
        """Only the tab in front is filled, so a MARC record is fetched only when it is shown."""
        self._notes.cancel()
        node, pane = self.tree.node, self.tabs.currentWidget()
        if node is None:
            self.details.clear()
            self.marc.show_lines("")
            self._show_no_shelf("")
            self.history.show_item(None)
            self._marc_of = None
        elif pane is self.details:
            self._show_details(node)
            if node.holding and not node.item and self._catalog.can.loads_notes_late:
                self._load_notes(node.title, node.holding.id)
        elif pane is self.history:
            self.history.show_item(node.item)
        elif pane is self.marc:
            self._load_marc(node.title)
        else:
            self._load_shelf(node.holding or next(iter(node.title.holdings), Holding("")))

    def _show_details(self, node: Selection) -> None:
        self.details.show_facts(
            sections(node.title, node.holding, node.item, self.item_menu.people())
        )

    def _load_notes(self, title: Title, holding_id: str) -> None:
        def show(noted: Title) -> None:
            self._show_details(
                Selection(noted, next(h for h in noted.holdings if h.id == holding_id))
            )

        self._notes.wait_for(self._catalog.with_notes(title), show)

    def _load_marc(self, title: Title) -> None:
        if title is self._marc_of:
            return
        self._marc_of = title
        self.marc.show_lines("")

        def show(record: MarcRecord | None) -> None:
            self.marc.show_lines(marc_lines(record) if record else "This title has no MARC record.")

        def failed(reason: str) -> None:
            self._marc_of = None
            self.marc.show_lines(reason)

        self._record.wait_for(self._catalog.marc(title.id), show, failed)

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

        self._neighbours.wait_for(self._catalog.shelf(holding), show, self._show_no_shelf)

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

        def show(match: Match) -> None:
            self._shelf_of = "" if is_end else hit.holding_id
            self.tree.show_titles(match.titles, holding_id=hit.holding_id)

        self._titles.wait_for(self._catalog.find(hit.id, By.BIB), show)

    def _centre_shelf(self) -> None:
        self._shelf_of = ""
        self._refresh()


def _shelf_cells(hit: Hit) -> tuple[str, ...]:
    return hit.call_number, hit.title, hit.availability
