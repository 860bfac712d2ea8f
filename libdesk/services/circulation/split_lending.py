"""One system lends, and another beside it takes back."""

from contextlib import suppress
from dataclasses import replace

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.requests import Request, State
from libdesk.model.circulation.transactions import Result, Transaction
from libdesk.model.errors import DeskError
from libdesk.ports.loans import Circulation, ItemServer
from libdesk.ports.requests import RequestLists


class SplitLending:
    def __init__(
        self,
        lender: Circulation,
        taker: Circulation,
        lists: RequestLists | None,
        items: ItemServer | None,
    ) -> None:
        self._items = items
        self._lists = lists
        self._lender = lender
        self._taker = taker

    @property
    def can(self) -> LoanCapabilities:
        taker = self._taker.can
        return replace(
            self._lender.can,
            no_returns=taker.no_returns,
            returns_apart=True,
            backdate=taker.backdate,
            take_payments=taker.take_payments,
        )

    def check_out(self, transaction: Transaction, *, late: bool = False) -> Result:
        return self._lender.check_out(transaction, late=late)

    def check_in(self, transaction: Transaction, *, late: bool = False) -> Result:
        result = self._taker.check_in(transaction, late=late)
        if (request := result.request) is None:
            return result
        named = replace(request, pickup=self._place_name(request.pickup))
        return replace(result, request=self._with_last_day(named))

    def end_session(self) -> None:
        self._lender.end_session()
        self._taker.end_session()

    def _with_last_day(self, request: Request) -> Request:
        """Only the lender knows it, and whether it has passed."""
        if request.state is not State.READY or not (self._items and self._lists):
            return request
        with suppress(DeskError):
            title = self._items.item(request.barcode)
            hold = self._lists.next_for(next(title.located_items())) if title else None
            if hold and hold.state in (State.READY, State.EXPIRED):
                return replace(request, state=hold.state, expires=hold.expires)
        return request

    def _place_name(self, code: str) -> str:
        """The return has been made, so a name that cannot be read leaves the code."""
        with suppress(DeskError):
            if self._lists:
                return dict(self._lists.places().pickups).get(code, code)
        return code
