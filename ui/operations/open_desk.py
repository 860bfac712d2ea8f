"""The desk that the window has open, and what its operations share."""

from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

from PySide6.QtCore import QObject, Signal

from libdesk.desk import Desk

from .lanes import Lane, Tasks
from .task import Task

P = ParamSpec("P")
T = TypeVar("T")


class OpenDesk(QObject):
    replaced = Signal()
    """Another library is in use now."""
    catalog_changed = Signal()
    circulation_changed = Signal()
    """A request, loan or patron has changed."""
    folders_changed = Signal()

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self.tasks = Tasks(self)
        self._desks = [desk]

    def leave_first_run(self) -> None:
        """Changes over to the user's own library, if an import has made one by now."""
        if self.desk.first_run:
            self.tasks.run(Lane.STORE, Desk).then(self._use)

    def close(self) -> None:
        if self.tasks.close():
            for desk in self._desks:
                desk.close()

    def _use(self, desk: Desk) -> None:
        if desk.first_run or not self.desk.first_run or desk.settings != self.desk.settings:
            return
        # Work that is under way may still need the old one.
        self._desks.append(desk)
        self.desk = desk
        self.replaced.emit()
        self.catalog_changed.emit()


class Operations:
    """The operations on one subject. They choose the lane, and announce what changed."""

    def __init__(self, opened: OpenDesk) -> None:
        self._opened = opened
        self._run = opened.tasks.run

    @property
    def _desk(self) -> Desk:
        return self._opened.desk

    @property
    def is_catalog(self) -> bool:
        """Whether the local library is the catalogue."""
        return not self._desk.is_remote

    @property
    def is_metered(self) -> bool:
        """Whether the system counts calls against an allowance, so that none is made idly."""
        return self._desk.quota.is_metered

    def _read(self, work: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> Task[T]:
        return self._run(Lane.READ, partial(work, *arguments, **named))

    def _circulate(self, work: Callable[[], T]) -> Task[T]:
        """A write to patrons, loans or requests."""
        return self._run(Lane.SEND, work, self._opened.circulation_changed.emit, is_write=True)
