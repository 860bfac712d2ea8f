"""Reading a list to its end. A server's own total may be an estimate, so it is not trusted."""

from collections.abc import Callable
from itertools import count
from typing import TypeVar

from libdesk.model.errors import Refused

T = TypeVar("T")
MOST_ROWS = 20_000


def every_row(page: Callable[[int], list[T]], size: int, what: str) -> list[T]:
    """`page` is given an offset, and asks for `size` rows. Raises Refused past MOST_ROWS."""
    rows: list[T] = []
    for offset in count(0, size):
        rows += (found := page(offset))
        if len(found) < size:
            break
        if len(rows) > MOST_ROWS:
            raise Refused(
                f"There are over {MOST_ROWS:,} {what}, which is too many to list. "
                "Use your library system's own client."
            )
    return rows
