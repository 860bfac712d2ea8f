"""One patron's calls to vxws, on one cookie."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Self

from libdesk.backends.transport import FailedReply, Response, Transport
from libdesk.formats import xml
from libdesk.model.circulation.patrons import Credentials, Patron
from libdesk.model.errors import DeskError, Refused, ServerFault, Unreachable

from . import envelope, outcomes, replies
from .elements import first_text
from .envelope import Values

_XML = {"Content-Type": "text/xml; charset=UTF-8"}
_USUAL_DATABASE_CODE = "LOCAL"
_NO_DATABASE = ("INIT_FAILURE", "DB_ERROR")


@dataclass(slots=True)
class Site:
    home_id: str
    database_code: str = ""
    """What the site calls its own database. Empty until a patron's login has been read."""


class Conversation:
    """Voyager keeps a client object for each session, so the session is freed on leaving."""

    def __init__(self, transport: Transport, site: Site, patron: Patron) -> None:
        self._transport = transport
        self._site = site
        self._session = transport.conversation()
        self._patron = patron
        self._who = envelope.credentials_of(patron)
        self.home_id = patron.home_id or site.home_id

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        with self._session, suppress(DeskError):
            if self._session.cookies:
                self._transport.write(self._session, "POST", "SessionCleanupService")

    def authenticate(self, who: Credentials | None = None) -> Patron:
        body = envelope.service_call(who or self._who, self.home_id)
        root = self._read("POST", "AuthenticatePatronService", data=body, headers=_XML)
        patron = replies.patron(root)
        if patron is None:
            unknown = "Voyager knows no patron with that number and last name. Check both."
            raise Refused(outcomes.quoting(unknown, outcomes.words(root)))
        if not self._site.database_code and patron.home_id in ("", self._site.home_id):
            self._site.database_code = replies.database_code(root) or _USUAL_DATABASE_CODE
        return patron

    def database_code(self) -> str:
        """A request needs no login, so one that fails does not stop it."""
        if not self._site.database_code:
            with suppress(Refused, ServerFault):
                self.authenticate()
        return self._site.database_code or _USUAL_DATABASE_CODE

    def account(self) -> xml.Element:
        patron = {"patronId": self._patron.id, "patronHomeUbId": self.home_id}
        root = self._read("GET", "MyAccountService", params=patron)
        if root.find("{*}serviceData") is None:
            raise Refused(outcomes.complaint(root) or "Voyager did not give the patron's account.")
        return root

    def ask(self, service: str, **parameters: str) -> xml.Element:
        return self._read("POST", service, data=self._body(parameters), headers=_XML)

    def send(
        self,
        service: str,
        parameters: Values | None = None,
        defined: Iterable[tuple[str, Values]] = (),
    ) -> Response:
        body = self._body(parameters, defined)
        return self._transport.write(self._session, "POST", service, data=body, headers=_XML)

    def put(self, path: str, body: bytes) -> Response:
        patron = {"patron": self._patron.id, "patron_homedb": self.home_id}
        return self._transport.write(
            self._session, "PUT", path, params=patron, data=body, headers=_XML
        )

    def _body(self, parameters: Values | None, defined: Iterable[tuple[str, Values]] = ()) -> bytes:
        return envelope.service_call(self._who, self.home_id, self._patron.id, parameters, defined)

    def _read(self, method: str, service: str, **options: object) -> xml.Element:
        server = self._transport.server
        with self._transport.telling_faults("this request", partial(database_key, self._transport)):
            reply = self._transport.ask(self._session, method, service, **options)
            if reply.status != 200:
                raise Refused(
                    f"{server} does not offer {service} (HTTP {reply.status}). Check url in [vxws]."
                )
            if (root := outcomes.document(reply)) is None:
                raise Unreachable(f"{server} sent something that is not a vxws reply.")
            if said := outcomes.fault(root):
                raise FailedReply(outcomes.quoting(f"{server} is failing.", said), said)
        return root


def database_key(transport: Transport) -> str:
    """Concerns no patron. Empty if dbInfo is not there, as before Voyager 8.2."""
    reply = transport.read("dbInfo", {"option": "dbinfo"})
    try:
        root = xml.parse(reply.body.decode(errors="replace"))
    except ValueError:
        return ""
    if first_text(root, "reply-code") in _NO_DATABASE:
        trouble = f"{transport.server} cannot reach its database."
        raise Unreachable(outcomes.quoting(trouble, first_text(root, "reply-text")))
    return first_text(root, "dbKey") if reply.status == 200 else ""
