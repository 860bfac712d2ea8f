"""Placing, listing and filling requests."""

from datetime import date
from typing import Protocol

from libdesk.model.capabilities import PullingCapabilities, RequestCapabilities
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.circulation.actions import Stamp
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import (
    Cancellation,
    NewRequest,
    Request,
    RequestEdit,
    RequestOptions,
    Slot,
    Worklists,
)
from libdesk.model.circulation.transactions import Result
from libdesk.model.forms import Choice


class Requests(Protocol):
    @property
    def can(self) -> RequestCapabilities:
        """Does no I/O. It may change once the server has said what it can do."""

    def options(self, patron: Patron | None, title_id: str, item_id: str = "") -> RequestOptions:
        """`title_id` is empty for a book that could not be looked up, `item_id` for any item."""

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]: ...

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        """The free times of that day, and perhaps those of other days."""

    def place(self, request: NewRequest) -> str:
        """Returns a remark. Unreachable, unless it is OutcomeUnknown, means nothing was sent."""

    def cancel(self, request: Request) -> Cancellation | str | None:
        """A text is a remark on a request that is certainly cancelled."""


class RequestLists(Protocol):
    can: PullingCapabilities

    def requests(self, patron: Patron | None = None) -> list[Request]: ...

    def set_aside(self) -> list[Request]:
        """At least those whose item is on the hold shelf, or on its way there."""

    def to_pull(self) -> list[Request]:
        """Each with the item to fetch. No item is listed twice."""

    def next_for(self, located: LocatedItem) -> Request | None:
        """The request that this item is set aside for, or else would fill."""

    def places(self) -> RequestOptions:
        """Pickup places and request groups."""


class Fulfilment(Protocol):
    def route(self, located: LocatedItem, stamp: Stamp) -> Result:
        """The item is in hand: set it aside for the request that it fills, if there is one."""

    def set_aside(self) -> list[Request]:
        """Those whose item is on the hold shelf, or on its way there."""

    def unfillable(self) -> list[Request]:
        """Those that wait for nothing, and those set aside for a patron who cannot borrow."""

    def worklists(self) -> Worklists:
        """In no particular order."""

    def queue(self, title_id: str) -> list[Request]: ...

    def edit(self, request: Request, edit: RequestEdit) -> str:
        """Returns a remark."""

    def advance(self, request: Request, *, override: bool = False) -> Result:
        """One step without a scan: pulled, then arrived, then lent or cleared away."""

    def not_found(self, request: Request, reason: str) -> str:
        """Returns a remark."""
