"""What staff decide about loans: due dates, overrides, losses, claims and transits."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation import actions
from libdesk.model.circulation.accounts import (
    ItemChange,
    Loan,
    LoanFilter,
    LoanStanding,
    Renewal,
    Transit,
    Whereabouts,
)
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import in_words, whose
from libdesk.model.circulation.renewals import renewal_of
from libdesk.model.circulation.requests import State
from libdesk.model.circulation.situation import Ruling
from libdesk.model.errors import Refused
from libdesk.model.text import joined, moment
from libdesk.ports.loans import LoanStore

from .fulfilment import Pulling
from .loans import NOT_FROM_HERE
from .patrons import PatronService


class LoanChanges:
    def __init__(
        self,
        store: LoanStore | None,
        can: LoanCapabilities,
        pulling: Pulling,
        patrons: PatronService,
    ) -> None:
        self._patrons = patrons
        self._loan_store = store
        self._can = can
        self._pulling = pulling

    def loans(self, item_id: str | None = None) -> list[tuple[Patron, Loan]]:
        return self._store().loans(item_id)

    def listed(self, wanted: LoanFilter) -> list[tuple[Patron, Loan]]:
        is_overdue = wanted.standing is LoanStanding.OVERDUE
        found = self._store().overdue() if is_overdue else self.loans()
        return [(patron, loan) for patron, loan in found if wanted.takes(loan)]

    def chosen(self, patron: Patron | None, first: date | None, last: date | None) -> list[Loan]:
        """For a change in bulk: the running loans of this patron, due within these days."""
        loans = self._store().due_between(first or date.min, last or date.max, patron)
        return [loan for loan in loans if loan.is_running]

    def whereabouts(self, title_id: str, item_id: str) -> Whereabouts:
        """`item_id` is empty for a whole title."""
        borrower, loan = next(iter(self.loans(item_id) if item_id else ()), (None, None))
        return Whereabouts(borrower, loan, tuple(self._pulling.queue(title_id)))

    def renew(
        self,
        patron: Patron,
        loans: Sequence[Loan],
        *,
        override: bool = False,
        due: date | None = None,
    ) -> list[Renewal]:
        if override and not due and not self._can.change_loans:
            return self._patrons.renew_anyway(patron, loans)
        wanted = [actions.Renew(loan.item_id, patron.id, override, due) for loan in loans]
        return list(map(renewal_of, loans, self._store().perform(wanted)))

    def set_due(
        self, item_ids: Sequence[str], due: date, *, override: bool = False
    ) -> list[ItemChange]:
        return self._change([actions.SetDue(each, due, override) for each in item_ids], "")

    def mark_lost(self, item_ids: Sequence[str], price: Decimal | None = None) -> list[ItemChange]:
        wanted = [actions.MarkLost(each, price) for each in item_ids]
        return self._change(wanted, "Marked lost. The loan is closed.")

    def claim_returned(self, item_ids: Sequence[str]) -> list[ItemChange]:
        wanted = [actions.ClaimReturned(each) for each in item_ids]
        return self._change(wanted, "Claimed returned. Look for it on the shelves.")

    def send_home(self, item_ids: Sequence[str]) -> list[ItemChange]:
        wanted = [actions.SendHome(each) for each in item_ids]
        changes = self._change(wanted, "Check it in when it arrives.")
        homes = {transit.item_id: transit.destination for transit in self._store().going_home()}
        return [_sent(c, homes.get(c.item_id)) if c.is_done else c for c in changes]

    def transits(self) -> list[Transit]:
        """Going home or to a pickup place, by destination."""
        for_patrons = (
            Transit(
                item_id=request.item_id,
                barcode=request.barcode,
                title=request.title,
                call_number=request.shelf_mark,
                destination=request.pickup,
                request_id=request.id,
            )
            for request in self._pulling.hold_shelf()
            if request.state is State.TRANSIT
        )
        found = [*self._store().going_home(), *for_patrons]
        return sorted(found, key=lambda transit: (transit.destination, transit.call_number))

    def _change(self, wanted: Sequence[actions.ItemAction], done: str) -> list[ItemChange]:
        rulings = self._store().perform(wanted)
        return [_change(a.item_id, r, done) for a, r in zip(wanted, rulings, strict=True)]

    def _store(self) -> LoanStore:
        if not (self._loan_store and self._can.change_loans):
            raise Refused(NOT_FROM_HERE)
        return self._loan_store


def _sent(change: ItemChange, home: str | None) -> ItemChange:
    return replace(change, message=f"In transit to {home or 'its own shelf'}. {change.message}")


def _change(item_id: str, ruling: Ruling, done: str) -> ItemChange:
    if ruling.against:
        return ItemChange(item_id, False, in_words(ruling.against), reasons=ruling.against)
    due = f"Due {moment(ruling.due)}." if ruling.due else ""
    said = joined(done, due, in_words(ruling.notes), whose(ruling.notes))
    return ItemChange(item_id, True, said, ruling.due, ruling.notes)
