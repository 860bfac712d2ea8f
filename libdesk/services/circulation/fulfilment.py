"""The pull list and the hold shelf."""

from libdesk.model.capabilities import PullingCapabilities
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.circulation.actions import Stamp
from libdesk.model.circulation.patrons import name_key
from libdesk.model.circulation.requests import LIVE, Request, RequestEdit, State, Worklists
from libdesk.model.circulation.transactions import Result
from libdesk.model.errors import BadInput, NotPermitted, Refused, ServerFault
from libdesk.model.forms import Choice
from libdesk.ports.requests import Fulfilment, RequestLists

NO_LISTS = "This system cannot list all requests. Each patron's own can still be shown."
NOT_FOUND_REASONS = ("Not on the shelf", "The citation does not match", "That volume is not held")


class Pulling:
    def __init__(self, lists: RequestLists | None, fulfilment: Fulfilment | None) -> None:
        self._lists = lists
        self._fulfilment = fulfilment
        self.can = lists.can if lists else PullingCapabilities()

    def everything(self) -> list[Request]:
        return self._listing().requests()

    def pull_list(self) -> list[Request]:
        """In the order that one walks the shelves."""
        if not (self._lists and self.can.has_pull_list):
            raise Refused(NO_LISTS)
        return sorted(self._lists.to_pull(), key=Request.shelf_order)

    def with_slips(self) -> list[Request]:
        """Every request that a slip can be printed for."""
        return self.pull_list() + (self.everything() if self.can.list_all else [])

    def hold_shelf(self) -> list[Request]:
        if self._fulfilment:
            return _set_aside(self._fulfilment.set_aside())
        return _set_aside(self._listing().set_aside())

    def worklists(self) -> Worklists:
        if not self._fulfilment:
            return Worklists(
                self.pull_list(), self.hold_shelf() if self.can.list_all else [], [], []
            )
        lists = self._fulfilment.worklists()
        return lists._replace(
            to_pull=sorted(lists.to_pull, key=Request.shelf_order),
            hold_shelf=_set_aside(lists.hold_shelf),
            waiting=sorted(lists.waiting, key=lambda r: (name_key(r.title), r.title_id)),
        )

    def next_for(self, located: LocatedItem) -> Request | None:
        try:
            return self._lists.next_for(located) if self._lists else None
        except (BadInput, ServerFault, NotPermitted):
            # If the requests cannot be read, the item's status still says that someone waits.
            return None

    def unfillable(self) -> list[Request]:
        return self._fulfilment.unfillable() if self._fulfilment and self.can.fill else []

    def route(self, located: LocatedItem, stamp: Stamp) -> Result:
        return self._filler().route(located, stamp)

    def queue(self, title_id: str) -> list[Request]:
        return self._filler().queue(title_id)

    def pickups(self) -> tuple[Choice, ...]:
        return self._listing().places().pickups

    def edit(self, request: Request, edit: RequestEdit) -> str:
        if edit == RequestEdit():
            raise BadInput("Give a pickup place, a date or a position to change.")
        if edit.position is not None and edit.position < 1:
            raise BadInput("The first position in a queue is 1.")
        return self._filler().edit(request, edit)

    def advance(self, request: Request, *, override: bool = False) -> Result:
        """Collecting lends the item. Clearing it away passes it to whoever is next."""
        return self._filler().advance(request, override=override)

    def not_found(self, request: Request, reason: str) -> str:
        if not reason.strip():
            raise BadInput("Give a reason, so that the patron can be told.")
        return self._filler().not_found(request, reason.strip()[:100])

    def _listing(self) -> RequestLists:
        if not (self._lists and self.can.list_all):
            raise Refused(self.can.pull_list_only or NO_LISTS)
        return self._lists

    def _filler(self) -> Fulfilment:
        if not (self._fulfilment and self.can.fill):
            raise Refused(self.can.filled_elsewhere)
        return self._fulfilment


def _set_aside(requests: list[Request]) -> list[Request]:
    """What must be cleared away first, then by patron."""
    aside = [r for r in requests if r.on_hold_shelf or r.state is State.TRANSIT]
    return sorted(aside, key=lambda r: (r.state in LIVE, name_key(r.patron.name)))
