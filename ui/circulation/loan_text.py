"""How a loan stands, for a row of a table."""

from libdesk.model.circulation.accounts import Loan, LoanStanding
from libdesk.model.money import money
from libdesk.model.scans import Tone
from libdesk.model.text import counted, joined


def standing_words(loan: Loan) -> str:
    """Empty for an ordinary loan, so that the others stand out."""
    return joined(
        "" if loan.standing is LoanStanding.ON_LOAN else loan.standing.words,
        loan.status_text,
        f"{money(loan.fine)} so far" if loan.fine else "",
        counted(loan.renewals, "renewal") if loan.renewals else "",
        by=" · ",
    )


def icon_of(loan: Loan) -> str:
    if loan.standing is LoanStanding.ON_LOAN:
        return ""
    return Tone.ALERT if loan.standing is LoanStanding.OVERDUE else Tone.NOTICE
