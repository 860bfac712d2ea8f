"""The Circulation port: checking out, and ending a patron's session."""

from contextlib import suppress

from libdesk.backends.rest.documents import Json
from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.reasons import (
    Code,
    Reason,
    RulesRefused,
    can_be_overridden,
    in_words,
)
from libdesk.model.circulation.transactions import Result, Transaction
from libdesk.model.errors import DeskError

from . import cql, endpoints, refusals, titles
from .client import FolioClient, FolioRefusal
from .items import FolioItems, is_lent_to
from .patrons import FolioPatrons
from .returns import NO_SUCH_ITEM, FolioReturns
from .tables import FolioTables

LENDING = LoanCapabilities(
    lend=True, renew=True, override=True, works_offline=True, knows_unlisted_items=True
)


class FolioLoans:
    can = LENDING

    def __init__(
        self, client: FolioClient, tables: FolioTables, items: FolioItems, patrons: FolioPatrons
    ) -> None:
        self._client = client
        self._tables = tables
        self._items = items
        self._patrons = patrons
        self._returns = FolioReturns(client, tables, items)
        self._borrowers: set[str] = set()

    def check_out(self, transaction: Transaction, *, late: bool = False) -> Result:
        body = by_barcode(transaction.barcode, transaction.patron.barcode, self._tables.here().id)
        if late or transaction.is_late:
            body["loanDate"] = self._client.stamp(transaction.at)
        try:
            loan = self._lend(transaction, body)
        except FolioRefusal as refusal:
            return self._after_refusal(transaction, refusal)
        self._borrowers.add(loan["userId"].text)
        return self._result(loan)

    def check_in(self, transaction: Transaction, *, late: bool = False) -> Result:
        return self._returns.check_in(transaction, late=late)

    def end_session(self) -> None:
        """FOLIO then mails its receipts. If this fails, its own timer does the same."""
        borrowers, self._borrowers = self._borrowers, set()
        with suppress(DeskError, FolioRefusal):
            for patron_id in filter(None, borrowers):
                session = {"patronId": patron_id, "actionType": "Check-out"}
                self._client.change(
                    endpoints.END_SESSION, {"endSessions": [session], "totalRecords": 1}
                )

    def _lend(self, transaction: Transaction, body: dict[str, str]) -> Json:
        try:
            return self._client.change(endpoints.CHECK_OUT, body)
        except FolioRefusal as refusal:
            if not transaction.override:
                raise
            due = self._client.stamp(transaction.due) if transaction.due else ""
            return refusals.overriding(self._client, endpoints.CHECK_OUT, body, refusal, due)

    def _after_refusal(self, transaction: Transaction, refusal: FolioRefusal) -> Result:
        """Several of FOLIO's refusals have no code, so the records are asked what is wrong."""
        reasons = refusals.reasons(refusal)
        if not can_be_overridden(reasons):
            with suppress(DeskError):
                item = self._items.row(transaction.barcode)
                loan = self._items.loan_of(item["id"].text) if item else Json()
                if is_lent_to(transaction.patron.barcode, loan):
                    return self._result(loan, Reason(Code.ALREADY_LENT))
                if not item:
                    reasons = [NO_SUCH_ITEM]
                elif loan:
                    reasons = [Reason(Code.LENT_TO_ANOTHER)]
                elif any(map(refusals.may_name_patron, refusal.errors)):
                    reasons = refusals.reasons(refusal, self._against(transaction, item))
        raise RulesRefused(reasons)

    def _against(self, transaction: Transaction, item: Json) -> Reason:
        patrons = self._patrons.with_card([transaction.patron.barcode])
        if not patrons:
            return Reason(Code.NO_SUCH_PATRON)
        patron = patrons[0]
        if patron.expires and patron.expires < self._client.desk.today():
            return Reason(Code.CARD_EXPIRED, when=patron.expires)
        if patron.blocks:
            return Reason(Code.PATRON_BLOCKED, text=patron.blocks[0])
        is_set_aside = item["status"]["name"].text == titles.AWAITING_PICKUP
        return Reason(Code.SET_ASIDE_FOR_ANOTHER if is_set_aside else Code.REQUESTED)

    def _result(self, row: Json, *notes: Reason) -> Result:
        loan = self._patrons.loan(row)
        if row["dueDateChangedByRecall"].is_true:
            notes += (Reason(Code.RECALLED),)
        return Result(in_words(notes), loan.title, loan.due, due_text=loan.due_text, notes=notes)


def by_barcode(barcode: str, card: str, service_point: str) -> dict[str, str]:
    """FOLIO puts both into CQL as they come, so "31*" would lend the first item that it matches."""
    return {
        "itemBarcode": cql.escaped(barcode),
        "userBarcode": cql.escaped(card),
        "servicePointId": service_point,
    }
