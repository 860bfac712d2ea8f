"""One system lends, and another beside it takes back."""

from dataclasses import replace

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.transactions import Result, Transaction
from libdesk.ports.loans import Circulation


class SplitLending:
    def __init__(self, lender: Circulation, taker: Circulation) -> None:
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
        return self._taker.check_in(transaction, late=late)

    def end_session(self) -> None:
        self._lender.end_session()
        self._taker.end_session()
