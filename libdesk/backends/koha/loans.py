"""Lending on Koha, and what the outbox asks when an answer was lost."""

from datetime import date
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.catalog.records import Title
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused, in_words
from libdesk.model.circulation.transactions import Result, Transaction
from libdesk.model.errors import Refused, ServerFault

from . import failures, refusals, rentals
from .client import KohaClient
from .items import KohaItems
from .patrons import KohaPatrons
from .records import title_of

CAN = LoanCapabilities(
    lend=True,
    no_returns=(
        "Koha takes returns only over SIP2. Fill in SIP2 in Settings ([sip2] in the file), "
        "or use Koha's own client."
    ),
    offline_remark="Koha dates loans on arrival.",
    renew=True,
    override=True,
    works_offline=True,
    knows_unlisted_items=True,
)
_NEEDS_CONFIRMATION = 412


class KohaLoans:
    name = "Koha"
    can = CAN

    def __init__(self, client: KohaClient, items: KohaItems, patrons: KohaPatrons) -> None:
        self._client = client
        self._items = items
        self._patrons = patrons

    def check_out(self, transaction: Transaction, *, late: bool = False) -> Result:
        """Koha takes no date for a loan, and judges a late one as it does any other."""
        patron_id, item = self._parties(transaction.patron.barcode, transaction.barcode)
        if not patron_id:
            raise RulesRefused([Reason(Code.NO_SUCH_PATRON)])
        if not item:
            raise Refused("No item has this barcode. Scan it again, or search for the title.")
        codes = self._items.records().codes
        if theirs := self._loan(patron_id, item):
            return self._result(item, theirs, [Reason(Code.ALREADY_LENT)])
        ids = {"patron_id": patron_id, "item_id": item["item_id"].number}
        availability = self._availability(ids)
        if reasons := refusals.against_loan(
            availability, override=transaction.override, accepts_fee=transaction.accepts_fee
        ):
            raise RulesRefused(reasons)
        checkout = self._lend(ids, availability)
        fees = rentals.charged(self._patrons, codes, item, checkout)
        return self._result(item, checkout, refusals.about_loan(availability) + fees)

    def check_in(self, transaction: Transaction, *, late: bool = False) -> Result:
        raise Refused(self.can.no_returns)

    def end_session(self) -> None:
        """Koha keeps none."""

    def item(self, barcode: str) -> Title | None:
        return self._items.item(barcode)

    def has_loan(self, card: str, barcode: str) -> bool | None:
        patron_id, item = self._parties(card, barcode)
        return bool(self._loan(patron_id, item)) if patron_id and item else None

    def lent_at(self, barcode: str) -> date | None:
        item = self._items.row(barcode)
        rows = self._client.among("checkouts", "item_id", [item["item_id"].number]) if item else []
        return rows[0]["checkout_date"].moment(self._client.desk.zone) if rows else None

    def _parties(self, card: str, barcode: str) -> tuple[int, Json | None]:
        """The patron's id, which is 0 for a card that Koha does not know, and the item."""
        holder = self._client.together.start(partial(self._patrons.holder, card))
        item, patron = self._items.row(barcode), holder.result()
        return Json(patron and patron.id).number, item

    def _loan(self, patron_id: int, item: Json) -> Json | None:
        if not item["checked_out_date"]:
            return None
        rows = self._client.among("checkouts", "item_id", [item["item_id"].number])
        return next((row for row in rows if row["patron_id"].number == patron_id), None)

    def _availability(self, ids: dict[str, int]) -> Json:
        headers = self._client.at_this_library
        answer = self._client.record("checkouts/availability", params=ids, headers=headers)
        if not (answer and "blockers" in answer and "confirms" in answer):
            raise ServerFault(f"{self._client.server} does not say whether it may be lent.")
        return answer

    def _lend(self, ids: dict[str, int], availability: Json) -> Json:
        # The token confirms just the reasons that it was given with, so a new one still stops it.
        token = availability["confirmation_token"].text
        params = {"confirmation": token} if availability["confirms"] else {}
        reply = self._client.change("POST", "checkouts", json=ids, params=params)
        if reply.status == _NEEDS_CONFIRMATION:
            raise Refused("The book or the patron changed in Koha just now. Scan it again.")
        if reply.status >= 400:
            raise RulesRefused(refusals.in_error(failures.body_of(reply), failures.said(reply)))
        return self._client.made(reply, "checkout_id")

    def _result(self, item: Json, checkout: Json, notes: list[Reason]) -> Result:
        due = checkout["due_date"].moment(self._client.desk.zone)
        return Result(in_words(notes), title_of(item["biblio"]), due, notes=tuple(notes))
