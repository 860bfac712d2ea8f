"""The Requests page: what to pull, what is set aside, who waits, what travels, and the outbox."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QTabWidget

from libdesk.model.circulation.requests import Request, Worklists
from libdesk.model.outbox import OutboxEntry

from ...circulation.staff_actions import StaffActions
from ...operations.task import Latest
from ...operations.workspace import Workspace
from ...printing.printer import Printing
from ...widgets.basic import button, hide_unless, panel, row
from .list_tab import ListTab
from .lists import HoldShelf, PullList, TransitList, UnfillableList, WaitingList
from .outbox_list import OutboxList
from .placed_list import PlacedList

T = TypeVar("T")
_REFRESH_EVERY_MS = 15_000
_REFRESH_A_SERVER_EVERY_MS = 60_000


class RequestsPage(QTabWidget):
    def __init__(
        self,
        workspace: Workspace,
        staff: StaffActions,
        printing: Printing,
        receive: Callable[[str], object],
    ) -> None:
        super().__init__(documentMode=True)
        self._requests = requests = staff.requests.operations
        self._loans = staff.loans.operations
        self._loading, self._loading_transits, self._loading_notes = Latest(), Latest(), Latest()
        self.pull_list = PullList(staff.requests, printing)
        self.hold_shelf = HoldShelf(staff.requests, printing)
        self.waiting = WaitingList(workspace, staff.requests)
        self.unfillable = UnfillableList(workspace, staff.requests)
        self.transits = TransitList(receive)
        self.placed_here = PlacedList(requests)
        self.outbox = OutboxList(requests)
        for tab, is_offered in (
            (self.pull_list, True),
            (self.hold_shelf, not requests.pulling_can.pull_list_only),
            (self.waiting, requests.pulling_can.edit),
            (self.transits, self._loans.can.change_loans),
            (self.unfillable, requests.pulling_can.fill),
            (self.placed_here, requests.has_unlisted_kinds),
            (self.outbox, requests.has_outbox),
        ):
            self.setTabVisible(self.addTab(tab, tab.name), is_offered)
        set_up = button("Slips…", lambda: printing.preview(self._selected()))
        self.again = button("Re&fresh", self.refresh)
        hide_unless(self.again, requests.is_catalog_a_server)
        reprint = button(workspace.keyed("Reprint", "reprint"), printing.reprint)
        self.setCornerWidget(panel(row(self.again, reprint, set_up)))
        every = _REFRESH_A_SERVER_EVERY_MS if requests.is_catalog_a_server else _REFRESH_EVERY_MS
        self.timer = QTimer(self, interval=every)
        if not requests.is_metered:
            self.timer.timeout.connect(self.refresh)
        requests.changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.timer.start()
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.timer.stop()

    def refresh(self) -> None:
        if not self.timer.isActive():
            return
        lists = (self.pull_list, self.hold_shelf, self.waiting, self.unfillable)
        self._loading.wait_for(self._requests.lists(), self._show, partial(self._fail, lists))
        if self._loans.can.change_loans:
            show, failed = partial(self._fill, self.transits), partial(self._fail, [self.transits])
            self._loading_transits.wait_for(self._loans.transits(), show, failed)
        if self._requests.has_unlisted_kinds:
            self._loading_notes.wait_for(
                self._requests.placed_here(),
                partial(self._fill, self.placed_here),
                partial(self._fail, [self.placed_here]),
            )

    def show_outbox(self, entries: list[OutboxEntry]) -> None:
        self._fill(self.outbox, entries)

    def _show(self, lists: Worklists) -> None:
        self.pull_list.offer(lists.to_pull)
        self._count(self.pull_list, lists.to_pull)
        self._fill(self.hold_shelf, lists.hold_shelf)
        self._fill(self.waiting, lists.waiting)
        self._fill(self.unfillable, lists.unfillable)

    def _fill(self, tab: ListTab[T], values: Sequence[T]) -> None:
        tab.show_rows(values)
        self._count(tab, values)

    def _count(self, tab: ListTab[T], values: Sequence[T]) -> None:
        self.setTabText(self.indexOf(tab), f"{tab.name} ({len(values):,})")

    def _fail(self, tabs: Sequence[ListTab[Any]], reason: str) -> None:
        for tab in tabs:
            tab.show_trouble(reason)
            self.setTabText(self.indexOf(tab), tab.name)

    def _selected(self) -> Request | None:
        is_shelf = self.currentWidget() is self.hold_shelf
        return (self.hold_shelf if is_shelf else self.pull_list).table.current
