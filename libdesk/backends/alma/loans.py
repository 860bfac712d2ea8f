"""Lending and renewing. Neither call takes a date or an override."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.renewals import one_by_one
from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.accounts import Loan, Renewal
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused, in_words
from libdesk.model.circulation.transactions import Result, Transaction
from libdesk.model.errors import DeskError, OutcomeUnknown, Refused

from . import faults, records
from .client import AlmaClient, path_of
from .faults import AlmaRefusal
from .items import AlmaItems
from .patrons import loan_of
from .returns import AlmaReturns
from .users import AlmaUsers, unnamed

_NO_SUCH_BARCODE = "Alma has no item with that barcode."
_REASONS = {
    faults.CARD_EXPIRED: Code.CARD_EXPIRED,
    faults.NOT_LOANABLE: Code.NOT_FOR_LOAN,
    **dict.fromkeys(faults.NO_USER, Code.NO_SUCH_PATRON),
}


class AlmaLoans:
    can = LoanCapabilities(
        lend=True,
        renew=True,
        backdate=False,
        works_offline=True,
        knows_unlisted_items=True,
        offline_remark="Alma dates offline work when it arrives, and not when it was scanned.",
    )

    def __init__(self, client: AlmaClient, items: AlmaItems, users: AlmaUsers) -> None:
        self._client = client
        self._items = items
        self._users = users
        self._returns = AlmaReturns(client, items, users)

    def check_out(self, transaction: Transaction, *, late: bool = False) -> Result:
        patron = self._users.borrower(transaction.patron.barcode)
        if patron is None:
            raise RulesRefused([Reason(Code.NO_SUCH_PATRON)])
        record = self._items.just_scanned(transaction.barcode)
        if record is None:
            raise Refused(_NO_SUCH_BARCODE)
        ids = records.ids_of(record)
        title = records.title_of(record["bib_data"]).title
        # Whether a second loan is refused or renews may depend on the library's settings.
        before = self._items.loan(ids) if records.is_lent(record) else Json()
        if before["user_id"].text.casefold() == patron.id.casefold():
            return self._lent(before, title, Reason(Code.ALREADY_LENT))
        settings = self._client.settings
        try:
            loan = self._client.changed(
                "POST",
                path_of("users", patron.id, "loans"),
                "loan_id",
                params={"item_pid": ids.item},
                json={
                    "library": {"value": settings.library},
                    "circ_desk": {"value": settings.circ_desk},
                },
            )
        except AlmaRefusal as refusal:
            if refusal.code != faults.ALREADY_LENT:
                raise RulesRefused([_reason(refusal, patron, is_lent=bool(before))]) from None
            with suppress(DeskError):
                before = self._items.loan(ids)
            return self._lent(before, title, Reason(Code.ALREADY_LENT))
        finally:
            self._items.forget()
        return self._lent(loan, title, *([Reason(Code.RETURNED_FIRST)] if before else []))

    def check_in(self, transaction: Transaction, *, late: bool = False) -> Result:
        record = self._items.just_scanned(transaction.barcode)
        if record is None:
            raise Refused(_NO_SUCH_BARCODE)
        return self._returns.scan_in(record)

    def end_session(self) -> None:
        self._users.end_visit()

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        rows = {loan_of(row, self._client).item_id: row for row in self._users.loans(patron)}
        return one_by_one(loans, lambda x: self._renew(patron, x, rows.pop(x.item_id, Json())))

    def _renew(self, patron: Patron, loan: Loan, before: Json) -> Renewal:
        if not before:
            return _not_renewed(loan, Reason(Code.NOT_THEIR_LOAN))
        path = path_of("users", patron.id, "loans", before["loan_id"].text)
        try:
            after = self._client.changed("POST", path, "due_date", params={"op": "renew"})
        except AlmaRefusal as refusal:
            return _not_renewed(loan, _reason(refusal, patron))
        except OutcomeUnknown:
            after = Json()
            with suppress(DeskError):
                after = self._client.get(path, "a loan")
            if after["due_date"].text in ("", before["due_date"].text):
                raise
        renewed = replace(loan_of(after, self._client), item_id=loan.item_id, title=loan.title)
        if after["due_date"].text == before["due_date"].text:
            return _not_renewed(loan, Reason(Code.NO_LATER_DATE, when=renewed.due))
        return Renewal(renewed, True, "Renewed.")

    def _lent(self, row: Json, title: str, *notes: Reason) -> Result:
        loan = loan_of(row, self._client)
        return Result(in_words(notes), title, loan.due, notes=notes, due_text=loan.due_text)


def _reason(refusal: AlmaRefusal, patron: Patron, *, is_lent: bool = False) -> Reason:
    """Alma's words about a book that someone else has might name them."""
    if is_lent:
        return Reason(Code.LENT_TO_ANOTHER)
    if refusal.code in _REASONS:
        return Reason(_REASONS[refusal.code])
    return Reason(Code.SERVER_REFUSES, text=unnamed(refusal.said, patron))


def _not_renewed(loan: Loan, reason: Reason) -> Renewal:
    return Renewal(loan, False, str(reason), (reason,))
