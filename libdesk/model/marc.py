"""A MARC record that costs little to build: a field is split only when it is read."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from operator import add
from typing import NamedTuple

SUBFIELD = "\x1f"
FIELD_END = "\x1e"


class Field(NamedTuple):
    tag: str
    data: str
    """A control field's value, or two indicators and the subfields as ISO 2709 has them."""

    @classmethod
    def of(cls, tag: str, indicators: str, subfields: Iterable[tuple[str, str]]) -> "Field":
        return cls(tag, indicators + "".join(SUBFIELD + code + text for code, text in subfields))

    @property
    def is_control(self) -> bool:
        return self.tag < "010" or SUBFIELD not in self.data

    @property
    def indicators(self) -> str:
        return self.data.partition(SUBFIELD)[0][:2].ljust(2)

    def subfields(self) -> list[tuple[str, str]]:
        return [(part[0], part[1:]) for part in self.data.split(SUBFIELD)[1:] if part]

    def get(self, code: str) -> str:
        """The first subfield with this code, trimmed."""
        rest = self.data.partition(SUBFIELD + code)[2]
        return rest and rest.partition(SUBFIELD)[0].strip()

    def firsts(self) -> Callable[[str, str], str]:
        """Like `get` with a default, and quicker where many subfields are wanted."""
        return {part[:1]: part[1:].strip() for part in self.data.split(SUBFIELD)[:0:-1]}.get

    def values(self, codes: str) -> list[str]:
        found = subfield_finder(codes)(self.data)
        return found and list(filter(None, map(str.strip, found)))

    def text(self, codes: str = "abcdefghijklmnopqrstuvwxyz") -> str:
        return " ".join(filter(None, map(str.strip, subfield_finder(codes)(self.data))))


NO_FIELD = Field("", "")
# Twice as quick as calling Field.
_new = tuple.__new__


@cache
def subfield_finder(codes: str) -> Callable[[str], list[str]]:
    """Gives the untrimmed texts of the subfields with these codes."""
    return re.compile(f"{SUBFIELD}[{re.escape(codes)}]([^{SUBFIELD}]*)").findall


class MarcRecord:
    """Tags and data are parallel lists, since an import reads only a few fields of each record."""

    __slots__ = ("_tagged", "data", "leader", "tags")

    def __init__(self, leader: str, fields: Iterable[Field]) -> None:
        listed = list(fields)
        self._fill(leader, [field.tag for field in listed], [field.data for field in listed])

    @classmethod
    def of(cls, leader: str, tags: list[str], data: list[str]) -> "MarcRecord":
        record = cls.__new__(cls)
        record._fill(leader, tags, data)
        return record

    def _fill(self, leader: str, tags: list[str], data: list[str]) -> None:
        self.leader, self.tags, self.data = leader.ljust(24)[:24], tags, data
        tagged: dict[str, list[str]] = {}
        for tag, text in zip(tags, data, strict=True):
            if tag in tagged:
                tagged[tag].append(text)
            else:
                tagged[tag] = [text]
        self._tagged = tagged

    @property
    def fields(self) -> tuple[Field, ...]:
        return tuple(map(Field, self.tags, self.data))

    def all(self, *tags: str) -> list[Field]:
        found = []
        for tag in tags:
            if tag in self._tagged:
                for data in self._tagged[tag]:
                    found.append(_new(Field, (tag, data)))
        return found

    def first(self, *tags: str) -> Field:
        """The first field with the first of these tags that is present, or an empty one."""
        for tag in tags:
            if tag in self._tagged:
                return _new(Field, (tag, self._tagged[tag][0]))
        return NO_FIELD

    def has(self, tag: str) -> bool:
        return tag in self._tagged

    def control(self, tag: str) -> str:
        return self._tagged[tag][0].strip() if tag in self._tagged else ""

    @property
    def is_holding(self) -> bool:
        return self.leader[6] in "uvxy"

    def packed(self) -> str:
        """The stored form. Unlike ISO 2709 it has no limit on length."""
        return FIELD_END.join([self.leader, *map(add, self.tags, self.data)])

    def __reduce__(self) -> tuple[object, ...]:
        return self.unpack, (self.packed(),)

    @classmethod
    def unpack(cls, text: str) -> "MarcRecord":
        leader, *fields = text.split(FIELD_END)
        return cls.of(leader, [field[:3] for field in fields], [field[3:] for field in fields])
