"""Calls to Alma's gateway: paced, counted against the day's quota, and with errors told apart."""

import hashlib
import threading
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from functools import partial
from itertools import islice
from typing import Any, TypeVar
from urllib.parse import quote

from libdesk.backends.rest.client import RestClient
from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.paging import every_row
from libdesk.backends.transport import FailedReply, Response
from libdesk.model.circulation.accounts import has_passed
from libdesk.model.errors import BadInput, NotPermitted, OutcomeUnknown, ServerFault, Unreachable
from libdesk.ports.systems import Workstation
from libdesk.settings.systems import AlmaSettings

from . import faults
from .faults import AlmaFault, AlmaRefusal
from .pace import CALLS_A_SECOND, AlmaPace

T = TypeVar("T")
PAGE_SIZE = 100
AREAS = {
    "conf": "Configuration",
    "bibs": "Bibs",
    "items": "Bibs",
    "users": "Users",
    "task-lists": "Task-lists",
}
"""What a key is granted, by the first step of a path."""
TESTS = ("conf/test", "bibs/test", "users/operation/test", "task-lists/test")
_MOST_TRIES = 4
_BULK_AT_ONCE = 8
_ANSWERS_DESPITE_STATUS = (faults.TOO_FAST, faults.QUOTA_SPENT, faults.SCAN_NOT_READ_BACK)


def path_of(*steps: str) -> str:
    """No step can add another. One of dots alone would be resolved, however it was escaped."""
    return "/".join(quote(step, safe="") if step.strip(".") else "-" for step in steps)


class AlmaClient(RestClient):
    def __init__(self, settings: AlmaSettings, desk: Workstation) -> None:
        self._url = f"{settings.url.rstrip('/').removesuffix('/almaws/v1')}/almaws/v1"
        super().__init__("Alma", self._url, desk)
        self.settings = settings
        self.desk = desk
        self.remaining: int | None = None
        self._pace = AlmaPace()
        self._lock = threading.Lock()
        self._key = ""

    @property
    def institution(self) -> str:
        """A name for what is kept on disk. A region's institutions all have the same address."""
        return hashlib.sha256(f"{self._url} {self._api_key()}".encode()).hexdigest()[:16]

    def get(
        self,
        path: str,
        what: str,
        params: Mapping[str, object] | None = None,
        *,
        absent: Collection[str] = (),
        is_bulk: bool = False,
    ) -> Json:
        """Empty if Alma answers with one of the `absent` codes."""
        with self.about(what):
            reply = self.reply(path, params, absent=absent, is_bulk=is_bulk)
            return self.document(reply) if reply else Json()

    def reply(
        self,
        path: str,
        params: Mapping[str, object] | None = None,
        *,
        absent: Collection[str] = (),
        is_bulk: bool = False,
        is_redirect_wanted: bool = False,
    ) -> Response | None:
        call = partial(self.read, path, params=params, is_redirect_wanted=is_redirect_wanted)
        reply, fault = self._paced(call, is_bulk=is_bulk)
        if reply.status < 400:
            return reply
        if fault.code in absent:
            return None
        self._refuse_if_barred(reply, fault, path, "read")
        # Alma's own words may name a patron.
        said = f"error {fault.code}" if fault.code else f"HTTP {reply.status}"
        raise FailedReply(f"{self.server} is failing ({said}). Check its url.", said)

    def document(self, reply: Response) -> Json:
        found = Json.parse(reply.body, self.server)
        if not found.names:
            raise self._not_understood()
        return found

    def listed(self, page: Json, key: str) -> list[Json]:
        """Alma leaves an empty list out, but still gives its count."""
        if key not in page and "total_record_count" not in page:
            raise self._not_understood()
        return [] if page[key].value is None else page[key].listing(self.server)

    def rows(
        self,
        path: str,
        key: str,
        what: str,
        params: Mapping[str, object] | None = None,
        *,
        is_bulk: bool = False,
    ) -> list[Json]:
        """Of one call."""
        with self.about(what):
            reply = self.reply(path, params, is_bulk=is_bulk)
            assert reply, "no error was named as meaning absent"
            return self.listed(self.document(reply), key)

    def all_rows(
        self,
        path: str,
        key: str,
        what: str,
        params: Mapping[str, object] | None = None,
        *,
        is_bulk: bool = False,
    ) -> list[Json]:
        def page(offset: int) -> list[Json]:
            paged = {**(params or {}), "limit": PAGE_SIZE, "offset": offset}
            return self.rows(path, key, what, paged, is_bulk=is_bulk or offset > 0)

        return every_row(page, PAGE_SIZE, what)

    def in_bulk(self, reads: Iterable[Callable[[], T]]) -> list[T]:
        """A few at a time, so that threads are left for a scan."""
        found: list[T] = []
        waiting = iter(reads)
        while some := list(islice(waiting, _BULK_AT_ONCE)):
            found += self.together.all(some)
        return found

    def change(self, method: str, path: str, **options: Any) -> Response:
        """Raises AlmaRefusal if Alma says no. It is sent again only if it was not let in."""
        reply, fault = self._paced(partial(self.write, method, path, **options))
        if reply.status < 300:
            return reply
        self._refuse_if_barred(reply, fault, path, "read/write")
        if fault.code in faults.GENERAL or reply.status < 400:
            raise OutcomeUnknown(f"{self.server} failed part of the way through.")
        if not fault.code:
            raise ServerFault(f"{self.server} turned it away (HTTP {reply.status}). Check its url.")
        raise AlmaRefusal(fault)

    def changed(self, method: str, path: str, key: str, **options: Any) -> Json:
        """A write whose answer is a record, which has this `key`."""
        reply = self.change(method, path, **options)
        with self.answer_to_a_write():
            record = self.document(reply)
            if not record[key]:
                raise self._not_understood()
        return record

    def has_passed(self, due: date | None) -> bool:
        return has_passed(due, self.desk.now())

    def log_in(self) -> None:
        """The key goes with each call."""

    def check_key(self) -> None:
        """Alma gives a key that it does not know the same error as one that lacks an area."""
        for path in TESTS:
            reply, fault = self._paced(partial(self.read, path))
            if reply.status < 300:
                return
            if fault.code != faults.UNAUTHORIZED:
                self._refuse_if_barred(reply, fault, path, "read")
                raise BadInput(
                    f"{self.server} does not take the API key (HTTP {reply.status}). Check the "
                    "key, and that url in [alma] is your region's API host."
                )
        raise self._wrong_key()

    def _paced(
        self, call: Callable[..., Response], *, is_bulk: bool = False
    ) -> tuple[Response, AlmaFault]:
        """The gateway turns a call over either limit away before Alma sees it."""
        for _ in range(_MOST_TRIES):
            self._pace.wait(is_bulk=is_bulk)
            reply = call(is_answer=lambda each: AlmaFault.of(each).code in _ANSWERS_DESPITE_STATUS)
            fault = AlmaFault.of(reply)
            if (left := Json(reply.headers.get("X-Exl-Api-Remaining"))).text.isdecimal():
                self.remaining = left.number
            if fault.code == faults.QUOTA_SPENT:
                self.remaining = 0
                raise Unreachable(
                    "Your institution has used all of today's calls to Alma. Tell Alma's "
                    "administrator. There will be more tomorrow."
                )
            if fault.code != faults.TOO_FAST:
                return reply, fault
            self._pace.back_off()
        raise Unreachable(
            "Other programs at your institution are using all the calls that Alma allows each "
            "second. Try again in a moment."
        )

    def _refuse_if_barred(self, reply: Response, fault: AlmaFault, path: str, level: str) -> None:
        if fault.code == faults.UNAUTHORIZED:
            self.check_key()
            area = AREAS[path.partition("/")[0]]
            raise NotPermitted(
                f"The API key lacks the permission “{area}, {level}”. "
                "Ask Alma's administrator to add it."
            )
        if fault.code in faults.RESTRICTED:
            raise NotPermitted(
                "The API key's restriction profile gives it no permission for that library. "
                "Ask Alma's administrator to widen it."
            )
        if fault.code in faults.BAD_KEY or (reply.status in (401, 403) and not fault.code):
            raise self._wrong_key()
        # A wrong key may also be answered with a line of plain text.
        if reply.status == 400 and not fault.code and path not in TESTS:
            self.check_key()

    def _wrong_key(self) -> BadInput:
        self._key = ""
        return BadInput(
            f"{self.server} does not take the API key. Store the right one in Settings or with "
            "“libdesk secret alma”, and check that url is your region's API host."
        )

    def _not_understood(self) -> FailedReply:
        return FailedReply(
            f"{self.server} did not answer as Alma does. Check its url.", "no record"
        )

    def _api_key(self) -> str:
        with self._lock:
            key = self._key or self.desk.secret().strip()
            if not (key and key.isascii() and key.isprintable()):
                raise BadInput("That is not an API key of Alma's. Store it again in Settings.")
            self._key = key
            return key

    def _credentials(self) -> Mapping[str, str]:
        return {"Authorization": f"apikey {self._api_key()}", "Accept": "application/json"}

    def _was_turned_away(self, reply: Response, credentials: Mapping[str, str]) -> bool:
        """There is no token to renew, and `_paced` waits out the limit on calls."""
        return False

    def _probe(self) -> object:
        reply, fault = self._paced(partial(self.read, TESTS[0]))
        if reply.status >= 400 and not fault.code:
            raise self._not_understood()
        return reply


class AlmaMeter:
    calls_for_a_scan = 3
    """The barcode, the item that it leads to, and the item's requests."""
    calls_a_second = CALLS_A_SECOND

    def __init__(self, client: AlmaClient) -> None:
        self._client = client

    @property
    def remaining(self) -> int | None:
        return self._client.remaining

    def read(self) -> None:
        self._client.check_key()
