"""What a patron has and owes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from datetime import datetime
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import bib
from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.circulation.accounts import Account, AccountSummary, Fee, Loan, LoanStanding
from libdesk.model.circulation.patrons import IdKind, Patron
from libdesk.model.money import NOTHING
from libdesk.model.text import joined

from . import queues
from .client import AlmaClient, path_of
from .users import AlmaUsers

_STANDINGS = {
    "LOST": LoanStanding.LOST,
    "LOST_AND_PAID": LoanStanding.LOST,
    "CLAIMED_RETURN": LoanStanding.CLAIMED_RETURNED,
    "RECALL": LoanStanding.RECALLED,
}


def loan_of(row: Json, client: AlmaClient) -> Loan:
    due = row["due_date"].moment(client.desk.zone)
    lent = row["loan_date"].moment(client.desk.zone)
    usual = LoanStanding.OVERDUE if client.has_passed(due) else LoanStanding.ON_LOAN
    return Loan(
        item_id=row["item_id"].text or row["item_barcode"].text or row["loan_id"].text,
        barcode=row["item_barcode"].text,
        title=joined(bib.tidy(row["title"].text), row["description"].text, by=", "),
        due=due,
        due_text="" if due else row["due_date"].text,
        standing=_STANDINGS.get(row["process_status"].text, usual),
        fine=row["loan_fine"].amount or NOTHING,
        lent=lent if isinstance(lent, datetime) else None,
    )


class AlmaPatrons:
    can = PatronCapabilities(
        search=True, asks_server=True, id_kinds=frozenset({IdKind.BARCODE, IdKind.INSTITUTION})
    )

    def __init__(self, client: AlmaClient, users: AlmaUsers) -> None:
        self._client = client
        self._users = users

    def with_card(self, forms: Sequence[str]) -> list[Patron]:
        return self._users.with_card(forms)

    def search(self, text: str, limit: int) -> list[Patron]:
        return self._users.search(text, limit)

    def account(self, patron: Patron) -> Account:
        return self._account(*self._users.current(patron))

    def summary(self, patron: Patron) -> AccountSummary:
        patron, record = self._users.current(patron, as_scanned=True)
        asked = self._start(partial(self._users.requests, patron), record["requests"])
        account = self._account(patron, record)
        requests = (queues.request_of(row, self._client.desk.zone) for row in asked.result())
        return replace(account, requests=tuple(requests)).summary

    def _account(self, patron: Patron, record: Json) -> Account:
        path = path_of("users", patron.id, "fees")
        fees = self._start(partial(self._client.rows, path, "fee", "fees"), record["fees"])
        rows = self._start(partial(self._users.loans, patron), record["loans"]).result()
        loans = sorted((loan_of(row, self._client) for row in rows), key=_soonest_due)
        return Account(patron, tuple(loans), fees=tuple(map(_fee, fees.result())))

    def _start(self, read: Callable[[], list[Json]], total: Json) -> Future[list[Json]]:
        """The totals in a user's record save a call for each list that is empty."""
        return self._client.together.start(lambda: [] if total["value"].amount == 0 else read())


def _soonest_due(loan: Loan) -> str:
    return loan.due.isoformat() if loan.due else ""


def _fee(row: Json) -> Fee:
    kind = row["type"]["desc"].text or row["type"]["value"].text
    return Fee(
        description=joined(kind, bib.tidy(row["title"].text), by=": "),
        amount=row["balance"].amount or NOTHING,
        id=row["id"].text,
        charged=row["creation_time"].day,
    )
