"""Reading the X-Server's replies, which are often not well formed."""

import base64
import binascii
import html
import re
from contextlib import suppress
from dataclasses import dataclass
from xml.sax.saxutils import unescape

from libdesk.formats import xml
from libdesk.formats.decoding import from_either
from libdesk.formats.marc import iso2709, marcxml
from libdesk.model.catalog.marc import Field, MarcRecord
from libdesk.model.eshelf import Folder
from libdesk.model.text import joined

DAMAGED = "MetaLib's answer was damaged, and parts of it may be missing here."
UNREADABLE = "An entry came in a form that libdesk cannot read. Try the format “marc”."
NO_CODE = -1
_ERRORS = ("global_error", "local_error")
# The ">" that ends a record's start tag can stand inside its last attribute.
_MISPLACED_END = re.compile(r'(<record\b[^<>]*="[^"<>]*)>([^"<>]*")(?=\s*<)')
_OPEN_URL = re.compile(r"<openURL>(.*?)(?:</openURL>|(?=</record>))", re.S)
_EXCHANGE = re.compile(rb"\d{5}[ -;=?-~]{19}(?:[\w ]{3}\d{9})+\x1e[^\x1d]*\x1d")
_SEPARATOR = re.compile(rb"&#(?:x0*(1[def])|0*(29|3[01]));", re.I)


@dataclass(frozen=True, slots=True)
class XReply:
    root: xml.Element
    is_whole: bool

    def text(self, name: str) -> str:
        return (self.root.findtext(f".//{{*}}{name}") or "").strip()

    def errors(self) -> dict[int, str]:
        """Codes can be padded with zeros, and an answer can have several."""
        found = {}
        for parent in self.root.iter():
            code, text = xml.text_at(parent, "error_code"), xml.text_at(parent, "error_text")
            if re.fullmatch("[0-9]{1,9}", code):
                found[int(code)] = text
            elif code or text or (xml.name_of(parent) in _ERRORS and _words(parent)):
                found[NO_CODE] = joined(code, text) or _words(parent)
        return found

    def lists_nothing(self, operation: str) -> bool:
        """Whether it is a whole answer to that operation, with no content but a count of none."""
        response = self.root.find(f"{{*}}{operation.removesuffix('_request')}_response")
        if response is None or not self.is_whole:
            return False
        parts = (each for each in response if xml.name_of(each) not in (*_ERRORS, "session_id"))
        return not any(each.attrib or _words(each).strip("0 ") for each in parts)

    def folders(self) -> list[Folder]:
        """The names of the elements round a folder's name are not published."""
        found = []
        for name in self.root.iterfind(".//{*}folder_name"):
            parent = name.getparent()
            is_own = parent is not None and len(parent.findall("{*}folder_name")) == 1
            counts = [
                int(count)
                for each in (parent if is_own and parent is not None else ())
                if re.search("^no_|num|count|size", xml.name_of(each))
                and re.fullmatch("[0-9]{1,9}", count := (each.text or "").strip())
            ]
            found.append(Folder((name.text or "").strip(), counts[0] if counts else None))
        return [folder for folder in found if folder.name]

    def records(self) -> list[MarcRecord]:
        """One that cannot be read has no fields, so that the entries keep their numbers."""
        names = ("record", "original_record")
        found = (each for each in self.root.iter() if xml.name_of(each) in names)
        return [_record(each) for each in found if each.find(".//{*}record") is None]


def parse(body: bytes) -> XReply:
    """Raises ValueError if it is no X-Server's answer."""
    # XML cannot hold the separators of an original record.
    body = _SEPARATOR.sub(lambda f: bytes([int(f[1], 16) if f[1] else int(f[2])]), body)
    text = from_either(_EXCHANGE.sub(_encoded, body))
    text = _MISPLACED_END.sub(r"\1\2>", text)
    text = _OPEN_URL.sub(lambda found: f"<openURL>{html.escape(found[1])}</openURL>", text)
    try:
        answer = XReply(xml.parse(text), is_whole=True)
    except ValueError:
        answer = XReply(xml.parse(text, recover=True), is_whole=False)
    if xml.name_of(answer.root) != "x_server_response":
        raise ValueError("another kind of document")
    return answer


def _words(element: xml.Element) -> str:
    return " ".join(" ".join(map(str, element.itertext())).split())


def _encoded(found: re.Match[bytes]) -> bytes:
    data = found[0]
    if len(data) != int(data[:5]):
        data = data.replace(b"&lt;", b"<").replace(b"&gt;", b">").replace(b"&amp;", b"&")
    return base64.b64encode(data)


def _record(element: xml.Element) -> MarcRecord:
    record = marcxml.from_element(element)
    if not record.fields:
        with suppress(ValueError, binascii.Error):
            record = iso2709.parse(base64.b64decode("".join(map(str, element.itertext()))))[0]
    fields = [field for field in record.fields if field.tag.strip() and field.tag != "LDR"]
    if document := " ".join((element.findtext("{*}openURL") or "").split()):
        document = unescape(document) if document.startswith("&lt;") else document
        fields.append(Field.of("OPU", "  ", [("a", document)]))
    return MarcRecord(record.first("LDR").data or record.leader, fields)
