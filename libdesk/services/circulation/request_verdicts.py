"""What staff are told of a request, of a cancellation, and of whatever is in the outbox."""

from libdesk.model.circulation.requests import Cancellation, NewRequest, Request
from libdesk.model.circulation.transactions import Step
from libdesk.model.outbox import Delivery, OutboxEntry
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import joined, sentence


def verdict_on(entry: OutboxEntry) -> Verdict:
    if entry.is_repeat:
        return Verdict(Tone.NOTICE, "Already placed", entry.message)
    is_request, kind = isinstance(entry.content, NewRequest), entry.content.kind.words
    is_loan = entry.content.kind is Step.CHECK_OUT
    refusal = "Not done" if entry.is_private else "Refused"
    tone, word = {
        Delivery.PLACED: (Tone.GOOD, f"{kind} placed" if is_request else f"{kind} sent"),
        Delivery.REFUSED: (Tone.ALERT, "Not placed" if is_request else refusal),
        Delivery.FLAGGED: (Tone.NOTICE, "Tell the patron" if is_loan else "Wanted"),
        Delivery.QUEUED: (Tone.NOTICE, "Queued"),
        Delivery.UNKNOWN: (Tone.NOTICE, "Not known yet"),
    }[entry.state]
    if entry.needs_staff and entry.state is Delivery.QUEUED:
        tone, word = Tone.ALERT, "Needs you"
    return Verdict(tone, word, joined(_terms(entry), entry.message))


def on_cancelling(request: Request, cancellation: Cancellation) -> Verdict:
    remark = cancellation.remark
    if not cancellation.is_confirmed:
        said = f"The server said: “{remark}”" if remark else ""
        advice = "The request may still stand: look at the patron's requests."
        return Verdict(Tone.NOTICE, "Cancellation sent", joined(said, advice))
    to_clear = "Take it off the hold shelf." if request.on_hold_shelf else ""
    return Verdict(Tone.NOTICE if remark else Tone.GOOD, "Cancelled", joined(to_clear, remark))


def _terms(entry: OutboxEntry) -> str:
    """What to tell the patron of a request that has been placed."""
    request = entry.content
    if not isinstance(request, NewRequest) or entry.state is not Delivery.PLACED:
        return ""
    pickup = request.pickup_name or request.pickup
    return joined(
        f"For {request.slot.words}." if request.slot else "",
        sentence(f"Pickup: {pickup}") if pickup else "",
        f"Placed at {entry.sent or entry.created:%H:%M}.",
    )
