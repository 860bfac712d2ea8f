"""One system lends, and another beside it takes back."""

from contextlib import suppress
from dataclasses import replace

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.transactions import Result, Transaction
from libdesk.model.errors import DeskError
from libdesk.ports.loans import Circulation
from libdesk.ports.requests import RequestLists


class SplitLending:
    def __init__(self, lender: Circulation, taker: Circulation, lists: RequestLists | None) -> None:
        self._lists = lists
        self._lender = lender
        self._taker = taker

    @property
    def can(self) -> LoanCapabilities:
        taker = self._taker.can
        return replace(
            self._lender.can,
            no_returns=taker.no_returns,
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
        return replace(result, request=named)

    def end_session(self) -> None:
        self._lender.end_session()
        self._taker.end_session()

    def _place_name(self, code: str) -> str:
        """The return has been made, so a name that cannot be read leaves the code."""
        with suppress(DeskError):
            if self._lists:
                return dict(self._lists.places().pickups).get(code, code)
        return code
