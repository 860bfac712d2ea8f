"""The lists of a patron's account, which a server may give a page at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from .frames import Fields, Message

_COUNTS_START, _COUNT_WIDTH = 35, 4


class Listing(IntEnum):
    """Its place in message 63's summary, and among the counts of message 64."""

    HOLDS = 0
    OVERDUE = 1
    LOANS = 2
    FEES = 3
    RECALLED = 4
    QUEUED_HOLDS = 5

    @property
    def field(self) -> str:
        return ("AS", "AT", "AU", "AV", "BU", "CD")[self]

    def count(self, reply: Message) -> int | None:
        """None if the server keeps no such count."""
        start = _COUNTS_START + _COUNT_WIDTH * self
        digits = reply.fixed[start : start + _COUNT_WIDTH].strip()
        return int(digits) if digits.isdecimal() else None


@dataclass(frozen=True, slots=True)
class AccountList:
    entries: tuple[str, ...]
    count: int
    """How many the server says that there are."""
    reply: Message

    @property
    def is_cut_short(self) -> bool:
        return len(self.entries) < self.count


def whole(listing: Listing, ask: Callable[[Fields], Message]) -> AccountList:
    reply = ask(())
    first, count = reply.all(listing.field), listing.count(reply) or 0
    entries, page = list(first), first
    while page and len(entries) < count:
        # Evergreen leaves out entry BQ, so one more is asked for than there are.
        wanted = [("BP", str(len(entries) + 1)), ("BQ", str(count + 1))]
        before, page = page, ask(wanted).all(listing.field)
        if page[: len(before)] == before:
            # It starts from the top, whatever it is asked.
            entries = entries[: len(entries) - len(before)] + page
            break
        entries += page[: count - len(entries)]
    return AccountList(tuple(entries), count, reply)
