"""The stand-in's writes, with the rules and the traps of mod-circulation."""

from datetime import UTC, datetime, timedelta

from tests.standins import folio_cql as cql
from tests.standins.folio_records import (
    ITEM_INDEXES,
    TYPES,
    USER_INDEXES,
    FolioRecords,
    given,
    holding_id,
    request_id,
    uid,
)
from tests.standins.rest_library import MAIN, MOST_RENEWALS, PLACES, STORE, Answer

OVERRIDES = {
    "patronBlock": "circulation.override-patron-block.post",
    "itemLimitBlock": "circulation.override-item-limit-block.post",
    "itemNotLoanableBlock": "circulation.override-item-not-loanable-block.post",
    "renewalBlock": "circulation.override-renewal-block.post",
    "renewalDueDateRequiredBlock": "circulation.override-renewal-block.post",
}
_WAITED_FOR = ("Checked out", "Paged", "In transit", "Awaiting pickup", "Awaiting delivery")


def error(message, code=None, block=None, **parameters):
    listed = [{"key": key, "value": value} for key, value in parameters.items()]
    return given(message=message, code=code, overridableBlock=block, parameters=listed)


def refused(*errors):
    return Answer({"errors": list(errors)}, 422)


class FolioCirculation(FolioRecords):
    def __init__(self):
        self.lacks = set()
        """Permissions, by name."""
        self.recall_points = (MAIN,)
        """Where the request policy lets a recall be collected."""
        self.takes_title_requests = True
        self.uses, self.sessions_ended = [], []
        super().__init__()

    def check_out(self, body):
        copy, reader = self._labelled(body["itemBarcode"]), self._holder(body["userBarcode"])
        if errors := self._unknown(body, copy, reader):
            return refused(*errors)
        card, blocks = body["userBarcode"], body.get("overrideBlocks", {})
        errors = self._patron_blocks(reader, "blockBorrowing")
        if not self.is_active(reader):
            errors.append(error("Cannot check out to inactive user", userBarcode=card))
        if copy.borrower:
            errors.append(error("Item is already checked out", itemBarcode=copy.barcode))
            errors.append(error("The item has an open loan", "ITEM_HAS_OPEN_LOAN"))
        if (queue := self.queue(copy)) and queue[0].reader is not reader:
            who = f"{reader.last_name}, {reader.first_name}"
            errors.append(error(f"Not for user {who}: another asked for it", userBarcode=card))
        if not copy.is_lendable:
            block = self._block("itemNotLoanableBlock")
            errors.append(error("Item is not loanable", "ITEM_NOT_LOANABLE", block))
        if errors := self._not_overridden(errors, blocks):
            return refused(*errors)
        at = body.get("loanDate")
        self.lend(reader.card, copy.barcode, at=at and datetime.fromisoformat(at))
        self._take_due(copy, blocks.get("itemNotLoanableBlock"))
        self.writes.append("lend")
        return Answer(self.loan(copy), 201)

    def renew(self, body):
        copy, reader = self._labelled(body["itemBarcode"]), self._holder(body["userBarcode"])
        if errors := self._unknown(body, copy, reader):
            return refused(*errors)
        if copy.borrower is not reader:
            return refused(error("Lent to another user", "ITEM_CHECKED_OUT_TO_DIFFERENT_USER"))
        errors = self._patron_blocks(reader, "blockRenewals")
        if copy.renewals >= MOST_RENEWALS:
            block = self._block("renewalBlock")
            errors.append(
                error("loan at maximum renewal number", "LOAN_RENEWAL_LIMIT_REACHED", block)
            )
        if not copy.is_lendable:
            block = self._block("renewalDueDateRequiredBlock")
            errors.append(error("item is not loanable", "ITEM_NOT_LOANABLE", block))
        blocks = body.get("overrideBlocks", {})
        if errors := self._not_overridden(errors, blocks):
            return refused(*errors)
        copy.renewals, copy.due = copy.renewals + 1, copy.due + timedelta(21)
        self._take_due(copy, blocks.get("renewalDueDateRequiredBlock"))
        self.writes.append("renew")
        return Answer(self.loan(copy))

    def check_in(self, body):
        if not (copy := self._labelled(body["itemBarcode"])):
            return refused(error("No item with that barcode exists", itemBarcode="?"))
        before = self.status(copy)
        if before == "Claimed returned" and "claimedReturnedResolution" not in body:
            return refused(error("A resolution is required", claimedReturnedResolution=""))
        loan = copy.borrower and self.loan(copy) | {"status": {"name": "Closed"}}
        self.statuses.pop(copy.barcode, None)
        self.uncleared = [hold for hold in self.uncleared if hold.copy is not copy]
        self.on_title |= {hold.number for hold in self.holds if not hold.copy}
        hold = self.take_back(copy, datetime.fromisoformat(body["checkInDate"]))
        if hold and hold.number in self.delivered:
            hold.state, copy.going_to = "delivery", ""
        is_use = before == self.status(copy) == "Available"
        self.uses += [copy.barcode] if is_use else []
        self.writes.append("return")
        slip = self.slip(hold) if hold else {}
        return Answer(
            given(loan=loan, item=self.summary(copy), staffSlipContext=slip, inHouseUse=is_use)
        )

    def end_session(self, body):
        self.sessions_ended += [each["patronId"] for each in body["endSessions"]]
        return Answer(None, 204)

    def allowed_points(self, query):
        work, copy = self._wanted(query)
        if not (work and self._with_id(self.readers.values(), "user", query.get("requesterId"))):
            return Answer("Invalid combination of query parameters", 400)
        return Answer(
            {
                TYPES[kind]: [{"id": uid("point", code), "name": PLACES[code]} for code in codes]
                for kind, codes in self._allowed(work, copy).items()
            }
        )

    def place(self, body):
        reader = self._with_id(self.readers.values(), "user", body["requesterId"])
        work, copy = self._wanted(body)
        kind = body["requestType"].lower()
        pickup = next((x for x in PLACES if uid("point", x) == body["pickupServicePointId"]), "")
        shelved = (x for x in self.copies.values() if x.work is work)
        spare = next((each for each in shelved if self.status(each) == "Available"), None)
        if copy and body.get("holdingsRecordId") != holding_id(work, copy.home):
            return refused(error("Cannot create a request with no holdings record ID"))
        if not (copy or self.takes_title_requests):
            return refused(error("Request level must be Item", "REQUEST_LEVEL_IS_NOT_ALLOWED"))
        if errors := self._patron_blocks(reader, "blockRequests"):
            return refused(*errors)
        if not copy and spare and kind != "page":
            code = "HOLD_AND_RECALL_TLR_NOT_ALLOWED_PAGEABLE_AVAILABLE_ITEM_FOUND"
            return refused(error("Pageable available item found for instance", code))
        if pickup not in self._allowed(work, copy).get(kind, ()):
            return refused(error(f"{TYPES[kind]} requests are not allowed for this combination"))
        if any(hold.reader is reader and hold.work is work for hold in self.holds):
            return refused(error("This requester already has one", "ITEM_ALREADY_REQUESTED"))
        hold = self.add_hold(reader.card, work, copy, pickup=pickup, kind=kind)
        if not copy and kind == "page":
            hold.copy = spare
            self.on_title.add(hold.number)
        self.writes.append("place")
        return Answer(self.request(hold), 201)

    def replace_request(self, key, body):
        hold = next((each for each in self.holds if request_id(each) == key), None)
        if not hold:
            return refused(error("The Request has already been closed", "REQUEST_ALREADY_CLOSED"))
        needed = {*self.request(hold), "cancellationReasonId", "cancelledByUserId", "cancelledDate"}
        if lost := needed - body.keys():
            self.complaints.append(f"A request was put back without {sorted(lost)}")
        if body["status"] == "Closed - Cancelled":
            self.end(hold, "cancelled")
            self.writes.append("cancel")
        return Answer(None, 204)

    def end(self, hold, state):
        """Its item stays on the hold shelf, if it was there."""
        self.holds.remove(hold)
        self.ended.append(hold)
        self.uncleared += [hold] if hold.state == "ready" else []
        hold.state = state

    def _allowed(self, work, copy):
        copies = [copy] if copy else [each for each in self.copies.values() if each.work is work]
        statuses = {self.status(each) for each in copies}
        anywhere = [code for code in PLACES if code != STORE]
        allowed = {"page": anywhere} if "Available" in statuses else {}
        if not statuses.isdisjoint(_WAITED_FOR):
            allowed |= {"hold": anywhere, "recall": self.recall_points}
        return allowed

    def _wanted(self, names):
        copy = self._with_id(self.copies.values(), "item", names.get("itemId"))
        work = self._with_id(self.works, "instance", names.get("instanceId"))
        return (copy.work if copy else work), copy

    def _with_id(self, records, kind, key):
        return next((each for each in records if uid(kind, each.number) == key), None)

    def _labelled(self, barcode):
        """The barcode goes into the query unescaped, and the first match is taken."""
        found = cql.select(f'barcode=="{barcode}"', self.copies.values(), ITEM_INDEXES)
        return next(iter(found), None)

    def _holder(self, card):
        found = cql.select(f'barcode=="{card}"', self.readers.values(), USER_INDEXES)
        return next(iter(found), None)

    def _unknown(self, body, copy, reader):
        card, errors = body["userBarcode"], []
        if not reader:
            errors.append(error("No such user", "USER_BARCODE_NOT_FOUND", userBarcode=card))
        if not copy:
            errors.append(error("No item could be found", itemBarcode=body["itemBarcode"]))
        return errors

    def _block(self, name):
        return {"name": name, "missingPermissions": sorted({OVERRIDES[name]} & self.lacks)}

    def _patron_blocks(self, reader, action):
        block = self._block("patronBlock")
        errors = [
            error(each["message"], "USER_IS_BLOCKED_AUTOMATICALLY", block)
            for each in self.automated[reader.card]
            if each[action]
        ]
        if reader.block not in ("", "inactive"):
            code = "USER_IS_BLOCKED_MANUALLY"
            errors.append(error("Patron blocked", code, block, reason=reader.block))
        return errors

    def _not_overridden(self, errors, blocks):
        if blocks and not blocks.get("comment"):
            return [error("Override should be performed with the comment specified")]
        if lacking := [name for name in blocks if OVERRIDES.get(name) in self.lacks]:
            return [error("Insufficient override permissions", block=self._block(lacking[0]))]
        return [x for x in errors if x.get("overridableBlock", {}).get("name") not in blocks]

    def _take_due(self, copy, block):
        """Whether or not the block applied, and even if the date is earlier."""
        if block:
            copy.due = datetime.fromisoformat(block["dueDate"]).astimezone(UTC).astimezone()
