"""Finding what a barcode or another number stands for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from libdesk.model.catalog import barcodes, identifiers, misreads
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Item, LocatedItem, Title
from libdesk.model.catalog.search import Hit
from libdesk.model.circulation.accounts import Loan
from libdesk.model.errors import BadInput, Refused, ServerFault, Unreachable
from libdesk.ports.catalog import Catalog, ItemFinder

from .match import Match as Match
from .match import NearMiss, number_name, why_no_item

SHELF_REACH = 25
_ITEMS_OF_A_LONG_TITLE = 10
_Placed = tuple[Title, Holding, Item]


class Lookup:
    leaves_out_trees = False

    def __init__(
        self, catalog: Catalog, item_prefix: str = "", items: ItemFinder | None = None
    ) -> None:
        self._catalog = catalog
        self._items = items
        self.batch_is_exact = items is not None
        """Whether a batch finds the same items, with the same statuses, as single scans do."""
        self._item_prefix = item_prefix

    def find(self, value: str, by: By | None = None) -> Match:
        """Without `by`, a barcode first, then an ISBN, ISSN or marked OCLC number."""
        if by is None:
            match = self._barcode(value)
            number = None if match.titles else identifiers.recognise(barcodes.bare(value))
            if number is None:
                return match
            numbered = self.find(number[1], number[0])
            return numbered if numbered.titles else replace(match, by=numbered.by)
        if by is By.BARCODE:
            return self._barcode(value)
        wanted = identifiers.comparable(by, value)
        if not wanted and by in (By.ISBN, By.ISSN, By.OCLC):
            raise BadInput(f"“{value}” is not an {number_name(by)}. Check its digits.")
        # A server may compare an ISBN as text, wrong check digit and all.
        misprinted = identifiers.misprinted_isbn(value) if by is By.ISBN else ""
        forms = [form for form in (misprinted, wanted) if form]
        titles = tuple(self._catalog.find(by, forms)) if forms else ()
        located_items = (c for t in titles for c in t.located_items() if c.item.id == wanted)
        return Match(by, titles, tuple(located_items) if by is By.ITEM else ())

    def whole(self, title_ids: Sequence[str]) -> Match:
        """These titles as they are now, with all their items."""
        return Match(By.BIB, tuple(self._catalog.find(By.BIB, title_ids)))

    def item(self, scanned: str) -> LocatedItem:
        """The one item with this barcode. Raises Refused, which says why there is no such one."""
        match = self.find(scanned)
        if len(match.item_ids) != 1:
            raise Refused(why_no_item(scanned, match))
        return match.located_items[0]

    def loan(self, scanned: str, loans: Sequence[Loan]) -> Loan:
        """The one of a patron's `loans` with this barcode. Raises Refused.

        A server's loans may have ids of their own, and books that the catalogue lacks.
        """
        match, fault = Match(), None
        try:
            match = self.find(scanned)
        except Unreachable:
            pass
        except ServerFault as error:
            fault = error
        found = [loan for loan in loans if _lends(loan, match)]
        if not found:
            forms = [*self.forms(scanned), *(c.item.barcode for c in match.located_items)]
            labelled = [loan for loan in loans if loan.barcode]
            found = [labelled[at] for at in barcodes.closest(forms, [x.barcode for x in labelled])]
            if match.located_items:
                # A loan that the catalogue knows by its id is of another item, with a like label.
                found = [loan for loan in found if not _lends(loan, self._barcode(loan.barcode))]
        if len(found) == 1:
            return found[0]
        if found:
            raise Refused(f"Several of this patron's loans have the barcode {scanned}.")
        if fault:
            # The loan may be there under another label, or none.
            raise fault
        is_clear = match.located_items or not (match.titles or match.near_misses)
        why = "" if is_clear else f" {why_no_item(scanned, match)}"
        raise Refused(f"{scanned} is not on loan to this patron.{why}")

    def forms(self, scanned: str) -> list[str]:
        """Every barcode that this scan certainly stands for, most exact first."""
        if len(scanned) > barcodes.MAX_LENGTH:
            return []
        return barcodes.forms(scanned, self._item_prefix)

    def batch(self) -> "Lookup":
        """For many barcodes that were scanned before now. It is for one thread, and one job."""
        if self._items:
            return _ExactBatch(self._catalog, self._item_prefix, self._items)
        return _BatchLookup(self._catalog, self._item_prefix)

    def marc(self, title_id: str) -> MarcRecord | None:
        return self._catalog.marc(title_id)

    def with_notes(self, title: Title) -> Title:
        return self._catalog.with_notes(title)

    def shelf(self, holding: Holding) -> list[Hit]:
        return self._catalog.shelf(holding, SHELF_REACH) if holding.call_number else []

    def _barcode(self, scanned: str) -> Match:
        """The catalogue is asked for every form at once; the most exact one that it has wins."""
        if not (forms := self.forms(scanned)):
            return Match()
        match = self._match(forms)
        return match if match.titles else Match(near_misses=self._near_misses(scanned))

    def _near_misses(self, scanned: str) -> tuple[NearMiss, ...]:
        # A server may need a call for each guess, and every card would wait for them.
        if self._catalog.can.may_be_out_of_reach:
            return ()
        causes = {barcodes.plain(each.barcode): each.cause for each in misreads.guesses(scanned)}
        titles = self._catalog.find(By.BARCODE, list(causes)) if causes else []
        return tuple(
            NearMiss(cause, barcode.value, title.title)
            for title, _, item in _items_of(titles)
            for barcode in item.barcodes
            if (cause := causes.get(barcodes.plain(barcode.value)))
        )

    def _match(self, forms: Sequence[str]) -> Match:
        return _best(forms, _items_of(self._catalog.find(By.BARCODE, forms)))


class QuickLookup(Lookup):
    """For scans, where a title's other items would keep the verdict waiting."""

    leaves_out_trees = True

    def __init__(self, catalog: Catalog, item_prefix: str, finder: ItemFinder) -> None:
        super().__init__(catalog, item_prefix)
        self._labelled = finder.labelled

    def batch(self) -> Lookup:
        return self

    def _match(self, forms: Sequence[str]) -> Match:
        match = _best(forms, _items_of(self._labelled(forms)))
        return replace(match, lacks_tree=bool(match.titles))


class _ExactBatch(Lookup):
    """The items are read afresh for each barcode. Only the rest of a long title is kept."""

    def __init__(self, catalog: Catalog, item_prefix: str, items: ItemFinder) -> None:
        super().__init__(catalog, item_prefix, items)
        self._labelled = items.labelled
        self._titles: dict[str, Title] = {}
        self._holdings: dict[tuple[str, str], Holding] = {}

    def _match(self, forms: Sequence[str]) -> Match:
        match = _best(forms, _items_of(self._labelled(forms))) if self._titles else None
        if match is None or any(
            (c.title.id, c.holding.id) not in self._holdings for c in match.located_items
        ):
            match = super()._match(forms)
            for title in filter(_is_long, match.titles):
                self._titles[title.id] = title
                self._holdings |= {(title.id, holding.id): holding for holding in title.holdings}
            return match
        located_items = (
            LocatedItem(self._titles[c.title.id], self._holdings[c.title.id, c.holding.id], c.item)
            for c in match.located_items
        )
        titles = (self._titles[title.id] for title in match.titles)
        return replace(match, titles=tuple(titles), located_items=tuple(located_items))


class _BatchLookup(Lookup):
    """A title comes with all its items, so a long one is read once and kept for the others.

    A barcode that is in use on a kept title is not looked for on any other.
    """

    def __init__(self, catalog: Catalog, item_prefix: str) -> None:
        super().__init__(catalog, item_prefix)
        self._kept_titles: set[str] = set()
        self._by_barcode: dict[str, list[_Placed]] = {}

    def _match(self, forms: Sequence[str]) -> Match:
        loose = dict.fromkeys(map(barcodes.plain, forms))
        match = _best(forms, (each for form in loose for each in self._by_barcode.get(form, ())))
        if match.located_items and not match.replaced:
            now = (replace(c, item=self._catalog.with_status(c.item)) for c in match.located_items)
            return replace(match, located_items=tuple(now))
        match = super()._match(forms)
        for title in match.titles:
            self._keep(title)
        return match

    def _keep(self, title: Title) -> None:
        if _is_long(title) and title.id not in self._kept_titles:
            self._kept_titles.add(title.id)
            for _, holding, item in _items_of([title]):
                for label in {barcodes.plain(barcode.value) for barcode in item.barcodes}:
                    self._by_barcode.setdefault(label, []).append((title, holding, item))


def _is_long(title: Title) -> bool:
    return sum(len(holding.items) for holding in title.holdings) >= _ITEMS_OF_A_LONG_TITLE


def _lends(loan: Loan, match: Match) -> bool:
    """The barcode is compared too, since another system's id may be the same by chance."""
    return any(
        loan.item_id == c.item.id and (not loan.barcode or c.item.has_barcode(loan.barcode))
        for c in match.located_items
    )


def _items_of(titles: Iterable[Title]) -> Iterator[_Placed]:
    return ((t, holding, item) for t in titles for holding in t.holdings for item in holding.items)


def _best(forms: Sequence[str], candidates: Iterable[_Placed]) -> Match:
    labelled = [(barcode, placed) for placed in candidates for barcode in placed[2].barcodes]
    found = [labelled[at] for at in barcodes.closest(forms, [b.value for b, _ in labelled])]
    found = [each for each in found if each[0].active] or found
    if not found:
        return Match()
    barcode = found[0][0]
    located_items = tuple(LocatedItem(*placed) for _, placed in found)
    titles = tuple({located.title.id: located.title for located in located_items}.values())
    return Match(By.BARCODE, titles, located_items, not barcode.active, barcode=barcode.value)
