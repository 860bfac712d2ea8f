"""The one way out over HTTP: a deadline, a cap on size, verified TLS, and retries for reads."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from libdesk.model.errors import BadInput, DeskError, OutcomeUnknown, ServerFault, Unreachable

if TYPE_CHECKING:
    import requests

MAX_REPLY_SIZE = 30_000_000
_PAUSES_BEFORE_RETRIES = (0.05, 0.2)
_PASSING_TROUBLE = (502, 503, 504)


@dataclass(frozen=True, slots=True)
class Response:
    status: int
    body: bytes
    etag: str = ""
    location: str = ""
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Their names may be in any case."""
    cookies: Mapping[str, str] = field(default_factory=dict, repr=False)


class FailedReply(Unreachable):
    """The server was reached, but gave no usable reply. `said` is its own account of that."""

    def __init__(self, message: str, said: str = "") -> None:
        super().__init__(message)
        self.said = said


class _Passing(FailedReply):
    """Trouble that may be gone in a moment."""


class Transport:
    """Messages name the server but never a URL, which may hold a patron's number."""

    def __init__(self, name: str, url: str, timeout: float, ca_file: str = "") -> None:
        self._url = url
        self._timeout = timeout
        self._ca_file = ca_file
        self._sessions: dict[int, requests.Session] = {}
        self.server = f"{name} at {urlsplit(url).netloc}"

    def read(self, path: str, params: Mapping[str, str]) -> Response:
        """A GET on a connection that is kept open."""
        return self.fetch("GET", path, params=params)

    def fetch(self, method: str, path: str = "", **options: Any) -> Response:
        """Any call that changes nothing, on a connection that is kept open."""
        return self.ask(self._session(), method, path, **options)

    def once(self, method: str, path: str = "", **options: Any) -> Response:
        """A call that changes nothing, but must not be repeated."""
        with self.conversation() as session:
            return self._send(session, method, path, time.monotonic() + self._timeout, **options)

    def send(self, method: str, path: str = "", **options: Any) -> Response:
        """A write that is part of no conversation."""
        with self.conversation() as session:
            return self.write(session, method, path, **options)

    def conversation(self) -> "requests.Session":
        """Its own cookies, and a new connection for each call: on one that has been lying idle,
        a write could fail without showing whether it was received."""
        session = _new_session()
        session.headers["Connection"] = "close"
        return session

    def ask(self, session: "requests.Session", method: str, path: str, **options: Any) -> Response:
        """A call that changes nothing. All its tries share one timeout."""
        deadline = time.monotonic() + self._timeout
        for pause in _PAUSES_BEFORE_RETRIES:
            try:
                return self._send(session, method, path, deadline, **options)
            except _Passing:
                if time.monotonic() + pause >= deadline:
                    raise
                time.sleep(pause)
        return self._send(session, method, path, deadline, **options)

    def write(
        self, session: "requests.Session", method: str, path: str, **options: Any
    ) -> Response:
        """Sent once. Any failure after the connection was made is OutcomeUnknown."""
        try:
            return self._send(session, method, path, time.monotonic() + self._timeout, **options)
        except Unreachable as error:
            if _never_connected(error.__cause__):
                raise
            raise OutcomeUnknown(f"The answer from {self.server} was lost.") from None

    @contextmanager
    def telling_faults(self, what: str, other_read: Callable[[], object]) -> Iterator[None]:
        """Turns a FailedReply into a ServerFault if the server still answers `other_read`.

        A timeout stays an outage, since asking again would double the wait.
        """
        try:
            yield
        except FailedReply as error:
            if _never_connected(error.__cause__) or not _succeeds(other_read):
                raise
            said = f" ({error.said.rstrip('.')})" if error.said else ""
            raise ServerFault(
                f"{self.server} failed on {what}{said}, though it answers other requests. "
                "If it does so again, tell its administrator."
            ) from None

    def close(self) -> None:
        while self._sessions:
            self._sessions.popitem()[1].close()

    def _session(self) -> "requests.Session":
        thread = threading.get_ident()
        if thread not in self._sessions:
            self._sessions[thread] = _new_session()
        return self._sessions[thread]

    def _send(
        self,
        session: "requests.Session",
        method: str,
        path: str,
        deadline: float,
        is_answer: Callable[[Response], bool] = lambda reply: False,
        is_redirect_wanted: bool = False,
        **options: Any,
    ) -> Response:
        """`is_answer` knows the server errors that are not failures.

        No redirect is followed, since it would take the credentials along. One that is wanted is
        given to the caller.
        """
        if self._ca_file and not Path(self._ca_file).exists():
            raise BadInput(f"The ca_file {self._ca_file} does not exist. Correct it in [desk].")
        with (
            self._explained(),
            session.request(
                method,
                f"{self._url.rstrip('/')}/{path}" if path else self._url,
                timeout=max(0.01, deadline - time.monotonic()),
                verify=self._ca_file or True,
                allow_redirects=False,
                stream=True,
                **options,
            ) as reply,
        ):
            status = reply.status_code
            if reply.is_redirect and not is_redirect_wanted:
                if "error" in reply.headers["Location"].lower():
                    raise FailedReply(f"{self.server} sent its error page. Try again later.")
                raise Unreachable(f"{self.server} has moved. Put its new address in the settings.")
            body = bytearray()
            while chunk := reply.raw.read1(1 << 16, decode_content=True):
                body += chunk
                if len(body) > MAX_REPLY_SIZE:
                    raise Unreachable(f"{self.server} sent more than 30 MB. Check its url.")
                if time.monotonic() > deadline:
                    raise TimeoutError
            etag, location = (reply.headers.get(name, "") for name in ("ETag", "Location"))
            cookies = {cookie.name: cookie.value or "" for cookie in reply.cookies}
            answer = Response(status, bytes(body), etag, location, reply.headers, cookies)
            if status >= 500 and not is_answer(answer):
                kind = _Passing if status in _PASSING_TROUBLE else FailedReply
                said = f"HTTP {status}"
                raise kind(f"{self.server} is failing ({said}). Try again later.", said)
            return answer

    @contextmanager
    def _explained(self) -> Iterator[None]:
        import requests
        import urllib3

        try:
            yield
        except requests.exceptions.SSLError as error:
            if "CERTIFICATE" not in str(error).upper():
                raise _Passing(f"The secure connection to {self.server} failed.") from error
            raise BadInput(
                f"{self.server} has no certificate that this machine trusts. If your institution "
                "signs its own, name its CA file as ca_file in [desk]."
            ) from None
        except requests.exceptions.InvalidURL:
            raise BadInput(f"The url of {self.server} is not valid. Correct it.") from None
        except (requests.Timeout, urllib3.exceptions.TimeoutError, TimeoutError) as error:
            raise Unreachable(
                f"{self.server} did not answer in {self._timeout:g} seconds."
            ) from error
        except (OSError, urllib3.exceptions.HTTPError) as error:
            raise _Passing(
                f"{self.server} cannot be reached. Check the network, and that it is running."
            ) from error


def _new_session() -> "requests.Session":
    """requests takes 100 ms to load, so the first call's thread loads it, and not the window's."""
    import requests

    session = requests.Session()
    # With no auth of its own, a session sends a password from .netrc as the Authorization header.
    # Turning off trust_env would stop that too, but would lose the environment's proxies.
    session.auth = lambda request: request
    return session


def _succeeds(read: Callable[[], object]) -> bool:
    try:
        read()
    except DeskError:
        return False
    return True


def _never_connected(cause: BaseException | None) -> bool:
    from urllib3.exceptions import ConnectTimeoutError, ProxyError

    reason = getattr(cause.args[0], "reason", None) if cause and cause.args else None
    if isinstance(reason, ProxyError):
        reason = reason.original_error
    # A refused connection and an unknown host are kinds of ConnectTimeoutError.
    return isinstance(reason, ConnectTimeoutError)
