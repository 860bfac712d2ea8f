"""Lending, taking back and in-house use, on the local library or through a server."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.catalog import barcodes
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.circulation.accounts import Loan
from libdesk.model.circulation.events import Event
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.policy import Policy
from libdesk.model.circulation.reasons import RulesRefused
from libdesk.model.circulation.transactions import Result, Step, Transaction
from libdesk.model.errors import Refused
from libdesk.model.outbox import Delivery, Fate
from libdesk.model.scans import Scan
from libdesk.model.text import joined
from libdesk.ports.systems import CirculationPorts
from libdesk.services.outbox.sender import SENT_LATER
from libdesk.services.outbox.transactions import TransactionSender

NO_CIRCULATION = (
    "Lending and taking back need a system that lends, such as [sip2], in the settings."
)
NOT_FROM_HERE = "libdesk cannot do that in this system. Use your system's own client."
MOST_EVENTS = 1000
_A_SECOND_SCAN = timedelta(seconds=30)


class Circulating:
    def __init__(
        self,
        ports: CirculationPorts,
        sender: TransactionSender | None,
        policy: Callable[[], Policy],
        now: Callable[[], datetime],
    ) -> None:
        """`sender` is for a system that works offline."""
        self._system = ports.loans
        self._renewals = ports.renewals
        self._loan_store = ports.loan_store
        self._sender = sender
        self._policy = policy
        self._now = now
        self._last: tuple[tuple[object, ...], datetime, Result] | None = None

    @property
    def can(self) -> LoanCapabilities:
        """As far as a server has told yet."""
        can = self._system.can if self._system else LoanCapabilities()
        # One system may lend while another renews.
        renew = bool(self._renewals and self._renewals.can.renew)
        return can if can.renew is renew else replace(can, renew=renew)

    @property
    def is_offline(self) -> bool:
        return self.is_away(Step.CHECK_OUT)

    def is_away(self, step: Step) -> bool:
        """Whether the server for this step was out of reach at the last try."""
        return bool(self._sender and self._sender.is_away(step))

    def act(
        self,
        kind: Step,
        scan: Scan,
        located: LocatedItem | None,
        patron: Patron,
        *,
        override: bool = False,
        on_behalf: bool = False,
        accepts_fee: bool = False,
    ) -> Result:
        """`located` is None for a barcode that only the server may know. Raises Refused."""
        if not (self._system and self.can.lend):
            raise Refused(NO_CIRCULATION)
        if kind is Step.CHECK_IN and self.can.no_returns:
            raise Refused(self.can.no_returns)
        if (scan.due or on_behalf or scan.forgives) and not self.can.change_loans:
            raise Refused(NOT_FROM_HERE)
        barcode = (located and located.item.barcode) or barcodes.bare(scan.barcode)
        transaction = Transaction(
            kind,
            Patron(patron.id, patron.barcode),
            barcode,
            scan.at,
            key=scan.key,
            run=scan.run,
            is_late=scan.is_late,
            backdated=self._backdated(scan),
            title=located.title.title if located else barcode,
            item_id=located.item.id if located else "",
            override=override and self.can.override,
            given_due=scan.due if kind is Step.CHECK_OUT else None,
            on_behalf=on_behalf,
            forgives=scan.forgives,
            earlier=scan.earlier,
            accepts_fee=accepts_fee,
        )
        if self._sender is None:
            act = self._system.check_out if kind is Step.CHECK_OUT else self._system.check_in
            return act(transaction)
        transaction = replace(
            transaction, at=transaction.backdated or scan.at, backdated=None, earlier=None
        )
        # A server might renew on a second checkout, or forget the hold on a second check-in.
        same = (kind, barcode, patron.barcode)
        if self._last and self._last[0] == same and abs(scan.at - self._last[1]) < _A_SECOND_SCAN:
            return self._last[2]
        if earlier := self._sender.waiting(transaction):
            return Result("It was scanned before.", due=earlier.due, is_queued=True)
        if kind is Step.CHECK_OUT:
            policy = self._policy()
            terms = policy.terms(located.item.type if located else None, patron.group)
            due = policy.due(transaction.at, terms.days, terms.hours)
            transaction = replace(transaction, due=due)
        self._last = None
        result = self._through(self._sender, transaction)
        if kind is Step.CHECK_OUT or result.route or result.is_queued:
            self._last = (same, scan.at, result)
        return result

    def count_use(self, located: LocatedItem, scan: Scan) -> int | None:
        """None if the system does not count uses. The desk's history is then the only record."""
        if self._loan_store and self.can.count_uses:
            return self._loan_store.count_use(located.item.id, scan.stamp)
        return None

    def has_answered(self, key: str) -> bool:
        """Whether the action with this key was done or refused, so that asking again is safe."""
        if self._sender:
            return self._sender.fate(key) is not Fate.NOT_DONE
        return bool(self._loan_store and self._loan_store.has_answered(key))

    def undo(self) -> list[list[Event]]:
        """The events of each action that it undid, newest first."""
        if not (self._loan_store and self.can.undo):
            raise Refused(NOT_FROM_HERE)
        return self._loan_store.undo()

    def overdue(self) -> list[tuple[Patron, Loan]]:
        if not (self._loan_store and self.can.list_overdue):
            raise Refused(NOT_FROM_HERE)
        return self._loan_store.overdue()

    def events(self, item_id: str | None = None, last: int = MOST_EVENTS) -> list[Event]:
        if not (self._loan_store and self.can.has_history):
            raise Refused(NOT_FROM_HERE)
        return self._loan_store.events(item_id, last)

    def end_session(self) -> None:
        self._last = None
        if self._system and not self.is_away(Step.CHECK_IN):
            self._system.end_session()

    def forget_last_action(self) -> None:
        """What is kept for undo is all that still links a returned book to its borrower."""
        if self._loan_store and self.can.undo:
            self._loan_store.forget_last_action()

    def _backdated(self, scan: Scan) -> datetime | None:
        returned: date | None = scan.backdate
        if returned is None or returned == scan.at.date():
            return None
        if not self.can.backdate:
            raise Refused("This system dates a return when it gets it. Leave the date out.")
        if returned > scan.at.date():
            raise Refused("A return cannot be dated in the future. Change the date.")
        return self._policy().local(datetime.combine(returned, time(23, 59)))

    def _through(self, sender: TransactionSender, transaction: Transaction) -> Result:
        entry = sender.post(transaction)
        # While the server is away nobody waits for it: the outbox is tried in the background.
        entry = sender.leave(entry) if sender.is_away(transaction.kind) else sender.result(entry)
        if entry.state is Delivery.REFUSED:
            reasons = entry.result.notes if entry.result else ()
            raise RulesRefused(reasons) if reasons else Refused(entry.message)
        if entry.state in (Delivery.QUEUED, Delivery.UNKNOWN):
            is_apart = transaction.kind is Step.CHECK_IN and self.can.returns_apart
            later = joined(SENT_LATER, "" if is_apart else self.can.offline_remark)
            message = later if entry.state is Delivery.QUEUED else entry.message
            return Result(message, due=transaction.due, is_queued=True)
        return entry.result or Result(entry.message)
