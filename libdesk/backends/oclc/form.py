"""What can be edited in a local holdings record, with OCLC's rules for each value."""

from libdesk.model.catalog.editing import COST, HoldingForm
from libdesk.model.forms import Cell, Part


def _one_of(*codes: str, is_open: bool = False) -> Cell:
    words = {code: code.replace("_", " ").capitalize() for code in codes}
    return Cell(choices=words, is_open=is_open)


_WHOLE = (Cell("Filled in if left empty", "[0-9]{1,15}", "Use a whole number, from 0 up."),)
_NOTE = Part("note", "Notes", (_one_of("STAFF", "PUBLIC"), Cell("Note")), repeats=True)
_RECEIPT = _one_of(
    "UNKNOWN",
    "ON_ORDER",
    "CURRENTLY_RECEIVED",
    "NOT_CURRENTLY_RECEIVED",
    "RECEIVED_AND_COMPLETE_OR_CEASED",
    "OTHER_RECEIPT_OR_ACQUISITIONS_STATUS",
)
_CATEGORY = _one_of("BASIC", "SUPPLEMENTARY_MATERIAL", "INDEX")
# The whole list of schemes is not published.
_SCHEME = Cell(
    choices={
        "UNKNOWN": "Unknown",
        "LIBRARY_OF_CONGRESS": "Library of Congress",
        "DEWEY_DECIMAL": "Dewey Decimal",
        "OTHER": "Other",
    },
    is_open=True,
)
_SYMBOL = Cell("", "[A-Z]{4}", "A holding location is four capital letters, such as WAUA.")
_BARCODE = Cell("Scan or type it", "[^BU].*", "A barcode must not start with a capital B or U.")


def _captions(name: str, example: str) -> Part:
    label = Cell(f"Label: {example}", ".+", f"Give each value a label, such as {example}")
    return Part(name, name.capitalize(), (label, Cell("Value")), repeats=True)


FORM = HoldingForm(
    holding=(
        Part("holding_location", "Holding location", (_SYMBOL,), required=True),
        Part("shelving_location", "Shelving location"),
        Part("scheme", "Scheme", (_SCHEME,), is_automatic=True),
        Part("prefix", "Prefix", repeats=True),
        Part("call_number", "Call number"),
        Part("item_part", "Item part", repeats=True),
        Part("suffix", "Suffix", repeats=True),
        Part("record_type", "Kind", (_one_of("UNKNOWN", "SINGLE_PART", "MULTI_PART", "SERIAL"),)),
        Part("receipt_status", "Receipt", (_RECEIPT,)),
        Part("copy_number", "Copy number", (Cell("", "-?[0-9]{1,15}", "Use a whole number."),)),
        Part("previous_location", "Shelved before", repeats=True),
        _NOTE,
    ),
    item=(
        Part("barcode", "Barcode", (_BARCODE,), repeats=True),
        Part("category", "Category", (_CATEGORY,), is_automatic=True),
        _captions("enumeration", "v."),
        _captions("chronology", "(year)"),
        Part("description", "Caption in words"),
        Part("caption_id", "Caption id", _WHOLE, is_automatic=True),
        Part("sequence", "Sequence", _WHOLE, is_automatic=True),
        Part("temporary_location", "Now at", repeats=True),
        Part("restriction", "Use restriction", repeats=True),
        _NOTE,
        COST,
    ),
)
