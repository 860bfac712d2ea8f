"""Finding patrons, and what they have."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta

from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.catalog import barcodes
from libdesk.model.circulation.accounts import Account, AccountSummary, Loan, Renewal
from libdesk.model.circulation.patron_editing import ExpiredPatron
from libdesk.model.circulation.patron_search import FoundPatrons
from libdesk.model.circulation.patrons import Credentials, IdKind, Patron, ReplacedCard, name_key
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused
from libdesk.model.circulation.requests import Request
from libdesk.model.errors import (
    BadInput,
    DeskError,
    NotPermitted,
    OutcomeUnknown,
    Refused,
    ServerFault,
    Unreachable,
)
from libdesk.ports.loans import Renewals
from libdesk.ports.patrons import PatronEditor, Patrons
from libdesk.ports.systems import CirculationPorts

MOST_FOUND = 100
_LONGEST_SEARCH = 200
_LONGEST_PHONE = 100
NO_PATRONS = (
    "This catalogue has no patrons. Add a system that has, such as [vxws] or [sip2], "
    "to the settings."
)
_ID_NAMES = {
    IdKind.BARCODE: "a card",
    IdKind.INSTITUTION: "an institution id",
    IdKind.SSN: "an SSN",
}


class PatronFault(ServerFault):
    """The server failed when it was asked whose card this is, so it may be one."""

    def __init__(self, cause: DeskError) -> None:
        super().__init__(str(cause))
        self.cause = cause


class PatronService:
    """Patrons come from a directory, which can be searched, or from a server, or from both."""

    def __init__(
        self, ports: CirculationPorts, today: Callable[[], date], card_prefix: str, loan_days: int
    ) -> None:
        self._directory = ports.patrons
        self._register = ports.patron_register
        self._editor = ports.patron_editor
        self._server = ports.patron_server
        self._cards = ports.cards
        self._renewals = ports.renewals
        self._overrides = ports.renewal_overrides
        self._loan_period = timedelta(loan_days)
        self._names = ports.patron_names
        self._summaries = ports.summaries
        self._account_server = ports.account_server
        self._lists = ports.request_lists
        self._today = today
        self.card_prefix = card_prefix
        listed = ports.patrons.can if ports.patrons else PatronCapabilities()
        served = ports.patron_server.can if ports.patron_server else PatronCapabilities()
        self.can = replace(
            listed,
            list_all=ports.patron_register is not None,
            identify_by_server=served.identify_by_server,
            # The directory gives the last name that the server asks for.
            needs_last_name=served.needs_last_name and IdKind.BARCODE not in listed.id_kinds,
            id_kinds=listed.id_kinds | served.id_kinds,
        )

    def with_card(self, scanned: str, *, is_item: bool = False) -> list[Patron]:
        try:
            return self._with_card(scanned, is_item=is_item)
        except (ServerFault, NotPermitted) as fault:
            if is_item:
                return []
            raise PatronFault(fault) from None

    def _with_card(self, scanned: str, *, is_item: bool) -> list[Patron]:
        if self._directory:
            if is_item and self.can.asks_server:
                return []
            try:
                return _holders(self._directory, scanned)
            except BadInput:
                if self.can.asks_server:
                    raise
                # A database account with no grants on patrons can still look books up.
                return []
        card = barcodes.bare(scanned)
        if is_item or not card.isprintable() or "|" in card:
            return []
        if self._cards:
            try:
                patron = self._cards.identify(Credentials(card))
            except Refused:
                return []
            # Another server has its own ids.
            return [patron if self._cards is self._server else replace(patron, id="")]
        return [Patron("", card)] if self._server and self.looks_like_card(card) else []

    def replaced_card(self, scanned: str) -> ReplacedCard | None:
        """For a card that no patron has."""
        return self._register.replaced_card(barcodes.forms(scanned)) if self._register else None

    def borrower(self, card: str) -> Patron:
        """One with no id, if the card is not known. Raises RulesRefused for a replaced card."""
        if holders := self.with_card(card):
            return holders[0]
        self._refuse_if_replaced(card)
        return Patron("", card)

    def looks_like_card(self, scanned: str) -> bool:
        return bool(self.card_prefix) and barcodes.bare(scanned).startswith(self.card_prefix)

    def search(self, text: str) -> list[Patron]:
        if not (self._directory and self.can.search):
            needed = "a card and last name" if self.can.needs_last_name else "a card"
            raise Refused(f"This system cannot search for patrons. Give {needed}.")
        text = text.strip()[:_LONGEST_SEARCH]
        holders = _holders(self._directory, text) if text else []
        return holders or (self._directory.search(text, MOST_FOUND) if text else [])

    def find(self, text: str, after: Patron | None = None, limit: int = MOST_FOUND) -> FoundPatrons:
        """A page of those who match. With `can.list_all`, no text matches everyone."""
        text = text.strip()[:_LONGEST_SEARCH]
        if not self._register:
            found = self.search(text)
            return FoundPatrons(tuple(found), len(found) if len(found) < MOST_FOUND else None)
        if text and (holders := self.with_card(text)):
            return FoundPatrons(() if after else tuple(holders), len(holders))
        page = self._register.page(text, limit, after)
        if text and (card := self.replaced_card(text)):
            whose = f" It belonged to {card.former_holder.name}." if card.former_holder else ""
            return replace(page, notice=f"That card has been replaced.{whose}")
        return page

    def identify(self, who: Credentials) -> Patron:
        """If the server is away, the patron comes back unconfirmed, so a request can be queued."""
        who = replace(who, number=who.number.strip(), last_name=who.last_name.strip())
        if not who.number:
            raise BadInput("Scan the patron's card, or type its number.")
        if self._directory and who.kind in self._directory.can.id_kinds:
            return self._listed(self._directory, who)
        if not self.can.id_kinds:
            raise Refused(NO_PATRONS)
        if who.kind is IdKind.BARCODE:
            who = replace(who, number=barcodes.bare(who.number))
        if not (self._server and who.kind in self._server.can.id_kinds):
            name = _ID_NAMES[who.kind]
            raise Refused(f"This system cannot find a patron by {name}. Scan their card.")
        if not who.last_name and self._server.can.needs_last_name:
            raise BadInput(
                "The server needs the patron's last name too. Give it with their number."
            )
        try:
            return self._server.identify(who)
        except Unreachable:
            if who.kind is IdKind.SSN:
                raise
        if who.kind is IdKind.BARCODE:
            return Patron("", who.number, who.last_name)
        return Patron("", "", who.last_name, institution_id=who.number)

    def confirmed(self, patron: Patron) -> Patron:
        if not patron.id and self._directory and self.can.asks_server:
            return self._listed(self._directory, Credentials(patron.barcode))
        if patron.id or not self._server:
            return patron
        kind = IdKind.BARCODE if patron.barcode else IdKind.INSTITUTION
        return self._server.identify(
            Credentials(patron.barcode or patron.institution_id, kind, patron.last_name)
        )

    def with_name(self, request: Request) -> Request:
        """For after the verdict, where a request's patron costs another call."""
        if self._names is None or request.patron.last_name:
            return request
        return replace(request, patron=self._names.named(request.patron))

    def blocks(self, patron: Patron) -> tuple[str, ...]:
        return patron.blocks_on(self._today())

    def requests(self, patron: Patron) -> list[Request]:
        patron = self.confirmed(patron)
        if self._lists:
            return [replace(request, patron=patron) for request in self._lists.requests(patron)]
        return list(self.account(patron).requests)

    def account(self, patron: Patron) -> Account:
        if not self._directory:
            if not self._server:
                raise Refused(NO_PATRONS)
            return self._server.account(self.confirmed(patron))
        patron = self.confirmed(patron) if self.can.asks_server else patron
        account = replace(self._directory.account(patron), requests=tuple(self.requests(patron)))
        if not self._server:
            return account
        # A system may work blocks out as it goes, so that only its server knows them.
        try:
            served = self._server.account(patron).patron
        except DeskError as error:
            return replace(account, notice=f"There may be more blocks. {error}")
        with_blocks = replace(
            account.patron,
            blocks=tuple(dict.fromkeys(account.patron.blocks + served.blocks)),
            is_marked_expired=account.patron.is_marked_expired or served.is_marked_expired,
        )
        return replace(account, patron=with_blocks)

    def summary(self, patron: Patron) -> AccountSummary | None:
        """From a server that keeps the accounts. None if there is none, or it is away."""
        if not (self._summaries and patron.last_name):
            return None
        try:
            return self._summaries.summary(patron)
        except Unreachable:
            return None
        except (Refused, ServerFault, NotPermitted):
            unread = "Their loans, fees and blocks could not all be read. Look at the account."
            return AccountSummary(patron=patron, notice=unread)

    def renew(
        self, patron: Patron, loans: Sequence[Loan], *, accepts_fee: bool = False
    ) -> list[Renewal]:
        renew = self._renewer().renew
        if accepts_fee and self._account_server:
            renew = self._account_server.renew_for_fee
        with _warning_of_doubt():
            return renew(self.confirmed(patron), loans) if loans else []

    def renew_anyway(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        """On a server. A loan to which its rules give no date gets this desk's usual period."""
        if self._overrides is None:
            raise Refused("This system lets libdesk override no renewal. Use its own client.")
        due = self._today() + self._loan_period
        with _warning_of_doubt():
            return self._overrides.renew_anyway(self.confirmed(patron), loans, due)

    def renew_all(self, account: Account) -> list[Renewal]:
        if not (self._account_server and account.has_unnamed_loans):
            return self.renew(account.patron, account.loans)
        with _warning_of_doubt():
            return self._account_server.renew_all(account)

    def _renewer(self) -> Renewals:
        if self._renewals is None:
            raise Refused("Renewing needs a system such as [vxws] or [sip2] in the settings.")
        if not self._renewals.can.renew:
            raise Refused("The server takes no renewals. Use your library system's own client.")
        return self._renewals

    def save(
        self, patron: Patron, read: Patron | None = None, *, reuse_card: bool = False
    ) -> Patron:
        """`read` is the patron as staff saw them, or None for a new one. Raises Conflict."""
        editor = self._own_editor()
        # Only new values are checked, so that a bad stored one does not stand in a block's way.
        before = read or Patron("", "")
        if patron.barcode != before.barcode:
            patron = replace(patron, barcode=patron.barcode.strip())
            if len(patron.barcode) > barcodes.MAX_LENGTH or barcodes.is_spoiled(patron.barcode):
                raise BadInput("That is not a card number. Scan the card, or type all its digits.")
        if patron.last_name != before.last_name:
            patron = replace(patron, last_name=patron.last_name.strip())
        if not patron.barcode or not patron.last_name:
            raise BadInput("A patron needs a card number and a last name.")
        is_new_email = patron.email not in ("", before.email)
        if is_new_email and not re.fullmatch(r"[^@\s]+@[^@\s]+", patron.email):
            raise BadInput("That is not an e-mail address. Correct it, or leave it empty.")
        if patron.institution_id != before.institution_id:
            patron = replace(patron, institution_id=patron.institution_id.strip())
        if patron.phone != before.phone:
            patron = replace(patron, phone=_checked_phone(patron.phone))
        return editor.save(patron, read, reuse_card=reuse_card)

    def delete(self, patron: Patron) -> None:
        self._own_editor().delete(patron)

    def merge(self, keep: Patron, other: Patron) -> Patron:
        editor = self._own_editor()
        if keep.id == other.id:
            raise Refused("Those are the same patron. Choose two different ones.")
        return editor.merge(keep, other)

    def expired(self, before: date) -> list[ExpiredPatron]:
        """Whom a purge would delete, and whom it would keep."""
        return self._own_editor().expired(self._past(before))

    def purge(self, before: date, patrons: Sequence[Patron]) -> list[ExpiredPatron]:
        """`patrons` are those that staff were shown. Each is checked again as it is deleted."""
        return self._own_editor().purge(self._past(before), patrons)

    def _past(self, before: date) -> date:
        if before > self._today():
            raise BadInput("That would delete patrons who have not expired. Give an earlier day.")
        return before

    def _own_editor(self) -> PatronEditor:
        if not (self._editor and self.can.edit):
            raise Refused("Patrons are added and changed in your library system's own client.")
        return self._editor

    def _refuse_if_replaced(self, card: str) -> None:
        if self.replaced_card(card):
            raise RulesRefused([Reason(Code.CARD_REPLACED)])

    def _listed(self, directory: Patrons, who: Credentials) -> Patron:
        if who.kind is IdKind.BARCODE:
            found = _holders(directory, who.number)
            if not found:
                self._refuse_if_replaced(who.number)
        else:
            found = directory.search(who.number, MOST_FOUND)
            found = [p for p in found if p.institution_id.casefold() == who.number.casefold()]
        if len(found) > 1:
            found = [p for p in found if name_key(p.last_name) == name_key(who.last_name)] or found
        if len(found) > 1:
            raise Refused("Several patrons have that number. Give the last name too.")
        if not found:
            raise Refused("No patron has that number. Scan the card again, or search by name.")
        return found[0]


@contextmanager
def _warning_of_doubt() -> Iterator[None]:
    try:
        yield
    except OutcomeUnknown as error:
        raise OutcomeUnknown(f"{error} Look at the due dates before renewing again.") from None


def _holders(directory: Patrons, scanned: str) -> list[Patron]:
    """As with items, the most exact form wins: card A417B is not card 417 if both exist."""
    forms = barcodes.forms(scanned)
    found = directory.with_card(forms)
    return [found[at] for at in barcodes.closest(forms, [p.barcode for p in found])] or found


def _checked_phone(typed: str) -> str:
    """People write numbers in many ways, and add words such as "ext." or "mother"."""
    phone = " ".join(typed.split())
    if phone and (len(phone) > _LONGEST_PHONE or len(re.findall(r"\d", phone)) < 3):
        raise BadInput("That is not a phone number. Correct it, or leave it empty.")
    return phone
