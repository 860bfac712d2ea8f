"""The patron who is at the desk, shown on every page until they are done or forgotten."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget

from libdesk.model.text import joined

from .session import Session
from .widgets import ElidedLabel, button, label, row


class PatronBar(QWidget):
    account_wanted = Signal()
    request_now = Signal()
    went_idle = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.name = label(scale=1.2, bold=True)
        self.facts = ElidedLabel()
        self.place = button("", self.request_now.emit)
        account = button(session.keyed("Account", "patrons"), self.account_wanted.emit)
        done = button(session.keyed("Done", "done"), lambda: session.set_patron(None))
        self.setLayout(row(self.name, self.facts, self.place, account, done, grow=self.facts))
        self.idle = QTimer(
            self, singleShot=True, interval=session.desk.settings.desk.patron_idle_seconds * 1000
        )
        self.idle.timeout.connect(self._forget)
        session.patron_changed.connect(self._show)
        session.patron_changed.connect(self.idle.start)
        session.book_changed.connect(self._show)
        self._show()

    def _forget(self) -> None:
        self._session.set_patron(None)
        self.idle.stop()
        self.went_idle.emit()

    def _show(self) -> None:
        patron, book, desk = self._session.patron, self._session.book, self._session.desk
        self.setVisible(patron is not None)
        self.name.setText(patron.name[:50] if patron else "")
        if patron is None:
            self.facts.clear()
            return
        unconfirmed = "Not confirmed yet." * (not patron.id)
        self.facts.setText(
            joined(patron.group, unconfirmed, *desk.patrons.blocks(patron), *patron.notes, by=" · ")
        )
        self.place.setVisible(bool(book) and desk.requesting.is_possible)
        if book:
            about = self.fontMetrics().elidedText(str(book), Qt.TextElideMode.ElideMiddle, 260)
            words = f"{book.narrowed().usual_kind().words}: {about.replace('&', '&&')}"
            self.place.setText(self._session.keyed(words, "usual_request"))
