"""Writing CQL, in which a scanned `*`, `?`, `^`, `"` or backslash would be syntax."""

import re
from collections.abc import Iterable, Iterator

from libdesk.model.text import joined

# A module passes a query on in its own URL, which may be 4,096 characters long.
_IDS_IN_A_QUERY = 50
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.I)


def escaped(text: str) -> str:
    return re.sub(r'([*?^"\\])', r"\\\1", text)


def equals(index: str, *values: str) -> str:
    """Any one of these whole values. FOLIO ignores their case and accents."""
    terms = " or ".join(f'"{escaped(value)}"' for value in values)
    return f"{index}=={terms}" if len(values) == 1 else f"{index}==({terms})"


def begins(index: str, text: str) -> str:
    return f'{index}=="{escaped(text)}*"'


def all_of(*clauses: str) -> str:
    return f"({joined(*clauses, by=' and ')})"


def any_of(*clauses: str) -> str:
    return f"({joined(*clauses, by=' or ')})"


def batches(values: Iterable[str]) -> Iterator[list[str]]:
    distinct = list(dict.fromkeys(values))
    for at in range(0, len(distinct), _IDS_IN_A_QUERY):
        yield distinct[at : at + _IDS_IN_A_QUERY]


def askable(values: Iterable[str]) -> list[str]:
    """A control character can make the database fail, and no record holds one."""
    return [value for value in values if value and value.isprintable()]


def is_id(text: str) -> bool:
    return bool(_UUID.fullmatch(text))
