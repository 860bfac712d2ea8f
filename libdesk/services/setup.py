"""Changing the settings without editing the file. Its comments and layout are kept."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import MISSING, Field, astuple, fields
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from libdesk import secrets
from libdesk.formats.export import replacing
from libdesk.model.circulation.policy import Rule
from libdesk.model.errors import BadInput
from libdesk.model.forms import Row, Values
from libdesk.model.merging import Conflict, difference
from libdesk.settings import file as settings
from libdesk.settings.fields import SettingError
from libdesk.settings.sections import Settings

from .setup_form import known, sections

_RULE_KEYS = tuple(part.name for part in fields(Rule))
_RULE_NUMBERS = [part.name for part in fields(Rule) if part.type in (int, int | None)]
_LOCK_WAIT_SECONDS = 15
NOT_CHOSEN_YET = "-"
"""Stands for a required setting while the server is asked what it can be."""
Changes = Mapping[str, Values | None]
"""The settings to change in each section. None removes a section; no rows reset a setting."""


def values(current: Settings, section: str) -> Values:
    """A system that is off shows its defaults."""
    stored = current.section(section)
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
            part = known(section).get(key)
            if rows or (part and part.metadata["setting"].may_be_empty):
                table[key] = _value(section, part, rows)
            else:
                table.pop(key, None)
    text = tomlkit.dumps(document)
    return settings.parse(text), text


def save(path: Path, changes: Changes, seen: Settings | None = None) -> Settings:
    """`seen` is the settings as a form showed them. Raises Conflict."""
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with _locked(path.resolve()):
        if seen:
            _check_unchanged(changes, seen, settings.load(path))
        changed, text = preview(path, changes)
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


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    lock = FileLock(path.with_name(f".{path.name}.lock"), _LOCK_WAIT_SECONDS, mode=0o600)
    try:
        lock.acquire()
    except Timeout:
        raise BadInput(f"Another program is saving {path}. Try again in a moment.") from None
    except OSError as error:
        raise BadInput(
            f"{path} cannot be written: {error.strerror}. Check that folder, or set LIBDESK_HOME."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _check_unchanged(changes: Changes, seen: Settings, current: Settings) -> None:
    lines = []
    for section in (each for each in sections() if each.name in changes):
        changed = changes[section.name]
        was_on, is_on = (each.section(section.name) is not None for each in (seen, current))
        if not is_on:
            if was_on and changed is not None:
                lines.append(f"{section.title}: turned off")
            continue
        before, now = values(seen, section.name), values(current, section.name)
        for part in section.parts:
            was, rows = before.get(part.name, ()), now.get(part.name, ())
            # Turning a section off loses all its settings.
            is_lost = changed is None or changed.get(part.name, rows) != rows
            if rows != was and is_lost:
                label = f"{section.title}, {part.label}"
                lines.append(difference(label, part.words(was), part.words(rows)))
    if lines:
        raise Conflict("these settings", current, current, lines)


def _rows(value: object) -> tuple[Row, ...]:
    if isinstance(value, dict):
        return tuple(value.items())
    if isinstance(value, list):
        return tuple(_rule_row(each) if isinstance(each, Rule) else (each,) for each in value)
    if value in (MISSING, None, ""):
        return ()
    return ((str(value).lower() if isinstance(value, bool) else str(value),),)


def _rule_row(rule: Rule) -> Row:
    cells = dict(zip(_RULE_KEYS, astuple(rule), strict=True)) | {"hours": rule.hours or None}
    return tuple("" if cell is None else str(cell) for cell in cells.values())


def _value(section: str, part: Field[Any] | None, rows: tuple[Row, ...]) -> object:
    """Text that is not of its kind is passed on, for the settings' own check to explain."""
    kind: object = part.type if part else str
    if part and kind == Mapping[str, str]:
        if not all(len(row) == 2 and all(row) for row in rows):
            complaint = "must each have both an id and a name."
            raise SettingError(complaint, part.name, section=section)
        return {row[0]: row[1] for row in rows}
    if kind == Sequence[Rule]:
        pairs = (zip(_RULE_KEYS, row, strict=False) for row in rows)
        return [{k: _number(v) if k in _RULE_NUMBERS else v for k, v in p if v} for p in pairs]
    if kind == Sequence[str]:
        return [row[0] for row in rows]
    text = "|".join(rows[0]) if rows else ""
    if kind is bool:
        return {"true": True, "yes": True, "false": False, "no": False}.get(text.lower(), text)
    return _number(text) if kind in (int, int | None, float) else text


def _number(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text.replace(",", ".") if kind is float else text)
    return text
