"""Libraries, desks and locations. They seldom change, so they are kept on disk."""

import json
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.model.errors import StorageError, Unreachable
from libdesk.model.forms import Choice

from .client import AlmaClient, path_of

_KEPT_FOR = timedelta(days=7)


class AlmaConfiguration:
    def __init__(self, client: AlmaClient) -> None:
        self._client = client

    def choices(self, key: str) -> list[Choice]:
        """For the settings, so never as they were kept."""
        if key == "library":
            return _named(self._libraries())
        return _named(self._desks(self._client.settings.library))

    def pickups(self, *, afresh: bool = False) -> list[Choice]:
        """This desk's library first."""
        here = self._client.settings.library
        found = self._kept("pickups", self._pickups, afresh=afresh)
        return sorted(found, key=lambda place: (place.id != here, place.name.casefold()))

    def locations(self, library: str) -> list[Choice]:
        path = path_of("conf", "libraries", library, "locations")
        read = partial(self._client.rows, path, "location", "a library's locations")
        return self._kept(f"locations {library}", lambda: _named(read()))

    def _libraries(self) -> list[Json]:
        return self._client.rows("conf/libraries", "library", "the libraries")

    def _desks(self, library: str, *, is_bulk: bool = False) -> list[Json]:
        path = path_of("conf", "libraries", library, "circ-desks") + "/"
        return self._client.all_rows(path, "circ_desk", "circulation desks", is_bulk=is_bulk)

    def _pickups(self) -> list[Choice]:
        """No call says where a request may go, but it cannot be where there is no hold shelf."""
        libraries = _named(self._libraries())
        desks = self._client.in_bulk(partial(self._desks, x.id, is_bulk=True) for x in libraries)
        return [
            library
            for library, own in zip(libraries, desks, strict=True)
            if any(_is_not_denied(desk["has_hold_shelf"]) for desk in own)
        ]

    def _kept(
        self, name: str, read: Callable[[], list[Choice]], *, afresh: bool = False
    ) -> list[Choice]:
        """While Alma is away, an old list is better than none."""
        desk, key = self._client.desk, f"alma {self._client.institution} {name}"
        old = None
        with suppress(StorageError, ValueError, TypeError):
            if not afresh and (stored := desk.cache.cached(key)):
                old = [Choice(*pair) for pair in json.loads(stored[1])]
                if abs(desk.now() - stored[0]) < _KEPT_FOR:
                    return old
        try:
            found = read()
        except Unreachable:
            if old is None:
                raise
            return old
        with suppress(StorageError):
            desk.cache.keep(key, desk.now(), json.dumps(found))
        return found


def _named(rows: list[Json]) -> list[Choice]:
    return [Choice(row["code"].text, row["name"].text or row["code"].text) for row in rows]


def _is_not_denied(flag: Json) -> bool:
    return flag.value is None or flag.is_true
