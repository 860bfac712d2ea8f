"""What each of the five VoySearch lookups asks of the catalogue."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from libdesk.formats.marc import bib, brief
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, LocatedItem, Title

from .lookup import Lookup, Match

Parameters = Mapping[str, str]
_ITEM_PARAMETERS = {"barcode": By.BARCODE, "itemid": By.ITEM, "mfhdid": By.HOLDING}


@dataclass(frozen=True, slots=True)
class Described:
    title: Title
    fields: dict[str, str]
    """As the record has them, punctuation and all."""
    item_format: str


class VoySearch:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup

    def described(self, parameters: Parameters) -> list[Described]:
        return [self._described(title) for title in self._titles(parameters)]

    def located_items(self, parameters: Parameters) -> list[LocatedItem]:
        """An item id gives that item; a barcode or a holding id gives the whole holding."""
        match, value = self._match(parameters, _ITEM_PARAMETERS)
        if match.by is By.ITEM:
            return list(match.located_items)
        holdings = {located.holding.id for located in match.located_items} or {value}
        return [
            c for title in match.titles for c in title.located_items() if c.holding.id in holdings
        ]

    def marc(self, parameters: Parameters) -> MarcRecord | None:
        titles = self._titles(parameters)
        return self._lookup.marc(titles[0].id) if titles else None

    def title(self, parameters: Parameters, *, or_bib: bool = False) -> Title | None:
        """These replies have room for one title, so a bound-with gives its first."""
        match, _ = self._match(parameters, _ITEM_PARAMETERS | ({"bibid": By.BIB} if or_bib else {}))
        return self._lookup.with_notes(match.titles[0]) if match.titles else None

    def _titles(self, parameters: Parameters) -> tuple[Title, ...]:
        """By title id; or else by OCLC number, then ISBN, then ISSN, until one finds something."""
        if title_id := parameters.get("bibid"):
            return self._numbered(By.BIB, title_id)[0].titles
        digits = re.search("[0-9]+", parameters.get("oclcmrn", ""))
        isxn = parameters.get("isxn", "")
        for by, value in ((By.OCLC, digits[0] if digits else ""), (By.ISBN, isxn), (By.ISSN, isxn)):
            if identifiers.comparable(by, value) and (
                titles := self._lookup.find(value, by).titles
            ):
                return titles
        return ()

    def _match(self, parameters: Parameters, accepted: dict[str, By]) -> tuple[Match, str]:
        for name, by in accepted.items():
            if value := parameters.get(name):
                return self._numbered(by, value)
        return Match(), ""

    def _numbered(self, by: By, value: str) -> tuple[Match, str]:
        """The servlet's ids are numbers, so zeros in front do not count. Ours may be any text."""
        match = self._lookup.find(value, by)
        is_padded = by is not By.BARCODE and re.fullmatch("0+[1-9][0-9]*", value)
        if is_padded and value not in _ids(match, by):
            return self._numbered(by, value.lstrip("0"))
        return match, value

    def _described(self, title: Title) -> Described:
        record = self._lookup.marc(title.id) or brief.brief_record(title.title, title.author)
        publication = bib.publication(record)
        oclc = (v for f in record.all("035") for v in f.values("a") if v.startswith("(OCoLC)"))
        fields = {
            "title": bib.without_article(record, "ab"),
            "author": record.first("100", "110", "111").text("abcdkq"),
            "pdescription": record.first("300").text(),
            "publisher": publication.get("b"),
            "pubplace": publication.get("a"),
            "pubdate": publication.get("c"),
            "isxn": record.first("020").get("a") or record.first("022").get("a"),
            "oclcmrn": record.first("079").get("a") or next(oclc, "").removeprefix("(OCoLC)"),
        }
        kind = item_format(record.leader[6:8], self._lookup.with_notes(title))
        return Described(title, fields, kind)


def item_format(type_and_level: str, title: Title) -> str:
    """The servlet's rule, from bytes 6 and 7 of the leader. It holds for all the title's items."""
    if type_and_level == "as":
        return "Serial"
    if type_and_level != "am":
        return "Other"
    has_parts = any(holding.summary or len(holding.items) > 1 for holding in title.holdings)
    return "MPM" if has_parts else "SPM"


def _ids(match: Match, by: By) -> set[str]:
    if by is By.ITEM:
        return match.item_ids
    if by is By.HOLDING:
        return {holding.id for title in match.titles for holding in title.holdings}
    return {title.id for title in match.titles}
