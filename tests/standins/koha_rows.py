"""The shared library as Koha's rows."""

import re
from collections import defaultdict
from datetime import date

import pymarc

from tests.standins.rest_library import MAIN, PLACES, STORE, RestLibrary
from tests.support import record

RENTAL_FEE = 2.5
AUTHORISED_VALUES = {
    "LOC": {"GEN": "General stacks", "CART": "Book cart"},
    "LOST": {"1": "Lost", "4": "Missing"},
    "NOT_LOAN": {"-2": "At the binder's", "-1": "Ordered", "1": "Not for loan", "2": "Staff only"},
}
_STATUSES = {"open": None, "ready": "W", "transit": "T"}
_LOAN_IDS_FROM = 500_000


class KohaRows(RestLibrary):
    def __init__(self):
        super().__init__()
        self.columns = defaultdict(dict)
        """What only Koha knows of a work, copy, reader or hold, by its number."""
        self.debits = defaultdict(list)
        """By reader's number, besides what they owed at the start."""
        self.oclc = {}
        """By work's number. Koha has no column for it."""
        self.sees_other_libraries = True

    def set(self, thing, **columns):
        self.columns[thing.number] |= columns
        return thing

    def library_rows(self):
        return [
            {"library_id": code, "name": name, "pickup_location": code != STORE}
            for code, name in PLACES.items()
        ]

    def item_type_rows(self):
        return [
            {"item_type_id": "BK", "description": "Book", "rentalcharge": 0.0},
            {"item_type_id": "RENT", "description": "Rental", "rentalcharge": RENTAL_FEE},
        ]

    def biblio_row(self, work):
        return {
            "biblio_id": work.number,
            "title": work.title,
            "author": work.author,
            "copyright_date": work.year,
            "isbn": work.isbn and f"{work.isbn[:3]}-{work.isbn[3:12]}-{work.isbn[12:]} (pbk.)",
            "serial": False,
            **dict.fromkeys(("issn", "subtitle", "part_name", "uniform_title", "series_title")),
            **self.columns[work.number],
        }

    def marcxml(self, works):
        records = (pymarc.record_to_xml(self._marc(work)).decode() for work in works)
        return f"<collection>{''.join(records)}</collection>"

    def item_row(self, copy):
        return {
            "item_id": copy.number,
            "biblio_id": copy.work.number,
            "external_id": copy.barcode,
            "callnumber": copy.call_number,
            "call_number_sort": re.sub(r"\d+", lambda n: n[0].zfill(4), copy.call_number, count=1),
            "call_number_source": "lcc",
            "serial_issue_number": copy.volume or None,
            "home_library_id": copy.home,
            # An item in transit is still held by the library that sent it.
            "holding_library_id": MAIN if copy.borrower or copy.going_to else copy.home,
            "location": "GEN",
            "permanent_location": "GEN",
            "checked_out_date": copy.due and f"{copy.due:%Y-%m-%d}",
            "lost_status": int(copy.is_lost),
            "withdrawn": 0,
            "damaged_status": 0,
            "not_for_loan_status": int(not copy.is_lendable),
            "effective_not_for_loan_status": int(not copy.is_lendable),
            "effective_item_type_id": "BK",
            **self.columns[copy.number],
        }

    def embedded(self, copy, embeds):
        tied = next((hold for hold in self.queue(copy) if hold.copy is copy), None)
        first_hold = tied and self.hold_row(tied)
        if tied and first_hold["suspended"]:
            first_hold = None
        elif tied and "first_hold.patron" in embeds:
            row = self.patron_row(tied.reader)
            first_hold["patron"] = row if self.is_visible(tied.reader) else dict.fromkeys(row)
        transfer = {"frombranch": MAIN, "tobranch": copy.going_to, "datesent": "2026-01-01"}
        offered = {
            "checkout": copy.borrower and self.checkout_row(copy),
            "transfer": transfer if copy.going_to else None,
            "first_hold": first_hold,
        }
        return {name: value for name, value in offered.items() if name in embeds}

    def checkout_row(self, copy):
        return {
            "checkout_id": _LOAN_IDS_FROM + copy.number,
            "item_id": copy.number,
            "patron_id": copy.borrower.number,
            "checkout_date": copy.lent.isoformat(),
            "due_date": copy.due.isoformat(),
            "renewals_count": copy.renewals,
        }

    def patron_row(self, reader):
        return {
            "patron_id": reader.number,
            "cardnumber": reader.card,
            "surname": reader.last_name,
            "firstname": reader.first_name,
            "category_id": "PT",
            "library_id": MAIN,
            "expiry_date": reader.expires,
            "restricted": bool(reader.block),
            "patron_card_lost": False,
            **self.columns[reader.number],
        }

    def is_visible(self, reader):
        return self.sees_other_libraries or self.patron_row(reader)["library_id"] == MAIN

    def hold_row(self, hold):
        queued = [h for h in self.holds if h.work is hold.work and h.state == "open"]
        return {
            "hold_id": hold.number,
            "patron_id": hold.reader.number,
            "biblio_id": hold.work.number,
            "item_id": hold.copy and hold.copy.number,
            "pickup_library_id": hold.pickup,
            "status": _STATUSES[hold.state],
            "priority": next((at for at, each in enumerate(queued, 1) if each is hold), 0),
            "hold_date": f"{date.today()}",
            "suspended": False,
            **self.columns[hold.number],
        }

    def ledger(self, reader):
        lines = list(self.debits[reader.number])
        if rest := float(reader.owes) - sum(line["amount"] for line in lines):
            lines.insert(0, self.debit(rest, "OVERDUE", description="A late book"))
        return {
            "balance": float(reader.owes),
            "outstanding_debits": {"lines": lines, "total": float(reader.owes)},
            "outstanding_credits": {"lines": [], "total": 0},
        }

    def debit(self, amount, kind, **more):
        line = {"amount": amount, "amount_outstanding": amount, "debit_type": kind}
        return {"account_line_id": next(self._numbers), **line, **more}

    def _marc(self, work):
        lines = [f"999    $c{work.number}"]
        lines += [f"035    $a(OCoLC){self.oclc[work.number]}"] if work.number in self.oclc else []
        marc = work.marc
        marc.add_field(*record(*lines).fields)
        return marc
