"""`checkout`, `checkin`, `use`, `undo`, `overdue` and `inventory`."""

from pathlib import Path
from typing import Any

from ..model.accounts import Loan
from ..model.errors import BadInput
from ..model.patrons import Patron
from ..model.scans import Mode, Outcome, Scan
from ..model.text import counted, joined, moment
from ..services.lookup import Match
from ..services.shelf_reading import Fault
from .command import Commands, Context, Exit, Reply, add, columns, warn
from .patrons import iso_date

_DONE = {Mode.CHECK_OUT: "lent", Mode.CHECK_IN: "returned", Mode.IN_HOUSE: "counted"}
_STATUS = {
    Outcome.DONE: Exit.DONE,
    Outcome.ERROR: Exit.BAD_INPUT,
    Outcome.QUEUED: Exit.UNREACHABLE,
    Outcome.PENDING: Exit.UNREACHABLE,
}


def register(commands: Commands) -> None:
    parser = add(commands, "checkout", _checkout, "lend books")
    parser.add_argument("--patron", required=True, metavar="CARD")
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")
    parser.add_argument("--override", action="store_true", help="despite a block or another's hold")
    parser.add_argument("--receipt", action="store_true", help="print a receipt as text")

    parser = add(commands, "checkin", _checkin, "take books back")
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")
    parser.add_argument("--date", type=iso_date, help="the day they were really returned")

    parser = add(commands, "use", _use, "count books that were used in the library")
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")

    add(commands, "undo", _undo, "undo the last loan, return, renewal or in-house use")
    add(commands, "overdue", _overdue, "list the loans that are overdue")

    parser = add(commands, "inventory", _inventory, "check a shelf from its barcodes, in order")
    parser.add_argument("file", nargs="?", type=Path, help="default: the window's session")
    parser.add_argument("--export", type=Path, metavar="FILE", help="also save as .csv or .xlsx")


def _answers(context: Context, mode: Mode, borrower: str | None = None) -> list[tuple[Scan, Match]]:
    scanning, args = context.desk().scanning, context.args
    scans = scanning.store(
        scanning.arrived(args.barcodes, mode, borrower, getattr(args, "date", None))
    )
    return [
        scanning.answer(s, "override" if getattr(args, "override", False) else "item")
        for s in scans
    ]


def _reply(answers: list[tuple[Scan, Match]]) -> Reply:
    results: list[dict[str, Any]] = []
    for scan, match in answers:
        due = match.result and match.result.due
        results.append(
            {
                "barcode": scan.barcode,
                "outcome": _DONE[scan.mode] if scan.outcome is Outcome.DONE else scan.outcome,
                "message": joined(f"{scan.verdict.headline}.", scan.verdict.advice),
                "title": scan.title or None,
                "due": due.isoformat() if due else None,
                "route": match.result and match.result.route,
            }
        )
    lines = columns(
        (each["barcode"], (each["title"] or "")[:40], each["message"]) for each in results
    )
    return Reply(
        {"results": results}, lines, max(_STATUS.get(s.outcome, Exit.REFUSED) for s, _ in answers)
    )


def _checkout(context: Context) -> Reply:
    desk, card = context.desk(), context.args.patron.strip()
    if not card:
        raise BadInput("Give the patron's card number.")
    patron = Patron("", card)
    if desk.circulating.is_local:
        patron = next(iter(desk.patrons.with_card(card)), patron)
    answers = _answers(context, Mode.CHECK_OUT, patron.barcode)
    desk.circulating.end_session()
    reply = _reply(answers)
    if context.args.receipt:
        loans = [
            Loan("", scan.barcode, scan.title, match.result.due)
            for scan, match in answers
            if match.result
        ]
        receipt = [
            line for each in desk.slips.receipt(patron, loans) for line in each.text.split("\n")
        ]
        return Reply(reply.data | {"receipt": receipt}, [*reply.lines, "", *receipt], reply.status)
    return reply


def _checkin(context: Context) -> Reply:
    return _reply(_answers(context, Mode.CHECK_IN))


def _use(context: Context) -> Reply:
    return _reply(_answers(context, Mode.IN_HOUSE))


def _undo(context: Context) -> Reply:
    message = f"Undid {context.desk().circulating.undo()}."
    return Reply({"outcome": "undone", "message": message}, [message])


def _overdue(context: Context) -> Reply:
    loans = context.desk().circulating.overdue()
    data = [
        {"barcode": loan.barcode, "title": loan.title, "due": loan.due and loan.due.isoformat()}
        | {"patron": patron.name, "card": patron.barcode, "email": patron.email or None}
        for patron, loan in loans
    ]
    lines = columns(
        (moment(x.due) if x.due else "", x.title[:40], x.barcode, p.name, p.email) for p, x in loans
    )
    return Reply({"loans": data}, lines or ["Nothing is overdue."])


def _inventory(context: Context) -> Reply:
    desk, args = context.desk(), context.args
    report = desk.shelves.report(
        desk.scanning.read_file(args.file) if args.file else desk.shelves.session()
    )
    if report.notice:
        warn(report.notice)
    if args.export:
        desk.shelves.export(args.export, report)
    data: dict[str, Any] = {
        fault.value: [
            each.barcode for each in report.findings if each.fault is fault and each.barcode
        ]
        for fault in Fault
    }
    data["findings"] = [
        {
            "kind": f.fault,
            "barcode": f.barcode or None,
            "call_number": f.call_number or None,
            "title": f.title or None,
            "message": f.advice,
        }
        for f in report.findings
    ]
    summary = joined(f"{counted(report.seen, 'book')} read", report.location, by=" in ")
    lines = [
        f"{summary}: {counted(len(report.findings), 'finding')}.",
        *columns(f.cells() for f in report.findings),
    ]
    return Reply(data | {"seen": report.seen, "location": report.location or None}, lines)
