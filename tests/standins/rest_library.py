"""One small library, and the HTTP server that Koha's, FOLIO's and Alma's stand-ins share.

A subclass answers for its own system in `answer`, from these records, so that one set of contract
tests can run on them all.
"""

import itertools
import json
import socket
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from urllib.parse import parse_qsl, urlsplit

from tests.standins import web
from tests.support import record

MAIN, EAST, STORE = "MAIN", "EAST", "STORE"
PLACES = {MAIN: "Main Library", EAST: "East Branch", STORE: "Closed Store"}
"""The desk is at MAIN. Nothing can be collected at STORE."""
ADA, LONGER_CARD, ZOE, BARRED, LAPSED, DEBTOR = "2101", "21011", "2102", "2103", "2104", "2105"
SHELVED, LONGER_BARCODE, SPARE = "3101", "31011", "3102"
LENT, OVERDUE, WANTED, WANTED_EAST, EASTS = "3103", "3104", "3105", "3106", "3107"
WAITING, TO_PULL, LOST, REFERENCE, STARRED = "3108", "3109", "3110", "3111", '31*"1'
MOST_RENEWALS = 2


@dataclass
class Work:
    number: int
    title: str
    author: str = "Author, Ann"
    isbn: str = ""
    year: int = 2001

    @property
    def marc(self):
        lines = [f"001 {self.number}", f"008 010101s{self.year}    xx            000 0 eng d"]
        lines += [f"020    $a{self.isbn}"] if self.isbn else []
        return record(*lines, f"100 1  $a{self.author}", f"245 10 $a{self.title}")


@dataclass
class Reader:
    number: int
    card: str
    last_name: str
    first_name: str
    block: str = ""
    expires: str = "2099-12-31"
    owes: Decimal = Decimal(0)


@dataclass
class Copy:
    number: int
    barcode: str
    work: Work
    call_number: str
    home: str = MAIN
    volume: str = ""
    borrower: Reader | None = None
    lent: datetime | None = None
    due: datetime | None = None
    renewals: int = 0
    returned: datetime | None = None
    going_to: str = ""
    is_lost: bool = False
    is_lendable: bool = True


@dataclass
class Hold:
    number: int
    reader: Reader
    work: Work
    copy: Copy | None
    pickup: str = MAIN
    state: str = "open"
    """Or "transit" or "ready". One that has ended is removed."""
    kind: str = "hold"
    """Or "page" or "recall"."""


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: object
    body: bytes
    started: float = 0
    ended: float = 0

    @property
    def json(self):
        return json.loads(self.body)


@dataclass
class Answer:
    body: object = None
    """Bytes and text go as they are, and anything else but None as JSON."""
    status: int = 200
    headers: list = field(default_factory=list)


class RestLibrary:
    name = ""
    """Of its section in the settings."""
    SECRET = "s3cret-k3y"

    def __init__(self):
        self._numbers = itertools.count(1)
        self.works, self.copies, self.readers, self.holds = [], {}, {}, []
        self.calls = []
        self.writes = []
        """Each that the server acted on: "lend", "return", "renew", "place" or "cancel"."""
        self.cut = ""
        """The next write's connection is closed "before" the server acts, or "after"."""
        self.fails_on = ""
        """A call with this in its address gets a 500."""
        self.forbidden = set()
        """What the account has no permission for: "items", "patrons", "loans" or "requests"."""
        self.delay = 0
        self.connections = 0
        self.complaints = []
        """What the client or the stand-in did against the system's published schemas."""
        self._lock = threading.RLock()
        self._stock()

    def settings(self, port):
        """The whole settings file. The client reaches the server at that port."""
        raise NotImplementedError

    def answer(self, call):
        raise NotImplementedError

    def is_write(self, call):
        """Whether it changes a loan or a hold. A login does not."""
        raise NotImplementedError

    def lapse_tokens(self):
        """The server forgets every login, as after a restart."""

    def go_away(self):
        self.relay.stop()

    def come_back(self):
        self.relay.start()

    def add_work(self, title, **more):
        self.works.append(Work(next(self._numbers), title, **more))
        return self.works[-1]

    def add_copy(self, barcode, work, call_number, **more):
        self.copies[barcode] = Copy(next(self._numbers), barcode, work, call_number, **more)
        return self.copies[barcode]

    def add_reader(self, card, last_name, first_name, **more):
        self.readers[card] = Reader(next(self._numbers), card, last_name, first_name, **more)
        return self.readers[card]

    def add_hold(self, card, work, copy=None, **more):
        self.holds.append(Hold(next(self._numbers), self.readers[card], work, copy, **more))
        return self.holds[-1]

    def lend(self, card, barcode, days=21, at=None):
        copy, at = self.copies[barcode], at or datetime.now(UTC).replace(microsecond=0)
        copy.borrower, copy.lent, copy.renewals, copy.going_to = self.readers[card], at, 0, ""
        copy.due = (at + timedelta(days)).astimezone().replace(hour=23, minute=59, second=0)
        self.holds = [h for h in self.holds if not (h.reader.card == card and h.work is copy.work)]
        return copy

    def queue(self, copy):
        """The holds that this copy could fill, in turn."""
        suited = (h for h in self.holds if h.work is copy.work and h.copy in (None, copy))
        return sorted(suited, key=lambda hold: hold.state == "open")

    def take_back(self, copy, at=None):
        """At MAIN. Gives the hold that it is set aside for, if any."""
        copy.borrower = copy.due = None
        copy.returned, copy.is_lost = at or datetime.now(UTC), False
        hold = next(iter(self.queue(copy)), None)
        goes_to = hold.pickup if hold else copy.home
        copy.going_to = "" if goes_to == MAIN else goes_to
        if hold:
            hold.copy, hold.state = copy, "transit" if copy.going_to else "ready"
        return hold

    def round_trips(self):
        """The longest run of `calls` of which each began after the one before had ended."""
        trips, ended = 0, 0
        for call in sorted(self.calls, key=lambda call: call.ended):
            if call.started >= ended:
                trips, ended = trips + 1, call.ended
        return trips

    @contextmanager
    def running(self):
        """Gives the port."""
        library = self

        class Handler(web.Request):
            protocol_version = "HTTP/1.1"

            def setup(self):
                super().setup()
                self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                library.connections += 1

        with web.scripted(self._handle, handler_class=Handler) as port:
            yield port

    def _handle(self, request):
        address = urlsplit(request.path)
        query = dict(parse_qsl(address.query, keep_blank_values=True))
        call = Call(request.command, address.path, query, request.headers, request.body)
        call.started = time.monotonic()
        time.sleep(self.delay)
        with self._lock:
            self.calls.append(call)
            answer = self._answer_unless_cut(call, request.path)
        call.ended = time.monotonic()
        if answer is None:
            request.close_connection = True
            return
        body = b"" if answer.body is None else answer.body
        if not isinstance(body, bytes | str):
            body = json.dumps(body, default=float)
        body = body.encode() if isinstance(body, str) else body
        request.send_response(answer.status)
        for name, value in (("Content-Length", len(body)), *answer.headers):
            request.send_header(name, str(value))
        request.end_headers()
        request.wfile.write(body)

    def _answer_unless_cut(self, call, address):
        if self.fails_on and self.fails_on in address:
            return Answer("Internal server error", 500)
        cut = ""
        if self.is_write(call):
            cut, self.cut = self.cut, ""
        answer = None if cut == "before" else self.answer(call)
        return None if cut else answer

    def _stock(self):
        # The longer card and barcode come first, as they do in a search by substring.
        self.add_reader(LONGER_CARD, "Longer", "Lee")
        self.add_reader(ADA, "Sample", "Ada")
        self.add_reader(ZOE, "Madeup", "Zoë")
        self.add_reader(BARRED, "Barred", "Bo", block="See the librarian")
        self.add_reader(LAPSED, "Lapsed", "Lou", expires="2020-01-31")
        self.add_reader(DEBTOR, "Owing", "Oli", owes=Decimal("1.50"))
        self.add_copy(LONGER_BARCODE, self.add_work("A longer barcode"), "QA10 .L6")
        bridges = self.add_work("Über Brücken & Wege", author="Bauer, Berta", isbn="9780262033848")
        self.add_copy(SHELVED, bridges, "QA9 .B3")
        self.add_copy(SPARE, bridges, "QA9 .B3")
        for barcode, title, call_number in (
            (LENT, "The lent book", "QA20 .L4"),
            (OVERDUE, "The overdue book", "QA21 .O9"),
            (WANTED, "Wanted here", "QA22 .W3"),
            (WANTED_EAST, "Wanted in the east", "QA23 .W3"),
            (EASTS, "From the east", "QA24 .E2"),
            (WAITING, "On the hold shelf", "QA25 .H6"),
            (TO_PULL, "To be pulled", "QA100 .P8"),
            (LOST, "The lost book", "QA101 .L6"),
            (REFERENCE, "Not for loan", "QA102 .R4"),
            (STARRED, "An odd label", "QA103 .O3"),
        ):
            self.add_copy(barcode, self.add_work(title), call_number)
        for barcode in (LENT, WANTED, WANTED_EAST, EASTS):
            self.lend(LONGER_CARD, barcode)
        self.lend(DEBTOR, OVERDUE, at=datetime.now(UTC).replace(microsecond=0) - timedelta(30))
        self.copies[EASTS].home = EAST
        self.copies[LOST].is_lost, self.copies[REFERENCE].is_lendable = True, False
        for barcode, more in {
            WANTED: {},
            WANTED_EAST: {"pickup": EAST},
            WAITING: {"state": "ready"},
            TO_PULL: {"kind": "page"},
        }.items():
            self.add_hold(ZOE, self.copies[barcode].work, self.copies[barcode], **more)
