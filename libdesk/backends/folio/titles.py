"""FOLIO's instances, holdings and items as titles. Inventory and search give nearly one form."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import bib
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.call_numbers import Scheme
from libdesk.model.catalog.records import (
    Barcode,
    Change,
    Format,
    Holding,
    Item,
    ItemType,
    Location,
    Title,
    in_volume_order,
)
from libdesk.model.catalog.statuses import Status
from libdesk.model.text import joined

from .client import FolioClient

AVAILABLE, CHECKED_OUT, IN_TRANSIT = "Available", "Checked out", "In transit"
AWAITING_PICKUP, AWAITING_DELIVERY = "Awaiting pickup", "Awaiting delivery"
CLAIMED_RETURNED = "Claimed returned"
# FOLIO keeps the loan of a lost or claimed item open.
_STATUSES = {
    AVAILABLE: (Status.NOT_CHARGED,),
    CHECKED_OUT: (Status.CHARGED,),
    IN_TRANSIT: (Status.IN_TRANSIT,),
    AWAITING_PICKUP: (Status.ON_HOLD,),
    AWAITING_DELIVERY: (Status.IN_TRANSIT_ON_HOLD,),
    CLAIMED_RETURNED: (Status.CHARGED, Status.CLAIMS_RETURNED),
    "Aged to lost": (Status.CHARGED, Status.LOST_SYSTEM_APPLIED),
    "Declared lost": (Status.CHARGED, Status.LOST_LIBRARY_APPLIED),
    "Lost and paid": (Status.LOST_LIBRARY_APPLIED,),
    "Paged": (Status.CALL_SLIP_REQUEST,),
    "Missing": (Status.MISSING,),
    "Long missing": (Status.MISSING,),
    "In process": (Status.IN_PROCESS,),
    "On order": (Status.ON_ORDER,),
    "Withdrawn": (Status.WITHDRAWN,),
}
# The ids of the reference data that every tenant starts with.
_DAMAGED = "54d1dd76-ea33-4bcb-955b-6b29df4f7930"
_ISBN, _ISSN = "8261054f-be78-422d-bd51-4ed9f33c3422", "913300b2-03ed-469a-8179-c1092c991227"
_SERIAL = "068b5344-e2a6-40df-9186-1829e13cd344"
_SCHEMES = {
    "95467209-6d7b-468b-94df-0f5d7ad2747d": Scheme.LC,
    "512173a7-bd09-490e-b773-17d83f2b63fe": Scheme.LC,
    "03dd64d0-5626-4ecd-8ece-4531e0069f35": Scheme.DEWEY,
    "054d460d-d6b9-4469-9e37-7a78a2266655": Scheme.NLM,
    "fc388041-6cd0-4806-8a74-ebe3b9ab4c6e": Scheme.SUDOC,
}
_FORMATS = {
    "497b5090-3da2-486c-b57f-de5bb3c2e26d": Format.SCORE,
    "526aa04d-9289-4511-8866-349299592c18": Format.MAP,
    "3be24c14-3551-4180-9292-26a786649c8b": Format.SOUND,
    "c7f7446f-4642-4d97-88c9-55bae2ad6c7f": Format.SOUND,
    "9bce18bd-45bf-4949-8fa8-63163e4b7d7f": Format.SOUND,
    "225faa14-f9bf-4ecd-990d-69433c912434": Format.VIDEO,
    "c208544b-9e28-44fa-a13c-f4093d72f798": Format.SOFTWARE,
    "c1e95c2b-4efc-48cf-9e71-edb622cf0c22": Format.OTHER,
    "535e3160-763a-42f9-b0c0-d8ed7df6e2a2": Format.OTHER,
}
_NOTE_TIMES = {"Check in": "At check-in", "Check out": "At check-out"}


@dataclass(frozen=True)
class FolioTitles:
    """Builds them from what was read."""

    client: FolioClient
    locations: Mapping[str, Location]
    loans: Mapping[str, Json] = field(default_factory=dict)
    """By item id."""
    points: Mapping[str, str] = field(default_factory=dict)
    """The names of service points, by id."""

    def title(
        self,
        instance: Json,
        holdings: Iterable[Json],
        items: Iterable[Json],
        bound: Mapping[str, list[Json]] | None = None,
    ) -> Title:
        """`bound` has, by holding id, the items of other titles that a holding is bound into."""
        by_holding = defaultdict(list)
        for item in items:
            by_holding[item["holdingsRecordId"].text].append(item)
        parts = [
            part
            for each in holdings
            for part in self._holdings(
                each, by_holding[each["id"].text], (bound or {}).get(each["id"].text, [])
            )
        ]
        parts.sort(key=lambda holding: (str(holding.location or ""), holding.call_number))
        return replace(self._described(instance), holdings=tuple(parts))

    def item(self, row: Json) -> Item:
        name, loan = row["status"]["name"].text, self.loans.get(row["id"].text, Json())
        found = list(statuses(row))
        due = self.client.moment(loan["dueDate"])
        if name == CHECKED_OUT and due and due < self.client.desk.now():
            found.append(Status.OVERDUE)
        if name == CHECKED_OUT and loan["dueDateChangedByRecall"].is_true:
            found.append(Status.RECALL_REQUEST)
        if row["itemDamagedStatusId"].text == _DAMAGED:
            found.append(Status.DAMAGED)
        now = self._location(row["effectiveLocation"], row["effectiveLocationId"])
        is_moved = bool(row["temporaryLocation"])
        going_to = self.points.get(row["inTransitDestinationServicePointId"].text, "")
        return Item(
            row["id"].text,
            (Barcode(row["barcode"].text),) if row["barcode"].text else (),
            enumeration=enumeration(row),
            chronology=row["chronology"].text,
            copy=copy_number(row),
            statuses=tuple(found),
            status_text=""
            if name in _STATUSES and name != AWAITING_DELIVERY
            else name or "No status",
            due=due,
            due_text="" if due else loan["dueDate"].text,
            permanent_location=self._location(row["permanentLocation"]) if is_moved else now,
            temporary_location=now if is_moved else None,
            permanent_type=_loan_type(row["permanentLoanType"]),
            temporary_type=_loan_type(row["temporaryLoanType"]),
            notes=tuple(_notes(row)),
            changed=self._change(row),
            destination=going_to if name == IN_TRANSIT else None,
        )

    def _described(self, instance: Json) -> Title:
        contributors = instance["contributors"].rows
        author = next((c for c in contributors if c["primary"].is_true), _first(contributors))
        published = _first(instance["publication"].rows)
        place, publisher, dated = (
            bib.tidy(published[part].text) for part in ("place", "publisher", "dateOfPublication")
        )
        is_serial = instance["modeOfIssuanceId"].text == _SERIAL
        kind = _FORMATS.get(instance["instanceTypeId"].text, Format.BOOK)
        return Title(
            instance["id"].text,
            short_title(instance["title"]),
            author=author["name"].text,
            edition=_first(instance["editions"].rows).text,
            imprint=joined(joined(place, publisher, by=" : "), dated, by=", "),
            year=bib.year_in(instance["dates"]["date1"].text, dated),
            language=_first(instance["languages"].rows).text,
            format=Format.SERIAL if is_serial and kind is Format.BOOK else kind,
            isbn=identifiers.isbn(_identifier(instance, _ISBN)),
            issn=identifiers.issn(_identifier(instance, _ISSN)),
            suppressed=instance["discoverySuppress"].is_true,
            changed=self._change(instance),
        )

    def _holdings(self, row: Json, items: list[Json], bound: list[Json]) -> Iterator[Holding]:
        """Items with a call number of their own stand elsewhere, so they are shown apart."""
        own = joined(*(row[f"callNumber{part}"].text for part in ("Prefix", "", "Suffix")))
        shelves = defaultdict(list)
        for item in items:
            shelves[call_number(item["effectiveCallNumberComponents"]) or own].append(item)
        if bound or not items:
            shelves[own] += bound
        holding = self._holding(row, items)
        for number, rows in shelves.items():
            typed = _first(rows)["effectiveCallNumberComponents"]["typeId"]
            yield replace(
                holding,
                id=holding.id if number == own else f"{holding.id}/{number}",
                call_number=number,
                scheme=_SCHEMES.get(typed.text or row["callNumberTypeId"].text),
                items=in_volume_order([self.item(each) for each in rows]),
            )

    def _holding(self, row: Json, items: list[Json]) -> Holding:
        place = row["effectiveLocationId"] or row["permanentLocationId"]
        seen = (each["effectiveLocation"] for each in items)
        named = next((each for each in seen if each["id"].text == place.text), Json())
        return Holding(
            row["id"].text,
            self._location(named, place),
            summary=_texts(row["holdingsStatements"], "statement"),
            notes=_texts(row["notes"], "note"),
            links=_texts(row["electronicAccess"], "uri"),
            suppressed=row["discoverySuppress"].is_true,
            changed=self._change(row),
        )

    def _location(self, named: Json, bare_id: Json | None = None) -> Location | None:
        key = (named["id"] or bare_id or Json()).text
        if not key:
            return None
        return self.locations.get(key) or Location(key, named["name"].text or "Location not known")

    def _change(self, row: Json) -> Change | None:
        when = self.client.moment(row["metadata"]["updatedDate"])
        return Change(when.replace(tzinfo=None)) if when else None


def holdings_record_id(holding_id: str) -> str:
    """Without the call number that sets a part of it apart."""
    return holding_id.partition("/")[0]


def statuses(item: Json) -> tuple[Status, ...]:
    """Empty for a status that libdesk has no like of."""
    return _STATUSES.get(item["status"]["name"].text, ())


def short_title(title: Json) -> str:
    """FOLIO's titles run on into the statement of responsibility."""
    return bib.tidy(title.text.partition(" / ")[0])


def call_number(parts: Json) -> str:
    return joined(*(parts[part].text for part in ("prefix", "callNumber", "suffix")))


def enumeration(item: Json) -> str:
    numbered = joined(*dict.fromkeys((item["volume"].text, item["enumeration"].text)))
    return numbered or ("" if item["chronology"].text else item["displaySummary"].text)


def copy_number(item: Json) -> str:
    """It is free text, often "c.2" or "Copy 2"."""
    return re.sub(r"^c(opy)?\.?\s*(?=\d)", "", item["copyNumber"].text, flags=re.I)


def _notes(item: Json) -> Iterator[str]:
    """What FOLIO's own desk stops for."""
    for note in item["circulationNotes"].rows:
        if text := note["note"].text:
            yield joined(_NOTE_TIMES.get(note["noteType"].text, ""), text, by=": ")
    pieces, described = item["numberOfPieces"].text, item["descriptionOfPieces"].text
    if pieces not in ("", "0", "1") or described:
        yield f"Pieces: {joined(pieces, described, by=', ')}"
    lacking, described = item["numberOfMissingPieces"].text, item["missingPieces"].text
    if lacking not in ("", "0") or described:
        yield f"Missing pieces: {joined(lacking, described, by=', ')}"


def _loan_type(kind: Json) -> ItemType | None:
    return ItemType(kind["name"].text) if kind["name"].text else None


def _identifier(instance: Json, type_id: str) -> str:
    rows = instance["identifiers"].rows
    return next((x["value"].text for x in rows if x["identifierTypeId"].text == type_id), "")


def _texts(rows: Json, key: str) -> tuple[str, ...]:
    return tuple(filter(None, (row[key].text for row in rows.rows)))


def _first(rows: list[Json]) -> Json:
    return rows[0] if rows else Json()
