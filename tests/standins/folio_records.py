"""The stand-in's library in FOLIO's forms, and the indexes by which it can be searched."""

from collections import defaultdict
from datetime import UTC, datetime
from functools import cache

from tests.standins.rest_library import PLACES, STORE, RestLibrary

LC = "95467209-6d7b-468b-94df-0f5d7ad2747d"
ISBN = "8261054f-be78-422d-bd51-4ed9f33c3422"
TYPES = {"page": "Page", "hold": "Hold", "recall": "Recall"}
_STATES = {
    "open": "Open - Not yet filled",
    "transit": "Open - In transit",
    "ready": "Open - Awaiting pickup",
    "delivery": "Open - Awaiting delivery",
    "cancelled": "Closed - Cancelled",
    "expired": "Closed - Pickup expired",
}
_SET_ASIDE = {"ready": "Awaiting pickup", "transit": "In transit", "delivery": "Awaiting delivery"}


@cache
def uid(kind, key=0):
    number = list(PLACES).index(key) if key in PLACES else key
    return f"{kind.encode().hex()[:8]:0<8}-0000-4000-8000-{number:012}"


def stamp(when):
    return when.astimezone(UTC).isoformat(timespec="milliseconds")


def holding_id(work, home):
    return uid("holding", work.number * 10 + list(PLACES).index(home))


def request_id(hold):
    return uid("request", hold.number)


def given(**parts):
    return {key: value for key, value in parts.items() if value not in (None, "")}


class FolioRecords(RestLibrary):
    def __init__(self):
        self.statuses = {}
        """By barcode, any that the shared records cannot tell, such as "Claimed returned"."""
        self.more = defaultdict(dict)
        """By barcode, further fields of an item."""
        self.bound = {}
        """By barcode, the other works that a volume holds."""
        self.ended = []
        """Holds that are "cancelled" or "expired"."""
        self.uncleared = []
        """Those of them whose item is still on the hold shelf."""
        self.on_title, self.delivered, self.recalled = set(), set(), set()
        """The numbers of such holds, and the barcodes of recalled loans."""
        self.automated = defaultdict(list)
        """By card."""
        super().__init__()

    def status(self, copy):
        if copy.barcode in self.statuses:
            return self.statuses[copy.barcode]
        if copy.borrower:
            return "Checked out"
        if any(hold.copy is copy for hold in self.uncleared):
            return "Awaiting pickup"
        for hold in self.holds:
            if hold.copy is copy and (hold.state != "open" or hold.kind == "page"):
                return _SET_ASIDE.get(hold.state, "Paged")
        return "In transit" if copy.going_to else "Missing" if copy.is_lost else "Available"

    def shelves(self):
        """Each holding's id, with its work, its place and its own copies."""
        found = {}
        for copy in self.copies.values():
            key = holding_id(copy.work, copy.home)
            found.setdefault(key, (key, copy.work, copy.home, []))[3].append(copy)
        for barcode, works in self.bound.items():
            for work, home in ((each, self.copies[barcode].home) for each in works):
                found.setdefault(holding_id(work, home), (holding_id(work, home), work, home, []))
        return list(found.values())

    def instance(self, work):
        return {
            "id": uid("instance", work.number),
            "hrid": f"in{work.number:08}",
            "source": "MARC",
            "title": f"{work.title} / by an author.",
            "instanceTypeId": "6312d172-f0cf-40f6-b27d-9fa8feaf332f",
            "contributors": [{"name": work.author, "contributorNameTypeId": uid("name")}],
            "identifiers": [{"value": work.isbn, "identifierTypeId": ISBN}] if work.isbn else [],
            "publication": [{"publisher": "Example Press", "dateOfPublication": f"c{work.year}"}],
            "languages": ["eng"],
            "isBoundWith": any(
                work in (self.copies[barcode].work, *works) for barcode, works in self.bound.items()
            ),
        }

    def holding(self, shelf):
        key, work, home, copies = shelf
        return given(
            id=key,
            hrid=f"ho{key[-8:]}",
            sourceId=uid("source"),
            instanceId=uid("instance", work.number),
            permanentLocationId=uid("location", home),
            effectiveLocationId=uid("location", home),
            callNumberTypeId=LC,
            callNumber=copies[0].call_number if copies else "",
        )

    def item(self, copy):
        return given(
            id=uid("item", copy.number),
            hrid=f"it{copy.number:08}",
            holdingsRecordId=holding_id(copy.work, copy.home),
            title=self.instance(copy.work)["title"],
            barcode=copy.barcode,
            enumeration=copy.volume,
            status={"name": self.status(copy)},
            materialType={"id": uid("material"), "name": "book"},
            permanentLoanType={"id": uid("type"), "name": "Can circulate"},
            effectiveLocation={"id": uid("location", copy.home), "name": PLACES[copy.home]},
            effectiveCallNumberComponents={"callNumber": copy.call_number, "typeId": LC},
            inTransitDestinationServicePointId=copy.going_to and uid("point", copy.going_to),
            isBoundWith=copy.barcode in self.bound,
            **self.more.get(copy.barcode, {}),
        )

    def bound_titles(self, copy):
        return [
            {
                "briefHoldingsRecord": {"id": holding_id(work, copy.home)},
                "briefInstance": {"id": uid("instance", work.number), "title": work.title},
            }
            for work in (copy.work, *self.bound[copy.barcode])
        ]

    def hit(self, work, shelves, *, whole):
        """The search index has a location's id, and not its name."""
        lists = {"electronicAccess": [], "notes": []}
        holdings = [
            {key: each[key] for key in ("id", "permanentLocationId", "callNumber") if key in each}
            | lists
            for each in map(self.holding, shelves)
        ]
        kept = ("id", "holdingsRecordId", "barcode", "status", "effectiveCallNumberComponents")
        items = [
            {key: each[key] for key in (*kept, "enumeration") if key in each}
            | {"effectiveLocationId": each["effectiveLocation"]["id"], "notes": []}
            for each in (self.item(copy) for shelf in shelves for copy in shelf[3])
        ]
        parts = {"holdings": holdings if whole else [], "items": items if whole else []}
        return self.instance(work) | lists | parts

    def summary(self, copy):
        """An item as circulation gives it."""
        going = copy.going_to
        return given(
            id=uid("item", copy.number),
            instanceId=uid("instance", copy.work.number),
            title=self.instance(copy.work)["title"],
            barcode=copy.barcode,
            callNumber=copy.call_number,
            enumeration=copy.volume,
            status={"name": self.status(copy)},
            location={"name": PLACES[copy.home]},
            inTransitDestinationServicePoint=going and {"name": PLACES[going]},
        )

    def loan(self, copy):
        return {
            "id": uid("loan", copy.number),
            "userId": uid("user", copy.borrower.number),
            "itemId": uid("item", copy.number),
            "borrower": self.named(copy.borrower),
            "item": self.summary(copy),
            "status": {"name": "Open"},
            "action": "checkedout",
            "loanDate": stamp(copy.lent),
            "dueDate": stamp(copy.due),
            **given(
                renewalCount=copy.renewals or None,
                dueDateChangedByRecall=copy.barcode in self.recalled or None,
            ),
        }

    def named(self, reader):
        return {
            "lastName": reader.last_name,
            "firstName": reader.first_name,
            "barcode": reader.card,
        }

    def is_active(self, reader):
        return reader.expires >= f"{datetime.now():%Y-%m-%d}" and reader.block != "inactive"

    def user(self, reader):
        return {
            "id": uid("user", reader.number),
            "barcode": reader.card,
            "externalSystemId": f"ext{reader.number}",
            "active": self.is_active(reader),
            "patronGroup": uid("group"),
            "expirationDate": stamp(datetime.fromisoformat(f"{reader.expires}T23:59:59")),
            "personal": {"lastName": reader.last_name, "firstName": reader.first_name},
        }

    def level(self, hold):
        return "Title" if hold.number in self.on_title or not hold.copy else "Item"

    def position(self, hold):
        queue = [
            each
            for each in sorted(self.holds, key=lambda each: each.state == "open")
            if each.work is hold.work
        ]
        return queue.index(hold) + 1 if hold in queue else None

    def request(self, hold):
        copy, is_delivered = hold.copy, hold.number in self.delivered
        item = copy and given(
            barcode=copy.barcode,
            location={"name": PLACES[copy.home]},
            callNumberComponents={"callNumber": copy.call_number},
            enumeration=copy.volume,
        )
        was_ready = hold.state == "ready" or hold in self.uncleared
        return given(
            id=request_id(hold),
            requestType=TYPES[hold.kind],
            requestLevel=self.level(hold),
            requestDate="2026-01-05T12:00:00.000+00:00",
            requesterId=uid("user", hold.reader.number),
            requester=self.named(hold.reader),
            instanceId=uid("instance", hold.work.number),
            instance={"title": self.instance(hold.work)["title"]},
            itemId=copy and uid("item", copy.number),
            holdingsRecordId=copy and holding_id(copy.work, copy.home),
            item=item,
            status=_STATES[hold.state],
            position=self.position(hold),
            fulfillmentPreference="Delivery" if is_delivered else "Hold Shelf",
            pickupServicePointId=None if is_delivered else uid("point", hold.pickup),
            pickupServicePoint=None
            if is_delivered
            else {"name": PLACES[hold.pickup], "code": hold.pickup},
            holdShelfExpirationDate="2099-01-12T12:00:00.000+00:00" if was_ready else None,
            awaitingPickupRequestClosedDate=self.left_shelf(hold),
        )

    def left_shelf(self, hold):
        return "2026-01-13T12:00:00.000+00:00" if hold in self.uncleared else ""

    def slip(self, hold):
        return {
            "request": given(
                requestID=request_id(hold),
                servicePointPickup=PLACES[hold.pickup],
                holdShelfExpirationDate=self.request(hold).get("holdShelfExpirationDate"),
            ),
            "requester": self.named(hold.reader),
        }

    def point(self, code):
        name = PLACES[code]
        place = {"id": uid("point", code), "code": code, "name": name}
        return place | {"discoveryDisplayName": name, "pickupLocation": code != STORE}

    def location(self, code):
        units = {f"{unit}Id": uid(unit) for unit in ("institution", "campus", "library")}
        place = {"id": uid("location", code), "code": code, "name": PLACES[code]}
        return place | units | {"primaryServicePoint": uid("point", code)}

    def request_indexes(self):
        return {
            "id": request_id,
            "status": lambda hold: _STATES[hold.state],
            "requesterId": lambda hold: uid("user", hold.reader.number),
            "itemId": lambda hold: hold.copy and uid("item", hold.copy.number),
            "instanceId": lambda hold: uid("instance", hold.work.number),
            "requestLevel": self.level,
            "pickupServicePointId": lambda hold: uid("point", hold.pickup),
            "position": self.position,
            "awaitingPickupRequestClosedDate": self.left_shelf,
        }

    def search_indexes(self, shelves):
        def of_copies(value):
            return lambda work: [value(c) for shelf in shelves[work.number] for c in shelf[3]]

        return {
            "id": lambda work: uid("instance", work.number),
            "hrid": lambda work: f"in{work.number:08}",
            "keyword": lambda work: f"{work.title} {work.author}",
            "title": lambda work: work.title,
            "contributors": lambda work: work.author,
            "isbn": lambda work: work.isbn,
            **dict.fromkeys(("subjects", "issn", "oclc"), lambda work: ""),
            "languages": lambda work: "eng",
            "normalizedDate1": lambda work: work.year,
            "item.effectiveLocationId": of_copies(lambda copy: uid("location", copy.home)),
            "item.status.name": of_copies(self.status),
            "itemNormalizedCallNumbers": of_copies(lambda copy: copy.call_number),
            "holdingsNormalizedCallNumbers": of_copies(lambda copy: copy.call_number),
        }


ITEM_INDEXES = {
    "id": lambda copy: uid("item", copy.number),
    "hrid": lambda copy: f"it{copy.number:08}",
    "barcode": lambda copy: copy.barcode,
    "instance.id": lambda copy: uid("instance", copy.work.number),
}
HOLDING_INDEXES = {
    "id": lambda shelf: shelf[0],
    "hrid": lambda shelf: f"ho{shelf[0][-8:]}",
    "instanceId": lambda shelf: uid("instance", shelf[1].number),
    **{
        f"item.{name}": lambda shelf, index=index: list(map(index, shelf[3]))
        for name, index in ITEM_INDEXES.items()
    },
}
USER_INDEXES = {
    "id": lambda reader: uid("user", reader.number),
    "barcode": lambda reader: reader.card,
    "username": lambda reader: "" if reader.card else "desk",
    "externalSystemId": lambda reader: f"ext{reader.number}",
    "personal.lastName": lambda reader: reader.last_name,
    "personal.firstName": lambda reader: reader.first_name,
    "personal.preferredFirstName": lambda reader: "",
}
