"""`request` and the commands that follow a request to the hold shelf."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from libdesk.model.catalog import barcodes
from libdesk.model.catalog.records import By
from libdesk.model.circulation.patrons import IdKind, Patron
from libdesk.model.circulation.requests import Kind, NewRequest, Request, Slot
from libdesk.model.errors import BadInput, DeskError, Refused, Unreachable
from libdesk.model.forms import Choice
from libdesk.model.outbox import Delivery, OutboxEntry, PlacedRequest
from libdesk.model.text import fold, joined, moment
from libdesk.services.circulation.fulfilment import NO_LISTS
from libdesk.services.circulation.request_verdicts import on_cancelling, verdict_on
from libdesk.services.circulation.requests import Selection
from libdesk.services.circulation.slips import Style

from .command import Commands, Context, Exit, Reply, add, columns, warn, whole_number
from .patrons import add_patron_options, iso_date, named_patron, request_data

_STATUS = {Delivery.PLACED: Exit.DONE, Delivery.REFUSED: Exit.REFUSED, Delivery.FLAGGED: Exit.DONE}
_TIME = "%Y-%m-%dT%H:%M"


def register(commands: Commands) -> None:
    parser = add(commands, "request", _request, "place a hold, recall, call slip or other request")
    parser.add_argument("kind", choices=[kind.value for kind in Kind])
    add_patron_options(parser)
    book = parser.add_mutually_exclusive_group(required=True)
    book.add_argument("--item", metavar="BARCODE", help="this item")
    book.add_argument("--bib", metavar="ID", help="any item of this title")
    parser.add_argument("--pickup", metavar="LOCATION", help="a code, a name, or your system's id")
    parser.add_argument("--needed-by", type=iso_date, metavar="DATE")
    parser.add_argument("--comment", default="", metavar="TEXT")
    parser.add_argument("--group", help="hold, recall: any item in this request group")
    parser.add_argument("--holding", metavar="ID", help="callslip with --bib: where to fetch from")
    for name in ("enumeration", "chronology", "year"):
        parser.add_argument(f"--{name}", default="", help="with --bib: which volume or part")
    for name in ("start", "end"):
        parser.add_argument(f"--{name}", type=_time, metavar="TIME", help="shortloan")
    for name in ("pickup-library", "holding-library"):
        parser.add_argument(f"--{name}", metavar="LIBRARY", help="ub: a name, or an id with @")
    for name, whose in (("remote-bib", "title"), ("remote-item", "item")):
        summary = f"ub from another --holding-library: the {whose}'s id there"
        parser.add_argument(f"--{name}", default="", metavar="ID", help=summary)

    parser = add(commands, "requests", _requests, "list requests")
    add_patron_options(parser, required=False)
    parser.add_argument(
        "--placed-here",
        action="store_true",
        help="only this desk's notes of storage, short loan and Universal Borrowing requests",
    )
    parser.add_argument(
        "--remove-note", type=whole_number(1, 10**15), metavar="ID", help="the request stays"
    )

    parser = add(commands, "cancel", _cancel, "cancel a request", acts=True)
    parser.add_argument("id", help="as “requests” shows it")
    add_patron_options(parser, required=False)

    parser = add(commands, "pull-list", _pull_list, "list what to fetch, in shelf order")
    parser.add_argument("--location", default="", help="only where the name has these words")

    add(
        commands, "hold-shelf", _hold_shelf, "list what waits to be collected, and what has expired"
    )

    parser = add(
        commands,
        "advance",
        _advance,
        "mark a request pulled, arrived, or collected and lent",
        acts=True,
    )
    parser.add_argument("id")
    parser.add_argument("--override", action="store_true", help="lend it despite a block or limit")

    parser = add(
        commands,
        "not-found",
        _not_found,
        "say that a book on the pull list is not there",
        acts=True,
    )
    parser.add_argument("id")
    parser.add_argument("--reason", required=True)

    parser = add(commands, "slip", _slip, "print a request's slip as text")
    parser.add_argument("id")

    parser = add(commands, "outbox", _outbox, "send what waits, and list what still does")
    decision = parser.add_mutually_exclusive_group()
    decision.add_argument(
        "--send-again", type=whole_number(1, 10**15), metavar="ID", help="it was not placed"
    )
    decision.add_argument(
        "--remove", type=whole_number(1, 10**15), metavar="ID", help="it was, or is not wanted"
    )


def _time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise argparse.ArgumentTypeError("write the time like 2027-09-14T14:00") from None


def _request(context: Context) -> Reply:
    try:
        requesting, request = context.desk().requesting, _asked_for(context)
    except Refused as error:
        return _not_placed(str(error), Exit.REFUSED)
    except KeyboardInterrupt:
        return _not_placed("It was stopped, and nothing was sent.", Exit.INTERRUPTED)
    try:
        entry = requesting.complete(requesting.accept(request))
        status = _STATUS.get(entry.state, Exit.UNREACHABLE)
    except KeyboardInterrupt:
        entry, status = requesting.interrupt(request), Exit.INTERRUPTED
    said = verdict_on(entry)
    message = joined(f"{said.word}: {request.title}.", said.advice)
    return Reply({"outcome": entry.state, "message": message}, [message], status)


def _not_placed(reason: str, status: Exit) -> Reply:
    data = {"outcome": Delivery.REFUSED, "message": reason}
    return Reply(data, [f"Not placed. {reason}"], status)


def _asked_for(context: Context) -> NewRequest:
    args, requesting = context.args, context.desk().requesting
    kind, wanted, patron = Kind(args.kind), _wanted(context), _asker(context)
    if kind is Kind.CALLSLIP and not (args.enumeration or args.chronology or args.year):
        wanted = wanted.narrowed()
    offer = requesting.offer(patron, wanted)
    kind, options = requesting.suited_kind(kind, wanted, offer), offer.options
    given = ("comment", "enumeration", "chronology", "year", "start", "end", "needed_by")
    values: dict[str, Any] = {name: getattr(args, name) for name in given if getattr(args, name)}
    for name, choices in (
        ("group", options.groups),
        ("pickup_library", options.libraries),
        ("holding_library", options.libraries),
    ):
        if typed := getattr(args, name):
            values[name] = requesting.choose(choices, typed, name.replace("_", " "))
    values |= {"remote_title_id": args.remote_bib, "remote_item_id": args.remote_item}
    request = replace(requesting.draft(kind, patron, wanted, offer), **values)
    if request.pickup_library:
        request = request.with_pickup(_pickup_at_library(context, request, options.libraries))
    elif args.pickup:
        places = options.pickups_for(kind)
        request = request.with_pickup(requesting.pickup_place(places, args.pickup))
    if kind is Kind.SHORTLOAN and request.item_id and not (request.start and request.end):
        on = request.start.date() if request.start else context.desk().now.today()
        free = ", ".join(map(_as_typed, requesting.slots(request, on)[:12]))
        raise BadInput(f"Give --start and --end. Free times: {free or 'none that day'}.")
    return request


def _as_typed(slot: Slot) -> str:
    end = f"{slot.end:%H:%M}" if slot.end.date() == slot.start.date() else f"{slot.end:{_TIME}}"
    return f"{slot.start:{_TIME}} to {end}"


def _pickup_at_library(
    context: Context, request: NewRequest, libraries: tuple[Choice, ...]
) -> Choice:
    requesting, typed = context.desk().requesting, context.args.pickup or ""
    try:
        places = tuple(requesting.pickups_at(request.patron, request.pickup_library))
    except DeskError:
        if not requesting.can.takes_id(typed):
            raise
        places = ()
    place = requesting.pickup_place(places, typed) if typed else next(iter(places), Choice("", ""))
    library = dict(libraries).get(request.pickup_library, request.pickup_library)
    return Choice(place.id, joined(place.name, library, by=", "))


def _asker(context: Context) -> Patron:
    """If the database of patrons is away, the server confirms them as the request is sent."""
    args, requesting = context.args, context.desk().requesting
    try:
        return named_patron(context)
    except Unreachable as error:
        is_card = args.id_type == IdKind.BARCODE and args.patron != "-"
        if not (is_card and requesting.can.works_offline):
            raise
        patron = Patron("", barcodes.bare(args.patron), args.last_name.strip())
        if not requesting.can_ask_for(patron):
            raise Unreachable(f"{error} With --last-name, the request can be queued.") from None
        return patron


def _wanted(context: Context) -> Selection:
    args, lookup = context.args, context.desk().lookup
    if args.item is not None:
        try:
            located = context.desk().quick_lookup.item(args.item)
        except Unreachable:
            wanted = Selection.by_barcode(args.item)
            if wanted and context.desk().requesting.can.works_offline:
                return wanted
            raise
        return Selection(located.title, located.holding, located.item)
    title = next(iter(lookup.find(args.bib, By.BIB).titles), None)
    holding = next((h for h in title.holdings if h.id == args.holding), None) if title else None
    if title is None or (args.holding and not holding):
        raise Refused("That title has no such holding." if title else "No title has that id.")
    return Selection(title, holding)


def _known(context: Context) -> list[Request]:
    desk = context.desk()
    has_patron = getattr(context.args, "patron", None)
    return desk.patrons.requests(named_patron(context)) if has_patron else desk.pulling.everything()


def with_id(context: Context, requests: Sequence[Request]) -> Request:
    found = next((r for r in requests if r.id.upper() == context.args.id.upper()), None)
    if found is None:
        raise Refused(f"There is no request {context.args.id} in that list.")
    return found


def _listing(requests: Sequence[Request], empty: str) -> Reply:
    lines = columns(
        (
            r.id,
            r.kind.words,
            r.location,
            r.shelf_mark,
            r.title[:40],
            r.patron.shelf_name,
            r.status_words,
        )
        for r in requests
    )
    return Reply({"requests": [request_data(request) for request in requests]}, lines or [empty])


def _send_waiting(context: Context) -> list[OutboxEntry]:
    return context.desk().outbox.send()


def _requests(context: Context) -> Reply:
    context.heed_closures()
    for entry in _send_waiting(context):
        said = verdict_on(entry)
        warn(f"Outbox: {said.word}: {entry.content.title}. {said.advice}")
    args, desk = context.args, context.desk()
    if args.remove_note:
        desk.placed_here.remove(args.remove_note)
    patron = named_patron(context) if args.patron else None
    notes = desk.placed_here.notes(patron and desk.patrons.confirmed(patron))
    noted = {"placed_here": [_note_data(note) for note in notes]}
    if args.placed_here or args.remove_note:
        return Reply(noted, _note_lines(notes) or ["This desk has no notes of requests."])
    if notes and not (patron or desk.pulling.can.list_all):
        raise Refused(f"{NO_LISTS} “requests --placed-here” lists this desk's own notes.")
    requests = desk.patrons.requests(patron) if patron else desk.pulling.everything()
    listed = _listing(requests, "The server lists no requests." if notes else "No requests.")
    return Reply(listed.data | noted, [*listed.lines, *_note_lines(notes)])


def _note_data(note: PlacedRequest) -> dict[str, Any]:
    return {
        "id": str(note.id),
        "kind": note.kind,
        "title": note.title,
        "barcode": note.barcode or None,
        "patron": note.shelf_name,
        "pickup": note.pickup or None,
        "placed": note.placed.isoformat(),
        "start": note.slot and note.slot.start.isoformat(),
        "end": note.slot and note.slot.end.isoformat(),
        "confirmed": note.is_confirmed,
    }


def _note_lines(notes: Sequence[PlacedRequest]) -> list[str]:
    rows = (
        (
            str(n.id),
            moment(n.placed),
            n.kind.words,
            n.title[:40],
            n.shelf_name,
            n.pickup,
            n.status_words,
        )
        for n in notes
    )
    heading = "Placed at this desk. Follow or cancel these in your library system's own client:"
    return [heading, *columns(rows)] if notes else []


def _cancel(context: Context) -> Reply:
    request = with_id(context, _known(context))
    cancellation = context.desk().requesting.cancel(request)
    said = on_cancelling(request, cancellation)
    outcome = "cancelled" if cancellation.is_confirmed else "sent"
    return _done(outcome, joined(f"{said.word}: {request.title}.", said.advice))


def _pull_list(context: Context) -> Reply:
    pulling, place = context.desk().pulling, fold(context.args.location)
    requests = [request for request in pulling.pull_list() if place in fold(request.location)]
    if not pulling.can.fill:
        warn(pulling.can.filled_elsewhere)
    return _listing(requests, "Nothing to pull.")


def _hold_shelf(context: Context) -> Reply:
    context.heed_closures()
    return _listing(context.desk().pulling.hold_shelf(), "The hold shelf is empty.")


def _advance(context: Context) -> Reply:
    pulling = context.desk().pulling
    request = with_id(context, pulling.pull_list() + pulling.hold_shelf())
    result = pulling.advance(request, override=context.args.override)
    if result.due:
        said = f"Lent, due {moment(result.due)}"
    elif result.request and result.request.id != request.id:
        said = f"Passed on to {result.request.patron.shelf_name}: {result.request.status_words}"
    else:
        said = result.request.status_words if result.request else "Done"
    message = joined(f"{request.title}: {said}.", result.message)
    data = {
        "outcome": "advanced",
        "message": message,
        "due": result.due and result.due.isoformat(),
        "reasons": [reason.code for reason in result.notes],
    }
    return Reply(data, [message])


def _not_found(context: Context) -> Reply:
    pulling = context.desk().pulling
    request = with_id(context, pulling.pull_list())
    remark = pulling.not_found(request, context.args.reason)
    return _done("not_found", joined(f"Marked as not found: {request.title}.", remark))


def _slip(context: Context) -> Reply:
    desk = context.desk()
    slip = desk.slips.slip(with_id(context, desk.pulling.with_slips()))
    lines = ["-" * 32 if line.style is Style.RULE else line.text for line in slip]
    return Reply({"lines": lines}, lines)


def _done(outcome: str, message: str) -> Reply:
    return Reply({"outcome": outcome, "message": message}, [message])


def _outbox(context: Context) -> Reply:
    args = context.args
    if chosen := args.send_again or args.remove:
        context.desk().outbox.decide(chosen, send_again=bool(args.send_again))
    entries = _send_waiting(context)
    if stranded := context.desk().stranded():
        warn(stranded)
    data = [
        {
            "id": str(entry.id),
            "kind": entry.content.kind,
            "title": entry.content.title,
            "patron": entry.content.patron.shelf_name,
            "outcome": entry.state,
            "message": entry.message,
            "needs_staff": entry.needs_staff or entry.state in (Delivery.REFUSED, Delivery.FLAGGED),
        }
        for entry in entries
    ]
    lines = columns(
        (
            str(x.id),
            verdict_on(x).word,
            x.content.title[:40],
            x.content.patron.shelf_name,
            x.message,
        )
        for x in entries
    )
    status = max(
        (_STATUS.get(entry.state, Exit.UNREACHABLE) for entry in entries), default=Exit.DONE
    )
    return Reply({"outbox": data}, lines or ["The outbox is empty."], status)
