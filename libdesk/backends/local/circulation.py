"""The Circulation and Ledger ports on the library file. Each action is one transaction."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from ...model.accounts import Loan, Renewal
from ...model.catalog import By, Copy
from ...model.circulation import Deed, Policy, Result, Route
from ...model.errors import NeedsOverride, Refused
from ...model.patrons import Patron
from ...model.requests import Kind
from ...model.status import ON_LOAN, REMARKS, SHELVED, Status
from ...model.text import counted, day, joined, moment
from . import patrons, rows, undo
from .catalog import title_keys
from .database import Database
from .request_lists import CONCERNS_ITEM, FITS, WAITING, next_row
from .requests import LocalRequests

# A book in hand is none of the other things that its statuses may say.
_LASTING = REMARKS | {Status.WITHDRAWN, Status.IN_PROCESS}
_WORTH_SAYING = frozenset(Status) - _LASTING - SHELVED - ON_LOAN


class LocalCirculation:
    def __init__(
        self,
        database: Database,
        requests: LocalRequests,
        policy: Policy,
        now: Callable[[], datetime],
    ) -> None:
        self._database = database
        self._requests = requests
        self._policy = policy
        self._now = now

    def check_out(self, deed: Deed, *, late: bool = False) -> Result:
        with self._acting(deed.item_id, "the loan") as (db, key, copy):
            patron = patrons.current(db, deed.patron)
            if loan := _loan(db, key):
                if str(loan["patron_id"]) != patron.id:
                    raise Refused("It is on loan to someone else. Check it in first.")
                return Result(
                    "This patron has it already.", due=datetime.fromisoformat(loan["due"])
                )
            if not ON_LOAN.isdisjoint(copy.item.statuses):
                raise Refused("It was on loan when it was imported. Check it in first.")
            period = self._policy.period(copy.item.type, patron.group)
            own = db.execute(
                f"SELECT r.* FROM items i JOIN requests r ON r.patron_id = ? "
                f"WHERE i.id = ? AND {FITS} "
                "AND coalesce(date(r.starts), '') <= today() AND r.state != 'unfilled' "
                "ORDER BY r.pulled DESC, r.id",
                (patron.id, key),
            ).fetchone()
            is_lendable = (
                bool(period.days or period.hours)
                and Status.LIBRARY_USE_ONLY not in copy.item.statuses
            )
            due = self._policy.due(deed.at, period.days, period.hours)
            if own and own["ends"]:
                due = self._policy.local(datetime.fromisoformat(own["ends"]))
            others = _requests_of_others(db, key, patron)
            if any(row["kind"] == Kind.RECALL for row in others):
                due = min(due, self._policy.due(deed.at, self._policy.recall_days))
            objections = (
                *patron.blocks_on(self._now().date()),
                "It is withdrawn." * (Status.WITHDRAWN in copy.item.statuses),
                "It is not for loan." * (not is_lendable and not (own and own["ends"])),
                "It is set aside for another patron." * _is_kept_for_another(db, key, patron),
                self._booking(others, deed.at, due),
            )
            if any(objections) and not deed.override:
                raise NeedsOverride(joined(*objections))
            db.execute("DELETE FROM requests WHERE id = ?", (own and own["id"],))
            _release(db, key)
            values = {"item_id": key, "patron_id": patron.id, "lent": deed.at.isoformat()}
            rows.insert(db, "loans", values | {"due": due.isoformat()})
            return Result(
                joined(
                    _cleared(db, key), "Someone else is waiting for it." * bool(next_row(db, key))
                ),
                due=due,
            )

    def check_in(self, deed: Deed, *, late: bool = False) -> Result:
        with self._acting(deed.item_id, "the return") as (db, key, copy):
            remark = "It was not on loan." * ON_LOAN.isdisjoint(copy.item.statuses)
            if loan := _loan(db, key):
                due = datetime.fromisoformat(loan["due"])
                if deed.at.date() < (lent := datetime.fromisoformat(loan["lent"]).date()):
                    raise Refused(
                        f"It was lent on {day(lent)}, after that return date. Change the date."
                    )
                days = (deed.at.date() - due.date()).days
                remark = (
                    f"It is {counted(days, 'day')} late."
                    if days > 0
                    else "It is late." * (deed.at > due)
                )
                db.execute("DELETE FROM loans WHERE item_id = ?", (key,))
            remark = joined(remark, _cleared(db, key))
            if Status.WITHDRAWN in copy.item.statuses:
                return Result(joined(remark, "It is withdrawn: do not shelve it."))
            request = self._requests.route(copy)
            route = (
                Route.SHELVE
                if not request
                else Route.HOLD
                if request.on_hold_shelf
                else Route.TRANSIT
            )
            return Result(remark, route=route, request=request)

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        renewals: list[Renewal] = []
        for loan in loans:
            try:
                due = self._renew(patron, loan, goes_on=any(each.renewed for each in renewals))
                renewals.append(Renewal(replace(loan, due=due), True, "Renewed."))
            except Refused as error:
                renewals.append(Renewal(loan, False, str(error)))
        return renewals

    def end_session(self) -> None:
        pass

    def count_use(self, item_id: str) -> int:
        with self._acting(item_id, "the in-house use") as (db, key, _):
            db.execute("UPDATE items SET uses = uses + 1 WHERE id = ?", (key,))
            return int(db.execute("SELECT uses FROM items WHERE id = ?", (key,)).fetchone()[0])

    def undo(self) -> str:
        with self._database.writing() as db:
            return undo.undo(db)

    def forget_last_action(self) -> None:
        with self._database.writing() as db:
            db.execute("DELETE FROM last_action")

    def overdue(self) -> list[tuple[Patron, Loan]]:
        with self._database.reading() as db:
            return patrons.loans(db, "julianday(l.due) < julianday(?)", self._now().isoformat())

    def _booking(self, requests: Sequence[sqlite3.Row], start: datetime, end: datetime) -> str:
        """Says so if a short loan among them falls in that time."""
        for row in requests:
            if row["starts"]:
                begins, ends = (
                    self._policy.local(datetime.fromisoformat(row[at])) for at in ("starts", "ends")
                )
                if begins < end and start < ends:
                    return f"Another patron has booked it from {moment(begins)}."
        return ""

    def _renew(self, patron: Patron, loan: Loan, *, goes_on: bool) -> datetime:
        with self._acting(loan.item_id, "the renewal", goes_on) as (db, key, copy):
            patron, row = patrons.current(db, patron), _loan(db, key)
            if row is None or str(row["patron_id"]) != patron.id:
                raise Refused("It is no longer on loan to this patron.")
            period = self._policy.period(copy.item.type, patron.group)
            if blocks := patron.blocks_on(self._now().date()):
                raise Refused(" ".join(blocks))
            if next_row(db, key):
                raise Refused("Someone is waiting for it.")
            if row["renewals"] >= period.renewals or not (period.days or period.hours):
                raise Refused(
                    f"It has had {counted(row['renewals'], 'renewal')}, which is the limit."
                )
            start = max(datetime.fromisoformat(row["due"]), self._now())
            due = self._policy.due(start, period.days, period.hours)
            if booking := self._booking(_requests_of_others(db, key, patron), self._now(), due):
                raise Refused(booking)
            rows.update(
                db, "loans", row["id"], {"due": due.isoformat(), "renewals": row["renewals"] + 1}
            )
            return due

    @contextmanager
    def _acting(
        self, item_id: str, what: str, goes_on: bool = False
    ) -> Iterator[tuple[sqlite3.Connection, int, Copy]]:
        with self._database.writing() as db:
            titles = rows.Reader(db).titles(title_keys(db, By.ITEM, [item_id])[:1])
            copy = next(
                (c for title in titles for c in title.copies() if c.item.id == item_id), None
            )
            key = rows.row_id(db, "items", item_id)
            if copy is None or key is None:
                raise Refused("That item is no longer in the library.")
            with undo.undoable(db, key, f"{what} of “{copy.title.title}”", goes_on):
                yield db, key, copy


def _loan(db: sqlite3.Connection, item_key: int) -> sqlite3.Row | None:
    row: sqlite3.Row | None = db.execute(
        "SELECT * FROM loans WHERE item_id = ?", (item_key,)
    ).fetchone()
    return row


def _requests_of_others(db: sqlite3.Connection, item_key: int, patron: Patron) -> list[sqlite3.Row]:
    return db.execute(
        f"SELECT r.* FROM items i JOIN requests r ON {CONCERNS_ITEM} WHERE i.id = ? AND {FITS} "
        f"AND {WAITING} AND r.patron_id != ? ORDER BY r.starts",
        (item_key, patron.id),
    ).fetchall()


def _is_kept_for_another(db: sqlite3.Connection, item_key: int, patron: Patron) -> bool:
    kept = db.execute(
        "SELECT patron_id FROM requests WHERE item_id = ? AND pulled "
        "AND (state = 'transit' OR (state = 'ready' AND expires >= today()))",
        (item_key,),
    ).fetchone()
    return bool(kept and str(kept[0]) != patron.id)


def _release(db: sqlite3.Connection, item_key: int) -> None:
    """A request whose book goes to someone else returns to its place in the queue."""
    db.execute(
        "DELETE FROM requests WHERE item_id = ? AND pulled "
        "AND (state = 'cancelled' OR expires < today())",
        (item_key,),
    )
    db.execute(
        "UPDATE requests SET pulled = 0, state = 'open', expires = needed_by, "
        "item_id = iif(any_copy, NULL, item_id) WHERE item_id = ? AND pulled",
        (item_key,),
    )


def _cleared(db: sqlite3.Connection, item_key: int) -> str:
    """Clears what a book in hand disproves, and says what that was."""
    stored = db.execute("SELECT statuses FROM items WHERE id = ?", (item_key,)).fetchone()[0]
    kept = stored & rows.status_bits(_LASTING) | rows.status_bits([Status.NOT_CHARGED])
    rows.update(db, "items", item_key, {"statuses": kept, "due": None})
    words = dict.fromkeys(status.words for status in sorted(_WORTH_SAYING) if stored >> status & 1)
    return f"It was marked “{', '.join(words)}”; that is now cleared." * bool(words)
