"""What to tell a clerk who has this book in hand."""

from collections.abc import Sequence
from dataclasses import replace

from libdesk.model.catalog.records import LocatedItem, availability_words
from libdesk.model.catalog.statuses import ON_LOAN, Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, whose
from libdesk.model.circulation.requests import Request, State
from libdesk.model.circulation.transactions import Result, Route, Step
from libdesk.model.scans import Mode, Scan, Tone, Verdict
from libdesk.model.text import counted, day, joined, moment, sentence
from libdesk.services.catalog.match import Match, number_name, why_no_item

_WORTH_A_LOOK = (Status.DAMAGED, Status.CATALOGING_REVIEW, Status.CIRCULATION_REVIEW)
# Any other note changes what the clerk does or says, so it changes the verdict's sound too.
_ROUTINE = (
    Code.ALREADY_LENT, Code.NOT_ON_LOAN, Code.LATE, Code.LATE_BY_MINUTES, Code.OTHERS_WAITING,
    Code.RECEIVED, Code.PASSED_OVER, Code.FORGIVEN, Code.ENDS_WITH_TERM,
)  # fmt: skip
_LOST = frozenset({Status.LOST_SYSTEM_APPLIED, Status.LOST_LIBRARY_APPLIED})
_WAS_LOST = "It was marked lost: see whether someone was charged for it."
_FOUND_AGAIN = "It has turned up: check it in before you shelve it."
# The first of an item's statuses in this order decides. "{shelve}" is where it belongs.
_BY_STATUS = {
    Status.WITHDRAWN: (Tone.ALERT, "Withdrawn", "Do not shelve it."),
    Status.LOST_SYSTEM_APPLIED: (Tone.ALERT, "Marked lost", _FOUND_AGAIN),
    Status.LOST_LIBRARY_APPLIED: (Tone.ALERT, "Marked lost", _FOUND_AGAIN),
    Status.MISSING: (Tone.ALERT, "Marked missing", _FOUND_AGAIN),
    Status.CLAIMS_RETURNED: (Tone.ALERT, "Claimed returned", _FOUND_AGAIN),
    Status.ON_HOLD: (Tone.NOTICE, "Hold shelf", "Put it on the hold shelf."),
    Status.IN_TRANSIT_ON_HOLD: (
        Tone.NOTICE,
        "In transit for a hold",
        "Send it to its pickup place.",
    ),
    Status.RECALL_REQUEST: (Tone.NOTICE, "Recalled", "Someone is waiting: check it in."),
    Status.HOLD_REQUEST: (Tone.NOTICE, "Hold requested", "Someone is waiting: do not shelve it."),
    Status.CALL_SLIP_REQUEST: (Tone.NOTICE, "Call slip", "Someone is waiting: do not shelve it."),
    Status.SHORT_LOAN_REQUEST: (Tone.NOTICE, "Short loan booked", "Keep it at the desk."),
    Status.REMOTE_STORAGE_REQUEST: (
        Tone.NOTICE,
        "Requested",
        "Someone is waiting: do not shelve it.",
    ),
    Status.SCHEDULED: (Tone.NOTICE, "Booked", "Keep it at the desk."),
    Status.OVERDUE: (Tone.NOTICE, "Overdue", "Check it in before you shelve it."),
    Status.CHARGED: (Tone.NOTICE, "On loan", "Check it in before you shelve it."),
    Status.RENEWED: (Tone.NOTICE, "On loan", "Check it in before you shelve it."),
    Status.IN_TRANSIT: (Tone.NOTICE, "In transit", "{send}"),
    Status.IN_TRANSIT_DISCHARGED: (Tone.NOTICE, "In transit", "{send}"),
    Status.AT_BINDERY: (Tone.NOTICE, "At the bindery", "If it is back, check it in."),
    Status.IN_PROCESS: (Tone.NOTICE, "In process", "Send it to cataloguing."),
    Status.ON_ORDER: (Tone.NOTICE, "On order", "Send it to acquisitions."),
    Status.NOT_IN_PLACE: (Tone.NOTICE, "Not on the shelf", "Check it in before you shelve it."),
    Status.DAMAGED: (Tone.NOTICE, "Damaged", "Set it aside for repair."),
    Status.CATALOGING_REVIEW: (Tone.NOTICE, "Cataloging review", "Send it to cataloguing."),
    Status.CIRCULATION_REVIEW: (
        Tone.NOTICE,
        "Circulation review",
        "Set it aside for a supervisor.",
    ),
    Status.LIBRARY_USE_ONLY: (Tone.GOOD, "Library use only", "{shelve}"),
    Status.NOT_CHARGED: (Tone.GOOD, "On the shelf", "{shelve}"),
    Status.DISCHARGED: (Tone.GOOD, "Just returned", "{shelve}"),
}
_NOT_KNOWN = (Tone.NOTICE, "Status not known", "Set it aside until it can be looked up.{home}")


def verdict(scanned: str, match: Match) -> Verdict:
    if not match.titles:
        return Verdict(Tone.ALERT, "Not found", why_no_item(scanned, match))
    if not match.located_items:
        return _for_titles(match)
    if len(match.item_ids) > 1:
        advice = "This barcode is on each of them. Check the title and volume, and relabel one."
        return Verdict(Tone.ALERT, counted(len(match.item_ids), "item"), advice)
    located = match.located_items[0]
    tone, word, advice = _for_item(located)
    who = ""
    if match.request and tone is not Tone.ALERT:
        tone, who = Tone.NOTICE, match.request.patron.shelf_name
        word, advice = _for_request(match.request, located)
    remarks = [f"Note: {note}" for note in located.item.notes]
    if match.replaced:
        successor = (
            f"by {located.item.barcode}" if located.item.barcode else "and the item has none now"
        )
        advice = f"This barcode was replaced {successor}. {advice}"
    if (remarks or match.replaced) and tone is Tone.GOOD:
        tone = Tone.NOTICE
    if len(match.titles) > 1:
        remarks.append(f"{len(match.titles)} titles are bound together.")
    if located.title.suppressed or located.holding.suppressed:
        remarks.append("Hidden from the public catalogue.")
    return Verdict(tone, word, _sentences(advice, *remarks), who)


def for_patrons(patrons: Sequence[Patron], blocks: Sequence[str], mode: Mode) -> Verdict:
    """The stored part of this verdict says nothing about them."""
    if len(patrons) > 1:
        return Verdict(Tone.NOTICE, "Several patrons", "They share this card number. Choose one.")
    step = "Scan their books." if mode is Mode.CHECK_OUT else "Scan or pick a book to request it."
    if not patrons[0].last_name and mode is Mode.CHECK_OUT:
        return Verdict(Tone.NOTICE, "Patron", f"The card could not be checked. {step}")
    if not patrons[0].last_name:
        return Verdict(Tone.NOTICE, "Patron", "Type their last name too, and press Enter.")
    if blocks:
        why = joined(*(f"Blocked: {sentence(block)}" for block in blocks))
        return Verdict(Tone.ALERT, "Patron", "They cannot borrow.", patrons[0].name, why)
    return Verdict(Tone.GOOD, "Patron", step, patrons[0].name)


def routed(result: Result, located: LocatedItem) -> Verdict:
    said = circulated(Step.CHECK_IN, result, located)
    if result.route is Route.SHELVE and not result.notes:
        return replace(said, advice=f"Nobody is waiting. {said.advice}")
    return said


def circulated(step: Step, result: Result, located: LocatedItem | None) -> Verdict:
    """`located` is as it was before. Its notes and remarks show, but stop nothing."""
    remarks = [f"Note: {note}" for note in located.item.notes] if located else []
    remarks += (
        [f"{s.words}." for s in located.item.statuses if s in _WORTH_A_LOOK] if located else []
    )
    is_notable = any(note.code not in _ROUTINE for note in result.notes)
    was_lost = located and not _LOST.isdisjoint(located.item.statuses)
    if step is Step.CHECK_IN and was_lost and not is_notable:
        # A server may clear the mark without a word.
        remarks.append(_WAS_LOST)
    tone = Tone.NOTICE if remarks or is_notable else Tone.GOOD
    who, advice = "", ""
    if result.is_queued:
        tone, word = Tone.NOTICE, "Lent offline" if step is Step.CHECK_OUT else "Returned offline"
        advice = (
            f"Due {moment(result.due)}." if result.due else "Set it aside until it has been sent."
        )
    elif step is Step.CHECK_OUT:
        word = f"Due {result.due_words}" if result.due_words else "Lent"
        if result.is_renewal:
            tone, advice = Tone.NOTICE, "They had it already, so it was renewed."
    elif result.request:
        tone, who = Tone.NOTICE, result.request.patron.shelf_name
        word, advice = _for_request(result.request, located)
    elif result.route is Route.SHELVE:
        word, advice = (
            "Shelve",
            joined(located.place, located.shelf_mark, by=" · ") if located else "",
        )
    else:
        tone, word = Tone.ALERT, "Set it aside"
    advice = _sentences(advice, result.message, *remarks)
    return Verdict(tone, word, advice, who, whose(result.notes))


def used(scanned: str, match: Match, uses: int | None) -> Verdict:
    said = verdict(scanned, match)
    counted_as = f"Use no. {uses:,} is counted." if uses else "The use is in this desk's history."
    word = "Use counted" if said.tone is Tone.GOOD else said.word
    return Verdict(said.tone, word, _sentences(said.advice, counted_as), said.patron)


def undecided(scan: Scan, why: str) -> Verdict:
    left = f"{scan.mode.words} of {day(scan.at)}, {scan.at:%H:%M} was not done: libdesk stopped."
    return Verdict(Tone.ALERT, "To decide", joined(left, why, "Do it now, or dismiss it."))


def _sentences(*parts: str) -> str:
    return joined(*parts, by=" · ").replace(". · ", ". ")


def _for_request(request: Request, located: LocatedItem | None) -> tuple[str, str]:
    pickup = request.pickup or ("this desk" if request.on_hold_shelf else "its library")
    if request.state is State.READY:
        until = f" until {day(request.expires)}" if request.expires else ""
        return "Hold shelf", f"Keep it at {pickup}{until}."
    if request.state is State.TRANSIT:
        return "In transit", f"Send it to {pickup}."
    if request.state is not State.OPEN:
        return f"Hold {request.state}", "Take it off the hold shelf, and clear the request."
    is_out = located and not ON_LOAN.isdisjoint(located.item.statuses)
    step = "It is still on loan: check it in." if is_out else "Do not shelve it."
    return "Someone is waiting", f"{request.kind.words} for pickup at {pickup}. {step}"


def _shelve(home: str) -> str:
    return f"Shelve: {home}" if home else "It has no location or call number."


def _send(located: LocatedItem) -> str:
    destination = located.item.destination
    if destination is None:
        destination = located.place or "its library"
    return f"Send it on to {destination}." if destination else "Check it in to learn where it goes."


def needs_label(scanned: str, match: Match) -> Verdict:
    """For a title's number, in a mode that must know which item is in hand."""
    return Verdict(Tone.ALERT, "Label needed", why_no_item(scanned, match))


def _for_item(located: LocatedItem) -> tuple[Tone, str, str]:
    item = located.item
    tone, word, advice = next((v for s, v in _BY_STATUS.items() if s in item.statuses), _NOT_KNOWN)
    home = joined(located.place, located.shelf_mark, by=" · ")
    advice = advice.format(
        shelve=_shelve(home),
        send=_send(located),
        home=home and f" It belongs at {home}.",
    )
    if item.status_text:
        said = f"The server says “{item.status_text}”."
        if tone is Tone.GOOD or not item.statuses:
            return Tone.ALERT, "Set it aside", said
        advice = f"{advice} {said}"
    if item.due_words and not ON_LOAN.isdisjoint(item.statuses):
        advice = f"Due {item.due_words}. {advice}"
    if item.title_holds and item.available:
        holds = f"{counted(item.title_holds, 'hold')} on its title"
        advice = _sentences(advice, f"{holds}: a check-in tells whether this copy is wanted.")
    return tone, word, advice


def _for_titles(match: Match) -> Verdict:
    items = [located.item for title in match.titles for located in title.located_items()]
    availability = availability_words(sum(item.available for item in items), len(items))
    word = "Title found" if len(match.titles) == 1 else f"{len(match.titles)} titles found"
    return Verdict(
        Tone.GOOD, word, f"By its {number_name(match.by)}, not a library label. {availability}."
    )
