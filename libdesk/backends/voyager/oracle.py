"""Sessions with Oracle, and the rules that every query follows.

Voyager's database declares US7ASCII but holds 8-bit text, which Oracle destroys on the way out
unless it is selected as RAW. In our SQL, `TEXT(column)` selects it so, and `@TABLE` names a table
in the site's schema. The SQL must suit Oracle 11.2.
"""

import re
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from copy import copy
from typing import TYPE_CHECKING, Any

from libdesk.formats.decoding import from_either
from libdesk.model.errors import DeskError, Unreachable
from libdesk.settings.systems import VoyagerSettings

from . import faults

if TYPE_CHECKING:
    from oracledb import Connection

Row = tuple[Any, ...]
_POOL_SIZE = 4
_LONGEST_IN_LIST = 1000
# A statement may have 65,535 binds, and each mention of one counts. Ours mention an id six times
# at most.
_IDS_IN_A_STATEMENT = 2000
# A firewall drops an idle session in silence, and the driver takes two timeouts to notice.
IDLE_SECONDS = 60
_KEEP_ALIVE_MINUTES = 1


class Binds(dict[str, object]):
    """Collects a statement's values, and gives the placeholders to write for them."""

    def one(self, value: object) -> str:
        name = f"v{len(self)}"
        if isinstance(value, str) and not value.isascii():
            value = value.encode()
        self[name] = value
        if isinstance(value, bytes):
            # An ordinary bind would be converted to ASCII; a national one would skip the index.
            return f"UTL_RAW.CAST_TO_VARCHAR2(:{name})"
        return f":{name}"

    def among(self, column: str, values: Iterable[object]) -> str:
        names = [self.one(value) for value in dict.fromkeys(values)]
        lists = (names[at : at + _LONGEST_IN_LIST] for at in range(0, len(names), _LONGEST_IN_LIST))
        return f"({' OR '.join(f'{column} IN ({_commas(part)})' for part in lists) or '1 = 0'})"

    def like(self, column: str, patterns: Iterable[str]) -> str:
        tests = [f"{column} LIKE {self.one(pattern)}" for pattern in dict.fromkeys(patterns)]
        return f"({' OR '.join(tests) or '1 = 0'})"


def _commas(names: list[str]) -> str:
    return ", ".join(names)


def text(raw: bytes | None) -> str:
    """UTF-8 in the catalogue's own tables, Latin-1 or Windows-1252 in the rest."""
    return from_either(raw).strip() if raw else ""


def numeric(ids: Iterable[str]) -> list[int]:
    """Voyager's ids are numbers, so anything else matches nothing."""
    return [int(each) for each in ids if re.fullmatch(r"[0-9]{1,18}", each)]


def in_parts(ids: Iterable[int]) -> list[list[int]]:
    """Each id once, in lists that are short enough for one statement."""
    unique = list(dict.fromkeys(ids))
    return [
        unique[at : at + _IDS_IN_A_STATEMENT] for at in range(0, len(unique), _IDS_IN_A_STATEMENT)
    ]


class Oracle:
    """A small pool of our own, so that a login which is never answered can time out."""

    def __init__(
        self, settings: VoyagerSettings, password: Callable[[], str], timeout: float
    ) -> None:
        self._settings = settings
        self._password = password
        self._timeout = timeout
        self._idle: list[tuple[Connection, float]] = []
        """Each with the time of its last use, the newest last."""
        self._slots = threading.BoundedSemaphore(_POOL_SIZE)
        self._logging_in = threading.Lock()
        self._refused: tuple[str, DeskError] | None = None

    def select(self, sql: str, binds: Binds | None = None) -> list[Row]:
        import oracledb

        if not sql.lstrip().startswith("SELECT"):
            raise ValueError("Voyager's database is only ever read")
        schema = self._settings.schema
        sql = re.sub(r"\bTEXT\(", "UTL_RAW.CAST_TO_RAW(", sql).replace("@", schema and f"{schema}.")
        if not self._slots.acquire(timeout=self._timeout):
            raise Unreachable("Voyager's database is too slow to keep up. Try again.")
        try:
            if connection := self._take_idle():
                try:
                    return self._fetch(connection, sql, binds)
                except (oracledb.Error, OSError) as error:
                    if not faults.is_lost_session(error):
                        raise
                    # Whatever dropped this idle session has dropped the others too.
                    self.close()
            try:
                return self._fetch(self._log_in(), sql, binds)
            except (oracledb.Error, OSError) as error:
                if not faults.is_lost_session(error):
                    raise
                # One statement can kill its session every time. If this answers, it was such a one.
                self._fetch(self._log_in(), "SELECT 1 FROM DUAL", None)
                raise faults.failed_alone(error) from None
        except (oracledb.Error, OSError, ValueError) as error:
            # The driver raises ValueError for a date that Python has no year for.
            raise faults.of_statement(error) from None
        finally:
            self._slots.release()

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                _discard(self._idle.pop()[0])

    def _take_idle(self) -> "Connection | None":
        try:
            connection, last_used = self._idle.pop()
        except IndexError:
            return None
        # By the wall clock, which also runs while this computer sleeps.
        if 0 <= time.time() - last_used <= IDLE_SECONDS:
            return connection
        _discard(connection)
        self.close()
        return None

    def _put_back(self, connection: "Connection") -> None:
        self._idle.append((connection, time.time()))

    def _fetch(self, connection: "Connection", sql: str, binds: Binds | None) -> list[Row]:
        try:
            with connection.cursor() as cursor:
                # All rows in one round trip. Thick mode sets memory aside for each, so asks fewer.
                cursor.prefetchrows = cursor.arraysize = 500 if self._settings.thick else 10_000
                cursor.execute(sql, dict(binds or {}))
                rows: list[Row] = cursor.fetchall()
        except BaseException as error:
            if faults.is_about_the_statement(error):
                self._put_back(connection)
            else:
                _discard(connection)
            raise
        self._put_back(connection)
        return rows

    def _log_in(self) -> "Connection":
        password = self._password()
        if not self._logging_in.acquire(timeout=self._timeout):
            raise Unreachable("Voyager's database is not accepting logins. Try again.")
        try:
            if self._refused and self._refused[0] == password:
                raise copy(self._refused[1])
            attempt: Future[Connection] = Future()
            threading.Thread(target=self._connect, args=(attempt, password), daemon=True).start()
            try:
                return attempt.result(self._timeout)
            except TimeoutError:
                attempt.add_done_callback(self._keep)
                raise Unreachable(
                    f"Voyager's database did not answer in {self._timeout:g} seconds."
                ) from None
        finally:
            self._logging_in.release()

    def _keep(self, late: "Future[Connection]") -> None:
        if not late.exception():
            self._put_back(late.result())

    def _connect(self, attempt: "Future[Connection]", password: str) -> None:
        import oracledb

        settings = self._settings
        try:
            if settings.thick:
                oracledb.init_oracle_client(lib_dir=settings.client_folder or None)
            connection = oracledb.connect(
                user=settings.user,
                password=password,
                dsn=settings.dsn,
                tcp_connect_timeout=self._timeout,
                expire_time=_KEEP_ALIVE_MINUTES,
            )
            connection.call_timeout = round(self._timeout * 1000)
        except Exception as error:
            if not faults.LOGIN_FAULTS.keys().isdisjoint(faults.codes(error)):
                self._refused = (password, faults.explained(error))
            attempt.set_exception(faults.explained(error))
        else:
            attempt.set_result(connection)


def _discard(connection: "Connection") -> None:
    """Logging off waits for the server, which may be the trouble."""

    def close() -> None:
        with suppress(Exception):
            connection.close()

    closer = threading.Thread(target=close, daemon=True)
    closer.start()
    closer.join(0.2)
