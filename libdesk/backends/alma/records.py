"""Alma's item records as titles, holdings and items."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import bib
from libdesk.model.catalog.call_numbers import Scheme
from libdesk.model.catalog.records import Barcode, Holding, Item, ItemType, Location, Title
from libdesk.model.catalog.statuses import Status
from libdesk.model.text import joined

from .client import path_of

LOAN, HOLD_SHELF = "LOAN", "HOLDSHELF"
TRANSITS = ("TRANSIT", "TRANSIT_TO_REMOTE_STORAGE")
# A lost or claimed loan is still open, and a scan-in ends it.
_PROCESSES = {
    LOAN: (Status.CHARGED,),
    "LOST_LOAN": (Status.CHARGED, Status.LOST_SYSTEM_APPLIED),
    "CLAIM_RETURNED_LOAN": (Status.CHARGED, Status.CLAIMS_RETURNED),
    "LOST_LOAN_AND_PAID": (Status.LOST_SYSTEM_APPLIED,),
    "LOST_ILL": (Status.LOST_LIBRARY_APPLIED,),
    "MISSING": (Status.MISSING,),
    "ACQ": (Status.ON_ORDER,),
    "REQUESTED": (Status.HOLD_REQUEST,),
    HOLD_SHELF: (Status.ON_HOLD,),
    **dict.fromkeys(TRANSITS, (Status.IN_TRANSIT,)),
}


class AlmaItemIds(NamedTuple):
    title: str
    holding: str
    item: str

    def path(self, *more: str) -> str:
        return path_of("bibs", self.title, "holdings", self.holding, "items", self.item, *more)


def ids_of(record: Json) -> AlmaItemIds:
    return AlmaItemIds(
        record["bib_data"]["mms_id"].text,
        record["holding_data"]["holding_id"].text,
        record["item_data"]["pid"].text,
    )


def process_of(record: Json) -> str:
    return record["item_data"]["process_type"]["value"].text


def is_in_place(record: Json) -> bool:
    return record["item_data"]["base_status"]["value"].text == "1"


def is_lent(record: Json) -> bool:
    return Status.CHARGED in _PROCESSES.get(process_of(record), ())


def home_library(record: Json) -> Json:
    """Where it is shelved at present, as a code and a name."""
    holding = record["holding_data"]
    temporary = holding["temp_library"] if holding["in_temp_location"].is_true else Json()
    return temporary if temporary["value"] else record["item_data"]["library"]


def location(library: Json, shelves: Json) -> Location | None:
    """A location's code is unique only within its library."""
    code = joined(library["value"].text, shelves["value"].text, by="/")
    names = (each["desc"].text or each["value"].text for each in (library, shelves))
    return Location(code, place_name(*names)) if code else None


def place_name(library: str, shelves: str) -> str:
    return shelves if library in shelves else joined(library, shelves, by=", ")


def title_of(described: Json) -> Title:
    """From the few fields that come with an item, or with a title that is not in MARC 21."""
    published = described["date_of_publication"].text
    parts = (described["place_of_publication"].text, described["publisher_const"].text, published)
    return Title(
        id=described["mms_id"].text,
        title=bib.tidy(described["title"].text) or bib.NO_TITLE,
        author=bib.tidy(described["author"].text),
        edition=described["complete_edition"].text,
        imprint=bib.tidy(joined(*parts)),
        year=bib.year_in(published),
        isbn=described["isbn"].text.partition(" ")[0],
        issn=described["issn"].text,
        suppressed=described["bib_suppress_from_publishing"].is_true,
    )


def holding_of(record: Json, items: Sequence[Item]) -> Holding:
    holding, item = record["holding_data"], record["item_data"]
    kind = "permanent_call_number" if holding["permanent_call_number"] else "call_number"
    return Holding(
        id=holding["holding_id"].text,
        location=location(item["library"], item["location"]),
        call_number=holding[kind].text,
        scheme=Scheme.coded(holding[f"{kind}_type"]["value"].text),
        items=tuple(items),
        suppressed=holding["holding_suppress_from_publishing"].is_true,
    )


def item_of(record: Json, due: date | None = None, *, is_overdue: bool = False) -> Item:
    holding, data = record["holding_data"], record["item_data"]
    is_moved = holding["in_temp_location"].is_true
    statuses, status_text = _status(record)
    if is_overdue and process_of(record) == LOAN:
        statuses = (Status.OVERDUE, *statuses)
    # The description is the whole of it, as Alma shows it to patrons.
    volume = data["description"].text
    return Item(
        id=data["pid"].text,
        barcodes=(Barcode(data["barcode"].text),) if data["barcode"].text else (),
        enumeration=volume or joined(*(data[f"enumeration_{x}"].text for x in "abcdefgh")),
        chronology="" if volume else joined(*(data[f"chronology_{x}"].text for x in "ijklm")),
        copy=holding["copy_id"].text,
        statuses=statuses,
        status_text=status_text,
        due=due,
        permanent_location=location(data["library"], data["location"]),
        temporary_location=(
            location(home_library(record), holding["temp_location"]) if is_moved else None
        ),
        permanent_type=_type(data["policy"]) or _type(data["physical_material_type"]),
        temporary_type=_type(holding["temp_policy"]) if is_moved else None,
        spine_label=data["alternative_call_number"].text,
        notes=_notes(record),
        destination="" if process_of(record) in TRANSITS else None,
    )


def alone(record: Json, item: Item) -> Title:
    """Its title, with this item and no other."""
    return replace(title_of(record["bib_data"]), holdings=(holding_of(record, [item]),))


def _status(record: Json) -> tuple[tuple[Status, ...], str]:
    data, process = record["item_data"], process_of(record)
    statuses: tuple[Status, ...]
    if process and process not in _PROCESSES:
        return (Status.NOT_IN_PLACE,), data["process_type"]["desc"].text or process
    if is_in_place(record) and process in ("", "REQUESTED"):
        statuses = (
            Status.DISCHARGED if data["awaiting_reshelving"].is_true else Status.NOT_CHARGED,
        )
    elif process:
        statuses = ()
    else:
        statuses = (Status.NOT_IN_PLACE,)
    statuses += _PROCESSES.get(process, ())
    if data["requested"].is_true and process in ("", LOAN):
        statuses += (Status.HOLD_REQUEST,)
    return statuses, ""


def _notes(record: Json) -> tuple[str, ...]:
    """Those that are meant for the desk. Internal notes are mostly left over from migrations."""
    holding, data = record["holding_data"], record["item_data"]
    notes = [data["fulfillment_note"].text]
    if data["pieces"].number > 1:
        notes.append(f"It has {data['pieces'].number} pieces.")
    if holding["in_temp_location"].is_true and holding["temp_call_number"].text:
        notes.append(f"For now it is shelved at {holding['temp_call_number'].text}.")
    return tuple(filter(None, notes))


def _type(coded: Json) -> ItemType | None:
    return ItemType(coded["value"].text, coded["desc"].text) if coded["value"].text else None
