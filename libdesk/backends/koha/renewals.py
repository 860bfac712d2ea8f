"""Renewing on Koha, one loan at a time. 24.05 lets no refusal be overridden."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.renewals import one_by_one
from libdesk.model.circulation.accounts import Loan, LoanStanding, Renewal
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused, in_words
from libdesk.model.errors import DeskError, OutcomeUnknown
from libdesk.model.text import joined

from . import failures, queries, refusals, rentals
from .client import KohaClient
from .items import KohaItems
from .loans import CAN
from .patrons import KohaPatrons
from .records import KohaRecords


class KohaRenewals:
    can = CAN

    def __init__(self, client: KohaClient, items: KohaItems, patrons: KohaPatrons) -> None:
        self._client = client
        self._items = items
        self._patrons = patrons

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        ids = queries.numbers(loan.item_id for loan in loans)
        rows = self._client.together.start(partial(self._client.among, "items", "item_id", ids))
        checkouts = {row["item_id"].text: row for row in self._patrons.checkouts(patron.id)}
        items = {row["item_id"].text: row for row in rows.result()}
        records = self._items.records()

        def renew(loan: Loan) -> Renewal:
            try:
                checkout = self._renewed(checkouts.get(loan.item_id))
            except RulesRefused as refusal:
                return Renewal(loan, False, str(refusal), refusal.reasons)
            return self._done(loan, items.get(loan.item_id, Json()), checkout, records)

        return one_by_one(loans, renew)

    def _renewed(self, checkout: Json | None) -> Json:
        if checkout is None:
            raise RulesRefused([Reason(Code.NOT_THEIR_LOAN)])
        checkout_id = checkout["checkout_id"].number
        try:
            reply = self._client.change("POST", f"checkouts/{checkout_id}/renewal")
            if reply.status < 400:
                return self._client.made(reply, "checkout_id")
        except OutcomeUnknown:
            with suppress(DeskError):
                for now in self._client.among("checkouts", "checkout_id", [checkout_id]):
                    if now["renewals_count"].number > checkout["renewals_count"].number:
                        return now
            raise
        if failures.is_no_such_record(reply):
            raise RulesRefused([Reason(Code.NOT_THEIR_LOAN)])
        raise RulesRefused(refusals.in_error(failures.body_of(reply), failures.said(reply)))

    def _done(self, loan: Loan, item: Json, checkout: Json, records: KohaRecords) -> Renewal:
        due = checkout["due_date"].moment(records.zone)
        # Koha may count from the old due date, which can leave the loan overdue.
        standing = LoanStanding.OVERDUE if records.is_overdue(due) else LoanStanding.ON_LOAN
        loan = replace(loan, due=due, standing=standing, renewals=checkout["renewals_count"].number)
        fees = rentals.charged(self._patrons, records.codes, item, checkout)
        return Renewal(loan, True, joined("Renewed.", in_words(fees)), tuple(fees))
