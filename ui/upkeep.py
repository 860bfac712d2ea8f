"""What the window sees to by itself: the library file, passwords, backups, and its own layout."""

import json
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QByteArray, QObject, QTimer
from PySide6.QtWidgets import QMainWindow

from libdesk import secrets
from libdesk.model.errors import DeskError

from . import table
from .notice_bar import NoticeBar
from .session import Session
from .tasks import Lane

_LAYOUT = "window"
_CUT_SHORT = "libdesk was closed during an import. Import the same files again to finish it."
# The day's first patrons are served before its backup begins.
_FIRST_BACKUP_MS, _BACKUP_EVERY_MS = 60_000, 3_600_000


class Upkeep(QObject):
    def __init__(self, session: Session, window: QMainWindow) -> None:
        super().__init__(window)
        self._session = session
        self._window = window
        self.bar = NoticeBar()
        self._backups = QTimer(self, interval=_FIRST_BACKUP_MS)
        self._backups.timeout.connect(self.back_up)
        self._backups.start()
        QTimer.singleShot(0, self, self._check)

    def recall(self) -> str:
        """Before the window shows: sets its size and columns, and gives the last page's name."""
        with suppress(DeskError, ValueError, KeyError, TypeError, AttributeError):
            kept = json.loads(self._session.desk.journal.preferences()[_LAYOUT])
            self._window.restoreGeometry(QByteArray.fromBase64(kept["geometry"].encode()))
            table.chosen_shares.update({n: list(map(int, s)) for n, s in kept["columns"].items()})
            if kept["importing"]:
                self._session.notified.emit(_CUT_SHORT)
            return str(kept["page"])
        return ""

    def remember(self, page: str, *, is_importing: bool) -> None:
        geometry = bytes(self._window.saveGeometry().toBase64().data()).decode()
        kept = json.dumps(
            {
                "geometry": geometry,
                "columns": table.chosen_shares,
                "page": page,
                "importing": is_importing,
            }
        )
        self._session.tasks.run(
            Lane.STORE, partial(self._session.desk.journal.remember, _LAYOUT, kept)
        )

    def back_up(self) -> None:
        desk = self._session.desk
        self._backups.setInterval(_BACKUP_EVERY_MS)
        self._session.tasks.run(
            Lane.KEEP,
            lambda: desk.safekeeping.back_up_if_due(),
        )

    def _check(self) -> None:
        desk, tasks = self._session.desk, self._session.tasks
        # This also opens the file and prepares its queries, so that the first scan need not.
        if not desk.is_remote:
            tasks.run(Lane.SCAN, desk.warm_up, failed=self._offer_backups)
        wanted = [name for name in secrets.SECTIONS if getattr(desk.settings, name)]
        if wanted and not desk.is_sample:
            tasks.run(Lane.READ, lambda: [n for n in wanted if not secrets.find(n)], self._ask)

    def _offer_backups(self, reason: str) -> None:
        show = partial(self._session.settings_wanted.emit, "backups")
        self._session.asked.emit(reason, {"Show the backups": show, "Dismiss": lambda: None})

    def _ask(self, sections: list[str]) -> None:
        """On a bar, since a dialog that opened by itself would take a scan for the password."""

        def show() -> None:
            from .password_dialog import PasswordDialog

            self.passwords = PasswordDialog(self._session, self._window, sections)
            self.passwords.rejected.connect(partial(self._ask, sections))

        if sections:
            self.bar.ask("A password is needed to connect.", {"&Give the password…": show})
