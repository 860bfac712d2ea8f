"""A small library system behind pysip2, whose codec was written without sight of ours."""

import logging
from contextlib import contextmanager

import pysip2 as sip
from anyio.from_thread import start_blocking_portal

logging.getLogger("pysip2").setLevel(logging.CRITICAL)
CARD, OTHER_CARD, BLOCKED_CARD = "2001", "2002", "2003"
_NAMES = {CARD: "Exämple, Björn", OTHER_CARD: "Ada Sample", BLOCKED_CARD: "Madeup, Farah"}
_DUE = "20270914    235900"


class Sip2:
    PASSWORD = "s3cret"

    def __init__(self):
        self.titles = {f"300{n}": f"Книга {n}" for n in range(1, 10)}
        self.loans, self.holds, self.wanted = {}, [], set()
        self.requests = []
        self.on_write = lambda moment: None
        self.needs_patron_first = True
        self._informed = None
        self._dues = {}

    @staticmethod
    def settings(port):
        return f'[sip2]\nhost = "127.0.0.1"\nport = {port}\nuser = "desk"\ninstitution = "MAIN"\n'

    def writes(self):
        kinds = (sip.CheckoutRequest, sip.CheckinRequest)
        return [request for request in self.requests if isinstance(request, kinds)]

    @contextmanager
    def running(self):
        server = sip.SIP2Server(encoding="utf-8", institution_id="MAIN", login_required=True)
        for route, handler in {
            sip.LOGIN: self._login,
            sip.PATRON_INFORMATION: self._patron,
            sip.ITEM_INFORMATION: self._item,
            sip.CHECKOUT: self._checkout,
            sip.CHECKIN: self._checkin,
            sip.RENEW: self._renew,
            sip.HOLD: self._hold,
            sip.END_PATRON_SESSION: self._end,
        }.items():
            server.route(route)(self._recorded(handler))
        with (
            start_blocking_portal() as portal,
            portal.wrap_async_context_manager(server.start()) as self.port,
        ):
            yield self

    def _recorded(self, handler):
        def handle(request, context):
            self.requests.append(request)
            is_write = request is next(reversed(self.writes()), None)
            if is_write and self.on_write("before"):
                raise ConnectionError
            reply = handler(
                request, {"transaction_date": context.now_18(), "institution_id": "MAIN"}
            )
            if is_write:
                self.on_write("after")
            return reply

        return handle

    def _login(self, request, common):
        self._informed = None
        return sip.LoginResponse(ok=str(int(request.login_password == self.PASSWORD)))

    def _patron(self, request, common):
        card = self._informed = request.patron_identifier
        counts = (
            "hold_items",
            "overdue_items",
            "charged_items",
            "fine_items",
            "recall_items",
            "unavailable_holds",
        )
        return sip.PatronInformationResponse(
            patron_status=("Y" if card == BLOCKED_CARD else " ").ljust(14),
            language="000",
            patron_identifier=card,
            personal_name=_NAMES.get(card, ""),
            valid_patron="Y" if card in _NAMES else "N",
            charged_items=tuple(
                b for b, c in self.loans.items() if c == card and request.summary[2] == "Y"
            ),
            unavailable_hold_items=tuple(
                b for c, b in self.holds if c == card and request.summary[5] == "Y"
            ),
            **{f"{name}_count": "0000" for name in counts},
            **common,
        )

    def _item(self, request, common):
        barcode = request.item_identifier
        return sip.ItemInformationResponse(
            circulation_status="04" if barcode in self.loans else "03",
            security_marker="00",
            fee_type="01",
            transaction_date=common["transaction_date"],
            item_identifier=barcode,
            title_identifier=self.titles.get(barcode, ""),
            due_date=self._dues.get(barcode, _DUE) if barcode in self.loans else None,
        )

    def _lending(self, kind, request, common, refusal, due=_DUE):
        return kind(
            ok=str(int(not refusal)),
            renewal_ok="N",
            magnetic_media="U",
            desensitize="N",
            patron_identifier=request.patron_identifier,
            item_identifier=request.item_identifier,
            title_identifier=self.titles.get(request.item_identifier, ""),
            due_date="" if refusal else due,
            screen_message=(refusal,) if refusal else (),
            **common,
        )

    def _checkout(self, request, common):
        card, barcode = request.patron_identifier, request.item_identifier
        refusals = {
            "No patron information was asked for": self.needs_patron_first
            and self._informed != card,
            "Patron is barred": card == BLOCKED_CARD or card not in _NAMES,
            "Item not found": barcode not in self.titles,
            "Item is already checked out": barcode in self.loans,
        }
        if not (refusal := next((text for text, applies in refusals.items() if applies), "")):
            self.loans[barcode] = card
        due = request.nb_due_date if request.no_block == "Y" else _DUE
        if not refusal:
            self._dues[barcode] = due
        return self._lending(sip.CheckoutResponse, request, common, refusal, due)

    def _renew(self, request, common):
        return self._lending(sip.RenewResponse, request, common, "", "20281014    235900")

    def _checkin(self, request, common):
        barcode = request.item_identifier
        self.loans.pop(barcode, None)
        return sip.CheckinResponse(
            ok=str(int(barcode in self.titles)),
            resensitize="Y",
            magnetic_media="U",
            alert="Y" if barcode in self.wanted else "N",
            item_identifier=barcode,
            permanent_location="Stacks",
            title_identifier=self.titles.get(barcode),
            screen_message=() if barcode in self.titles else ("Item not found",),
            **common,
        )

    def _hold(self, request, common):
        hold = (request.patron_identifier, request.item_identifier)
        (self.holds.append if request.hold_mode == "+" else self.holds.remove)(hold)
        return sip.HoldResponse(ok="1", available="N", patron_identifier=hold[0], **common)

    def _end(self, request, common):
        return sip.EndSessionResponse(
            end_session="Y", patron_identifier=request.patron_identifier, **common
        )
