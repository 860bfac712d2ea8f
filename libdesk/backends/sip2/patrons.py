"""The PatronServer port over SIP2."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.catalog.records import Item
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.accounts import Account, AccountSummary, Fee, Loan, LoanStanding
from libdesk.model.circulation.patrons import Credentials, IdKind, Patron
from libdesk.model.circulation.requests import Kind, Request, State
from libdesk.model.errors import Refused, ServerFault
from libdesk.model.money import NOTHING
from libdesk.model.text import joined, shortened

from . import replies
from .client import Sip2Client
from .frames import Message
from .lists import AccountList, Listing
from .status import Service

_STANDINGS = {Listing.OVERDUE: LoanStanding.OVERDUE, Listing.RECALLED: LoanStanding.RECALLED}
_LONGEST_FEE_WORDS = 200


class Sip2Patrons:
    can = PatronCapabilities(identify_by_server=True, id_kinds=frozenset({IdKind.BARCODE}))

    def __init__(self, client: Sip2Client) -> None:
        self._client = client

    def identify(self, credentials: Credentials) -> Patron:
        if credentials.kind not in self.can.id_kinds:
            raise Refused("SIP2 knows patrons only by their cards.")
        self._client.link.connect()
        self._client.require(Service.PATRON_INFORMATION)
        reply = self._client.about(credentials.number)
        if patron := replies.patron(reply, credentials.number, self._client.dialect):
            return patron
        raise Refused(reply.message or "The server knows no patron with that card.")

    def account(self, patron: Patron) -> Account:
        listed = self._client.listed(patron.barcode, Listing.LOANS)
        patron = replies.patron(listed.reply, patron.barcode, self._client.dialect) or patron
        loans = self._loans(patron, listed)
        holds, hold_count = self._holds(patron, listed.reply)
        balance, about_balance = owed(listed.reply)
        return Account(
            patron,
            loans=loans,
            requests=holds,
            fees=(Fee(self._fee_words(patron, listed.reply), balance),) if balance else (),
            notice=joined(
                _if_cut_short(len(loans), listed.count, "loans"),
                _if_cut_short(len(holds), hold_count, "holds"),
                about_balance,
            ),
            unlisted_loans=max(0, listed.count - len(loans)),
            has_unnamed_loans=listed.is_cut_short or not all(loan.barcode for loan in loans),
        )

    def summary(self, patron: Patron) -> AccountSummary:
        """One message, unless they have holds."""
        reply = self._client.about(patron.barcode)
        holds = self._holds(patron, reply, ready_only=True)[0] if Listing.HOLDS.count(reply) else ()
        balance, about_balance = owed(reply)
        return AccountSummary(
            patron=patron,
            overdue=Listing.OVERDUE.count(reply) or 0,
            recalled=Listing.RECALLED.count(reply) or 0,
            ready=sum(hold.state is State.READY for hold in holds),
            balance=balance or NOTHING,
            notice=about_balance,
        )

    def _loans(self, patron: Patron, listed: AccountList) -> tuple[Loan, ...]:
        standings = {
            entry: standing
            for listing, standing in _STANDINGS.items()
            if listing.count(listed.reply)
            for entry in self._client.listed(patron.barcode, listing).entries
        }
        return tuple(
            replace(self.loan(entry), standing=standings.get(entry, LoanStanding.ON_LOAN))
            for entry in listed.entries
        )

    def loan(self, entry: str) -> Loan:
        known = self._client.known_loans
        if loan := known.get(entry):
            return loan
        title, item = self._described(entry)
        loan = Loan(item_id=entry, barcode="", title=title)
        if item:
            loan = replace(
                loan,
                barcode=entry,
                due=item.due,
                due_text=item.due_text,
                status_text=item.status_text,
            )
        known[entry] = loan
        return loan

    def _holds(
        self, patron: Patron, about: Message, *, ready_only: bool = False
    ) -> tuple[tuple[Request, ...], int]:
        """With the fewest that there can be, by the server's counts."""
        held = self._client.listed(patron.barcode, Listing.HOLDS)
        # Some servers list a hold under AS only once it is ready. FOLIO lists all of them there,
        # and has no count of queued holds: what it lists under CD has ended.
        queued_count = Listing.QUEUED_HOLDS.count(about)
        queued: tuple[str, ...] = ()
        if queued_count is not None:
            queued = self._client.listed(patron.barcode, Listing.QUEUED_HOLDS).entries

        def holds() -> Iterator[Request]:
            for entry in dict.fromkeys(held.entries + queued):
                if ready_only and entry in queued:
                    continue
                title, item = self._described(entry)
                is_ready = entry not in queued and _is_ready(item, queued_count is not None)
                state = State.READY if is_ready else State.OPEN
                barcode = entry if item else ""
                yield Request(entry, Kind.HOLD, state, patron, title=title, barcode=barcode)

        return tuple(holds()), max(held.count, queued_count or 0)

    def _described(self, entry: str) -> tuple[str, Item | None]:
        """Servers list either barcodes or titles."""
        try:
            title = self._client.listed_item(entry)
        except ServerFault:
            return entry, Item(entry, statuses=(), status_text="The server fails on this item")
        return (title.title, next(title.located_items()).item) if title else (entry, None)

    def _fee_words(self, patron: Patron, about: Message) -> str:
        has_list = Listing.FEES.count(about)
        entries = self._client.listed(patron.barcode, Listing.FEES).entries if has_list else ()
        return joined("Fines and fees", shortened("; ".join(entries), _LONGEST_FEE_WORDS), by=": ")


def owed(reply: Message) -> tuple[Decimal | None, str]:
    """The balance, or else what to tell staff of it."""
    text = reply.get("BV")
    balance = replies.amount(text) if text else NOTHING
    return balance, "" if balance is not None else f"The server says that they owe “{text}”."


def _is_ready(item: Item | None, lists_queued_apart: bool) -> bool:
    if item is None:
        return lists_queued_apart
    # With others in its queue, it may be on the hold shelf for one of them.
    return Status.ON_HOLD in item.statuses and (lists_queued_apart or item.title_holds <= 1)


def _if_cut_short(shown: int, count: int, things: str) -> str:
    return f"The server lists only {shown:,} of their {count:,} {things}." if shown < count else ""
