"""What goes with lending at the window: the patron's turn, the receipt, and undo."""

from PySide6.QtCore import QObject

from libdesk.model.accounts import Loan
from libdesk.model.scans import Mode, Tone, Verdict
from libdesk.services.lookup import Match

from .printing import Pages, Printing
from .scan_flow import Entry, ScanFlow
from .session import Session
from .tasks import Lane


class Lending(QObject):
    def __init__(self, session: Session, flow: ScanFlow, printing: Printing) -> None:
        super().__init__(session)
        self._session = session
        self._flow = flow
        self._printing = printing
        self._lent: dict[str, Loan] = {}
        self._card = ""
        flow.answered.connect(self._note)
        session.patron_changed.connect(self._turn_over)

    def print_receipt(self) -> None:
        """All their loans; or, while the server is away, those just made."""
        patron, desk, lent = self._session.patron, self._session.desk, list(self._lent.values())
        if patron is None:
            self._session.notified.emit("Scan the patron's card first.")
            return

        def pages() -> Pages:
            is_away = desk.circulating.is_offline
            return [
                desk.slips.receipt(patron, lent if is_away else desk.patrons.account(patron).loans)
            ]

        self._printing.print(pages)

    def undo(self) -> None:
        """It takes its turn behind the scans, so it undoes the last one made."""
        session = self._session

        def done(what: str) -> None:
            session.announced.emit(Verdict(Tone.NOTICE, "Undone", f"Undid {what}."), "")
            session.circulation_changed.emit()

        def failed(reason: str) -> None:
            session.announced.emit(Verdict(Tone.ALERT, "Not undone", reason), "")

        undo = session.desk.circulating.undo
        session.tasks.run(
            Lane.STORE, lambda: None, lambda _: session.tasks.run(Lane.SCAN, undo, done, failed)
        )

    def forget(self) -> None:
        self._session.tasks.run(Lane.SCAN, self._session.desk.circulating.forget_last_action)

    def _note(self, entry: Entry, match: Match) -> None:
        if entry.scan.mode is Mode.CHECK_OUT and match.result:
            self._lent[entry.scan.barcode] = Loan(
                "", entry.scan.barcode, entry.scan.title, match.result.due
            )

    def _turn_over(self) -> None:
        card = self._session.patron.barcode if self._session.patron else ""
        if card != self._card:
            self._lent.clear()
            if not card:
                self._session.tasks.run(Lane.SCAN, self._session.desk.circulating.end_session)
        self._card = card
