"""Calls to HOLLIS, and its PHP's loose ways with JSON."""

import json
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from libdesk.backends.transport import FailedReply, Transport
from libdesk.formats.decoding import from_either
from libdesk.model.errors import ServerFault, Unreachable
from libdesk.ports.workstation import Cache

Data = dict[str, Any]
# The server's source has the first name, and its published description the second.
_OTHER_NAMES = {"archives": "archive"}


class HollisReply(NamedTuple):
    data: Any
    fetched: datetime
    is_stale: bool = False


class HollisClient:
    def __init__(self, transport: Transport, cache: Cache, now: Callable[[], datetime]) -> None:
        self._transport = transport
        self._cache = cache
        self._now = now
        self.server = transport.server

    def call(self, command: str, **parameters: str) -> Any:
        other = "archives" if command == "libraries" else "libraries"
        with self._transport.telling_faults("this request", lambda: self._asked(other, {})):
            return self._asked(command, parameters)

    def kept(
        self, command: str, is_real: Callable[[Any], object], good_for: timedelta, **parameters: str
    ) -> HollisReply:
        """The kept copy stands in for a failure, and for an answer that is not `is_real`.

        With its source down, HOLLIS sends empty lists and blank records.
        """
        now, old = self._now(), self.old(command, **parameters)
        if old and timedelta() <= now - old.fetched < good_for:
            return old._replace(is_stale=False)
        try:
            data = self.call(command, **parameters)
        except (Unreachable, ServerFault):
            if not old:
                raise
            return old
        if is_real(data):
            self._cache.keep(self._key(command, parameters), now, json.dumps(data))
        elif old:
            return old
        return HollisReply(data, now)

    def old(self, command: str, **parameters: str) -> HollisReply | None:
        if kept := self._cache.cached(self._key(command, parameters)):
            with suppress(ValueError):
                return HollisReply(json.loads(kept[1]), kept[0], is_stale=True)
        return None

    def _asked(self, command: str, parameters: dict[str, str]) -> Any:
        reply = self._transport.read("", {"module": "libraries", "command": command, **parameters})
        # A command that the server does not know is answered with null.
        if reply.body.strip() == b"null" and command in _OTHER_NAMES:
            return self._asked(_OTHER_NAMES[command], parameters)
        try:
            # The JSON comes labelled as HTML, and errors come as real HTML.
            data = json.loads(from_either(reply.body).lstrip("\ufeff"), strict=False)
        except (ValueError, RecursionError):
            data = None
        if reply.status != 200 or not isinstance(data, dict | list):
            raise FailedReply(
                f"{self.server} sent no data (HTTP {reply.status}). Its catalogue may be down; "
                "otherwise check that the url ends in /api/."
            )
        return data

    def _key(self, command: str, parameters: dict[str, str]) -> str:
        return " ".join((self.server, command, *parameters.values()))


def mapping(value: object) -> Data:
    """PHP writes an empty object as `[]`."""
    return value if isinstance(value, dict) else {}


def mappings(value: object) -> list[Data]:
    """PHP writes a list with gaps as an object."""
    each = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [item for item in each if isinstance(item, dict)]


def text(data: Data, key: str) -> str:
    value = data.get(key)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    return " ".join(str(value).encode(errors="replace").decode().split())


def number(data: Data, key: str) -> int:
    digits = text(data, key).replace(",", "")
    return int(digits) if digits.isdecimal() and len(digits) < 15 else 0
