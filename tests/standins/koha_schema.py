"""Holds calls and answers to Koha's published Swagger file, where that is present."""

import json
import re
from functools import cache
from urllib.parse import parse_qsl

from jsonschema import Draft4Validator

from tests.support import DATA

SPEC = DATA / "systems" / "koha" / "spec" / "swagger-24.05.json"
BASE = "/api/v1"


def against_call(call):
    if not SPEC.exists():
        return []
    if not (template := _template(call)):
        return ["no such call"]
    parameters = [_resolved(each) for each in _operation(template, call.method)["parameters"]]
    named = {(each["in"], each["name"]): each for each in parameters}
    found = [f"no parameter {name}" for name in call.query if ("query", name) not in named]
    for (place, name), parameter in named.items():
        value = _given(call, place, name)
        if value is None:
            found += [f"{name} is missing"] if parameter.get("required") and place != "path" else []
        elif place == "body":
            found += _errors(parameter["schema"], value)
        elif name == "x-koha-embed":
            allowed = parameter["items"]["enum"]
            found += [f"no embed {each}" for each in value.split(",") if each not in allowed]
        elif parameter["type"] == "integer" and not re.fullmatch(r"-?\d+", value):
            found.append(f"{name} is no integer")
    if "x-koha-embed" in call.headers and ("header", "x-koha-embed") not in named:
        found.append("it takes no embeds")
    return found


def against_answer(call, status, body):
    if not (SPEC.exists() and (template := _template(call))):
        return []
    responses = _operation(template, call.method)["responses"]
    # Koha checks tokens and permissions first, and refuses whether the call lists that or not.
    if str(status) not in responses:
        return [] if status in (401, 403) else [f"no status {status}"]
    schema = responses[str(status)].get("schema")
    return _errors(schema, body) if schema and not isinstance(body, str | bytes) else []


def _given(call, place, name):
    if place == "body":
        return call.json if call.body else None
    if place == "formData":
        return dict(parse_qsl(call.body.decode())).get(name)
    return {"query": call.query, "header": call.headers}.get(place, {}).get(name)


def _template(call):
    path, method = call.path.removeprefix(BASE), call.method.lower()
    fitting = (
        template
        for template, operations in _spec()["paths"].items()
        if method in operations and re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", template), path)
    )
    return min(fitting, key=lambda template: template.count("{"), default=None)


def _operation(template, method):
    return {"parameters": [], **_spec()["paths"][template][method.lower()]}


def _resolved(parameter):
    name = parameter.get("$ref", "").rpartition("/")[2]
    return _spec()["parameters"][name] if name else parameter


def _errors(schema, value):
    validator = Draft4Validator({**schema, "definitions": _spec()["definitions"]})
    return [f"{error.json_path}: {error.message}"[:200] for error in validator.iter_errors(value)]


@cache
def _spec():
    return json.loads(SPEC.read_text(encoding="utf-8"))
