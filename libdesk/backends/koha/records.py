"""Titles and items from Koha's rows. It has no holdings, and no one status for an item."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, tzinfo

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import bib
from libdesk.model.catalog.call_numbers import Scheme, key_parts
from libdesk.model.catalog.records import Barcode, Format, Holding, Item, Title, in_volume_order
from libdesk.model.catalog.statuses import REMARKS, Status
from libdesk.model.circulation.accounts import has_passed
from libdesk.model.text import joined

from . import holds
from .codes import KohaCodes

_SCHEMES = {"lcc": Scheme.LC, "ddc": Scheme.DEWEY, "sudocs": Scheme.SUDOC, "nlm": Scheme.NLM}
_HOLD_STATUSES = {holds.WAITING: Status.ON_HOLD, holds.IN_TRANSIT: Status.IN_TRANSIT_ON_HOLD}
# A library words these codes as it likes. Only the first of each list is the same everywhere.
_PLAIN, _ON_ORDER = 1, -1
_HOLDS_UNREAD = "Holds on its title could not be read. Run the doctor to see why."
Tied = Mapping[str, Json] | None
"""Each item's hold, by the item's id. None if the account may not list holds."""


@dataclass(frozen=True, slots=True)
class KohaRecords:
    codes: KohaCodes
    now: datetime
    zone: tzinfo | None

    def title(self, biblio: Json, items: Iterable[Json], tied: Tied) -> Title:
        """The items that share a shelf mark make one holding."""
        title_id = biblio["biblio_id"].text
        groups: dict[str, list[Json]] = defaultdict(list)
        for row in items:
            groups[holding_id(title_id, row)].append(row)
        holdings = [self._holding(key, rows, tied) for key, rows in groups.items()]
        holdings.sort(key=lambda h: (str(h.location), key_parts(h.call_number, h.scheme)))
        return replace(described(biblio), holdings=tuple(holdings))

    def titles(self, items: Iterable[Json], tied: Tied) -> list[Title]:
        """From rows that embed their `biblio`. Each title has only these items."""
        return [self.title(rows[0]["biblio"], rows, tied) for rows in by_title(items).values()]

    def item(self, row: Json, hold: Json) -> Item:
        barcode, transfer = row["external_id"].text, row["transfer"]
        due = row["checkout"]["due_date"].moment(self.zone) or row["checked_out_date"].day
        marks, words = self._marks(row)
        statuses = [*self._movements(row, hold, due), *marks]
        if REMARKS.issuperset(statuses):
            statuses.insert(0, Status.NOT_CHARGED)
        is_standing = Status.NOT_CHARGED in statuses
        home = self.codes.location(*_home(row))
        library = row["holding_library_id" if is_standing else "home_library_id"].text
        place = self.codes.location(library or _home(row)[0], row["location"].text)
        bound_for = self.codes.library(transfer["tobranch"].text)
        return Item(
            row["item_id"].text,
            (Barcode(barcode),) if barcode else (),
            enumeration=row["serial_issue_number"].text,
            copy=row["copy_number"].text,
            statuses=tuple(statuses),
            due=due,
            permanent_location=home,
            temporary_location=place if place != home else None,
            permanent_type=self.codes.item_type(row["effective_item_type_id"].text),
            notes=self._notes(row),
            status_text=words,
            destination=bound_for if holds.is_in_transit(row) else None,
        )

    def is_overdue(self, due: date | None) -> bool:
        return has_passed(due, self.now)

    def _holding(self, key: str, rows: list[Json], tied: Tied) -> Holding:
        if tied is None:
            items = [self.item(row, row["first_hold"]) for row in rows]
            items = [replace(item, notes=(*item.notes, _HOLDS_UNREAD)) for item in items]
        else:
            items = [self.item(row, tied.get(row["item_id"].text, Json())) for row in rows]
        return Holding(
            key,
            self.codes.location(*_home(rows[0])),
            rows[0]["callnumber"].text,
            scheme_of(rows[0]),
            in_volume_order(items),
        )

    def _movements(self, row: Json, hold: Json, due: date | None) -> list[Status]:
        if due or row["checkout"]:
            # Koha leaves a hold waiting when its item is lent to someone else.
            overdue = [Status.OVERDUE] if self.is_overdue(due) else []
            return [Status.CHARGED, *overdue, *([Status.HOLD_REQUEST] if hold else [])]
        if set_aside := _HOLD_STATUSES.get(hold["status"].text):
            return [set_aside]
        in_transit = [Status.IN_TRANSIT] if holds.is_in_transit(row) else []
        return [*in_transit, *([Status.HOLD_REQUEST] if hold else [])]

    def _marks(self, row: Json) -> tuple[list[Status], str]:
        """With the library's own words for any that is not of the plain kind."""
        statuses, words = [], []
        lost, not_for_loan = row["lost_status"].number, row["effective_not_for_loan_status"].number
        if row["withdrawn"].number:
            statuses.append(Status.WITHDRAWN)
        if lost:
            statuses.append(Status.LOST_LIBRARY_APPLIED)
        if lost not in (0, _PLAIN):
            words.append(self.codes.lost.get(str(lost), ""))
        if row["damaged_status"].number:
            statuses.append(Status.DAMAGED)
        if not_for_loan > 0 or row["restricted_status"].number:
            statuses.append(Status.LIBRARY_USE_ONLY)
        if not_for_loan == _ON_ORDER:
            statuses.append(Status.ON_ORDER)
        elif not_for_loan < 0:
            statuses.append(Status.IN_PROCESS)
            words.append(self.codes.not_for_loan.get(str(not_for_loan), ""))
        return statuses, joined(*words, by=", ")

    def _notes(self, row: Json) -> tuple[str, ...]:
        notes = [row[name].text for name in ("materials_notes", "internal_notes", "public_notes")]
        if (not_for_loan := row["not_for_loan_status"].number) > _PLAIN:
            notes.append(self.codes.not_for_loan.get(str(not_for_loan), ""))
        if row["transfer"] and not holds.is_in_transit(row):
            place = self.codes.library(row["transfer"]["tobranch"].text)
            notes.append(f"It is to be sent to {place}.")
        return tuple(filter(None, notes))


def described(biblio: Json) -> Title:
    """From Koha's own columns, which are the same under MARC 21 and UNIMARC."""
    year = bib.year_in(biblio["copyright_date"].text, biblio["publication_year"].text)
    imprint = joined(biblio["publication_place"].text, biblio["publisher"].text, str(year or ""))
    return Title(
        id=biblio["biblio_id"].text,
        title=title_of(biblio),
        author=bib.tidy(biblio["author"].text),
        edition=biblio["edition_statement"].text.rstrip(" /"),
        imprint=bib.tidy(imprint),
        year=year,
        format=Format.SERIAL if biblio["serial"].is_true else Format.BOOK,
        isbn=biblio["isbn"].text.partition(" ")[0],
        issn=biblio["issn"].text.partition(" ")[0],
    )


def title_of(biblio: Json) -> str:
    title, subtitle, number, name = (
        bib.tidy(biblio[column].text)
        for column in ("title", "subtitle", "part_number", "part_name")
    )
    return joined(joined(title, subtitle, by=" : "), number, name, by=". ") or bib.NO_TITLE


def by_title(items: Iterable[Json]) -> dict[str, list[Json]]:
    """A title that has none of them gives an empty list."""
    groups = defaultdict(list)
    for row in items:
        groups[row["biblio_id"].text].append(row)
    return groups


def scheme_of(item: Json) -> Scheme | None:
    return _SCHEMES.get(item["call_number_source"].text)


def holding_id(title_id: str, item: Json) -> str:
    return ":".join((title_id, *_home(item), item["callnumber"].text))


def title_id_of(holding_id: str) -> str:
    return holding_id.partition(":")[0]


def _home(item: Json) -> tuple[str, str]:
    """Its library and shelving location. `location` may be the book cart for now."""
    return item["home_library_id"].text, item["permanent_location"].text or item["location"].text
