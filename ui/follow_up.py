"""What an answered scan leads to: a question, a slip, or another page."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from libdesk.model.catalog import By
from libdesk.model.scans import Mode, Outcome
from libdesk.services.lookup import Match

from .pages import Pages
from .printing import Printing
from .scan_flow import Entry, ScanFlow
from .session import Session


class FollowUp(QObject):
    page_wanted = Signal(str)

    def __init__(self, session: Session, flow: ScanFlow, pages: Pages, printing: Printing) -> None:
        super().__init__(session)
        self._session = session
        self._flow = flow
        self._pages = pages
        self._printing = printing
        self._override = ""
        flow.answered.connect(self._follow)
        session.patron_changed.connect(self._follow_patron)

    def drop_override(self) -> None:
        self._session.withdrawn.emit(self._override)

    def _follow(self, entry: Entry, match: Match) -> None:
        scan, retry = entry.scan, partial(self._flow.retry, entry)
        answers: dict[str, Callable[[], object]]
        if self._pages.is_showing("Copies") and not match.patrons:
            if match.titles and not match.copies:
                self._pages.copies.look_for(By.BIB, match.titles[0].id)
            else:
                barcode = match.copies[0].item.barcode if match.copies else ""
                self._pages.copies.look_for(By.BARCODE, barcode or scan.barcode)
        elif scan.outcome is Outcome.AMBIGUOUS:
            answers = {"The &patron": partial(retry, "patron"), "The &item": partial(retry, "item")}
            self._session.asked.emit(f"Which does {scan.barcode} mean?", answers)
        elif match.can_override:
            title = scan.title[:60] + "…" * (len(scan.title) > 60)
            self._override = f"“{title}” was not lent. {scan.verdict.advice}"
            answers = {"Lend it &anyway": partial(retry, "override"), "No": lambda: None}
            self._session.asked.emit(self._override, answers)
        elif len(match.patrons) > 1:
            self.page_wanted.emit("Patrons")
            self._pages.patrons.offer(match.patrons)
        elif match.request and scan.mode is not Mode.LOOK_UP:
            self._printing.slips([match.request], only_if_automatic=True)

    def _follow_patron(self) -> None:
        """Once the desk is clear, nobody is there to lend to."""
        if self._session.patron is None:
            self.drop_override()
