"""Placing requests from the window, and keeping the outbox moving."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from libdesk.model.catalog import barcodes
from libdesk.model.circulation.requests import NewRequest
from libdesk.model.outbox import Delivery, OutboxEntry
from libdesk.model.scans import Outcome, Scan, Tone, Verdict
from libdesk.services.circulation.request_verdicts import verdict_on
from libdesk.services.circulation.requests import Selection

from ..operations.patrons import PatronOperations
from ..operations.requests import RequestOperations
from ..operations.task import ignore
from ..operations.workspace import Workspace
from ..scanning.flow import ScanFlow
from ..scanning.header import READY
from ..scanning.rows import ScanRow
from .form import RequestForm

_SEND_EVERY_MS = 5000
_BOOK_UNKNOWN = "The book cannot be looked up now. Request it when the server is back."


class RequestFlow(QObject):
    outbox_changed = Signal(list)

    def __init__(
        self,
        workspace: Workspace,
        requests: RequestOperations,
        patrons: PatronOperations,
        scans: ScanFlow,
        window: QWidget,
    ) -> None:
        super().__init__(window)
        self._workspace = workspace
        self._requests = requests
        self._patrons = patrons
        self._scans = scans
        self._window = window
        self._form: RequestForm | None = None
        self._under_way: set[object] = set()
        self._keyed: set[ScanRow] = set()
        self._is_sending = False
        self._unknown_book: Selection | None = None
        workspace.request_wanted.connect(self.open_form)
        scans.settled.connect(self._resume)
        self.timer = QTimer(self, interval=_SEND_EVERY_MS)
        self.timer.timeout.connect(self.send_waiting)
        QTimer.singleShot(0, self, self._tell_of_stranded)
        if requests.has_outbox:
            requests.changed.connect(self._look_at_outbox)
            self.timer.start()
            QTimer.singleShot(0, self, self.send_waiting)

    @property
    def form(self) -> RequestForm:
        self._form = self._form or RequestForm(
            self._workspace, self._requests, self._patrons, self.place, self._window
        )
        return self._form

    def open_form(self) -> None:
        if self._requests.can.place:
            self.form.start()
        else:
            self._workspace.notified.emit(self._requests.why_none)

    def close_form(self) -> None:
        if self._form:
            self._form.forget_patron()
            self._form.reject()

    def place_usual(self) -> None:
        """The one key. It opens the form only if there is something to choose."""
        # Pressed on the heels of a scan, it means that one: not the one before, nor the next.
        if self._scans.is_busy:
            self._keyed.add(self._scans.rows.values[-1])
        else:
            self._place_usual()

    def _place_usual(self) -> None:
        patron, book = self._workspace.patron, self._workspace.book
        if not book and self._requests.is_catalog_away and not self._requests.can.works_offline:
            said = Verdict(Tone.ALERT, "Not placed", _BOOK_UNKNOWN)
            self._workspace.announced.emit(said, "")
            return
        if not (patron and book and self._requests.can.place):
            self.open_form()
            return
        key = (patron.barcode, book.title.id, book.item and (book.item.id or book.item.barcode))
        if key in self._under_way:
            return
        self._under_way.add(key)

        def decided(draft: NewRequest | None) -> None:
            if draft:
                self.place(draft, lambda _: self._under_way.discard(key))
            else:
                self._under_way.discard(key)
                self._workspace.announced.emit(READY, "")
                self.open_form()

        def failed(reason: str) -> None:
            self._under_way.discard(key)
            self._workspace.announced.emit(Verdict(Tone.ALERT, "Not placed", reason), str(book))

        self._workspace.announced.emit(Verdict(Tone.WAITING, "Placing…"), str(book))
        self._requests.usual_request(patron, book).then(decided, failed)

    def place(self, draft: NewRequest, then: Callable[[OutboxEntry | str], object]) -> None:
        announce = self._workspace.announced.emit

        def done(entry: OutboxEntry) -> None:
            announce(verdict_on(entry), f"{draft.title} · for {draft.patron.shelf_name}")
            then(entry)

        def failed(reason: str) -> None:
            announce(Verdict(Tone.ALERT, "Not placed", reason), draft.title)
            then(reason)

        announce(Verdict(Tone.WAITING, "Placing…"), draft.title)
        self._requests.place(draft, done, failed)

    def send_waiting(self) -> None:
        if not self._is_sending:
            self._is_sending = True
            self._requests.send_outbox().then(self._moved, self._not_moved)

    def _tell_of_stranded(self) -> None:
        notify = self._workspace.notified.emit
        self._requests.stranded().then(lambda words: words and notify(words), ignore)

    def _look_at_outbox(self) -> None:
        if not self._is_sending:
            self._is_sending = True
            self._requests.outbox_entries().then(self._moved, self._not_moved)

    def _not_moved(self, reason: str) -> None:
        self._is_sending = False
        self._workspace.notified.emit(reason)

    def _moved(self, entries: list[OutboxEntry]) -> None:
        self._is_sending = False
        self.outbox_changed.emit([each for each in entries if each.state is not Delivery.PLACED])
        if placed := [each.content.title for each in entries if each.state is Delivery.PLACED]:
            self._workspace.notified.emit(
                f"Sent from the outbox: {'; '.join(placed[:3])}"
                + (f" and {len(placed) - 3} more." if placed[3:] else ".")
            )

    def _take_unanswered(self, scan: Scan) -> None:
        """The catalogue is away, but a request can be queued with no more than barcodes."""
        if self._requests.looks_like_card(scan.barcode):
            self.form.take_card(barcodes.bare(scan.barcode))
            # An open form is waiting for this card, so its book stays.
            self._unknown_book = self._unknown_book if self.form.isVisible() else None
        else:
            self._unknown_book = Selection.by_barcode(scan.barcode)
        self._workspace.set_book(self._unknown_book)

    def _resume(self, row: ScanRow) -> None:
        scan, can = row.scan, self._requests.can
        if scan.outcome is Outcome.PENDING and not scan.is_late and can.place and can.works_offline:
            self._take_unanswered(scan)
        else:
            self._unknown_book = None
        if row in self._keyed:
            self._keyed.remove(row)
            self._place_usual()
