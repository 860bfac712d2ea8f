"""Where libdesk keeps its files, and what config.toml says."""

import os
import re
import tomllib
from dataclasses import MISSING, dataclass, field, fields
from difflib import get_close_matches
from pathlib import Path
from types import NoneType
from typing import Any, get_args, get_origin

from .model.circulation import Rule
from .model.errors import BadInput
from .model.hours import WEEKDAYS

Names = dict[str, str]
_TYPE_WORDS: dict[object, str] = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list[str]: 'a list in brackets, such as ["Sunday", "2027-12-25"]',
    Names: 'a table of ids and names, such as { 12 = "Main desk" }',
}
_NO_SECRETS = "Store it with “libdesk secret SECTION”, or set LIBDESK_<SECTION>_SECRET."


def _one_of(*choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


def _between(low: float, high: float, default: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def _check_zone(name: str) -> None:
    from zoneinfo import ZoneInfo

    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise BadInput(
            f'timezone “{name}” is not known. Use a name like "America/New_York".'
        ) from None


def _check_url(key: str, url: str) -> None:
    if not re.fullmatch(r"https?://(\[[\d:a-f]+]|[\w.-]+)(:\d{1,5})?(/[^\s?#@]*)?", url):
        raise BadInput(
            f'{key} must look like "https://host.example.edu/path", with no password or query.'
        )


@dataclass(frozen=True)
class Folders:
    config: Path
    data: Path

    @classmethod
    def of_user(cls) -> "Folders":
        if home := os.environ.get("LIBDESK_HOME"):
            return cls(Path(home).expanduser(), Path(home).expanduser())
        from platformdirs import user_config_path, user_data_path

        return cls(user_config_path("libdesk", False), user_data_path("libdesk", False))

    @property
    def settings_file(self) -> Path:
        return self.config / "config.toml"


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class ScannerSettings:
    key_gap_ms: int = _between(5, 200, default=40)
    item_prefix: str = ""
    card_prefix: str = "2"

    def __post_init__(self) -> None:
        prefix = self.item_prefix
        if prefix and not (prefix.isascii() and prefix.isdigit() and len(prefix) < 13):
            raise BadInput('item_prefix must be the first digits of your labels, such as "30555".')


@dataclass(frozen=True)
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
            raise BadInput(f"dsn and user must not hold a password. {_NO_SECRETS}")


@dataclass(frozen=True)
class WebSettings:
    url: str

    def __post_init__(self) -> None:
        _check_url("url", self.url)


@dataclass(frozen=True)
class VxwsSettings(WebSettings):
    home_id: str
    pickups: Names = field(default_factory=dict)
    request_groups: Names = field(default_factory=dict)
    ub_request_limit: int = _between(1, 9999, default=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"\d+@\S+", self.home_id):
            raise BadInput('home_id must look like "1@LIBDB20020101000000".')


@dataclass(frozen=True)
class MetaLibSettings(WebSettings):
    user: str
    institute: str
    date_order: str = _one_of("auto", "european", "us")
    resolver: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.resolver:
            _check_url("resolver", self.resolver)


@dataclass(frozen=True)
class OclcSettings(WebSettings):
    key: str
    institution: str
    token_url: str = ""
    auth: str = _one_of("oauth", "hmac")
    shared_key: bool = False
    principal_id: str = ""
    principal_idns: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.auth == "oauth" and not self.token_url:
            raise BadInput('token_url is missing. Add it, or set auth = "hmac".')
        if self.token_url:
            _check_url("token_url", self.token_url)
        for key in ("key", "institution", "principal_id", "principal_idns"):
            if not re.fullmatch(r"[!#-~]*", getattr(self, key)):
                raise BadInput(f"{key} must hold no space, quote or accent. Copy it again.")


@dataclass(frozen=True)
class HollisSettings(WebSettings):
    timezone: str = "America/New_York"

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_zone(self.timezone)


@dataclass(frozen=True)
class RequestSettings:
    needed_within_days: int = _between(1, 3650, default=60)
    hold_shelf_days: int = _between(1, 365, default=7)


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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

    def __post_init__(self) -> None:
        catalog = self.desk.catalog
        if catalog != "local" and getattr(self, catalog) is None:
            raise BadInput(f'catalog = "{catalog}" needs a [{catalog}] section. Add it.')


def load(path: Path) -> Settings:
    try:
        data = path.read_bytes()
        # Notepad adds a byte-order mark, and PowerShell writes UTF-16.
        is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        tables = tomllib.loads(data.decode("utf-16" if is_wide else "utf-8-sig"))
        return _settings(tables)
    except (FileNotFoundError, NotADirectoryError):
        return Settings()
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
    except UnicodeError:
        raise BadInput(f"{path} is not UTF-8. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{path} is not valid TOML: {error}. Text needs quotes round it.") from None
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None


def _settings(tables: dict[str, Any]) -> Settings:
    kinds = {part.name: _without_none(part.type) for part in fields(Settings)}
    sections = {}
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise BadInput(f"“{name}” must stand under a section heading such as [desk].")
        if name not in kinds:
            raise BadInput(f"there is no section [{name}]. {_nearest(name, list(kinds))}")
        try:
            sections[name] = _section(kinds[name], table)
        except BadInput as error:
            raise BadInput(f"in [{name}], {error}") from None
    return Settings(**sections)


def _section(kind: Any, table: dict[str, Any]) -> Any:
    known = {part.name: part for part in fields(kind)}
    for key, value in table.items():
        if key in ("password", "secret"):
            raise BadInput(f"a {key} does not belong in this file. {_NO_SECRETS}")
        if key not in known:
            raise BadInput(f"there is no setting “{key}”. {_nearest(key, list(known))}")
        wanted, rules = _without_none(known[key].type), known[key].metadata
        if wanted == list[Rule]:
            if not (isinstance(value, list) and all(isinstance(each, dict) for each in value)):
                raise BadInput("each rule needs a [[loans.rules]] heading of its own.")
            table[key] = [_section(Rule, each) for each in value]
            continue
        if key == "closed" and isinstance(value, list):
            value = table[key] = list(map(str, value))
        if key in ("location", "institution") and type(value) is int:
            value = table[key] = str(value)
        if not _is_a(value, wanted):
            raise BadInput(f"{key} must be {_TYPE_WORDS[wanted]}.")
        if value not in rules.get("choices", [value]):
            raise BadInput(f"{key} cannot be “{value}”. Use one of: {', '.join(rules['choices'])}.")
        if "range" in rules and not rules["range"][0] <= value <= rules["range"][1]:
            raise BadInput("{} must be between {} and {}.".format(key, *rules["range"]))
    for key, part in known.items():
        if key not in table and part.default is MISSING and part.default_factory is MISSING:
            raise BadInput(f"{key} is missing. Add it, or remove the section.")
    return kind(**table)


def _is_a(value: object, kind: Any) -> bool:
    if get_origin(kind) is dict:
        return isinstance(value, dict) and all(_is_a(v, get_args(kind)[1]) for v in value.values())
    return type(value) is (get_origin(kind) or kind) or (kind, type(value)) == (float, int)


def _without_none(kind: Any) -> Any:
    return get_args(kind)[0] if NoneType in get_args(kind) else kind


def _nearest(word: str, known: list[str]) -> str:
    close = get_close_matches(word.lower(), known, 1)
    return f"Did you mean “{close[0]}”?" if close else f"There are: {', '.join(known)}."
