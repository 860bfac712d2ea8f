"""The kept versions of changed and deleted copies."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from libdesk.model.copies import CopyRecord, Version
from libdesk.model.text import moment
from libdesk.services.copies import CopyDesk

from .session import Session
from .table import Rows, Table
from .tasks import Lane
from .widgets import STRETCH, button, column, label, row

_COLUMNS = {"When": 15, "Title": 25, "Copy": 9, "What was changed": 55}


class CopyHistory(QWidget):
    def __init__(self, session: Session, restored: Callable[[CopyRecord], object]) -> None:
        super().__init__()
        self._session = session
        self._restored = restored
        self._copies: CopyDesk | None = None
        self.table = Table("Kept versions", Rows[Version](_COLUMNS, _cells))
        self.restore = button("&Restore it as it was before", self._restore)
        self.note = label(wrap=True)
        self.setLayout(column(self.table, row(self.note, STRETCH, self.restore, grow=self.note)))
        self.setFocusProxy(self.table)

    def load(self, copies: CopyDesk) -> None:
        self._copies = copies
        self._session.tasks.read(self, copies.history, self._show, self.note.setText)

    def _show(self, versions: list[Version]) -> None:
        self.table.rows.reset(versions)
        self.table.point_at(0)
        self.restore.setEnabled(bool(versions))
        self.note.setText("" if versions else "No copy has been changed or deleted here yet.")

    def _restore(self) -> None:
        def failed(reason: str) -> None:
            self.restore.setEnabled(True)
            self.note.setText(reason)

        if self._copies and (version := self.table.current):
            self.restore.setEnabled(False)
            work = partial(self._copies.restore, version.id)
            self._session.tasks.run(Lane.EDIT, work, self._restored, failed)


def _cells(version: Version) -> tuple[str, ...]:
    return moment(version.at), version.title, version.copy_id, version.what
