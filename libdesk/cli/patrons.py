"""Finding and changing patrons, their accounts, and how any command names a patron."""

import argparse
import sys
from dataclasses import replace
from datetime import date
from typing import Any

from libdesk.model.circulation.accounts import Loan, LoanStanding
from libdesk.model.circulation.fees import balance_words
from libdesk.model.circulation.patron_editing import CardWasReplaced, lost_in_merge, purge_words
from libdesk.model.circulation.patron_search import FoundPatrons
from libdesk.model.circulation.patrons import Credentials, IdKind, Patron
from libdesk.model.circulation.requests import Request
from libdesk.model.errors import BadInput, Refused
from libdesk.model.money import money
from libdesk.model.text import day, joined
from libdesk.services.circulation.patrons import MOST_FOUND

from .command import Commands, Context, Exit, Reply, add, columns, patron_secret, warn

_EDITABLE = ("last_name", "first_name", "group", "email", "phone", "institution_id")


def register(commands: Commands) -> None:
    parser = add(commands, "patrons", _search, "find patrons by name, e-mail, card or id")
    parser.add_argument("words", nargs="*")
    parser.add_argument("--all", action="store_true", help="every match; with no words, everyone")

    add_patron_options(add(commands, "account", _account, "show what a patron has and owes"))

    parser = add(commands, "save-patron", _save, "add a patron to the local library, or change one")
    parser.add_argument("card")
    for name in _EDITABLE:
        parser.add_argument(f"--{name.replace('_', '-')}")
    parser.add_argument("--expires", type=iso_date, metavar="DATE")
    parser.add_argument("--new-card", metavar="CARD", help="replace the card")
    parser.add_argument("--reuse-card", action="store_true", help="even another's replaced card")
    parser.add_argument("--note", help="replace the note; empty removes it")
    parser.add_argument("--block", metavar="REASON", help="block the patron; empty unblocks")

    parser = add(commands, "delete-patron", _delete, "delete a patron with no loans or fees")
    parser.add_argument("card")

    parser = add(commands, "merge-patrons", _merge, "make one patron of two")
    parser.add_argument("keep", help="the card that stays valid")
    parser.add_argument("other", help="the card of the duplicate")

    parser = add(commands, "purge-patrons", _purge, "delete the patrons who expired long ago")
    parser.add_argument("--expired-before", type=iso_date, required=True, metavar="DATE")
    parser.add_argument("--dry-run", action="store_true", help="only list them")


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
        "suspended_until": request.suspended_until and request.suspended_until.isoformat(),
        "obstacle": request.obstacle,
    }


def _patron_data(context: Context, patron: Patron) -> dict[str, Any]:
    return {
        "id": patron.id,
        "barcode": patron.barcode or None,
        **{name: getattr(patron, name) or None for name in _EDITABLE},
        "expires": patron.expires and patron.expires.isoformat(),
        "blocks": context.desk().patrons.blocks(patron),
    }


def loan_data(loan: Loan) -> dict[str, Any]:
    return {
        "barcode": loan.barcode or None,
        "title": loan.title,
        "due": loan.due and loan.due.isoformat(),
        "status": loan.standing,
        "renewals": loan.renewals,
        "fine": money(loan.fine),
    }


def due_words(loan: Loan) -> str:
    standing = "" if loan.standing is LoanStanding.ON_LOAN else loan.standing.words
    fine = f"Fine so far {money(loan.fine)}" if loan.fine else ""
    due = f"Due {loan.due_words}" if loan.due_words else ""
    return joined(due, standing, loan.status_text, fine, by=" · ")


def _cells(patron: Patron) -> tuple[str, ...]:
    expiry = f"expires {day(patron.expires)}" if patron.expires else ""
    return patron.barcode, patron.name, patron.group, expiry


def _search(context: Context) -> Reply:
    args, text = context.args, " ".join(context.args.words).strip()
    if not (args.words or args.all):
        raise BadInput("Give a name, an e-mail address, a card or an institution id, or --all.")
    patrons = context.desk().patrons
    if args.all and not patrons.can.list_all:
        raise Refused("This system cannot list all its patrons. Give a name, without --all.")
    found = FoundPatrons()
    if text or args.all:
        found = patrons.find(text, limit=sys.maxsize if args.all else MOST_FOUND)
    if found.notice:
        warn(found.notice)
    if found.total != len(found.patrons):
        cure = "Give more of the name, or --all." if found.total else "Give more of the name."
        warn(f"These are the first {len(found.patrons)}. {cure}")
    return Reply(
        {"patrons": [_patron_data(context, p) for p in found.patrons], "total": found.total},
        columns(map(_cells, found.patrons)) or ["No patron found."],
        Exit.DONE if found.patrons else Exit.REFUSED,
    )


def _account(context: Context) -> Reply:
    context.heed_closures()
    account = context.desk().patrons.account(named_patron(context))
    if account.notice:
        warn(account.notice)
    data = _patron_data(context, account.patron) | {
        "notes": account.patron.notes,
        "loans": [loan_data(loan) for loan in account.loans],
        "requests": [request_data(request) for request in account.requests],
        "fines": [
            {"description": f.description, "amount": money(f.amount), "id": f.id or None}
            for f in account.fees
        ],
        "balance": money(account.balance),
    }
    facts = [
        *(("Blocked", block, "") for block in context.desk().patrons.blocks(account.patron)),
        *(("Note", note, "") for note in account.patron.notes),
        *(("Loan", loan.title, due_words(loan)) for loan in account.loans),
        *(
            (request.kind.words, request.title, request.status_words)
            for request in account.requests
        ),
        *((joined("Fee", fee.id), fee.description, money(fee.amount)) for fee in account.fees),
    ]
    if account.fees:
        blocked = "They cannot borrow." if account.is_blocked_by_fees else ""
        facts.append(("Balance", balance_words(account.balance), blocked))
    return Reply(data, [joined(*_cells(account.patron), by=" · "), *columns(facts)])


def _save(context: Context) -> Reply:
    args, patrons = context.args, context.desk().patrons
    read = next(iter(patrons.with_card(args.card)), None)
    given = {name: getattr(args, name) for name in (*_EDITABLE, "expires")}
    given["barcode"] = args.new_card
    for name, text in (("notes", args.note), ("blocks", args.block)):
        given[name] = None if text is None else tuple(filter(None, [text]))
    changes = {name: value for name, value in given.items() if value is not None}
    wanted = replace(read or Patron("", args.card), **changes)
    if not (read or args.reuse_card) and patrons.replaced_card(args.card):
        raise Refused(
            "That card has been replaced. Give the patron's new card, or give this one to someone "
            "else with --reuse-card."
        )
    try:
        saved = patrons.save(wanted, read, reuse_card=args.reuse_card)
    except CardWasReplaced as error:
        raise Refused(f"{error} Use another, or add --reuse-card.") from None
    return Reply(_patron_data(context, saved), [f"{'Changed' if read else 'Added'} {saved.name}."])


def _delete(context: Context) -> Reply:
    patrons = context.desk().patrons
    patron = patrons.identify(Credentials(context.args.card))
    patrons.delete(patron)
    message = f"Deleted {patron.name}."
    return Reply({"outcome": "deleted", "message": message}, [message])


def _merge(context: Context) -> Reply:
    args, patrons = context.args, context.desk().patrons
    keep, other = (_card_holder(context, card) for card in (args.keep, args.other))
    merged = patrons.merge(keep, other)
    lost = ", ".join(lost_in_merge(keep, other))
    message = joined(
        f"Merged {other.name} into {merged.name}. Card {other.barcode} is no longer valid.",
        lost and f"Not kept: {lost}.",
    )
    data = {"outcome": "merged", "message": message, "patron": _patron_data(context, merged)}
    return Reply(data, [message])


def _card_holder(context: Context, card: str) -> Patron:
    try:
        return context.desk().patrons.identify(Credentials(card))
    except Refused as error:
        raise Refused(f"{card}: {error}") from None


def _purge(context: Context) -> Reply:
    args, patrons = context.args, context.desk().patrons
    expired = patrons.expired(args.expired_before)
    if not args.dry_run:
        expired = patrons.purge(args.expired_before, [each.patron for each in expired])
    message = purge_words(expired, is_done=not args.dry_run)
    data = {
        "outcome": "previewed" if args.dry_run else "purged",
        "message": message,
        "patrons": [_patron_data(context, e.patron) for e in expired if not e.hindrances],
        "kept": [
            _patron_data(context, e.patron) | {"reasons": e.hindrances}
            for e in expired
            if e.hindrances
        ],
    }
    lines = columns((*_cells(e.patron), e.why_kept and f"kept: {e.why_kept}") for e in expired)
    return Reply(data, [*lines, message])
