"""Forms for money. Each names its patron, and keeps to them whoever comes to the desk next."""

from decimal import Decimal
from functools import partial
from typing import Protocol

from PySide6.QtWidgets import QCheckBox, QWidget

from libdesk.model.circulation.accounts import Account
from libdesk.model.circulation.fees import FeeReceipt, Settlement, balance_words
from libdesk.model.circulation.patrons import Patron
from libdesk.model.errors import BadInput, OutcomeUnknown
from libdesk.model.money import amount_in, money
from libdesk.model.scans import Tone, Verdict
from libdesk.services.circulation.fees import LONGEST_NOTE

from ..operations.loans import LoanOperations
from ..operations.workspace import Workspace
from ..widgets.basic import label
from ..widgets.fields import choice_box, line_edit
from ..widgets.form_dialog import FormDialog

_TITLES_AND_VERBS = {
    Settlement.PAID: ("Take a payment", "Record the &payment"),
    Settlement.WAIVED: ("Waive fees", "&Waive"),
    Settlement.REFUNDED: ("Pay out a credit", "Record the re&fund"),
}


class Settled(Protocol):
    def __call__(self, outcome: FeeReceipt | OutcomeUnknown, *, wants_receipt: bool) -> None: ...


class _AmountDialog(FormDialog):
    def __init__(self, workspace: Workspace, parent: QWidget, title: str, patron: Patron) -> None:
        super().__init__(workspace, parent, title)
        self.amount = line_edit("Amount", "0.00")
        self.form.addRow("Patron", label(f"{patron.name} · {patron.barcode}", bold=True, wrap=True))
        workspace.went_idle.connect(self.reject)

    def typed_amount(self) -> Decimal | None:
        try:
            return amount_in(self.amount.text())
        except BadInput as error:
            self.complain(str(error) if self.amount.text().strip() else "Give the amount.")
            self.amount.setFocus()
            return None


class ChargeDialog(_AmountDialog):
    def __init__(
        self, workspace: Workspace, loans: LoanOperations, parent: QWidget, patron: Patron
    ) -> None:
        super().__init__(workspace, parent, "Charge a fee", patron)
        self._loans = loans
        self._patron = patron
        self.note = line_edit("For", "Such as a new card")
        self.note.setMaxLength(LONGEST_NOTE)
        self.form.addRow("&Amount", self.amount)
        self.form.addRow("&For", self.note)
        self.offer("&Charge", self._charge)

    def _charge(self) -> None:
        if (amount := self.typed_amount()) is None:
            return
        announce, who = self._workspace.announced.emit, self._patron.shelf_name

        def charged(balance: Decimal) -> None:
            announce(
                Verdict(Tone.GOOD, f"Charged {money(amount)}", balance_words(balance), who), ""
            )

        self.attempt(self._loans.charge(self._patron, amount, self.note.text()), charged)


class SettleDialog(_AmountDialog):
    def __init__(
        self,
        workspace: Workspace,
        loans: LoanOperations,
        parent: QWidget,
        account: Account,
        how: Settlement,
        settled: Settled,
    ) -> None:
        title, verb = _TITLES_AND_VERBS[how]
        super().__init__(workspace, parent, title, account.patron)
        self._loans = loans
        self._patron = account.patron
        self._how = how
        self._settled = settled
        named = account.fees if loans.can.keep_fees else ()
        self._owed = {"": account.balance} | {fee.id: fee.amount for fee in named}
        fees = ((fee.id, f"{money(abs(fee.amount))}: {fee.description}") for fee in named)
        everything = (
            f"{money(abs(account.balance))}: everything{', the oldest first' if named else ''}"
        )
        self.fee = choice_box("For", [("", everything), *fees])
        self.fee.currentIndexChanged.connect(self._offer_amount)
        self.receipt = QCheckBox("Print a &receipt")
        self.form.addRow("F&or", self.fee)
        self.form.addRow("&Amount", self.amount)
        self.form.addRow("", self.receipt)
        self.offer(verb, self._settle)
        self._offer_amount()
        self.amount.setFocus()

    def _offer_amount(self) -> None:
        self.amount.setText(money(abs(self._owed[self.fee.currentData()])))
        self.amount.selectAll()

    def _settle(self) -> None:
        if (amount := self.typed_amount()) is not None:
            task = self._loans.settle(self._patron, amount, self._how, self.fee.currentData())
            self.attempt(task, partial(self._settled, wants_receipt=self.receipt.isChecked()))
