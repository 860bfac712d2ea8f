"""Renewing, redating, losing and sending home: each asks what it must, and gives a verdict."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from libdesk.model.circulation.accounts import Account, ItemChange, Loan, Renewal
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import asks_for_fee
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import counted, shortened
from libdesk.services.circulation import change_verdicts

from ..operations.loans import LoanOperations
from ..operations.workspace import Workspace
from .loan_dialogs import BarcodeDialog, DueDialog, LostDialog


class LoanActions(QObject):
    def __init__(self, workspace: Workspace, loans: LoanOperations, window: QWidget) -> None:
        super().__init__(window)
        self._workspace = workspace
        self._window = window
        self.operations = loans
        # A question about one patron's loans is not left for the next.
        workspace.patron_changed.connect(self._withdraw)

    def renew(
        self,
        patron: Patron,
        loans: Sequence[Loan],
        due: date | None = None,
        *,
        override: bool = False,
        accepts_fee: bool = False,
    ) -> None:
        self._withdraw()
        task = self.operations.renew(
            patron, loans, override=override, due=due, accepts_fee=accepts_fee
        )
        task.then(partial(self._renewed, patron, due))

    def renew_all(self, account: Account) -> None:
        """For one whose loans a server does not all name."""
        self._withdraw()
        self.operations.renew_all(account).then(partial(self._renewed, account.patron, None))

    def ask_barcode(self, patron: Patron, loan: Loan) -> BarcodeDialog:
        renew = partial(self.renew, patron)
        return BarcodeDialog(self._workspace, self._window, loan, lambda named: renew([named]))

    def ask_renewal_date(self, patron: Patron, loans: Sequence[Loan]) -> DueDialog:
        renew = partial(self.renew, patron, loans)
        return DueDialog(self._workspace, self._window, loans, renew, is_renewal=True)

    def ask_due(self, loans: Sequence[Loan]) -> DueDialog:
        change = partial(self.set_due, loans)
        return DueDialog(self._workspace, self._window, loans, change, is_renewal=False)

    def set_due(self, loans: Sequence[Loan], due: date, *, override: bool = False) -> None:
        def done(changes: list[ItemChange]) -> None:
            self._say(change_verdicts.redated(loans, changes), _subject(loans))
            refused = {each.item_id: each.message for each in changes if each.may_override}
            if again := [loan for loan in loans if loan.item_id in refused]:
                question = f"Not changed: {_subject(again)}. {refused[again[0].item_id]}"
                anyway = partial(self.set_due, again, due, override=True)
                self._ask(question, "Change it any&way", anyway)

        self._withdraw()
        self._say(Verdict(Tone.WAITING, "Changing…"), _subject(loans))
        task = self.operations.set_due([loan.item_id for loan in loans], due, override=override)
        task.then(done, self._cut_off)

    def ask_lost(self, loan: Loan) -> LostDialog:
        return LostDialog(self._workspace, self._window, loan, partial(self.mark_lost, loan))

    def mark_lost(self, loan: Loan, price: Decimal | None) -> None:
        told = partial(self._tell, "Marked lost", loan.title)
        self.operations.mark_lost(loan.item_id, price).then(told)

    def claim_returned(self, loan: Loan) -> None:
        told = partial(self._tell, "Claimed returned", loan.title)
        self.operations.claim_returned(loan.item_id).then(told)

    def send_home(self, item_id: str, title: str) -> None:
        told = partial(self._tell, "Send it home", title)
        self.operations.send_home(item_id).then(told)

    def _renewed(self, patron: Patron, due: date | None, renewals: list[Renewal]) -> None:
        self._say(change_verdicts.renewed(renewals), _subject([each.loan for each in renewals]))
        if not (refused := [each for each in renewals if each.may_override]):
            return
        again = [each.loan for each in refused]
        why = " ".join(dict.fromkeys(each.message for each in refused))
        question = f"Not renewed for {patron.name}: {_subject(again)}. {why}"
        renew = partial(self.renew, patron, again, due)
        if any(asks_for_fee(each.reasons) for each in refused):
            self._ask(
                question, "They a&gree: charge it, and renew", partial(renew, accepts_fee=True)
            )
        else:
            self._ask(question, "Renew any&way", partial(renew, override=True))

    def _tell(self, word: str, subject: str, changes: list[ItemChange]) -> None:
        self._say(change_verdicts.changed(word, changes[0]), subject)

    def _cut_off(self, reason: str) -> None:
        self._say(Verdict(Tone.ALERT, "Not all changed", "It is safe to do it again."), "")
        self._workspace.notified.emit(reason)

    def _say(self, verdict: Verdict, subject: str) -> None:
        self._workspace.announced.emit(verdict, subject)

    def _ask(self, question: str, answer: str, then: Callable[[], object]) -> None:
        self._workspace.asked.emit(self, question, {answer: then, "No": lambda: None})

    def _withdraw(self) -> None:
        self._workspace.withdrawn.emit(self)


def _subject(loans: Sequence[Loan]) -> str:
    return shortened(loans[0].title, 60) if len(loans) == 1 else counted(len(loans), "loan")
