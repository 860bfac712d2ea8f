"""The RequestLists port on the library file. Expiry is judged as a request is read."""

import sqlite3
from datetime import date, datetime, timedelta

from ...model.callnumbers import Scheme
from ...model.catalog import Copy, Item
from ...model.patrons import Patron
from ...model.requests import Choice, Kind, Options, Request, State
from ...model.status import Status
from ...model.text import moment
from . import patrons, rows
from .database import Database
from .places import all_places

DEFAULT_DESK = Choice("desk", "Circulation desk")
# A place that is closed for all of these days is no place to collect a book.
_SOON = 14
WAITING = "r.state = 'open' AND r.expires >= today()"
_DUE_NOW = f"{WAITING} AND coalesce(date(r.starts), '') <= today()"
_LIBRARY_USE_ONLY = rows.status_bits([Status.LIBRARY_USE_ONLY])
# Whether the item `i` could fill the request `r`.
FITS = (
    "(r.item_id = i.id OR (r.item_id IS NULL "
    "AND coalesce(r.holding_id, i.holding_id) = i.holding_id "
    "AND r.title_id IN (SELECT title_id FROM title_holdings WHERE holding_id = i.holding_id) "
    f"AND (r.kind = 'callslip' OR NOT i.statuses & {_LIBRARY_USE_ONLY})))"
)
CONCERNS_ITEM = (
    "(r.item_id = i.id OR r.title_id IN "
    "(SELECT title_id FROM title_holdings WHERE holding_id = i.holding_id))"
)
_DESCRIBED = """
SELECT t.ref AS title_ref, t.title, i.id AS item_key, i.ref AS item_ref, i.enumeration,
    i.chronology, i.copy, h.call_number, h.scheme,
    (SELECT barcode FROM barcodes WHERE item_id = i.id AND active) AS barcode,
    (SELECT iif(name = '', code, name) FROM locations
        WHERE id = coalesce(i.temporary_location_id, i.location_id, h.location_id)) AS location,
    coalesce((SELECT name FROM places WHERE code = r.pickup),
        (SELECT nullif(name, '') FROM locations WHERE code = r.pickup)) AS pickup_name,
    (SELECT count(*) FROM requests o WHERE o.title_id = r.title_id AND o.id <= r.id
        AND o.state = 'open' AND o.expires >= today() AND o.kind != 'shortloan'
        AND coalesce(o.item_id = r.item_id, 1)) AS position
FROM requests r JOIN titles t ON t.id = r.title_id
    LEFT JOIN items i ON i.id = coalesce(?2, r.item_id)
    LEFT JOIN holdings h ON h.id = coalesce(i.holding_id, r.holding_id)
WHERE r.id = ?1
"""


class LocalRequestLists:
    def __init__(self, database: Database, desk: str) -> None:
        self._database = database
        self.desk = desk

    def requests(self, patron: Patron | None = None) -> list[Request]:
        with self._database.reading() as db:
            sql = f"SELECT * FROM requests {'WHERE patron_id = ?' * bool(patron)} ORDER BY id"
            found = db.execute(sql, [patron.id] if patron else []).fetchall()
            return [self.described(db, row) for row in found]

    def to_pull(self) -> list[Request]:
        found: list[Request] = []
        taken: list[int] = []
        with self._database.reading() as db:
            for row in db.execute(
                f"SELECT * FROM requests r WHERE {_DUE_NOW} ORDER BY id"
            ).fetchall():
                # A call slip for a volume given in words is for staff to find.
                if row["item_id"] is None and row["kind"] == Kind.CALLSLIP:
                    found.append(self.described(db, row))
                elif item_key := _shelved_copy(db, row["id"], taken):
                    taken.append(item_key)
                    found.append(self.described(db, row, item_key))
        return found

    def next_for(self, copy: Copy) -> Request | None:
        with self._database.reading() as db:
            item_key = rows.row_id(db, "items", copy.item.id)
            row = next_row(db, item_key)
            return self.described(db, row, item_key) if row else None

    def places(self) -> Options:
        with self._database.reading() as db:
            sql = (
                "SELECT code, iif(name = '', code, name) FROM locations "
                "WHERE NOT suppressed ORDER BY 2"
            )
            names, described = dict(db.execute(sql).fetchall()), all_places(db)
        soon = [self._database.today() + timedelta(later) for later in range(_SOON)]
        shut = {p.id for p in described if all(map(p.hours.is_closed_on, soon))}
        # Until staff name their pickup places, any location will do.
        codes = [place.id for place in described if place.is_pickup] or list(names)
        names = {DEFAULT_DESK.id: DEFAULT_DESK.name, **names, **{p.id: p.name for p in described}}
        offered = dict.fromkeys([self.desk, *(code for code in codes if code not in shut)])
        return Options(tuple(Choice(code, names.get(code, code)) for code in offered))

    def described(
        self, db: sqlite3.Connection, row: sqlite3.Row, item_key: int | None = None
    ) -> Request:
        about = db.execute(_DESCRIBED, (row["id"], item_key)).fetchone()
        state, expires = State(row["state"]), date.fromisoformat(row["expires"])
        if state in (State.OPEN, State.READY) and expires < self._database.today():
            state = State.EXPIRED
        item = Item(
            "", (), about["enumeration"] or "", about["chronology"] or "", about["copy"] or ""
        )
        times = [moment(datetime.fromisoformat(row[end])) for end in ("starts", "ends") if row[end]]
        is_default_desk = row["pickup"] == DEFAULT_DESK.id
        return Request(
            id=str(row["id"]),
            kind=Kind(row["kind"]),
            state=state,
            patron=patrons.current(db, Patron(row["patron_id"], "")),
            title_id=about["title_ref"],
            title=about["title"],
            item_id=rows.shown_id(about["item_ref"], about["item_key"])
            if about["item_key"]
            else "",
            barcode=about["barcode"] or "",
            call_number=about["call_number"] or "",
            scheme=Scheme(about["scheme"]) if about["scheme"] else None,
            volume=item.volume or row["volume"],
            location=about["location"] or "",
            pickup=about["pickup_name"]
            or (DEFAULT_DESK.name if is_default_desk else row["pickup"]),
            placed=datetime.fromisoformat(row["placed"]),
            expires=expires,
            position=about["position"] if state is State.OPEN else 0,
            comment=row["comment"],
            detail=row["reason"] or " to ".join(times),
            on_hold_shelf=bool(row["pulled"]) and state is not State.TRANSIT,
        )


def next_row(db: sqlite3.Connection, item_key: int | None) -> sqlite3.Row | None:
    """The request that has this item set aside, or else the first in the queue that it fits."""
    row: sqlite3.Row | None = db.execute(
        f"SELECT r.* FROM items i JOIN requests r ON {CONCERNS_ITEM} WHERE i.id = ? "
        f"AND {FITS} AND (r.pulled AND r.item_id OR {_DUE_NOW}) "
        "ORDER BY r.pulled DESC, r.id LIMIT 1",
        (item_key,),
    ).fetchone()
    return row


def _shelved_copy(db: sqlite3.Connection, request_key: int, taken: list[int]) -> int | None:
    """Of the copies that would do, one that nobody has asked for by name comes first."""
    row = db.execute(
        "SELECT i.id FROM requests r JOIN items i ON i.id = r.item_id OR (r.item_id IS NULL AND "
        "i.holding_id IN (SELECT holding_id FROM title_holdings WHERE title_id = r.title_id)) "
        f"WHERE r.id = ? AND {FITS} AND {rows.SHELVED_SQL} AND i.id NOT {rows.IN_LIST} "
        "AND NOT EXISTS (SELECT 1 FROM requests WHERE item_id = i.id AND pulled) "
        "ORDER BY EXISTS (SELECT 1 FROM requests WHERE item_id = i.id), i.id LIMIT 1",
        (request_key, rows.listed(taken)),
    ).fetchone()
    return row[0] if row else None
