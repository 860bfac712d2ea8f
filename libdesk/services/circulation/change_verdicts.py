"""What to tell staff who have renewed or changed loans, or moved a request on, without a scan."""

from collections.abc import Sequence

from libdesk.model.circulation.accounts import ItemChange, Loan, Renewal
from libdesk.model.circulation.reasons import Code, whose
from libdesk.model.circulation.requests import Request, State
from libdesk.model.circulation.transactions import Result
from libdesk.model.money import NOTHING, money
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import counted, day, joined, moment, shortened

_MOST_NAMED = 3


def renewed(renewals: Sequence[Renewal]) -> Verdict:
    if refused := [(each.loan, each.message) for each in renewals if not each.renewed]:
        done = len(renewals) - len(refused)
        fined = (r for each in renewals for r in each.reasons if r.code is Code.FINED)
        fines = sum((reason.amount or NOTHING for reason in fined), NOTHING)
        advice = joined(
            f"{counted(done, 'loan')} renewed." if done else "",
            f"Fines of {money(fines)} were charged." if fines else "",
            _named(refused),
        )
        return Verdict(Tone.ALERT, f"{len(refused):,} not renewed", advice)
    word = f"{counted(len(renewals), 'loan')} renewed"
    dates = {each.loan.due_words for each in renewals}
    due = f"Due {only}." if len(dates) == 1 and (only := dates.pop()) else ""
    noted = [(each.loan, each.message) for each in renewals if each.reasons]
    return Verdict(Tone.NOTICE if noted else Tone.GOOD, word, joined(due, _named(noted)))


def redated(loans: Sequence[Loan], changes: Sequence[ItemChange]) -> Verdict:
    if len(changes) == 1:
        return changed("New due date", changes[0])
    pairs = list(zip(loans, changes, strict=True))
    if refused := [(loan, each.message) for loan, each in pairs if not each.is_done]:
        advice = f"{counted(len(pairs) - len(refused), 'loan')} changed. {_named(refused)}"
        return Verdict(Tone.ALERT, f"{len(refused):,} not changed", advice)
    word = f"{counted(len(pairs), 'due date')} changed"
    if len({each.message for each in changes}) == 1:
        return changed(word, changes[0])
    noted = [(loan, each.message) for loan, each in pairs if each.reasons]
    return Verdict(Tone.NOTICE, word, _named(noted))


def changed(word: str, change: ItemChange) -> Verdict:
    if not change.is_done:
        return Verdict(Tone.ALERT, "Not done", change.message)
    return Verdict(Tone.NOTICE if change.reasons else Tone.GOOD, word, change.message)


def advanced(before: Request, result: Result) -> Verdict:
    """`result.request` is the request that the item is set aside for now, if any."""
    after, who = result.request, ""
    if before.state is State.READY:
        word, who = "Lent" if result.due else "Collected", before.patron.shelf_name
        advice = f"Due {moment(result.due)}." if result.due else ""
    elif after and after.state is State.TRANSIT:
        word, advice = "In transit", f"Send it to {after.pickup}."
    elif after:
        until = f" until {day(after.expires)}" if after.expires else ""
        word, who = "Hold shelf", after.patron.shelf_name
        advice = f"Keep it at {after.pickup}{until}."
    else:
        word, advice = "Cleared away", "" if result.notes else "Nobody is waiting: shelve it."
    is_anothers = after is not None and after.id != before.id
    tone = Tone.NOTICE if result.notes or is_anothers else Tone.GOOD
    return Verdict(tone, word, joined(advice, result.message), who, whose(result.notes))


def _named(said: Sequence[tuple[Loan, str]]) -> str:
    first = (f"{shortened(loan.title, 40)}: {words}" for loan, words in said[:_MOST_NAMED])
    rest = len(said) - _MOST_NAMED
    return joined(*first, f"And {rest:,} more." if rest > 0 else "")
