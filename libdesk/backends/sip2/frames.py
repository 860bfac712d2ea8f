"""SIP2 messages as bytes. The protocol itself has no way to escape a bar or a line end."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from libdesk.model.errors import Refused

# How many characters stand between a reply's code and its first named field.
_FIXED = {
    "10": 22,
    "12": 22,
    "16": 20,
    "18": 24,
    "30": 22,
    "36": 19,
    "38": 19,
    "64": 59,
    "66": 27,
    "94": 1,
    "96": 0,
    "98": 34,
}
_TRAILER = re.compile(rb"(?:AY(\d))?AZ([0-9A-Fa-f]{1,4})$")
# SIPServer and Koha write a bar so. No server is known to read it back.
_ESCAPED_BAR = "&#124;"

Fields = Iterable[tuple[str, str]]


class Garbled(Exception):
    pass


class Spelling(StrEnum):
    """What a reply's bytes show of the server's encoding. The values are stored."""

    PLAIN = "plain"
    """Nothing, since they are ASCII."""
    FITS = "fits"
    UTF8 = "utf-8"
    """They are UTF-8, and the settings name another."""
    UNREADABLE = "unreadable"


@dataclass(frozen=True, slots=True)
class Message:
    code: str
    fixed: str
    fields: tuple[tuple[str, str], ...]
    sequence: int | None = None
    spelling: Spelling = Spelling.PLAIN

    def all(self, name: str) -> list[str]:
        return [value for key, value in self.fields if key == name and value]

    def get(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    @property
    def ok(self) -> bool:
        return self.fixed[:1] in ("1", "Y")

    @property
    def message(self) -> str:
        return " ".join(self.all("AF"))


def timestamp(when: datetime) -> str:
    """Four blanks for the zone mean local time."""
    return f"{when:%Y%m%d    %H%M%S}"


def checksum(data: bytes) -> bytes:
    return b"%04X" % (-sum(data) & 0xFFFF)


def encode(head: str, fields: Fields, encoding: str, sequence: int | None) -> bytes:
    fields = list(fields)
    for _, value in fields:
        if re.search(r"[|\x00-\x1f]", value) or len(value) > 255:
            raise Refused(
                "SIP2 cannot carry a bar, a line end or over 255 characters. Scan it again."
            )
    try:
        data = (head + "".join(f"{name}{value}|" for name, value in fields)).encode(encoding)
    except UnicodeEncodeError:
        raise Refused(
            f"That text cannot be sent as {encoding}. Check it, or encoding in [sip2]."
        ) from None
    if sequence is not None:
        data += b"AY%dAZ" % sequence
        data += checksum(data)
    return data + b"\r"


def decode(data: bytes, encoding: str, *, checked: bool) -> Message:
    sequence = None
    trailer = _TRAILER.search(data)
    # Without checksums, only a whole trailer is one: a last field may just end in "AZ1".
    if trailer and (checked or trailer[1]):
        if checked and int(trailer[2], 16) != int(checksum(data[: trailer.start(2)]), 16):
            raise Garbled
        data, sequence = data[: trailer.start()], int(trailer[1]) if trailer[1] else None
    elif checked and not data.startswith(b"96"):
        raise Garbled
    text, spelling = _text(data, encoding)
    width = _FIXED.get(text[:2])
    if width is None or len(text) < 2 + width or "|" in text[: 2 + width]:
        raise Garbled
    if text[:2] in ("10", "12", "16", "30", "66", "94") and text[2] not in "01":
        raise Garbled
    if text[:2] == "38" and text[2] not in "YN":
        raise Garbled
    parts = unicodedata.normalize("NFC", text[2 + width :]).split("|")
    fields = tuple(
        (part[:2], part[2:].strip().replace(_ESCAPED_BAR, "|")) for part in parts if len(part) > 1
    )
    return Message(text[:2], text[2 : 2 + width], fields, sequence, spelling)


def _text(data: bytes, encoding: str) -> tuple[str, Spelling]:
    """Text in another encoding is hardly ever valid UTF-8, so what is valid is read as that."""
    if data.isascii():
        return data.decode(), Spelling.PLAIN
    with suppress(UnicodeDecodeError):
        is_expected = codecs.lookup(encoding).name == "utf-8"
        return data.decode(), Spelling.FITS if is_expected else Spelling.UTF8
    try:
        return data.decode(encoding), Spelling.FITS
    except UnicodeDecodeError:
        return data.decode(encoding, "replace"), Spelling.UNREADABLE
