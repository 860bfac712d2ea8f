"""The tabs of a patron's account."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from libdesk.model.circulation.accounts import Account, Fee, Loan
from libdesk.model.circulation.fees import Settlement
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Request
from libdesk.model.money import money
from libdesk.model.text import day, joined

from ..circulation.fee_actions import FeeActions
from ..circulation.loan_actions import LoanActions
from ..circulation.loan_text import icon_of, standing_words
from ..circulation.request_actions import RequestActions
from ..widgets.basic import STRETCH, MenuButton, button, column, hide_unless, row
from ..widgets.table import Rows, Table

_LOANS = {"Title": 40, "Barcode": 19, "Due": 21, "Status": 28}
_REQUESTS = {"Kind": 12, "Title": 34, "Status": 32, "Pickup": 26}
_FEES = {"For": 62, "Charged": 20, "Owed": 18}
NO_ACCOUNT = Account(Patron("", ""))


class LoansTab(QWidget):
    def __init__(self, actions: LoanActions) -> None:
        super().__init__()
        self._actions = actions
        self._account = NO_ACCOUNT
        self.table = Table("loans", "Loans", Rows[Loan](_LOANS, _loan_cells, icon_of, 3))
        self.renew = button("&Renew", self._on_row(self._renew))
        self.renew_all = button("Renew a&ll", self._renew_all)
        self.more = more = MenuButton("More")
        self.renew_until = more.offer("Renew &until…", self._on_row(self._ask_renewal_date))
        self.due = more.offer("Change the &due date…", self._on_row(lambda x: actions.ask_due([x])))
        self.all_due = more.offer(
            "Change &all due dates…", lambda: actions.ask_due(self._running())
        )
        self.claim = more.offer("&Claimed returned", self._on_row(actions.claim_returned))
        self.lost = more.offer("Mark as &lost…", self._on_row(actions.ask_lost))
        hide_unless(more, actions.operations.can.change_loans)
        self.setLayout(column(self.table, row(STRETCH, self.renew, self.renew_all, more)))
        self.table.picked.connect(self._arrange)

    def show_account(self, account: Account) -> None:
        self._account = account
        self.table.replace(account.loans, lambda loan: loan.item_id)
        self._arrange()

    def _arrange(self) -> None:
        loan, can_renew = self.table.current, self._actions.operations.can.renew
        is_running, has_running = bool(loan and loan.is_running), bool(self._running())
        for renewal, is_possible in ((self.renew, is_running), (self.renew_all, has_running)):
            renewal.setVisible(can_renew)
            renewal.setEnabled(can_renew and is_possible)
        self.more.setEnabled(loan is not None)
        self.all_due.setEnabled(has_running)
        for each in (self.renew_until, self.due, self.claim):
            each.setEnabled(is_running)

    def _on_row(self, act: Callable[[Loan], object]) -> Callable[[], object]:
        return partial(self.table.with_current, act)

    def _running(self) -> list[Loan]:
        return [loan for loan in self._account.loans if loan.is_running]

    def _renew(self, loan: Loan) -> None:
        if self._account.has_unnamed_loans and not loan.barcode:
            self._actions.ask_barcode(self._account.patron, loan)
        else:
            self._hold_buttons()
            self._actions.renew(self._account.patron, [loan])

    def _renew_all(self) -> None:
        self._hold_buttons()
        if self._account.has_unnamed_loans:
            self._actions.renew_all(self._account)
        else:
            self._actions.renew(self._account.patron, self._running())

    def _hold_buttons(self) -> None:
        """Until the account is shown again, so that a double click renews once."""
        self.renew.setEnabled(False)
        self.renew_all.setEnabled(False)

    def _ask_renewal_date(self, loan: Loan) -> None:
        self._actions.ask_renewal_date(self._account.patron, [loan])


class RequestsTab(QWidget):
    def __init__(self, actions: RequestActions) -> None:
        super().__init__()
        self._actions = actions
        self.table = Table("requests", "Requests", Rows[Request](_REQUESTS, _request_cells))
        on_row = self.table.with_current
        self.cancel = button("&Cancel request", partial(on_row, self._cancel))
        self.change = button("Change o&r suspend…", partial(on_row, actions.ask_change))
        self.queue = button("&Queue…", partial(on_row, self._show_queue))
        for each in (self.change, self.queue):
            hide_unless(each, actions.operations.pulling_can.edit)
        self.setLayout(column(self.table, row(STRETCH, self.queue, self.change, self.cancel)))

    def show_account(self, account: Account) -> None:
        self.table.replace(account.requests, lambda request: request.id)
        for each in (self.cancel, self.change, self.queue):
            each.setEnabled(bool(account.requests) and self._actions.operations.can.place)

    def _cancel(self, request: Request) -> None:
        self.cancel.setEnabled(False)
        self._actions.cancel(request)

    def _show_queue(self, request: Request) -> None:
        self._actions.show_queue(request.title_id, request.title)


class FeesTab(QWidget):
    def __init__(self, actions: FeeActions) -> None:
        super().__init__()
        self._actions = actions
        self._account = NO_ACCOUNT
        self.table = Table("fees", "Fees", Rows[Fee](_FEES, _fee_cells))
        self.charge = button("&Charge…", lambda: actions.ask_charge(self._account.patron))
        self.waive = button("Waive…", partial(self._settle, Settlement.WAIVED))
        self.refund = button("&Refund…", partial(self._settle, Settlement.REFUNDED))
        self.pay = button("Pa&y…", partial(self._settle, Settlement.PAID))
        tools = (self.charge, self.waive, self.refund, self.pay)
        self.setLayout(column(self.table, row(STRETCH, *tools)))
        self._offer()

    def show_account(self, account: Account) -> None:
        self._account = account
        self.table.replace(account.fees, lambda fee: fee.id)
        self._offer()
        self.charge.setEnabled(bool(account.patron.id))
        self.pay.setEnabled(account.balance > 0)
        self.waive.setEnabled(account.balance > 0)
        self.refund.setEnabled(account.balance < 0)

    def _offer(self) -> None:
        """A server says what it takes only once it has been reached."""
        can = self._actions.operations.can
        for each in (self.charge, self.waive, self.refund):
            each.setVisible(can.keep_fees)
        self.pay.setVisible(can.keep_fees or can.take_payments)

    def _settle(self, how: Settlement) -> None:
        self._actions.ask_settlement(self._account, how)


def _loan_cells(loan: Loan) -> tuple[str, ...]:
    return loan.title, loan.barcode or "No barcode", loan.due_words, standing_words(loan)


def _request_cells(request: Request) -> tuple[str, ...]:
    title = joined(request.title, request.volume, by=", ")
    return request.kind.words, title, request.status_words, request.pickup


def _fee_cells(fee: Fee) -> tuple[str, ...]:
    return fee.description, day(fee.charged) if fee.charged else "", money(fee.amount)
