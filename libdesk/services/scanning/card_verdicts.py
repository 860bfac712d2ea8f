"""What a clerk should know when a card is scanned. None of it is stored."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from libdesk.model.circulation.accounts import AccountSummary
from libdesk.model.circulation.fees import balance_words
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import counted, day, joined

SOON = timedelta(days=30)


def with_account(verdict: Verdict, account: AccountSummary, today: date) -> Verdict:
    remarks = joined(verdict.private, *_remarks(account, today))
    if account.is_blocked_by_fees:
        return replace(verdict, tone=Tone.ALERT, private=remarks, advice="They cannot borrow.")
    tone = Tone.NOTICE if remarks and verdict.tone is Tone.GOOD else verdict.tone
    return replace(verdict, tone=tone, private=remarks)


def _remarks(account: AccountSummary, today: date) -> Iterator[str]:
    patron = account.patron
    if account.overdue:
        yield f"{counted(account.overdue, 'loan')} overdue."
    if account.recalled:
        yield f"{counted(account.recalled, 'loan')} recalled."
    if account.ready:
        yield f"{counted(account.ready, 'item')} to collect from the hold shelf."
    if account.balance:
        yield balance_words(account.balance)
    if account.notice:
        yield account.notice
    if patron.expires and today <= patron.expires <= today + SOON:
        yield f"The card expires on {day(patron.expires)}."
    for note in patron.notes:
        yield f"Note: {note.rstrip('.')}."
