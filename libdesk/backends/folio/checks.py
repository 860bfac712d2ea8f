"""The doctor's checks: the login, this desk's service point, and each permission."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from libdesk.model.checks import Check
from libdesk.model.errors import BadInput, NotPermitted, ServerFault
from libdesk.model.text import joined

from . import endpoints as e
from .client import FolioClient
from .endpoints import FolioEndpoint
from .tables import FolioTables

READS = (
    e.ITEMS, e.HOLDING_ITEMS, e.HOLDINGS, e.INSTANCE, e.SEARCH, e.SERVICE_POINTS, e.USERS, e.FEES,
    e.MANUAL_BLOCKS, e.AUTOMATED_BLOCKS, e.LOANS, e.REQUESTS, e.REQUEST, e.ALLOWED_POINTS,
    e.CANCELLATION_REASONS, e.PICK_SLIPS, e.CLEARANCE,
)  # fmt: skip
WRITES = (e.CHECK_OUT, e.CHECK_IN, e.RENEW, e.PLACE, e.CANCEL)
OPTIONAL_READS = (e.MARC, e.LOCATIONS, e.GROUPS, e.ITEM)
OPTIONAL_WRITES = (
    e.END_SESSION,
    *(
        FolioEndpoint("", f"circulation.override-{block}-block.post", f"overriding {what}")
        for block, what in (
            ("patron", "a patron's block"),
            ("item-limit", "a loan limit"),
            ("item-not-loanable", "“not for loan”"),
            ("renewal", "a refused renewal"),
        )
    ),
)
_NOBODY = "00000000-0000-4000-8000-000000000000"


class FolioChecks:
    def __init__(self, client: FolioClient, tables: FolioTables) -> None:
        self._client = client
        self._tables = tables

    def checks(self) -> Iterator[Check]:
        yield (login := Check.of("FOLIO login", self._log_in))
        if login.ok:
            yield Check.of("FOLIO service point", self._service_point)
            yield Check.of("FOLIO permissions to read", self._reading)
            yield Check.of("FOLIO permissions to write", self._writing)
            yield Check.of("FOLIO optional permissions", self._optional)

    def _log_in(self) -> str:
        self._client.login.forget_refusal()
        self._client.log_in()
        return f"Logged in to {self._client.server}."

    def _service_point(self) -> str:
        here = self._tables.here()
        no_pickup = "" if here.is_pickup else "Requests cannot be collected there."
        return joined(f"This desk is {here.name} ({here.code}).", no_pickup)

    def _reading(self) -> str:
        _require(self._forbidden(READS))
        return f"The user has all {len(READS)}."

    def _writing(self) -> str:
        """A write cannot be tried, so FOLIO is asked what the user may do."""
        if (lacking := self._not_granted(WRITES)) is None:
            return "They were not checked, since FOLIO does not list the user's permissions."
        _require(lacking)
        return f"The user has all {len(WRITES)}."

    def _optional(self) -> str:
        unwritable = self._not_granted(OPTIONAL_WRITES)
        if lacking := self._forbidden(OPTIONAL_READS) + (unwritable or []):
            return f"The desk works without these, which the user lacks: {_named(lacking)}."
        return "The user has all of them." if unwritable == [] else "The user has those to read."

    def _forbidden(self, endpoints: Iterable[FolioEndpoint]) -> list[FolioEndpoint]:
        """The gateway checks the permission before a module finds that there is no such record."""
        reads = {each: self._client.start(self._status, each) for each in endpoints}
        return [each for each, read in reads.items() if read.result() == 403]

    def _status(self, endpoint: FolioEndpoint) -> int:
        index = "holdingsRecordId" if endpoint is e.HOLDING_ITEMS else "id"
        is_list = endpoint.key and "{}" not in endpoint.path
        params = {"query": f"{index}=={_NOBODY}", "limit": 1} if is_list else {}
        path = endpoint.path.format(_NOBODY)
        # A module may fail on a record that is not there, but then the call was let through.
        return self._client.read(path, params=params, is_answer=lambda r: r.status == 500).status

    def _not_granted(self, endpoints: Iterable[FolioEndpoint]) -> list[FolioEndpoint] | None:
        for own in e.OWN_PERMISSIONS:
            with suppress(NotPermitted, ServerFault):
                rows = self._client.record(own, expandPermissions="true")["permissions"]
                names = {x["permissionName"].text or x.text for x in rows["permissions"].rows}
                if names:
                    # Older releases name the overrides without ".post".
                    names |= {f"{name}.post" for name in names}
                    return [each for each in endpoints if each.permission not in names]
        return None


def _require(lacking: list[FolioEndpoint]) -> None:
    if lacking:
        raise BadInput(f"Ask FOLIO's administrator for these permissions: {_named(lacking)}.")


def _named(endpoints: Iterable[FolioEndpoint]) -> str:
    return ", ".join(f"{each.permission} (for {each.what})" for each in endpoints)
