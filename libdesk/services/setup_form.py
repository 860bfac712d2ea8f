"""The settings as a form, made from what each section says of itself."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, NamedTuple

from libdesk.model.forms import Cell, Part
from libdesk.settings.fields import Mistake, SectionKind, SettingError
from libdesk.settings.sections import kinds
from libdesk.settings.systems import SYSTEMS

YES_NO = {"true": "Yes", "false": "No"}


@dataclass(frozen=True, slots=True)
class Section:
    name: str
    title: str
    purpose: str
    parts: tuple[Part, ...]
    is_system: bool
    """It is off until its section is in the file."""
    is_catalog: bool = False
    """It can be chosen as the catalogue."""
    secrets: Mapping[str, str] = field(default_factory=dict)
    """What each is called, by its name."""
    listed: tuple[str, ...] = ()
    """The settings whose values its server can list, in the order that they are chosen."""


class Complaint(NamedTuple):
    """`section` and `key` are empty if it is about none in particular."""

    section: str
    key: str
    words: str


def sections() -> list[Section]:
    return [
        Section(
            name,
            kind.title,
            kind.purpose,
            tuple(_parts(kind)),
            is_system=name in SYSTEMS,
            is_catalog=kind.is_catalog,
            secrets=kind.secrets,
            listed=tuple(key for key, setting in kind.settings.items() if setting.is_listed),
        )
        for name, kind in kinds().items()
    ]


def locate(error: Exception) -> Complaint:
    """Where in the form an error belongs, and what it says in the form's words."""
    if not (isinstance(error, SettingError) and error.section):
        return Complaint("", "", str(error))
    settings = kinds()[error.section].settings
    labels = " and ".join(f"“{settings[key].label}”" for key in error.keys)
    said = "is missing. Fill it in." if error.code is Mistake.MISSING else error.complaint
    return Complaint(error.section, error.key, f"{labels} {said}".lstrip())


def known(section: str) -> dict[str, Field[Any]]:
    return {part.name: part for part in fields(kinds()[section].values)}


def _parts(kind: SectionKind) -> Iterator[Part]:
    declared = known(kind.name)
    for key, setting in kind.settings.items():
        choices = YES_NO if declared[key].type is bool else setting.choices
        yield Part(
            key,
            setting.label,
            setting.cells or (Cell(setting.hint, choices=choices),),
            repeats=declared[key].default_factory is not MISSING,
            required=bool(choices),
        )
