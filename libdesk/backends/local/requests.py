"""The Requests and Filling ports on the library file. Each action is one transaction."""

import sqlite3
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from ...model.catalog import By, Copy
from ...model.circulation import Policy
from ...model.errors import Refused
from ...model.patrons import Patron
from ...model.requests import Choice, Kind, Options, Order, Request, Slot, State, why_unsuited
from ...model.status import Status
from ...model.text import day, joined
from . import rows
from .catalog import title_keys
from .database import Database
from .places import hours_at
from .request_lists import FITS, WAITING, LocalRequestLists, next_row

_NOT_HERE = (
    (Kind.ARS, "It needs Voyager's storage system."),
    (Kind.UB, "It needs Voyager's Universal Borrowing."),
)
_SLOT_STARTS, _SLOT_HOURS = range(8, 21), (2, 4)
_DAYS_TO_KEEP_ENDED = 30
_MISSING = rows.status_bits([Status.MISSING])
_GONE = "That request has ended or changed. Look at the list again."


class LocalRequests:
    def __init__(
        self,
        database: Database,
        lists: LocalRequestLists,
        now: Callable[[], datetime],
        hold_shelf_days: int,
        policy: Policy,
    ) -> None:
        self._database = database
        self._lists = lists
        self._now = now
        self._policy = policy
        self._shelf_time = timedelta(hold_shelf_days)

    def options(self, patron: Patron | None, title_id: str) -> Options:
        return replace(self._lists.places(), unavailable=_NOT_HERE)

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return []

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        starts = (datetime.combine(on, time(hour)) for hour in _SLOT_STARTS)
        now = self._now().replace(tzinfo=None, minute=0, second=0)
        slots = [Slot(s, s + timedelta(hours=n)) for s in starts if s >= now for n in _SLOT_HOURS]
        hours = self._policy.hours()
        slots = [slot for slot in slots if hours.is_open(slot.start) is not False]
        slots = [slot for slot in slots if slot.end <= (hours.closes(slot.start) or slot.end)]
        with self._database.reading() as db:
            item_key = rows.row_id(db, "items", item_id)
            return [slot for slot in slots if not _is_booked(db, item_key, slot)]

    def place(self, order: Order) -> str:
        if reason := dict(_NOT_HERE).get(order.kind):
            raise Refused(f"The local library cannot place this kind of request. {reason}")
        with self._database.writing() as db:
            title_key = _checked_title(db, order)
            item_key = rows.row_id(db, "items", order.item_id)
            if order.start and order.end and _is_booked(db, item_key, Slot(order.start, order.end)):
                raise Refused("That copy is booked for part of that time. Choose another time.")
            mine = "SELECT 1 FROM loans WHERE item_id = ? AND patron_id = ?"
            if not order.start and db.execute(mine, (item_key, order.patron.id)).fetchone():
                raise Refused("This patron has that copy on loan.")
            if not order.start and _has_asked(db, order, title_key, item_key):
                raise Refused("This patron has already asked for it. Nothing more was placed.")
            last_day = order.end.date() if order.end else order.needed_by or date.max
            values = {
                "kind": order.kind.value,
                "state": State.OPEN.value,
                "patron_id": order.patron.id,
                "title_id": title_key,
                "holding_id": rows.row_id(db, "holdings", order.holding_id),
                "item_id": item_key,
                "volume": order.volume,
                "pickup": order.pickup or self._lists.desk,
                "placed": self._now().isoformat(),
                "any_copy": item_key is None,
                "needed_by": last_day.isoformat(),
                "expires": last_day.isoformat(),
                "starts": order.start and order.start.isoformat(),
                "ends": order.end and order.end.isoformat(),
                "comment": order.comment,
            }
            key = rows.insert(db, "requests", values)
            long_ago = self._now().date() - timedelta(_DAYS_TO_KEEP_ENDED)
            db.execute(
                "DELETE FROM requests WHERE NOT pulled AND expires < ?", (long_ago.isoformat(),)
            )
            position = self._lists.described(db, _row(db, str(key))).position
            recalled = self._shorten_loan(db, key) if order.kind is Kind.RECALL else ""
        return joined(f"It is number {position} in the queue." * (position > 1), recalled)

    def _shorten_loan(self, db: sqlite3.Connection, request_key: int) -> str:
        """Of the copies that would do, the one that is not already on its way back."""
        due = self._policy.due(self._now(), self._policy.recall_days)
        loan = db.execute(
            "SELECT l.id FROM requests r, loans l JOIN items i ON i.id = l.item_id "
            f"WHERE r.id = ? AND {FITS} AND julianday(l.due) > julianday(?) ORDER BY l.due",
            (request_key, due.isoformat()),
        ).fetchone()
        if loan:
            rows.update(db, "loans", loan["id"], {"due": due.isoformat()})
        return f"The loan is now due {day(due)}: tell its borrower." if loan else ""

    def cancel(self, request: Request) -> None:
        with self._database.writing() as db:
            row = _row(db, request.id)
            if row["pulled"]:
                # The book is still set aside somewhere, so this stays until it is cleared away.
                rows.update(db, "requests", row["id"], {"state": State.CANCELLED.value})
            else:
                db.execute("DELETE FROM requests WHERE id = ?", (row["id"],))

    def route(self, copy: Copy) -> Request | None:
        with self._database.writing() as db:
            item_key = rows.row_id(db, "items", copy.item.id)
            db.execute(
                f"UPDATE items SET statuses = statuses & ~{_MISSING} WHERE id = ?", (item_key,)
            )
            db.execute(
                "DELETE FROM requests WHERE item_id = ? AND pulled "
                "AND (state = 'cancelled' OR (state = 'ready' AND expires < today()))",
                (item_key,),
            )
            row = next_row(db, item_key)
            if row is None:
                return None
            if not row["pulled"]:
                self._set_aside(db, row, item_key, is_there=row["pickup"] == self._lists.desk)
            elif row["state"] == State.TRANSIT and row["pickup"] == self._lists.desk:
                self._set_aside(db, row, item_key, is_there=True)
            return self._lists.described(db, _row(db, row["id"]))

    def advance(self, request: Request) -> None:
        with self._database.writing() as db:
            row = _row(db, request.id)
            item_key = rows.row_id(db, "items", request.item_id)
            holder = next_row(db, item_key)
            is_taken = holder and holder["pulled"] and holder["id"] != row["id"]
            is_taken = (
                is_taken
                or db.execute("SELECT 1 FROM loans WHERE item_id = ?", (item_key,)).fetchone()
            )
            if self._lists.described(db, row).state is not request.state or is_taken:
                raise Refused(_GONE)
            if request.state in (State.OPEN, State.TRANSIT):
                is_there = request.state is State.TRANSIT or row["pickup"] == self._lists.desk
                self._set_aside(db, row, item_key, is_there=is_there)
            else:
                db.execute("DELETE FROM requests WHERE id = ?", (row["id"],))

    def not_found(self, request: Request, reason: str) -> None:
        """The copy is marked missing. A request that another copy could fill stays open."""
        with self._database.writing() as db:
            row = _row(db, request.id)
            if row["state"] != State.OPEN:
                raise Refused(_GONE)
            item_key = rows.row_id(db, "items", request.item_id)
            db.execute(
                f"UPDATE items SET statuses = statuses | {_MISSING} WHERE id = ?", (item_key,)
            )
            (title,) = rows.Reader(db).titles([row["title_id"]])
            if row["item_id"] or not item_key or why_unsuited(Kind.HOLD, title.holdings):
                ended = {"state": State.UNFILLED.value, "expires": self._now().date().isoformat()}
                rows.update(db, "requests", row["id"], ended | {"reason": reason})

    def _set_aside(
        self, db: sqlite3.Connection, row: sqlite3.Row, item_key: int | None, *, is_there: bool
    ) -> None:
        values = {"pulled": True, "item_id": item_key, "state": "ready" if is_there else "transit"}
        if is_there and not row["ends"]:
            last_day = self._now().date() + self._shelf_time
            hours = hours_at(db, row["pickup"])
            values["expires"] = self._policy.open_day(last_day, hours).isoformat()
        rows.update(db, "requests", row["id"], values)


def _row(db: sqlite3.Connection, request_id: str) -> sqlite3.Row:
    row: sqlite3.Row | None = db.execute(
        "SELECT * FROM requests WHERE id = ?", (request_id,)
    ).fetchone()
    if row is None:
        raise Refused(_GONE)
    return row


def _checked_title(db: sqlite3.Connection, order: Order) -> int:
    """Judged on the statuses as they are now, not as the form showed them."""
    keys = title_keys(db, By.BIB, [order.title_id])[:1]
    holdings = [h for title in rows.Reader(db).titles(keys) for h in title.holdings]
    holdings = [holding for holding in holdings if order.holding_id in ("", holding.id)]
    item = next((i for holding in holdings for i in holding.items if i.id == order.item_id), None)
    if not keys or (order.item_id and not item):
        raise Refused("That copy is no longer in the library. Look it up again.")
    if reason := why_unsuited(order.kind, holdings, item):
        raise Refused(f"A {order.kind.words.lower()} does not suit it. {reason}")
    return keys[0]


def _has_asked(db: sqlite3.Connection, order: Order, title_key: int, item_key: int | None) -> bool:
    """Another volume of the same title is another request."""
    return bool(
        db.execute(
            f"SELECT 1 FROM requests r WHERE patron_id = ?1 AND kind != 'shortloan' "
            f"AND ({WAITING} OR state = 'transit' OR (state = 'ready' AND expires >= today())) "
            "AND (item_id = ?3 OR (title_id = ?2 AND volume = ?4 "
            "AND (item_id IS NULL OR ?3 IS NULL)))",
            (order.patron.id, title_key, item_key, order.volume),
        ).fetchone()
    )


def _is_booked(db: sqlite3.Connection, item_key: int | None, slot: Slot) -> bool:
    sql = (
        "SELECT 1 FROM requests WHERE item_id = ? AND starts < ? AND ends > ? "
        "AND state NOT IN ('cancelled', 'unfilled')"
    )
    return bool(
        db.execute(sql, (item_key, slot.end.isoformat(), slot.start.isoformat())).fetchone()
    )
