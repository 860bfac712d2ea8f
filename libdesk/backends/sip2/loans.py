"""The Circulation and Renewals ports over SIP2."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.accounts import Loan, LoanStanding, Renewal
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused
from libdesk.model.circulation.transactions import Result, Transaction
from libdesk.model.errors import DeskError, Refused, ServerFault

from . import replies, returns
from .client import Sip2Client, accepted
from .frames import Message, timestamp
from .status import Service

_NO_BARCODE = "The server lists this loan without its barcode. Give that, or renew all."


class Sip2Loans:
    def __init__(self, client: Sip2Client) -> None:
        self._client = client

    @property
    def can(self) -> LoanCapabilities:
        takes = self._client.takes
        return LoanCapabilities(
            lend=takes(Service.CHECK_OUT) or takes(Service.CHECK_IN),
            renew=takes(Service.RENEW),
            take_payments=takes(Service.PAYMENT),
            works_offline=True,
            knows_unlisted_items=True,
        )

    def check_out(self, transaction: Transaction, *, late: bool = False) -> Result:
        # "N" asks the server not to treat a second checkout as a renewal. Some servers hang up on
        # a blank due date, so there always is one; it counts only when late.
        due = transaction.due or transaction.at
        head = f"11N{_no_block(late)}{timestamp(transaction.at)}{timestamp(due)}"
        card, barcode = transaction.patron.barcode, transaction.barcode
        return self._lend(card, barcode, Service.CHECK_OUT, head, transaction.accepts_fee)

    def check_in(self, transaction: Transaction, *, late: bool = False) -> Result:
        client, barcode = self._client, transaction.barcode
        head = f"09{_no_block(late)}{client.stamp()}{timestamp(transaction.at)}"
        place = ("AP", client.settings.location)
        fields = [place, client.institution, ("AB", barcode), client.terminal()]
        client.known_loans.pop(barcode, None)
        with client.link.lock:
            client.link.ready()
            client.require(Service.CHECK_IN)
            reply = client.link.write(head, fields, "10")
        return returns.outcome(reply, barcode, client.dialect, client.item_now)

    def renew(
        self, patron: Patron, loans: Sequence[Loan], *, accepts_fee: bool = False
    ) -> list[Renewal]:
        return [self._renew(patron, loan, accepts_fee) for loan in loans]

    def end_session(self) -> None:
        client = self._client
        with client.link.lock, suppress(DeskError):
            client.known_loans.clear()
            card, client.link.patron = client.link.patron, ""
            if card and client.takes(Service.END_SESSION):
                fields = [client.institution, ("AA", card), client.terminal()]
                client.link.write(f"35{client.stamp()}", fields, "36")

    def _renew(self, patron: Patron, loan: Loan, accepts_fee: bool) -> Renewal:
        if not loan.barcode:
            return Renewal(loan, renewed=False, message=_NO_BARCODE)
        head = f"29NN{self._client.stamp()}{self._client.stamp()}"
        try:
            result = self._lend(patron.barcode, loan.barcode, Service.RENEW, head, accepts_fee)
        except (Refused, ServerFault) as error:
            reasons = error.reasons if isinstance(error, RulesRefused) else ()
            return Renewal(loan, renewed=False, message=str(error), reasons=reasons)
        loan = replace(
            loan,
            title=result.title or loan.title,
            due=result.due,
            due_text=result.due_text,
            standing=LoanStanding.ON_LOAN,
        )
        return Renewal(loan, True, result.message or "Renewed.", result.notes)

    def _lend(
        self, card: str, barcode: str, service: Service, head: str, accepts_fee: bool
    ) -> Result:
        self._client.known_loans.pop(barcode, None)
        fields = [("AB", barcode), ("BO", "Y")] if accepts_fee else [("AB", barcode)]
        reply = self._client.write_for(card, service, head, fields)
        if not (reply.ok or accepts_fee):
            _ask_for_any_fee(reply)
        return replies.lent(accepted(reply), self._client.zone)


def _ask_for_any_fee(refusal: Message) -> None:
    """Its message may be about the fee or about something else. Trying again will show."""
    if fee := replies.fee(refusal, Code.FEE_TO_ACCEPT):
        said = Reason(Code.SERVER_REFUSES, may_override=True, text=refusal.message)
        raise RulesRefused([fee, said] if refusal.message else [fee])


def _no_block(late: bool) -> str:
    """The server is asked not to refuse what was done while it was away."""
    return "Y" if late else "N"
