"""`checkout`, `checkin`, `use`, `undo` and `inventory`."""

from pathlib import Path
from typing import Any

from libdesk.model.catalog import barcodes
from libdesk.model.circulation.patrons import Patron
from libdesk.model.errors import BadInput
from libdesk.model.scans import Mode, Outcome
from libdesk.model.text import counted, joined
from libdesk.services.scanning.answer import Answer, Meant
from libdesk.services.scanning.shelf_reading import Fault

from .command import Commands, Context, Exit, Reply, add, columns, warn
from .loans import add_due_option, add_fee_option, warn_of_fees
from .patrons import iso_date

_DONE = {Mode.CHECK_OUT: "lent", Mode.CHECK_IN: "returned", Mode.IN_HOUSE: "counted"}
_STATUS = {
    Outcome.DONE: Exit.DONE,
    Outcome.ERROR: Exit.BAD_INPUT,
    Outcome.QUEUED: Exit.UNREACHABLE,
    Outcome.PENDING: Exit.UNREACHABLE,
}


def register(commands: Commands) -> None:
    parser = add(commands, "checkout", _checkout, "lend books", acts=True)
    parser.add_argument("--patron", required=True, metavar="CARD")
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")
    parser.add_argument(
        "--override",
        action="store_true",
        help="despite a block, a limit, or another's hold or loan",
    )
    parser.add_argument(
        "--on-behalf", action="store_true", help="they collect it for another patron: end the hold"
    )
    add_due_option(parser)
    add_fee_option(parser)
    parser.add_argument("--receipt", action="store_true", help="print a receipt as text")

    parser = add(commands, "checkin", _checkin, "take books back", acts=True)
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")
    parser.add_argument("--date", type=iso_date, help="the day they were really returned")
    parser.add_argument("--forgive", action="store_true", help="charge no fine")

    parser = add(commands, "use", _use, "count books that were used in the library", acts=True)
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")

    add(commands, "undo", _undo, "undo the last action that a command made", acts=True)

    parser = add(commands, "inventory", _inventory, "check a shelf from its barcodes, in order")
    parser.add_argument("file", nargs="?", type=Path, help="default: the window's session")
    parser.add_argument("--export", type=Path, metavar="FILE", help="also save as .csv or .xlsx")


def _reply(answers: list[Answer]) -> Reply:
    results = [_result_data(answer) for answer in answers]
    lines = columns(
        (each["barcode"], (each["title"] or "")[:40], each["message"]) for each in results
    )
    status = max(_STATUS.get(answer.scan.outcome, Exit.REFUSED) for answer in answers)
    return Reply({"results": results}, lines, status.or_worse(answers))


def _result_data(answer: Answer) -> dict[str, Any]:
    scan, result = answer.scan, answer.result
    outcome = _DONE[scan.mode] if scan.outcome is Outcome.DONE else scan.outcome
    return {
        "barcode": scan.barcode,
        "outcome": "renewed" if result and result.is_renewal else outcome,
        "message": joined(f"{scan.verdict.headline}.", scan.verdict.full_advice),
        "title": scan.title or None,
        "due": result.due.isoformat() if result and result.due else None,
        "route": result.route if result else None,
        "reasons": [reason.code for reason in answer.reasons],
    }


def _checkout(context: Context) -> Reply:
    desk, card = context.desk(), context.args.patron.strip()
    if not card:
        raise BadInput("Give the patron's card number.")
    patron = Patron("", barcodes.bare(card))
    if desk.circulating.can.needs_patron_id:
        patron = next(iter(desk.patrons.with_card(card)), patron)
    desk.scanning.store_choice(patron)
    desk.scanning.choose(patron)
    args = context.args
    meant = Meant.OVERRIDE if args.override else Meant.ITEM
    if args.on_behalf:
        meant = Meant.ON_BEHALF_ANYWAY if args.override else Meant.ON_BEHALF
    if args.accept_fee and meant is Meant.ITEM:
        meant = Meant.FEE_ACCEPTED
    scans = desk.scanning.arrived(args.barcodes, Mode.CHECK_OUT, due=args.due)
    answers = context.answers(scans, meant)
    desk.scanning.choose(None)
    warn_of_fees(reason for answer in answers for reason in answer.reasons)
    reply = _reply(answers)
    if not context.args.receipt:
        return reply
    slip = desk.slips.receipt(patron, answers[-1].session.loans)
    receipt = [line for each in slip for line in each.text.split("\n")]
    return Reply(reply.data | {"receipt": receipt}, [*reply.lines, "", *receipt], reply.status)


def _checkin(context: Context) -> Reply:
    args = context.args
    scans = context.desk().scanning.arrived(
        args.barcodes, Mode.CHECK_IN, backdate=args.date, forgives=args.forgive
    )
    return _reply(context.answers(scans, Meant.ITEM))


def _use(context: Context) -> Reply:
    scans = context.desk().scanning.arrived(context.args.barcodes, Mode.IN_HOUSE)
    return _reply(context.answers(scans, Meant.ITEM))


def _undo(context: Context) -> Reply:
    message = f"Undid {context.desk().scanning.undo().what}."
    return Reply({"outcome": "undone", "message": message}, [message])


def _inventory(context: Context) -> Reply:
    desk, args = context.desk(), context.args
    scanned = desk.scanning.read_file(args.file) if args.file else desk.shelves.session()
    context.tell_cost(len(set(scanned)))
    report = desk.shelves.report(scanned)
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
