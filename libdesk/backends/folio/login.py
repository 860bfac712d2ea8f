"""Logging in, and trading the refresh token for a new pair."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import monotonic

from libdesk.backends.rest.documents import Json
from libdesk.backends.transport import FailedReply, Response, Transport
from libdesk.model.errors import BadInput, Unreachable
from libdesk.ports.systems import Workstation
from libdesk.settings.systems import FolioSettings

ACCESS_COOKIE, _REFRESH_COOKIE = "folioAccessToken", "folioRefreshToken"
_USUAL_LIFE, _SHORTEST_LIFE = 600.0, 5.0
# FOLIO locks an account after a few wrong passwords, and every scan would send one.
_REST_AFTER_REFUSAL = 15 * 60


class FolioLogin:
    def __init__(self, settings: FolioSettings, desk: Workstation, transport: Transport) -> None:
        self._settings = settings
        self._secret = desk.secret
        self._transport = transport
        self._refresh_token = ""
        self._refused = (b"", 0.0)
        """The digest of a password that was wrong, and until when it is not sent again."""

    def new_token(self) -> tuple[str, float]:
        """With the seconds that it lasts."""
        reply = self._refreshed() or self._logged_in()
        self._refresh_token = reply.cookies.get(_REFRESH_COOKIE, "")
        return reply.cookies[ACCESS_COOKIE], self._life(reply)

    def forget_refusal(self) -> None:
        self._refused = (b"", 0.0)

    def _refreshed(self) -> Response | None:
        # A refresh token serves once, and FOLIO revokes them all if it sees one again.
        token, self._refresh_token = self._refresh_token, ""
        if token:
            with suppress(FailedReply):
                reply = self._post("authn/refresh", {"Cookie": f"{_REFRESH_COOKIE}={token}"})
                return reply if reply.cookies.get(ACCESS_COOKIE) else None
        return None

    def _logged_in(self) -> Response:
        password, server = self._secret(), self._transport.server
        digest = hashlib.sha256(password.encode(errors="replace")).digest()
        if digest != self._refused[0] or monotonic() >= self._refused[1]:
            body = {"username": self._settings.user, "password": password}
            reply = self._post("authn/login-with-expiry", {}, body)
            if reply.cookies.get(ACCESS_COOKIE):
                return reply
            if reply.status in (408, 429):
                raise Unreachable(f"{server} is too busy to log in. Try again later.")
            if reply.status not in (401, 422):
                raise BadInput(
                    f"{server} offers no login (HTTP {reply.status}). Check the tenant in [folio], "
                    "and that its url is the gateway's and not the staff site's."
                )
            self._refused = (digest, monotonic() + _REST_AFTER_REFUSAL)
        raise BadInput(
            f"{server} refused the login. Check the user and tenant in [folio], and the password, "
            "then run the doctor."
        )

    def _post(self, path: str, headers: Mapping[str, str], body: object = None) -> Response:
        headers = {"X-Okapi-Tenant": self._settings.tenant, **headers}
        return self._transport.once("POST", path, headers=headers, json=body)

    def _life(self, reply: Response) -> float:
        """By the server's own clock, since the desk's may be wrong."""
        try:
            lapses = Json.parse(reply.body, "")["accessTokenExpiration"].text
            said = reply.headers.get("Date")
            now = parsedate_to_datetime(said) if said else datetime.now(UTC)
            return max(_SHORTEST_LIFE, (datetime.fromisoformat(lapses) - now).total_seconds())
        except (FailedReply, ValueError, TypeError):
            return _USUAL_LIFE
