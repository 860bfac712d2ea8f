"""Asking what a change to a loan needs: a due date, a price or a barcode."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from decimal import Decimal

from PySide6.QtCore import QTime
from PySide6.QtWidgets import QCheckBox, QTimeEdit, QWidget

from libdesk.model.circulation.accounts import Loan
from libdesk.model.errors import BadInput
from libdesk.model.money import amount_in, money
from libdesk.model.text import counted, joined, moment

from ..operations.workspace import Workspace
from ..widgets.basic import STRETCH, label, row
from ..widgets.fields import TAKES_SCANS, date_edit, date_in, line_edit, qt_date
from ..widgets.form_dialog import FormDialog


class DueDialog(FormDialog):
    def __init__(
        self,
        workspace: Workspace,
        parent: QWidget,
        loans: Sequence[Loan],
        chosen: Callable[[date], object],
        *,
        is_renewal: bool,
    ) -> None:
        super().__init__(workspace, parent, "Renew until" if is_renewal else "Change due date")
        self._chosen = chosen
        self.day = date_edit("Due on")
        self.day.setDate(max(qt_date(loans[-1].due or date.min), qt_date(workspace.today())))
        self.has_time = QCheckBox("&at")
        self.has_time.setAccessibleName("At a time of day")
        self.time = QTimeEdit(QTime(17, 0))
        self.time.setDisplayFormat("HH:mm")
        self.time.setAccessibleName("Time")
        self.time.setEnabled(False)
        self.has_time.toggled.connect(self.time.setEnabled)
        self.form.addRow(label(_described(loans), bold=True, wrap=True))
        self.form.addRow("Due on", row(self.day, self.has_time, self.time, STRETCH))
        if not is_renewal:
            remark = "This uses up no renewal, and no fine is charged for the days that it covers."
            self.form.addRow(label(remark, muted=True, wrap=True))
        verb = "&Renew" if is_renewal else f"&Change {counted(len(loans), 'loan')}"
        self.offer(verb, self._confirm)
        workspace.went_idle.connect(self.reject)

    def _confirm(self) -> None:
        due, at = date_in(self.day), time(self.time.time().hour(), self.time.time().minute())
        self.accept()
        self._chosen(datetime.combine(due, at) if self.has_time.isChecked() else due)


class LostDialog(FormDialog):
    def __init__(
        self,
        workspace: Workspace,
        parent: QWidget,
        loan: Loan,
        chosen: Callable[[Decimal | None], object],
    ) -> None:
        super().__init__(workspace, parent, "Mark as lost")
        self._chosen = chosen
        self.price = line_edit("Price to charge", f"{money(loan.lost_price)}, by the loan rules")
        remark = "The loan is closed. If the book turns up, checking it in cancels the price."
        self.form.addRow(label(_described([loan]), bold=True, wrap=True))
        self.form.addRow("&Price to charge", self.price)
        self.form.addRow(label(remark, muted=True, wrap=True))
        self.offer("&Mark as lost", self._confirm)
        workspace.went_idle.connect(self.reject)

    def _confirm(self) -> None:
        try:
            price = amount_in(self.price.text()) if self.price.text().strip() else None
        except BadInput as error:
            self.complain(str(error))
        else:
            self.accept()
            self._chosen(price)


class BarcodeDialog(FormDialog):
    def __init__(
        self, workspace: Workspace, parent: QWidget, loan: Loan, chosen: Callable[[Loan], object]
    ) -> None:
        super().__init__(workspace, parent, "Renew")
        self._chosen = chosen
        self.barcode = line_edit("Barcode", "Scan or type it")
        self.barcode.setProperty(TAKES_SCANS, True)
        remark = "The server lists this loan by its title, and needs the barcode to renew it."
        self.form.addRow(label(_described([loan]), bold=True, wrap=True))
        self.form.addRow(label(remark, muted=True, wrap=True))
        self.form.addRow("&Barcode", self.barcode)
        self.offer("&Renew", self._confirm)
        workspace.went_idle.connect(self.reject)

    def _confirm(self) -> None:
        if barcode := self.barcode.text().strip():
            self.accept()
            self._chosen(Loan.with_barcode(barcode))
        else:
            self.complain("Give the book's barcode.")


def _described(loans: Sequence[Loan]) -> str:
    if len(loans) > 1:
        return counted(len(loans), "loan")
    loan = loans[0]
    due = f"due {moment(loan.due)}" if loan.due else ""
    return joined(loan.title[:160], loan.barcode, due, by=" · ")
