"""Word and call number search.

Scoring every hit of a common word would take too long in a large library. So the likeliest hits
are gathered in tiers of bounded size and ranked, and the rest follow in the order they were added.
"""

import sqlite3
from dataclasses import dataclass, field

from ...model.callnumbers import search_keys
from ...model.catalog import Format
from ...model.search import TEXT_PARTS, Hit, Query, Results
from ...model.text import fold, without_article
from .rows import AVAILABLE, IN_LIST, listed, shown_id

_TIER_SIZE = 200
_LAST = "\U0010ffff"
_OPERATORS = frozenset({"AND", "&"})
_ITEMS_OF = "title_holdings l JOIN items i ON i.holding_id = l.holding_id WHERE l.title_id = t.id"
_LOCATED = "IN (SELECT id FROM locations WHERE code = ? COLLATE NOCASE OR name = ? COLLATE NOCASE)"


@dataclass
class _Filter:
    """Conditions on `titles t`."""

    conditions: list[str] = field(default_factory=list)
    values: list[object] = field(default_factory=list)

    def add(self, condition: str, *values: object) -> None:
        self.conditions.append(condition)
        self.values += values

    def __str__(self) -> str:
        return " AND ".join(self.conditions) or "1"


def run(db: sqlite3.Connection, query: Query, offset: int, limit: int) -> Results:
    where = _filter(query)
    match = _expression(query)
    if not match and query.used() & TEXT_PARTS:
        return Results()
    if query.call_number:
        if match:
            where.add("t.id IN (SELECT rowid FROM words WHERE words MATCH ?)", match)
        return _by_call_number(db, query.call_number, where, offset, limit)
    if match:
        total, keys = _by_words(db, query, match, where, offset, limit)
    else:
        source = f"FROM titles t WHERE {where}"
        total = _column(db, f"SELECT count(*) {source}", *where.values)[0]
        page = f"SELECT id {source} ORDER BY filing_title LIMIT ? OFFSET ?"
        keys = _column(db, page, *where.values, limit, offset) if total else []
    return Results(total, tuple(hit(db, key) for key in keys))


def hit(db: sqlite3.Connection, title_key: int, holding_key: int | None = None) -> Hit:
    """A title's line, or the line of just one of its holdings."""
    title = db.execute("SELECT * FROM titles WHERE id = ?", (title_key,)).fetchone()
    holdings = db.execute(
        "SELECT h.id, h.ref, call_number, iif(name = '', code, name) AS place, "
        f"count(i.id) AS items, total({AVAILABLE}) AS available "
        "FROM title_holdings l JOIN holdings h ON h.id = l.holding_id "
        "LEFT JOIN locations p ON p.id = h.location_id LEFT JOIN items i ON i.holding_id = h.id "
        "WHERE l.title_id = ? AND h.id = coalesce(?, h.id) "
        "GROUP BY l.holding_id ORDER BY available = 0, items = 0, h.id",
        (title_key, holding_key),
    ).fetchall()
    described = (title["ref"], title["title"], title["author"], title["year"])
    if not holdings:
        return Hit(*described, Format(title["format"]))
    best = holdings[0]
    return Hit(
        *described,
        Format(title["format"]),
        holding_id=shown_id(best["ref"], best["id"]),
        call_number=best["call_number"],
        location=best["place"] or "",
        items=sum(holding["items"] for holding in holdings),
        available=int(sum(holding["available"] for holding in holdings)),
    )


def _column(db: sqlite3.Connection, sql: str, *values: object) -> list[int]:
    return [row[0] for row in db.execute(sql, values)]


def _phrases(text: str, *, as_typed: bool) -> list[str]:
    """Folding leaves only letters and digits, so nothing typed can act as FTS syntax."""
    terms: list[tuple[str, bool]] = []
    for index, part in enumerate(text.replace("“", '"').replace("”", '"').split('"')):
        if index % 2:
            terms.append((fold(part), False))
        else:
            words = [word for word in part.split() if word not in _OPERATORS] or part.split()
            terms += [(fold(word), word.endswith("*")) for word in words]
    terms = [term for term in terms if term[0]]
    if terms and as_typed and not text.endswith((" ", '"', "”")):
        terms[-1] = (terms[-1][0], True)
    # One letter alone starts too many words to be worth listing.
    is_lone_letter = len(terms) == 1 and len(terms[0][0]) == 1
    return [f'"{term}"' + "*" * (is_open and not is_lone_letter) for term, is_open in terms]


def _expression(query: Query) -> str:
    parts = _phrases(query.words, as_typed=True)
    for column in ("title", "author", "subject"):
        parts += [f"{column}:{p}" for p in _phrases(getattr(query, column), as_typed=True)]
    return " ".join(parts)


def _filter(query: Query) -> _Filter:
    where = _Filter()
    for condition, value in (
        ("t.format = ?", query.format),
        ("t.language = ?", query.language),
        ("t.year >= ?", query.year_from),
        ("t.year <= ?", query.year_to),
    ):
        if value:
            where.add(condition, value)
    wanted = AVAILABLE if query.available else "1"
    if query.location:
        # With both filters, it must be one and the same item that is there and on the shelf.
        where.add(
            "EXISTS (SELECT 1 FROM title_holdings l JOIN holdings h ON h.id = l.holding_id "
            f"LEFT JOIN items i ON i.holding_id = h.id WHERE l.title_id = t.id AND {wanted} "
            f"AND coalesce(temporary_location_id, i.location_id, h.location_id) {_LOCATED})",
            query.location,
            query.location,
        )
    elif query.available:
        where.add(f"EXISTS (SELECT 1 FROM {_ITEMS_OF} AND {wanted})")
    return where


def _by_words(
    db: sqlite3.Connection, query: Query, match: str, where: _Filter, offset: int, limit: int
) -> tuple[int, list[int]]:
    join = "CROSS JOIN titles t ON t.id = words.rowid" if where.conditions else ""
    source = f"FROM words {join} WHERE words MATCH ? AND {where}"
    total = _column(db, f"SELECT count(*) {source}", match, *where.values)[0]
    if offset >= total:
        return total, []

    def tier(expression: str) -> list[int]:
        sql = f"SELECT words.rowid {source} LIMIT {_TIER_SIZE}"
        return _column(db, sql, expression, *where.values)

    whole = " ".join(_phrases(query.words or query.title, as_typed=False))
    begun = " ".join(_phrases(query.words or query.title, as_typed=True))
    tiers = [_titled(db, query.words or query.title, match, where)]
    if whole:
        narrower = (
            f"title:({whole})",
            f"{{title author}}:({whole})",
            f"{{title author}}:({begun})",
            f"({whole})",
        )
        for expression in dict.fromkeys(narrower):
            if sum(map(len, tiers)) < _TIER_SIZE:
                tiers.append(tier(f"({match}) AND {expression}"))
    tiers.append(tier(match) if sum(map(len, tiers)) < _TIER_SIZE else [])
    ranked = list(dict.fromkeys(key for keys in tiers for key in _closest_first(db, keys)))
    page = ranked[offset : offset + limit]
    if len(page) < limit and total > len(ranked):
        rest = f"SELECT words.rowid {source} AND words.rowid NOT {IN_LIST} LIMIT ? OFFSET ?"
        window = (limit - len(page), max(0, offset - len(ranked)))
        page += _column(db, rest, match, *where.values, listed(ranked), *window)
    return total, page


def _titled(db: sqlite3.Connection, text: str, match: str, where: _Filter) -> list[int]:
    """Titles that are these very words, or begin with them."""
    starts = {fold(text), without_article(fold(text))}
    keys: list[int] = []
    for start in sorted(filter(None, starts)):
        keys += _column(
            db,
            f"SELECT id FROM titles t WHERE filing_title BETWEEN ? AND ? AND {where} "
            "AND EXISTS (SELECT 1 FROM words WHERE words MATCH ? AND rowid = t.id) "
            "ORDER BY filing_title LIMIT 25",
            *(start, f"{start} {_LAST}", *where.values, match),
        )
    return keys


def _closest_first(db: sqlite3.Connection, keys: list[int]) -> list[int]:
    """The shorter a title, the more of it the words are. Then the newest edition."""
    order = "length(filing_title), year DESC, id"
    return _column(db, f"SELECT id FROM titles WHERE id {IN_LIST} ORDER BY {order}", listed(keys))


def _by_call_number(
    db: sqlite3.Connection, text: str, where: _Filter, offset: int, limit: int
) -> Results:
    keys = search_keys(text)
    if not keys:
        return Results()
    ranges = " UNION ALL ".join(
        [
            "SELECT title_id, shelf_key AS key FROM holdings h "
            "JOIN title_holdings ON holding_id = h.id WHERE shelf_key BETWEEN ? AND ? UNION ALL "
            "SELECT title_id, value FROM numbers WHERE kind = 'call' AND value BETWEEN ? AND ?"
        ]
        * len(keys)
    )
    values = [bound for key in keys for bound in (key, key + _LAST) * 2] + where.values
    source = f"FROM ({ranges}) CROSS JOIN titles t ON t.id = title_id WHERE {where}"
    total = _column(db, f"SELECT count(DISTINCT t.id) {source}", *values)[0]
    page = f"SELECT t.id, min(key) {source} GROUP BY t.id ORDER BY 2, 1 LIMIT ? OFFSET ?"
    return Results(total, tuple(hit(db, key) for key in _column(db, page, *values, limit, offset)))
