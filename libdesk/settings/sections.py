"""The sections of config.toml, with the rules for their values."""

import re
from collections.abc import Iterable
from dataclasses import field, fields
from typing import Any

from ..model.circulation import Rule
from ..model.errors import BadInput
from ..model.frozen import frozen
from ..model.hours import WEEKDAYS

Names = dict[str, str]
_KEY = r"(?i)((ctrl|alt|shift)\+)*f([1-9]|1[0-2])|(shift\+)?(ctrl|alt)\+((alt|shift)\+)?[a-z0-9]"
# Scanners send Ctrl+I, J and M for Tab, line feed and Enter.
_EDITING_KEY = r"(?i)ctrl\+[acfvxijm]"
NO_SECRETS = "Store it with “libdesk secret SECTION”, or set LIBDESK_<SECTION>_SECRET."


def _one_of(*choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


def _between(low: float, high: float, default: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def nearest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    from difflib import get_close_matches

    spelled = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), spelled, 1):
        return f"Did you mean “{spelled[close[0]]}”?"
    return otherwise or f"Use one of: {', '.join(spelled.values())}."


def _check_zone(name: str) -> None:
    from zoneinfo import ZoneInfo, available_timezones

    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        cure = nearest(name, available_timezones(), 'Use a name like "America/New_York".')
        raise BadInput(f"timezone “{name}” is not known. {cure}") from None


def _check_url(key: str, url: str) -> None:
    if not re.fullmatch(r"https?://(\[[\d:a-f]+]|[\w.-]+)(:\d{1,5})?(/[^\s?#@]*)?", url):
        raise BadInput(
            f'{key} must look like "https://host.example.edu/path", with no password or query.'
        )


@frozen
class DeskSettings:
    catalog: str = _one_of("local", "voyager", "voysearch")
    timezone: str = ""
    timeout: float = _between(0.05, 600, default=10)
    theme: str = _one_of("system", "light", "dark")
    sounds: bool = True
    ca_file: str = ""
    location: str = ""
    patron_idle_seconds: int = _between(1, 86_400, default=180)

    def __post_init__(self) -> None:
        if self.timezone:
            _check_zone(self.timezone)


@frozen
class ScannerSettings:
    key_gap_ms: int = _between(5, 200, default=40)
    item_prefix: str = ""
    card_prefix: str = "2"

    def __post_init__(self) -> None:
        prefix = self.item_prefix
        if prefix and not (prefix.isascii() and prefix.isdigit() and len(prefix) < 13):
            raise BadInput('item_prefix must be the first digits of your labels, such as "30555".')


@frozen
class VoyagerSettings:
    dsn: str
    user: str
    schema: str = ""
    thick: bool = False
    client_folder: str = ""

    def __post_init__(self) -> None:
        # The schema is the one name that has to be written into SQL.
        if self.schema and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_$#]{0,29}", self.schema):
            raise BadInput('schema must be a plain Oracle name, such as "libdb".')
        if "@" in self.dsn or "/" in self.user:
            raise BadInput(f"dsn and user must not hold a password. {NO_SECRETS}")


@frozen
class WebSettings:
    url: str

    def __post_init__(self) -> None:
        _check_url("url", self.url)


@frozen
class VxwsSettings(WebSettings):
    home_id: str
    pickups: Names = field(default_factory=dict)
    request_groups: Names = field(default_factory=dict)
    ub_request_limit: int = _between(1, 9999, default=100)

    def __post_init__(self) -> None:
        WebSettings.__post_init__(self)
        if not re.fullmatch(r"\d+@\S+", self.home_id):
            raise BadInput('home_id must look like "1@LIBDB20020101000000".')


@frozen
class MetaLibSettings(WebSettings):
    user: str
    institute: str
    date_order: str = _one_of("auto", "european", "us")
    resolver: str = ""

    def __post_init__(self) -> None:
        WebSettings.__post_init__(self)
        if self.resolver:
            _check_url("resolver", self.resolver)


@frozen
class OclcSettings(WebSettings):
    key: str
    institution: str
    token_url: str = ""
    auth: str = _one_of("oauth", "hmac")
    shared_key: bool = False
    principal_id: str = ""
    principal_idns: str = ""

    def __post_init__(self) -> None:
        WebSettings.__post_init__(self)
        if self.auth == "oauth" and not self.token_url:
            raise BadInput('token_url is missing. Add it, or set auth = "hmac".')
        if self.token_url:
            _check_url("token_url", self.token_url)
        for key in ("key", "institution", "principal_id", "principal_idns"):
            if not re.fullmatch(r"[!#-~]*", getattr(self, key)):
                raise BadInput(f"{key} must hold no space, quote or accent. Copy it again.")


@frozen
class HollisSettings(WebSettings):
    timezone: str = "America/New_York"

    def __post_init__(self) -> None:
        WebSettings.__post_init__(self)
        _check_zone(self.timezone)


@frozen
class RequestSettings:
    needed_within_days: int = _between(1, 3650, default=60)
    hold_shelf_days: int = _between(1, 365, default=7)


@frozen
class Sip2Settings:
    host: str
    port: int = field(metadata={"range": (1, 65535)})
    user: str
    institution: str
    location: str = ""
    encoding: str = "utf-8"
    checksum: bool = False
    tls: bool = False

    def __post_init__(self) -> None:
        try:
            if "|".encode(self.encoding) != b"|":
                raise LookupError
        except LookupError:
            raise BadInput('encoding must be one such as "utf-8", "cp850" or "latin-1".') from None


@frozen
class LoanSettings:
    days: int = _between(0, 3650, default=21)
    renewals: int = _between(0, 99, default=2)
    recall_days: int = _between(0, 365, default=7)
    closed: list[str] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)

    def __post_init__(self) -> None:
        closed = {day.lower() for day in self.closed}
        if odd := [
            day for day in closed - set(WEEKDAYS) if not re.fullmatch(r"\d{4}-\d\d-\d\d", day)
        ]:
            raise BadInput(f'closed has “{odd[0]}”. Use days such as "Sunday" or "2027-12-25".')
        if closed >= set(WEEKDAYS):
            raise BadInput("closed lists every weekday, so nothing could ever be due.")
        if any(
            not 0 <= (n or 0) <= 3650 for r in self.rules for n in (r.days, r.hours, r.renewals)
        ):
            raise BadInput("a rule's days, hours and renewals must be between 0 and 3650.")


@frozen
class BackupSettings:
    keep: int = _between(0, 365, default=7)
    folder: str = ""


def _key(default: str, words: str) -> Any:
    return field(default=default, metadata={"words": words})


@frozen
class KeySettings:
    look_up: str = _key("F1", "Scan page, to look up")
    check_in: str = _key("F5", "Check in")
    check_out: str = _key("F6", "Check out")
    in_house: str = _key("F7", "In-house use")
    shelf_reading: str = _key("F8", "Shelf reading")
    search: str = _key("F2", "Search page")
    patrons: str = _key("F3", "Patrons page")
    requests: str = _key("F4", "Requests page")
    eshelf: str = _key("Shift+F2", "E-shelf page")
    copies: str = _key("Shift+F3", "Copies page")
    libraries: str = _key("Shift+F4", "Libraries page")
    importing: str = _key("F12", "Import page")
    settings: str = _key("F11", "Settings page")
    usual_request: str = _key("F9", "Place the usual request")
    request: str = _key("Ctrl+R", "Open the request form")
    receipt: str = _key("F10", "Print a receipt")
    reprint: str = _key("Ctrl+P", "Print the last slip")
    undo: str = _key("Ctrl+Z", "Undo the last action")
    done: str = _key("Ctrl+W", "Done with this patron")
    save: str = _key("Ctrl+S", "Save")
    edit_copy: str = _key("Ctrl+E", "Edit the copy in hand")
    key_list: str = _key("Shift+F1", "List the keys")

    def __post_init__(self) -> None:
        taken: dict[frozenset[str], str] = {}
        for part in fields(self):
            name, key = part.name, getattr(self, part.name)
            if key != part.default and (
                not re.fullmatch(_KEY, key) or re.fullmatch(_EDITING_KEY, key)
            ):
                raise BadInput(
                    f'{name} cannot be “{key}”. Use a key like "F9", "Shift+F9" or "Ctrl+K" that '
                    "neither scanners nor text fields use."
                )
            if (other := taken.setdefault(frozenset(key.lower().split("+")), name)) != name:
                raise BadInput(f"{other} and {name} are both {key}. Change one.")


KEY_WORDS: dict[str, str] = {part.name: part.metadata["words"] for part in fields(KeySettings)}


@frozen
class Settings:
    desk: DeskSettings = field(default_factory=DeskSettings)
    scanner: ScannerSettings = field(default_factory=ScannerSettings)
    voyager: VoyagerSettings | None = None
    voysearch: WebSettings | None = None
    vxws: VxwsSettings | None = None
    sip2: Sip2Settings | None = None
    metalib: MetaLibSettings | None = None
    oclc: OclcSettings | None = None
    hollis: HollisSettings | None = None
    loans: LoanSettings = field(default_factory=LoanSettings)
    requests: RequestSettings = field(default_factory=RequestSettings)
    backups: BackupSettings = field(default_factory=BackupSettings)
    keys: KeySettings = field(default_factory=KeySettings)

    def __post_init__(self) -> None:
        catalog = self.desk.catalog
        if catalog != "local" and getattr(self, catalog) is None:
            raise BadInput(f'catalog = "{catalog}" needs a [{catalog}] section. Add it.')
