"""What every page is given: the desk's services, and the means to call them off the GUI thread."""

from PySide6.QtCore import QObject, Signal

from libdesk.desk import Desk

from .tasks import Tasks


class Session(QObject):
    desk_changed = Signal()
    """Another library is in use now."""
    catalog_changed = Signal()
    notified = Signal(str)

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self.notified)
        self._desks = [desk]

    def use(self, desk: Desk) -> None:
        # Work that is under way may still need the old one.
        self._desks.append(desk)
        self.desk = desk
        self.desk_changed.emit()
        self.catalog_changed.emit()

    def close(self) -> None:
        if self.tasks.close():
            for desk in self._desks:
                desk.close()
