"""Renewing several loans on a server that takes one at a time."""

from collections.abc import Callable, Sequence

from libdesk.model.circulation.accounts import Loan, Renewal
from libdesk.model.errors import DeskError, OutcomeUnknown
from libdesk.model.text import joined

_IN_DOUBT = "Look at its due date before renewing again."
_NOT_TRIED = "It was not tried, since the one before failed."


def one_by_one(loans: Sequence[Loan], renew: Callable[[Loan], Renewal]) -> list[Renewal]:
    """After a failure nothing more is sent, and those that were made are still told."""
    renewals: list[Renewal] = []
    for at, loan in enumerate(loans):
        try:
            renewals.append(renew(loan))
        except DeskError as error:
            if not any(each.renewed for each in renewals):
                raise
            doubt = _IN_DOUBT if isinstance(error, OutcomeUnknown) else ""
            untried = (Renewal(each, False, _NOT_TRIED) for each in loans[at + 1 :])
            return [*renewals, Renewal(loan, False, joined(str(error), doubt)), *untried]
    return renewals
