"""Loans and returns on their way to a server, in the order that they happened."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from libdesk.model.catalog.records import Item
from libdesk.model.catalog.statuses import ON_LOAN, Status
from libdesk.model.circulation.reasons import (
    Code,
    Reason,
    RulesRefused,
    asks_for_fee,
    can_be_overridden,
)
from libdesk.model.circulation.requests import NewRequest
from libdesk.model.circulation.transactions import Result, Route, Step, Transaction
from libdesk.model.errors import DeskError, NotPermitted, Refused, ServerFault
from libdesk.model.outbox import Delivery, Fate, OutboxEntry
from libdesk.model.runs import Program
from libdesk.model.text import joined, moment
from libdesk.ports.loans import Circulation, ItemServer, LoanDates
from libdesk.ports.workstation import Outbox, Runs

from .sender import MAIN_SERVER, MOST_TRIES, SEND_OR_REMOVE, EntryChanged, Sender, for_staff

# After this long, a book's status may show what another desk did since.
_STATUS_TELLS_FOR = timedelta(hours=1)
# Someone has dealt with the book in a way that a replay would undo.
_OVERTAKES = {
    Step.CHECK_OUT: ON_LOAN
    | {Status.IN_TRANSIT, Status.CLAIMS_RETURNED, Status.LOST_LIBRARY_APPLIED},
    Step.CHECK_IN: frozenset({Status.ON_HOLD}),
}
_RETURNS_SERVER = "returns"
_FEE_UNSEEN = "The answer was lost: look at the account for its fee."
_TELL_THEM = "Tell the patron, or change the loan in your library system."
_REPEATED = {
    Delivery.PLACED: "It was done before, and was not sent again.",
    Delivery.REFUSED: "It was refused before, and was not sent again. Scan it anew to try again.",
}


class TransactionSender(Sender):
    def __init__(
        self,
        outbox: Outbox,
        runs: Runs,
        system: Circulation,
        items: ItemServer,
        loan_dates: LoanDates | None,
        *,
        now: Callable[[], datetime],
        timeout: float,
    ) -> None:
        super().__init__(outbox, runs, now, timeout)
        self._system = system
        self._items = items
        self._loan_dates = loan_dates
        self._lent_late: set[str] = set()
        """Barcodes whose return waits behind a loan just sent, which may be dated on arrival."""

    def fate(self, key: str) -> Fate:
        """Asks no server. An entry that did not arrive, and was not promised, is withdrawn."""
        with self._outbox.together():
            entry = self._outbox.find(key)
            if entry is None:
                if first := self._outbox.first_answer(key):
                    return Fate.DONE if first[0] is Delivery.PLACED else Fate.REFUSED
                return Fate.NOT_DONE
            if self._is_void(entry):
                self._outbox.withdraw(entry)
                return Fate.NOT_DONE
            return Fate.DONE if entry.state is Delivery.FLAGGED else Fate.IN_OUTBOX

    def is_away(self, step: Step) -> bool:
        return bool(self.trouble_with(self._server_for(step)))

    def waiting(self, transaction: Transaction) -> Transaction | None:
        """The same from an earlier scan, if it is the book's last promise and cannot go now."""
        entries = reversed(self.entries())
        last = next((each for each in entries if _holds_up(each, transaction)), None)
        if last is None or last.is_private or last.needs_staff:
            return None
        if last.state is Delivery.QUEUED and not self.trouble:
            return None
        earlier = _transaction(last)
        is_same = earlier.kind is transaction.kind
        return earlier if is_same and earlier.patron.barcode == transaction.patron.barcode else None

    def _server_of(self, entry: OutboxEntry) -> str:
        return self._server_for(_transaction(entry).kind)

    def _server_for(self, step: Step) -> str:
        is_apart = step is Step.CHECK_IN and self._system.can.returns_apart
        return _RETURNS_SERVER if is_apart else MAIN_SERVER

    def _fingerprint(self, content: NewRequest | Transaction) -> str:
        assert isinstance(content, Transaction)
        return content.key

    def _admit(self, new: OutboxEntry, twin: OutboxEntry | None) -> OutboxEntry | None:
        transaction = _transaction(new)
        if first := self._outbox.first_answer(transaction.key):
            state, result = first
            message = _REPEATED[state]
            result = replace(result, message=message)
            return replace(new, state=state, message=message, result=result)
        if twin and not twin.is_open:
            return replace(twin, id=0)
        is_told = twin and not twin.is_private
        if transaction.is_late and not is_told and (when := self._overtaken(transaction)):
            raise RulesRefused([Reason(Code.OVERTAKEN, when=when)])
        return None

    def _overtaken(self, late: Transaction) -> datetime | None:
        """When another run last sent or queued something for the book, if that was since."""
        times = [self._outbox.last_done(late.barcode, not_by=late.run)]
        for entry in self._outbox.entries():
            other = _transaction(entry)
            if other.barcode == late.barcode and other.run != late.run and not self._is_void(entry):
                times.append(entry.created)
        return max((when for when in times if when and when >= late.at), default=None)

    def _holds_up(self, earlier: OutboxEntry, entry: OutboxEntry) -> bool:
        return _holds_up(earlier, _transaction(entry))

    def _held_up(self, entry: OutboxEntry) -> OutboxEntry:
        # To queue a loan while the server is there would take it past the server's rules.
        if _transaction(entry).kind is Step.CHECK_OUT and entry.state is Delivery.QUEUED:
            raise Refused(
                "An earlier loan or return of this book is not settled yet. "
                "Look in the Outbox, then scan it again."
            )
        return super()._held_up(entry)

    def _never_sent(self, entry: OutboxEntry) -> None:
        """Its scan, which has no answer, is what staff are shown."""
        if not self._outbox.withdraw(entry):
            raise EntryChanged

    def _prepare(self, entry: OutboxEntry) -> OutboxEntry:
        """The server judges a live one itself. A replay would be forced on it."""
        transaction = _transaction(entry)
        if entry.is_private or entry.is_overtaken:
            return entry
        try:
            item = self._item(transaction)
        except (ServerFault, NotPermitted):
            if entry.is_approved:
                return entry
            raise
        if not entry.is_approved and (doubt := self._doubt_about(entry, item)):
            message = f"{doubt} It was not sent. {SEND_OR_REMOVE}"
            return replace(entry, needs_staff=True, message=message)
        if item is None or _OVERTAKES[transaction.kind].isdisjoint(item.statuses):
            return entry
        shown = f"as “{item.status_words}”"
        if transaction.kind is Step.CHECK_OUT and not ON_LOAN.isdisjoint(item.statuses):
            is_theirs = self._items.has_loan(transaction.patron.barcode, transaction.barcode)
            if is_theirs:
                return self._lent(
                    entry,
                    Result("This patron has it already.", due=item.due, due_text=item.due_text),
                )
            shown = "on loan to someone else" if is_theirs is False else "on loan, perhaps to them"
        message = f"The server now shows it {shown}, so it was not sent. {SEND_OR_REMOVE}"
        return replace(entry, needs_staff=True, is_overtaken=True, message=message)

    def _doubt_about(self, entry: OutboxEntry, item: Item | None) -> str:
        transaction = _transaction(entry)
        if transaction.kind is Step.CHECK_OUT:
            stray = self._stray_before(entry)
            return stray and f"{stray} was scanned before it, and may have been another's card."
        if item and not ON_LOAN.isdisjoint(item.statuses) and self._is_lent_since(transaction):
            return "It has been lent again since it came back."
        return ""

    def _stray_before(self, entry: OutboxEntry) -> str:
        """What the window took for one of this patron's books, though no item has it."""
        loan = _transaction(entry)
        if Program.of(loan.run) is not Program.WINDOW:
            return ""
        refused = (x for x in self._outbox.entries() if x.state is Delivery.REFUSED)
        for other in (_transaction(each) for each in refused if each.id < entry.id):
            is_same_session = (other.run, other.patron.barcode) == (loan.run, loan.patron.barcode)
            if is_same_session and self._item(other) is None:
                return other.barcode
        return ""

    def _is_lent_since(self, returned: Transaction) -> bool:
        if self._loan_dates is None or returned.barcode in self._lent_late:
            return False
        lent = self._loan_dates.lent_at(returned.barcode)
        return isinstance(lent, datetime) and lent.timestamp() > returned.at.timestamp()

    def _deliver(self, entry: OutboxEntry) -> OutboxEntry:
        transaction = _transaction(entry)
        is_loan = transaction.kind is Step.CHECK_OUT
        act = self._system.check_out if is_loan else self._system.check_in
        try:
            result = act(transaction, late=entry.is_promised)
        except Refused as error:
            return _refused(entry, error)
        entry = replace(
            entry, content=replace(transaction, title=result.title or transaction.title)
        )
        if is_loan:
            return self._lent(entry, self._with_due(transaction, result), said=result.message)
        self._lent_late.discard(transaction.barcode)
        entry = _placed(entry, result)
        if entry.is_private or result.route is Route.SHELVE:
            return entry
        return _flagged(entry, joined(_where(result), result.message))

    def _lent(self, entry: OutboxEntry, result: Result, said: str = "") -> OutboxEntry:
        """A patron who left with a receipt must hear of anything that the server did otherwise.

        `said` is the server's own remark, such as that the book was another patron's hold.
        """
        placed, loan = _placed(entry, result), _transaction(entry)
        if not entry.is_promised:
            return placed
        if is_back := self._is_back(entry):
            self._lent_late.add(loan.barcode)
        news = [f"The server says “{said.rstrip('.')}”."] if said else []
        if result.is_renewal:
            news.append("They had it already, so the server counted a renewal.")
        if loan.due and moment(loan.due) != result.due_words and not is_back:
            has = f"has {result.due_words}" if result.due_words else "gave no due date"
            news.append(f"The patron was told {moment(loan.due)}, but the server {has}.")
        if not news:
            return placed
        return _flagged(placed, joined(f"{loan.barcode} is lent.", *news, _TELL_THEM))

    def _is_back(self, loan: OutboxEntry) -> bool:
        """Its return waits behind it, so its due date no longer matters."""
        later = (each for each in self._outbox.entries() if each.id > loan.id)
        returns = (x for x in later if x.content.kind is Step.CHECK_IN and x.is_promised)
        return any(_holds_up(each, _transaction(loan)) for each in returns)

    def _with_due(self, loan: Transaction, result: Result) -> Result:
        """Koha gives no due date for an offline loan, and does not keep the receipt's."""
        with suppress(DeskError):
            if not result.due_words and (item := self._item(loan)):
                return replace(result, due=item.due, due_text=item.due_text)
        return result

    def _item(self, transaction: Transaction) -> Item | None:
        title = self._items.item(transaction.barcode)
        return next(title.located_items()).item if title else None

    def _settle(self, entry: OutboxEntry) -> OutboxEntry:
        transaction = _transaction(entry)
        item = self._item(transaction)
        is_out = bool(item and not ON_LOAN.isdisjoint(item.statuses))
        if item is None or not item.statuses:
            return for_staff(entry, "The server does not say whether it is on loan.")
        if transaction.kind is Step.CHECK_IN and not is_out:
            # Only the answer that was lost said where it goes.
            return _flagged(entry, _after_lost_return(item))
        if transaction.kind is Step.CHECK_OUT and not item.available:
            # A status such as "recalled" may hide a loan.
            is_theirs = self._items.has_loan(transaction.patron.barcode, transaction.barcode)
            if is_theirs:
                fee = _FEE_UNSEEN if transaction.accepts_fee else ""
                return self._lent(entry, Result(fee, due=item.due, due_text=item.due_text))
            if is_out:
                return for_staff(entry, "It is on loan, but perhaps to someone else.")
            if is_theirs is None:
                return for_staff(entry, "The server does not show whether it is on loan.")
        if self._is_settling(entry):
            return replace(entry, message="The answer was lost. libdesk will look once more.")
        if entry.sent and self._now() - entry.sent > _STATUS_TELLS_FOR:
            return for_staff(entry, "The answer was lost, and the book may have moved since.")
        if entry.tries >= MOST_TRIES:
            return for_staff(entry, f"The answer was lost {entry.tries} times.")
        return replace(entry, state=Delivery.QUEUED)


def _transaction(entry: OutboxEntry) -> Transaction:
    assert isinstance(entry.content, Transaction)
    return entry.content


def _holds_up(earlier: OutboxEntry, transaction: Transaction) -> bool:
    return earlier.is_open and _transaction(earlier).barcode == transaction.barcode


def _after_lost_return(item: Item) -> str:
    shown = f"The answer was lost. It is not on loan, and shows as “{item.status_words}”."
    if Status.ON_HOLD in item.statuses:
        return f"{shown} Look it up to see for whom."
    if item.available:
        return f"{shown} Look whether it is wanted before you shelve it."
    # A book that was wanted, lost or travelling looks the same whether the check-in came or not.
    return f"{shown} Check it in again to learn where it goes."


def _where(result: Result) -> str:
    if result.request and result.route is Route.HOLD:
        return joined("Fetch it for the hold shelf:", result.request.patron.shelf_name) + "."
    if result.request:
        return f"Fetch it and send it to {result.request.pickup or 'its library'}."
    return ""


def _placed(entry: OutboxEntry, result: Result) -> OutboxEntry:
    return replace(entry, state=Delivery.PLACED, message=result.message, result=result)


def _refused(entry: OutboxEntry, refusal: Refused) -> OutboxEntry:
    transaction, message = _transaction(entry), str(refusal)
    reasons = refusal.reasons if isinstance(refusal, RulesRefused) else ()
    if transaction.kind is Step.CHECK_OUT and entry.is_promised:
        message = f"The patron has the book, but no loan was recorded: {message}"
    if asks_for_fee(reasons) and not entry.is_private:
        message = f"{message} Sending it again charges the fee."
        entry = replace(entry, content=replace(transaction, accepts_fee=True))
    elif can_be_overridden(reasons) and not entry.is_private:
        message = f"{message} Sending it again overrides that."
        entry = replace(entry, content=replace(transaction, override=True))
    return replace(entry, state=Delivery.REFUSED, message=message, result=Result(notes=reasons))


def _flagged(entry: OutboxEntry, message: str) -> OutboxEntry:
    return replace(entry, state=Delivery.FLAGGED, message=message)
