"""OCLC's token server and local holdings records, as the recorded replies show them."""

import base64
import copy
import hmac
import json
import re
from urllib.parse import parse_qs, parse_qsl, quote, urlsplit

from lxml import etree

COPY = "{http://worldcat.org/xmlschemas/Copy-1.0}"
SERIAL = """<copy xmlns="http://worldcat.org/xmlschemas/Copy-1.0" xmlns:x="urn:example:later">
  <institution>http://www.worldcat.org/webservices/registry/content/Institutions/12345</institution>
  <bib>/bibs/33252178</bib>
  <recordType>SERIAL</recordType>
  <receiptStatus>UNKNOWN</receiptStatus>
  <note type="PUBLIC">Ask at the desk</note>
  <x:note x:flag="1">Not in the schema</x:note>
  <holdingLocation>WAUA</holdingLocation>
  <shelvingLocation>Periodicals</shelvingLocation>
  <shelvingDesignation scheme="SUPERINTENDENT"><information>QA1</information><itemPart>.A5</itemPart></shelvingDesignation>
  <holding category="BASIC">
    <pieceDesignation>0064849</pieceDesignation>
    <caption sequence="1" id="1"><enumeration label="v." x:level="1">1</enumeration><chronology label="(year)">1953-1956</chronology></caption>
    <binding>Quarter calf</binding>
  </holding>
  <holding category="INDEX">
    <pieceDesignation>8741298</pieceDesignation>
    <pieceDesignation>B-legacy</pieceDesignation>
    <note type="STAFF">Back cover missing</note>
    <cost><currency>EUR</currency><amount>10300</amount></cost>
  </holding>
</copy>"""  # noqa: E501
_RULES = {
    "holdingLocation": "[A-Z]{4}", "currency": "[A-Z]{3}", "amount": r"\d+", "copyNumber": r"-?\d+",
    "recordType": "SINGLE_PART|MULTI_PART|SERIAL|UNKNOWN",
}  # fmt: skip


class Oclc:
    KEY, SECRET = "the-key", "c2VjcmV0=="

    def __init__(self):
        self.copies, self.tokens, self.token_requests, self.writes = {}, set(), 0, []
        self.clock, self.lifetime, self.largest_page = 0, "1199", 10
        self.unknown_barcode_status = 500
        self.loses_answers = False
        self.shows_what_it_stored = True
        self.canned = {}
        """A body and a status, for each request whose method and path hold that text."""
        self.store("101", etree.fromstring(SERIAL))

    @classmethod
    def settings(cls, port):
        base = f"http://127.0.0.1:{port}"
        return (
            f'[oclc]\nurl = "{base}/LHR"\ntoken_url = "{base}/token"\n'
            f'key = "{cls.KEY}"\ninstitution = "12345"\n'
        )

    def store(self, number, element):
        self.clock += 1
        element.set("id", f"https://circ.example.org/LHR/{number}?inst=12345")
        if (stamp := element.find(f"{COPY}lastUpdateDate")) is None:
            element.insert(2, stamp := etree.Element(f"{COPY}lastUpdateDate"))
        stamp.text = f"2020-05-01T10:00:00.{self.clock:03}-05:00"
        self.copies[number] = element

    def change(self, number, name, text):
        self.copies[number].find(f".//{{*}}{name}").text = text
        self.store(number, self.copies[number])

    def text(self, number):
        return etree.tostring(self.copies[number], encoding="unicode")

    def handle(self, request):
        url = urlsplit(request.path)
        if url.path == "/token":
            return self._token(request)
        for text, answer in self.canned.items():
            if text in f"{request.command} {request.path}":
                return request.reply(*answer)
        if not url.path.startswith("/LHR"):
            return request.reply("<html><body>Not Found</body></html>", 404)
        if not self._is_authorised(request, url.query):
            return request.reply(error("Unauthorized"), 401)
        number = url.path.removeprefix("/LHR").strip("/")
        if number and number not in self.copies:
            return request.reply(error("No such copy"), 404)
        if request.command != "GET":
            return self._write(request, number)
        if number:
            return request.reply(self._entry(number), ETag=self._etag(number))
        return self._search(request, dict(parse_qsl(url.query)))

    def _token(self, request):
        self.token_requests += 1
        basic = "Basic " + base64.b64encode(f"{self.KEY}:{self.SECRET}".encode()).decode()
        form = parse_qs(request.body.decode())
        if request.headers["Authorization"] != basic or form["grant_type"] != [
            "client_credentials"
        ]:
            return request.reply('{"code": 401, "message": "Invalid credentials"}', 401)
        if "WMS_COLLECTION_MANAGEMENT" not in form["scope"][0].split():
            return request.reply('{"code": 403, "message": "Invalid scope(s): x"}', 403)
        self.tokens.add(token := f"tk_{self.token_requests}")
        return request.reply(json.dumps({"access_token": token, "expires_in": self.lifetime}))

    def _is_authorised(self, request, query):
        header = request.headers["Authorization"] or ""
        if header.startswith("Bearer "):
            return header[7:] in self.tokens
        said = dict(re.findall(r'(\w+)="([^"]*)"', header))
        lines = [said["clientId"], said["timestamp"], said["nonce"], "", request.command]
        lines += ["www.oclc.org", "443", "/wskey"]
        lines += sorted(f"{k}={quote(v, safe='')}" for k, v in parse_qsl(query))
        digest = hmac.digest(self.SECRET.encode(), "\n".join([*lines, ""]).encode(), "sha256")
        return base64.b64decode(said["signature"]) == digest

    def _search(self, request, query):
        kind, value = query["q"].split(":", 1)
        name = {"barcode": "pieceDesignation", "oclc": "bib"}[kind]
        hits = [
            number
            for number, element in self.copies.items()
            if any(each.text.split("/")[-1] == value for each in element.iter(COPY + name))
        ]
        if not hits and kind == "barcode":
            return request.reply(error("Unknown piece designation"), self.unknown_barcode_status)
        first, size = int(query["startIndex"]), min(int(query["itemsPerPage"]), self.largest_page)
        assert first >= 1
        return request.reply(
            '<feed xmlns="http://www.w3.org/2005/Atom" '
            'xmlns:os="http://a9.com/-/spec/opensearch/1.1/">'
            f"<os:totalResults>{len(hits)}</os:totalResults><os:itemsPerPage>{size}</os:itemsPerPage>"
            f"{''.join(map(self._entry, hits[first - 1 : first - 1 + size]))}</feed>"
        )

    def _write(self, request, number):
        self.writes.append((request.command, number, request.body.decode()))
        if number and request.headers["If-Match"] != self._etag(number):
            return request.reply(error("Changed"), 412)
        if request.command == "DELETE":
            del self.copies[number]
            return None if self.loses_answers else request.reply("", 204)
        sent = copy.deepcopy(etree.fromstring(request.body).find(f"{{*}}content/{COPY}copy"))
        stamp = number and self.copies[number].findtext(f"{COPY}lastUpdateDate")
        if sent.findtext(f"{COPY}lastUpdateDate", "") != stamp:
            return request.reply(error("Wrong lastUpdateDate"), 409)
        for name, pattern in _RULES.items():
            if not all(re.fullmatch(pattern, each.text) for each in sent.iter(COPY + name)):
                return request.reply(error(f"Invalid {name}"), 400)
        if not all({"id", "sequence"} <= set(each.attrib) for each in sent.iter(COPY + "caption")):
            return request.reply(error("A caption needs its id and sequence"), 400)
        self.store(number := number or str(500 + self.clock), sent)
        answer = self._entry(number) if self.shows_what_it_stored else ""
        return None if self.loses_answers else request.reply(answer, 201)

    def _etag(self, number):
        return f'W/"{self.copies[number].findtext(f"{COPY}lastUpdateDate")}"'

    def _entry(self, number):
        content = f'<content type="application/xml">{self.text(number)}</content>'
        return f'<entry xmlns="http://www.w3.org/2005/Atom"><title type="text"/>{content}</entry>'


def error(detail):
    return (
        '<error xmlns="http://worldcat.org/xmlschemas/response"><code type="http">WS-1</code>'
        f"<message>It failed.</message><detail>{detail}</detail></error>"
    )
