"""What the local library knows of a barcode, for when the server cannot be asked."""

from libdesk.model.catalog import barcodes
from libdesk.model.catalog.records import By
from libdesk.ports.patrons import Patrons
from libdesk.services.catalog.lookup import Lookup
from libdesk.services.catalog.match import Match


class Imported:
    """It tells a card from a book. Its statuses and blocks are old, so it decides nothing else."""

    def __init__(self, items: Lookup, patrons: Patrons) -> None:
        self._items = items
        self._patrons = patrons

    def item(self, scanned: str) -> Match:
        return self._items.find(scanned, By.BARCODE)

    def card(self, scanned: str) -> str:
        """The card's number as the library has it, or nothing."""
        forms = barcodes.forms(scanned)
        cards = [patron.barcode for patron in self._patrons.with_card(forms)]
        return next((cards[at] for at in barcodes.closest(forms, cards)), "")
