"""The pull list and the hold shelf."""

from ..model.catalog import Copy
from ..model.errors import BadInput, Refused
from ..model.patrons import name_key
from ..model.requests import LIVE, Request, State
from ..model.status import ON_LOAN, Status
from ..ports import Filling, RequestLists

NO_LISTS = "Lists of all requests need Voyager's database. Each patron's own can still be shown."
FILLED_ELSEWHERE = "Filling is recorded in Voyager's own client, or by a SIP2 check-in."
NOT_FOUND_REASONS = ("Not on the shelf", "The citation does not match", "That volume is not held")


class Pulling:
    def __init__(self, lists: RequestLists | None, filling: Filling | None) -> None:
        self._lists = lists
        self._filling = filling
        self.can_fill = filling is not None

    def everything(self) -> list[Request]:
        return self._listing().requests()

    def pull_list(self) -> list[Request]:
        """In the order that one walks the shelves."""
        return sorted(self._listing().to_pull(), key=Request.shelf_order)

    def hold_shelf(self) -> list[Request]:
        """What must be cleared away first, then by patron."""
        aside = [r for r in self.everything() if r.on_hold_shelf or r.state is State.TRANSIT]
        return sorted(aside, key=lambda r: (r.state in LIVE, name_key(r.patron.name)))

    def next_for(self, copy: Copy) -> Request | None:
        try:
            return self._lists.next_for(copy) if self._lists else None
        except BadInput:
            # With no grants on requests, the item's status still says that someone waits.
            return None

    def route(self, copy: Copy) -> Request | None:
        if not (ON_LOAN | {Status.WITHDRAWN}).isdisjoint(copy.item.statuses):
            cure = " Check it in first." * (not ON_LOAN.isdisjoint(copy.item.statuses))
            raise Refused(f"It cannot fill a request: {copy.item.status_words}.{cure}")
        return self._filler().route(copy)

    def advance(self, request: Request) -> None:
        self._filler().advance(request)

    def not_found(self, request: Request, reason: str) -> None:
        if not reason.strip():
            raise BadInput("Give a reason, so that the patron can be told.")
        self._filler().not_found(request, reason.strip()[:100])

    def _listing(self) -> RequestLists:
        if self._lists is None:
            raise Refused(NO_LISTS)
        return self._lists

    def _filler(self) -> Filling:
        if self._filling is None:
            raise Refused(FILLED_ELSEWHERE)
        return self._filling
