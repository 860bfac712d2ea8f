"""The Requests and PatronServer ports over vxws."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from urllib.parse import quote

from ...formats import xml
from ...model.accounts import Account, Loan, Renewal
from ...model.checks import Check
from ...model.errors import BadInput, DeskError, OutcomeUnknown, Refused
from ...model.patrons import Credentials, IdKind, Patron
from ...model.requests import Choice, Kind, Options, Order, Request, Slot
from ...settings.sections import VxwsSettings
from ..transport import Transport
from . import envelope, outcomes, replies
from .conversation import Conversation

_NEEDS_DISCOVERY = (Kind.ARS, Kind.SHORTLOAN, Kind.UB)
_RENEWAL_BLOCKS = {"28": "It cannot be renewed.", "31": "It has been recalled."}


class Vxws:
    needs_last_name = True

    def __init__(self, transport: Transport, settings: VxwsSettings) -> None:
        self._transport = transport
        self._settings = settings
        self._home = settings.home_id

    def identify(self, credentials: Credentials) -> Patron:
        with self._talk(Patron("", "")) as talk:
            patron = talk.authenticate(credentials)
        given = {IdKind.BARCODE: "barcode", IdKind.INSTITUTION: "institution_id"}.get(
            credentials.kind
        )
        if given == "barcode":
            return replace(patron, barcode=credentials.number)
        if given:
            return replace(patron, institution_id=credentials.number)
        # From here on the patron goes by card or id, so that the SSN need not be kept.
        patron = replace(
            patron,
            institution_id=patron.institution_id * (patron.institution_id != credentials.number),
        )
        if not (patron.barcode or patron.institution_id):
            raise Refused("This patron has no card or institution id in Voyager. Give them one.")
        return patron

    def account(self, patron: Patron) -> Account:
        with self._talk(patron) as talk:
            return replies.account(talk.account(), patron)

    def renew(self, patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
        with self._talk(patron) as talk:
            talk.authenticate()
            wanted = [
                ("itemIdentifier", {"itemId": loan.item_id, "ubId": self._home}) for loan in loans
            ]
            root = outcomes.check_delivered(talk.send("RenewService", defined=wanted))
        answers = {xml.text_at(e, "itemId"): e for e in replies.every(root, "chargedItem")}
        return [
            _renewal(loan, answers.get(loan.item_id), outcomes.complaint(root)) for loan in loans
        ]

    def options(self, patron: Patron | None, title_id: str) -> Options:
        """Whatever the server will not tell, holds, recalls and call slips can still be sent."""
        settings = self._settings
        options = Options(
            tuple(Choice(*pair) for pair in settings.pickups.items()),
            tuple(Choice(*pair) for pair in settings.request_groups.items()),
        )
        reason = "Voyager has not said that it offers this."
        if patron is None or not patron.id:
            reason = "Voyager says whether it offers this once it knows the patron."
        else:
            with self._talk(patron) as talk, suppress(DeskError):
                return self._discovered(talk, title_id, options)
        return replace(options, unavailable=tuple((kind, reason) for kind in _NEEDS_DISCOVERY))

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        with self._talk(patron) as talk:
            return list(_pickups(talk, library or self._home))

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        with self._talk(patron) as talk:
            wanted = {"bibId": title_id, "itemId": item_id, "date": on.isoformat()}
            root = talk.ask("ShortLoanDatesService", requestSiteId=self._home, **wanted)
        if refusal := outcomes.complaint(root):
            raise Refused(refusal)
        return replies.slots(root)

    def place(self, order: Order) -> str:
        libraries = {
            order.pickup_library,
            order.holding_library or self._home,
            order.patron.home_id or self._home,
        }
        if order.kind is Kind.UB and len(libraries) == 1:
            raise Refused(
                "The patron, the item and the pickup are all at one library. Place a call slip."
            )
        with self._talk(order.patron) as talk:
            reply = None
            if order.kind is Kind.CALLSLIP and not order.item_id:
                path = f"record/{quote(order.title_id, safe='')}/callslip"
                reply = talk.put(path, envelope.title_call_slip(order, self._home))
            if reply is None or reply.status in (404, 405):
                parameters = envelope.request_parameters(order, self._settings)
                reply = talk.send("SendPatronRequestService", parameters)
        outcomes.check_success(reply)
        return ""

    def cancel(self, request: Request) -> None:
        wanted = {
            "itemID": request.item_id or "0",
            "holdRecallID": request.id[1:],
            "holdType": request.id[0],
            "dbKey": request.database or self._home.partition("@")[2],
            "ubHoldingsDbKey": "0",
        }
        with self._talk(request.patron) as talk:
            talk.authenticate()
            root = outcomes.check_delivered(
                talk.send("CancelService", defined=[("requestIdentifier", wanted)])
            )
        # The answer is only the requests that remain.
        if refusal := outcomes.complaint(root):
            raise Refused(refusal)
        if root.find("{*}serviceData") is None:
            raise OutcomeUnknown("Voyager's answer says neither yes nor no.")
        if any(other.id == request.id for other in replies.requests(root, request.patron)):
            raise Refused("Voyager did not cancel it. Try it in Voyager's own client.")

    def checks(self) -> Iterator[Check]:
        def answers() -> str:
            reply = self._transport.read("dbInfo", {"option": "dbinfo"})
            try:
                key = replies.first_text(xml.parse(reply.body.decode(errors="replace")), "dbKey")
            except ValueError:
                key = ""
            if reply.status != 200 or not key:
                raise BadInput(
                    f"{self._transport.server} gave no dbInfo. Check that url ends in /vxws."
                )
            if key != self._home.partition("@")[2]:
                raise BadInput(
                    f'home_id does not match this server. It should probably be "1@{key}".'
                )
            return f"{self._transport.server} answers, and home_id matches it."

        yield Check.of("vxws", answers)

    def _talk(self, patron: Patron) -> Conversation:
        return Conversation(self._transport, self._home, patron)

    def _discovered(self, talk: Conversation, title_id: str, options: Options) -> Options:
        title = {"bibId": title_id, "bibDbCode": "LOCAL"}
        root = talk.ask("PatronRequestsService", **title)
        codes = {element.get("requestCode") for element in replies.every(root, "requestIdentifier")}
        blocked = any(
            message.get("type") == "blocked" for message in replies.every(root, "message")
        )
        if not codes and not blocked:
            raise Refused("Voyager lists no kinds of request.")
        reason = outcomes.complaint(root) or "Voyager does not offer it for this patron and title."
        options = replace(
            options, unavailable=tuple((k, reason) for k in Kind if k.upper() not in codes)
        )
        with suppress(DeskError):
            if "UB" in codes:
                form = talk.ask(
                    "PatronRequestService",
                    requestCode="UB",
                    requestSiteId=self._home,
                    bibDbName="LOCAL",
                    **title,
                )
                options = replace(options, libraries=replies.field_options(form, "pickupLib"))
        with suppress(DeskError):
            options = replace(options, pickups=options.pickups or _pickups(talk, self._home))
        return options


def _pickups(talk: Conversation, library: str) -> tuple[Choice, ...]:
    return replies.choices(
        replies.every(talk.ask("UBPickupLibService", pickupLibId=library), "location")
    )


def _renewal(loan: Loan, answer: xml.Element | None, complaint: str) -> Renewal:
    # "renewable" stays true on a refusal, and "Not Renewed" contains "Renewed".
    if answer is not None and xml.text_at(answer, "renewStatus", "status") == "Renewed":
        return Renewal(replace(loan, due=replies.loan(answer).due), True, "Renewed.")
    reason = complaint or "Voyager did not renew it."
    if answer is not None:
        known = _RENEWAL_BLOCKS.get(replies.first_text(answer, "blockCode"))
        reason = known or replies.first_text(answer, "blockDisplayName") or reason
    return Renewal(loan, False, reason)
