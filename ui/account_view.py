"""One patron's record: loans, requests and fines."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from libdesk.model.accounts import Account, Fine, Loan, Renewal
from libdesk.model.patrons import Patron
from libdesk.model.requests import Request
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import counted, day, joined, moment

from .session import Session
from .table import Rows, Table
from .widgets import STRETCH, button, column, label, panel, row

_LOANS = {"Title": 50, "Barcode": 22, "Due": 24}
_REQUESTS = {"Kind": 12, "Title": 34, "Status": 32, "Pickup": 26}


class AccountView(QWidget):
    def __init__(self, session: Session, is_named: bool = True) -> None:
        super().__init__()
        self._session = session
        self.name = label(scale=1.4, bold=True, wrap=True)
        self.facts = label(wrap=True)
        self.warnings = label(wrap=True, bold=True)
        self.loans = Table("Loans", Rows[Loan](_LOANS, _loan_cells))
        self.requests = Table("Requests", Rows[Request](_REQUESTS, _request_cells))
        self.fines = Table("Fines", Rows[Fine]({"For": 80, "Owed": 20}, _fine_cells))
        self.cancel = button("&Cancel request", self._cancel)
        self.renew = button("&Renew", lambda: self._renew(list(filter(None, [self.loans.current]))))
        self.renew_all = button("Renew a&ll", lambda: self._renew(self.loans.rows.values))
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(panel(column(self.requests, row(STRETCH, self.cancel))), "")
        self.tabs.addTab(panel(column(self.loans, row(STRETCH, self.renew, self.renew_all))), "")
        self.tabs.addTab(self.fines, "")
        self.setLayout(column(self.name, self.facts, self.warnings, self.tabs, grow=self.tabs))
        for heading in () if is_named else (self.name, self.facts):
            heading.hide()
        session.patron_changed.connect(self._start)
        # After the verdict has been painted, and once for a run of scans.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._load)
        session.circulation_changed.connect(lambda: self._soon.start())
        if session.patron:
            self._start()

    def showEvent(self, event: QShowEvent) -> None:
        self._load()

    def _start(self) -> None:
        self._session.tasks.cancel(self)
        self._show(Account(self._session.patron) if self._session.patron else None)
        self._load()

    def _load(self) -> None:
        patron = self._session.patron
        desk = self._session.desk
        is_askable = patron and (patron.last_name or not desk.patrons.needs_last_name)
        if patron and is_askable and self.isVisible() and not desk.circulating.is_offline:
            work = partial(self._session.desk.patrons.account, patron)
            self._session.tasks.read(
                self, work, self._show, lambda why: self._show(Account(patron, notice=why))
            )

    def _show(self, account: Account | None) -> None:
        account = account or Account(Patron("", ""))
        patron, desk = account.patron, self._session.desk
        self.name.setText(patron.name * bool(patron.last_name or patron.barcode))
        expiry = f"Expires {day(patron.expires)}" if patron.expires else ""
        self.facts.setText(
            joined(
                patron.barcode, patron.group, patron.institution_id, patron.email, expiry, by=" · "
            )
        )
        blocks = (f"Blocked: {block}" for block in desk.patrons.blocks(patron))
        self.warnings.setText(
            joined(*blocks, *(f"Note: {n}" for n in patron.notes), account.notice, by="\n")
        )
        self.warnings.setVisible(bool(self.warnings.text()))
        self.requests.replace(account.requests, lambda request: request.id)
        self.loans.replace(account.loans, lambda loan: loan.item_id)
        self.fines.rows.reset(account.fines)
        owed = sum(fine.amount for fine in account.fines)
        names = (
            f"Requests ({len(account.requests)})",
            f"Loans ({len(account.loans)})",
            f"Fines ({owed:.2f})",
        )
        for number, name in enumerate(names):
            self.tabs.setTabText(number, name)
        self.cancel.setEnabled(bool(account.requests) and desk.requesting.is_possible)
        for each in (self.renew, self.renew_all):
            each.setEnabled(bool(account.loans) and desk.patrons.can_renew)

    def _cancel(self) -> None:
        if request := self.requests.current:
            self.cancel.setEnabled(False)
            said = Verdict(
                Tone.GOOD, "Cancelled", "Take it off the hold shelf." * request.on_hold_shelf
            )
            work = partial(self._session.desk.requesting.cancel, request)
            self._session.write(work, lambda _: self._session.announced.emit(said, request.title))

    def _renew(self, loans: Sequence[Loan]) -> None:
        if self._session.patron:
            self.renew.setEnabled(False)
            self.renew_all.setEnabled(False)
            work = partial(self._session.desk.patrons.renew, self._session.patron, list(loans))
            self._session.write(work, self._renewed)

    def _renewed(self, renewals: list[Renewal]) -> None:
        refused = [f"{each.loan.title}: {each.message}" for each in renewals if not each.renewed]
        word = (
            f"{len(refused)} not renewed"
            if refused
            else f"{counted(len(renewals), 'loan')} renewed"
        )
        self._session.announced.emit(
            Verdict(Tone.ALERT if refused else Tone.GOOD, word, " ".join(refused)), ""
        )


def _loan_cells(loan: Loan) -> tuple[str, ...]:
    return loan.title, loan.barcode or "No barcode", moment(loan.due) if loan.due else ""


def _request_cells(request: Request) -> tuple[str, ...]:
    return (
        request.kind.words,
        joined(request.title, request.volume, by=", "),
        request.status_words,
        request.pickup,
    )


def _fine_cells(fine: Fine) -> tuple[str, ...]:
    return fine.description, f"{fine.amount:.2f}"
