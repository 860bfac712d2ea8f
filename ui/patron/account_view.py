"""One patron's record: loans, requests and fees."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from libdesk.model.circulation.accounts import Account
from libdesk.model.circulation.reasons import Code, Reason
from libdesk.model.money import money
from libdesk.model.text import day, joined

from ..circulation.staff_actions import StaffActions
from ..operations.patrons import PatronOperations
from ..operations.task import Latest
from ..operations.workspace import Workspace
from ..widgets.basic import column, label
from .account_tabs import NO_ACCOUNT, FeesTab, LoansTab, RequestsTab

# So that a pile of books costs one reading of the account.
_METERED_WAIT_MS = 2500


class AccountView(QWidget):
    def __init__(
        self,
        workspace: Workspace,
        patrons: PatronOperations,
        staff: StaffActions,
        is_named: bool = True,
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._patrons = patrons
        self._loading = Latest()
        self.name = label(scale=1.4, bold=True, wrap=True)
        self.facts = label(wrap=True)
        self.warnings = label(wrap=True, bold=True)
        self.requests = RequestsTab(staff.requests)
        self.loans = LoansTab(staff.loans)
        self.fees = FeesTab(staff.fees)
        self.tabs = QTabWidget(documentMode=True)
        for tab in (self.requests, self.loans, self.fees):
            self.tabs.addTab(tab, "")
        self.setLayout(column(self.name, self.facts, self.warnings, self.tabs, grow=self.tabs))
        for heading in () if is_named else (self.name, self.facts):
            heading.hide()
        workspace.patron_changed.connect(self._start)
        # After the verdict has been painted, and once for a run of scans.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._load)
        patrons.changed.connect(self._reload_soon)
        if workspace.patron:
            self._start()

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start(0)

    def _start(self) -> None:
        self._loading.cancel()
        patron = self._workspace.patron
        self._show(Account(patron) if patron else None, is_read=False)
        self._soon.start(0)

    def _reload_soon(self) -> None:
        is_due_at_once = self._soon.isActive() and not self._soon.interval()
        self._soon.start(_METERED_WAIT_MS if self._patrons.is_metered and not is_due_at_once else 0)

    def _load(self) -> None:
        patron = self._workspace.patron
        if patron and self.isVisible() and (task := self._patrons.account(patron)):
            self._loading.wait_for(
                task, self._show, lambda why: self._show(Account(patron, notice=why), is_read=False)
            )

    def _show(self, account: Account | None, *, is_read: bool = True) -> None:
        account = account or NO_ACCOUNT
        patron = account.patron
        self.name.setText(patron.name if patron.last_name or patron.barcode else "")
        expiry = f"Expires {day(patron.expires)}" if patron.expires else ""
        contact = (patron.email, patron.phone)
        self.facts.setText(
            joined(patron.barcode, patron.group, patron.institution_id, *contact, expiry, by=" · ")
        )
        blocks = [f"Blocked: {block}" for block in self._patrons.blocks(patron)]
        if account.is_blocked_by_fees:
            blocks.append(f"Blocked: {Reason(Code.OWES_TOO_MUCH)}")
        self.warnings.setText(
            joined(*blocks, *(f"Note: {n}" for n in patron.notes), account.notice, by="\n")
        )
        self.warnings.setVisible(bool(self.warnings.text()))
        for tab, name, amount in (
            (self.requests, "Requests", str(len(account.requests))),
            (self.loans, "Loans", str(len(account.loans) + account.unlisted_loans)),
            (self.fees, "Fees", money(account.balance)),
        ):
            tab.show_account(account)
            self.tabs.setTabText(self.tabs.indexOf(tab), f"{name} ({amount})" if is_read else name)
