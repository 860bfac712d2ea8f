"""The Requests port over vxws."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time
from urllib.parse import quote

from libdesk.model.capabilities import RequestCapabilities
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, NewRequest, Request, RequestOptions, Slot
from libdesk.model.errors import DeskError, OutcomeUnknown, Refused
from libdesk.model.forms import Choice
from libdesk.settings.systems import VxwsSettings

from . import envelope, outcomes, replies
from .client import VxwsClient
from .conversation import Conversation
from .elements import every

_NEEDS_DISCOVERY = (Kind.ARS, Kind.SHORTLOAN, Kind.UB)


class VxwsRequests:
    can = RequestCapabilities(
        place=True,
        # The widths of Voyager's columns.
        longest_comment=100,
        longest_enumeration=80,
        longest_chronology=80,
        longest_year=20,
        id_pattern=r"[0-9]+(@\S+)?",
        id_name="Voyager id",
        usual_pickup="Voyager's usual desk",
        needs_last_name=True,
        checks_blocks=True,
        works_offline=True,
    )

    def __init__(self, client: VxwsClient, settings: VxwsSettings) -> None:
        self._client = client
        self._settings = settings

    def options(self, patron: Patron | None, title_id: str, item_id: str = "") -> RequestOptions:
        """Whatever the server will not tell, holds, recalls and call slips can still be sent."""
        settings = self._settings
        options = RequestOptions(
            tuple(Choice(*pair) for pair in settings.pickups.items()),
            tuple(Choice(*pair) for pair in settings.request_groups.items()),
        )
        reason = "Voyager has not said that it offers this."
        if patron is None or not patron.id:
            reason = "Voyager says whether it offers this once it knows the patron."
        else:
            with self._client.talk(patron) as talk, suppress(DeskError):
                if title_id:
                    return self._discovered(talk, title_id, options)
                reason = "Voyager says whether it offers this once it knows the book."
                options = self._with_pickups(talk, options)
        return replace(options, unavailable=tuple((kind, reason) for kind in _NEEDS_DISCOVERY))

    def pickups_at(self, patron: Patron, library: str) -> list[Choice]:
        with self._client.talk(patron) as talk:
            return list(_pickups(talk, library or self._client.home_id))

    def slots(self, patron: Patron, title_id: str, item_id: str, on: date) -> list[Slot]:
        now = self._client.now()
        since = now if on == now.date() else datetime.combine(on, time.min)
        wanted = {"bibId": title_id, "itemId": item_id, "date": f"{since:%Y-%m-%d %H:%M:%S}"}
        with self._client.talk(patron) as talk:
            root = talk.ask("ShortLoanDatesService", requestSiteId=self._client.home_id, **wanted)
        if refusal := outcomes.complaint(root):
            raise Refused(refusal)
        return replies.slots(root, self._client.zone)

    def place(self, request: NewRequest) -> str:
        libraries = {
            request.pickup_library,
            request.holding_library or self._client.home_id,
            request.patron.home_id or self._client.home_id,
        }
        if request.kind is Kind.UB and len(libraries) == 1:
            raise Refused(
                "The patron, the item and the pickup are all at one library. Place a call slip."
            )
        is_remote = request.holding_library not in ("", self._client.home_id)
        has_remote_ids = request.remote_item_id and request.remote_title_id
        if request.kind is Kind.UB and is_remote and not has_remote_ids:
            raise Refused(
                "This library's ids would name another book there. Give the title's and the "
                "item's ids at the library that holds it."
            )
        with self._client.talk(request.patron) as talk:
            reply = None
            if request.kind is Kind.CALLSLIP and not request.item_id:
                path = f"record/{quote(request.title_id, safe='')}/callslip"
                reply = talk.put(path, envelope.title_call_slip(request, self._client.home_id))
            if reply is None or reply.status in (404, 405):
                code = talk.database_code()
                parameters = envelope.request_parameters(request, self._settings, code)
                reply = talk.send("SendPatronRequestService", parameters)
        outcomes.check_success(reply)
        return ""

    def cancel(self, request: Request) -> None:
        database = request.database or self._client.database
        wanted = {
            "itemID": request.item_id or "0",
            "holdRecallID": request.id[1:],
            "holdType": request.id[0],
            "dbKey": database,
            "ubHoldingsDbKey": "0",
        }
        with self._client.talk(request.patron) as talk:
            talk.authenticate()
            root = outcomes.check_delivered(
                talk.send("CancelService", defined=[("requestIdentifier", wanted)])
            )
        # The answer is only the requests that remain.
        if refusal := outcomes.complaint(root):
            raise Refused(refusal)
        if root.find("{*}serviceData") is None:
            raise OutcomeUnknown("Voyager's answer says neither yes nor no.")
        left = replies.requests(root, request.patron, self._client.zone)
        if any(other.id == request.id and other.database in ("", database) for other in left):
            raise Refused("Voyager did not cancel it. Try it in Voyager's own client.")

    def _discovered(
        self, talk: Conversation, title_id: str, options: RequestOptions
    ) -> RequestOptions:
        title = {"bibId": title_id, "bibDbCode": talk.database_code()}
        root = talk.ask("PatronRequestsService", **title)
        codes = {element.get("requestCode") for element in every(root, "requestIdentifier")}
        blocked = any(message.get("type") == "blocked" for message in every(root, "message"))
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
                    requestSiteId=self._client.home_id,
                    bibDbName=title["bibDbCode"],
                    **title,
                )
                libraries = replies.field_options(form, "pickupLib")
                lenders = tuple(each for each in libraries if each.id != self._client.home_id)
                options = replace(options, libraries=libraries, lenders=lenders)
        return self._with_pickups(talk, options)

    def _with_pickups(self, talk: Conversation, options: RequestOptions) -> RequestOptions:
        with suppress(DeskError):
            options = replace(
                options, pickups=options.pickups or _pickups(talk, self._client.home_id)
            )
        return options


def _pickups(talk: Conversation, library: str) -> tuple[Choice, ...]:
    return replies.choices(every(talk.ask("UBPickupLibService", pickupLibId=library), "location"))
