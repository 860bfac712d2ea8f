"""The Requests port over SIP2, which has only holds."""

from contextlib import suppress
from datetime import date

from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import (
    Cancellation,
    Kind,
    NewRequest,
    Request,
    RequestOptions,
    Slot,
)
from libdesk.model.errors import DeskError, Refused
from libdesk.model.forms import Choice
from libdesk.model.text import joined, sentence

from .client import Sip2Client, accepted
from .frames import Fields, Message
from .lists import Listing
from .status import Service

_ONLY_HOLDS = "SIP2 can place only holds."
_ON_THE_TITLE = "The server makes it a hold on any copy, with no last day."
_ANY_COPY, _THIS_ITEM = "2", "3"


class Sip2Requests:
    def __init__(self, client: Sip2Client, desk_location: str) -> None:
        self._desk_location = desk_location
        self._client = client
        self._no_holds = f"The SIP2 server takes no holds. {client.dialect.instead_of_holds}"

    @property
    def can(self) -> RequestCapabilities:
        missing = dict.fromkeys(set(Kind) - {Kind.HOLD}, _ONLY_HOLDS)
        takes_holds = self._client.takes(Service.HOLD)
        return RequestCapabilities(
            place=takes_holds,
            missing_kinds=missing if takes_holds else dict.fromkeys(Kind, self._no_holds),
            keeps_comment=False,
            # No message lists the pickup places, so unless the settings do, any code is sent.
            id_pattern="" if self._client.settings.pickups else self._client.dialect.pickup_pattern,
            # A number is Voyager's id. Any other may be a code of the local library alone.
            knows_desk_location=self._desk_location[:1].isdecimal(),
            usual_pickup="The server's usual desk",
            needs_date=not self._client.dialect.holds_whole_titles,
            checks_blocks=True,
            works_offline=True,
        )

    def options(self, patron: Patron | None, title_id: str, item_id: str = "") -> RequestOptions:
        self._refuse_if_no_holds()
        settings = self._client.settings
        here = {settings.location: settings.location} if settings.location else {}
        places = {**here, **settings.pickups}
        return RequestOptions(pickups=tuple(Choice(code, name) for code, name in places.items()))

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        return []

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        return []

    def place(self, request: NewRequest) -> str:
        if request.kind is not Kind.HOLD or not request.barcode:
            raise Refused(f"{_ONLY_HOLDS} It needs an item's barcode.")
        fields = [("BY", _THIS_ITEM if request.item_id else _ANY_COPY), ("AB", request.barcode)]
        if request.pickup:
            fields.append(("BS", request.pickup))
        if request.needed_by:
            fields.append(("BW", f"{request.needed_by:%Y%m%d}    235959"))
        reply = self._write("+", request.patron, fields)
        position = reply.get("BR")
        return joined(
            f"It is number {position} in the queue." if position not in ("", "0", "1") else "",
            _ON_THE_TITLE if self._client.dialect.holds_whole_titles else "",
            reply.message,
        )

    def cancel(self, request: Request) -> Cancellation | None:
        field = ("AB", request.barcode) if request.barcode else ("AJ", request.title)
        try:
            reply = self._write("-", request.patron, [field])
        except Refused as error:
            raise Refused(
                joined(
                    "Not cancelled.",
                    sentence(str(error).rstrip(": ")),
                    self._client.dialect.cancel_help,
                )
            ) from None
        if not reply.message:
            return None
        # Koha says "ok" too when it has only asked staff to cancel, so the lists must tell.
        return Cancellation(reply.message, is_confirmed=self._is_gone(request))

    def _is_gone(self, request: Request) -> bool:
        with suppress(DeskError):
            card, listings = request.patron.barcode, (Listing.HOLDS, Listing.QUEUED_HOLDS)
            held = [self._client.listed(card, listing) for listing in listings]
            return not any(each.is_cut_short or request.id in each.entries for each in held)
        return False

    def _write(self, mode: str, patron: Patron, fields: Fields) -> Message:
        client = self._client
        with client.link.lock:
            client.link.connect()
            self._refuse_if_no_holds()
            head = f"15{mode}{client.stamp()}"
            return accepted(client.write_for(patron.barcode, Service.HOLD, head, fields))

    def _refuse_if_no_holds(self) -> None:
        if not self._client.takes(Service.HOLD):
            raise Refused(self._no_holds)
