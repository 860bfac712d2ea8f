"""Finding elements in any namespace, and reading vxws's titles and times."""

from collections.abc import Iterator
from datetime import datetime, timedelta, tzinfo

from libdesk.formats.marc import bib
from libdesk.formats.xml import Element, name_of, text_at


def every(root: Element, *names: str) -> Iterator[Element]:
    return (element for element in root.iter() if name_of(element) in names)


def first_text(root: Element, name: str) -> str:
    return next(((element.text or "").strip() for element in every(root, name)), "")


def title_at(element: Element, name: str) -> str:
    return bib.tidy(text_at(element, name).partition(" / ")[0])


def library_time(text: str, zone: tzinfo | None) -> datetime | None:
    """By the library's own clock. UTC says nothing of that, so there the desk's is used."""
    return _wall_clock(text, zone, converts_all=False)


def desk_time(text: str, zone: tzinfo | None) -> datetime | None:
    """By the desk's clock if its zone is set, since a loan may be from another zone."""
    return _wall_clock(text, zone, converts_all=zone is not None)


def _wall_clock(text: str, zone: tzinfo | None, *, converts_all: bool) -> datetime | None:
    try:
        when = datetime.fromisoformat(text)
        if when.tzinfo and (converts_all or when.utcoffset() == timedelta()):
            when = when.astimezone(zone)
    except (ValueError, OverflowError, OSError):
        return None
    return when.replace(tzinfo=None)
