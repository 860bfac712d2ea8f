"""Koha's `q` filter. It compares whole values, where a plain filter would match substrings.

An object means AND and a list OR. "me." marks a column of the list's own table, without which
Koha fails on a name that an embedded table has too.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar
from urllib.parse import quote

T = TypeVar("T")
Where = Mapping[str, object]
LONGEST_FILTER = 6000
"""Once it is in a URL. Koha and Apache both turn away a line of 8 KB."""
_LONGEST_BATCH = 3000


def written(where: object) -> str:
    return json.dumps(where, separators=(",", ":"))


def numbers(ids: Iterable[str]) -> list[int]:
    """Those that can be Koha's ids. MySQL would take "7x" for 7."""
    return list(dict.fromkeys(int(each) for each in ids if re.fullmatch(r"[0-9]{1,10}", each)))


def batches(values: Iterable[T]) -> Iterator[list[T]]:
    """Each fits in one URL."""
    batch: list[T] = []
    length = 0
    for value in dict.fromkeys(values):
        size = len(quote(f"{written(value)},"))
        if batch and length + size > _LONGEST_BATCH:
            yield batch
            batch, length = [], 0
        batch.append(value)
        length += size
    if batch:
        yield batch


def like(before: str, text: str, after: str) -> Where:
    """Wildcards count only in `before` and `after`."""
    return {"-like": before + re.sub(r"([\\%_])", r"\\\1", text) + after}
