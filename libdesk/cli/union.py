"""`search --source hollis` and `hollis`."""

from dataclasses import asdict
from typing import Any

from libdesk.model.catalog.union import UnionQuery, Work
from libdesk.model.errors import BadInput
from libdesk.model.text import counted, joined
from libdesk.services.catalog.union import AN_HOUR_OLD, NO_STOCK, NOTHING_OR_DOWN, UnionSearch

from .command import Commands, Context, Exit, Reply, add, columns, group, warn


def register(commands: Commands) -> None:
    actions = group(commands, "hollis", "show HOLLIS's items and search codes")
    add(actions, "item", _item, "show an item and which libraries have it").add_argument("id")
    add(actions, "codes", _codes, "list the formats, locations and years to search by")


def source(context: Context) -> UnionSearch:
    if union := context.desk().union:
        return union
    raise BadInput("HOLLIS is not set up. Add a [hollis] section with its url to the settings.")


def search(context: Context) -> Reply:
    args, union = context.args, source(context)
    if args.subject or args.available:
        warn("HOLLIS cannot search by subject or availability, so these were left out.")
    years = f"{args.year_from or 1:04}-{args.year_to or 9999:04}"
    dates = args.dates or (years if args.year_from or args.year_to else "")
    texts = (" ".join(args.words), args.title, args.author, args.format or "", args.location)
    found = union.search(UnionQuery(*texts, dates, args.language), args.page)
    heading = f"{counted(found.total, 'title')} found in HOLLIS, page {args.page}."
    rows = (
        (w.id, joined(w.title, w.original_title, by=" = "), w.author, w.date) for w in found.works
    )
    return Reply(
        {
            "total": found.total,
            "page": args.page,
            "has_more": found.has_more,
            "records": list(map(_data, found.works)),
        },
        [heading, *columns(rows)] if found.total else [f"Nothing found. {NOTHING_OR_DOWN}"],
        Exit.DONE if found.total else Exit.REFUSED,
    )


def _item(context: Context) -> Reply:
    work, stock = source(context).details(context.args.id)
    lines = (
        joined(work.title, work.author, by=" / "),
        joined(work.original_title, work.original_author, by=" / "),
        joined(work.format, work.edition, work.publisher, work.date, work.extent, by=" · "),
        *(f"{kind} {value}" for kind, value in work.identifiers),
        *work.links,
        *columns((s.institution, s.terms, s.words, "; ".join(s.call_numbers)) for s in stock),
        AN_HOUR_OLD if stock else NO_STOCK,
    )
    data = _data(work) | {"availability": [asdict(s) | {"message": s.words} for s in stock]}
    return Reply(data, filter(None, lines))


def _codes(context: Context) -> Reply:
    codes = source(context).codes()
    kinds = {"formats": codes.formats, "locations": codes.locations, "dates": codes.dates}
    return Reply(
        {kind: [{"code": c.id, "name": c.name} for c in each] for kind, each in kinds.items()},
        columns((kind, *choice) for kind, each in kinds.items() for choice in each)
        or [f"It lists no codes. {NOTHING_OR_DOWN}"],
    )


def _data(work: Work) -> dict[str, Any]:
    data = {key: None if value == "" else value for key, value in asdict(work).items()}
    return data | {"identifiers": [{"type": k, "value": v} for k, v in work.identifiers]}
