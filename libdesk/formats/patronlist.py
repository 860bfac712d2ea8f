"""Spreadsheets of patrons."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from ..model.errors import BadInput
from ..model.frozen import frozen
from ..model.patrons import Patron
from .itemlist import checked_cells, whole_number
from .reading import Broken
from .tables import Headings, Sheet

CARD_HEADINGS = ("patronbarcode", "cardnumber", "card", "librarycard", "cardno")
HEADINGS: Headings = {
    "last name": ("lastname", "surname", "familyname", "last"),
    "first name": ("firstname", "givenname", "forename", "first"),
    "group": ("group", "patrongroup", "patrontype", "category", "categorycode"),
    "email": ("email", "emailaddress", "mail"),
    "expiry": ("expiry", "expires", "expirydate", "expiration", "expirationdate", "dateexpiry"),
    "block": ("block", "blocks", "blockreason"),
    "institution id": ("institutionid", "studentid", "universityid"),
}
_NUMERIC_DATE = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)[/.-] ?(\d{4}|\d\d)\b")
_YEAR_FIRST = re.compile(r"(\d{4})[/.-]?(\d\d?)[/.-]?(\d\d?)(?!\d)")
_NAMED_MONTH = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


@frozen
class Enrolled:
    position: str
    patron: Patron
    warning: str = ""


def read(sheet: Sheet) -> Iterator[Enrolled | Broken]:
    """Messages give a row's place but no name, as they may end up in a log."""
    rows = list(sheet.rows)
    orders = {_day_first(sheet.named(row).get("expiry", "")) for row in rows} - {None}
    day_first = orders.pop() if len(orders) == 1 else None
    for row in rows:
        try:
            cells = dict.fromkeys([*HEADINGS, "note"], "") | checked_cells(sheet, row)
            if not cells["barcode"] or not cells["last name"]:
                raise BadInput("A patron needs a barcode and a last name. Fill them in.")
            patron = Patron(
                id="",
                barcode=cells["barcode"],
                last_name=cells["last name"],
                first_name=cells["first name"],
                group=cells["group"],
                email=cells["email"],
                institution_id=whole_number(cells["institution id"]),
                expires=_date(cells["expiry"], day_first) if cells["expiry"] else None,
                notes=(cells["note"],) if cells["note"] else (),
                blocks=(cells["block"],) if cells["block"] else (),
            )
            yield Enrolled(row.position, patron)
        except BadInput as error:
            yield Broken(row.position, str(error))


def _day_first(text: str) -> bool | None:
    """What this one date shows about the order of day and month, if anything."""
    found = _NUMERIC_DATE.match(text)
    if found and (found[2] == "." or int(found[1]) > 12):
        return True
    return False if found and int(found[3]) > 12 else None


def _date(text: str, day_first: bool | None) -> date:
    try:
        if re.fullmatch(r"[3-9]\d{4}(\.\d+)?", text):
            return _SPREADSHEET_EPOCH + timedelta(int(text[:5]))
        if found := _YEAR_FIRST.match(text):
            return date(*map(int, found.groups()))
        if found := _NUMERIC_DATE.match(text):
            one, two, year = int(found[1]), int(found[3]), int(found[4])
            day_first = day_first if _day_first(text) is None else _day_first(text)
            if day_first is None and one != two:
                raise BadInput(
                    f"The expiry “{text}” could have the day or the month first. "
                    "Write it as year-month-day, such as 2027-09-14."
                )
            return date(year + 2000 * (year < 100), *((two, one) if day_first else (one, two)))
    except ValueError:
        pass
    for pattern in _NAMED_MONTH:
        try:
            return datetime.strptime(" ".join(re.findall(r"\w+", text)), pattern).date()
        except ValueError:
            continue
    raise BadInput(f"The expiry “{text}” is not a date. Write it like 2027-09-14.")
