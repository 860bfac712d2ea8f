"""Koha's SIP2 server, on the same records as its REST API."""

from datetime import datetime
from decimal import Decimal

from tests.standins import sip2_systems as sip2
from tests.standins.rest_library import MAIN

_WRITES = (b"09", b"37")


class KohaSip2(sip2.Koha):
    def __init__(self, library, lock):
        super().__init__()
        self._library = library
        self._lock = lock

    def answer(self, frame):
        library = self._library
        with self._lock:
            self.books = {barcode: self._book(copy) for barcode, copy in library.copies.items()}
            self.readers = {
                card: sip2.Reader(f"{each.first_name} {each.last_name}", each.owes, each.block)
                for card, each in library.readers.items()
            }
            cut = ""
            if frame.startswith(_WRITES):
                cut, library.cut = library.cut, ""
            reply = None if cut == "before" else super().answer(frame)
        return None if cut else reply

    def _book(self, copy):
        queue = self._library.queue(copy)
        return sip2.Book(
            copy.work.title,
            copy.home,
            borrower=copy.borrower.card if copy.borrower else "",
            due=f"{copy.due:%Y%m%d    %H%M%S}" if copy.due else "",
            queue=[hold.reader.card for hold in queue],
            is_on_hold_shelf=any(hold.state == "ready" for hold in queue),
        )

    def _09(self, asked):
        library, barcode = self._library, asked.fields["AB"]
        if not (copy := library.copies.get(barcode)):
            return super()._09(asked)
        was_out = bool(copy.borrower)
        at = datetime.strptime(asked.fixed[19:], "%Y%m%d    %H%M%S").astimezone()
        hold = library.take_back(copy, at)
        library.writes += ["return"] if was_out or hold or copy.going_to else []
        alert = {"CV": "04", "CT": copy.going_to} if copy.going_to else {}
        if hold:
            name = f"{hold.reader.first_name} {hold.reader.last_name}"
            code = "01" if hold.pickup == MAIN else "02"
            alert = {"CV": code, "CT": hold.pickup, "CY": hold.reader.card, "DA": name}
        return self._reply(
            f"10{was_out:d}YN{'Y' if alert or not was_out else 'N'}",
            AB=barcode,
            AQ=copy.home,
            AJ=copy.work.title,
            AF=None if was_out else "Item not checked out",
            **alert,
        )

    def _37(self, asked):
        self._library.readers[asked.fields["AA"]].owes -= Decimal(asked.fields["BV"])
        self._library.writes.append("pay")
        return super()._37(asked)
