"""Alma's gateway and its SRU server, with the traps that its recordings and clients show."""

import itertools
import re
from contextlib import contextmanager, nullcontext
from datetime import date, timedelta
from fnmatch import fnmatchcase
from unittest import mock
from urllib.parse import unquote

from libdesk.model.text import fold
from tests.standins import alma_records as shapes
from tests.standins import alma_spec, alma_sru
from tests.standins.alma_records import DESK, listing
from tests.standins.rest_library import MAIN, MOST_RENEWALS, PLACES, STORE, Answer, RestLibrary

API, SRU = "/almaws/v1/", "/view/sru/TEST"
ITEM = r"bibs/(\d+)/holdings/(\d+)/items/(\d+)"
ROUTES = [
    ("GET|POST", r"(?:conf|bibs|task-lists|users/operation)/test", "test"),
    ("GET", "items", "barcode"),
    ("GET", "bibs", "bibs"),
    ("GET", r"bibs/([^/]+)", "bib"),
    ("GET", r"bibs/([^/]+)/holdings", "holdings"),
    ("GET", r"bibs/([^/]+)/holdings/(\d+)", "holding"),
    ("GET", r"bibs/([^/]+)/holdings/ALL/items", "items"),
    ("GET", r"bibs/([^/]+)/loans", "title_loans"),
    ("GET", rf"(?:bibs/\d+|{ITEM.replace('(', '(?:')})/request-options", "options"),
    ("GET", ITEM, "item"),
    ("GET", ITEM + "/loans", "item_loans"),
    ("GET", ITEM + "/requests", "item_requests"),
    ("POST", ITEM, "scan_in"),
    ("GET", "users", "users"),
    ("GET", r"users/([^/]+)", "user"),
    ("GET", r"users/([^/]+)/fees", "fees"),
    ("GET", r"users/([^/]+)/loans", "loans"),
    ("POST", r"users/([^/]+)/loans", "lend"),
    ("GET", r"users/([^/]+)/loans/(\d+)", "loan"),
    ("POST", r"users/([^/]+)/loans/(\d+)", "renew"),
    ("GET", r"users/([^/]+)/requests", "requests"),
    ("POST", r"users/([^/]+)/requests", "place"),
    ("DELETE", r"users/([^/]+)/requests/(\d+)", "cancel"),
    ("GET", "task-lists/requested-resources", "pull_list"),
    ("GET", "conf/libraries", "libraries"),
    ("GET", r"conf/libraries/([^/]+)/circ-desks/", "desks"),
    ("GET", r"conf/libraries/([^/]+)/locations", "locations"),
]


class Failure(Exception):
    """Its code, its message and perhaps a status. Even "not found" is a 400."""


class StandIn(RestLibrary):
    name = "alma"
    is_paced = False
    """Whether libdesk keeps to its ten calls a second, which would slow the tests."""
    has_sru = True

    def __init__(self):
        super().__init__()
        self.remaining = 100_000
        self.too_fast = 0
        """So many calls are turned away with PER_SECOND_THRESHOLD."""
        self.expands_due_date = self.expands_users = self.knows_stars = True
        self.sru_adds_availability = True
        self.renews_on_second_loan = False
        self.loses_scanned_item = False
        """A scan-in is made, and answered with error 402504."""
        self.redirects_to = "https://api-na.example.invalid"
        self.processes = {}
        """By barcode, a process that outlasts a scan-in."""
        self.allowed_requests = ["HOLD", "DIGITIZATION"]
        self.in_house_uses = 0
        self._error_shapes = itertools.cycle(["plain", "wrapped", "xml"])

    def settings(self, port):
        sru = f'sru = "http://127.0.0.1:{port}{SRU}"\n' if self.has_sru else ""
        return (
            f'[desk]\ncatalog = "alma"\n[alma]\nurl = "http://127.0.0.1:{port}"\n'
            f'library = "{MAIN}"\ncirc_desk = "{DESK}"\n{sru}'
        )

    @contextmanager
    def running(self):
        unpaced = mock.patch("libdesk.backends.alma.pace.AlmaPace.wait")
        with nullcontext() if self.is_paced else unpaced, super().running() as port:
            yield port

    def is_write(self, call):
        return call.method != "GET" and not call.path.endswith("/test")

    def answer(self, call):
        if call.path == SRU:
            if self.SECRET in f"{call.headers}{call.query}":
                self.complaints.append("the API key was sent to the SRU server")
            return Answer(alma_sru.reply(call.query, self.works, self._sru_record))
        self.complaints += alma_spec.complaints(call)
        try:
            self._admit(call)
            answer = self._route(call)
        except Failure as failure:
            code, message, *status = failure.args
            shape = next(self._error_shapes) if code.isdigit() else "xml"
            answer = Answer(shapes.error(code, message, shape), *status or [400])
        answer = answer if isinstance(answer, Answer) else Answer(answer)
        answer.headers.append(("X-Exl-Api-Remaining", self.remaining))
        return answer

    def _admit(self, call):
        path, is_read = call.path.removeprefix(API), call.method == "GET"
        is_barred = {
            "items": path.startswith(("bibs", "items")),
            "patrons": path.startswith("users"),
            "loans": path.startswith("users") and not is_read,
            "requests": path.startswith("task-lists") or (path.startswith("users") and not is_read),
        }
        is_known = call.headers["Authorization"] == f"apikey {self.SECRET}"
        if not is_known or any(is_barred[each] for each in self.forbidden):
            raise Failure(
                "UNAUTHORIZED", "API-key not defined or not configured to allow this API."
            )
        if self.too_fast:
            self.too_fast -= 1
            raise Failure("PER_SECOND_THRESHOLD", "More than allowed per second", 429)
        if not self.remaining:
            raise Failure("DAILY_THRESHOLD", "Daily API Request Threshold has been reached", 429)
        self.remaining -= 1
        if call.headers["Accept"] != "application/json":
            self.complaints.append("without Accept, Alma answers in XML")

    def _route(self, call):
        for methods, pattern, name in ROUTES:
            found = re.fullmatch(API + pattern, call.path)
            if found and call.method in methods.split("|"):
                return getattr(self, f"_{name}")(call, *map(unquote, found.groups()))
        return Answer("<html>Not Found</html>", 404)

    def _page(self, call, key, rows, shape=lambda row: row):
        offset, limit = int(call.query.get("offset", 0)), int(call.query.get("limit", 10))
        if limit > 100:
            self.complaints.append("limit is at most 100")
        return listing(key, [shape(row) for row in rows[offset : offset + limit]], len(rows))

    def _test(self, call):
        return f"<test>{call.method} - OK - institutionCode: TEST</test>"

    # Titles and items

    def _work(self, mms_id):
        for work in self.works:
            if shapes.mms_id(work) == mms_id:
                return work
        raise Failure("402203", f"Input parameters mmsId {mms_id} is not valid.")

    def _copies(self, work):
        return [copy for copy in self.copies.values() if copy.work is work]

    def _copy(self, pid):
        for copy in self.copies.values():
            if shapes.pid(copy) == pid:
                return copy
        raise Failure("401652", "General Error")

    def _process(self, copy):
        if copy.borrower:
            return "LOAN"
        if copy.barcode in self.processes:
            return self.processes[copy.barcode]
        if any(hold.copy is copy and hold.state == "ready" for hold in self.holds):
            return "HOLDSHELF"
        return "TRANSIT" if copy.going_to else "MISSING" if copy.is_lost else ""

    def _shown(self, call, copy):
        with_due = self.expands_due_date and "due_date" in call.query.get("expand", "").split(",")
        return shapes.item(copy, self._process(copy), bool(self.queue(copy)), with_due)

    def _marcxml(self, work, *, with_availability):
        copies = self._copies(work) if with_availability else None
        return shapes.marcxml(work, copies, lambda copy: not self._process(copy))

    def _sru_record(self, work):
        return self._marcxml(work, with_availability=self.sru_adds_availability)

    def _barcode(self, call):
        barcode = call.query["item_barcode"]
        if barcode not in self.copies:
            raise Failure("401689", f"No items found for barcode {barcode}.")
        there = f"{self.redirects_to}{API}{shapes.item_path(self.copies[barcode])}"
        return Answer(None, 302, [("Location", there)])

    def _bibs(self, call):
        ids, holding = call.query.get("mms_id", "").split(","), call.query.get("holdings_id")
        ids += [shapes.mms_id(x.work) for x in self.copies.values()
                if shapes.holding_id(x.work, x.home) == holding]  # fmt: skip
        ids += [shapes.mms_id(x) for x in self.works
                if f"(OCoLC)ocm{x.number:08}" == call.query.get("other_system_id")]  # fmt: skip
        return listing("bib", [self._bib(call, each) for each in dict.fromkeys(ids) if each])

    def _bib(self, call, mms_id):
        work, is_expanded = self._work(mms_id), call.query.get("expand") == "p_avail"
        return shapes.bib(work, self._marcxml(work, with_availability=is_expanded))

    def _holdings(self, call, mms_id):
        firsts = {copy.home: copy for copy in self._copies(self._work(mms_id))}
        return listing("holding", [shapes.holding(x) | {"anies": None} for x in firsts.values()])

    def _holding(self, call, mms_id, holding_id):
        every = map(shapes.holding, self._copies(self._work(mms_id)))
        return next(each for each in every if each["holding_id"] == holding_id)

    def _items(self, call, mms_id):
        copies = self._copies(self._work(mms_id))
        return self._page(call, "item", copies, lambda copy: self._shown(call, copy))

    def _title_loans(self, call, mms_id):
        lent = [copy for copy in self._copies(self._work(mms_id)) if copy.borrower]
        return self._page(call, "item_loan", lent, shapes.loan)

    def _item(self, call, *ids):
        return self._shown(call, self._copy(ids[2]))

    def _item_loans(self, call, *ids):
        copy = self._copy(ids[2])
        return listing("item_loan", [shapes.loan(copy)] if copy.borrower else [])

    def _item_requests(self, call, *ids):
        # Nothing promises that they come in turn.
        queue = list(enumerate(self.queue(self._copy(ids[2])), 1))[::-1]
        return listing("user_request", [shapes.request(hold, at) for at, hold in queue])

    def _options(self, call):
        return {"request_option": [{"type": shapes.coded(x)} for x in self.allowed_requests]}

    def _scan_in(self, call, *ids):
        if call.query.get("circ_desk") != DESK or call.query.get("library") != MAIN:
            raise Failure("40166415", "Must send at least one of: [circ_desk,department]")
        copy = self._copy(ids[2])
        if not copy.borrower and call.query.get("register_in_house_use") != "false":
            self.in_house_uses += 1
        hold = self.take_back(copy)
        self.writes.append("return")
        if self.loses_scanned_item:
            raise Failure("402504", "Scan in has failed due to item retrieve issue.")
        return self._shown(call, copy) | {"additional_info": shapes.scan_words(copy, hold)}

    # Users

    def _reader(self, identifier):
        """Any identifier will do, even an old card."""
        for reader in self.readers.values():
            own = [shapes.primary_id(reader), *(x["value"] for x in shapes.identifiers(reader))]
            if identifier.casefold() in map(str.casefold, own):
                return reader
        raise Failure("401861", f"User with identifier {identifier} was not found.")

    def _lent_to(self, reader):
        return [copy for copy in self.copies.values() if copy.borrower is reader]

    def _holds_of(self, reader):
        return [hold for hold in self.holds if hold.reader is reader]

    def _users(self, call):
        def matches(reader, term):
            name, wanted = re.fullmatch(r"(last_name|first_name)~(\S+)", term).groups()
            pattern = fold(wanted) + "*" if wanted.endswith("*") else fold(wanted)
            words = fold(getattr(reader, name)).split()
            is_understood = self.knows_stars or "*" not in wanted
            return is_understood and any(fnmatchcase(word, pattern) for word in words)

        terms = call.query["q"].split(" AND ")
        found = [x for x in self.readers.values() if all(matches(x, term) for term in terms)]
        is_full = self.expands_users and call.query.get("expand") == "full"
        return self._page(call, "user", found, shapes.user if is_full else shapes.brief_user)

    def _user(self, call, identifier):
        reader = self._reader(identifier)
        totals = {
            "loans": len(self._lent_to(reader)),
            "requests": len(self._holds_of(reader)),
            "fees": reader.owes,
        }
        asked = call.query.get("expand", "").split(",")
        return shapes.user(reader) | {x: {"value": str(totals[x])} for x in totals if x in asked}

    def _fees(self, call, identifier):
        reader = self._reader(identifier)
        return listing("fee", [shapes.fee(reader)] if reader.owes else [])

    def _loans(self, call, identifier):
        return self._page(call, "item_loan", self._lent_to(self._reader(identifier)), shapes.loan)

    def _loaned(self, identifier, loan_id):
        for copy in self._lent_to(self._reader(identifier)):
            if shapes.loan_id(copy) == loan_id:
                return copy
        raise Failure("401823", f"Loan ID {loan_id} does not exist.")

    def _loan(self, call, identifier, loan_id):
        return shapes.loan(self._loaned(identifier, loan_id))

    def _lend(self, call, identifier):
        reader, copy = self._reader(identifier), self._copy(call.query["item_pid"])
        if call.json != {"library": {"value": MAIN}, "circ_desk": {"value": DESK}}:
            raise Failure("401153", "Item cannot be loaned from this circulation desk.")
        if copy.borrower is reader and self.renews_on_second_loan:
            return self._renew(call, identifier, shapes.loan_id(copy))
        set_aside = [x for x in self.holds if x.copy is copy and x.state != "open"]
        for is_so, code, message in (
            (copy.borrower is reader, "400042", "The item is already loaned to this user."),
            (reader.block, "401201", f"User {identifier} ({reader.last_name}) is blocked."),
            (reader.expires < f"{date.today()}", "401168", "Patron card has expired."),
            (not copy.is_lendable, "401651", "Item is not loanable."),
            (copy.borrower, "401163", f"Loaned to {copy.borrower and copy.borrower.last_name}."),
            (any(x.reader is not reader for x in set_aside), "401163", "Requested by another."),
        ):
            if is_so:
                raise Failure(code, message)
        self.writes.append("lend")
        return shapes.loan(self.lend(reader.card, copy.barcode))

    def _renew(self, call, identifier, loan_id):
        copy = self._loaned(identifier, loan_id)
        if copy.renewals >= MOST_RENEWALS or self.queue(copy):
            raise Failure("401822", "Cannot renew loan: Item renew period exceeded.")
        copy.renewals, copy.due = copy.renewals + 1, copy.due + timedelta(21)
        self.writes.append("renew")
        return shapes.loan(copy)

    def _requests(self, call, identifier):
        holds = self._holds_of(self._reader(identifier))
        return self._page(
            call, "user_request", holds, lambda hold: shapes.request(hold, 1, is_spelt_out=True)
        )

    def _place(self, call, identifier):
        """It takes a blocked patron's hold."""
        reader, body = self._reader(identifier), call.json
        copy = self._copy(call.query["item_pid"]) if "item_pid" in call.query else None
        work = copy.work if copy else self._work(call.query["mms_id"])
        pickup = body["pickup_location_library"]
        if (body["request_type"], body["pickup_location_type"]) != ("HOLD", "LIBRARY"):
            raise Failure("60331", "Failed to create request.")
        if pickup == STORE or pickup not in PLACES:
            raise Failure("401129", "No items can fulfill the submitted request.")
        if any(hold.work is work for hold in self._holds_of(reader)):
            raise Failure("401136", "Patron has active request for selected item.")
        is_shelved = any(not self._process(x) for x in ([copy] if copy else self._copies(work)))
        kind = "page" if is_shelved else "hold"
        hold = self.add_hold(reader.card, work, copy, pickup=pickup, kind=kind)
        self.writes.append("place")
        return shapes.request(hold, sum(each.work is work for each in self.holds))

    def _cancel(self, call, identifier, request_id):
        if call.query.get("reason") != "CancelledAtPatronRequest":
            raise Failure("401652", "General Error")
        for hold in self._holds_of(self._reader(identifier)):
            if shapes.request_id(hold) == request_id:
                self.holds.remove(hold)
                self.writes.append("cancel")
                return Answer(None, 204)
        raise Failure("401694", "Request Identifier not found.")

    # Lists

    def _pull_list(self, call):
        grouped = {}
        for hold in self.holds:
            suited = [hold.copy] if hold.copy else self._copies(hold.work)
            copies = [x for x in suited if x.home == call.query["library"] and not self._process(x)]
            if copies:
                grouped.setdefault(tuple(x.barcode for x in copies), ([], copies))[0].append(hold)
        rows = [shapes.requested_resource(*each) for each in grouped.values()]
        return self._page(call, "requested_resource", rows)

    def _libraries(self, call):
        return {"library": [{"code": code, "name": name} for code, name in PLACES.items()]}

    def _desks(self, call, library):
        if library not in PLACES:
            raise Failure("402119", "General error.")
        return self._page(call, "circ_desk", shapes.desks(library))

    def _locations(self, call, library):
        return listing("location", [{"code": "stacks", "name": "Stacks"}])
