"""How Koha filters, orders and pages a list, with the habits of the MySQL behind it."""

import json
import operator
import re
import unicodedata
from functools import lru_cache

_COMPARISONS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_NOT_FILTERS = ("q", "_match", "_order_by", "_page", "_per_page")


class SqlError(Exception):
    """Koha answers these with a 500."""


def selected(rows, query, ambiguous=()):
    """`ambiguous` are the names that an embedded table has too."""
    for name, value in query.items():
        if name not in _NOT_FILTERS:
            test = value if query.get("_match") == "exact" else {"-like": f"%{value}%"}
            rows = [row for row in rows if _fits(row[name], test)]
    where = json.loads(query.get("q", "{}"))
    if isinstance(where, dict) and not set(where).isdisjoint(ambiguous):
        raise SqlError
    rows = [row for row in rows if _matches(row, where)]
    for key in reversed(query["_order_by"].split(",") if "_order_by" in query else []):
        rows.sort(key=lambda row: _order(_column(row, key.lstrip("+-"))), reverse=key[0] == "-")
    return rows


def paged(rows, query):
    size, number = int(query.get("_per_page", 20)), int(query.get("_page", 1))
    if "_order_by" not in query and number > 1:
        rows = rows[::-1]
    return rows if size == -1 else rows[(number - 1) * size : number * size]


def _matches(row, where):
    if isinstance(where, list):
        return any(_matches(row, each) for each in where)
    return all(_holds_for(row, name, test) for name, test in where.items())


def _holds_for(row, name, test):
    if name in ("-and", "-or"):
        return (all if name == "-and" else any)(_matches(row, each) for each in test)
    return _fits(_column(row, name), test)


def _column(row, name):
    for part in name.removeprefix("me.").split("."):
        if part not in row:
            raise SqlError
        row = row[part]
    return row


def _fits(value, test):
    if isinstance(test, list):
        return any(_fits(value, each) for each in test)
    if test is None or value is None:
        return value is test
    if not isinstance(test, dict):
        return _collated(value) == _like_of(value, test)
    return all(_compares(value, sign, other) for sign, other in test.items())


def _compares(value, sign, other):
    if sign == "-like":
        return bool(_pattern(other).fullmatch(_collated(str(value))))
    if sign == "-regexp":
        return bool(re.search(other, value, re.I))
    if sign == "-between":
        return _compares(value, ">=", other[0]) and _compares(value, "<=", other[1])
    if sign == "!=":
        return not _fits(value, other)
    return _COMPARISONS[sign](_collated(value), _like_of(value, other))


def _like_of(value, other):
    """Text that is compared with a number counts for the digits that it begins with."""
    if isinstance(value, str):
        return _collated(str(other))
    return int(re.match(r"\d*", other)[0] or 0) if isinstance(other, str) else other


@lru_cache(maxsize=10_000)
def _collated(value):
    if not isinstance(value, str):
        return value
    letters = unicodedata.normalize("NFD", value.rstrip(" ").lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache
def _pattern(like):
    wildcards = {"%": ".*", "_": "."}
    parts = re.findall(r"\\.|.", _collated(like), re.S)
    return re.compile("".join(wildcards.get(x) or re.escape(x[-1]) for x in parts), re.S)


def _order(value):
    return (value is not None, _collated(value))
