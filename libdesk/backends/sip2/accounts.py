"""The AccountServer port over SIP2: payments, and renewals that cost or name no barcode."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from libdesk.model.circulation.accounts import Account, Loan, Renewal
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused
from libdesk.model.errors import DeskError, OutcomeUnknown, Refused
from libdesk.model.money import NOTHING, money
from libdesk.model.text import counted

from . import replies
from .client import NO_REASON, Sip2Client, accepted
from .frames import Message
from .loans import Sip2Loans
from .patrons import Sip2Patrons, owed
from .status import Service

_ANY_FEE, _CASH = "01", "00"
_USUAL_CURRENCY = "USD"
_NOT_RENEWED = "The server did not renew it, and gave no reason."


class Sip2Accounts:
    def __init__(self, client: Sip2Client, patrons: Sip2Patrons, loans: Sip2Loans) -> None:
        self._client = client
        self._patrons = patrons
        self._loans = loans

    def renew_for_fee(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        return self._loans.renew(patron, loans, accepts_fee=True)

    def renew_all(self, account: Account) -> list[Renewal]:
        client = self._client
        if not (client.dialect.renews_all and client.takes(Service.RENEW_ALL)):
            each = self._loans.renew(account.patron, account.loans)
            if account.unlisted_loans:
                rest = _unnamed(account.unlisted_loans)
                each.append(Renewal(rest, False, "The server does not list them. Give barcodes."))
            return each
        client.known_loans.clear()
        card, head = account.patron.barcode, f"65{client.stamp()}"
        reply = client.write_for(card, Service.RENEW_ALL, head, ())
        counts = {"BM": reply.fixed[1:5], "BN": reply.fixed[5:9]}
        renewals = [each for name, n in counts.items() for each in self._of(reply, name, n)]
        if not renewals:
            raise Refused(reply.message or NO_REASON)
        told = sum(max(len(reply.all(name)), _number(count)) for name, count in counts.items())
        if (untold := len(account.loans) + account.unlisted_loans - told) > 0:
            renewals.append(Renewal(_unnamed(untold), False, "The server says nothing of them."))
        return renewals

    def pay(self, patron: Patron, amount: Decimal) -> Decimal:
        client = self._client
        with client.link.lock:
            about = client.about(patron.barcode)
            before, unread = owed(about)
            if before is None:
                raise Refused(f"{unread} Take the payment in your library system's own client.")
            # Koha would take more than is owed, and keep the rest as a credit.
            if amount > before:
                raise RulesRefused([Reason(Code.MORE_THAN_OWED, amount=max(before, NOTHING))])
            currency = client.settings.currency or about.get("BH") or _USUAL_CURRENCY
            head = f"37{client.stamp()}{_ANY_FEE}{_CASH}{currency:3.3}"
            fields = [("BV", money(amount)), ("BK", uuid.uuid4().hex)]
            try:
                accepted(client.write_for(patron.barcode, Service.PAYMENT, head, fields))
            except OutcomeUnknown as error:
                if self._balance(patron) != before - amount:
                    raise OutcomeUnknown(
                        f"{error} The payment may have been recorded: {money(before)} was owed. "
                        "Look at the balance before you enter it again."
                    ) from None
            after = self._balance(patron)
        return before - amount if after is None else after

    def _balance(self, patron: Patron) -> Decimal | None:
        with suppress(DeskError):
            reply = self._client.about(patron.barcode)
            # A reply that does not know the patron has no balance either.
            if replies.patron(reply, patron.barcode, self._client.dialect):
                return owed(reply)[0]
        return None

    def _of(self, reply: Message, field: str, count: str) -> list[Renewal]:
        """The lists are optional, so what is only counted gets one line."""
        is_renewed = field == "BM"
        words = "Renewed." if is_renewed else reply.message or _NOT_RENEWED
        loans = [self._loan(entry) for entry in reply.all(field)]
        if (rest := _number(count) - len(loans)) > 0:
            loans.append(_unnamed(rest))
        return [Renewal(loan, is_renewed, words) for loan in loans]

    def _loan(self, entry: str) -> Loan:
        """They are renewed already, so a failure to describe one must not hide that."""
        with suppress(DeskError):
            return self._patrons.loan(entry)
        return Loan(entry, "", entry)


def _number(count: str) -> int:
    return int(count) if count.strip().isdecimal() else 0


def _unnamed(count: int) -> Loan:
    return Loan("", "", counted(count, "other loan"))
