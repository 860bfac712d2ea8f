"""Lending and taking back: the rules, what is asked, and what came of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from enum import StrEnum

from .catalog import ItemType
from .patrons import Patron
from .requests import Request

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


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


@dataclass(frozen=True, slots=True)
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


@dataclass(frozen=True, slots=True)
class Result:
    message: str = ""
    title: str = ""
    due: date | None = None
    route: Route | None = None
    request: Request | None = None
    """What it is wanted for, as far as that is known."""
    is_queued: bool = False


@dataclass(frozen=True, slots=True)
class Period:
    days: int
    hours: int
    renewals: int


@dataclass(frozen=True)
class Rule:
    """What it leaves out comes from the general settings."""

    item_type: str = ""
    group: str = ""
    days: int | None = None
    hours: int = 0
    renewals: int | None = None


_NOT_LENT = tuple(Rule(item_type=name, days=0) for name in ("noncirc", "reference"))


@dataclass(frozen=True, slots=True)
class Policy:
    days: int
    renewals: int
    recall_days: int
    rules: Sequence[Rule]
    closed: frozenset[str]
    """Weekdays in lower case, and ISO dates."""
    zone: tzinfo | None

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
        if hours:
            due = (start.astimezone(UTC) + timedelta(hours=hours)).astimezone(self.zone)
            if self._is_open(due.date()):
                return due
        day = due.date() if hours else start.astimezone(self.zone).date() + timedelta(days)
        while not self._is_open(day):
            day += timedelta(1)
        return self.local(datetime.combine(day, time(23, 59)))

    def local(self, wall_clock: datetime) -> datetime:
        return wall_clock.replace(tzinfo=self.zone).astimezone(self.zone)

    def _is_open(self, day: date) -> bool:
        return self.closed.isdisjoint((WEEKDAYS[day.weekday()], day.isoformat()))
