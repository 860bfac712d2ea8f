"""Calls that carry credentials: reads, which may be repeated, and writes, which never are."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from libdesk.backends.transport import FailedReply, Response, Transport
from libdesk.model.errors import OutcomeUnknown
from libdesk.ports.systems import Workstation

from .together import Together


class RestClient(ABC):
    """A subclass gives its system's credentials, and says what its error replies mean."""

    def __init__(self, name: str, url: str, desk: Workstation) -> None:
        self.transport = Transport(name, url, desk.timeout, desk.ca_file)
        self.server = self.transport.server
        self.together = Together(name, self.log_in)

    @abstractmethod
    def log_in(self) -> None:
        """Asks the server only if there is no token that still holds."""

    def read(self, path: str, **options: Any) -> Response:
        """A GET. Any status below 500 is returned. `options` are as for Transport."""
        return self._authorised(partial(self.transport.fetch, "GET", path), options)

    def write(self, method: str, path: str, **options: Any) -> Response:
        """Sent once. Unreachable, unless it is OutcomeUnknown, means that nothing was sent."""
        return self._authorised(partial(self.transport.send, method, path), options)

    @contextmanager
    def about(self, what: str) -> Iterator[None]:
        """Around reads. A failed one is a ServerFault if the server still answers others."""
        with self.transport.telling_faults(what, self._probe):
            yield

    @contextmanager
    def answer_to_a_write(self) -> Iterator[None]:
        """Around the reading of one. If it is not understood, the write may have been made."""
        try:
            yield
        except FailedReply:
            raise OutcomeUnknown(f"The answer from {self.server} could not be read.") from None

    def close(self) -> None:
        self.together.close()
        self.transport.close()

    def _authorised(self, call: Callable[..., Response], options: dict[str, Any]) -> Response:
        headers = options.pop("headers", {})
        credentials = self._credentials()
        reply = call(headers={**credentials, **headers}, **options)
        if self._was_turned_away(reply, credentials):
            reply = call(headers={**self._credentials(), **headers}, **options)
        return reply

    @abstractmethod
    def _credentials(self) -> Mapping[str, str]:
        """The headers of every call. It may log in, and must not raise OutcomeUnknown."""

    @abstractmethod
    def _was_turned_away(self, reply: Response, credentials: Mapping[str, str]) -> bool:
        """Whether the server certainly did nothing, and a second try may succeed.

        This is where a stale token is forgotten, or a rate limit waited out.
        """

    @abstractmethod
    def _probe(self) -> object:
        """A cheap read that any working server answers."""
