"""The Patrons and PatronEditor ports on the library file."""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from ...model.accounts import Account, Loan
from ...model.barcodes import plain
from ...model.errors import Refused
from ...model.patrons import Patron, name_key
from ...model.text import joined
from . import rows
from .database import Database


class LocalPatrons:
    def __init__(self, database: Database) -> None:
        self._database = database

    def with_card(self, forms: Sequence[str]) -> list[Patron]:
        with self._database.reading() as db:
            sql = f"SELECT * FROM patrons WHERE plain {rows.IN_LIST}"
            return [from_row(row) for row in db.execute(sql, (rows.listed(map(plain, forms)),))]

    def search(self, text: str, limit: int) -> list[Patron]:
        with self._database.reading() as db:
            found = db.execute(
                "SELECT * FROM patrons WHERE institution_id = ?1 COLLATE NOCASE OR (?2 != '' AND "
                "(instr(last_key || first_key, ?2) = 1 OR instr(first_key || last_key, ?2) = 1)) "
                "ORDER BY last_key, first_key LIMIT ?3",
                (text.strip() or None, name_key(text), limit),
            )
            return [from_row(row) for row in found]

    def account(self, patron: Patron) -> Account:
        with self._database.reading() as db:
            lent = loans(db, "l.patron_id = ?", patron.id)
            return Account(current(db, patron), tuple(loan for _, loan in lent))

    def save(self, patron: Patron) -> Patron:
        with self._database.writing() as db:
            holder = _holder(db, patron.barcode)
            if holder and str(holder["id"]) != patron.id:
                raise Refused(f"That card belongs to {from_row(holder).name}. Use another.")
            if not patron.id:
                return replace(patron, id=str(rows.insert(db, "patrons", _values(patron))))
            rows.update(db, "patrons", int(patron.id), _values(patron))
            return patron


def current(db: sqlite3.Connection, patron: Patron) -> Patron:
    row = db.execute("SELECT * FROM patrons WHERE id = ?", (patron.id,)).fetchone()
    if row is None:
        raise Refused("No patron has that card. Scan it again, or search by name.")
    return from_row(row)


def loans(db: sqlite3.Connection, where: str, value: str) -> list[tuple[Patron, Loan]]:
    """Soonest due first."""
    found = db.execute(
        "SELECT p.*, i.id AS item_key, i.ref, i.enumeration, l.due, "
        "(SELECT barcode FROM barcodes WHERE item_id = i.id ORDER BY active DESC) AS label, "
        "(SELECT title FROM title_holdings JOIN titles t ON t.id = title_id "
        "WHERE holding_id = i.holding_id) AS title "
        "FROM loans l JOIN patrons p ON p.id = l.patron_id JOIN items i ON i.id = l.item_id "
        f"WHERE {where} ORDER BY l.due, l.id",
        (value,),
    )
    return [
        (
            from_row(row),
            Loan(
                rows.shown_id(row["ref"], row["item_key"]),
                row["label"] or "",
                joined(row["title"] or "", row["enumeration"], by=", "),
                datetime.fromisoformat(row["due"]),
            ),
        )
        for row in found
    ]


def merge(db: sqlite3.Connection, patron: Patron, run: int) -> bool:
    """Adds or updates by card. A blank changes nothing. False if this run has had the card."""
    values = _values(patron) | {"run": run}
    if holder := _holder(db, patron.barcode):
        rows.update(db, "patrons", holder["id"], {k: v for k, v in values.items() if v})
        return bool(holder["run"] != run)
    rows.insert(db, "patrons", values)
    return True


def from_row(row: sqlite3.Row) -> Patron:
    return Patron(
        id=str(row["id"]),
        barcode=row["barcode"],
        last_name=row["last_name"],
        first_name=row["first_name"],
        group=row["patron_group"],
        email=row["email"],
        institution_id=row["institution_id"],
        expires=date.fromisoformat(row["expires"]) if row["expires"] else None,
        notes=rows.unpacked(row["notes"]),
        blocks=rows.unpacked(row["blocks"]),
    )


def _holder(db: sqlite3.Connection, card: str) -> sqlite3.Row | None:
    row: sqlite3.Row | None = db.execute(
        "SELECT * FROM patrons WHERE plain = ?", (plain(card),)
    ).fetchone()
    return row


def _values(patron: Patron) -> dict[str, object]:
    return {
        "barcode": patron.barcode,
        "plain": plain(patron.barcode),
        "last_name": patron.last_name,
        "first_name": patron.first_name,
        "last_key": name_key(patron.last_name),
        "first_key": name_key(patron.first_name),
        "patron_group": patron.group,
        "email": patron.email,
        "institution_id": patron.institution_id,
        "expires": patron.expires and patron.expires.isoformat(),
        "notes": rows.packed(patron.notes),
        "blocks": rows.packed(patron.blocks),
    }
