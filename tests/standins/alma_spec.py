"""Checks a call's path and parameters against Ex Libris's OpenAPI files, where those are here."""

import json
import re
from functools import cache

from tests.support import DATA

SPEC = DATA / "systems" / "alma" / "spec"
# The files are cut to some calls. These are described elsewhere by Ex Libris.
NOT_IN_THE_FILES = {
    ("GET", "/almaws/v1/items"): {"item_barcode"},
    ("GET", "/almaws/v1/task-lists/requested-resources"): {
        "library",
        "circ_desk",
        "limit",
        "offset",
    },
    ("GET", "/almaws/v1/task-lists/test"): set(),
    ("GET", "/almaws/v1/bibs/test"): set(),
    ("POST", "/almaws/v1/bibs/test"): set(),
    ("POST", "/almaws/v1/users/operation/test"): set(),
}
# Marked as required, though their descriptions say when to leave them out.
ONLY_SOMETIMES = {"request_id", "department", "work_order_type", "status"}


@cache
def operations():
    found = []
    for file in sorted(SPEC.glob("*.json")):
        for path, methods in json.loads(file.read_bytes())["paths"].items():
            pattern = re.compile(re.sub(r"\{\w+\}", "[^/]+", path))
            for method, operation in methods.items():
                own = {x["name"]: x for x in operation.get("parameters", ()) if x["in"] == "query"}
                found.append((method.upper(), pattern, own))
    return found


def complaints(call):
    if (call.method, call.path) in NOT_IN_THE_FILES:
        known, required = NOT_IN_THE_FILES[call.method, call.path], set()
    elif not operations():
        return []
    else:
        matching = (
            x for m, path, x in operations() if m == call.method and path.fullmatch(call.path)
        )
        if (known := next(matching, None)) is None:
            return [f"{call.method} {call.path} is not published"]
        required = {name for name in known if known[name].get("required")} - ONLY_SOMETIMES
    wrong = [f"has no parameter {name}" for name in call.query if name not in known]
    wrong += [f"needs {name}" for name in required if name not in call.query]
    return [f"{call.method} {call.path} {each}" for each in wrong]
