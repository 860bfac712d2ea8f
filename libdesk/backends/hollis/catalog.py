"""The UnionCatalog port."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple
from datetime import timedelta

from libdesk.model.catalog.union import Codes, Stock, UnionQuery, Work, Works
from libdesk.model.checks import Check
from libdesk.model.errors import ServerFault, Unreachable
from libdesk.model.forms import Choice
from libdesk.model.links import web_link
from libdesk.model.text import counted

from .client import Data, HollisClient, mapping, mappings, number, text

_CODES_LAST = timedelta(days=1)
_USUAL_PAGE_SIZE = 25


class HollisCatalog:
    name = "HOLLIS"

    def __init__(self, client: HollisClient) -> None:
        self._client = client

    def codes(self) -> Codes:
        kept = self._client.old("searchcodes", version="2")
        known = _codes(kept.data) if kept else Codes()

        def is_real(data: object) -> bool:
            """The server works the years out itself, so they alone show nothing."""
            codes = _codes(data)
            has_lost = any(
                old and not new for old, new in zip(astuple(known), astuple(codes), strict=True)
            )
            return bool(codes.formats or codes.locations) and not has_lost

        return _codes(self._client.kept("searchcodes", is_real, _CODES_LAST, version="2").data)

    def search(self, query: UnionQuery, page: int) -> Works:
        # The server puts quotes round a title or author without escaping those inside.
        asked = {
            "keywords": query.words,
            "title": query.title.replace('"', " "),
            "author": query.author.replace('"', " "),
            "format": query.format,
            "location": query.location,
            "pubDate": query.dates,
            "language": query.language,
        }
        if re.fullmatch(r'authorname:".*"', query.words):
            asked["q"] = asked.pop("keywords")
        given = {name: " ".join(value.split()) for name, value in asked.items() if value.strip()}
        data = mapping(self._client.call("search", **given, page=str(page)))
        works = tuple(_work(item) for item in mappings(data.get("items")))
        total = number(data, "total") or len(works)
        if not works and "total" not in data:
            raise self._not_understood("the search")
        if not works and total > (page - 1) * (number(data, "pagesize") or _USUAL_PAGE_SIZE):
            raise ServerFault(
                f"{self._client.server} found {counted(total, 'title')}, but sent none for "
                f"page {page}. Try again later."
            )
        return Works(total, works, bool(works) and (number(data, "end") or total) < total)

    def work(self, work_id: str) -> Work | None:
        work = _work(mapping(self._client.call("itemdetail", itemId=work_id)))
        return work if work.title else None

    def stock(self, work_id: str) -> list[Stock]:
        summary = mapping(self._client.call("itemavailabilitysummary", itemId=work_id))
        if "institutions" not in summary:
            raise self._not_understood("the question of who has it")
        shelves: dict[tuple[str, str, str], dict[str, None]] = {}
        # The counts stand without the call numbers.
        with suppress(Unreachable, ServerFault):
            if mappings(summary.get("institutions")):
                shelves = _shelves(mapping(self._client.call("itemavailability", itemId=work_id)))
        return [
            Stock(
                text(place, "name"),
                text(group, "holdingStatus").capitalize().replace("Collection", ""),
                available=number(group, "available"),
                requestable=number(group, "requestable"),
                unavailable=number(group, "unavailable"),
                unknown=number(group, "collection"),
                call_numbers=tuple(shelves.get(_key(place, group), ())),
            )
            for place in mappings(summary.get("institutions"))
            for group in mappings(place.get("categories")) or [{}]
        ]

    def checks(self) -> Iterator[Check]:
        def coded() -> str:
            codes = _codes(self._client.call("searchcodes", version="2"))
            if not codes.formats:
                raise Unreachable(f"{self._client.server} has no search codes. It may be down.")
            formats = counted(len(codes.formats), "format")
            return f"It offers {formats} and {counted(len(codes.locations), 'location')}."

        yield Check.of("HOLLIS search", coded)

    def _not_understood(self, what: str) -> ServerFault:
        return ServerFault(
            f"{self._client.server} gave no answer to {what} that libdesk can read. "
            "Its catalogue may be down. Try again later."
        )


def _codes(data: object) -> Codes:
    def choices(value: object) -> tuple[Choice, ...]:
        if listed := mappings(value):
            return tuple(Choice(text(each, "code"), text(each, "name")) for each in listed)
        return tuple(Choice(code, text(mapping(value), code)) for code in mapping(value))

    return Codes(*(choices(mapping(data).get(k)) for k in ("formats", "locations", "pubDates")))


def _work(data: Data) -> Work:
    shape = mapping(data.get("format"))
    named = [(text(i, "type"), text(i, "typeDetail")) for i in mappings(data.get("identifier"))]
    links = [value for kind, value in named if kind == "NET"]
    links += (text(data, "cataloglink"), text(data, "fullimagelink"))
    return Work(
        id=text(data, "itemId"),
        title=text(data, "title") or text(data, "nonLatinTitle"),
        author=text(data, "creator"),
        original_title=text(data, "nonLatinTitle"),
        original_author=text(data, "nonLatinCreator"),
        date=text(data, "date"),
        format=text(shape, "formatDetail"),
        edition=text(data, "edition"),
        publisher=text(data, "publisher").rstrip(","),
        extent=text(shape, "typeDetail"),
        identifiers=tuple((kind, value) for kind, value in named if value and kind != "NET"),
        links=tuple(filter(web_link, links)),
        author_query=text(data, "creatorLink"),
    )


def _key(place: Data, group: Data) -> tuple[str, str, str]:
    return text(place, "type"), text(place, "id"), text(group, "holdingStatus")


def _shelves(data: Data) -> dict[tuple[str, str, str], dict[str, None]]:
    found: dict[tuple[str, str, str], dict[str, None]] = {}
    for place in mappings(data.get("institutions")):
        for collection in mappings(place.get("collections")):
            for group in mappings(collection.get("categories")):
                for item in mappings(group.get("items")) or [{}]:
                    if mark := text(item, "callNumber") or text(collection, "callNumber"):
                        found.setdefault(_key(place, group), {})[mark] = None
    return found
