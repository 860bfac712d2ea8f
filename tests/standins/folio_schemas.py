"""Checks calls and replies against FOLIO's published schemas, where those are present."""

import json
from functools import cache

import jsonschema
import yaml

from tests.support import DATA

SPEC = DATA / "systems" / "folio" / "spec"
_CIRCULATION = "mod-circulation/ramls/{}.json"
_STORAGE = "mod-inventory-storage/ramls/schemas/{}.json"
# By method and path: the schema of the body, and of a successful reply.
SCHEMAS = {
    "POST /authn/login-with-expiry": (
        "mod-login/ramls/loginCredentials.json",
        "mod-login/ramls/loginResponseWithExpiry.json",
    ),
    "POST /authn/refresh": (None, "mod-login/ramls/loginResponseWithExpiry.json"),
    "GET /inventory/items": (None, "mod-inventory/ramls/items.json"),
    "GET /inventory/items/{}": (None, "mod-inventory/ramls/item.json"),
    "GET /inventory/items-by-holdings-id": (None, "mod-inventory/ramls/items.json"),
    "GET /inventory/instances/{}": (None, "mod-inventory/ramls/instance.json"),
    "GET /holdings-storage/holdings": (None, _STORAGE.format("holdings-storage/holdingsRecords")),
    "GET /service-points": (None, _STORAGE.format("service-points/servicepoints")),
    "GET /locations": (None, _STORAGE.format("locations/locations")),
    "GET /search/instances": (
        None,
        "mod-search/src/main/resources/swagger.api/schemas/response/instanceSearchResult.yaml",
    ),
    "GET /users": (None, "mod-users/ramls/userdataCollection.json"),
    "GET /groups": (None, "mod-users/ramls/usergroups.json"),
    "GET /accounts": (None, "mod-feesfines/ramls/accountdataCollection.json"),
    "GET /manualblocks": (None, "mod-feesfines/ramls/manualblockdataCollection.json"),
    "GET /automated-patron-blocks/{}": (
        None,
        "mod-patron-blocks/ramls/automated-patron-blocks.json",
    ),
    **{
        f"{method} /circulation/{path}": tuple(x and _CIRCULATION.format(x) for x in pair)
        for method, path, *pair in (
            ("GET", "loans", None, "loans"),
            ("POST", "check-out-by-barcode", "check-out-by-barcode-request", "loan"),
            ("POST", "renew-by-barcode", "renew-by-barcode-request", "loan"),
            (
                "POST",
                "check-in-by-barcode",
                "check-in-by-barcode-request",
                "check-in-by-barcode-response",
            ),
            ("POST", "end-patron-action-session", "end-patron-action-session-requests", None),
            ("GET", "requests", None, "requests"),
            ("POST", "requests", "request", "request"),
            ("GET", "requests/{}", None, "request"),
            ("PUT", "requests/{}", "request", None),
            ("GET", "requests/allowed-service-points", None, "allowed-service-points-response"),
            ("GET", "requests-reports/hold-shelf-clearance/{}", None, "requests"),
            ("GET", "pick-slips/{}", None, "staff-slips-response"),
        )
    },
}
# What mod-circulation sends, as its source and the recordings show, though its schemas lack it.
_UNPUBLISHED = {
    "location",
    "callNumberComponents",
    "enumeration",
    "awaitingPickupRequestClosedDate",
}
_UNPUBLISHED_BLOCKS = {"renewalBlock", "renewalDueDateRequiredBlock"}


def complaints(route, body, status, reply):
    if not SPEC.exists():
        return []
    asked, answered = SCHEMAS.get(route, (None, None))
    if status == 422:
        answered = _CIRCULATION.format("extended-errors")
    elif status >= 300:
        answered = None
    pairs = ((asked, body and json.loads(body)), (answered, _sampled(reply)))
    return [
        f"{route}: {error.json_path}: {error.message[:200]}"
        for schema, value in pairs
        if schema
        for error in _validator(schema).iter_errors(value)
        if not _is_unpublished(route, error)
    ]


def _is_unpublished(route, error):
    if error.validator == "additionalProperties" and "/circulation/" in route:
        return error.instance.keys() - error.schema["properties"].keys() <= _UNPUBLISHED
    return error.validator == "enum" and error.instance in _UNPUBLISHED_BLOCKS


def _sampled(value):
    """Of a long list, one row of each shape: 3,000 items would take seconds."""
    if isinstance(value, dict):
        return {key: _sampled(each) for key, each in value.items()}
    if isinstance(value, list) and len(value) > 5 and isinstance(value[0], dict):
        value = list({(*row, str(row.get("status"))): row for row in value}.values())
    return list(map(_sampled, value)) if isinstance(value, list) else value


@cache
def _validator(name):
    return jsonschema.Draft4Validator(_loaded(SPEC / name))


def _loaded(path):
    text = path.read_text(encoding="utf-8")
    return _resolved(yaml.safe_load(text) if path.suffix == ".yaml" else json.loads(text), path)


def _resolved(schema, path):
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return _loaded(path.parent / schema["$ref"])
    return {key: _resolved(value, path) for key, value in schema.items()}
