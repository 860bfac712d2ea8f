"""The Requests page: pull list, hold shelf and outbox."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QTabWidget

from libdesk.model.outbox import Letter
from libdesk.model.requests import Request

from .printing import Printing
from .request_lists import HoldShelf, OutboxList, PullList
from .session import Session
from .widgets import button, panel, row

_REFRESH_EVERY_MS = 15_000


class RequestsPage(QTabWidget):
    def __init__(self, session: Session, printing: Printing) -> None:
        super().__init__(documentMode=True)
        self._session = session
        self.pull_list = PullList(session, printing)
        self.hold_shelf = HoldShelf(session, printing)
        self.outbox = OutboxList(session)
        for tab in (self.pull_list, self.hold_shelf, self.outbox):
            self.addTab(tab, tab.name)
        self.setTabVisible(self.indexOf(self.outbox), session.desk.outbox.is_in_use)
        set_up = button("Slips…", lambda: printing.preview(self._selected()))
        self.setCornerWidget(
            panel(row(button(session.keyed("Reprint", "reprint"), printing.reprint), set_up))
        )
        self.timer = QTimer(self, interval=_REFRESH_EVERY_MS)
        self.timer.timeout.connect(self.refresh)
        session.circulation_changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.timer.start()
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.timer.stop()

    def refresh(self) -> None:
        def failed(reason: str) -> None:
            for tab in (self.pull_list, self.hold_shelf):
                tab.show_trouble(reason)
                self.setTabText(self.indexOf(tab), tab.name)

        if self.timer.isActive():
            pulling = self._session.desk.pulling
            self._session.tasks.read(
                self, lambda: (pulling.pull_list(), pulling.hold_shelf()), self._show, failed
            )

    def show_outbox(self, letters: list[Letter]) -> None:
        self.outbox.show_rows(letters)
        self.setTabText(self.indexOf(self.outbox), f"Outbox ({len(letters)})")

    def _show(self, lists: tuple[list[Request], list[Request]]) -> None:
        self.pull_list.offer(lists[0])
        self.hold_shelf.show_rows(lists[1])
        for tab, requests in zip((self.pull_list, self.hold_shelf), lists, strict=True):
            self.setTabText(self.indexOf(tab), f"{tab.name} ({len(requests)})")

    def _selected(self) -> Request | None:
        is_shelf = self.currentWidget() is self.hold_shelf
        return (self.hold_shelf if is_shelf else self.pull_list).table.current
