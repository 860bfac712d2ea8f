"""Where libdesk keeps its files, and reading config.toml."""

import os
from dataclasses import MISSING, fields
from pathlib import Path
from types import NoneType
from typing import Any, get_args, get_origin

from ..model.circulation import Rule
from ..model.errors import BadInput
from ..model.frozen import frozen
from .sections import NO_SECRETS, Names, Settings, nearest

_TYPE_WORDS: dict[object, str] = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list[str]: 'a list in brackets, such as ["Sunday", "2027-12-25"]',
    Names: 'a table of ids and names, such as { 12 = "Main desk" }',
}


@frozen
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


def load(path: Path) -> Settings:
    text = text_of(path)
    try:
        return parse(text)
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None


def text_of(path: Path) -> str:
    try:
        data = path.read_bytes()
        # Notepad adds a byte-order mark, and PowerShell writes UTF-16.
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (FileNotFoundError, NotADirectoryError):
        return ""
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
    except UnicodeError:
        raise BadInput(f"{path} is not UTF-8. Save it again as UTF-8.") from None


def parse(text: str) -> Settings:
    if not text:
        return Settings()
    import tomllib

    try:
        return _settings(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"it is not valid TOML: {error}. Text needs quotes round it.") from None


def check_section(name: str) -> str:
    if name not in KINDS:
        raise BadInput(f"there is no section [{name}]. {nearest(name, list(KINDS))}")
    return name


def _settings(tables: dict[str, Any]) -> Settings:
    sections = {}
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise BadInput(f"“{name}” must stand under a section heading such as [desk].")
        check_section(name)
        try:
            sections[name] = _section(KINDS[name], table)
        except BadInput as error:
            raise BadInput(f"in [{name}], {error}") from None
    return Settings(**sections)


def _section(kind: Any, table: dict[str, Any]) -> Any:
    known = {part.name: part for part in fields(kind)}
    for key, value in table.items():
        if key in ("password", "secret"):
            raise BadInput(f"a {key} does not belong in this file. {NO_SECRETS}")
        if key not in known:
            raise BadInput(f"there is no setting “{key}”. {nearest(key, list(known))}")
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
            raise BadInput(f"{key} cannot be “{value}”. {nearest(value, rules['choices'])}")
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


KINDS: dict[str, Any] = {part.name: _without_none(part.type) for part in fields(Settings)}
