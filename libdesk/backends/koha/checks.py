"""What the doctor asks of Koha: the login, this desk's library, and each permission."""

from collections.abc import Callable, Iterator
from functools import partial

from libdesk.model.checks import Check
from libdesk.model.errors import BadInput, NotPermitted, ServerFault
from libdesk.model.text import counted

from . import failures
from .client import KohaClient
from .codes import KohaTables
from .patrons import KohaPatrons

_NOBODY = 0
_ANY_LIBRARY = "borrowers: view_borrower_infos_from_any_libraries"
_RETURNS = "Returns and payments need a [sip2] section beside [koha]."


class KohaChecks:
    def __init__(self, client: KohaClient, tables: KohaTables, patrons: KohaPatrons) -> None:
        self._client = client
        self._tables = tables
        self._patrons = patrons

    def checks(self) -> Iterator[Check]:
        client = self._client
        login = Check.of("Koha", self._login)
        yield login
        if not (login.ok or isinstance(login.error, NotPermitted)):
            return
        if login.ok:
            yield Check.of("Koha library", self._library)
        # Koha checks the permission before it looks for the record.
        attempts: dict[str, Callable[[], object]] = {
            "patrons": partial(client.among, "patrons", "patron_id", [_NOBODY]),
            "fees": partial(client.record, f"patrons/{_NOBODY}/account"),
            "loans": partial(client.record, f"checkouts/{_NOBODY}/allows_renewal"),
            "lists of holds": partial(client.among, "holds", "hold_id", [_NOBODY]),
            "new holds": self._place_nothing,
        }
        found = {n: Check.of(f"Koha {n}", partial(_permitted, x)) for n, x in attempts.items()}
        yield from found.values()
        if login.ok and found["patrons"].ok and found["lists of holds"].ok:
            yield Check.of("Koha patrons of other libraries", self._other_patrons)
        yield Check("Koha returns", _RETURNS)

    def _login(self) -> str:
        libraries = counted(len(self._tables.choices("library")), "library", "libraries")
        return f"{self._client.server} accepts the key, and has {libraries}."

    def _library(self) -> str:
        client, known = self._client, dict(self._tables.choices("library"))
        if client.library not in known:
            listed = ", ".join(f"{code} ({name})" for code, name in known.items())
            raise BadInput(f"Koha has no library “{client.library}”. Use one of: {listed}.")
        reply = client.read("libraries", params={"_per_page": 1}, headers=client.at_this_library)
        failures.raise_unless_admitted(reply, client.server)
        return f"This desk lends at {known[client.library]}."

    def _place_nothing(self) -> None:
        """No read needs this permission. A hold for nobody, on no title, is always refused."""
        body = {"patron_id": _NOBODY, "pickup_library_id": self._client.library}
        reply = self._client.write("POST", "holds", json=body)
        failures.raise_unless_admitted(reply, self._client.server)
        if reply.status not in (400, 404):
            raise ServerFault(f"{self._client.server} says “{failures.said(reply)}”.")

    def _other_patrons(self) -> str:
        """Koha does not refuse: it answers as if they did not exist."""
        client = self._client
        wanted = {hold["patron_id"].text for hold in client.page("holds")}
        if wanted - set(self._patrons.with_ids(wanted)):
            raise NotPermitted(
                "Koha hides some patrons from this account, so their cards are not known here. "
                f"Ask Koha's administrator for the permission {_ANY_LIBRARY}."
            )
        if client.page("patrons", {"me.library_id": {"!=": client.library}}, size=1):
            return "They can be found."
        return f"None were found. If there are some, ask for the permission {_ANY_LIBRARY}."


def _permitted(attempt: Callable[[], object]) -> str:
    attempt()
    return "Permitted."
