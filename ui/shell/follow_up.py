"""What an answered scan leads to: a question, a slip, or another page."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.catalog.records import By
from libdesk.model.circulation.reasons import Code, Reason, asks_for_fee
from libdesk.model.circulation.requests import LIVE
from libdesk.model.scans import Mode, Outcome
from libdesk.model.text import shortened
from libdesk.services.scanning.answer import Answer, Meant

from ..operations.scans import ScanOperations
from ..operations.workspace import Workspace
from ..printing.printer import Printing
from ..scanning.flow import ScanFlow
from ..scanning.rows import ScanRow
from .pages import Page, Pages


class FollowUp(QObject):
    page_wanted = Signal(Page)

    def __init__(
        self,
        workspace: Workspace,
        scans: ScanOperations,
        flow: ScanFlow,
        pages: Pages,
        printing: Printing,
    ) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._scans = scans
        self._flow = flow
        self._pages = pages
        self._printing = printing
        self._card = ""
        flow.answered.connect(self._follow)
        workspace.patron_changed.connect(self._follow_patron)

    def drop_override(self) -> None:
        self._workspace.withdrawn.emit(Meant.OVERRIDE)

    def _follow(self, row: ScanRow, answer: Answer) -> None:
        scan, match, retry = row.scan, answer.match, partial(self._flow.retry, row)
        answers: dict[str, Callable[[], object]]
        if self._pages.is_showing(Page.HOLDINGS) and not answer.patrons:
            if match.titles and not match.located_items:
                self._pages.holdings.look_for(By.BIB, match.titles[0].id)
            else:
                barcode = match.located_items[0].item.barcode if match.located_items else ""
                self._pages.holdings.look_for(By.BARCODE, barcode or scan.barcode)
        elif scan.outcome is Outcome.AMBIGUOUS:
            answers = {
                "The &patron": partial(retry, Meant.PATRON),
                "The &item": partial(retry, Meant.ITEM),
            }
            self._workspace.asked.emit(self, f"Which does {scan.barcode} mean?", answers)
        elif answer.can_override:
            patron = answer.session.patron
            is_theirs = patron and patron.barcode == scan.borrower
            who = (patron.name if patron and is_theirs else "") or f"card {scan.borrower}"
            why = scan.verdict.full_advice
            question = f"“{shortened(scan.title, 60)}” was not lent to {who}. {why}"
            ways = _ways_past(answer.reasons, self._scans.can)
            answers = {words: partial(retry, meant) for words, meant in ways}
            self._workspace.asked.emit(Meant.OVERRIDE, question, answers | {"No": lambda: None})
        elif len(answer.patrons) > 1:
            self.page_wanted.emit(Page.PATRONS)
            self._pages.patrons.offer(answer.patrons)
        elif match.request and match.request.state in LIVE and scan.mode is not Mode.LOOK_UP:
            self._printing.slips([match.request], only_if_automatic=True)

    def _follow_patron(self) -> None:
        """A question about one patron's loan is not left for the next."""
        before, self._card = self._card, self._workspace.session.card
        if self._card != before:
            self.drop_override()


def _ways_past(reasons: Sequence[Reason], can: LoanCapabilities) -> Iterator[tuple[str, Meant]]:
    codes = {reason.code for reason in reasons}
    if asks_for_fee(reasons):
        yield "They a&gree: charge it, and lend", Meant.FEE_ACCEPTED
        return
    if Code.SET_ASIDE_FOR_ANOTHER in codes and can.change_loans:
        meant = Meant.ON_BEHALF if len(codes) == 1 else Meant.ON_BEHALF_ANYWAY
        yield "They collect it for that patro&n", meant
    if codes & {Code.LENT_TO_ANOTHER, Code.LENT_BEFORE_IMPORT}:
        yield "Check it in, and lend it any&way", Meant.OVERRIDE
    else:
        yield "Lend it any&way", Meant.OVERRIDE
