"""One small library, behind the SIP2 server of Koha, Evergreen, FOLIO, or plain SIPServer.

`System` answers as SIPServer does. Each subclass changes only what that server does otherwise.
"""

import re
import socketserver
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal

ADA, ZOE = "21001", "21002"
DUE, RENEWED_DUE = "20270104    235900", "20270125    235900"
_FIXED_WIDTHS = {
    "09": 37, "11": 38, "15": 19, "17": 18, "29": 38, "35": 18, "37": 25, "63": 31, "65": 18,
    "93": 2, "99": 8,
}  # fmt: skip
_ALL_MESSAGES = "YYYYYYYYYYYYYYYY"


@dataclass
class Book:
    title: str
    home: str = "MAIN"
    borrower: str = ""
    due: str = DUE
    is_overdue: bool = False
    is_renewable: bool = True
    fee: str = ""
    queue: list = field(default_factory=list)
    is_on_hold_shelf: bool = False
    trouble: str = ""
    """A status that SIP2 has no code for."""


@dataclass
class Reader:
    name: str
    owes: Decimal = Decimal(0)
    block: str = ""
    expires: str = ""


@dataclass
class Asked:
    code: str
    fixed: str
    fields: dict


class System:
    name = "generic"
    encoding = "utf-8"
    supported = _ALL_MESSAGES
    location = "MAIN"

    def __init__(self):
        self.books = {str(31000 + n): Book(f"Book {n:02}") for n in range(1, 31)}
        self.readers = {ADA: Reader("Ada Sample"), ZOE: Reader("Zoe Madeup")}
        self.asked = []
        self.canned = {}
        """Whole replies, by the code that they answer, or by that and a barcode or card."""
        self.fails_on = set()
        """Codes, with a barcode or card, on which it hangs up."""
        self.is_silent_on = set()
        self.loses_reply_to = set()
        self.clock_error = timedelta(0)
        self.tls = None

    def settings(self, port, *, is_named):
        system = f'system = "{self.name}"\n' if is_named else ""
        return (
            f'[sip2]\nhost = "127.0.0.1"\nport = {port}\nuser = "desk"\ninstitution = "MAIN"\n'
            f'location = "{self.location}"\n{system}'
        )

    def sent(self, code):
        return [each for each in self.asked if each.code == code]

    def lend(self, card, *barcodes):
        for barcode in barcodes:
            self.books[barcode].borrower = card

    @contextmanager
    def running(self):
        system = self

        class Handler(socketserver.BaseRequestHandler):
            def handle(self):
                with suppress(OSError), system._secured(self.request) as link:
                    while (frame := link.recv(9999)) and (reply := system.answer(frame)):
                        link.sendall(reply)

        with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
            server.daemon_threads = True
            self.port = server.server_address[1]
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            yield self
            server.shutdown()

    def answer(self, frame):
        text = frame.decode(self.encoding).rstrip("\r")
        code, end = text[:2], 2 + _FIXED_WIDTHS[text[:2]]
        asked = Asked(code, text[2:end], {x[:2]: x[2:] for x in text[end:].split("|") if x})
        self.asked.append(asked)
        about = (code, asked.fields.get("AB") or asked.fields.get("AA"))
        if about in self.fails_on:
            return None
        if about in self.is_silent_on:
            return b"\n"
        reply = self.canned.get(about) or self.canned.get(code) or getattr(self, f"_{code}")(asked)
        if code in self.loses_reply_to:
            return None
        return f"{reply}\r".encode(self.encoding, "replace")

    def _secured(self, link):
        return self.tls.wrap_socket(link, server_side=True) if self.tls else link

    def _reply(self, head, tail="", **fields):
        lists = {name: v if isinstance(v, list) else [v] for name, v in fields.items()}
        written = "".join(
            f"{name}{str(value).replace('|', '&#124;')}|"
            for name, values in lists.items()
            for value in values
            if value is not None
        )
        return f"{head}{datetime.now() + self.clock_error:%Y%m%d    %H%M%S}{tail}{written}"

    def _93(self, asked):
        return "941"

    def _99(self, asked):
        return self._reply("98YYYYNN100005", "2.00", AO="MAIN", BX=self.supported)

    def _35(self, asked):
        return self._reply("36Y", AA=asked.fields["AA"])

    def _17(self, asked):
        barcode = asked.fields["AB"]
        if not (book := self.books.get(barcode)):
            return self._unknown_item(barcode)
        return self._reply(
            f"18{self._status(book)}0201",
            AB=barcode,
            AJ=book.title,
            AQ=book.home,
            CF=self._queue_length(book) or None,
            AH=self._written(book.due) if book.borrower else None,
            AF=book.trouble or None,
        )

    def _unknown_item(self, barcode):
        return self._reply("18010101", AB=barcode, AJ="")

    def _status(self, book):
        if book.trouble:
            return "01"
        return "04" if book.borrower else "08" if book.is_on_hold_shelf else "03"

    def _queue_length(self, book):
        return len(book.queue)

    def _written(self, due):
        return due

    def _63(self, asked):
        card = asked.fields["AA"]
        if not (reader := self.readers.get(card)):
            return self._reply("64YYYY          000", "0" * 24, AA=card, AE="", BL="N")
        lists = self._lists(card)
        counts = "".join("    " if x is None else f"{len(x):04}" for x in lists.values())
        flags = dict(zip(lists, asked.fixed[21:], strict=False))
        listed = {n: self._page(x or [], asked) for n, x in lists.items() if flags[n] == "Y"}
        return self._reply(
            f"64{self._flags(reader):14}000",
            counts,
            AA=card,
            AE=reader.name,
            BL="Y",
            BV=reader.owes,
            PA=reader.expires or None,
            **listed,
            **self._about(reader),
        )

    def _lists(self, card):
        lent = {b: book for b, book in self.books.items() if book.borrower == card}
        held = {b: book for b, book in self.books.items() if card in book.queue}
        ready = [b for b, book in held.items() if book.is_on_hold_shelf and book.queue[0] == card]
        owes = self.readers[card].owes
        return {
            "AS": ready,
            "AT": [b for b, book in lent.items() if book.is_overdue],
            "AU": list(lent),
            "AV": [f"Late book {owes}"] if owes else [],
            "BU": [],
            "CD": [b for b in held if b not in ready],
        }

    def _page(self, entries, asked):
        return entries[int(asked.fields.get("BP", 1)) - 1 : int(asked.fields.get("BQ", 9999))]

    def _flags(self, reader):
        return "Y" if reader.block else ""

    def _about(self, reader):
        return {"PC": "Adult", "AF": reader.block or None}

    def _11(self, asked):
        book = self.books.get(asked.fields["AB"])
        if book and book.borrower == asked.fields["AA"]:
            return self._second_checkout(asked, book)
        if book and book.borrower:
            return self._loan_reply("120N", asked, AF="Item is checked out")
        return self._loan("12", asked, book, DUE)

    def _second_checkout(self, asked, book):
        return self._loan_reply("120N", asked, AF="Item is checked out")

    def _29(self, asked):
        book = self.books.get(asked.fields["AB"])
        if not (book and book.borrower == asked.fields["AA"] and book.is_renewable):
            return self._loan_reply("300N", asked, AF="It may not be renewed")
        return self._loan("30", asked, book, RENEWED_DUE)

    def _loan(self, code, asked, book, due):
        reader = self.readers.get(asked.fields["AA"])
        if not (book and reader):
            return self._loan_reply(f"{code}0N", asked, AF="Invalid item or patron")
        fee = {"BV": book.fee, "BH": "USD", "BT": "06"} if book.fee else {}
        if fee and asked.fields.get("BO") != "Y":
            return self._loan_reply(f"{code}0N", asked, **fee)
        head = f"{code}1{'Y' if book.borrower else 'N'}"
        reader.owes += Decimal(book.fee or 0)
        book.borrower, book.due, book.is_overdue = asked.fields["AA"], due, False
        return self._loan_reply(head, asked, AH=self._written(due), **fee)

    def _loan_reply(self, head, asked, **fields):
        barcode = asked.fields["AB"]
        title = self.books[barcode].title if barcode in self.books else ""
        return self._reply(f"{head}NN", AA=asked.fields["AA"], AB=barcode, AJ=title, **fields)

    def _65(self, asked):
        lent = {b: x for b, x in self.books.items() if x.borrower == asked.fields["AA"]}
        renewed = [barcode for barcode, book in lent.items() if book.is_renewable]
        for barcode in renewed:
            lent[barcode].due = RENEWED_DUE
        rest = [barcode for barcode in lent if barcode not in renewed]
        return self._reply(f"661{len(renewed):04}{len(rest):04}", BM=renewed, BN=rest)

    def _09(self, asked):
        barcode = asked.fields["AB"]
        if not (book := self.books.get(barcode)):
            return self._reply("100NUY", AB=barcode, AQ="", CV="99", AF="Invalid Item")
        is_ok, alert = self._take_back(book)
        head = f"10{is_ok:d}YN{'Y' if alert.get('CV', '00') != '00' else 'N'}"
        return self._reply(head, AB=barcode, AQ=book.home, AJ=book.title, **alert)

    def _take_back(self, book):
        book.borrower, book.is_on_hold_shelf = "", bool(book.queue)
        if book.queue:
            name = self.readers[book.queue[0]].name
            return True, {"CV": "01", "CY": book.queue[0], "CT": "MAIN", "DA": name}
        return True, {"CV": "04", "CT": book.home} if book.home != "MAIN" else {}

    def _15(self, asked):
        if self.supported[13] == "N":
            return None
        queue, card = self.books[asked.fields["AB"]].queue, asked.fields["AA"]
        (queue.append if asked.fixed[0] == "+" else queue.remove)(card)
        return self._reply("161N", AA=card)

    def _37(self, asked):
        self.readers[asked.fields["AA"]].owes -= Decimal(asked.fields["BV"])
        return self._reply("38Y", AA=asked.fields["AA"])


class Koha(System):
    name = "koha"
    supported = "YYYYYYYYYYYNYYYY"

    def __init__(self):
        super().__init__()
        self.refuses_others_books = self.sends_cv00 = False
        self.writes_local_dates = self.only_asks_to_cancel = False

    def _queue_length(self, book):
        return sum(len(each.queue) for each in self.books.values() if each.title == book.title)

    def _written(self, due):
        return f"{due[6:8]}/{due[4:6]}/{due[:4]}" if self.writes_local_dates else due

    def _flags(self, reader):
        return "YYYY" if reader.block else ""

    def _about(self, reader):
        return {
            "PC": "PT",
            "AF": "Greetings from Koha. " + (reader.block and f" -- {reader.block}"),
        }

    def _second_checkout(self, asked, book):
        return self._loan("12", asked, book, RENEWED_DUE)

    def _11(self, asked):
        reply = super()._11(asked)
        return re.sub(r"\|AH[^|]*", "|AH", reply) if asked.fixed[1] == "Y" else reply

    def _take_back(self, book):
        if self.refuses_others_books and book.home != "MAIN":
            return False, {"CV": "04", "CT": book.home, "AF": "The return was not taken"}
        was_out, alert = bool(book.borrower), super()._take_back(book)[1]
        if "DA" in alert:
            alert["DA"] += " (zed@example.org, (555) 0100)"
        return was_out, {"CV": "00"} | alert if self.sends_cv00 else alert

    def _15(self, asked):
        if asked.fixed[0] == "+":
            return super()._15(asked)
        if self.only_asks_to_cancel:
            return self._reply("161N", AA=asked.fields["AA"], AF="Staff will be asked to cancel it")
        return super()._15(asked) + "AFHold Cancelled.|"


class Evergreen(System):
    name = "evergreen"
    encoding = "ascii"
    supported = "YYYYYYYYYYYNYNYY"

    def __init__(self):
        super().__init__()
        self.lists_titles = self.turns_pages = True

    def _lists(self, card):
        lists = super()._lists(card)
        lists["AS"] += lists["CD"]
        for name in ("AS", "CD", "AT", "AU") if self.lists_titles else ("AS", "CD"):
            lists[name] = [self.books[barcode].title for barcode in lists[name]]
        return lists

    def _page(self, entries, asked):
        if not (self.turns_pages and "BP" in asked.fields):
            return entries[:10]
        return entries[int(asked.fields["BP"]) - 1 : int(asked.fields["BQ"]) - 1]


class Folio(System):
    name = "folio"
    encoding = "cp850"
    supported = "YYYNYYYYYYYNNNYY"
    location = "3a40852d-49fd-4df2-a1f9-6e2641a6e91f"

    def _unknown_item(self, barcode):
        return self._reply("18010001", AB=barcode, AJ="Unknown", AQ="", AP="", AF="No such item")

    def _status(self, book):
        status = super()._status(book)
        return "07" if status == "03" and book.queue else status

    def _lists(self, card):
        lists = super()._lists(card)
        return lists | {"AS": lists["AS"] + lists["CD"], "CD": None}

    def _flags(self, reader):
        return "Y" * 14 if reader.block else ""

    def _about(self, reader):
        return {"AF": reader.block or None, "FU": "Adult"}

    def _take_back(self, book):
        is_page = not book.borrower
        alert = super()._take_back(book)[1]
        return True, {} if is_page else {k: alert[k] for k in ("CV", "CT") if k in alert}
