"""Koha charges an item type's rental fee without a word, so the account is read afterwards."""

from libdesk.backends.rest.documents import Json
from libdesk.model.circulation.reasons import Code, Reason
from libdesk.model.errors import DeskError
from libdesk.model.money import NOTHING

from .codes import KohaCodes
from .patrons import KohaPatrons

_UNSEEN = Reason(Code.SERVER_WARNS, text="Its type has a rental fee. Look at the account")


def charged(patrons: KohaPatrons, codes: KohaCodes, item: Json, checkout: Json) -> list[Reason]:
    """For a loan that has just been made or renewed, so this raises nothing."""
    if item["effective_item_type_id"].text not in codes.rented_types:
        return []
    try:
        ledger = patrons.ledger(checkout["patron_id"].text)
    except DeskError:
        return [_UNSEEN]
    lines = [
        line
        for line in ledger["outstanding_debits"]["lines"].rows
        if line["checkout_id"].text == checkout["checkout_id"].text
        and line["debit_type"].text.startswith("RENT")
        and line["debit_type"].text.endswith("RENEW") == bool(checkout["renewals_count"].number)
    ]
    # Each earlier renewal has left a line of the same type.
    newest = {line["debit_type"].text: line for line in sorted(lines, key=_age)}
    amount = sum((line["amount"].amount or NOTHING for line in newest.values()), NOTHING)
    return [Reason(Code.FEE_CHARGED, amount=amount) if amount else _UNSEEN]


def _age(line: Json) -> int:
    return line["account_line_id"].number
