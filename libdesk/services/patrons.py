"""Finding patrons, and what they have."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from ..model import barcodes
from ..model.accounts import Account, Loan, Renewal
from ..model.errors import BadInput, DeskError, OutcomeUnknown, Refused, Unreachable
from ..model.patrons import Credentials, IdKind, Patron, name_key
from ..model.requests import Request
from ..ports import PatronEditor, Patrons, PatronServer, Renewals, RequestLists

MOST_FOUND = 100
NO_PATRONS = "This catalogue has no patrons. Add a [vxws] or [sip2] section to the settings."


class PatronDesk:
    """A directory can be searched. A server, such as `cards`, knows patrons one at a time."""

    def __init__(
        self,
        directory: Patrons | None,
        editor: PatronEditor | None,
        server: PatronServer | None,
        cards: PatronServer | None,
        renewals: Renewals | None,
        lists: RequestLists | None,
        today: Callable[[], date],
        card_prefix: str,
    ) -> None:
        self._directory = directory
        self._editor = editor
        self._server = server
        self._lists = lists
        self._today = today
        self._cards = cards
        self._renewals = renewals
        self.card_prefix = card_prefix
        self.can_renew = renewals is not None
        self.needs_last_name = bool(server and server.needs_last_name and not directory)
        self.can_search = directory is not None
        self.can_edit = editor is not None
        self.has_server = server is not None

    def with_card(self, scanned: str, *, is_item: bool = False) -> list[Patron]:
        forms = barcodes.forms(scanned)
        if self._directory:
            try:
                return self._directory.with_card(forms)
            except BadInput:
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

    def looks_like_card(self, scanned: str) -> bool:
        return bool(self.card_prefix) and barcodes.bare(scanned).startswith(self.card_prefix)

    def search(self, text: str) -> list[Patron]:
        if not self._directory:
            raise Refused(
                "Searching for patrons needs Voyager's database. Give a card and last name."
            )
        text = text.strip()[:200]
        holders = self._directory.with_card(barcodes.forms(text)) if text else []
        return holders or (self._directory.search(text, MOST_FOUND) if text else [])

    def identify(self, who: Credentials) -> Patron:
        """If the server is away, the patron comes back unconfirmed, so a request can be queued."""
        who = replace(who, number=who.number.strip(), last_name=who.last_name.strip())
        if not who.number:
            raise BadInput("Scan the patron's card, or type its number.")
        if self._directory and who.kind is not IdKind.SSN:
            return self._listed(self._directory, who)
        if not self._server:
            raise Refused("An SSN can be used only with [vxws]." if self._directory else NO_PATRONS)
        if not who.last_name and self._server.needs_last_name:
            raise BadInput("Voyager needs the patron's last name too. Give it with their number.")
        try:
            return self._server.identify(who)
        except Unreachable:
            if who.kind is IdKind.SSN:
                raise
        if who.kind is IdKind.BARCODE:
            return Patron("", who.number, who.last_name)
        return Patron("", "", who.last_name, institution_id=who.number)

    def confirmed(self, patron: Patron) -> Patron:
        if patron.id or not self._server:
            return patron
        kind = IdKind.BARCODE if patron.barcode else IdKind.INSTITUTION
        return self._server.identify(
            Credentials(patron.barcode or patron.institution_id, kind, patron.last_name)
        )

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
        account = replace(self._directory.account(patron), requests=tuple(self.requests(patron)))
        if not self._server:
            return account
        # Voyager works most blocks out as it goes, so only its server knows them.
        try:
            blocks = (*account.patron.blocks, *self._server.account(patron).patron.blocks)
        except DeskError as error:
            return replace(account, notice=f"There may be more blocks. {error}")
        return replace(account, patron=replace(account.patron, blocks=tuple(dict.fromkeys(blocks))))

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        if not self._renewals:
            raise Refused("Renewing needs a [vxws] or [sip2] section in the settings.")
        try:
            return self._renewals.renew(self.confirmed(patron), loans) if loans else []
        except OutcomeUnknown as error:
            raise OutcomeUnknown(f"{error} Look at the due dates before renewing again.") from None

    def save(self, patron: Patron) -> Patron:
        if not self._editor:
            raise Refused("Patrons are added and changed in your library system's own client.")
        patron = replace(patron, barcode=patron.barcode.strip(), last_name=patron.last_name.strip())
        if not patron.barcode or not patron.last_name:
            raise BadInput("A patron needs a card number and a last name.")
        if len(patron.barcode) > barcodes.MAX_LENGTH or barcodes.is_spoiled(patron.barcode):
            raise BadInput("That is not a card number. Scan the card, or type all its digits.")
        if patron.email and not re.fullmatch(r"[^@\s]+@[^@\s]+", patron.email):
            raise BadInput("That is not an e-mail address. Correct it, or leave it empty.")
        return self._editor.save(patron)

    def _listed(self, directory: Patrons, who: Credentials) -> Patron:
        if who.kind is IdKind.BARCODE:
            found = directory.with_card(barcodes.forms(who.number))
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
