"""Lending and taking back: the rules, what is asked, and what came of it."""

from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from enum import StrEnum

from .catalog import ItemType
from .frozen import frozen
from .hours import WEEKDAYS, Hours
from .patrons import Patron
from .requests import Request

_LONGEST_CLOSURE = 366


class Step(StrEnum):
    CHECK_OUT = "checkout"
    CHECK_IN = "checkin"

    @property
    def words(self) -> str:
        return "Loan" if self is Step.CHECK_OUT else "Return"


class Route(StrEnum):
    SHELVE = "shelve"
    HOLD = "hold"
    TRANSIT = "transit"


@frozen
class Deed:
    """A loan or a return, at the time that it really happened."""

    kind: Step
    patron: Patron
    barcode: str
    at: datetime
    key: str
    """The same for a scan that is replayed after a crash."""
    title: str = ""
    item_id: str = ""
    due: datetime | None = None
    """The date given to the patron if the server is away."""
    override: bool = False


@frozen
class Result:
    message: str = ""
    title: str = ""
    due: date | None = None
    route: Route | None = None
    request: Request | None = None
    """What it is wanted for, as far as that is known."""
    is_queued: bool = False


@frozen
class Period:
    days: int
    hours: int
    renewals: int


@frozen
class Rule:
    """What it leaves out comes from the general settings."""

    item_type: str = ""
    group: str = ""
    days: int | None = None
    hours: int = 0
    renewals: int | None = None


_NOT_LENT = tuple(Rule(item_type=name, days=0) for name in ("noncirc", "reference"))


@frozen
class Policy:
    days: int
    renewals: int
    recall_days: int
    rules: Sequence[Rule]
    closed: frozenset[str]
    """Weekdays in lower case, and ISO dates."""
    zone: tzinfo | None
    hours: Callable[[], Hours] = Hours
    """Those of this desk's place."""

    def period(self, item_type: ItemType | None, group: str) -> Period:
        """The closest rule wins: both named, then the item type, then the group."""
        names = {"", *((item_type.code.casefold(), item_type.name.casefold()) if item_type else ())}
        fitting = (
            rule
            for rule in (*self.rules, *_NOT_LENT, Rule())
            if rule.item_type.casefold() in names
            and rule.group.casefold() in ("", group.casefold())
        )
        rule = max(fitting, key=lambda rule: (bool(rule.item_type), bool(rule.group)))
        days = self.days if rule.days is None else rule.days
        return Period(days, rule.hours, self.renewals if rule.renewals is None else rule.renewals)

    def due(self, start: datetime, days: int, hours: int = 0) -> datetime:
        """Days are counted on the calendar, and hours as they pass, across daylight saving."""
        here, start = self.hours(), start.astimezone(self.zone)
        day = start.date() + timedelta(days)
        if hours:
            due = (start.astimezone(UTC) + timedelta(hours=hours)).astimezone(self.zone)
            # A loan for part of a day ends when the desk closes.
            if hours < 24 and (closes := here.closes(start)):
                return min(due, self.local(closes - timedelta(minutes=closes.time() == time())))
            if (day := due.date()) == self.open_day(day, here):
                return due
        return self.local(datetime.combine(self.open_day(day, here), time(23, 59)))

    def open_day(self, first: date, hours: Hours) -> date:
        """That day or the next on which a place with these hours is not closed."""
        for day in (first + timedelta(later) for later in range(_LONGEST_CLOSURE)):
            names = (WEEKDAYS[day.weekday()], day.isoformat())
            if self.closed.isdisjoint(names) and not hours.is_closed_on(day):
                return day
        return first

    def local(self, wall_clock: datetime) -> datetime:
        return wall_clock.replace(tzinfo=self.zone).astimezone(self.zone)
