"""Listing loans, and what staff decide about them."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from libdesk.desk import Desk
from libdesk.model.circulation.accounts import Account, ItemChange, Loan
from libdesk.model.circulation.patrons import Credentials, Patron
from libdesk.model.circulation.reasons import Reason, asks_for_fee
from libdesk.model.errors import BadInput, Refused
from libdesk.model.text import abridged, day

from .command import Commands, Context, Exit, Reply, add, columns, warn
from .fees import amount
from .patrons import add_patron_options, due_words, iso_date, loan_data, named_patron

_Change = Callable[[Sequence[str]], list[ItemChange]]
_LATEST_YEAR = 2200


def register(commands: Commands) -> None:
    parser = add(commands, "loans", _loans, "list all loans, or say who has an item")
    parser.add_argument("--item", metavar="BARCODE")
    add(commands, "overdue", _overdue, "list the loans that are overdue")

    parser = add(commands, "renew", _renew, "renew a patron's loans", acts=True)
    parser.add_argument("barcodes", nargs="*", metavar="BARCODE")
    parser.add_argument("--all", action="store_true", help="every loan of the patron")
    parser.add_argument("--override", action="store_true", help="despite a limit, block or request")
    add_due_option(parser)
    add_fee_option(parser)
    add_patron_options(parser)

    parser = add(commands, "set-due", _set_due, "give loans a new due date", acts=True)
    parser.add_argument("barcodes", nargs="*", metavar="BARCODE")
    parser.add_argument("--all", action="store_true", help="every loan")
    parser.add_argument("--patron", metavar="CARD", help="with --all: only theirs")
    for name in ("from", "to"):
        which = f"with --all: only those now due {name} this day"
        parser.add_argument(f"--due-{name}", type=iso_date, metavar="DATE", help=which)
    parser.add_argument("--override", action="store_true", help="despite a booking or a past date")
    add_due_option(parser, required=True)

    parser = add(commands, "lost", _lost, "close a loan whose item is lost", acts=True)
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")
    parser.add_argument("--price", type=amount, help="to charge, in place of the rules' price")

    for name, run, summary in (
        ("claimed-returned", _claimed, "suspend a loan that the patron says was returned"),
        ("send-home", _send_home, "put items in transit to their own location"),
    ):
        parser = add(commands, name, run, summary, acts=True)
        parser.add_argument("barcodes", nargs="+", metavar="BARCODE")
    add(commands, "transits", _transits, "list what is travelling")


def add_due_option(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    words = "a due date of your own: 2027-09-14, or 2027-09-14T16:00"
    parser.add_argument("--due", type=_due, required=required, metavar="DATE", help=words)


def add_fee_option(parser: argparse.ArgumentParser) -> None:
    words = "the patron agrees to what a SIP2 server charges for it"
    parser.add_argument("--accept-fee", action="store_true", help=words)


def warn_of_fees(reasons: Iterable[Reason]) -> None:
    if asks_for_fee(reasons):
        warn("If the patron agrees to the fee, give that barcode again with --accept-fee.")


def _due(text: str) -> date:
    try:
        due = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
    except ValueError:
        due = None
    if due is None or getattr(due, "tzinfo", None) or not 1970 < due.year <= _LATEST_YEAR:
        raise argparse.ArgumentTypeError("write the date like 2027-09-14, or 2027-09-14T16:00")
    return due


def _loans(context: Context) -> Reply:
    context.heed_closures()
    desk, barcode = context.desk(), context.args.item
    if barcode is None:
        return _listing(desk.loan_changes.loans(), "Nothing is on loan.")
    loans = desk.loan_changes.loans(desk.lookup.item(barcode).item.id)
    return _listing(loans, "It is not on loan to any patron here.")


def _overdue(context: Context) -> Reply:
    context.heed_closures()
    return _listing(context.desk().circulating.overdue(), "Nothing is overdue.")


def _listing(loans: Sequence[tuple[Patron, Loan]], empty: str) -> Reply:
    data = [
        loan_data(loan)
        | {"barcode": loan.barcode}
        | {"patron": patron.name, "card": patron.barcode, "email": patron.email or None}
        for patron, loan in loans
    ]
    lines = columns(
        (abridged(x.title, 40), x.barcode, p.name, p.barcode, p.email, due_words(x))
        for p, x in loans
    )
    return Reply({"loans": data}, lines or [empty])


def _renew(context: Context) -> Reply:
    args, desk = context.args, context.desk()
    if bool(args.barcodes) == args.all:
        raise BadInput("Give the barcodes to renew, or --all.")
    account = desk.patrons.account(named_patron(context))
    try:
        named = [_named_loan(desk, barcode, account) for barcode in args.barcodes]
    except Refused as error:
        raise Refused(f"{error} Nothing was renewed.") from None
    loans = list(dict.fromkeys(named)) or account.loans
    if args.override or args.due:
        renew = desk.loan_changes.renew
        renewals = renew(account.patron, loans, override=args.override, due=args.due)
    elif args.all and (account.has_unnamed_loans or not args.accept_fee):
        renewals = desk.patrons.renew_all(account)
    else:
        renewals = desk.patrons.renew(account.patron, loans, accepts_fee=args.accept_fee)
    warn_of_fees(reason for each in renewals for reason in each.reasons)
    results = [
        loan_data(each.loan)
        | {
            "outcome": "renewed" if each.renewed else "refused",
            "message": each.message,
            "route": None,
            "reasons": [reason.code for reason in each.reasons],
        }
        for each in renewals
    ]
    lines = columns(
        (r.loan.title, r.message, f"Due {r.loan.due_words}" if r.loan.due_words else "")
        for r in renewals
    )
    status = Exit.DONE if all(each.renewed for each in renewals) else Exit.REFUSED
    return Reply({"results": results}, lines or ["No loans."], status)


def _named_loan(desk: Desk, barcode: str, account: Account) -> Loan:
    try:
        return desk.quick_lookup.loan(barcode, account.loans)
    except Refused:
        if not account.has_unnamed_loans:
            raise
    # The list cannot show whether it is theirs, so the server is left to say.
    return Loan.with_barcode(barcode)


def _set_due(context: Context) -> Reply:
    args, changes = context.args, context.desk().loan_changes
    if bool(args.barcodes) == args.all:
        raise BadInput("Give the barcodes of the loans, or --all.")
    if args.barcodes and (args.patron or args.due_from or args.due_to):
        raise BadInput("--patron, --due-from and --due-to go with --all, not with barcodes.")
    change = partial(changes.set_due, due=args.due, override=args.override)
    if args.barcodes:
        return _change_scanned(context, change, "changed")
    loans = changes.chosen(_card_holder(context), args.due_from, args.due_to)
    done = change([loan.item_id for loan in loans])
    return _reply(
        [_result(x.barcode, x.title, c, "changed") for x, c in zip(loans, done, strict=True)]
    )


def _card_holder(context: Context) -> Patron | None:
    card = context.args.patron
    return None if card is None else context.desk().patrons.identify(Credentials(card))


def _lost(context: Context) -> Reply:
    change = partial(context.desk().loan_changes.mark_lost, price=context.args.price)
    return _change_scanned(context, change, "lost")


def _claimed(context: Context) -> Reply:
    return _change_scanned(context, context.desk().loan_changes.claim_returned, "claimed_returned")


def _send_home(context: Context) -> Reply:
    return _change_scanned(context, context.desk().loan_changes.send_home, "sent")


def _change_scanned(context: Context, change: _Change, outcome: str) -> Reply:
    """A barcode that is no item's is said so in its place, and the rest go ahead."""
    found, unknown = {}, {}
    for barcode in context.args.barcodes:
        try:
            found[barcode] = context.desk().lookup.item(barcode)
        except Refused as error:
            unknown[barcode] = ItemChange("", False, str(error))
    item_ids = list(dict.fromkeys(located.item.id for located in found.values()))
    changes = {each.item_id: each for each in change(item_ids)}
    return _reply(
        [
            _result(barcode, found[barcode].title.title, changes[found[barcode].item.id], outcome)
            if barcode in found
            else _result(barcode, "", unknown[barcode], outcome) | {"outcome": "not_found"}
            for barcode in context.args.barcodes
        ]
    )


def _result(barcode: str, title: str, change: ItemChange, outcome: str) -> dict[str, Any]:
    return {
        "barcode": barcode,
        "outcome": outcome if change.is_done else "refused",
        "message": change.message,
        "title": title or None,
        "due": change.due.isoformat() if change.due else None,
        "route": None,
        "reasons": [reason.code for reason in change.reasons],
    }


def _reply(results: list[dict[str, Any]]) -> Reply:
    lines = columns((r["barcode"], abridged(r["title"] or "", 40), r["message"]) for r in results)
    has_failed = any(result["outcome"] in ("refused", "not_found") for result in results)
    status = Exit.REFUSED if has_failed else Exit.DONE
    return Reply({"results": results}, lines or ["No loans."], status)


def _transits(context: Context) -> Reply:
    transits = context.desk().loan_changes.transits()
    data = [
        {
            "barcode": each.barcode or None,
            "title": each.title,
            "call_number": each.call_number or None,
            "destination": each.destination or None,
            "since": each.since and each.since.isoformat(),
            "request_id": each.request_id or None,
        }
        for each in transits
    ]
    lines = columns(
        (
            each.barcode,
            abridged(each.title, 40),
            f"To {each.destination}" if each.destination else "",
            "For a request" if each.request_id else "Going home",
            f"since {day(each.since)}" if each.since else "",
        )
        for each in transits
    )
    return Reply({"transits": data}, lines or ["Nothing is in transit."])
