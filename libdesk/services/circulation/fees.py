"""Charging, and taking or waiving what is owed."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal

from libdesk.model.circulation.actions import Charge, Settle
from libdesk.model.circulation.fees import FeeReceipt, Settlement
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused
from libdesk.model.errors import BadInput, Refused
from libdesk.model.money import NOTHING
from libdesk.ports.systems import CirculationPorts

from .loans import NOT_FROM_HERE, Circulating

LONGEST_NOTE = 200


class FeeService:
    def __init__(
        self, ports: CirculationPorts, circulating: Circulating, now: Callable[[], datetime]
    ) -> None:
        self._store = ports.loan_store
        self._server = ports.account_server
        self._circulating = circulating
        self._now = now

    def charge(self, patron: Patron, amount: Decimal, note: str) -> Decimal:
        """Gives the balance."""
        note = " ".join(note.split())
        if not 0 < len(note) <= LONGEST_NOTE:
            raise BadInput(f"Say what the charge is for, in at most {LONGEST_NOTE} characters.")
        return self._balance_after(Charge(patron.id, amount, note))

    def settle(
        self, patron: Patron, amount: Decimal, how: Settlement, fee_id: str = ""
    ) -> FeeReceipt:
        """With no `fee_id`, the oldest fees are settled first."""
        if self._server and how is Settlement.PAID and not fee_id:
            if amount <= NOTHING:
                raise RulesRefused([Reason(Code.NO_AMOUNT)])
            balance = self._server.pay(patron, amount)
        else:
            balance = self._balance_after(Settle(patron.id, amount, how, fee_id))
        return FeeReceipt(patron=patron, how=how, amount=amount, balance=balance, at=self._now())

    def _balance_after(self, action: Charge | Settle) -> Decimal:
        if not (self._store and self._circulating.can.keep_fees):
            raise Refused(NOT_FROM_HERE)
        (ruling,) = self._store.perform([action])
        if ruling.against:
            raise RulesRefused(ruling.against)
        return ruling.balance or NOTHING
