"""Logging in to Koha, and reading its records and lists."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote

from libdesk.backends.rest.client import RestClient
from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.paging import every_row
from libdesk.backends.rest.tokens import AccessToken
from libdesk.backends.transport import FailedReply, Response
from libdesk.model.errors import BadInput
from libdesk.ports.systems import Workstation
from libdesk.settings.systems import KohaSettings

from . import failures, queries
from .queries import Where

T = TypeVar("T")
PAGE = 100
"""Koha takes about a second over this many items, so that a page stays well within the timeout."""
HEAVY_AT_ONCE = 2
"""Koha comes with two workers. More would only queue there, ahead of the next scan."""
_JSON = "application/json"
_USUAL_TOKEN_SECONDS = 3600
_KEYS = {
    "authorised_values": "authorised_value_id",
    "checkouts": "checkout_id",
    "holds": "hold_id",
    "item_types": "item_type_id",
    "items": "item_id",
    "libraries": "library_id",
    "patrons": "patron_id",
    "pickup_locations": "library_id",
}


class KohaClient(RestClient):
    def __init__(self, settings: KohaSettings, desk: Workstation) -> None:
        super().__init__("Koha", f"{settings.url.rstrip('/')}/api/v1", desk)
        self.desk = desk
        self.library = settings.library
        self.at_this_library = {"x-koha-library": settings.library}
        """Without it, Koha lends at the home library of the key's account."""
        self._client_id = settings.client_id
        self._token = AccessToken(self._new_token)

    def log_in(self) -> None:
        self._token.current()

    def record(self, path: str, **options: Any) -> Json | None:
        """None if there is no such record."""
        with self.about(_subject(path)):
            reply = self._get(path, **options)
            if reply is None:
                return None
            found = Json.parse(reply.body, self.server)
            if not found.names:
                raise FailedReply(f"{self.server} sent no record. Check its url.", "no record")
            return found

    def marcxml(self, path: str, **options: Any) -> str:
        """Empty if there is no such record."""
        with self.about("a MARC record"):
            reply = self._get(path, headers={"Accept": "application/marcxml+xml"}, **options)
            return reply.body.decode(errors="replace") if reply else ""

    def page(
        self,
        path: str,
        where: Where | None = None,
        *,
        order: str = "",
        embed: str = "",
        size: int = PAGE,
        number: int = 1,
        **params: object,
    ) -> list[Json]:
        """Empty if the record that the list belongs to does not exist."""
        # Pages overlap unless they are ordered by something that no two rows share.
        params |= {"_order_by": order or f"+me.{_key(path)}", "_per_page": size, "_page": number}
        if where:
            params["q"] = text = queries.written(where)
            if len(quote(text)) > queries.LONGEST_FILTER:
                raise BadInput("That is too long for Koha to look for. Shorten it.")
        headers = {"x-koha-embed": embed} if embed else {}
        with self.about(_subject(path)):
            reply = self._get(path, params=params, headers=headers)
            rows = Json.parse(reply.body, self.server).listing(self.server) if reply else []
            if not all(row.names for row in rows):
                raise FailedReply(f"{self.server} sent a list of no records.", "no records")
            return rows

    def rows(self, path: str, where: Where | None = None, **options: Any) -> list[Json]:
        """The whole list. `options` are as for `page`."""
        read = partial(self.page, path, where, **options)
        rows = every_row(lambda offset: read(number=offset // PAGE + 1), PAGE, _noun(path))
        return each_once(rows, _key(path))

    def among(
        self,
        path: str,
        column: str,
        values: Iterable[object],
        where: Where | None = None,
        embed: str = "",
    ) -> list[Json]:
        """The rows with any of these values, as MySQL compares: without case or accents."""
        filters = ({f"me.{column}": batch, **(where or {})} for batch in queries.batches(values))
        rows = [row for each in filters for row in self.rows(path, each, embed=embed)]
        return each_once(rows, _key(path))

    def few_at_once(self, reads: Iterable[Callable[[], T]]) -> list[T]:
        reads = list(reads)
        groups = (reads[at : at + HEAVY_AT_ONCE] for at in range(0, len(reads), HEAVY_AT_ONCE))
        return [answer for group in groups for answer in self.together.all(group)]

    def change(self, method: str, path: str, **options: Any) -> Response:
        """Gives a success, or Koha's refusal of this one thing."""
        headers = {"Accept": _JSON, **self.at_this_library}
        reply = self.write(method, path, headers=headers, **options)
        if reply.status >= 400:
            failures.raise_unless_admitted(reply, self.server)
        return reply

    def made(self, reply: Response, key: str) -> Json:
        """The record that a write answered with."""
        with self.answer_to_a_write():
            record = Json.parse(reply.body, self.server)
            if not record[key]:
                raise FailedReply("It is not the record.")
            return record

    def _get(self, path: str, headers: Mapping[str, str] = {}, **options: Any) -> Response | None:
        reply = self.read(path, headers={"Accept": _JSON, **headers}, **options)
        if reply.status == 200:
            return reply
        failures.raise_unless_admitted(reply, self.server)
        if failures.is_no_such_record(reply):
            return None
        said = failures.said(reply)
        raise FailedReply(f"{self.server} says “{said}”. Tell its administrator.", said)

    def _credentials(self) -> Mapping[str, str]:
        return {"Authorization": f"Bearer {self._token.current()}"}

    def _was_turned_away(self, reply: Response, credentials: Mapping[str, str]) -> bool:
        if reply.status == 401:
            self._token.forget(credentials["Authorization"].removeprefix("Bearer "))
        return reply.status == 401

    def _probe(self) -> object:
        reply = self._get("libraries", params={"_per_page": 1})
        return Json.parse(reply.body if reply else b"", self.server).listing(self.server)

    def _new_token(self) -> tuple[str, float]:
        form = {
            "grant_type": "client_credentials",
            "client_id": self._client_id,
            "client_secret": self.desk.secret(),
        }
        reply = self.transport.fetch("POST", "oauth/token", data=form, headers={"Accept": _JSON})
        if reply.status in (401, 403):
            raise BadInput(
                f"{self.server} does not accept the client id and secret. Check the id in [koha], "
                "and store the secret again."
            )
        if reply.status == 400:
            raise BadInput(
                f"{self.server} gives no tokens. Ask its administrator to turn on the preference "
                "RESTOAuth2ClientCredentials."
            )
        failures.raise_unless_admitted(reply, self.server)
        answer = Json.parse(reply.body, self.server)
        if not re.fullmatch(r"[!-~]+", token := answer["access_token"].text):
            raise FailedReply(f"{self.server} sent no token. Check its url.", "no token")
        return token, answer["expires_in"].number or _USUAL_TOKEN_SECONDS


def each_once(rows: Iterable[Json], key: str) -> list[Json]:
    """A row is on two pages if another was added while they were read."""
    return list({row[key].text: row for row in rows}.values())


def _key(path: str) -> str:
    return _KEYS[path.rpartition("/")[2]]


def _noun(path: str) -> str:
    return next(part for part in reversed(path.split("/")) if not part.isdecimal())


def _subject(path: str) -> str:
    """It has no ids, which could be a patron's."""
    return f"a read of {_noun(path).replace('_', ' ')}"
