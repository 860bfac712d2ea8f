"""`places`, `save-place` and `delete-place`."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from libdesk.model.errors import BadInput, Refused, ServerFault
from libdesk.model.hours import WEEKDAYS, Hours, spans, weekly
from libdesk.model.places import KINDS, Place
from libdesk.model.text import day, joined
from libdesk.services.places import Places, listed_in, map_link, position_in

from .command import Commands, Context, Reply, add, columns, warn

_TEXTS = ("name", "address", "email", "website", "directions")


def register(commands: Commands) -> None:
    parser = add(commands, "places", _places, "list libraries and archives, or show one")
    parser.add_argument("id", nargs="?")
    parser.add_argument("--type", choices=KINDS)
    parser.add_argument("--local", action="store_true", help="our own, even with [hollis]")
    parser = add(commands, "save-place", _save, "add one of our own places, or change it")
    parser.add_argument("id", help="its code; this desk's is its location, or “desk”")
    for name in _TEXTS:
        parser.add_argument(f"--{name}")
    parser.add_argument("--type", choices=KINDS)
    parser.add_argument("--phone", help="with commas between several")
    parser.add_argument("--position", metavar="LATITUDE,LONGITUDE")
    parser.add_argument("--hours", help="such as “Mon-Fri 9am-5pm; Sat 10am-2pm”")
    for weekday in WEEKDAYS:
        parser.add_argument(f"--{weekday}", metavar="HOURS")
    parser.add_argument("--closed", help="such as “12-25, 2027-08-01 to 2027-08-14”")
    parser.add_argument("--pickup", action=argparse.BooleanOptionalAction)
    add(commands, "delete-place", _delete, "delete one of our own places").add_argument("id")


def _places(context: Context) -> Reply:
    args = context.args
    directory = context.desk().directories[-1 if args.local else 0]
    listed, lack = directory.listed()
    found = [place for place in listed if args.type in (None, place.kind)]
    if args.id is None:
        return _reply(directory, directory.settled(found), lack, whole=False)
    found = [place for place in found if place.id == args.id]
    if not found and lack:
        raise ServerFault(f"No place that could be listed has the id “{args.id}”. {lack}")
    if not found:
        raise Refused(f"No place has the id “{args.id}”. “libdesk places” lists them.")
    for number, place in enumerate(found):
        try:
            found[number] = directory.details(place)
        except ServerFault as fault:
            lack = joined(lack, f"{place.name} is shown without its details. {fault}")
    return _reply(directory, found, lack, whole=True)


def _save(context: Context) -> Reply:
    args, directory = context.args, context.desk().directories[-1]
    stored = directory.with_code(args.id)
    place = stored or Place(args.id, "")
    week = weekly(args.hours) if args.hours else place.hours.week
    if args.hours and any(spans(text) is None for text in week):
        raise BadInput("--hours cannot be read. Write it like “Mon-Fri 9am-5pm; Sat 10am-2pm”.")
    days = (getattr(args, weekday) for weekday in WEEKDAYS)
    given = {
        **{name: getattr(args, name) for name in _TEXTS},
        "kind": args.type,
        "is_pickup": args.pickup,
        "phones": None if args.phone is None else listed_in(args.phone),
    }
    place = replace(place, **{name: value for name, value in given.items() if value is not None})
    if args.position is not None:
        place = replace(place, position=position_in(args.position))
    hours = Hours(
        tuple(old if new is None else new for old, new in zip(week, days, strict=True)),
        closures=place.hours.closures if args.closed is None else listed_in(args.closed),
    )
    saved = directory.save(replace(place, hours=hours), stored)
    return _reply(directory, [saved], whole=True)


def _delete(context: Context) -> Reply:
    code, directory = context.args.id, context.desk().directories[-1]
    if (place := directory.with_code(code)) is None:
        raise Refused(f"There is no place with the code “{code}”.")
    directory.delete(place)
    return Reply.done("The place is deleted.")


def _reply(directory: Places, places: list[Place], lack: str = "", *, whole: bool) -> Reply:
    if notice := joined(lack, directory.staleness(places)):
        warn(notice)
    lines = (
        [line for place in places for line in _lines(directory, place)]
        if whole
        else columns((p.id, p.name, p.kind, directory.open_words(p)) for p in places)
    )
    data = {"places": [_data(directory, place) for place in places], "notice": notice or None}
    return Reply(data, lines or ["No places are listed."])


def _lines(directory: Places, place: Place) -> Iterator[str]:
    yield f"{place.name}: {directory.open_words(place)}"
    about = (place.address, place.directions, *place.phones, place.email, place.website)
    yield from (f"  {text}" for text in (*about, map_link(place), place.hours_note) if text)
    yield from columns(
        (f"  {date:%a} {day(date)}", text or "not known") for date, text in directory.week(place)
    )


def _data(directory: Places, place: Place) -> dict[str, Any]:
    return {
        "id": place.id,
        "type": place.kind,
        **{name: getattr(place, name) or None for name in (*_TEXTS, "hours_note")},
        "aliases": place.aliases,
        "phones": place.phones,
        "map": map_link(place) or None,
        "open_now": directory.is_open(place),
        "hours": [{"date": d.isoformat(), "hours": t or None} for d, t in directory.week(place)],
        "closed": place.hours.closures,
        "pickup": place.is_pickup,
        "as_of": place.as_of and place.as_of.isoformat(),
    }
