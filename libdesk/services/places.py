"""Where libraries are, and when they are open."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from urllib.parse import urlencode

from libdesk.model.errors import BadInput, Refused, ServerFault, Unreachable
from libdesk.model.hours import WEEKDAYS, is_closure, spans
from libdesk.model.links import web_link
from libdesk.model.places import PartlyListed, Place, PlaceList, position
from libdesk.model.text import fold, moment
from libdesk.ports.places import Directory, PlaceEditor

_MAPS = "https://www.openstreetmap.org"


class Places:
    def __init__(
        self, directory: Directory, editor: PlaceEditor | None, now: Callable[[], datetime]
    ) -> None:
        self._directory = directory
        self._editor = editor
        self._now = now
        self.name = directory.name
        self.can_edit = editor is not None

    def listed(self) -> PlaceList:
        try:
            places, lack = self._directory.places(), ""
        except PartlyListed as partly:
            if not partly.places:
                raise
            places, lack = partly.places, str(partly)
        return PlaceList(sorted(places, key=lambda place: fold(place.name)), lack)

    def settled(self, places: Sequence[Place]) -> list[Place]:
        """Fetches the details of each place whose brief record does not say if it is open."""
        found, stale_in_a_row = list(places), 0
        for number, place in enumerate(places):
            if place.is_brief and not place.as_of and self.is_open(place) is None:
                try:
                    found[number] = self._directory.details(place, fresh=False)
                except ServerFault:
                    continue
                except Unreachable:
                    break
                # One kept copy may be that place's own fault. Two suggest that the server is down.
                stale_in_a_row = stale_in_a_row + 1 if found[number].as_of else 0
                if stale_in_a_row == 2:
                    break
        return found

    def details(self, place: Place) -> Place:
        """While the server is down, the brief record that was kept is better than nothing."""
        try:
            return self._directory.details(place)
        except (Unreachable, ServerFault):
            if place.as_of:
                return place
            raise

    def is_open(self, place: Place) -> bool | None:
        return place.hours.is_open(self._there())

    def open_words(self, place: Place) -> str:
        now = self._there()
        if closes := place.hours.closes(now):
            if closes - now.replace(tzinfo=None) >= timedelta(1):
                return "Open"
            return (
                "Open until midnight" if closes.time() == time() else f"Open until {closes:%H:%M}"
            )
        return "Not known" if place.hours.is_open(now) is None else "Closed"

    def week(self, place: Place) -> list[tuple[date, str]]:
        """From today. Text that was not given is empty."""
        days = (self._there().date() + timedelta(number) for number in range(7))
        return [(day, place.hours.text_on(day)) for day in days]

    def staleness(self, places: Sequence[Place]) -> str:
        dates = [place.as_of for place in places if place.as_of]
        when = moment(min(dates)) if dates else ""
        return when and f"{self.name} is not answering properly. This is the copy kept on {when}."

    def with_code(self, code: str) -> Place | None:
        return next((place for place in self._directory.places() if place.id == code), None)

    def save(self, place: Place, read: Place | None) -> Place:
        """`read` is the place as staff saw it, or None for a new one. Raises Conflict."""
        if not place.name.strip():
            raise BadInput("A place needs a name. Fill it in.")
        place = replace(place, id=place.id.strip() or fold(place.name).replace(" ", "-")[:30])
        texts = (place.id, place.name, place.address, place.email, place.directions, *place.phones)
        if not place.id or any(len(text) > 2000 or "\x1f" in text for text in texts):
            raise BadInput("A place needs a code, and plain text of up to 2,000 characters.")
        if place.website and not web_link(place.website):
            raise BadInput("The website must start with http:// or https://.")
        week = tuple(" ".join(text.split()) for text in place.hours.week)
        for weekday, text in zip(WEEKDAYS, week, strict=True):
            if text and spans(text) is None:
                raise BadInput(
                    f"{weekday.capitalize()}'s hours, “{text}”, cannot be read. "
                    "Write them like 9am - 5pm, 09:00-13:00, 14:00-18:00, or closed."
                )
        if odd := [text for text in place.hours.closures if not is_closure(text)]:
            raise BadInput(
                f"“{odd[0]}” is no closed day. Write 2027-04-02, 2027-08-01 to 2027-08-14, "
                "or for every year 12-25 or 12-24 to 01-02."
            )
        return self._editing().save(replace(place, hours=replace(place.hours, week=week)), read)

    def delete(self, read: Place) -> None:
        self._editing().delete(read)

    def _editing(self) -> PlaceEditor:
        if self._editor is None:
            raise Refused(f"The places of {self.name} cannot be changed here.")
        return self._editor

    def _there(self) -> datetime:
        return self._now().astimezone(self._directory.zone)


def matching(places: Sequence[Place], text: str) -> list[Place]:
    def has(place: Place) -> bool:
        known_as = fold(" ".join((place.name, *place.aliases, place.address)))
        return all(word in known_as for word in fold(text).split())

    return [place for place in places if has(place)]


def map_link(place: Place) -> str:
    if place.position:
        north, east = place.position
        return f"{_MAPS}/?mlat={north}&mlon={east}#map=18/{north}/{east}"
    return place.address and f"{_MAPS}/search?{urlencode({'query': place.address})}"


def position_in(text: str) -> tuple[float, float] | None:
    found = position(*text.partition(",")[::2])
    if text.strip() and not found:
        raise BadInput("Write the position as latitude and longitude, such as 42.3726, -71.1145.")
    return found


def listed_in(text: str) -> tuple[str, ...]:
    return tuple(" ".join(part.split()) for part in re.split("[,;\n]", text) if part.strip())
