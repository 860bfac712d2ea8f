"""Title, holdings and items as a tree. A holding's items are made only when it is opened."""

from collections.abc import Sequence
from functools import cached_property

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QHelpEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QToolTip, QTreeWidget, QTreeWidgetItem

from libdesk.model.catalog.records import Holding, Item, LocatedItem, Title, availability_words
from libdesk.model.scans import Tone
from libdesk.model.text import joined
from libdesk.services.circulation.requests import Selection

from ..widgets.basic import tooltip
from ..widgets.table import DECORATION, DISPLAY, Widths
from ..widgets.theme import LARGE, icon, scaled_font

_COLUMNS = {"Title, holdings and items": 25, "Volume": 28, "Status": 47}
_STATUS_COLUMN = 2
_MOST_ITEMS_SHOWN_OPEN = 60


class _Branch(QTreeWidgetItem):
    def __init__(self, node: Selection, *cells: str) -> None:
        super().__init__(cells)
        self.node = node


class _Leaf(QTreeWidgetItem):
    """Its text is made when it is first shown, since a serial has thousands."""

    def __init__(self, holding: Holding, item: Item) -> None:
        super().__init__()
        self._holding, self._item = holding, item

    @cached_property
    def _cells(self) -> tuple[str, str, str]:
        item, place = self._item, self._holding.place_of(self._item)
        status = item.status_words
        if place != self._holding.place_of(None):
            status += f" · at {place}"
        return item.barcode or "No barcode", item.volume, status

    def data(self, column: int, role: int) -> object:
        if role == DISPLAY:
            return self._cells[column]
        if role == DECORATION and column == _STATUS_COLUMN:
            return icon(Tone.GOOD if self._item.available else Tone.NOTICE)
        return None


class RecordTree(QTreeWidget):
    picked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setIndentation(LARGE)
        self.setObjectName("tree")
        self.setAccessibleName("Title, holdings and items")
        self.setHeaderLabels(list(_COLUMNS))
        self.header().setSectionsMovable(False)
        self._widths = Widths(self, self.header(), list(_COLUMNS.values()))
        self._bold = scaled_font(self, 1, bold=True)
        self.itemExpanded.connect(self._fill)
        self.currentItemChanged.connect(self.picked)

    @property
    def node(self) -> Selection | None:
        branch = self.currentItem()
        if isinstance(branch, _Branch):
            return branch.node
        if branch is None or not isinstance(parent := branch.parent(), _Branch):
            return None
        title, holding = parent.node.title, parent.node.holding
        return Selection(
            title, holding, holding.items[parent.indexOfChild(branch)] if holding else None
        )

    def show_titles(
        self,
        titles: Sequence[Title],
        located_items: Sequence[LocatedItem] = (),
        holding_id: str = "",
    ) -> None:
        """Selects the first of `located_items`, or else that holding, or else the first title."""
        self.blockSignals(True)
        self.clear()
        is_small = sum(len(h.items) for t in titles for h in t.holdings) <= _MOST_ITEMS_SHOWN_OPEN
        wanted = {located.holding.id for located in located_items} | {holding_id}
        chosen: QTreeWidgetItem | None = None
        for title in titles:
            for branch in self._add_title(title):
                holding = branch.node.holding
                assert holding
                if is_small or holding.id in wanted or len(title.holdings) == 1:
                    self._fill(branch)
                    branch.setExpanded(True)
                if located_items and holding is located_items[0].holding and not chosen:
                    at = next(
                        n for n, item in enumerate(holding.items) if item is located_items[0].item
                    )
                    chosen = branch.child(at)
                elif holding.id == holding_id:
                    chosen = branch
        if chosen := chosen or self.topLevelItem(0):
            self.setCurrentItem(chosen)
            self.scrollToItem(chosen, QAbstractItemView.ScrollHint.PositionAtCenter)
        self.blockSignals(False)
        self.picked.emit()

    def remark(self, words: str) -> None:
        """A line under the titles, which lasts until others are shown."""
        last = self.topLevelItem(self.topLevelItemCount() - 1)
        if last is None or isinstance(last, _Branch):
            last = QTreeWidgetItem(self)
            last.setFlags(Qt.ItemFlag.NoItemFlags)
            last.setFirstColumnSpanned(True)
        last.setText(0, words)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._widths.share_out(event.size().width())

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            text = self.indexAt(event.pos()).data(Qt.ItemDataRole.DisplayRole) or ""
            QToolTip.showText(event.globalPos(), tooltip(text), self)
            return True
        return super().viewportEvent(event)

    def _add_title(self, title: Title) -> list[_Branch]:
        hidden = "Suppressed" if title.suppressed else ""
        lacks = "" if title.holdings else "No holdings"
        top = _Branch(Selection(title), joined(title.title, title.author, hidden, lacks, by=" · "))
        top.setFont(0, self._bold)
        branches = [
            _Branch(Selection(title, holding), _line(holding)) for holding in title.holdings
        ]
        top.addChildren(branches)
        self.addTopLevelItem(top)
        top.setExpanded(True)
        for branch in (top, *branches):
            branch.setFirstColumnSpanned(True)
            if branch.node.holding and branch.node.holding.items:
                branch.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
        return branches

    def _fill(self, branch: QTreeWidgetItem) -> None:
        holding = branch.node.holding if isinstance(branch, _Branch) else None
        if holding is None or branch.childCount():
            return
        branch.addChildren([_Leaf(holding, item) for item in holding.items])


def _line(holding: Holding) -> str:
    count = len(holding.items)
    availability = availability_words(sum(item.available for item in holding.items), count)
    parts = (
        holding.place_of(None) or "No location",
        holding.call_number,
        availability if count != 1 else "",
    )
    return joined(*parts, "Suppressed" if holding.suppressed else "", by=" · ")
