"""One logged-in SIP2 connection, which is made again when it has dropped."""

import select
import socket
import ssl
import threading
import time
from collections.abc import Callable

from libdesk.model.errors import BadInput, OutcomeUnknown, ServerFault, Unreachable
from libdesk.model.text import joined
from libdesk.ports.systems import Workstation
from libdesk.settings.systems import Sip2Settings

from . import frames, tls
from .frames import Fields, Garbled, Message, Spelling
from .status import ServerStatus

_STATUS = "9900802.00"
_LONGEST_REPLY = 1_000_000
# A firewall may forget an idle connection without a word, so it is tried before a write.
_SECONDS_UNTIL_DOUBTED = 2.0
_SECONDS_FOR_SECOND_LOOK = 1.5


class Connection:
    def __init__(
        self, settings: Sip2Settings, desk: Workstation, note_spelling: Callable[[Spelling], None]
    ) -> None:
        self._settings = settings
        self._desk = desk
        self._timeout = desk.timeout
        self._note_spelling = note_spelling
        self._socket: socket.socket | None = None
        self._sequence = 0
        self._last_heard = 0.0
        self.lock = threading.RLock()
        self.server = f"The SIP2 server at {settings.host}:{settings.port}"
        self.status = ServerStatus()
        """As it was last heard."""
        self.patron = ""
        """The card that this connection last asked about."""

    def ask(self, head: str, fields: Fields, expected: str) -> Message:
        """A message that changes nothing, so it can be repeated on a new connection."""
        fields = list(fields)
        with self.lock:
            if self._socket:
                was_idle = self._is_idle()
                try:
                    return self._exchange(head, fields, expected)
                except TimeoutError:
                    self._open_after_silence()
                    if not was_idle:
                        raise self._fault() from None
                except (OSError, Garbled):
                    pass
            self.connect()
            try:
                return self._exchange(head, fields, expected)
            except TimeoutError:
                self._open_after_silence()
            except (OSError, Garbled):
                self._open()
            raise self._fault()

    def connect(self) -> None:
        """So that `status` has been heard."""
        with self.lock:
            if not self._socket:
                self._open()

    def ask_status(self) -> ServerStatus:
        with self.lock:
            self.status = ServerStatus.of(self.ask(_STATUS, (), "98"))
            return self.status

    def ready(self) -> None:
        """Makes sure that the connection is alive, while nothing is yet at stake."""
        with self.lock:
            if not self._socket or self._is_idle() or select.select([self._socket], [], [], 0)[0]:
                self.ask_status()

    def write(self, head: str, fields: Fields, expected: str) -> Message:
        """Sent once, after `ready`."""
        with self.lock:
            try:
                return self._exchange(head, list(fields), expected)
            except (OSError, Garbled):
                raise OutcomeUnknown(f"{self.server} gave no readable answer.") from None

    def close(self) -> None:
        if link := self._socket:
            self._socket, self.patron = None, ""
            link.close()

    def _is_idle(self) -> bool:
        return time.monotonic() - self._last_heard > _SECONDS_UNTIL_DOUBTED

    def _fault(self) -> ServerFault:
        """It has just taken a login, so it is one message that it fails on."""
        return ServerFault(
            f"{self.server} fails on this record, though it answers for others. "
            "Look at the record in your library system's own client."
        )

    def _open_after_silence(self) -> None:
        """With little patience, so that an outage does not cost a second whole timeout."""
        self._timeout = min(self._desk.timeout, _SECONDS_FOR_SECOND_LOOK)
        try:
            self._open()
        finally:
            self._timeout = self._desk.timeout

    def _unreachable(self, error: Exception) -> Unreachable:
        if isinstance(error, TimeoutError):
            return Unreachable(f"{self.server} did not answer in {self._desk.timeout:g} seconds.")
        if isinstance(error, Garbled):
            return Unreachable(f"{self.server} sent nonsense. Check checksum and tls in [sip2].")
        if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
            return Unreachable(
                f"{self.server} refused the TLS connection. Check port, tls and certificate "
                "in [sip2]."
            )
        # A server that misses a client's certificate may simply hang up.
        is_hung_up = isinstance(error, ssl.SSLError | ConnectionResetError | BrokenPipeError)
        wants = "It may want a certificate: check that in [sip2]."
        return Unreachable(
            joined(
                f"{self.server} cannot be reached. Check the network, and that it is running.",
                wants if self._settings.tls and is_hung_up else "",
            )
        )

    def _open(self) -> None:
        try:
            self._log_in()
        except BaseException as error:
            self.close()
            if isinstance(error, ssl.SSLCertVerificationError):
                raise BadInput(
                    f"{self.server} has no certificate that this machine trusts. "
                    "Set ca_file in [desk]."
                ) from None
            if isinstance(error, OSError | Garbled):
                raise self._unreachable(error) from None
            raise

    def _log_in(self) -> None:
        settings, password = self._settings, self._desk.secret()
        context = tls.context(settings, self._desk) if settings.tls else None
        self._socket = socket.create_connection((settings.host, settings.port), self._timeout)
        if context:
            self._socket = context.wrap_socket(self._socket, server_hostname=settings.host)
        login = [("CN", settings.user), ("CO", password), ("CP", settings.location)]
        if not self._exchange("9300", login, "94").ok:
            refusal = (
                f"{self.server} refused the login. Check user and location in [sip2], and "
                "its password, in Settings or by “libdesk secret sip2”."
            )
            raise BadInput(joined(refusal, settings.dialect.login_help))
        self.status = ServerStatus.of(self._exchange(_STATUS, [], "98"))

    def _exchange(self, head: str, fields: list[tuple[str, str]], expected: str) -> Message:
        settings = self._settings
        self._sequence = (self._sequence + 1) % 10
        frame = frames.encode(
            head, fields, settings.encoding, self._sequence if settings.checksum else None
        )
        deadline = time.monotonic() + self._timeout
        try:
            # 96 means that the server could not read it, and so has not acted on it.
            for _ in range(3):
                reply = frames.decode(
                    self._round_trip(frame, deadline), settings.encoding, checked=settings.checksum
                )
                if reply.code != "96":
                    break
            if reply.code != expected or (
                settings.checksum and reply.sequence not in (None, self._sequence)
            ):
                raise Garbled
        except BaseException:
            # A late answer must never be taken for the next message's, even after Ctrl+C.
            self.close()
            raise
        self._last_heard = time.monotonic()
        self._note_spelling(reply.spelling)
        return reply

    def _round_trip(self, frame: bytes, deadline: float) -> bytes:
        link, received = self._socket, b""
        if link is None:
            raise ConnectionError
        link.settimeout(self._timeout)
        link.sendall(frame)
        while b"\r" not in received:
            if len(received) > _LONGEST_REPLY:
                raise Garbled
            link.settimeout(max(0.001, deadline - time.monotonic()))
            chunk = link.recv(65536)
            if not chunk:
                raise ConnectionResetError
            if time.monotonic() > deadline:
                raise TimeoutError
            received = (received + chunk).lstrip(b"\n\0")
        return received.partition(b"\r")[0]
