"""The sections of config.toml that every desk has, and the settings as a whole."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal
from typing import Any

from libdesk.model.circulation.policy import Rule
from libdesk.model.forms import Cell
from libdesk.model.hours import WEEKDAYS

from .fields import SectionKind, SettingError, check_zone, secret_name, setting, table
from .systems import LOCAL, SYSTEMS, catalogs

_KEY = r"(?i)((ctrl|alt|shift)\+)*f([1-9]|1[0-2])|(shift\+)?(ctrl|alt)\+((alt|shift)\+)?[a-z0-9]"
# Scanners send Ctrl+I, J and M for Tab, line feed and Enter.
_EDITING_KEY = r"(?i)ctrl\+[acfvxijm]"
_THEMES = {"system": "As the desktop", "light": "Light", "dark": "Dark"}
_AMOUNT = r"[0-9]{0,7}([.,][0-9]{0,2})?"
# In the order of Rule's fields.
_RULE_CELLS = (
    Cell("Item type"),
    Cell("Patron group"),
    *(
        Cell(name, "[0-9]{0,9}", "Use a whole number.")
        for name in ("Days", "Hours", "Renewals", "Limit")
    ),
    Cell("Until", r"(\d{4}-\d\d-\d\d)?", "Write it like 2027-06-30."),
    *(Cell(name, _AMOUNT, "Write it like 0.10.") for name in ("Fine a day", "Fine limit")),
    Cell("Grace days", "[0-9]{0,9}", "Use a whole number."),
    Cell("Lost price", _AMOUNT, "Write it like 25.00."),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class DeskSettings:
    catalog: str = setting("Catalogue", default=LOCAL, options=catalogs)
    name: str = setting("This desk's name", "For an item's history", default="Desk")
    location: str = setting(
        "This desk's location",
        "A place's or location's code, or your system's id for it",
        default="",
        takes_number=True,
    )
    timezone: str = setting("Time zone", "This machine's, or one like America/New_York", default="")
    theme: str = setting("Colours", default="system", options=_THEMES)
    sounds: bool = setting("Sounds", default=True)
    patron_idle_seconds: int = setting(
        "Forget a patron after (seconds)", default=180, between=(1, 86_400)
    )
    timeout: float = setting("Wait for a server (seconds)", default=10, between=(0.05, 600))
    ca_file: str = setting(
        "Certificates to trust", "A file, if your institution signs its own", default=""
    )

    def __post_init__(self) -> None:
        if self.timezone:
            check_zone("timezone", self.timezone)


@dataclass(frozen=True, slots=True, kw_only=True)
class LoanSettings:
    days: int = setting("Loan period (days)", default=21, between=(0, 3650))
    renewals: int = setting("Renewals", default=2, between=(0, 99))
    recall_days: int = setting("Days left after a recall", default=7, between=(0, 365))
    limit: int | None = setting(
        "Most loans at once", "No limit", default=None, between=(0, 100_000)
    )
    until: date | None = setting(
        "No loan runs past", "Such as the end of term, 2027-06-30", default=None
    )
    fine_per_day: Decimal | None = setting("Fine for each day late", "No fines", default=None)
    fine_limit: Decimal | None = setting("Largest fine for a loan", "No limit", default=None)
    grace_days: int = setting("Days late without a fine", default=0, between=(0, 365))
    lost_price: Decimal | None = setting("Price of a lost item", "Nothing is charged", default=None)
    block_above: Decimal | None = setting("No loans when owing more than", "Never", default=None)
    rules: Sequence[Rule] = table("Exceptions", empty=list, cells=_RULE_CELLS)
    closed: Sequence[str] = table("Nothing falls due on", "Sunday, or 2027-12-25", empty=list)

    def __post_init__(self) -> None:
        closed = {day.lower() for day in self.closed}
        for day in closed - set(WEEKDAYS):
            if not re.fullmatch(r"\d{4}-\d\d-\d\d", day):
                complaint = f'has “{day}”. Use days such as "Sunday" or "2027-12-25".'
                raise SettingError(complaint, "closed")
        if closed >= set(WEEKDAYS):
            raise SettingError("lists every weekday, so nothing could ever be due.", "closed")
        for rule in self.rules:
            for name in ("days", "hours", "renewals", "limit", "grace_days"):
                if not 0 <= (getattr(rule, name) or 0) <= 3650:
                    complaint = f"cannot be used: {name} must be between 0 and 3650."
                    raise SettingError(complaint, "rules")

    @property
    def has_fines(self) -> bool:
        return any(rule.fine_per_day for rule in (self.general, *self.rules))

    @property
    def general(self) -> Rule:
        """What holds where no exception does."""
        return Rule(
            days=self.days,
            renewals=self.renewals,
            limit=self.limit,
            until=self.until,
            fine_per_day=self.fine_per_day,
            fine_limit=self.fine_limit,
            grace_days=self.grace_days,
            lost_price=self.lost_price,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class RequestSettings:
    needed_within_days: int = setting("Needed within (days)", default=60, between=(1, 3650))
    hold_shelf_days: int = setting("Kept on the hold shelf (days)", default=7, between=(1, 365))


@dataclass(frozen=True, slots=True, kw_only=True)
class ScannerSettings:
    key_gap_ms: int = setting("Longest gap between keys (ms)", default=40, between=(5, 200))
    item_prefix: str = setting("Item labels start with", "Such as 30555", default="")
    card_prefix: str = setting(
        "Cards start with", "Nothing in particular", default="2", may_be_empty=True
    )

    def __post_init__(self) -> None:
        prefix = self.item_prefix
        if prefix and not (prefix.isascii() and prefix.isdigit() and len(prefix) < 13):
            complaint = 'must be the first digits of your labels, such as "30555".'
            raise SettingError(complaint, "item_prefix")


@dataclass(frozen=True, slots=True, kw_only=True)
class KeySettings:
    look_up: str = setting("Scan page, to look up", default="F1")
    check_in: str = setting("Check in", default="F5")
    check_out: str = setting("Check out", default="F6")
    in_house: str = setting("In-house use", default="F7")
    shelf_reading: str = setting("Shelf reading", default="F8")
    search: str = setting("Search page", default="F2")
    patrons: str = setting("Patrons page", default="F3")
    requests: str = setting("Requests page", default="F4")
    eshelf: str = setting("E-shelf page", default="Shift+F2")
    copies: str = setting("Holdings page", default="Shift+F3")
    libraries: str = setting("Libraries page", default="Shift+F4")
    importing: str = setting("Import page", default="F12")
    settings: str = setting("Settings page", default="F11")
    usual_request: str = setting("Place the usual request", default="F9")
    request: str = setting("Open the request form", default="Ctrl+R")
    receipt: str = setting("Print a receipt", default="F10")
    reprint: str = setting("Print the last slip", default="Ctrl+P")
    undo: str = setting("Undo the last action", default="Ctrl+Z")
    done: str = setting("Done with this patron", default="Ctrl+W")
    save: str = setting("Save", default="Ctrl+S")
    edit_copy: str = setting("Edit the holding in hand", default="Ctrl+E")
    key_list: str = setting("List the keys", default="Shift+F1")

    def __post_init__(self) -> None:
        taken: dict[frozenset[str], str] = {}
        for part in fields(self):
            name, key = part.name, getattr(self, part.name)
            is_usable = re.fullmatch(_KEY, key) and not re.fullmatch(_EDITING_KEY, key)
            if key != part.default and not is_usable:
                raise SettingError(
                    f'cannot be “{key}”. Use a key like "F9", "Shift+F9" or "Ctrl+K" that '
                    "neither scanners nor text fields use.",
                    name,
                )
            if (other := taken.setdefault(frozenset(key.lower().split("+")), name)) != name:
                raise SettingError(f"are both {key}. Change one.", other, name)


@dataclass(frozen=True, slots=True, kw_only=True)
class BackupSettings:
    keep: int = setting("Daily backups to keep", "0 for none", default=7, between=(0, 365))
    folder: str = setting("Folder", "Beside the library. Another disk is safer.", default="")


@dataclass(frozen=True, slots=True, kw_only=True)
class PrivacySettings:
    keep_days: int = setting(
        "Keep the last borrower (days)", "0 for not at all", default=0, between=(0, 3650)
    )


_OWN = (
    SectionKind("desk", DeskSettings, "Desk"),
    SectionKind(
        "loans",
        LoanSettings,
        "Loan rules",
        "An exception names an item type, a patron group or both, then what differs; "
        "0 days means not for loan. Opening hours and closed days are on the Libraries page.",
    ),
    SectionKind(
        "requests",
        RequestSettings,
        "Requests",
        "In the local library a hold has no last day, unless you change “Needed within”.",
    ),
    SectionKind(
        "scanner",
        ScannerSettings,
        "Scanner",
        "If scans are taken for typing, raise the longest gap.",
    ),
    SectionKind(
        "keys", KeySettings, "Keys", "Type each key's name, such as F9, Shift+F9 or Ctrl+K."
    ),
    SectionKind(
        "privacy",
        PrivacySettings,
        "Privacy",
        "A returned book's link to its borrower is erased, unless you keep it for a while to "
        "follow up damage.",
    ),
    SectionKind(
        "backups",
        BackupSettings,
        "Backups",
        "The local library is backed up once on each day that it is used.",
    ),
)


def kinds() -> dict[str, SectionKind]:
    """Every section that the file may have, in the form's order."""
    return {kind.name: kind for kind in _OWN} | SYSTEMS


KEY_WORDS = {name: each.label for name, each in kinds()["keys"].settings.items()}


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    desk: DeskSettings = field(default_factory=DeskSettings)
    loans: LoanSettings = field(default_factory=LoanSettings)
    requests: RequestSettings = field(default_factory=RequestSettings)
    scanner: ScannerSettings = field(default_factory=ScannerSettings)
    keys: KeySettings = field(default_factory=KeySettings)
    privacy: PrivacySettings = field(default_factory=PrivacySettings)
    backups: BackupSettings = field(default_factory=BackupSettings)
    systems: Mapping[str, Any] = field(default_factory=dict)
    """The section of each outside system that is on, by its name."""
    given: frozenset[tuple[str, str]] = field(default=frozenset(), compare=False)
    """Each section and key that the file sets, even if to its default."""

    def __post_init__(self) -> None:
        catalog = self.desk.catalog
        if catalog != LOCAL and catalog not in self.systems:
            complaint = f'is "{catalog}", which needs a [{catalog}] section. Add it.'
            raise SettingError(complaint, "catalog", section="desk")

    def section(self, name: str) -> Any:
        """None for a system that is off."""
        return self.systems.get(name) if name in SYSTEMS else getattr(self, name)

    @property
    def with_secrets(self) -> list[str]:
        """The names of the secrets that the systems which are on need."""
        names = []
        for name, kind in SYSTEMS.items():
            if kind.secret and name in self.systems:
                others = self.systems[name].other_secrets if kind.other_secrets else ()
                names += [name, *(secret_name(name, which) for which in others)]
        return names
