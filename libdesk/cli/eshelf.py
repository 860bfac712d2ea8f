"""`eshelf`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from libdesk.model.catalog.records import By
from libdesk.model.errors import BadInput, Refused
from libdesk.model.eshelf import (
    FORMATS,
    VIEWS,
    Owner,
    OwnerKind,
    Saved,
    SavedRecords,
    View,
    field_patterns,
)
from libdesk.model.text import counted
from libdesk.services.catalog.union import as_marc

from .command import Commands, Context, Exit, Reply, add, columns, group, patron_secret, warn
from .union import source

if TYPE_CHECKING:
    from libdesk.services.eshelf import OpenShelf

_ENTRIES = "such as 1-10,15"


def register(commands: Commands) -> None:
    actions = group(commands, "eshelf", "read and keep folders of saved records")
    _add_owner(add(actions, "folders", _folders, "list the folders"))
    for name, run, summary in (
        ("records", _records, "list a folder's records"),
        ("have", _have, "say which of a folder's records the library has"),
        ("export", _export, "save a folder as .ris, .mrc, .xml, .csv or .xlsx"),
    ):
        parser = add(actions, name, run, summary)
        parser.add_argument("folder", nargs=None if name == "export" else "?")
        if name == "export":
            parser.add_argument("file", type=Path)
        parser.add_argument("--entries", default="", help=_ENTRIES)
        parser.add_argument("--format", choices=FORMATS, default=FORMATS[0])
        parser.add_argument("--view", choices=VIEWS)
        parser.add_argument(
            "--field", action="append", default=[], help="for customize: 245, 700##$ab, OPURL"
        )
        _add_owner(parser)
    add(actions, "create", _create, "make a folder").add_argument("folder")
    add(actions, "delete", _delete, "delete a folder and its records").add_argument("folder")
    parser = add(actions, "rename", _rename, "rename a folder")
    parser.add_argument("folder")
    parser.add_argument("name")
    parser = add(actions, "save", _save, "save a title to a folder, which is made if it is new")
    parser.add_argument("folder")
    what = parser.add_mutually_exclusive_group(required=True)
    for flag, name in (("--item", "BARCODE"), ("--bib", "ID"), ("--hollis", "ID")):
        what.add_argument(flag, metavar=name)
    parser = add(actions, "remove", _remove, "take records out of a folder")
    parser.add_argument("folder")
    parser.add_argument("entries", help=_ENTRIES)


def _add_owner(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--patron",
        metavar="ID",
        help="whose e-shelf in MetaLib. The password, or a PDS handle given as “-”, "
        "is asked for or read from LIBDESK_PATRON_SECRET",
    )
    parser.add_argument("--id-type", choices=[kind.value for kind in OwnerKind], default="source")


def _shelf(context: Context) -> "OpenShelf":
    args, shelves = context.args, context.desk().eshelves
    if args.patron is None or not shelves.outside_name:
        if shelves.outside_name:
            where = shelves.outside_name
            warn(f"These are the desk's own folders. Give --patron for an e-shelf in {where}.")
        elif args.patron:
            warn("These are the desk's own folders: a patron's e-shelf needs [metalib].")
        return shelves.own
    kind = OwnerKind(args.id_type)
    if kind is not OwnerKind.PDS:
        return shelves.of(Owner(args.patron, kind, patron_secret("Patron's password: ")))
    handle = patron_secret("PDS handle: ") if args.patron == "-" else args.patron
    return shelves.of(Owner(handle, kind))


def _view(args: argparse.Namespace) -> View:
    fields = field_patterns(" ".join(args.field))
    name = args.view or ("customize" if fields else "full")
    return View(args.format, name, fields if name == "customize" else ())


def _batch(context: Context) -> SavedRecords:
    args, shelf = context.args, _shelf(context)
    if args.folder is None:
        names = [folder.name for folder in shelf.listed()[0]]
        if len(names) != 1:
            raise BadInput(f"Name a folder. There are: {', '.join(names) or 'none'}.")
        args.folder = names[0]
    batch = shelf.records(args.folder, _view(args), args.entries)
    _warn_of(batch.warnings)
    return batch


def _warn_of(warnings: tuple[str, ...]) -> None:
    for warning in warnings:
        warn(warning)


def _folders(context: Context) -> Reply:
    found, warnings = _shelf(context).listed()
    _warn_of(warnings)
    return Reply(
        {"folders": [{"name": f.name, "count": f.count} for f in found], "warnings": warnings},
        columns((f.name, "" if f.count is None else counted(f.count, "record")) for f in found)
        or ["There are no folders."],
    )


def _records(context: Context) -> Reply:
    batch = _batch(context)
    return Reply(
        {"records": list(map(_data, batch.records)), "warnings": batch.warnings},
        [f"{saved.entry:>4}  {saved.citation}" for saved in batch.records] or ["No records."],
    )


def _have(context: Context) -> Reply:
    records, lines = [], []
    for saved in _batch(context).records:
        titles, message = context.desk().eshelves.held(saved)
        ids = [title.id for title in titles]
        records.append(_data(saved) | {"title_ids": ids, "message": message})
        lines += [f"{saved.entry:>4}  {saved.citation}", f"      {message}"]
        lines += [f"      Title {title.id}: {title.title}" for title in titles]
    status = Exit.DONE if any(each["title_ids"] for each in records) else Exit.REFUSED
    return Reply({"records": records}, lines or ["No records."], status)


def _export(context: Context) -> Reply:
    args = context.args
    batch = _shelf(context).export(args.folder, _view(args), args.file, args.entries)
    _warn_of(batch.warnings)
    return Reply(
        {"file": str(args.file), "exported": len(batch.records)},
        [f"Saved {counted(len(batch.records), 'record')} to {args.file}."],
    )


def _create(context: Context) -> Reply:
    return Reply.done(f"Made the folder “{context.desk().eshelves.create(context.args.folder)}”.")


def _rename(context: Context) -> Reply:
    name = context.desk().eshelves.rename(context.args.folder, context.args.name)
    return Reply.done(f"It is now called “{name}”.")


def _delete(context: Context) -> Reply:
    context.desk().eshelves.delete(context.args.folder)
    return Reply.done("The folder is deleted.")


def _save(context: Context) -> Reply:
    args, desk = context.args, context.desk()
    if args.hollis:
        is_new = desk.eshelves.save(args.folder, as_marc(source(context).work(args.hollis)))
    else:
        match = desk.lookup.find(args.item or args.bib or "", By.BARCODE if args.item else By.BIB)
        if not match.titles:
            raise Refused("The catalogue has no such item or title. Check the number.")
        is_new = desk.eshelves.save(args.folder, match.titles[0])
    return Reply.done("Saved." if is_new else "It is in that folder already.")


def _remove(context: Context) -> Reply:
    shelves = context.desk().eshelves
    records = shelves.own.records(context.args.folder, View(), context.args.entries or "?").records
    if not records:
        raise Refused("The folder has no such entries. List its records to see their numbers.")
    shelves.remove(records)
    return Reply.done(f"Removed {counted(len(records), 'record')}.")


def _data(saved: Saved) -> dict[str, Any]:
    cited = saved.citation
    texts = {
        "source": cited.source,
        "database": saved.database,
        "saved": saved.saved.isoformat() if saved.saved else "",
        "saved_text": saved.saved_text,
        "openurl": saved.open_url,
    }
    return {
        "entry": saved.entry,
        "title": cited.title,
        "authors": cited.authors,
        "year": cited.year,
        "citation": str(cited),
        "isbn": cited.isbns,
        "issn": cited.issns,
        "oclc": cited.oclc_numbers,
        "links": cited.links,
        "rank": saved.rank,
        **{key: text or None for key, text in texts.items()},
        "fields": [
            {"tag": f.tag, "value": f.data}
            if f.is_control
            else {"tag": f.tag, "indicators": f.indicators, "subfields": f.subfields()}
            for f in saved.record.fields
        ],
    }
