"""`scan` and `history`."""

from pathlib import Path
from typing import Any

from libdesk.model.errors import BadInput
from libdesk.model.scans import Mode, Outcome, Scan
from libdesk.model.text import counted

from .command import Commands, Context, Exit, Reply, add, columns, warn, whole_number


def register(commands: Commands) -> None:
    parser = add(
        commands, "scan", _scan, "look barcodes up and add them to the list of scans", acts=True
    )
    parser.add_argument("barcodes", nargs="*", metavar="BARCODE")
    parser.add_argument("--file", type=Path, help="a text, CSV or xlsx file of barcodes")
    parser.add_argument("--fill", action="store_true", help="fill requests with these books")
    parser.add_argument("--pending", action="store_true", help="answer the scans that still wait")

    parser = add(commands, "history", _history, "list past scans, oldest first")
    parser.add_argument("--last", type=whole_number(1, 10**9), metavar="N")
    parser.add_argument("--export", type=Path, metavar="FILE", help="also save as .csv or .xlsx")


def _scan(context: Context) -> Reply:
    scanning = context.desk().scanning
    values = [value for value in context.args.barcodes if value.strip()]
    if context.args.file:
        values += scanning.read_file(context.args.file)
    if not values and not context.args.pending:
        raise BadInput("Give one or more barcodes, or --file with a list of them.")
    scans = context.replayed() if context.args.pending else []
    new = scanning.arrived(values, Mode.FILL if context.args.fill else Mode.LOOK_UP)
    answers = context.answers(new)
    scans += [answer.scan for answer in answers]
    outcomes = {scan.outcome for scan in scans}
    worst = (
        (Outcome.PENDING, Exit.UNREACHABLE),
        (Outcome.ERROR, Exit.BAD_INPUT),
        (Outcome.NOT_FOUND, Exit.REFUSED),
        (Outcome.REFUSED, Exit.REFUSED),
        (Outcome.UNDECIDED, Exit.REFUSED),
    )
    return Reply(
        {"scans": [scan_data(scan) for scan in scans]},
        columns(
            (s.barcode, s.verdict.headline, s.title[:60], s.verdict.full_advice) for s in scans
        ),
        next((status for outcome, status in worst if outcome in outcomes), Exit.DONE).or_worse(
            answers
        ),
    )


def _history(context: Context) -> Reply:
    scanning = context.desk().scanning
    scans = scanning.history(context.args.last)
    if context.args.export:
        scanning.export(context.args.export, scans)
        warn(f"Saved {counted(len(scans), 'scan')} to {context.args.export}.")
    lines = columns(
        (f"{s.at:%Y-%m-%d %H:%M:%S}", s.barcode, s.verdict.word, s.title) for s in scans
    )
    return Reply({"scans": [scan_data(scan) for scan in scans]}, lines or ["No scans yet."])


def scan_data(scan: Scan) -> dict[str, Any]:
    return {
        "at": scan.at.isoformat(),
        "barcode": scan.barcode,
        "mode": scan.mode,
        "outcome": scan.outcome,
        "verdict": scan.verdict.word,
        "message": scan.verdict.full_advice or None,
        "title": scan.title or None,
        "call_number": scan.call_number or None,
        "location": scan.location or None,
    }
