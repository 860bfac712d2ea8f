"""Renewing, one loan at a time, and finding out whether a lost one was made."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.renewals import one_by_one
from libdesk.model.catalog.barcodes import plain
from libdesk.model.circulation.accounts import Loan, Renewal
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, in_words
from libdesk.model.errors import DeskError, OutcomeUnknown, ServerFault

from . import cql, endpoints, refusals
from .client import FolioClient, FolioRefusal
from .loans import LENDING, by_barcode
from .patrons import FolioPatrons
from .tables import FolioTables

_NO_BARCODE = "The item or the patron has no barcode. Renew it in FOLIO's own client."


class FolioRenewals:
    can = LENDING

    def __init__(self, client: FolioClient, tables: FolioTables, patrons: FolioPatrons) -> None:
        self._client = client
        self._tables = tables
        self._patrons = patrons

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        return self._renew_each(patron, loans, None)

    def renew_anyway(self, patron: Patron, loans: Sequence[Loan], due: date) -> list[Renewal]:
        return self._renew_each(patron, loans, due)

    def _renew_each(self, patron: Patron, loans: Sequence[Loan], due: date | None) -> list[Renewal]:
        # Only a fresh count of renewals can show later whether one was made.
        fresh = {_key(loan): loan for loan in self._patrons.loans(patron)}

        def renew(loan: Loan) -> Renewal:
            if not (now := fresh.get(_key(loan))):
                return _refused(loan, [Reason(Code.NOT_THEIR_LOAN)])
            try:
                renewal = self._renew(patron, now, due)
            except ServerFault as error:
                return Renewal(loan, False, str(error))
            fresh[_key(loan)] = renewal.loan
            return renewal

        return one_by_one(loans, renew)

    def _renew(self, patron: Patron, loan: Loan, due: date | None) -> Renewal:
        if not (loan.barcode and patron.barcode):
            return Renewal(loan, False, _NO_BARCODE)
        body = by_barcode(loan.barcode, patron.barcode, self._tables.here().id)
        try:
            renewed = self._patrons.loan(self._send(body, loan, due))
        except FolioRefusal as refusal:
            reasons = refusals.reasons(refusal)
            if due and refusals.needs_due_date(refusal) and not _is_later(due, loan):
                reasons = [Reason(Code.NO_LATER_DATE, when=loan.due)]
            return _refused(loan, reasons)
        except OutcomeUnknown:
            if not (found := self._if_renewed(patron, loan)):
                raise
            renewed = found
        return Renewal(renewed, True, "Renewed.")

    def _send(self, body: dict[str, str], loan: Loan, due: date | None) -> Json:
        try:
            return self._client.change(endpoints.RENEW, body)
        except FolioRefusal as refusal:
            if due is None:
                raise
            # FOLIO would take an earlier date, and so shorten the loan.
            stamp = self._client.stamp(due) if _is_later(due, loan) else ""
            return refusals.overriding(self._client, endpoints.RENEW, body, refusal, stamp)

    def _if_renewed(self, patron: Patron, loan: Loan) -> Loan | None:
        with suppress(DeskError):
            found = self._patrons.loans(patron, cql.equals("itemId", loan.item_id))
            return next((each for each in found if each.renewals > loan.renewals), None)
        return None


def _key(loan: Loan) -> str:
    return plain(loan.barcode) or loan.item_id


def _is_later(due: date, loan: Loan) -> bool:
    return not isinstance(loan.due, datetime) or due > loan.due.date()


def _refused(loan: Loan, reasons: Sequence[Reason]) -> Renewal:
    return Renewal(loan, False, in_words(reasons), tuple(reasons))
