"""Koha's loans and holds, with the checks that it makes and those that it leaves out."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from tests.standins.koha_rows import RENTAL_FEE, KohaRows
from tests.standins.rest_library import MOST_RENEWALS, Answer

_HOLD_CONFIRMATIONS = {"ready": "RESERVE_WAITING", "transit": "TRANSFERRED", "open": "RESERVED"}
_MOST_HOLDS_ON_A_TITLE = 2
_MOST_OWED = 5


def error(text, status, **more):
    return Answer({"error": text, **more}, status)


def no_such(what):
    return error(f"{what} not found", 404, error_code="not_found")


def numbered(records, number):
    return next((each for each in records if str(each.number) == str(number)), None)


class KohaCirculation(KohaRows):
    def __init__(self):
        super().__init__()
        self.findings = defaultdict(dict)
        """More "blockers", "confirms" or "warnings" for every loan, as preferences can add."""
        self.lent_at = []

    def availability(self, call):
        found = self._findings(*self._parties(call.query))
        return Answer({**found, "confirmation_token": _token(call.query["item_id"], found)})

    def check_out(self, call):
        reader, copy = self._parties(call.json)
        if not (reader and copy):
            return error("Item not found", 409, error_code="ITEM_NOT_FOUND")
        found = self._findings(reader, copy)
        if found["blockers"]:
            return error(f"Checkout not authorized ({' '.join(found['blockers'])})", 403)
        if found["confirms"] and call.query.get("confirmation") != _token(copy.number, found):
            return error("Confirmation error", 412)
        if copy.borrower is reader:
            return self._renewed(copy)
        # Someone else's hold is left waiting, though one in transit goes back in the queue.
        for hold in self.queue(copy):
            hold.state = "open" if hold.state == "transit" else hold.state
        self.lend(reader.card, copy.barcode).is_lost = False
        self.writes.append("lend")
        self.lent_at.append(call.headers.get("x-koha-library"))
        self._charge_rent(copy, "RENT")
        return Answer(self.checkout_row(copy), 201)

    def allows_renewal(self, call, number):
        copy = self._lent(number)
        return Answer({"allows_renewal": not self._why_no_renewal(copy)}) if copy else _NO_LOAN

    def renew(self, call, number):
        if not (copy := self._lent(number)):
            return _NO_LOAN
        if why := self._why_no_renewal(copy):
            return error(f"Renewal not authorized ({why})", 403)
        return self._renewed(copy)

    def place(self, call):
        """It looks neither at the patron's blocks nor for the same hold on the title."""
        body = call.json
        reader, copy = self._parties(body)
        work = copy.work if copy else numbered(self.works, body.get("biblio_id"))
        if not work:
            return error("At least one of biblio_id, item_id should be given", 400)
        if not reader:
            return error("patron_id not found", 400)
        pickups = [row["library_id"] for row in self.library_rows() if row["pickup_location"]]
        if body["pickup_library_id"] not in pickups:
            return error("The supplied pickup location is not valid", 400)
        theirs = [hold for hold in self.holds if hold.reader is reader and hold.work is work]
        if copy and any(hold.copy is copy for hold in theirs):
            return error("Hold cannot be placed. Reason: itemAlreadyOnHold", 403)
        if len(theirs) >= _MOST_HOLDS_ON_A_TITLE:
            return error("Hold cannot be placed. Reason: tooManyHoldsForThisRecord", 403)
        hold = self.add_hold(reader.card, work, copy, pickup=body["pickup_library_id"])
        self.set(hold, notes=body.get("notes"), expiration_date=body.get("expiration_date"))
        self.writes.append("place")
        return Answer(self.hold_row(hold), 201)

    def cancel(self, call, number):
        if not (hold := numbered(self.holds, number)):
            return no_such("Hold")
        self.holds.remove(hold)
        self.writes.append("cancel")
        return Answer(status=204)

    def _parties(self, ids):
        return (
            numbered(self.readers.values(), ids.get("patron_id")),
            numbered(self.copies.values(), ids.get("item_id")),
        )

    def _lent(self, number):
        lent = (copy for copy in self.copies.values() if copy.borrower)
        return next((c for c in lent if self.checkout_row(c)["checkout_id"] == int(number)), None)

    def _findings(self, reader, copy):
        blockers, confirms = {}, {}
        if reader.block:
            blockers |= {"DEBARRED": 1, "USERBLOCKEDNOENDDATE": "9999-12-31"}
        if reader.expires < f"{date.today()}":
            blockers["EXPIRED"] = 1
        if reader.owes:
            (blockers if reader.owes > _MOST_OWED else confirms)["DEBT"] = float(reader.owes)
        if not copy.is_lendable:
            blockers |= {"NOT_FOR_LOAN": 1, "item_notforloan": 1}
        if copy.borrower is reader and self._why_no_renewal(copy):
            blockers["NO_MORE_RENEWALS"] = 1
        elif copy.borrower is reader:
            confirms["RENEW_ISSUE"] = 1
        elif copy.borrower:
            confirms |= {"ISSUED_TO_ANOTHER": 1, "issued_surname": copy.borrower.last_name}
        hold = next(iter(self.queue(copy)), None)
        if hold and hold.reader is not reader:
            confirms |= {_HOLD_CONFIRMATIONS[hold.state]: 1, "ressurname": hold.reader.last_name}
        warnings = {"ITEM_LOST": "Lost"} if copy.is_lost else {}
        found = {"blockers": blockers, "confirms": confirms, "warnings": warnings}
        return {group: keys | self.findings[group] for group, keys in found.items()}

    def _why_no_renewal(self, copy):
        if copy.renewals >= MOST_RENEWALS:
            return "too_many"
        return "on_reserve" if self.queue(copy) else ""

    def _renewed(self, copy):
        copy.due, copy.renewals = copy.due + timedelta(21), copy.renewals + 1
        self.writes.append("renew")
        self._charge_rent(copy, "RENT_RENEW")
        return Answer(self.checkout_row(copy), 201)

    def _charge_rent(self, copy, kind):
        if self.item_row(copy)["effective_item_type_id"] == "RENT":
            line = self.debit(RENTAL_FEE, kind, checkout_id=self.checkout_row(copy)["checkout_id"])
            self.debits[copy.borrower.number].append(line)
            copy.borrower.owes += Decimal(str(RENTAL_FEE))


_NO_LOAN = no_such("Checkout")


def _token(item_id, found):
    return ".".join([str(item_id), *sorted(found["confirms"])])
