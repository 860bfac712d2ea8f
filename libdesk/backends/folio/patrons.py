"""Finding patrons, with their loans, fees and blocks."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace

from libdesk.backends.rest.documents import Json
from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.catalog.barcodes import plain
from libdesk.model.catalog.statuses import LOST, Status
from libdesk.model.circulation.accounts import Account, AccountSummary, Fee, Loan, LoanStanding
from libdesk.model.circulation.patrons import IdKind, Patron
from libdesk.model.errors import NotPermitted, ServerFault
from libdesk.model.money import NOTHING
from libdesk.model.text import joined, sentence

from . import cql, endpoints, titles
from .client import FolioClient
from .items import OPEN
from .request_lists import READY
from .tables import FolioTables

_MOST_WORDS = 5
_LAST, _FIRST = "personal.lastName", ("personal.firstName", "personal.preferredFirstName")
_INACTIVE = "The account is inactive."


class FolioPatrons:
    can = PatronCapabilities(
        search=True, asks_server=True, id_kinds=frozenset({IdKind.BARCODE, IdKind.INSTITUTION})
    )

    def __init__(self, client: FolioClient, tables: FolioTables) -> None:
        self._client = client
        self._tables = tables

    def with_card(self, forms: Sequence[str]) -> list[Patron]:
        if not (forms := cql.askable(forms)):
            return []
        wanted = set(map(plain, forms))
        return [x for x in self._found(cql.equals("barcode", *forms)) if plain(x.barcode) in wanted]

    def search(self, text: str, limit: int) -> list[Patron]:
        if not cql.askable([text := " ".join(text.split())]):
            return []
        exact = (cql.equals(index, text) for index in ("externalSystemId", "username"))
        query = cql.any_of(*_names(text), *exact)
        return self._found(f"{query} sortBy {_LAST} {_FIRST[0]}", limit)

    def account(self, patron: Patron) -> Account:
        return self._account(patron, "")

    def summary(self, patron: Patron) -> AccountSummary:
        """Of the loans, only those that are overdue or recalled are read."""
        client = self._client
        query = cql.all_of(cql.equals("requesterId", patron.id), cql.equals("status", READY))
        ready = client.start(client.rows, endpoints.REQUESTS, query)
        late = f'dueDate<"{client.stamp(client.desk.now())}"'
        account = self._account(patron, cql.any_of(late, "dueDateChangedByRecall==true"))
        unread: list[str] = []
        waiting = len(_rows(ready, unread))
        return replace(account.summary, ready=waiting, notice=joined(account.notice, *unread))

    def loans(self, patron: Patron, narrowed: str = "") -> list[Loan]:
        query = cql.all_of(cql.equals("userId", patron.id), OPEN, narrowed)
        loans = [self.loan(row) for row in self._client.rows(endpoints.LOANS, query)]
        return sorted(loans, key=lambda loan: (str(loan.due), loan.title))

    def loan(self, row: Json) -> Loan:
        item, due = row["item"], self._client.moment(row["dueDate"])
        statuses, standing = titles.statuses(item), LoanStanding.ON_LOAN
        if Status.CLAIMS_RETURNED in statuses:
            standing = LoanStanding.CLAIMED_RETURNED
        elif not LOST.isdisjoint(statuses):
            standing = LoanStanding.LOST
        elif due and due < self._client.desk.now():
            standing = LoanStanding.OVERDUE
        elif row["dueDateChangedByRecall"].is_true:
            standing = LoanStanding.RECALLED
        return Loan(
            row["itemId"].text,
            item["barcode"].text,
            joined(titles.short_title(item["title"]), titles.enumeration(item), by=", "),
            due,
            standing,
            renewals=row["renewalCount"].number,
            lent=self._client.moment(row["loanDate"]),
            due_text="" if due else row["dueDate"].text,
        )

    def _found(self, query: str, limit: int = 100) -> list[Patron]:
        groups = self._client.start(self._tables.groups)
        rows = self._client.first(endpoints.USERS, query, limit)
        return [self._patron(row, groups.result()) for row in rows]

    def _patron(self, row: Json, groups: Mapping[str, str]) -> Patron:
        personal, expires = row["personal"], self._client.day(row["expirationDate"])
        # FOLIO makes an expired account inactive, which need not be said twice.
        has_expired = expires and expires < self._client.desk.today()
        return Patron(
            row["id"].text,
            row["barcode"].text,
            personal["lastName"].text or row["username"].text,
            personal["preferredFirstName"].text or personal["firstName"].text,
            group=groups.get(row["patronGroup"].text, ""),
            email=personal["email"].text,
            institution_id=row["externalSystemId"].text,
            expires=expires,
            blocks=() if row["active"].is_true or has_expired else (_INACTIVE,),
            group_id=row["patronGroup"].text,
            phone=personal["phone"].text or personal["mobilePhone"].text,
        )

    def _account(self, patron: Patron, narrowed: str) -> Account:
        client, theirs = self._client, cql.equals("userId", patron.id)
        fees = client.start(client.rows, endpoints.FEES, cql.all_of(theirs, OPEN))
        manual = client.start(client.rows, endpoints.MANUAL_BLOCKS, theirs)
        automated = client.start(self._automated_blocks, patron)
        loans = self.loans(patron, narrowed)
        unread: list[str] = []
        blocks = [
            (row["desc"].text, row["borrowing"], row["renewals"], row["requests"])
            for row in _rows(manual, unread)
            if not (ends := client.moment(row["expirationDate"])) or ends > client.desk.now()
        ] + [
            (row["message"].text, row["blockBorrowing"], row["blockRenewals"], row["blockRequests"])
            for row in _rows(automated, unread)
        ]
        owed = tuple(self._fee(row) for row in _rows(fees, unread) if row["remaining"].amount)
        return Account(
            _with_blocks(patron, blocks), tuple(loans), fees=owed, notice=joined(*unread)
        )

    def _automated_blocks(self, patron: Patron) -> list[Json]:
        endpoint = endpoints.AUTOMATED_BLOCKS
        return self._client.page(endpoint, patron.id)[endpoint.key].rows

    def _fee(self, row: Json) -> Fee:
        return Fee(
            joined(row["feeFineType"].text, titles.short_title(row["title"]), by=": ") or "Fee",
            row["remaining"].amount or NOTHING,
            row["id"].text,
            self._client.day(row["metadata"]["createdDate"]),
        )


def _names(text: str) -> Iterator[str]:
    """Each way in which the text can be the start of a last name and of a first."""
    last, comma, first = (part.strip() for part in text.partition(","))
    words = text.split()[:_MOST_WORDS]
    splits = [(" ".join(words[:at]), " ".join(words[at:])) for at in range(len(words))]
    pairs = [(last, first)] if comma else splits + [pair[::-1] for pair in splits]
    for last, first in pairs:
        given = first and cql.any_of(*(cql.begins(index, first) for index in _FIRST))
        if last or first:
            yield cql.all_of(last and cql.begins(_LAST, last), given)


def _rows(read: Future[list[Json]], unread: list[str]) -> list[Json]:
    """The rest of an account is worth showing, with a word on what it lacks."""
    try:
        return read.result()
    except (NotPermitted, ServerFault) as error:
        unread.append(f"This account may be incomplete. {error}" if not unread else str(error))
        return []


def _with_blocks(patron: Patron, found: Sequence[tuple[str, Json, Json, Json]]) -> Patron:
    """One that lets them borrow is only a note."""
    blocks, notes = list(patron.blocks), list(patron.notes)
    for text, borrowing, renewals, requests in found:
        why = sentence(text or "No reason is given")
        stopped = (("renew", renewals), ("place requests", requests))
        if borrowing.is_true:
            blocks.append(why)
        elif what := " or ".join(words for words, flag in stopped if flag.is_true):
            notes.append(f"They cannot {what}: {why}")
    return replace(patron, blocks=tuple(dict.fromkeys(blocks)), notes=tuple(dict.fromkeys(notes)))
