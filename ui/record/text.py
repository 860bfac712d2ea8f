"""A record's details and its MARC, as text to read."""

from libdesk.model.catalog.languages import language_name
from libdesk.model.catalog.marc import Field, MarcRecord
from libdesk.model.catalog.records import Change, ChangeKind, Holding, Item, Title
from libdesk.model.money import cost_words
from libdesk.model.text import joined, moment

from ..widgets.facts_view import Facts

_ACTIONS = {
    ChangeKind.CREATE: "Created", ChangeKind.UPDATE: "Updated", ChangeKind.MERGE: "Merged",
    ChangeKind.REPLACE: "Replaced", ChangeKind.RELINK: "Relinked", ChangeKind.OVERLAY: "Overlaid",
}  # fmt: skip
_FIELD_NAMES = {
    "LDR": "Leader", "001": "Control no.", "003": "Source", "005": "Changed", "00": "Fixed data",
    "010": "LCCN", "020": "ISBN", "022": "ISSN", "035": "System no.", "040": "Cataloguer",
    "041": "Language", "050": "LC class", "060": "NLM class", "082": "Dewey", "086": "SuDoc",
    "09": "Call number", "130": "Title", "1": "Author", "24": "Title", "250": "Edition",
    "26": "Published", "3": "Description", "4": "Series", "505": "Contents", "520": "Summary",
    "5": "Note", "655": "Genre", "6": "Subject", "70": "Name", "71": "Name", "7": "Related",
    "80": "Series", "81": "Series", "83": "Series", "852": "Location", "856": "Link",
    "86": "Holdings", "87": "Item", "880": "Original", "9": "Local",
    "SID": "Database", "RAN": "Rank", "SAV": "Saved", "OPU": "OpenURL", "YR ": "Year",
    "VOL": "Volume", "ISS": "Issue", "PAG": "Pages",
}  # fmt: skip


def sections(
    title: Title, holding: Holding | None, item: Item | None, people: Facts = ()
) -> list[tuple[str, Facts]]:
    """What matters most with the book in hand comes first."""
    of_holding = [("Holding", _holding_facts(holding))] if holding else []
    if not (holding and item):
        return [(title.title, [*people, *_title_facts(title)]), *of_holding]
    of_item = [("Status", item.status_words), *people, *_item_facts(holding, item)]
    return [(title.title, of_item), ("Title", _title_facts(title)), *of_holding]


def marc_lines(record: MarcRecord) -> str:
    return "\n".join(map(_marc_line, (Field("LDR", record.leader), *record.fields)))


def _marc_line(field: Field) -> str:
    name = next(filter(None, (_FIELD_NAMES.get(field.tag[:n]) for n in (3, 2, 1))), "")
    if field.is_control:
        return f"{name}\t{field.tag}\t{field.data}"
    subfields = " ".join(f"‡{code} {text}" for code, text in field.subfields())
    return f"{name}\t{field.tag} {field.indicators.replace(' ', '_')}\t{subfields}"


def _title_facts(title: Title) -> Facts:
    return [
        ("Original title", title.original_title),
        ("Author", title.author),
        ("Edition", title.edition),
        ("Published", title.imprint or str(title.year or "")),
        ("Format", joined(title.format.capitalize(), language_name(title.language), by=", ")),
        ("ISBN", title.isbn),
        ("ISSN", title.issn),
        ("Suppressed", "Hidden from the public catalogue" if title.suppressed else ""),
        ("Title id", title.id),
        ("Last change", _changed(title.changed)),
    ]


def _holding_facts(holding: Holding) -> Facts:
    is_hidden = holding.suppressed or bool(holding.location and holding.location.suppressed)
    return [
        ("Location", holding.place_of(None)),
        ("Call number", holding.call_number),
        *(("Library has", line) for line in holding.summary),
        *(("Note", note) for note in (*holding.notes, *holding.action_notes)),
        *(("Link", link) for link in holding.links),
        ("Suppressed", "Hidden from the public catalogue" if is_hidden else ""),
        ("Holding id", holding.id),
        ("Last change", _changed(holding.changed)),
    ]


def _item_facts(holding: Holding, item: Item) -> Facts:
    usual_place = item.permanent_location or holding.location
    return [
        *(("Note", note) for note in item.notes),
        ("Location", holding.place_of(item)),
        ("Usually at", str(usual_place or "") if item.temporary_location else ""),
        ("Call number", joined(holding.call_number, item.volume)),
        ("Barcode", item.barcode or "None"),
        *(("Old barcode", barcode.value) for barcode in item.barcodes if not barcode.active),
        ("Type", str(item.type or "")),
        ("Usual type", str(item.permanent_type or "") if item.temporary_type else ""),
        ("Spine label", item.spine_label),
        ("Categories", ", ".join(item.categories)),
        *(("Cost", cost_words(tuple(cost.split(" ", 2)))) for cost in item.costs),
        ("Item id", item.id),
        ("Last change", _changed(item.changed)),
    ]


def _changed(change: Change | None) -> str:
    if change is None:
        return ""
    action = next((word for code, word in _ACTIONS.items() if code == change.action), "Changed")
    return joined(action, moment(change.when), change.operator and f"by {change.operator}")
