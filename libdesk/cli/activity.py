"""`activity`, and `review` for what staff must decide."""

from typing import Any

from libdesk.model.circulation.events import Event
from libdesk.model.errors import Refused
from libdesk.model.money import money
from libdesk.model.scans import Outcome, Scan
from libdesk.model.text import counted, joined
from libdesk.services.circulation.loans import MOST_EVENTS

from .command import Commands, Context, Exit, Reply, add, columns, warn, whole_number
from .patrons import request_data
from .scans import scan_data

_STATUS = {
    Outcome.DONE: Exit.DONE,
    Outcome.QUEUED: Exit.UNREACHABLE,
    Outcome.PENDING: Exit.UNREACHABLE,
}


def register(commands: Commands) -> None:
    parser = add(commands, "activity", _activity, "list what has happened, oldest first")
    parser.add_argument("--item", metavar="BARCODE")
    parser.add_argument(
        "--last",
        type=whole_number(1, 10**9),
        default=MOST_EVENTS,
        metavar="N",
        help=f"default: {MOST_EVENTS}",
    )

    summary = "list scans that were left undone, and requests that nothing can fill"
    decision = add(commands, "review", _review, summary, acts=True).add_mutually_exclusive_group()
    decision.add_argument(
        "--do", type=whole_number(1, 10**15), metavar="ID", help="do that scan now"
    )
    decision.add_argument("--dismiss", type=whole_number(1, 10**15), metavar="ID")


def _activity(context: Context) -> Reply:
    desk, args, item_id = context.desk(), context.args, None
    if args.item is not None:
        item_id = desk.lookup.item(args.item).item.id
    events = desk.circulating.events(item_id, args.last + 1)
    if len(events) > args.last:
        events = events[1:]
        warn(f"These are the last {args.last:,}. Raise --last for more.")
    lines = columns(
        (
            f"{event.at:%Y-%m-%d %H:%M}",
            event.desk,
            event.barcode,
            event.title[:40],
            joined(event.words, event.patron, by=" · "),
        )
        for event in events
    )
    return Reply({"events": list(map(_event_data, events))}, lines or ["Nothing has happened yet."])


def _event_data(event: Event) -> dict[str, Any]:
    return {
        "at": event.at.isoformat(),
        "kind": event.kind,
        "barcode": event.barcode or None,
        "desk": event.desk or None,
        "title": event.title or None,
        "due": event.due.isoformat() if event.due else None,
        "statuses": [status.label for status in event.statuses],
        "amount": None if event.amount is None else money(event.amount),
        "group": event.group or None,
        "patron": event.patron or None,
        "undone": event.was_undone,
        "message": event.words,
    }


def _review(context: Context) -> Reply:
    desk, args = context.desk(), context.args
    settled = context.replayed()
    scans = desk.scanning.undecided()
    if args.do or args.dismiss:
        return _decide(context, scans)
    requests = desk.pulling.unfillable()
    not_done = [scan for scan in settled if scan.outcome is Outcome.ERROR]
    for_window = desk.leftovers.kept_for_window()
    lines = columns(
        [
            *((f"Scan {s.id}", s.barcode, s.title[:40], _to_decide(s)) for s in scans),
            *((f"Request {r.id}", r.barcode, r.title[:40], f"{r.status_words}.") for r in requests),
        ]
    )
    lines += columns(("Not done", s.barcode, s.title[:40], s.verdict.advice) for s in not_done)
    if for_window:
        lines.append(f"Open the window: it has {counted(len(for_window), 'scan')} to finish.")
    data = {
        "not_done": list(map(scan_data, not_done)),
        "for_window": len(for_window),
        "scans": [{"id": str(s.id), "card": s.borrower or None, **scan_data(s)} for s in scans],
        "requests": [request_data(request) for request in requests],
    }
    return Reply(data, lines or ["Nothing to review."])


def _decide(context: Context, undecided: list[Scan]) -> Reply:
    scanning, args = context.desk().scanning, context.args
    scan = next((scan for scan in undecided if scan.id == (args.do or args.dismiss)), None)
    if scan is None:
        raise Refused("No such scan waits for a decision. “libdesk review” lists those that do.")
    answer = scanning.do_now(scan) if args.do else scanning.dismiss(scan)
    scan = answer.scan
    is_dismissed = bool(args.dismiss) and scan.outcome is Outcome.REFUSED
    message = joined(f"{scan.verdict.headline}.", scan.verdict.advice)
    data = {
        "outcome": "dismissed" if is_dismissed else scan.outcome,
        "message": message,
        "reasons": [reason.code for reason in answer.reasons],
    }
    status = Exit.DONE if is_dismissed else _STATUS.get(scan.outcome, Exit.REFUSED)
    return Reply(data, [message], status)


def _to_decide(scan: Scan) -> str:
    return joined(f"For card {scan.borrower}." if scan.borrower else "", scan.verdict.advice)
