"""Lists of loans, and what staff decide about a loan or a fee."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.accounts import (
    Account,
    ItemChange,
    Loan,
    LoanFilter,
    Renewal,
    Transit,
    Whereabouts,
)
from libdesk.model.circulation.fees import FeeReceipt, Settlement
from libdesk.model.circulation.patrons import Patron
from libdesk.model.errors import OutcomeUnknown

from .open_desk import OpenDesk, Operations
from .task import Task


class LoanOperations(Operations):
    def __init__(self, opened: OpenDesk) -> None:
        super().__init__(opened)
        self.changed = opened.circulation_changed

    @property
    def can(self) -> LoanCapabilities:
        return self._desk.circulating.can

    def listed(self, wanted: LoanFilter) -> Task[list[tuple[Patron, Loan]]]:
        return self._read(self._desk.loan_changes.listed, wanted)

    def whereabouts(self, title_id: str, item_id: str) -> Task[Whereabouts]:
        return self._read(self._desk.loan_changes.whereabouts, title_id, item_id)

    def transits(self) -> Task[list[Transit]]:
        return self._read(self._desk.loan_changes.transits)

    def renew(
        self,
        patron: Patron,
        loans: Sequence[Loan],
        *,
        override: bool,
        due: date | None,
        accepts_fee: bool = False,
    ) -> Task[list[Renewal]]:
        renew = partial(self._desk.patrons.renew, accepts_fee=accepts_fee)
        if override or due:
            renew = partial(self._desk.loan_changes.renew, override=override, due=due)
        return self._circulate(partial(renew, patron, list(loans)))

    def renew_all(self, account: Account) -> Task[list[Renewal]]:
        return self._circulate(partial(self._desk.patrons.renew_all, account))

    def set_due(
        self, item_ids: Sequence[str], due: date, *, override: bool
    ) -> Task[list[ItemChange]]:
        changes = self._desk.loan_changes
        return self._circulate(partial(changes.set_due, item_ids, due, override=override))

    def mark_lost(self, item_id: str, price: Decimal | None) -> Task[list[ItemChange]]:
        return self._circulate(partial(self._desk.loan_changes.mark_lost, [item_id], price))

    def claim_returned(self, item_id: str) -> Task[list[ItemChange]]:
        return self._circulate(partial(self._desk.loan_changes.claim_returned, [item_id]))

    def send_home(self, item_id: str) -> Task[list[ItemChange]]:
        return self._circulate(partial(self._desk.loan_changes.send_home, [item_id]))

    def charge(self, patron: Patron, amount: Decimal, note: str) -> Task[Decimal]:
        return self._circulate(partial(self._desk.fees.charge, patron, amount, note))

    def settle(
        self, patron: Patron, amount: Decimal, how: Settlement, fee_id: str
    ) -> Task[FeeReceipt | OutcomeUnknown]:
        """A doubt is an answer, so that its form closes and cannot be sent again by a click."""
        fees = self._desk.fees

        def work() -> FeeReceipt | OutcomeUnknown:
            try:
                return fees.settle(patron, amount, how, fee_id)
            except OutcomeUnknown as doubt:
                return doubt

        return self._circulate(work)
