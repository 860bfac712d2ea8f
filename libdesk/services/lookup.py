"""Finding what a barcode or another number stands for."""

from ..model import barcodes, numbers
from ..model.catalog import By, Copy, Holding, Title
from ..model.circulation import Result
from ..model.errors import BadInput
from ..model.frozen import frozen
from ..model.marc import MarcRecord
from ..model.patrons import Patron
from ..model.requests import Request
from ..model.search import Hit
from ..ports import Catalog

SHELF_REACH = 25


@frozen
class Match:
    by: By = By.BARCODE
    titles: tuple[Title, ...] = ()
    copies: tuple[Copy, ...] = ()
    """The items that were meant. A bound-with is one item, here once for each of its titles."""
    replaced: bool = False
    """Whether the barcode is one that those items no longer use."""
    patrons: tuple[Patron, ...] = ()
    """For a scan: those whose card it is."""
    request: Request | None = None
    """For a scan: the request that the item is wanted for."""
    result: Result | None = None
    """For a scan: the loan or return that it made."""
    ends_turn: bool = False
    """For a scan: the patron who was at the desk may not be any more."""
    can_override: bool = False

    @property
    def item_ids(self) -> set[str]:
        return {copy.item.id for copy in self.copies}


class Lookup:
    def __init__(self, catalog: Catalog, item_prefix: str = "") -> None:
        self._catalog = catalog
        self._item_prefix = item_prefix

    def find(self, value: str, by: By | None = None) -> Match:
        """Without `by`, a barcode first, then an ISBN, ISSN or marked OCLC number."""
        if by is None:
            match = self._barcode(value)
            number = None if match.titles else numbers.recognise(value)
            return self.find(number[1], number[0]) if number else match
        if by is By.BARCODE:
            return self._barcode(value)
        wanted = numbers.comparable(by, value)
        if not wanted and by in (By.ISBN, By.ISSN, By.OCLC):
            kind = "OCLC number" if by is By.OCLC else by.upper()
            raise BadInput(f"“{value}” is not an {kind}. Check its digits.")
        titles = tuple(self._catalog.find(by, [wanted])) if wanted else ()
        copies = (c for t in titles for c in t.copies() if c.item.id == wanted)
        return Match(by, titles, tuple(copies) if by is By.ITEM else ())

    def marc(self, title_id: str) -> MarcRecord | None:
        return self._catalog.marc(title_id)

    def with_notes(self, title: Title) -> Title:
        return self._catalog.with_notes(title)

    def shelf(self, holding: Holding) -> list[Hit]:
        return self._catalog.shelf(holding, SHELF_REACH) if holding.call_number else []

    def _barcode(self, scanned: str) -> Match:
        """The catalogue is asked for every form at once; the most exact one that it has wins."""
        forms = barcodes.forms(scanned, self._item_prefix)
        if not forms or len(scanned) > barcodes.MAX_LENGTH:
            return Match()
        ranks = {form: rank for rank, form in enumerate(forms)}
        loose = set(map(barcodes.plain, forms))
        found: dict[tuple[int, bool], list[Copy]] = {}
        for title in self._catalog.find(By.BARCODE, forms):
            for holding in title.holdings:
                for item in holding.items:
                    for barcode in item.barcodes:
                        if barcodes.plain(barcode.value) in loose:
                            rank = (ranks.get(barcode.value, len(forms)), not barcode.active)
                            found.setdefault(rank, []).append(Copy(title, holding, item))
        if not found:
            return Match()
        best = min(found)
        titles = {copy.title.id: copy.title for copy in found[best]}
        return Match(By.BARCODE, tuple(titles.values()), tuple(found[best]), replaced=best[1])
