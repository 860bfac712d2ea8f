"""Changing the settings without editing the file. Its comments and layout are kept."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, astuple
from pathlib import Path
from typing import Any

from .. import secrets, settings
from ..formats.export import replacing
from ..model.circulation import Rule
from ..model.errors import BadInput
from ..model.forms import Row, Values
from ..settings.sections import Names, Settings
from .setup_form import RULE_KEYS, known

Changes = Mapping[str, Values | None]
"""The settings to change in each section. None removes a section; no rows reset a setting."""


def values(current: Settings, section: str) -> Values:
    """A system that is off shows its defaults."""
    stored = getattr(current, section)
    given = {k: getattr(stored, k) if stored else f.default for k, f in known(section).items()}
    return {key: rows for key, value in given.items() if (rows := _rows(value))}


def preview(path: Path, changes: Changes) -> tuple[Settings, str]:
    """What the settings and their file would be. Raises BadInput."""
    import tomlkit

    try:
        document = tomlkit.parse(settings.text_of(path))
    except tomlkit.exceptions.TOMLKitError as error:
        raise BadInput(f"{path} is not valid TOML: {error}. Correct it, or move it away.") from None
    for section, changed in changes.items():
        if changed is None:
            document.pop(section, None)
            continue
        if not isinstance(document.get(section), Mapping):
            document[section] = tomlkit.table()
        table: Any = document[section]
        for key, rows in changed.items():
            setting = known(section).get(key)
            is_text = setting is not None and setting.type is str
            # Where the default is not empty, empty text is a choice of its own.
            if rows or (is_text and key == "card_prefix"):
                table[key] = _value(rows, setting.type if setting else str)
            else:
                table.pop(key, None)
    text = tomlkit.dumps(document)
    return settings.parse(text), text


def save(path: Path, changes: Changes) -> Settings:
    changed, text = preview(path, changes)
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with replacing(path.resolve(), is_private=True) as draft:
        draft.write_bytes(text.encode())
    return changed


def keep_secret(section: str, secret: str) -> str:
    """Gives a warning if it could be kept only for this run."""
    try:
        secrets.store(section, secret)
    except BadInput as error:
        secrets.hold(section, secret)
        return str(error)
    return ""


def _rows(value: object) -> tuple[Row, ...]:
    if isinstance(value, dict):
        return tuple(value.items())
    if isinstance(value, list):
        return tuple(_rule_row(each) if isinstance(each, Rule) else (each,) for each in value)
    if value is MISSING or value == "":
        return ()
    return ((str(value).lower() if isinstance(value, bool) else str(value),),)


def _rule_row(rule: Rule) -> Row:
    cells = dict(zip(RULE_KEYS, astuple(rule), strict=True)) | {"hours": rule.hours or None}
    return tuple("" if cell is None else str(cell) for cell in cells.values())


def _value(rows: tuple[Row, ...], kind: object) -> object:
    """Text that is not of its kind is passed on, for the settings' own check to explain."""
    if kind == Names:
        if not all(len(row) == 2 and all(row) for row in rows):
            raise BadInput("Each pickup place and request group needs both an id and a name.")
        return {row[0]: row[1] for row in rows}
    if kind == list[Rule]:
        pairs = (zip(RULE_KEYS, row, strict=False) for row in rows)
        return [{k: v if k in RULE_KEYS[:2] else _number(v) for k, v in p if v} for p in pairs]
    if kind == list[str]:
        return [row[0] for row in rows]
    text = "|".join(rows[0]) if rows else ""
    if kind is bool:
        return {"true": True, "yes": True, "false": False, "no": False}.get(text.lower(), text)
    return _number(text) if kind in (int, float) else text


def _number(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text.replace(",", ".") if kind is float else text)
    return text
