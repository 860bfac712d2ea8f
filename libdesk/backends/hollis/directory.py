"""The Directory port. HOLLIS's own `isOpenNow` is wrong past midnight, so it is not used."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta, tzinfo

from libdesk.model.checks import Check
from libdesk.model.errors import ServerFault, Unreachable
from libdesk.model.hours import CLOSED, Hours, weekly
from libdesk.model.places import ARCHIVE, LIBRARY, PartlyListed, Place, position
from libdesk.model.text import counted, joined

from .client import Data, HollisClient, HollisReply, mapping, mappings, text

_LISTS = {LIBRARY: "libraries", ARCHIVE: "archives"}
_DETAILS = {LIBRARY: "libdetail", ARCHIVE: "archivedetail"}
# The server's own copy is kept as long.
_DETAILS_LAST = timedelta(hours=1)


class HollisDirectory:
    name = "HOLLIS"

    def __init__(self, client: HollisClient, zone: tzinfo) -> None:
        self._client = client
        self.zone: tzinfo | None = zone

    def places(self) -> list[Place]:
        """Raises PartlyListed if one of its two lists fails."""
        found: dict[tuple[str, str], Place] = {}
        lacking = []
        for kind, command in _LISTS.items():
            try:
                reply = self._list(kind)
            except (ServerFault, Unreachable) as error:
                if isinstance(error, Unreachable) and not found:
                    raise
                lacking.append(f"The {command} are not listed. {error}")
                continue
            for data in _listed(reply.data):
                place = replace(self._place(data, kind, reply), is_brief=True)
                if known := found.get((place.kind, place.id)):
                    place = replace(known, aliases=known.aliases + place.aliases)
                found[place.kind, place.id] = place
        places = [self._kept_details(place) if place.as_of else place for place in found.values()]
        if lacking:
            raise PartlyListed(joined(*lacking), places)
        return places

    def details(self, place: Place, *, fresh: bool = True) -> Place:
        reply = self._client.kept(
            _DETAILS[place.kind],
            lambda data: _name(mapping(data)),
            timedelta() if fresh else _DETAILS_LAST,
            id=place.id,
        )
        full = self._place(mapping(reply.data), place.kind, reply)
        if not full.name:
            raise ServerFault(
                f"{self._client.server} has no details of {place.name} now. Try again later."
            )
        today = place.hours.dated.items()
        if not fresh and any(full.hours.text_on(day) != hours for day, hours in today):
            return self.details(place)
        return replace(full, id=place.id, aliases=place.aliases)

    def _list(self, kind: str) -> HollisReply:
        reply = self._client.kept(_LISTS[kind], _listed, timedelta())
        # A directory may well have no archives.
        if not _listed(reply.data) and (reply.data or kind == LIBRARY):
            raise ServerFault(f"{self._client.server} named none: its source may be down.")
        return reply

    def _kept_details(self, place: Place) -> Place:
        data = self._client.old(_DETAILS[place.kind], id=place.id)
        if data is None:
            return place
        full = self._place(mapping(data.data), place.kind, data)
        return replace(full, id=place.id, aliases=place.aliases)

    def checks(self) -> Iterator[Check]:
        def listed() -> str:
            if found := _listed(self._client.call("libraries")):
                return f"{self._client.server} lists {counted(len(found), 'library', 'libraries')}."
            raise Unreachable(f"{self._client.server} lists no libraries: its source may be down.")

        yield Check.of("HOLLIS libraries", listed)

    def _place(self, data: Data, kind: str, reply: HollisReply) -> Place:
        name = _name(data)
        phones = (
            joined(text(phone, "description"), text(phone, "number"), by=": ")
            for phone in mappings(data.get("phone"))
            if text(phone, "number")
        )
        return Place(
            id=text(data, "id"),
            name=name,
            kind=text(data, "type") if text(data, "type") in _LISTS else kind,
            aliases=tuple({text(data, "name")} - {name, ""}),
            address=text(data, "address"),
            phones=tuple(phones),
            email=text(data, "email"),
            website=text(data, "website"),
            directions=text(data, "directions"),
            position=position(text(data, "latitude"), text(data, "longitude")),
            hours=_hours(data, reply.fetched.astimezone(self.zone).date()),
            hours_note=text(data, "hoursOfOperationString"),
            as_of=reply.fetched if reply.is_stale else None,
        )


def _name(data: Data) -> str:
    return text(data, "primaryname") or text(data, "name")


def _listed(data: object) -> list[Data]:
    """None of them if all are blank."""
    places = [each for each in mappings(data) if text(each, "id")]
    return places if any(map(_name, places)) else []


def _hours(data: Data, fetched: date) -> Hours:
    dated: dict[date, str] = {}
    for entry in mappings(data.get("weeklyHours")):
        with suppress(ValueError):
            day = date.fromisoformat(text(entry, "date"))
            dated[day] = joined(dated.get(day, ""), text(entry, "hours"), by=", ")
    # The week starts today. Last night is taken to be like the same night next week.
    if last_night := dated.get(fetched + timedelta(6)):
        dated.setdefault(fetched - timedelta(1), last_night)
    week = weekly(text(data, "hoursOfOperationString"))
    # "closed" is also what it says when it does not know.
    today = text(data, "hrsOpenToday")
    if today.lower() not in ("", CLOSED) and not week[fetched.weekday()]:
        dated.setdefault(fetched, today)
    return Hours(week, dated)
