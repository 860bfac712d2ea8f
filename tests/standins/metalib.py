"""A MetaLib X-Server that holds requests to the published description."""

import re
from urllib.parse import parse_qs
from xml.sax.saxutils import escape

from lxml import etree

from tests.support import raw

NAMESPACE = "http://www.loc.gov/MARC21/slim/"


class Fault(Exception):
    pass


def article(number, saved="25/08/2005", issn="0026-8984"):
    return [
        ("LDR", "^^^^^nab^^22^^^^^^a^4500"),
        ("100", "1 ", [("a", f"Author{number}, Ann")]),
        ("245", "  ", [("a", f"Article {number} on AT&T <cells>")]),
        ("022", "  ", [("a", issn)]),
        ("YR ", "  ", [("a", "2004")]),
        ("VOL", "  ", [("a", "38")]),
        ("PAG", "E ", [("a", "1033-40")]),
        ("773", "  ", [("t", "2004 Nov-Dec"), ("a", "Mol Biol")]),
        ("856", "4 ", [("u", "file:///etc/passwd"), ("u", "https://example.org/a?b=1&c=2")]),
        ("SID", "  ", [("a", "EXTERNAL"), ("b", "PUBMED"), ("j", f"{number:06}")]),
        ("RAN", "016"),
        ("SAV", saved),
    ]


class MetaLib:
    PASSWORD, PATRON_PASSWORD = "x-pass & word", "pin<1>"

    def __init__(self):
        self.folders = {
            "Basket": [article(n) for n in range(1, 64)],
            "Empty": [],
            "frog": [article(1)],
        }
        self.sessions, self.logins, self.calls, self.paths = set(), 0, [], []
        self.expired = set()
        self.canned = None
        self.gives_counts = True
        self.canned_status = 200
        self.canned_from_entry = 1
        self.refuses_past_the_end = True
        self.most_in_a_reply = 1000

    @staticmethod
    def settings(port):
        return (
            f'[metalib]\nurl = "http://127.0.0.1:{port}/X"\n'
            'user = "xserver"\ninstitute = "METALIB"\n'
        )

    def handle(self, request):
        self.paths.append(request.path)
        if (request.command, request.path) != ("POST", "/X"):
            return request.reply("<html><body>Not here</body></html>", 404)
        (operation,) = etree.fromstring(parse_qs(request.body.decode())["xml"][0].encode())
        self.calls.append(operation)
        name = operation.tag.removesuffix("_request")
        first = int(operation.findtext("folder_entry", "1")[:9])
        if self.canned and name != "login" and first >= self.canned_from_entry:
            return request.reply(self.canned, self.canned_status)
        try:
            body = getattr(self, name)(operation)
        except Fault as fault:
            body = error(fault.args[0])
        return request.reply(reply(f"<{name}_response>{body}</{name}_response>"))

    def login(self, asked):
        if (asked.findtext("user_name"), asked.findtext("user_password")) != (
            "xserver",
            self.PASSWORD,
        ):
            return "<auth>N</auth>"
        self.logins += 1
        self.sessions.add(session := f"SESSION{self.logins}")
        return f'<auth>Y</auth><session_id new_session="Y">{session}</session_id>'

    def retrieve_eshelf_folders(self, asked):
        return self._admit(asked) + "".join(
            f"<folder_info><folder_name>{name}</folder_name>"
            + (f"<no_docs>{len(records):09}</no_docs>" if self.gives_counts else "")
            + "</folder_info>"
            for name, records in self.folders.items()
        )

    def retrieve_eshelf_folder_records(self, asked):
        warning, name, entries = (
            self._admit(asked),
            *map(asked.findtext, ("folder_name", "folder_entry")),
        )
        if not name or name not in self.folders:
            raise Fault(6007 if name else 6008)
        if not self.folders[name]:
            raise Fault(2036)
        if re.fullmatch(r"\d{9}-\d{9}", entries):
            numbers = range(int(entries[:9]), int(entries[10:]) + 1)
        elif re.fullmatch(r"\d{9}(,\d{9})*", entries) and len(entries) <= 1000:
            numbers = [int(each) for each in entries.split(",")]
        else:
            raise Fault(6000)
        if max(numbers) > len(self.folders[name]) and self.refuses_past_the_end:
            return warning + error(2032)
        numbers = [n for n in numbers if n <= len(self.folders[name])][: self.most_in_a_reply]
        if asked.findtext("view", "full") not in ("full", "brief", "customize"):
            raise Fault(6028)
        write = _original if asked.findtext("format") == "original-marc" else _record
        return warning + "".join(write(_viewed(self.folders[name][n - 1], asked)) for n in numbers)

    def _admit(self, asked):
        session = asked.findtext("session_id")
        if session in self.expired or session not in self.sessions:
            raise Fault(2050 if session in self.expired else 151)
        if handle := asked.findtext("pds_handle"):
            return "" if handle == "123456" else error(6061 if handle.isdigit() else 6062)
        who = (asked.findtext("source_id"), asked.findtext("institute"), asked.findtext("bor_id"))
        if not any(who):
            raise Fault(6004)
        is_known = who in (("ada", "METALIB", None), (None, None, "000000000007"))
        if not is_known or asked.findtext("verification") != self.PATRON_PASSWORD:
            raise Fault(6001)
        return ""


def reply(body):
    head = '<?xml version = "1.0" encoding = "UTF-8"?>\n'
    return f'{head}<x_server_response metalib_version="4.5.2">{body}</x_server_response>'


def error(code):
    return f"<local_error><error_code>{code:04}</error_code><error_text/></local_error>"


def _viewed(fields, asked):
    if asked.findtext("view") == "brief":
        return [field for field in fields if field[0] in ("SID", "245", "YR ")]
    if asked.findtext("view") != "customize":
        return fields
    kept = []
    for pattern in asked.findall("field"):
        assert len(pattern.text) == 5
        following = pattern.getnext()
        codes = following.text if following is not None and following.tag == "sub_field" else None
        for tag, *rest in fields:
            if re.fullmatch(pattern.text.replace("#", "."), tag + (rest[0] if rest[1:] else "  ")):
                wanted = [[p for p in rest[1] if p[0] in (codes or p[0])]] if rest[1:] else []
                kept.append((tag, rest[0], *wanted))
    return kept


def _record(fields):
    def written(tag, head, subfields=None):
        if subfields is None:
            return f'<controlfield tag="{tag}">{head}</controlfield>'
        inner = "".join(f'<subfield code="{c}">{escape(text)}</subfield>' for c, text in subfields)
        return f'<datafield tag="{tag}" ind1="{head[0]}" ind2="{head[1]}">{inner}</datafield>'

    return f'<record xmlns="{NAMESPACE}">{"".join(written(*field) for field in fields)}</record>'


def _original(fields):
    numeric = [field for field in fields if field[0].isdigit()]
    data = raw(*((t, (i + "".join(f"\x1f{c}{v}" for c, v in s)).encode()) for t, i, s in numeric))
    return f"<record>{escape(data.decode())}</record>"
