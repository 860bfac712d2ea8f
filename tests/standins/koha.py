"""Koha 24.05: its REST API, with its SIP2 server beside it."""

import re
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import parse_qsl, urlencode

from tests.standins import koha_lists, koha_schema
from tests.standins.koha_circulation import KohaCirculation, error, no_such, numbered
from tests.standins.koha_rows import AUTHORISED_VALUES
from tests.standins.koha_sip2 import KohaSip2
from tests.standins.relay import Relay
from tests.standins.rest_library import MAIN, PLACES, Answer

_PERMISSIONS = {
    "items": {"catalogue": "1"},
    "patrons": [{"borrowers": "list_borrowers"}, {"borrowers": "edit_borrowers"}],
    "fees": {"borrowers": "edit_borrowers", "updatecharges": "remaining_permissions"},
    "loans": {"circulate": "circulate_remaining_permissions"},
    "requests": {"reserveforothers": "place_holds"},
    "new holds": {"reserveforothers": "1"},
}
_ROUTES = (
    ("GET /libraries", "items", "libraries"),
    ("GET /item_types", "items", "item_types"),
    (r"GET /authorised_value_categories/(\w+)/authorised_values", "items", "authorised_values"),
    ("GET /items", "items", "items"),
    ("GET /biblios", "items", "biblios"),
    (r"GET /biblios/(\d+)", "items", "biblio"),
    (r"GET /biblios/(\d+)/items", "items", "biblio_items"),
    ("GET /patrons", "patrons", "patrons"),
    (r"GET /patrons/(\d+)/account", "fees", "account"),
    ("GET /checkouts", "loans", "checkouts"),
    ("GET /checkouts/availability", "loans", "availability"),
    (r"GET /checkouts/(\d+)/allows_renewal", "loans", "allows_renewal"),
    ("POST /checkouts", "loans", "check_out"),
    (r"POST /checkouts/(\d+)/renewal", "loans", "renew"),
    ("GET /holds", "requests", "list_holds"),
    (r"GET /(?:items|biblios)/\d+/pickup_locations", "requests", "pickup_locations"),
    ("POST /holds", "new holds", "place"),
    (r"DELETE /holds/(\d+)", "requests", "cancel"),
)
_PART_OF = {"fees": "patrons", "new holds": "requests"}
_NO_ROUTE = Answer({"errors": [{"message": "Not Found.", "path": "/"}], "status": 404}, 404)
_LONGEST_LINE = 8192
_MARCXML = "application/marcxml+xml"


class StandIn(KohaCirculation):
    """`forbidden` also takes "fees" and "new holds"."""

    name = "koha"

    def __init__(self):
        super().__init__()
        self.token_seconds = 3600
        self.pickups_needing_override = set()
        self._tokens = set()

    def settings(self, port):
        return (
            f'[desk]\ncatalog = "koha"\n[koha]\nurl = "http://127.0.0.1:{port}"\n'
            f'client_id = "desk"\nlibrary = "{MAIN}"\n'
        ) + self.sip2.settings(self.sip2_relay.port, is_named=True)

    @contextmanager
    def running(self):
        with super().running() as port, KohaSip2(self, self._lock).running() as self.sip2:
            self.sip2_relay = Relay(self.sip2.port)
            try:
                yield port
            finally:
                self.sip2_relay.stop()

    def go_away(self):
        super().go_away()
        self.sip2_relay.stop()

    def come_back(self):
        super().come_back()
        self.sip2_relay.start()

    def lapse_tokens(self):
        self._tokens.clear()

    def is_write(self, call):
        return call.method != "GET" and not call.path.endswith("/oauth/token")

    def answer(self, call):
        try:
            answer = self._routed(call)
        except koha_lists.SqlError:
            answer = error("Something went wrong", 500, error_code="internal_server_error")
        found = koha_schema.against_call(call)
        found += koha_schema.against_answer(call, answer.status, answer.body)
        self.complaints += [f"{call.method} {call.path}: {each}" for each in found]
        return answer

    def libraries(self, call):
        return _listed(call, self.library_rows())

    def item_types(self, call):
        return _listed(call, self.item_type_rows())

    def authorised_values(self, call, name):
        rows = [
            {"authorised_value_id": at, "category_name": name, "value": code, "description": text}
            for at, (code, text) in enumerate(AUTHORISED_VALUES[name].items())
        ]
        return _listed(call, rows)

    def items(self, call):
        rows = [self.item_row(copy) for copy in self.copies.values()]
        return self._with_biblios(call, rows)

    def biblio_items(self, call, number):
        if not (work := numbered(self.works, number)):
            return no_such("Bibliographic record")
        copies = {copy.number: copy for copy in self.copies.values() if copy.work is work}
        answer = _listed(call, list(map(self.item_row, copies.values())))
        for row in answer.body:
            row |= self.embedded(copies[row["item_id"]], _embeds(call))
        return answer

    def biblios(self, call):
        """It sends no total, and takes the MARC as a column only when it sends MARC."""
        if "me.biblio_id" in call.query.get("_order_by", ""):
            raise koha_lists.SqlError
        rows = list(map(self.biblio_row, self.works))
        if call.headers["Accept"] != _MARCXML:
            return Answer(_listed(call, rows).body)
        if "metadata" in call.query["q"]:
            for row, work in zip(rows, self.works, strict=True):
                row["metadata"] = {"metadata": self.marcxml([work])}
        found = _listed(call, rows).body
        return Answer(self.marcxml(numbered(self.works, row["biblio_id"]) for row in found))

    def biblio(self, call, number):
        if not (work := numbered(self.works, number)):
            return no_such("Bibliographic record")
        is_marc = call.headers["Accept"] == _MARCXML
        return Answer(self.marcxml([work]) if is_marc else self.biblio_row(work))

    def patrons(self, call):
        answer = _listed(
            call, [self.patron_row(x) for x in self.readers.values() if self.is_visible(x)]
        )
        for row in answer.body:
            reader = numbered(self.readers.values(), row["patron_id"])
            dues = [copy.due for copy in self.copies.values() if copy.borrower is reader]
            if "overdues+count" in _embeds(call):
                row["overdues_count"] = sum(due < datetime.now(UTC) for due in dues)
            if "account_balance" in _embeds(call):
                row["account_balance"] = float(reader.owes)
        return answer

    def account(self, call, number):
        reader = numbered(self.readers.values(), number)
        return Answer(self.ledger(reader)) if reader else no_such("Patron")

    def checkouts(self, call):
        return _listed(call, [self.checkout_row(c) for c in self.copies.values() if c.borrower])

    def list_holds(self, call):
        return self._with_biblios(call, list(map(self.hold_row, self.holds)))

    def pickup_locations(self, call):
        rows = [
            row | {"needs_override": row["library_id"] in self.pickups_needing_override}
            for row in self.library_rows()
            if row["pickup_location"]
        ]
        query = {name: value for name, value in call.query.items() if name != "patron_id"}
        return _listed(replace(call, query=query), rows)

    def _with_biblios(self, call, rows):
        if "biblio" not in _embeds(call):
            return _listed(call, rows)
        biblios = {work.number: self.biblio_row(work) for work in self.works}
        rows = [row | {"biblio": biblios[row["biblio_id"]]} for row in rows]
        return _listed(call, rows, ambiguous=["biblio_id"])

    def _routed(self, call):
        asked = f"{call.method} {call.path.removeprefix(koha_schema.BASE)}"
        if len(urlencode(call.query)) > _LONGEST_LINE:
            return Answer("<!DOCTYPE html>", 404)
        if asked == "POST /oauth/token":
            return self._log_in(dict(parse_qsl(call.body.decode())))
        for pattern, area, handler in _ROUTES:
            if found := re.fullmatch(pattern, asked):
                return self._turned_away(call, area) or getattr(self, handler)(
                    call, *found.groups()
                )
        return _NO_ROUTE

    def _log_in(self, form):
        if (form["client_id"], form["client_secret"]) != ("desk", self.SECRET):
            return error("unauthorized_client", 403)
        self._tokens.add(token := f"token{next(self._numbers)}")
        grant = {"access_token": token, "token_type": "Bearer", "expires_in": self.token_seconds}
        return Answer(grant)

    def _turned_away(self, call, area):
        if call.headers.get("Authorization", "").removeprefix("Bearer ") not in self._tokens:
            return error("Authentication failure.", 401)
        if (library := call.headers.get("x-koha-library", MAIN)) not in PLACES:
            said = f"Unauthorized attempt to set library to {library}"
            return error(said, 403, required_permissions=None)
        if self.forbidden & {area, _PART_OF.get(area)}:
            said = "Authorization failure. Missing required permission(s)."
            return error(said, 403, required_permissions=_PERMISSIONS[area])
        if call.path.startswith("/api/v1/biblios") and call.headers["Accept"] == "*/*":
            return Answer(["application/json", _MARCXML], 406)
        return None


def _embeds(call):
    return call.headers.get("x-koha-embed", "").split(",")


def _listed(call, rows, ambiguous=()):
    rows = koha_lists.selected(rows, call.query, ambiguous)
    return Answer(koha_lists.paged(rows, call.query), headers=[("X-Total-Count", len(rows))])
