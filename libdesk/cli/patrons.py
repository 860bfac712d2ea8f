"""`patrons`, `account`, `save-patron` and `renew`, and how any command names a patron."""

import argparse
from dataclasses import replace
from datetime import date
from typing import Any

from ..model.accounts import Loan
from ..model.barcodes import plain
from ..model.errors import BadInput, Refused
from ..model.patrons import Credentials, IdKind, Patron
from ..model.requests import Request
from ..model.text import day, joined, moment
from .command import Commands, Context, Exit, Reply, add, columns, patron_secret, warn

_EDITABLE = ("last_name", "first_name", "group", "email", "institution_id")


def register(commands: Commands) -> None:
    parser = add(commands, "patrons", _search, "find patrons by name, card or institution id")
    parser.add_argument("words", nargs="+")

    add_patron_options(add(commands, "account", _account, "show what a patron has and owes"))

    parser = add(commands, "save-patron", _save, "add a patron to the local library, or change one")
    parser.add_argument("card")
    for name in _EDITABLE:
        parser.add_argument(f"--{name.replace('_', '-')}")
    parser.add_argument("--expires", type=iso_date, metavar="DATE")
    parser.add_argument("--new-card", metavar="CARD", help="replace the card")
    parser.add_argument("--note", help="replace the note; empty removes it")
    parser.add_argument("--block", metavar="REASON", help="block the patron; empty unblocks")

    parser = add(commands, "renew", _renew, "renew a patron's loans")
    parser.add_argument("barcodes", nargs="*", metavar="BARCODE")
    parser.add_argument("--all", action="store_true", help="every loan of the patron")
    add_patron_options(parser)


def add_patron_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    secret = "“-” asks for it, or reads LIBDESK_PATRON_SECRET"
    parser.add_argument("--patron", required=required, metavar="CARD", help=secret)
    parser.add_argument("--last-name", default="", help="for vxws without Voyager's database")
    parser.add_argument("--id-type", choices=[kind.value for kind in IdKind], default="barcode")


def named_patron(context: Context) -> Patron:
    args = context.args
    number = patron_secret("Patron's number: ") if args.patron == "-" else args.patron
    return context.desk().patrons.identify(
        Credentials(number, IdKind(args.id_type), args.last_name)
    )


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("write the date like 2027-09-14") from None


def request_data(request: Request) -> dict[str, Any]:
    return {
        "id": request.id,
        "kind": request.kind,
        "status": request.state,
        "message": request.status_words,
        "title": request.title,
        "title_id": request.title_id or None,
        "item_id": request.item_id or None,
        "barcode": request.barcode or None,
        "call_number": request.shelf_mark or None,
        "location": request.location or None,
        "pickup": request.pickup or None,
        "patron": request.patron.shelf_name,
        "position": request.position or None,
        "expires": request.expires and request.expires.isoformat(),
    }


def _patron_data(context: Context, patron: Patron) -> dict[str, Any]:
    return {
        "id": patron.id,
        "barcode": patron.barcode or None,
        **{name: getattr(patron, name) or None for name in _EDITABLE},
        "expires": patron.expires and patron.expires.isoformat(),
        "blocks": context.desk().patrons.blocks(patron),
    }


def _loan_data(loan: Loan) -> dict[str, Any]:
    return {
        "barcode": loan.barcode or None,
        "title": loan.title,
        "due": loan.due and loan.due.isoformat(),
    }


def _cells(patron: Patron) -> tuple[str, ...]:
    expiry = f"expires {day(patron.expires)}" if patron.expires else ""
    return patron.barcode, patron.name, patron.group, expiry


def _search(context: Context) -> Reply:
    found = context.desk().patrons.search(" ".join(context.args.words))
    return Reply(
        {"patrons": [_patron_data(context, patron) for patron in found]},
        columns(map(_cells, found)) or ["No patron found."],
        Exit.DONE if found else Exit.REFUSED,
    )


def _account(context: Context) -> Reply:
    account = context.desk().patrons.account(named_patron(context))
    if account.notice:
        warn(account.notice)
    data = _patron_data(context, account.patron) | {
        "notes": account.patron.notes,
        "loans": [_loan_data(loan) for loan in account.loans],
        "requests": [request_data(request) for request in account.requests],
        "fines": [
            {"description": f.description, "amount": f"{f.amount:.2f}"} for f in account.fines
        ],
    }
    facts = [
        *(("Blocked", block, "") for block in context.desk().patrons.blocks(account.patron)),
        *(("Note", note, "") for note in account.patron.notes),
        *(
            ("Loan", loan.title, f"Due {moment(loan.due)}" if loan.due else "")
            for loan in account.loans
        ),
        *(
            (request.kind.words, request.title, request.status_words)
            for request in account.requests
        ),
        *(("Fine", fine.description, f"{fine.amount:.2f}") for fine in account.fines),
    ]
    return Reply(data, [joined(*_cells(account.patron), by=" · "), *columns(facts)])


def _save(context: Context) -> Reply:
    args, patrons = context.args, context.desk().patrons
    patron = next(iter(patrons.with_card(args.card)), Patron("", args.card))
    given = {name: getattr(args, name) for name in (*_EDITABLE, "expires")} | {
        "barcode": args.new_card
    }
    for name, text in (("notes", args.note), ("blocks", args.block)):
        given[name] = None if text is None else tuple(filter(None, [text]))
    saved = patrons.save(replace(patron, **{k: v for k, v in given.items() if v is not None}))
    return Reply(
        _patron_data(context, saved), [f"{'Changed' if patron.id else 'Added'} {saved.name}."]
    )


def _renew(context: Context) -> Reply:
    args, patrons = context.args, context.desk().patrons
    if bool(args.barcodes) == args.all:
        raise BadInput("Give the barcodes to renew, or --all.")
    account = patrons.account(named_patron(context))
    by_barcode = {plain(loan.barcode): loan for loan in account.loans}
    if missing := [barcode for barcode in args.barcodes if plain(barcode) not in by_barcode]:
        raise Refused(f"{missing[0]} is not on loan to this patron. Nothing was renewed.")
    chosen = list(dict.fromkeys(by_barcode[plain(barcode)] for barcode in args.barcodes))
    renewals = patrons.renew(account.patron, chosen or account.loans)
    results = [
        _loan_data(each.loan)
        | {
            "outcome": "renewed" if each.renewed else "refused",
            "message": each.message,
            "route": None,
        }
        for each in renewals
    ]
    lines = columns(
        (r.loan.title, r.message, f"Due {moment(r.loan.due)}" if r.loan.due else "")
        for r in renewals
    )
    return Reply(
        {"results": results}, lines or ["No loans."], Exit(not all(r.renewed for r in renewals))
    )
