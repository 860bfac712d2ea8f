"""Printing with no dialog once a printer is chosen, and printing the last thing again."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from libdesk.model.requests import Request

from .session import Session
from .tasks import Lane

if TYPE_CHECKING:
    from libdesk.services.slips import Line

Pages = list[list["Line"]]


class Printing(QObject):
    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session = session
        self._window = window
        self._last: tuple[Pages, bool] | None = None

    def slips(self, requests: Sequence[Request], *, only_if_automatic: bool = False) -> None:
        slips = self._session.desk.slips
        self.print(
            lambda: [slips.slip(request) for request in requests],
            only_if_automatic=only_if_automatic,
        )

    def print(
        self, pages: Callable[[], Pages], *, is_list: bool = False, only_if_automatic: bool = False
    ) -> None:
        slips = self._session.desk.slips

        def work() -> Pages | None:
            """Returns the pages if there is no printer for them yet."""
            from . import paper

            setup = slips.setup(for_lists=is_list)
            made = pages()
            # Even a slip that is not printed by itself is one key away.
            self._last = (made, is_list)
            if only_if_automatic and not (setup.automatic and setup.printer):
                return None
            if not setup.printer:
                return made
            paper.print_pages(made, setup.paper, setup.printer)
            return None

        def done(unprinted: Pages | None) -> None:
            if unprinted:
                self.preview(unprinted, is_list=is_list)

        self._session.tasks.run(Lane.EXPORT, work, done)

    def reprint(self) -> None:
        if self._last:
            pages, is_list = self._last
            self.print(lambda: pages, is_list=is_list)
        else:
            self._session.notified.emit("Nothing has been printed yet.")

    def set_up_lists(self) -> None:
        from libdesk.services.slips import EXAMPLE

        self.preview([self._session.desk.slips.pull_list([EXAMPLE])], is_list=True)

    def preview(self, pages: Pages | Request | None, *, is_list: bool = False) -> None:
        from .dialogs import keep_verdict_in_sight
        from .print_dialog import PrintDialog

        dialog = PrintDialog(self._session, self, pages, is_list, self._window)
        keep_verdict_in_sight(dialog)
        dialog.show()
