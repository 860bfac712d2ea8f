"""What every page is given: the desk's services, and the means to call them off the GUI thread."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from libdesk.desk import Desk
from libdesk.model.patrons import Patron
from libdesk.model.scans import Verdict
from libdesk.services.requesting import Wanted

from .tasks import Lane, Tasks

T = TypeVar("T")


class Session(QObject):
    desk_changed = Signal()
    """Another library is in use now."""
    catalog_changed = Signal()
    circulation_changed = Signal()
    """A request, loan or patron has changed."""
    notified = Signal(str)
    announced = Signal(Verdict, str)
    """For the banner: a verdict, and what it is about."""
    patron_changed = Signal()
    book_changed = Signal()
    request_wanted = Signal()
    edit_wanted = Signal()
    save_wanted = Signal(object, str)
    """A Title or a MarcRecord to save to a folder, and what it is called."""
    folders_changed = Signal()
    asked = Signal(str, object)
    """A question for the notice bar, and each answer's words with its action."""
    withdrawn = Signal(str)
    """That question no longer applies."""
    settings_wanted = Signal(str)
    """With the name of a section."""
    restart_wanted = Signal(str)
    """The desk must be opened afresh. With what to say then."""
    went_idle = Signal()

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self.notified)
        self._desks = [desk]
        self.patron: Patron | None = None
        self.book: Wanted | None = None
        """The last thing scanned or picked, on any page."""

    def key(self, action: str) -> str:
        return str(getattr(self.desk.settings.keys, action))

    def keyed(self, words: str, action: str) -> str:
        return f"{words} ({self.key(action)})"

    def set_patron(self, patron: Patron | None) -> None:
        self.patron = patron
        self.patron_changed.emit()

    def set_book(self, book: Wanted | None) -> None:
        self.book = book
        self.book_changed.emit()

    def write(
        self,
        work: Callable[[], T],
        done: Callable[[T], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Changes something in the library, and has the pages refresh themselves afterwards."""

        def finish(handler: Callable[[Any], object] | None, result: object) -> None:
            if handler:
                handler(result)
            self.circulation_changed.emit()

        self.tasks.run(
            Lane.SEND, work, partial(finish, done), partial(finish, failed or self.notified.emit)
        )

    def leave_first_run(self) -> None:
        """Changes over to the user's own library, if an import has made one by now."""
        if self.desk.first_run:
            self.tasks.run(Lane.STORE, Desk, self._use)

    def _use(self, desk: Desk) -> None:
        if desk.first_run or not self.desk.first_run or desk.settings != self.desk.settings:
            return
        # Work that is under way may still need the old one.
        self._desks.append(desk)
        self.desk = desk
        self.set_patron(None)
        self.set_book(None)
        self.desk_changed.emit()
        self.catalog_changed.emit()

    def close(self) -> None:
        if self.tasks.close():
            for desk in self._desks:
                desk.close()
