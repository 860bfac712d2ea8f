"""What the banner says, and the sound that goes with it."""

from PySide6.QtCore import QObject, QTimer

from libdesk.model.scans import LOOKING, Outcome, Scan, Verdict
from libdesk.model.text import joined

from .header import READY, Banner
from .scan_flow import Entry, ScanFlow
from .session import Session
from .sounds import Sounds

# A quick answer replaces the last verdict directly, with no flicker between them.
_SLOW_ANSWER_MS = 120


class Announcer(QObject):
    def __init__(self, session: Session, flow: ScanFlow, banner: Banner) -> None:
        super().__init__(banner)
        self._session = session
        self._flow = flow
        self._banner = banner
        self._sounds = Sounds(session.tasks)
        self.looks_elsewhere = False
        """The page in front asks another system about what the catalogue lacks."""
        self._waiting: Entry | None = None
        self._slow = QTimer(self, singleShot=True, interval=_SLOW_ANSWER_MS)
        self._slow.timeout.connect(self._say_waiting)
        flow.arrived.connect(self._await)
        flow.answered.connect(self._answered)
        flow.batch_progressed.connect(self._batch_progressed)
        session.announced.connect(self.announce)
        session.desk_changed.connect(lambda: banner.say(READY))
        session.patron_changed.connect(self._forget_patron)

    def announce(self, verdict: Verdict, subject: str = "") -> None:
        self._banner.say(verdict, subject)
        if self._session.desk.settings.desk.sounds:
            self._sounds.play(verdict.tone)

    def recall(self, scan: Scan) -> None:
        self._banner.say(scan.verdict, _subject(scan))

    def _await(self, entry: Entry) -> None:
        self._waiting = entry
        self._slow.start()

    def _say_waiting(self) -> None:
        if self._waiting:
            self.recall(self._waiting.scan)

    def _answered(self, entry: Entry) -> None:
        if entry is self._waiting:
            self._waiting = None
        if self.looks_elsewhere and entry.scan.outcome is Outcome.NOT_FOUND:
            self._banner.say(LOOKING, entry.scan.barcode)
        else:
            self.announce(entry.scan.verdict, _subject(entry.scan))

    def _batch_progressed(self, verdict: Verdict, last: Entry) -> None:
        # A book scanned since then keeps the banner.
        if self._flow.rows.values[-1:] == [last]:
            self._waiting = None
            self.announce(verdict)

    def _forget_patron(self) -> None:
        if self._session.patron is None:
            self._flow.forget_patrons()
            if self._banner.verdict.patron:
                self._banner.say(READY)


def _subject(scan: Scan) -> str:
    return joined(scan.barcode, scan.title, by=" · ")
