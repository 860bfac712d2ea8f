"""The Circulation, ItemServer, PatronServer and Requests ports over SIP2."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, tzinfo
from decimal import Decimal, InvalidOperation

from ...model.accounts import Account, Fine, Loan, Renewal
from ...model.catalog import Title
from ...model.checks import Check
from ...model.circulation import Deed, Result
from ...model.errors import DeskError, Refused, Unreachable
from ...model.patrons import Credentials, IdKind, Patron
from ...model.requests import Choice, Kind, Options, Order, Request, Slot, State
from ...settings.sections import Sip2Settings
from . import replies
from .connection import Connection
from .frames import Fields, Reply, timestamp

_HOLDS, _LOANS, _QUEUED_HOLDS = 0, 2, 5
_ONLY_HOLDS = "SIP2 can place only holds."
_NO_REASON = "The server refused, and gave no reason. Try it in your system's own client."


class Sip2:
    needs_last_name = False

    def __init__(
        self,
        link: Connection,
        settings: Sip2Settings,
        now: Callable[[], datetime],
        zone: tzinfo | None,
    ) -> None:
        self._link = link
        self._settings = settings
        self._now = now
        self._zone = zone
        self._ours = ("AO", settings.institution)
        self._known_loans: dict[str, Loan] = {}

    def item(self, barcode: str) -> Title | None:
        fields = [self._ours, ("AB", barcode), ("AC", "")]
        return replies.title(
            self._link.ask(f"17{self._stamp()}", fields, "18"), barcode, self._zone
        )

    def identify(self, credentials: Credentials) -> Patron:
        if credentials.kind is not IdKind.BARCODE:
            raise Refused("SIP2 knows patrons only by their cards.")
        reply = self._about(credentials.number)
        if patron := replies.patron(reply, credentials.number):
            return patron
        raise Refused(reply.message or "The server knows no patron with that card.")

    def has_loan(self, card: str, barcode: str) -> bool:
        return barcode in self._about(card, _LOANS).all("AU")

    def account(self, patron: Patron) -> Account:
        reply = self._about(patron.barcode, _LOANS)
        patron = replies.patron(reply, patron.barcode) or patron
        try:
            owed = Decimal(reply.get("BV") or 0)
        except InvalidOperation:
            owed = Decimal()
        # Some servers list a hold under AS only once it is ready.
        held = self._about(patron.barcode, _HOLDS).all("AS")
        held += self._about(patron.barcode, _QUEUED_HOLDS).all("CD")
        holds = list(map(self._described, dict.fromkeys(held)))
        return Account(
            patron,
            tuple(
                self._known_loans.get(each) or self._described(each, keep=True)
                for each in reply.all("AU")
            ),
            tuple(
                Request(h.item_id, Kind.HOLD, State.OPEN, patron, title=h.title, barcode=h.barcode)
                for h in holds
            ),
            (Fine("Fines and fees", owed),) if owed else (),
        )

    def check_out(self, deed: Deed, *, late: bool = False) -> Result:
        """`late` is for a loan made while the server was away, which it is asked not to block."""
        # "N" asks the server not to treat a second checkout as a renewal. Some servers hang up on
        # a blank due date, so there always is one; it counts only when late.
        head = f"11N{'NY'[late]}{timestamp(deed.at)}{timestamp(deed.due or deed.at)}"
        return replies.lent(
            self._for_patron(head, deed.patron.barcode, [("AB", deed.barcode), ("AC", "")], "12"),
            self._zone,
        )

    def check_in(self, deed: Deed, *, late: bool = False) -> Result:
        head = f"09{'NY'[late]}{self._stamp()}{timestamp(deed.at)}"
        fields = [("AP", self._settings.location), self._ours, ("AB", deed.barcode), ("AC", "")]
        self._known_loans.pop(deed.barcode, None)
        with self._link.lock:
            self._link.ready()
            reply = self._link.write(head, fields, "10")
        result = replies.returned(reply, deed.barcode)
        # A book that was not on loan can be "not ok" and still be wanted for a hold.
        if not reply.ok and not result.request:
            raise Refused(reply.message or _NO_REASON)
        return result

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        renewals = []
        for loan in loans:
            self._known_loans.pop(loan.barcode, None)
            try:
                head = f"29NN{self._stamp()}{self._stamp()}"
                result = replies.lent(
                    self._for_patron(head, patron.barcode, [("AB", loan.barcode)], "30"), self._zone
                )
            except Refused as error:
                renewals.append(Renewal(loan, False, str(error)))
            else:
                renewed = Loan(loan.item_id, loan.barcode, result.title or loan.title, result.due)
                renewals.append(Renewal(renewed, True, result.message or "Renewed."))
        return renewals

    def end_session(self) -> None:
        with self._link.lock, suppress(DeskError):
            self._known_loans.clear()
            if card := self._link.patron:
                self._link.patron = ""
                self._link.write(f"35{self._stamp()}", [self._ours, ("AA", card)], "36")

    def options(self, patron: Patron | None, title_id: str) -> Options:
        here = self._settings.location
        others = tuple((kind, _ONLY_HOLDS) for kind in Kind if kind is not Kind.HOLD)
        return Options((Choice(here, here),) if here else (), unavailable=others)

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return []

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        return []

    def place(self, order: Order) -> str:
        if order.kind is not Kind.HOLD or not order.barcode:
            raise Refused(f"{_ONLY_HOLDS} It needs a copy's barcode.")
        fields = [("BY", "3" if order.item_id else "2"), ("AB", order.barcode)]
        fields += [("BS", order.pickup)] * bool(order.pickup)
        if order.needed_by:
            fields.append(("BW", f"{order.needed_by:%Y%m%d}    235959"))
        position = self._for_patron(f"15+{self._stamp()}", order.patron.barcode, fields, "16").get(
            "BR"
        )
        return f"It is number {position} in the queue." if position not in ("", "0", "1") else ""

    def cancel(self, request: Request) -> None:
        field = ("AB", request.barcode) if request.barcode else ("AJ", request.title)
        self._for_patron(f"15-{self._stamp()}", request.patron.barcode, [field], "16")

    def checks(self) -> Iterator[Check]:
        def answers() -> str:
            flags = self._link.ask("9900802.00", (), "98").fixed
            if flags[0] != "Y":
                raise Unreachable(f"{self._link.server} says that it is off line.")
            barred = [
                name
                for name, flag in (("check in", flags[1]), ("check out", flags[2]))
                if flag != "Y"
            ]
            if barred:
                raise Refused(
                    f"This account may not {' or '.join(barred)}. Ask your administrator."
                )
            return f"{self._link.server} accepts the login, check-ins and check-outs."

        yield Check.of("SIP2", answers)

    def _stamp(self) -> str:
        return timestamp(self._now())

    def _about(self, card: str, detail: int | None = None) -> Reply:
        summary = "".join("Y" if place == detail else " " for place in range(10))
        with self._link.lock:
            reply = self._link.ask(
                f"63000{self._stamp()}{summary}", [self._ours, ("AA", card), ("AC", "")], "64"
            )
            self._link.patron = card
        return reply

    def _for_patron(self, head: str, card: str, fields: Fields, expected: str) -> Reply:
        with self._link.lock:
            self._link.ready()
            # Voyager refuses unless it was last asked about this same patron.
            if self._link.patron != card:
                self._about(card)
            reply = self._link.write(head, [self._ours, ("AA", card), *fields], expected)
        if not reply.ok:
            raise Refused(reply.message or _NO_REASON)
        return reply

    def _described(self, listed: str, *, keep: bool = False) -> Loan:
        """Servers list either barcodes or titles."""
        title = self.item(listed) if len(listed) < 40 else None
        loan = (
            Loan(listed, listed, title.title, next(title.copies()).item.due)
            if title
            else Loan(listed, "", listed)
        )
        if keep:
            self._known_loans[listed] = loan
        return loan
