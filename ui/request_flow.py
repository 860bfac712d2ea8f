"""Placing requests from the window, and keeping the outbox moving."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from libdesk.model.outbox import Delivery, Letter
from libdesk.model.requests import Order
from libdesk.model.scans import Tone, Verdict
from libdesk.services.requesting import NO_REQUESTS, verdict_on

from .header import READY
from .scan_flow import Entry, ScanFlow
from .session import Session
from .tasks import Lane

if TYPE_CHECKING:
    from .request_form import RequestForm

_SEND_EVERY_MS = 5000
_BOOK_UNKNOWN = "The book cannot be looked up now. Request it when the server is back."


class RequestFlow(QObject):
    outbox_changed = Signal(list)

    def __init__(self, session: Session, scans: ScanFlow, window: QWidget) -> None:
        super().__init__(window)
        self._session = session
        self._scans = scans
        self._window = window
        self._form: RequestForm | None = None
        self._under_way: set[object] = set()
        self._keyed: set[Entry] = set()
        self._is_sending = False
        session.request_wanted.connect(self.open_form)
        scans.settled.connect(self._resume)
        self.timer = QTimer(self, interval=_SEND_EVERY_MS)
        self.timer.timeout.connect(self.send_waiting)
        if session.desk.outbox.is_in_use:
            self.timer.start()
            QTimer.singleShot(0, self, self.send_waiting)

    @property
    def form(self) -> "RequestForm":
        from .request_form import RequestForm

        self._form = self._form or RequestForm(self._session, self.place, self._window)
        return self._form

    def open_form(self) -> None:
        if self._session.desk.requesting.is_possible:
            self.form.start()
        else:
            self._session.notified.emit(NO_REQUESTS)

    def close_form(self) -> None:
        if self._form:
            self._form.picker.clear()
            self._form.reject()

    def place_usual(self) -> None:
        """The one key. It opens the form only if there is something to choose."""
        # Pressed on the heels of a scan, it means that one: not the one before, nor the next.
        if self._scans.is_busy:
            self._keyed.add(self._scans.rows.values[-1])
        else:
            self._place_usual()

    def _place_usual(self) -> None:
        patron, book = self._session.patron, self._session.book
        if not book and self._session.desk.catalog.outage:
            said = Verdict(Tone.ALERT, "Not placed", _BOOK_UNKNOWN)
            self._session.announced.emit(said, "")
            return
        if not (patron and book and self._session.desk.requesting.is_possible):
            self.open_form()
            return
        key = (patron.barcode, book.title.id, book.item and book.item.id)
        if key in self._under_way:
            return
        self._under_way.add(key)

        def decided(order: Order | None) -> None:
            if order:
                self.place(order, lambda _: self._under_way.discard(key))
            else:
                self._under_way.discard(key)
                self._session.announced.emit(READY, "")
                self.open_form()

        def failed(reason: str) -> None:
            self._under_way.discard(key)
            self._session.announced.emit(Verdict(Tone.ALERT, "Not placed", reason), str(book))

        self._session.announced.emit(Verdict(Tone.WAITING, "Placing…"), str(book))
        work = partial(self._session.desk.requesting.usual_order, patron, book)
        self._session.tasks.run(Lane.SEND, work, decided, failed)

    def place(self, order: Order, then: Callable[[Letter | str], object]) -> None:
        """It is stored on a lane that closing the window waits for, and only then sent."""
        session, requesting = self._session, self._session.desk.requesting

        def done(letter: Letter) -> None:
            session.announced.emit(
                verdict_on(letter), f"{order.title} · for {order.patron.shelf_name}"
            )
            then(letter)
            self.send_waiting(only_look=True)

        def failed(reason: str) -> None:
            session.announced.emit(Verdict(Tone.ALERT, "Not placed", reason), order.title)
            then(reason)

        def accepted(letter: Letter) -> None:
            session.write(partial(requesting.complete, letter), done, failed)

        session.announced.emit(Verdict(Tone.WAITING, "Placing…"), order.title)
        session.tasks.run(Lane.EXPORT, partial(requesting.accept, order), accepted, failed)

    def send_waiting(self, *, only_look: bool = False) -> None:
        outbox = self._session.desk.outbox
        if not outbox.is_in_use or self._is_sending:
            return
        self._is_sending = True

        def failed(reason: str) -> None:
            self._is_sending = False
            self._session.notified.emit(reason)

        self._session.tasks.run(
            Lane.SEND, outbox.letters if only_look else outbox.send, self._moved, failed
        )

    def _moved(self, letters: list[Letter]) -> None:
        self._is_sending = False
        self.outbox_changed.emit([each for each in letters if each.state is not Delivery.PLACED])
        if placed := [each.order.title for each in letters if each.state is Delivery.PLACED]:
            self._session.notified.emit(
                f"Sent from the outbox: {'; '.join(placed[:3])}"
                + (f" and {len(placed) - 3} more." if placed[3:] else ".")
            )
            self._session.circulation_changed.emit()

    def _resume(self, entry: Entry) -> None:
        if entry in self._keyed:
            self._keyed.remove(entry)
            self._place_usual()
