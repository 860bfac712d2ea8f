"""`lookup`, `search` and `shelf-order`."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from libdesk.model.catalog.call_numbers import Scheme, shelf_key
from libdesk.model.catalog.records import By, Format, Holding, Item, Title
from libdesk.model.catalog.search import Hit, Query
from libdesk.model.errors import BadInput, ServerFault
from libdesk.model.text import counted, joined
from libdesk.services.catalog.search import PAGE_SIZE
from libdesk.services.scanning.verdicts import verdict
from libdesk.services.textfiles import lines_of

from . import union
from .command import Commands, Context, Exit, Reply, add, columns, warn, whole_number


def register(commands: Commands) -> None:
    parser = add(commands, "lookup", _lookup, "show a title with its holdings and items")
    parser.add_argument("value", help="a barcode, ISBN or ISSN, or the number that --by names")
    parser.add_argument("--by", choices=[by.value for by in By])

    parser = add(commands, "search", _search, "search by words, number or call number")
    parser.add_argument("words", nargs="*")
    parser.add_argument("--page", type=whole_number(1, 1_000_000), default=1, metavar="N")
    for name in ("title", "author", "subject"):
        parser.add_argument(f"--{name}", default="", metavar="WORDS", help=f"in the {name} only")
    parser.add_argument("--location", default="", help="a location's code or name")
    parser.add_argument("--format", help=f"{', '.join(Format)}; or one of HOLLIS's")
    parser.add_argument("--source", choices=["catalog", "hollis"], default="catalog")
    parser.add_argument("--dates", default="", help="for HOLLIS: a range of years, YYYY-YYYY")
    parser.add_argument("--language", default="", help="a MARC code such as ger, or its name")
    for name in ("--year-from", "--year-to"):
        parser.add_argument(name, type=whole_number(1, 9999), metavar="YEAR")
    parser.add_argument("--available", action="store_true", help="only what is on the shelf")

    parser = add(commands, "shelf", _shelf, "show the neighbours of an item on its shelf")
    parser.add_argument("barcode")

    parser = add(commands, "shelf-order", _shelf_order, "sort the call numbers on standard input")
    schemes = [scheme.value for scheme in Scheme if scheme is not Scheme.OTHER]
    parser.add_argument("--scheme", choices=schemes, help="default: judge each by its shape")


def _lookup(context: Context) -> Reply:
    value, by = context.args.value, context.args.by
    lookup = context.desk().lookup
    match = lookup.find(value, By(by) if by else None)
    match = context.desk().scanning.modes.with_request(match)
    if match.request:
        match = replace(match, request=context.desk().patrons.with_name(match.request))
    try:
        match = replace(match, titles=tuple(map(lookup.with_notes, match.titles)))
    except ServerFault as error:
        warn(f"The holdings' summaries, notes and links are left out. {error}")
    data: dict[str, Any] = {"records": [_title_data(title) for title in match.titles]}
    lines = [line for title in match.titles for line in _title_lines(title, match.item_ids)]
    if match.located_items or by in (None, By.BARCODE):
        said = verdict(value, match)
        data |= {"verdict": said.word, "message": said.advice}
        lines.insert(0, f"{said.headline}. {said.advice}")
    elif not match.titles:
        lines = [f"Not found. Nothing has the {by} number {value}."]
    data |= {"matched_items": sorted(match.item_ids), "barcode_replaced": match.replaced}
    return Reply(data, lines, Exit.DONE if match.titles else Exit.REFUSED)


def _title_data(title: Title) -> dict[str, Any]:
    return {
        "id": title.id,
        "title": title.title,
        "author": title.author or None,
        "original_title": title.original_title or None,
        "year": title.year,
        "language": title.language or None,
        "format": title.format,
        "isbn": title.isbn or None,
        "issn": title.issn or None,
        "suppressed": title.suppressed,
        "holdings": [_holding_data(holding) for holding in title.holdings],
    }


def _holding_data(holding: Holding) -> dict[str, Any]:
    return {
        "id": holding.id,
        "call_number": holding.call_number or None,
        "location": holding.place_of(None) or None,
        "location_code": holding.location and holding.location.code,
        "summary": holding.summary,
        "action_notes": holding.action_notes,
        "links": holding.links,
        "suppressed": holding.suppressed,
        "items": [_item_data(holding, item) for item in holding.items],
    }


def _item_data(holding: Holding, item: Item) -> dict[str, Any]:
    return {
        "id": item.id,
        "barcode": item.barcode or None,
        "inactive_barcodes": [barcode.value for barcode in item.barcodes if not barcode.active],
        "enumeration": item.enumeration or None,
        "chronology": item.chronology or None,
        "location": holding.place_of(item) or None,
        "type": item.type and str(item.type),
        "statuses": [status.label for status in item.statuses],
        "status_text": item.status_text or None,
        "available": item.available,
        "due": item.due and item.due.isoformat(),
        "notes": item.notes,
    }


def _title_lines(title: Title, marked: set[str]) -> Iterator[str]:
    yield ""
    yield joined(title.title, title.author, by=" / ") + f"  [title {title.id}]"
    if title.original_title:
        yield title.original_title
    for holding in title.holdings:
        yield "  " + (
            joined(holding.place_of(None), holding.call_number, by=" · ") or "No location"
        )
        for line in (*holding.summary, *holding.action_notes, *holding.links):
            yield f"      {line}"
        yield from columns(
            (
                "   >" if item.id in marked else "    ",
                item.barcode or "No barcode",
                item.volume,
                item.status_words,
                f"at {item.location}" if item.location not in (None, holding.location) else "",
            )
            for item in holding.items
        )


def _search(context: Context) -> Reply:
    args = context.args
    if args.source == "hollis":
        return union.search(context)
    if args.format not in (None, *Format):
        raise BadInput(f"There is no format “{args.format}”. Use one of: {', '.join(Format)}.")
    if args.dates:
        raise BadInput("--dates is for HOLLIS. Use --year-from and --year-to.")
    filters = ("title", "author", "subject", "location", "language", "year_from", "year_to")
    query = Query(
        words=" ".join(args.words),
        format=Format(args.format) if args.format else None,
        available=args.available,
        **{name: getattr(args, name) for name in filters},
    )
    if not args.words and not query.used():
        raise BadInput("Give some words or a filter, as in: libdesk search war and peace")
    results = context.desk().searching.search(query, args.page)
    if results.notice:
        warn(results.notice)
    pages = math.ceil(results.total / PAGE_SIZE)
    heading = f"{counted(results.total, 'title')} found by {results.matched_by}"
    if args.page > pages:
        heading += f", on {counted(pages, 'page')}. There is no page {args.page}."
    else:
        heading += f", page {args.page} of {pages}." if pages > 1 else "."
    data = {"total": results.total, "page": args.page, "matched_by": results.matched_by}
    data["notice"] = results.notice or None
    return Reply(
        data | {"records": [_hit_data(hit) for hit in results.hits]},
        [heading if results.total else "Nothing found.", *columns(map(_hit_cells, results.hits))],
        Exit.DONE if results.total else Exit.REFUSED,
    )


def _hit_data(hit: Hit) -> dict[str, Any]:
    return {
        "id": hit.id,
        "title": hit.title,
        "author": hit.author or None,
        "year": hit.year,
        "call_number": hit.call_number or None,
        "location": hit.location or None,
        "items": hit.items,
        "available_items": hit.available,
    }


def _hit_cells(hit: Hit) -> tuple[str, ...]:
    name = joined(hit.title, hit.author, by=" / ")
    name = name if len(name) <= 60 else f"{name[:59]}…"
    return hit.id, name, str(hit.year or ""), hit.call_number, hit.availability


def _shelf(context: Context) -> Reply:
    lookup = context.desk().lookup
    match = lookup.find(context.args.barcode, By.BARCODE)
    holding = match.located_items[0].holding if match.located_items else Holding("")
    hits = lookup.shelf(holding)
    lines = columns(
        (
            ">" if hit.holding_id == holding.id else "",
            hit.call_number,
            hit.title[:60],
            hit.availability,
        )
        for hit in hits
    )
    return Reply(
        {"records": [_hit_data(hit) for hit in hits]},
        lines or ["No item with a call number has this barcode."],
        Exit.DONE if hits else Exit.REFUSED,
    )


def _shelf_order(context: Context) -> Reply:
    numbers = lines_of(sys.stdin.buffer.read())
    numbers.sort(key=lambda number: shelf_key(number, context.args.scheme))
    return Reply({"call_numbers": numbers}, numbers)
