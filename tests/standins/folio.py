"""A stand-in for FOLIO's gateway: logins, permissions, and the lists behind it."""

import re
import secrets
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from http.cookies import SimpleCookie

from tests.standins import folio_cql as cql
from tests.standins import folio_schemas
from tests.standins.folio_circulation import OVERRIDES, FolioCirculation, error, refused
from tests.standins.folio_records import (
    HOLDING_INDEXES,
    ITEM_INDEXES,
    USER_INDEXES,
    holding_id,
    stamp,
    uid,
)
from tests.standins.rest_library import MAIN, PLACES, Answer, Reader

TENANT, USER = "fictional", "desk"
OTHER_REASON, PATRON_CANCELLED = uid("reason"), "75187e8d-e25a-47a7-89ad-23ba612338de"
LONGEST_URL = 4096
_STAFF = Reader(999_999, "", "Desk", "")
_UUID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
# Each route's handler, its permission, and which of `forbidden` takes that away.
ROUTES = {
    line[0] + " " + line[1]: line[2:]
    for line in map(
        str.split,
        """
GET /inventory/items _items inventory.items.collection.get items
GET /inventory/items/{} _item inventory.items.item.get items
GET /inventory/items-by-holdings-id _of_holding inventory.items-by-holdings-id.collection.get items
GET /inventory/instances/{} _instance inventory.instances.item.get items
GET /holdings-storage/holdings _holdings inventory-storage.holdings.collection.get items
GET /source-storage/records/{}/formatted _marc source-storage.records.formatted.item.get items
GET /search/instances _search search.instances.collection.get items
GET /service-points _points inventory-storage.service-points.collection.get -
GET /locations _locations inventory-storage.locations.collection.get -
GET /users _users users.collection.get patrons
GET /groups _groups usergroups.collection.get patrons
GET /accounts _accounts accounts.collection.get patrons
GET /manualblocks _manual_blocks manualblocks.collection.get patrons
GET /automated-patron-blocks/{} _blocks patron-blocks.automated-patron-blocks.collection.get patrons
GET /bl-users/_self _own_permissions - -
GET /circulation/loans _loans circulation.loans.collection.get loans
POST /circulation/check-out-by-barcode check_out circulation.check-out-by-barcode.post loans
POST /circulation/check-in-by-barcode check_in circulation.check-in-by-barcode.post loans
POST /circulation/renew-by-barcode renew circulation.renew-by-barcode.post loans
POST /circulation/end-patron-action-session end_session circulation.end-patron-action-session.post -
GET /circulation/requests _requests circulation.requests.collection.get requests
POST /circulation/requests place circulation.requests.item.post requests
GET /circulation/requests/{} _request circulation.requests.item.get requests
PUT /circulation/requests/{} replace_request circulation.requests.item.put requests
GET /circulation/requests/allowed-service-points allowed_points \
circulation.requests.allowed-service-points.get requests
GET /circulation/pick-slips/{} _pick_slips circulation.pick-slips.get requests
GET /circulation/requests-reports/hold-shelf-clearance/{} _clearance \
circulation.requests.hold-shelf-clearance-report.get requests
GET /cancellation-reason-storage/cancellation-reasons _reasons \
circulation-storage.cancellation-reasons.collection.get requests
""".strip().splitlines(),
    )
}


class StandIn(FolioCirculation):
    name = "folio"

    def __init__(self):
        self.token_life = 600
        self.most_holdings_in_a_page = 90
        self.absent = set()
        """Routes whose module the tenant does not have."""
        self.scripted = {}
        """By route, an Answer to give in place of its own, or a function of the Call."""
        self._access, self._refresh = {}, set()
        super().__init__()

    def settings(self, port):
        return (
            f'[desk]\ncatalog = "folio"\n[folio]\nurl = "http://127.0.0.1:{port}"\n'
            f'tenant = "{TENANT}"\nuser = "{USER}"\nservice_point = "{MAIN}"\n'
        )

    def is_write(self, call):
        is_circulation = call.path.startswith("/circulation/") and "session" not in call.path
        return call.method != "GET" and is_circulation

    def lapse_tokens(self):
        self._access.clear()
        self._refresh.clear()

    def asked(self, path):
        return [call for call in self.calls if call.path.endswith(path)]

    def answer(self, call):
        route = f"{call.method} {re.sub(_UUID, '{}', call.path)}"
        if script := self.scripted.get(route):
            return script(call) if callable(script) else script
        try:
            answer = self._through_gateway(route, call)
        except cql.BadQuery as fault:
            self.complaints.append(f"{route}: {fault}: {call.query or call.body}")
            return Answer(f"CQLParseException: {fault}", 400)
        self.complaints += folio_schemas.complaints(route, call.body, answer.status, answer.body)
        return answer

    def _through_gateway(self, route, call):
        if call.headers.get("X-Okapi-Tenant") != TENANT:
            return Answer("No such Tenant", 400)
        cookies = {k: v.value for k, v in SimpleCookie(call.headers.get("Cookie", "")).items()}
        if route == "POST /authn/login-with-expiry":
            is_right = call.json == {"username": USER, "password": self.SECRET}
            return self._tokens() if is_right else refused(error("Wrong", "password.incorrect"))
        if route == "POST /authn/refresh":
            if cookies.get("folioRefreshToken") not in self._refresh:
                return refused(error("Invalid refresh token"))
            self._refresh.remove(cookies["folioRefreshToken"])
            return self._tokens()
        now = datetime.now(UTC)
        if self._access.get(cookies.get("folioAccessToken"), now) <= now:
            return Answer("Invalid token", 401)
        if route not in ROUTES or route in self.absent:
            return Answer(f"No suitable module found for path {call.path}", 404)
        handler, permission, area = ROUTES[route]
        if permission in self.lacks or area in self.forbidden:
            return Answer(f"Access for user '{USER}' requires permission: {permission}", 403)
        if len(call.query.get("query", "")) * 1.4 > LONGEST_URL:
            return Answer("Request-URI Too Long", 414)
        ids = re.findall(_UUID, call.path)
        return getattr(self, handler)(*ids, call.json if call.body else call.query)

    def _tokens(self):
        access, refresh = secrets.token_hex(), secrets.token_hex()
        self._access[access] = lapses = datetime.now(UTC) + timedelta(seconds=self.token_life)
        self._refresh.add(refresh)
        flags = f"Max-Age={self.token_life}; Secure; HTTPOnly; SameSite=None"
        cookies = (
            f"folioAccessToken={access}; Path=/",
            f"folioRefreshToken={refresh}; Path=/authn",
        )
        body = {
            "accessTokenExpiration": stamp(lapses),
            "refreshTokenExpiration": stamp(lapses + timedelta(7)),
        }
        return Answer(body, 201, [("Set-Cookie", f"{each}; {flags}") for each in cookies])

    def _page(self, rows, query, limit=10):
        offset = int(query.get("offset", 0))
        return rows[offset : offset + int(query.get("limit", limit))]

    def _list(self, key, rows, indexes, shown, query):
        found = cql.select(query.get("query", "cql.allRecords=1"), rows, indexes)
        # From 1,000 up it is the database planner's guess.
        total = len(found) if len(found) < 1000 else 1000
        return Answer({key: list(map(shown, self._page(found, query))), "totalRecords": total})

    def _one(self, rows, kind, key, shown):
        found = self._with_id(rows, kind, key)
        return Answer(shown(found)) if found else Answer("Not found", 404)

    def _items(self, query):
        answer = self._list("items", self.copies.values(), ITEM_INDEXES, self.item, query)
        holdings = {item["holdingsRecordId"] for item in answer.body["items"]}
        if len(holdings) > self.most_holdings_in_a_page:
            return Answer("Holdings request failed 414", 500)
        return answer

    def _item(self, key, query):
        def shown(copy):
            is_bound = copy.barcode in self.bound
            return self.item(copy) | (
                {"boundWithTitles": self.bound_titles(copy)} if is_bound else {}
            )

        return self._one(self.copies.values(), "item", key, shown)

    def _of_holding(self, query):
        """This is not CQL: all that follows the equals signs is taken for the id."""
        key = re.split("={1,2}", re.sub("[()]", "", query["query"]))[-1]
        found = [
            copy
            for copy in self.copies.values()
            if key
            in (holding_id(w, copy.home) for w in (copy.work, *self.bound.get(copy.barcode, ())))
        ]
        items = list(map(self.item, self._page(found, query, 200)))
        return Answer({"items": items, "totalRecords": len(found)})

    def _instance(self, key, query):
        return self._one(self.works, "instance", key, self.instance)

    def _holdings(self, query):
        return self._list("holdingsRecords", self.shelves(), HOLDING_INDEXES, self.holding, query)

    def _marc(self, key, query):
        def shown(work):
            return {"recordType": "MARC_BIB", "parsedRecord": {"content": work.marc.as_dict()}}

        works = self.works if query.get("idType") == "INSTANCE" else []
        return self._one(works, "instance", key, shown)

    def _search(self, query):
        limit, offset = int(query.get("limit", 100)), int(query.get("offset", 0))
        if limit > 500 or offset + limit > 10_000:
            return Answer("The limit or offset is too large", 400)
        shelves = defaultdict(list)
        for shelf in self.shelves():
            shelves[shelf[1].number].append(shelf)
        found = cql.select(query["query"], self.works, self.search_indexes(shelves))
        whole = query.get("expandAll") == "true"
        hits = [self.hit(w, shelves[w.number], whole=whole) for w in found[offset : offset + limit]]
        return Answer({"totalRecords": len(found), **({"instances": hits} if hits else {})})

    def _points(self, query):
        indexes = {"id": lambda code: uid("point", code)}
        return self._list("servicepoints", PLACES, indexes, self.point, query)

    def _locations(self, query):
        indexes = {"id": lambda code: uid("location", code)}
        return self._list("locations", PLACES, indexes, self.location, query)

    def _users(self, query):
        return self._list("users", [*self.readers.values(), _STAFF], USER_INDEXES, self.user, query)

    def _groups(self, query):
        groups = [{"id": uid("group"), "group": "Undergraduate"}]
        return self._list("usergroups", groups, {"id": lambda row: row["id"]}, dict, query)

    def _theirs(self, key, readers, shown, query):
        indexes = dict.fromkeys(("id", "userId"), USER_INDEXES["id"])
        return self._list(key, readers, indexes | {"status.name": lambda _: "Open"}, shown, query)

    def _accounts(self, query):
        def shown(reader):
            return {
                "id": uid("account", reader.number),
                "userId": uid("user", reader.number),
                "feeFineId": uid("fee"),
                "ownerId": uid("owner"),
                "feeFineType": "Overdue fine",
                "amount": float(reader.owes + 1),
                "remaining": float(reader.owes),
                "status": {"name": "Open"},
                "paymentStatus": {"name": "Paid partially"},
            }

        return self._theirs("accounts", [x for x in self.readers.values() if x.owes], shown, query)

    def _manual_blocks(self, query):
        def shown(reader):
            stops = dict.fromkeys(("borrowing", "renewals", "requests"), True)
            return {"userId": uid("user", reader.number), "desc": reader.block, **stops}

        blocked = [x for x in self.readers.values() if x.block not in ("", "inactive")]
        return self._theirs("manualblocks", blocked, shown, query)

    def _blocks(self, key, query):
        reader = self._with_id(self.readers.values(), "user", key)
        return Answer({"automatedPatronBlocks": self.automated[reader.card] if reader else []})

    def _own_permissions(self, query):
        names = {name for _, name, area in ROUTES.values() if area not in self.forbidden}
        names = sorted((names | set(OVERRIDES.values())) - self.lacks)
        return Answer({"permissions": {"permissions": [{"permissionName": x} for x in names]}})

    def _loans(self, query):
        indexes = {
            "id": lambda copy: uid("loan", copy.number),
            "itemId": ITEM_INDEXES["id"],
            "userId": lambda copy: uid("user", copy.borrower.number),
            "status.name": lambda copy: "Open",
            "dueDate": lambda copy: stamp(copy.due),
            "dueDateChangedByRecall": lambda copy: copy.barcode in self.recalled,
        }
        lent = [copy for copy in self.copies.values() if copy.borrower]
        return self._list("loans", lent, indexes, self.loan, query)

    def _requests(self, query):
        holds = self.holds + self.ended
        return self._list("requests", holds, self.request_indexes(), self.request, query)

    def _request(self, key, query):
        return self._one(self.holds + self.ended, "request", key, self.request)

    def _pick_slips(self, key, query):
        pages = (hold for hold in self.holds if (hold.kind, hold.state) == ("page", "open"))
        slips = [
            self.slip(hold) | {"item": {"barcode": hold.copy.barcode, "status": "Paged"}}
            for hold in pages
            if uid("point", hold.copy.home) == key
        ]
        return Answer({"pickSlips": slips, "totalRecords": len(slips)})

    def _clearance(self, key, query):
        holds = [hold for hold in self.uncleared if uid("point", hold.pickup) == key]
        return Answer({"requests": list(map(self.request, holds)), "totalRecords": len(holds)})

    def _reasons(self, query):
        reasons = [
            {"id": OTHER_REASON, "name": "Other"},
            {"id": PATRON_CANCELLED, "name": "Patron"},
        ]
        return self._list("cancellationReasons", reasons, {"id": lambda x: x["id"]}, dict, query)
