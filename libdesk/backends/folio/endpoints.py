"""Every call that libdesk makes, with the permission that it needs."""

from typing import NamedTuple


class FolioEndpoint(NamedTuple):
    path: str
    """`{}` stands for a record's id."""
    permission: str
    what: str
    """For staff."""
    key: str = ""
    """Of the list in its reply."""
    page: int = 200


_E = FolioEndpoint
ITEMS = _E("inventory/items", "inventory.items.collection.get", "items", "items", 5000)
ITEM = _E("inventory/items/{}", "inventory.items.item.get", "the titles of a bound volume")
HOLDING_ITEMS = _E(
    "inventory/items-by-holdings-id",
    "inventory.items-by-holdings-id.collection.get",
    "a holding's items",
    "items",
    5000,
)
HOLDINGS = _E(
    "holdings-storage/holdings",
    "inventory-storage.holdings.collection.get",
    "holdings",
    "holdingsRecords",
    1000,
)
INSTANCE = _E("inventory/instances/{}", "inventory.instances.item.get", "titles")
MARC = _E(
    "source-storage/records/{}/formatted",
    "source-storage.records.formatted.item.get",
    "MARC records",
)
SEARCH = _E("search/instances", "search.instances.collection.get", "searches", "instances", 500)
LOCATIONS = _E(
    "locations", "inventory-storage.locations.collection.get", "locations", "locations", 2000
)
SERVICE_POINTS = _E(
    "service-points",
    "inventory-storage.service-points.collection.get",
    "service points",
    "servicepoints",
    1000,
)

USERS = _E("users", "users.collection.get", "patrons", "users")
GROUPS = _E("groups", "usergroups.collection.get", "patron groups", "usergroups")
FEES = _E("accounts", "accounts.collection.get", "fees", "accounts")
MANUAL_BLOCKS = _E("manualblocks", "manualblocks.collection.get", "blocks", "manualblocks")
AUTOMATED_BLOCKS = _E(
    "automated-patron-blocks/{}",
    "patron-blocks.automated-patron-blocks.collection.get",
    "automated blocks",
    "automatedPatronBlocks",
)

LOANS = _E("circulation/loans", "circulation.loans.collection.get", "loans", "loans")
CHECK_OUT = _E(
    "circulation/check-out-by-barcode", "circulation.check-out-by-barcode.post", "checking out"
)
CHECK_IN = _E(
    "circulation/check-in-by-barcode", "circulation.check-in-by-barcode.post", "checking in"
)
RENEW = _E("circulation/renew-by-barcode", "circulation.renew-by-barcode.post", "renewing")
END_SESSION = _E(
    "circulation/end-patron-action-session",
    "circulation.end-patron-action-session.post",
    "sending FOLIO's receipts at once",
)

REQUESTS = _E("circulation/requests", "circulation.requests.collection.get", "requests", "requests")
REQUEST = _E("circulation/requests/{}", "circulation.requests.item.get", "a request")
PLACE = _E("circulation/requests", "circulation.requests.item.post", "placing requests")
CANCEL = _E("circulation/requests/{}", "circulation.requests.item.put", "cancelling requests")
ALLOWED_POINTS = _E(
    "circulation/requests/allowed-service-points",
    "circulation.requests.allowed-service-points.get",
    "pickup places",
)
CANCELLATION_REASONS = _E(
    "cancellation-reason-storage/cancellation-reasons",
    "circulation-storage.cancellation-reasons.collection.get",
    "cancellation reasons",
    "cancellationReasons",
)
PICK_SLIPS = _E(
    "circulation/pick-slips/{}", "circulation.pick-slips.get", "the pull list", "pickSlips"
)
CLEARANCE = _E(
    "circulation/requests-reports/hold-shelf-clearance/{}",
    "circulation.requests.hold-shelf-clearance-report.get",
    "the hold shelf",
    "requests",
)

OWN_PERMISSIONS = (
    _E("bl-users/_self", "", "the user's permissions"),
    _E("users-keycloak/_self", "", "the user's permissions"),
)
"""Under Okapi, and under Eureka."""
