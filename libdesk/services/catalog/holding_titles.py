"""Titles from the catalogue, for the holdings of a system that keeps only their numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from libdesk.model.catalog.editing import FoundHoldings, HoldingRecord
from libdesk.model.catalog.records import By, Title
from libdesk.model.errors import DeskError

from .lookup import Lookup


def titled(found: FoundHoldings, by: By, lookup: Lookup) -> FoundHoldings:
    """`by` is the kind of number. Where the catalogue lacks it, or fails, the number stays."""
    titles: dict[str, str] = {}
    with suppress(DeskError):
        for number in filter(None, dict.fromkeys([found.bib, *(h.bib for h in found.holdings)])):
            its_own = [holding for holding in found.holdings if holding.bib == number]
            titles[number] = _only(lookup.find(number, by).titles) or _of_items(its_own, lookup)
    holdings = (replace(each, title=titles.get(each.bib) or each.title) for each in found.holdings)
    return replace(found, holdings=tuple(holdings), title=titles.get(found.bib) or found.title)


def _of_items(holdings: Sequence[HoldingRecord], lookup: Lookup) -> str:
    """By the first barcode alone, since each may be a call to a server."""
    barcode = next((b for holding in holdings for item in holding.items for b in item.barcodes), "")
    return _only(lookup.find(barcode, By.BARCODE).titles) if barcode else ""


def _only(titles: Sequence[Title]) -> str:
    """Empty if they disagree."""
    names = {title.title for title in titles}
    return names.pop() if len(names) == 1 else ""
