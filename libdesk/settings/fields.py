"""How a section describes its settings, for the file's checks and for the form alike."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from difflib import get_close_matches
from enum import StrEnum
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from libdesk.model.errors import BadInput
from libdesk.model.forms import Cell

NO_SECRETS = "Store it with “libdesk secret SECTION”, or set LIBDESK_<SECTION>_SECRET."
Options = Mapping[str, str]
"""The values that a setting may have, each with its words in the form."""


class Mistake(StrEnum):
    MISSING = "missing"
    UNKNOWN = "unknown"
    WRONG_TYPE = "wrong_type"
    INVALID = "invalid"
    SECRET = "secret"


class SettingError(BadInput):
    """`complaint` goes on from the names of `keys`, so that a form can put its labels there.

    Whoever knows the section and the file fills them in as the error passes.
    """

    def __init__(
        self, complaint: str, *keys: str, code: Mistake = Mistake.INVALID, section: str = ""
    ) -> None:
        super().__init__(complaint)
        self.complaint = complaint
        self.keys = keys
        self.code = code
        self.section = section
        self.path: Path | None = None

    @property
    def key(self) -> str:
        return self.keys[0] if self.keys else ""

    def __str__(self) -> str:
        said = f"{' and '.join(self.keys)} {self.complaint}".lstrip()
        if self.section:
            said = f"in [{self.section}], {said}"
        return f"{self.path}: {said}" if self.path else said


@dataclass(frozen=True, slots=True)
class Setting:
    label: str
    hint: str = ""
    options: Options | Callable[[], Options] = field(default_factory=dict)
    between: tuple[float, float] | None = None
    cells: tuple[Cell, ...] = ()
    """The columns of a setting that is a table."""
    takes_number: bool = False
    """It is text, but is often a number, which need not be quoted."""
    is_listed: bool = False
    """The server can list its values."""
    may_be_empty: bool = False
    """Empty text is a choice of its own, and does not mean the default."""

    @property
    def choices(self) -> Options:
        return self.options() if callable(self.options) else self.options


@dataclass(frozen=True, slots=True)
class SectionKind:
    name: str
    values: type[Any]
    """The dataclass that holds its settings."""
    title: str
    purpose: str = ""
    secret: str = ""
    """What its secret is called, if it has one."""
    is_catalog: bool = False
    """Whether `catalog` in [desk] may name it."""
    other_secrets: Options = field(default_factory=dict)
    """What each further secret is called, by the end of its name."""

    @property
    def secrets(self) -> dict[str, str]:
        """What each is called, by the name that it is stored under."""
        others = {secret_name(self.name, end): words for end, words in self.other_secrets.items()}
        return {self.name: self.secret, **others} if self.secret else others

    @property
    def settings(self) -> dict[str, Setting]:
        return {part.name: part.metadata["setting"] for part in fields(self.values)}


def secret_name(section: str, which: str) -> str:
    return f"{section}-{which}"


def setting(label: str, hint: str = "", *, default: object = MISSING, **more: Any) -> Any:
    """A field of a section. With no default it is required. `more` is as for Setting."""
    return field(default=default, metadata={"setting": Setting(label, hint, **more)})


def table(label: str, hint: str = "", *, empty: type, cells: tuple[Cell, ...] = ()) -> Any:
    """A field with any number of rows. `empty` is list or dict."""
    return field(default_factory=empty, metadata={"setting": Setting(label, hint, cells=cells)})


def nearest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    spelled = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), spelled, 1):
        return f"Did you mean “{spelled[close[0]]}”?"
    return otherwise or f"Use one of: {', '.join(spelled.values())}."


def check_zone(key: str, name: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        cure = nearest(name, available_timezones(), 'Use a name like "America/New_York".')
        raise SettingError(f"“{name}” is not known. {cure}", key) from None


def check_url(key: str, url: str) -> None:
    if not re.fullmatch(r"https?://(\[[\d:a-f]+]|[\w.-]+)(:\d{1,5})?(/[^\s?#@]*)?", url):
        raise SettingError(
            'must look like "https://host.example.edu/path", with no password or query.', key
        )
