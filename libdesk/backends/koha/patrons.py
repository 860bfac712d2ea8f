"""Koha's patrons, with their loans, fees and blocks."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.catalog import barcodes
from libdesk.model.circulation.accounts import Account, AccountSummary, Fee, Loan, LoanStanding
from libdesk.model.circulation.patrons import IdKind, Patron
from libdesk.model.errors import NotPermitted, Refused
from libdesk.model.money import NOTHING
from libdesk.model.text import joined

from . import holds, queries
from .client import KohaClient
from .items import KohaItems
from .records import KohaRecords, title_of

BLOCKS = {
    "restricted": "The account is restricted. Look in Koha for the reason.",
    "patron_card_lost": "The card has been reported lost.",
    "incorrect_address": "The address is marked as wrong.",
}
_GONE = "Koha no longer shows that patron. Scan the card again."
_MOST_NAMES = 5
_FEE_KINDS = {
    "LOST": "Lost",
    "OVERDUE": "Late",
    "RENT": "Rental",
    "RENT_DAILY": "Rental",
    "RENT_DAILY_RENEW": "Rental, renewed",
    "RENT_RENEW": "Rental, renewed",
}


class KohaPatrons:
    can = PatronCapabilities(search=True, asks_server=True, id_kinds=frozenset({IdKind.BARCODE}))

    def __init__(self, client: KohaClient, items: KohaItems) -> None:
        self._client = client
        self._items = items

    def with_card(self, forms: Sequence[str]) -> list[Patron]:
        wanted = set(map(barcodes.plain, forms))
        found = map(patron_of, self._client.among("patrons", "cardnumber", forms))
        return [patron for patron in found if barcodes.plain(patron.barcode) in wanted]

    def holder(self, card: str) -> Patron | None:
        forms = barcodes.forms(card)
        found = self.with_card(forms)
        best = barcodes.closest(forms, [patron.barcode for patron in found])
        return found[best[0]] if len(best) == 1 else None

    def with_ids(self, ids: Iterable[str]) -> dict[str, Patron]:
        """Koha leaves out those of libraries that the account may not see."""
        rows = self._client.among("patrons", "patron_id", queries.numbers(ids))
        return {row["patron_id"].text: patron_of(row) for row in rows}

    def search(self, text: str, limit: int) -> list[Patron]:
        words = re.findall(r"[^\s,]+", unicodedata.normalize("NFC", text))[:_MOST_NAMES]
        conditions = [
            {
                "-or": [
                    {f"me.{column}": queries.like(before, word, "%")}
                    for column in ("surname", "firstname")
                    for before in ("", "% ", "%-")
                ]
            }
            for word in words
        ]
        if not conditions:
            return []
        order = "+me.surname,+me.firstname,+me.patron_id"
        rows = self._client.page("patrons", {"-and": conditions}, order=order, size=limit)
        return list(map(patron_of, rows))

    def fresh(self, patron: Patron) -> Patron:
        return patron_of(self._row(patron))

    def account(self, patron: Patron) -> Account:
        row = self._client.together.start(partial(self._row, patron))
        ledger = self._client.together.start(partial(self.ledger, patron.id))
        checkouts = self.checkouts(patron.id)
        ids = queries.numbers(each["item_id"].text for each in checkouts)
        items = self._client.among("items", "item_id", ids, embed="biblio")
        by_id, records = {item["item_id"].text: item for item in items}, self._items.records()
        loans = (_loan(x, by_id.get(x["item_id"].text, Json()), records) for x in checkouts)
        account = Account(patron_of(row.result()), tuple(loans))
        try:
            return replace(account, fees=_fees(ledger.result()))
        except NotPermitted as error:
            balance = row.result()["account_balance"].amount
            fees = (Fee("Balance", balance),) if balance else ()
            return replace(account, fees=fees, notice=f"Their fees cannot be listed. {error}")

    def summary(self, patron: Patron) -> AccountSummary:
        ids = queries.numbers([patron.id])
        waiting = {"me.status": holds.WAITING}
        ready = self._client.together.start(
            partial(self._client.among, "holds", "patron_id", ids, waiting)
        )
        row = self._row(patron)
        summary = AccountSummary(
            patron=patron_of(row),
            overdue=row["overdues_count"].number,
            balance=row["account_balance"].amount or NOTHING,
        )
        try:
            return replace(summary, ready=len(ready.result()))
        except NotPermitted:
            return replace(summary, notice="Their holds could not be read.")

    def checkouts(self, patron_id: str) -> list[Json]:
        """Soonest due first."""
        rows = self._client.among("checkouts", "patron_id", queries.numbers([patron_id]))
        return sorted(rows, key=lambda row: row["due_date"].text)

    def ledger(self, patron_id: str) -> Json:
        paths = (f"patrons/{number}/account" for number in queries.numbers([patron_id]))
        if ledger := next(map(self._client.record, paths), None):
            return ledger
        raise Refused(_GONE)

    def _row(self, patron: Patron) -> Json:
        ids, embed = queries.numbers([patron.id]), "overdues+count,account_balance"
        if rows := self._client.among("patrons", "patron_id", ids, embed=embed):
            return rows[0]
        raise Refused(_GONE)


def patron_of(row: Json) -> Patron:
    return Patron(
        row["patron_id"].text,
        row["cardnumber"].text,
        row["surname"].text,
        row["firstname"].text,
        group=row["category_id"].text,
        email=row["email"].text,
        expires=row["expiry_date"].day,
        notes=tuple(filter(None, [row["staff_notes"].text])),
        blocks=tuple(words for flag, words in BLOCKS.items() if row[flag].is_true),
        phone=row["phone"].text or row["mobile"].text,
    )


def _loan(checkout: Json, item: Json, records: KohaRecords) -> Loan:
    due = checkout["due_date"].moment(records.zone)
    standing = LoanStanding.OVERDUE if records.is_overdue(due) else LoanStanding.ON_LOAN
    return Loan(
        checkout["item_id"].text,
        item["external_id"].text,
        joined(title_of(item["biblio"]), item["serial_issue_number"].text, by=", "),
        due,
        LoanStanding.LOST if item["lost_status"].number else standing,
        checkout["renewals_count"].number,
    )


def _fees(ledger: Json) -> tuple[Fee, ...]:
    """A credit that has not been used is below zero."""
    sides = (ledger[side]["lines"].rows for side in ("outstanding_debits", "outstanding_credits"))
    return tuple(
        Fee(
            _purpose(line),
            line["amount_outstanding"].amount or NOTHING,
            line["account_line_id"].text,
            line["date"].day,
        )
        for lines in sides
        for line in lines
    )


def _purpose(line: Json) -> str:
    """Koha describes a fine by its book alone, and a rental not at all."""
    kind = line["debit_type"].text or line["credit_type"].text
    return joined(_FEE_KINDS.get(kind, ""), line["description"].text, by=": ") or kind
