"""Every caption has an `id` for its pattern of labels, and a `sequence` within that pattern."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from libdesk.model.catalog.editing import ItemRecord, filled, single
from libdesk.model.forms import Values

_PARTS = ("enumeration", "chronology", "description", "caption_id", "sequence")


def numbered(items: Sequence[ItemRecord], stored: Sequence[ItemRecord]) -> list[ItemRecord]:
    """Fills in what a new or changed caption lacks. Others go back as they came."""
    before = {item.key: _caption(item.values) for item in stored}
    done = list(items)
    for at, item in enumerate(items):
        if (caption := _caption(item.values)) and caption != before.get(item.key):
            others = [other.values for other in (*done[:at], *done[at + 1 :])]
            done[at] = replace(item, values=_numbered(item.values, others))
    return done


def _numbered(values: Values, others: list[Values]) -> Values:
    alike = (single(each, "caption_id") for each in others if _pattern(each) == _pattern(values))
    caption_id = (
        single(values, "caption_id")
        or next(filter(None, alike), "")
        or _next(single(each, "caption_id") for each in others)
    )
    sequence = single(values, "sequence") or _next(
        single(each, "sequence") for each in others if single(each, "caption_id") == caption_id
    )
    return filled({**values, "caption_id": caption_id, "sequence": sequence})


def _caption(values: Values) -> Values:
    return {name: values[name] for name in _PARTS if name in values}


def _pattern(values: Values) -> object:
    """An index or a supplement is numbered apart from the volumes, whatever its labels."""
    labels = [[row[0] for row in values.get(name, ())] for name in ("enumeration", "chronology")]
    return single(values, "category") or "BASIC", labels


def _next(numbers: Iterable[str]) -> str:
    return str(1 + max((int(n) for n in numbers if re.fullmatch("[0-9]{1,15}", n)), default=0))
