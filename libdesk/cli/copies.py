"""`copies`."""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..model.barcodes import plain
from ..model.catalog import By
from ..model.copies import CopyRecord, Form, Piece
from ..model.errors import BadInput, Refused
from ..model.forms import Part, Row, Values
from ..model.text import moment
from .command import Commands, Context, Exit, Reply, add, columns, group, whole_number

if TYPE_CHECKING:
    from ..services.copies import CopyDesk

_SHORTCUTS = ("shelving_location", "holding_location", "call_number", "barcode", "title", "author")
_SET_HELP = (
    "any part that “copies parts” lists. “|” parts its cells, repeating it gives several, and "
    "nothing after “=” empties it"
)


def register(commands: Commands) -> None:
    actions = group(commands, "copies", "find, create, edit and delete copies")
    parser = add(actions, "find", _find, "find copies")
    by = parser.add_mutually_exclusive_group(required=True)
    for name in (By.BARCODE, By.OCLC, By.ISBN, By.BIB):
        by.add_argument(f"--{name}")
    add(actions, "parts", _parts, "list what can be set, and the values allowed")
    add(actions, "show", _show, "show a copy").add_argument("copy")
    parser = add(actions, "create", _create, "add a copy to a title, or to a new brief --title")
    by = parser.add_mutually_exclusive_group()
    for name in (By.OCLC, By.ISBN, By.BIB):
        by.add_argument(f"--{name}")
    _add_changes(parser)
    parser = add(actions, "edit", _edit, "change a copy, or one of its pieces")
    parser.add_argument("copy")
    parser.add_argument("--piece", metavar="BARCODE", help="or its number, or “new”")
    parser.add_argument("--remove-piece", action="store_true")
    _add_changes(parser)
    parser = add(actions, "move", _edit, "shelve a copy somewhere else")
    parser.add_argument("copy")
    parser.add_argument("--shelving-location", required=True, metavar="TEXT")
    parser.set_defaults(piece=None, remove_piece=False, set=[])
    parser = add(actions, "replace-barcode", _replace_barcode, "give a piece a new barcode")
    parser.add_argument("old")
    parser.add_argument("new")
    parser = add(actions, "status", _status, "set a piece's statuses; with none, clear them")
    parser.add_argument("old", metavar="BARCODE")
    parser.add_argument("statuses", nargs="*", metavar="STATUS", help="such as missing, damaged")
    add(actions, "delete", _delete, "delete a copy with its pieces").add_argument("copy")
    parser = add(actions, "history", _history, "list the kept versions of changed copies")
    parser.add_argument("copy", nargs="?", default="")
    parser = add(actions, "restore", _restore, "bring back a kept version")
    parser.add_argument("version", type=whole_number(1, 10**15))


def _add_changes(parser: argparse.ArgumentParser) -> None:
    for name in _SHORTCUTS:
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="TEXT")
    parser.add_argument("--set", action="append", default=[], metavar="PART=TEXT", help=_SET_HELP)


def _desk(context: Context) -> "CopyDesk":
    from ..services.copies import NO_COPIES

    if copies := context.desk().copies:
        return copies
    raise Refused(NO_COPIES)


def _number(args: argparse.Namespace, *kinds: By) -> tuple[By, str] | None:
    return next(((by, getattr(args, by)) for by in kinds if getattr(args, by) is not None), None)


def _find(context: Context) -> Reply:
    number = _number(context.args, By.BARCODE, By.OCLC, By.ISBN, By.BIB)
    assert number
    return _reply(context, _desk(context).find_all(*number).copies)


def _show(context: Context) -> Reply:
    return _reply(context, [_desk(context).get(context.args.copy)])


def _create(context: Context) -> Reply:
    args, copies, bib = context.args, _desk(context), ""
    if args.title and args.isbn:
        args.set.append(f"isbn={args.isbn}")
    elif (number := _number(args, By.OCLC, By.ISBN, By.BIB)) and not (
        bib := copies.find(*number).bib
    ):
        raise Refused("No title has that number. Give --title to add a brief one.")
    wanted = _changed(copies.form(), CopyRecord({}, bib=bib), None, _changes(args))
    return _reply(context, [copies.save(wanted, None)], "Created.")


def _edit(context: Context) -> Reply:
    args, copies = context.args, _desk(context)
    read, changes = copies.get(args.copy), _changes(args)
    number = None if args.piece is None else _piece_number(read, args.piece)
    if args.remove_piece and number is not None:
        wanted = read.with_piece(number, None)
    elif changes and not args.remove_piece:
        wanted = _changed(copies.form(), read, number, changes)
    else:
        raise BadInput("Give something to --set, or a --piece to remove.")
    return _reply(context, [copies.save(wanted, read)], "Saved.")


def _replace_barcode(context: Context) -> Reply:
    old, new = plain(context.args.old), context.args.new
    read, number = _labelled(context)
    labels = [new if plain(label) == old else label for label in read.pieces[number].barcodes]
    return _edit_piece(context, read, number, [("barcode", label) for label in labels])


def _status(context: Context) -> Reply:
    changes = [("status", status) for status in context.args.statuses or [""]]
    return _edit_piece(context, *_labelled(context), changes)


def _labelled(context: Context) -> tuple[CopyRecord, int]:
    found = _desk(context).find(By.BARCODE, context.args.old).copies
    if len(found) != 1:
        raise Refused(f"{'Several copies have' if found else 'No copy has'} that barcode.")
    return found[0], _piece_number(found[0], context.args.old)


def _edit_piece(
    context: Context, read: CopyRecord, number: int, changes: list[tuple[str, str]]
) -> Reply:
    copies = _desk(context)
    wanted = _changed(copies.form(), read, number, changes)
    return _reply(context, [copies.save(wanted, read)], "Saved.")


def _delete(context: Context) -> Reply:
    copies = _desk(context)
    copies.delete(copies.get(context.args.copy))
    version = copies.history(context.args.copy)[0].id
    return Reply.done(f"Deleted. “libdesk copies restore {version}” brings it back.")


def _history(context: Context) -> Reply:
    versions = _desk(context).history(context.args.copy)
    data = [
        {"id": str(v.id), "copy": v.copy_id, "title": v.title, "at": v.at.isoformat()}
        | {"change": v.what, "source": v.source}
        for v in versions
    ]
    rows = ((str(v.id), moment(v.at), v.copy_id, v.title[:40], v.what) for v in versions)
    return Reply({"versions": data}, columns(rows) or ["No copy has been changed."])


def _restore(context: Context) -> Reply:
    return _reply(context, [_desk(context).restore(context.args.version)], "Restored.")


def _parts(context: Context) -> Reply:
    form = _desk(context).form()
    named = {part.name: part for part in (*form.brief_title, *form.copy)}
    named |= {f"piece.{part.name}": part for part in form.piece}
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


def _piece_number(copy: CopyRecord, given: str) -> int:
    for number, piece in enumerate(copy.pieces):
        if plain(given) in map(plain, piece.barcodes):
            return number
    if given == "new" or given in map(str, range(1, len(copy.pieces) + 1)):
        return len(copy.pieces) if given == "new" else int(given) - 1
    raise Refused(f"Copy {copy.id} has no piece “{given}” now. Show the copy to see its pieces.")


def _changed(
    form: Form, copy: CopyRecord, number: int | None, changes: Iterable[tuple[str, str]]
) -> CopyRecord:
    """A name that both the copy and its pieces have is the copy's, unless a piece is named."""
    own, its = ({part.name: part for part in parts} for parts in (form.parts_of(copy), form.piece))
    of_copy: dict[str, tuple[Row, ...]] = {}
    of_piece: dict[str, tuple[Row, ...]] = {}
    for given, text in changes:
        name = given.removeprefix("piece.")
        is_piece = name in its and (given not in own or number is not None)
        part, values = (its[name], of_piece) if is_piece else (own.get(given), of_copy)
        if part is None:
            raise BadInput(f"“{given}” cannot be set here. “libdesk copies parts” lists what can.")
        values[name] = (*values.get(name, ()), *[_row(part, text)] * bool(text.strip()))
    copy = replace(copy, values=_merged(copy.values, of_copy))
    if not of_piece:
        return copy
    if number is None and len(copy.pieces) > 1:
        raise BadInput("The copy has several pieces. Say which with --piece.")
    piece = (*copy.pieces, Piece({}))[number or 0]
    if len(piece.barcodes) > 1 and len(of_piece.get("barcode", ())) == 1:
        raise BadInput("That piece has several barcodes. Use “copies replace-barcode”.")
    return copy.with_piece(number or 0, replace(piece, values=_merged(piece.values, of_piece)))


def _row(part: Part, text: str) -> Row:
    cells = text.split("|", len(part.cells) - 1)
    # A note with no kind is of the first kind.
    if len(cells) < len(part.cells) and part.cells[0].choices:
        cells.insert(0, next(iter(part.cells[0].choices)))
    cells += [""] * len(part.cells)
    return tuple(cell.code_for(each) for cell, each in zip(part.cells, cells, strict=False))


def _merged(old: Values, new: Values) -> Values:
    return {name: rows for name, rows in {**old, **new}.items() if rows}


def _reply(context: Context, found: Sequence[CopyRecord], message: str = "") -> Reply:
    form = _desk(context).form()
    data = [
        {"id": copy.id, "bib": copy.bib, "title": copy.title, **_data(form.copy, copy.values)}
        | {"pieces": [_data(form.piece, piece.values) for piece in copy.pieces]}
        for copy in found
    ]
    lines = [*filter(None, [message]), *(line for copy in found for line in _lines(form, copy))]
    return Reply({"copies": data}, lines or ["Not found."], Exit(not found))


def _data(parts: Sequence[Part], values: Values) -> dict[str, Any]:
    def value(part: Part) -> object:
        rows = [row if row[1:] else row[0] for row in values.get(part.name, ())]
        return rows if part.repeats else next(iter(rows), None)

    return {part.name: value(part) for part in parts}


def _lines(form: Form, copy: CopyRecord) -> Iterator[str]:
    def said(parts: Sequence[Part], values: Values) -> list[str]:
        return [f"{p.label}: {p.words(values[p.name])}" for p in parts if p.name in values]

    yield f"Copy {copy.id} of {copy.title}"
    yield from (f"  {line}" for line in said(form.copy, copy.values))
    for number, piece in enumerate(copy.pieces, 1):
        yield f"  {number}. " + " · ".join(
            filter(None, [*said(form.piece, piece.values), piece.remark])
        )
