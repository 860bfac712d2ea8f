"""Passing over a title that is stored just as it has come again, as most are in a fresh export."""

import sqlite3
from collections import Counter
from collections.abc import Iterator

from .copies import CopyWriter
from .drafts import HOLDING_COLUMNS, ITEM_CODE_COLUMNS, ITEM_COLUMNS, TITLE_COLUMNS, Draft, Values
from .titles import TitleWriter

_TITLE = (
    "SELECT id FROM titles JOIN records ON title_id = id WHERE ref = ? AND origin = 'marc' "
    f"AND (marc, {', '.join(TITLE_COLUMNS)}) IS (?{', ?' * len(TITLE_COLUMNS)})"
)
_OF_HOLDING = [f"h.{name}" for name in ("origin", "ref", "location_id", *HOLDING_COLUMNS)]
_OF_ITEM = [f"i.{name}" for name in ("origin", "ref", *ITEM_CODE_COLUMNS, *ITEM_COLUMNS)]
_OF_LABEL = ["barcode", "plain", "active"]
_COPIES = (
    "SELECT (SELECT count(*) FROM title_holdings WHERE holding_id = h.id), "
    f"{', '.join(_OF_HOLDING + _OF_ITEM + _OF_LABEL)} FROM title_holdings l "
    "JOIN holdings h ON h.id = l.holding_id LEFT JOIN items i ON i.holding_id = h.id "
    "LEFT JOIN barcodes ON item_id = i.id WHERE title_id = ?"
)


def keep(db: sqlite3.Connection, draft: Draft, titles: TitleWriter, copies: CopyWriter) -> bool:
    """Counts it as part of this import, if merging it would change nothing else."""
    title = db.execute(_TITLE, (draft.control, draft.marc, *draft.values)).fetchone()
    if title is None:
        return False
    numbers = db.execute("SELECT kind, value FROM numbers WHERE title_id = ?", title)
    if set(map(tuple, numbers)) != set(draft.numbers):
        return False
    if draft.holdings:
        if Counter(map(tuple, db.execute(_COPIES, title))) != Counter(_copies(draft, copies)):
            return False
        copies.touch(title["id"])
    titles.touch(title["id"])
    return True


def _copies(draft: Draft, copies: CopyWriter) -> Iterator[Values]:
    """What _COPIES gives if these are all that the title has, and it shares none of them."""
    no_item, no_label = (None,) * len(_OF_ITEM), (None,) * len(_OF_LABEL)
    for ref, values, place, items in draft.holdings:
        holding = (1, "marc", ref, copies.row_of(place), *values)
        if not items:
            yield holding + no_item + no_label
        for ref, values, codes, labels in items:
            item = ("marc", ref, *map(copies.row_of, codes), *values)
            yield from (holding + item + label for label in labels or (no_label,))
