"""The Renewals port over vxws."""

from collections.abc import Sequence
from dataclasses import replace

from libdesk.formats import xml
from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.accounts import Loan, Renewal
from libdesk.model.circulation.patrons import Patron

from . import outcomes
from .client import VxwsClient
from .elements import first_text
from .loans import charged_items, item_identifier, read_loan

_RENEWAL_BLOCKS = {"28": "It cannot be renewed.", "31": "It has been recalled."}


class VxwsRenewals:
    can = LoanCapabilities(renew=True)

    def __init__(self, client: VxwsClient) -> None:
        self._client = client

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        home_id = self._client.home_id
        wanted = [("itemIdentifier", item_identifier(loan, home_id)) for loan in loans]
        with self._client.talk(patron) as talk:
            talk.authenticate()
            root = outcomes.check_delivered(talk.send("RenewService", defined=wanted))
        answers, complaint = dict(charged_items(root, home_id)), outcomes.complaint(root)
        return [self._renewal(loan, answers.get(loan.item_id), complaint) for loan in loans]

    def _renewal(self, asked: Loan, answer: xml.Element | None, complaint: str) -> Renewal:
        # "renewable" stays true on a refusal, and "Not Renewed" contains "Renewed".
        if answer is not None and xml.text_at(answer, "renewStatus", "status") == "Renewed":
            renewed = read_loan(asked.item_id, answer, self._client.zone)
            return Renewal(
                replace(renewed, barcode=asked.barcode, title=asked.title), True, "Renewed."
            )
        reason = complaint or "Voyager did not renew it."
        if answer is not None:
            known = _RENEWAL_BLOCKS.get(first_text(answer, "blockCode"))
            said = first_text(answer, "blockDisplayName") or first_text(answer, "message")
            reason = known or said or reason
        return Renewal(asked, False, reason)
