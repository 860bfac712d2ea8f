"""The Directory and PlaceEditor ports on the library file."""

import sqlite3
from datetime import tzinfo

from ...model.errors import Refused
from ...model.hours import Hours
from ...model.places import Place
from . import rows
from .database import Database


class LocalPlaces:
    name = "the local library"

    def __init__(self, database: Database, zone: tzinfo | None = None) -> None:
        self._database = database
        self.zone = zone

    def places(self) -> list[Place]:
        if not self._database.is_there:
            return []
        with self._database.reading() as db:
            return all_places(db)

    def details(self, place: Place, *, fresh: bool = True) -> Place:
        return place

    def hours(self, code: str) -> Hours:
        if not self._database.is_there:
            return Hours()
        with self._database.reading() as db:
            return hours_at(db, code)

    def save(self, place: Place) -> None:
        latitude, longitude = place.position or (None, None)
        values = {
            "code": place.id,
            "name": place.name,
            "kind": place.kind,
            "address": place.address,
            "phones": rows.packed(place.phones),
            "email": place.email,
            "website": place.website,
            "directions": place.directions,
            "latitude": latitude,
            "longitude": longitude,
            "week": rows.packed(place.hours.week),
            "closures": rows.packed(place.hours.closures),
            "is_pickup": place.is_pickup,
        }
        with self._database.writing() as db:
            db.execute("DELETE FROM places WHERE code = ?", (place.id,))
            rows.insert(db, "places", values)

    def delete(self, code: str) -> None:
        with self._database.writing() as db:
            sql = "SELECT 1 FROM requests WHERE pickup = ? AND (pulled OR expires >= today())"
            is_location = db.execute("SELECT 1 FROM locations WHERE code = ?", (code,)).fetchone()
            if not is_location and db.execute(sql, (code,)).fetchone():
                raise Refused("Requests are to be collected there. Fill or cancel them first.")
            if not db.execute("DELETE FROM places WHERE code = ?", (code,)).rowcount:
                raise Refused(f"There is no place with the code “{code}”.")


def all_places(db: sqlite3.Connection) -> list[Place]:
    return [_place(row) for row in db.execute("SELECT * FROM places ORDER BY name")]


def hours_at(db: sqlite3.Connection, code: str) -> Hours:
    row = db.execute("SELECT * FROM places WHERE code = ?", (code,)).fetchone()
    return _place(row).hours if row else Hours()


def _place(row: sqlite3.Row) -> Place:
    return Place(
        id=row["code"],
        name=row["name"],
        kind=row["kind"],
        address=row["address"],
        phones=rows.unpacked(row["phones"]),
        email=row["email"],
        website=row["website"],
        directions=row["directions"],
        position=None if row["latitude"] is None else (row["latitude"], row["longitude"]),
        hours=Hours(rows.unpacked(row["week"]), closures=rows.unpacked(row["closures"])),
        is_pickup=bool(row["is_pickup"]),
    )
