"""Charging, and recording a payment, a waiver or a refund."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from libdesk.model.circulation.accounts import Account
from libdesk.model.circulation.fees import FeeReceipt, Settlement, balance_words
from libdesk.model.circulation.patrons import Patron
from libdesk.model.errors import OutcomeUnknown
from libdesk.model.money import money
from libdesk.model.scans import Tone, Verdict

from ..operations.loans import LoanOperations
from ..operations.workspace import Workspace
from ..printing.printer import Printing
from .fee_dialogs import ChargeDialog, SettleDialog


class FeeActions(QObject):
    def __init__(
        self, workspace: Workspace, loans: LoanOperations, printing: Printing, window: QWidget
    ) -> None:
        super().__init__(window)
        self._workspace = workspace
        self.operations = loans
        self._printing = printing
        self._window = window

    def ask_charge(self, patron: Patron) -> ChargeDialog:
        return ChargeDialog(self._workspace, self.operations, self._window, patron)

    def ask_settlement(self, account: Account, how: Settlement) -> SettleDialog:
        return SettleDialog(
            self._workspace, self.operations, self._window, account, how, self._settled
        )

    def _settled(self, outcome: FeeReceipt | OutcomeUnknown, *, wants_receipt: bool) -> None:
        if isinstance(outcome, OutcomeUnknown):
            self._workspace.announced.emit(Verdict(Tone.ALERT, "Not known", str(outcome)), "")
            return
        receipt = outcome
        word = f"{receipt.how.capitalize()} {money(receipt.amount)}"
        said = Verdict(Tone.GOOD, word, balance_words(receipt.balance), receipt.patron.shelf_name)
        self._workspace.announced.emit(said, "")
        self._printing.fee_receipt(receipt, is_wanted=wants_receipt)
