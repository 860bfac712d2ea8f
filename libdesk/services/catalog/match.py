"""What a barcode or another number was found to stand for, and why it may be no one item."""

from dataclasses import dataclass

from libdesk.model.catalog import barcodes, identifiers, misreads
from libdesk.model.catalog.misreads import Cause
from libdesk.model.catalog.records import By, LocatedItem, Title
from libdesk.model.circulation.requests import Request
from libdesk.model.text import joined, shortened

_MOST_NAMED = 3
_SCAN_THE_LABEL = "Scan the library's own label."
_CAUSES = {
    Cause.KEYBOARD: (
        "The scanner seems to be set for another keyboard layout. Set it to this computer's, "
        "or type the barcode."
    ),
    Cause.EXTRA_ZEROS: (
        "The catalogue has this number with fewer zeros in front, as a spreadsheet leaves it. "
        "If that is the book, type its barcode, and correct it in Holdings."
    ),
    Cause.MISSING_ZEROS: (
        "The catalogue has this number with more zeros in front. "
        "If that is the book, type its whole barcode."
    ),
    Cause.ROUNDED: (
        "A spreadsheet has rounded this barcode. Format its column as text and list it again."
    ),
    Cause.CHECK_DIGIT: "Its check digit is wrong, so it may have been misread. Scan it again.",
}


@dataclass(frozen=True, slots=True)
class NearMiss:
    """An item that a scan may have meant."""

    cause: Cause
    barcode: str
    title: str


@dataclass(frozen=True, slots=True)
class Match:
    by: By = By.BARCODE
    titles: tuple[Title, ...] = ()
    located_items: tuple[LocatedItem, ...] = ()
    """The items that were meant. A bound-with is one item, here once for each of its titles."""
    replaced: bool = False
    """Whether the barcode is one that those items no longer use."""
    request: Request | None = None
    """For a scan: the request that the item is wanted for."""
    barcode: str = ""
    """The barcode that matched, as the catalogue writes it."""
    near_misses: tuple[NearMiss, ...] = ()
    """Only where no item was found."""
    lacks_tree: bool = False
    """Its titles have only the items that were meant. `Lookup.whole` reads the rest."""

    @property
    def is_surely_an_item(self) -> bool:
        """A server may describe a barcode that it does not know, with no status and no place."""
        return any(each.item.statuses or each.place for each in self.located_items)

    @property
    def item_ids(self) -> set[str]:
        return {located.item.id for located in self.located_items}


def why_no_item(scanned: str, match: Match) -> str:
    """The cause and the cure, for a match that is not exactly one item."""
    if match.located_items:
        return "Several items have that barcode. Check the title and volume, and relabel one."
    if match.titles:
        titles = _either([_quoted(title.title) for title in match.titles])
        return f"That is the {number_name(match.by)} of {titles}. {_SCAN_THE_LABEL}"
    if match.near_misses:
        books = _either([f"{_quoted(each.title)} ({each.barcode})" for each in match.near_misses])
        return f"It may be {books}. {_CAUSES[match.near_misses[0].cause]}"
    if cause := misreads.evident_cause(scanned):
        return _CAUSES[cause]
    if number := identifiers.recognise(barcodes.bare(scanned)):
        # Only a search by that number can show that no title has it.
        said = "No title has this" if match.by is number[0] else "That is an"
        return f"{said} {number_name(number[0])}. {_SCAN_THE_LABEL}"
    return "No item has this barcode. Scan it again, or search for the title."


def number_name(by: By) -> str:
    return "OCLC number" if by is By.OCLC else by.upper()


def _quoted(title: str) -> str:
    return f"“{shortened(title, 60)}”"


def _either(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return joined(*names[:_MOST_NAMED], "another" if names[_MOST_NAMED:] else "", by=" or ")
