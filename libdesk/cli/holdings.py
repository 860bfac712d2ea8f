"""`copies`: holdings and their items. Its options and JSON keep OCLC's words, copy and piece."""

import argparse
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from libdesk.model.catalog.barcodes import plain
from libdesk.model.catalog.editing import COST, HoldingForm, HoldingRecord, ItemRecord
from libdesk.model.catalog.records import By
from libdesk.model.errors import BadInput, Refused
from libdesk.model.forms import Part, Row, Values
from libdesk.model.money import decimals_of, to_units
from libdesk.model.text import moment
from libdesk.services.catalog.holdings import NO_HOLDING_EDITOR, HoldingService, shortfall

from .command import Commands, Context, Exit, Reply, add, columns, group, warn, whole_number

_SHORTCUTS = ("shelving_location", "holding_location", "call_number", "barcode", "title", "author")
_SET_HELP = (
    "any part that “copies parts” lists. “|” parts its cells, repeating it gives several, and "
    "nothing after “=” empties it"
)


def register(commands: Commands) -> None:
    actions = group(commands, "copies", "find, create, edit and delete holdings")
    parser = add(actions, "find", _find, "find holdings")
    by = parser.add_mutually_exclusive_group(required=True)
    for name in (By.BARCODE, By.OCLC, By.ISBN, By.BIB):
        by.add_argument(f"--{name}")
    add(actions, "parts", _parts, "list what can be set, and the values allowed")
    add(actions, "show", _show, "show a holding").add_argument("copy")
    parser = add(actions, "create", _create, "add a holding to a title, or to a new brief --title")
    by = parser.add_mutually_exclusive_group()
    for name in (By.OCLC, By.ISBN, By.BIB):
        by.add_argument(f"--{name}")
    _add_changes(parser)
    parser = add(actions, "edit", _edit, "change a holding, or one of its items")
    parser.add_argument("copy")
    parser.add_argument("--piece", metavar="BARCODE", help="or its number, or “new”")
    parser.add_argument("--remove-piece", action="store_true")
    _add_changes(parser)
    parser = add(actions, "move", _edit, "shelve a holding somewhere else")
    parser.add_argument("copy")
    parser.add_argument("--shelving-location", required=True, metavar="TEXT")
    parser.set_defaults(piece=None, remove_piece=False, set=[])
    parser = add(actions, "replace-barcode", _replace_barcode, "give an item a new barcode")
    parser.add_argument("old")
    parser.add_argument("new")
    parser = add(actions, "status", _status, "set an item's statuses; with none, clear them")
    parser.add_argument("old", metavar="BARCODE")
    parser.add_argument("statuses", nargs="*", metavar="STATUS", help="such as missing, damaged")
    add(actions, "delete", _delete, "delete a holding with its items").add_argument("copy")
    parser = add(actions, "history", _history, "list the kept versions of changed holdings")
    parser.add_argument("copy", nargs="?", default="")
    parser = add(actions, "restore", _restore, "bring back a kept version")
    parser.add_argument("version", type=whole_number(1, 10**15))


def _add_changes(parser: argparse.ArgumentParser) -> None:
    for name in _SHORTCUTS:
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="TEXT")
    parser.add_argument("--set", action="append", default=[], metavar="PART=TEXT", help=_SET_HELP)


def _holdings(context: Context) -> HoldingService:
    if holdings := context.desk().holdings:
        return holdings
    raise Refused(NO_HOLDING_EDITOR)


def _number(args: argparse.Namespace, *kinds: By) -> tuple[By, str] | None:
    return next(((by, getattr(args, by)) for by in kinds if getattr(args, by) is not None), None)


def _find(context: Context) -> Reply:
    number = _number(context.args, By.BARCODE, By.OCLC, By.ISBN, By.BIB)
    assert number
    found = _holdings(context).find_all(*number)
    reply = _reply(context, found.holdings)
    if notice := shortfall(found):
        warn(notice)
    return replace(reply, data=reply.data | {"notice": notice}) if notice else reply


def _show(context: Context) -> Reply:
    return _reply(context, [_holdings(context).get(context.args.copy)])


def _create(context: Context) -> Reply:
    args, holdings, bib = context.args, _holdings(context), ""
    if args.title and args.isbn:
        args.set.append(f"isbn={args.isbn}")
    elif (number := _number(args, By.OCLC, By.ISBN, By.BIB)) and not (
        bib := holdings.find(*number).bib
    ):
        raise Refused("No title has that number. Give --title to add a brief one.")
    wanted = _changed(holdings.form(), HoldingRecord({}, bib=bib), None, _changes(args))
    return _reply(context, [holdings.save(wanted, None)], "Created.")


def _edit(context: Context) -> Reply:
    args, holdings = context.args, _holdings(context)
    read, changes = holdings.get(args.copy), _changes(args)
    number = None if args.piece is None else _item_number(holdings, read, args.piece)
    if args.remove_piece and number is not None:
        wanted = read.with_item(number, None)
    elif changes and not args.remove_piece:
        wanted = _changed(holdings.form(), read, number, changes)
    else:
        raise BadInput("Give something to --set, or a --piece to remove.")
    return _reply(context, [holdings.save(wanted, read)], "Saved.")


def _replace_barcode(context: Context) -> Reply:
    read, number, old = _holdings(context).item(context.args.old)
    new, labels = context.args.new, read.items[number].barcodes
    if plain(old) not in map(plain, labels):
        raise Refused(f"{old} is not that item's barcode now. Show holding {read.id} to see it.")
    labels = [new if plain(label) == plain(old) else label for label in labels]
    return _edit_item(context, read, number, [("barcode", label) for label in labels])


def _status(context: Context) -> Reply:
    changes = [("status", status) for status in context.args.statuses or [""]]
    read, number, _ = _holdings(context).item(context.args.old)
    return _edit_item(context, read, number, changes)


def _edit_item(
    context: Context, read: HoldingRecord, number: int, changes: list[tuple[str, str]]
) -> Reply:
    holdings = _holdings(context)
    wanted = _changed(holdings.form(), read, number, changes)
    return _reply(context, [holdings.save(wanted, read)], "Saved.")


def _delete(context: Context) -> Reply:
    holdings = _holdings(context)
    holdings.delete(holdings.get(context.args.copy))
    version = holdings.history(context.args.copy)[0].id
    return Reply.done(f"Deleted. “libdesk copies restore {version}” brings it back.")


def _history(context: Context) -> Reply:
    versions = _holdings(context).history(context.args.copy)
    data = [
        {"id": str(v.id), "copy": v.holding_id, "title": v.title, "at": v.at.isoformat()}
        | {"change": v.what, "source": v.source}
        for v in versions
    ]
    rows = ((str(v.id), moment(v.at), v.holding_id, v.title[:40], v.what) for v in versions)
    return Reply({"versions": data}, columns(rows) or ["No holding has been changed."])


def _restore(context: Context) -> Reply:
    return _reply(context, [_holdings(context).restore(context.args.version)], "Restored.")


def _parts(context: Context) -> Reply:
    form = _holdings(context).form()
    named = {part.name: part for part in (*form.brief_title, *form.holding)}
    named |= {f"piece.{part.name}": part for part in form.item}
    cells = {
        name: [", ".join(cell.choices) or cell.hint or "text" for cell in part.cells]
        for name, part in named.items()
    }
    return Reply(
        {"parts": [{"name": n, "cells": cells[n], "repeats": named[n].repeats} for n in named]},
        columns((name, " | ".join(cells[name])) for name in named),
    )


def _changes(args: argparse.Namespace) -> list[tuple[str, str]]:
    if odd := [text for text in args.set if "=" not in text]:
        raise BadInput(f"--set {odd[0]} has no “=”. Write it like call_number=QA76.")
    changes = [(name, getattr(args, name, None)) for name in _SHORTCUTS]
    changes += [text.split("=", 1) for text in args.set]
    return [(name.replace("-", "_"), text) for name, text in changes if text is not None]


def _item_number(holdings: HoldingService, holding: HoldingRecord, given: str) -> int:
    is_label = any(given in item.barcodes for item in holding.items)
    if not is_label and (given == "new" or given in map(str, range(1, len(holding.items) + 1))):
        return len(holding.items) if given == "new" else int(given) - 1
    positions = holdings.positions(holding, given)
    if len(positions) > 1:
        raise Refused(f"Several of its items have the barcode {given}. Give the item's number.")
    if positions:
        return positions[0]
    raise Refused(
        f"Holding {holding.id} has no item “{given}” now. Show the holding to see its items."
    )


def _changed(
    form: HoldingForm,
    holding: HoldingRecord,
    number: int | None,
    changes: Iterable[tuple[str, str]],
) -> HoldingRecord:
    """A name that both the holding and its items have is the holding's, unless an item is named."""
    own, its = (
        {part.name: part for part in parts} for parts in (form.parts_of(holding), form.item)
    )
    of_holding: dict[str, tuple[Row, ...]] = {}
    of_item: dict[str, tuple[Row, ...]] = {}
    for given, text in changes:
        name = given.removeprefix("piece.")
        is_item = name in its and (given not in own or number is not None)
        part, values = (its[name], of_item) if is_item else (own.get(given), of_holding)
        if part is None:
            raise BadInput(f"“{given}” cannot be set here. “libdesk copies parts” lists what can.")
        values.setdefault(name, ())
        if text.strip():
            values[name] += (_row(part, text),)
    holding = replace(holding, values=_merged(holding.values, of_holding))
    if not of_item:
        return holding
    if number is None and len(holding.items) > 1:
        raise BadInput("The holding has several items. Say which with --piece.")
    item = (*holding.items, ItemRecord({}))[number or 0]
    if len(item.barcodes) > 1 and len(of_item.get("barcode", ())) == 1:
        raise BadInput("That item has several barcodes. Use “copies replace-barcode”.")
    return holding.with_item(number or 0, replace(item, values=_merged(item.values, of_item)))


def _row(part: Part, text: str) -> Row:
    cells = text.split("|", len(part.cells) - 1)
    # A note with no kind is of the first kind.
    if len(cells) < len(part.cells) and part.cells[0].choices:
        cells.insert(0, next(iter(part.cells[0].choices)))
    cells += [""] * len(part.cells)
    if part.name == COST.name:
        cells[1] = _units(cells[0].strip(), cells[1].strip())
    return tuple(cell.code_for(each) for cell, each in zip(part.cells, cells, strict=False))


def _units(currency: str, amount: str) -> str:
    """A whole number is in cents already. With all its decimals, it is money."""
    is_money = re.fullmatch(rf".*[.,][0-9]{{{decimals_of(currency)}}}", amount)
    return (to_units(currency, amount) or amount) if is_money else amount


def _merged(old: Values, new: Values) -> Values:
    return {name: rows for name, rows in {**old, **new}.items() if rows}


def _reply(context: Context, found: Sequence[HoldingRecord], message: str = "") -> Reply:
    form = _holdings(context).form()
    data = [
        {
            "id": holding.id,
            "bib": holding.bib,
            "title": holding.title,
            **_data(form.holding, holding.values),
        }
        | {"pieces": [_data(form.item, item.values) for item in holding.items]}
        for holding in found
    ]
    lines = [
        *filter(None, [message]),
        *(line for holding in found for line in _lines(form, holding)),
    ]
    return Reply({"copies": data}, lines or ["Not found."], Exit.DONE if found else Exit.REFUSED)


def _data(parts: Sequence[Part], values: Values) -> dict[str, Any]:
    def value(part: Part) -> object:
        rows = [row if row[1:] else row[0] for row in values.get(part.name, ())]
        return rows if part.repeats else next(iter(rows), None)

    return {part.name: value(part) for part in parts}


def _lines(form: HoldingForm, holding: HoldingRecord) -> Iterator[str]:
    def said(parts: Sequence[Part], values: Values) -> list[str]:
        return [f"{p.label}: {p.words(values[p.name])}" for p in parts if p.name in values]

    yield f"Holding {holding.id} of {holding.title}"
    yield from (f"  {line}" for line in said(form.holding, holding.values))
    for number, item in enumerate(holding.items, 1):
        yield f"  {number}. " + " · ".join(
            filter(None, [*said(form.item, item.values), item.remark])
        )
