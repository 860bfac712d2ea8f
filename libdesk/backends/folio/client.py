"""Calls to FOLIO's gateway, and what its statuses mean."""

import json
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from datetime import UTC, date, datetime, time
from functools import partial
from typing import TypeVar

from libdesk.backends.rest.client import RestClient
from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.paging import every_row
from libdesk.backends.rest.tokens import AccessToken
from libdesk.backends.transport import FailedReply, Response
from libdesk.model.errors import (
    BadInput,
    NotPermitted,
    OutcomeUnknown,
    ServerFault,
    Unreachable,
)
from libdesk.ports.systems import Workstation
from libdesk.settings.systems import FolioSettings

from . import cql, endpoints
from .endpoints import FolioEndpoint
from .login import ACCESS_COOKIE, FolioLogin

T = TypeVar("T")
_REFUSED = 422


class FolioRefusal(Exception):
    """FOLIO's rules turned a write down, and nothing was changed. Its words may name a patron."""

    def __init__(self, errors: list[Json]) -> None:
        super().__init__()
        self.errors = errors


class FolioClient(RestClient):
    def __init__(self, settings: FolioSettings, desk: Workstation) -> None:
        super().__init__("FOLIO", settings.url, desk)
        self.settings = settings
        self.desk = desk
        self.login = FolioLogin(settings, desk, self.transport)
        self._token = AccessToken(self.login.new_token)

    def log_in(self) -> None:
        self._token.current()

    def start(self, read: Callable[..., T], *arguments: object) -> Future[T]:
        return self.together.start(partial(read, *arguments))

    def record(self, endpoint: FolioEndpoint, record_id: str = "", **params: str) -> Json:
        """Empty if there is none with that id."""
        if "{}" in endpoint.path and not cql.is_id(record_id):
            return Json()
        with self.about(endpoint.what):
            reply = self._get(endpoint, record_id, params)
            return Json() if reply.status == 404 and record_id else self._body(reply)

    def page(self, endpoint: FolioEndpoint, record_id: str = "", **params: object) -> Json:
        """A reply that is known to have its list."""
        with self.about(endpoint.what):
            body = self._body(self._get(endpoint, record_id, params))
            # The search module may leave an empty list out.
            if body["totalRecords"].text != "0" and endpoint is not endpoints.SEARCH:
                body[endpoint.key].listing(self.server)
            elif "totalRecords" not in body:
                raise FailedReply(f"{self.server} sent no results. Check its url.", "no results")
            return body

    def first(self, endpoint: FolioEndpoint, query: str, limit: int = 100) -> list[Json]:
        return self.page(endpoint, query=query, limit=limit)[endpoint.key].rows

    def rows(self, endpoint: FolioEndpoint, query: str = "cql.allRecords=1") -> list[Json]:
        """All of them. Unsorted pages may overlap."""
        return self.pages(endpoint, query=f"{query} sortBy id")

    def pages(self, endpoint: FolioEndpoint, **params: object) -> list[Json]:
        def page(offset: int) -> list[Json]:
            found = self.page(endpoint, "", limit=endpoint.page, offset=offset, **params)
            return found[endpoint.key].rows

        return every_row(page, endpoint.page, endpoint.what)

    def change(self, endpoint: FolioEndpoint, body: object, record_id: str = "") -> Json:
        """Sent once: a PUT to that record, or else a POST. Raises FolioRefusal."""
        reply = self.write(
            "PUT" if record_id else "POST",
            endpoint.path.format(record_id),
            data=json.dumps(body, default=float),
            headers={"Content-Type": "application/json"},
        )
        self._check_admitted(reply, endpoint)
        if reply.status == 204:
            return Json()
        if reply.status == 408:
            raise OutcomeUnknown(f"The answer from {self.server} was lost.")
        if reply.status >= 400 and reply.status != _REFUSED:
            raise ServerFault(
                f"{self.server} failed on {endpoint.what} (HTTP {reply.status}). "
                "If it does so again, tell its administrator."
            )
        with self.answer_to_a_write():
            answer = Json.parse(reply.body, self.server)
            if reply.status == _REFUSED:
                raise FolioRefusal(answer["errors"].rows)
            if not (answer["id"] or answer["item"]):
                raise FailedReply("")
        return answer

    def stamp(self, when: date) -> str:
        """As FOLIO takes a time. A day is taken at its end."""
        when = when if isinstance(when, datetime) else self._end_of(when)
        return when.astimezone(UTC).isoformat(timespec="milliseconds")

    def moment(self, value: Json) -> datetime | None:
        """At the desk's time. FOLIO's times are in UTC, even where they do not say so."""
        when = value.moment(self.desk.zone)
        if not isinstance(when, datetime):
            return self._end_of(when) if when else None
        return when if when.tzinfo else when.replace(tzinfo=UTC).astimezone(self.desk.zone)

    def day(self, value: Json) -> date | None:
        return when.date() if (when := self.moment(value)) else None

    def _end_of(self, day: date) -> datetime:
        return datetime.combine(day, time(23, 59, 59), self.desk.zone).astimezone(self.desk.zone)

    def _get(
        self, endpoint: FolioEndpoint, record_id: str, params: Mapping[str, object]
    ) -> Response:
        path = endpoint.path.format(record_id if cql.is_id(record_id) else "0")
        reply = self.read(path, params=params)
        self._check_admitted(reply, endpoint)
        return reply

    def _body(self, reply: Response) -> Json:
        if reply.status != 200:
            said = f"HTTP {reply.status}"
            raise FailedReply(f"{self.server} answered {said}. Check its url and tenant.", said)
        body = Json.parse(reply.body, self.server)
        if not isinstance(body.value, dict):
            raise FailedReply(f"{self.server} sent no record. Check its url.", "no record")
        return body

    def _check_admitted(self, reply: Response, endpoint: FolioEndpoint) -> None:
        if reply.status == 401:
            raise BadInput(f"{self.server} does not accept its own login. Tell its administrator.")
        if reply.status == 403:
            raise NotPermitted(
                f"The FOLIO user lacks the permission {endpoint.permission}, which is for "
                f"{endpoint.what}. Ask FOLIO's administrator for it."
            )
        if reply.status == 429:
            raise Unreachable(f"{self.server} is too busy. Try again later.")

    def _credentials(self) -> Mapping[str, str]:
        return {
            "X-Okapi-Tenant": self.settings.tenant,
            "Cookie": f"{ACCESS_COOKIE}={self._token.current()}",
            "Accept": "application/json, text/plain",
        }

    def _was_turned_away(self, reply: Response, credentials: Mapping[str, str]) -> bool:
        if reply.status == 401:
            self._token.forget(credentials["Cookie"].partition("=")[2])
        return reply.status == 401

    def _probe(self) -> object:
        reply = self.read(endpoints.SERVICE_POINTS.path, params={"limit": 1})
        return reply if reply.status == 403 else self._body(reply)


def or_else(read: Future[T], lacking: T) -> T:
    """For what the desk can do without. An outage is still raised."""
    try:
        return read.result()
    except (NotPermitted, ServerFault):
        return lacking
