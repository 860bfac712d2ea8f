"""The one place where a text file's encoding is worked out."""

import codecs
import io
import re
import unicodedata
from typing import BinaryIO

from ..model.errors import BadInput
from .reading import CHUNK_SIZE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "cp949",
    "gb18030",
    "big5",
]
_MULTIBYTE = re.compile(
    rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
)


def marked_encoding(head: bytes) -> str:
    """The encoding that a byte-order mark or the pattern of zero bytes gives away, or ""."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else ""


def open_text(stream: BinaryIO, encoding: str = "") -> tuple[io.TextIOWrapper, str]:
    """The stream as text with plain line ends, and a warning if the encoding was a guess."""
    head = stream.read(400)
    warning = ""
    encoding = marked_encoding(head) or encoding
    if not encoding:
        stream.seek(0)
        encoding, warning = _unmarked_encoding(stream, head)
    stream.seek(0)
    try:
        return io.TextIOWrapper(stream, encoding, errors="replace"), warning
    except LookupError:
        raise BadInput(
            f"There is no encoding called “{encoding}”. Try utf-8, cp1252 or cp1251."
        ) from None


def is_mostly_utf8(data: bytes) -> bool:
    stray = data.decode(errors="replace").count("\ufffd")
    return len(_MULTIBYTE.findall(data)) > 2 * stray


def from_utf8(data: bytes) -> str:
    """Voyager writes characters beyond the basic plane as two surrogates (CESU-8)."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        halves = data.decode(errors="surrogatepass")
        return halves.encode("utf-16", "surrogatepass").decode("utf-16")


def from_either(data: bytes) -> str:
    """UTF-8 if it can be, otherwise Windows-1252."""
    try:
        text = from_utf8(data)
    except UnicodeError:
        # A column of fixed width may end in the middle of a character.
        text = data.decode(errors="replace") if is_mostly_utf8(data) else from_windows(data)
    return unicodedata.normalize("NFC", text)


def from_windows(data: bytes) -> str:
    """Windows-1252, with Latin-1 for the five bytes that it leaves out."""
    return data.decode("latin-1").translate(_WINDOWS)


_WINDOWS = {n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(0x80, 0xA0)}


def _unmarked_encoding(stream: BinaryIO, head: bytes) -> tuple[str, str]:
    decoder = codecs.getincrementaldecoder("utf-8")()
    seen_multibyte = False
    while chunk := stream.read(CHUNK_SIZE):
        try:
            seen_multibyte |= not decoder.decode(chunk).isascii()
        except UnicodeDecodeError:
            break
    else:
        declared = _DECLARED.match(head)
        is_shifted = declared and declared[1].lower().startswith(b"iso-2022")
        return (declared[1].decode() if declared and is_shifted else "utf-8"), ""
    if (declared := _DECLARED.match(head)) and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode(), ""
    if seen_multibyte or is_mostly_utf8(chunk):
        return "utf-8", "Some bytes are not valid UTF-8 and show as “\ufffd”."
    encoding = _code_page(chunk)
    return encoding, (
        f"The file is not UTF-8, so it was read as {encoding}. If letters look wrong, "
        "save it as UTF-8 (or give --encoding) and import it again."
    )


def _code_page(sample: bytes) -> str:
    # Western text has its accents one or two at a time, where detectors guess badly.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        from charset_normalizer import from_bytes

        lines = [line for line in sample.splitlines()[:-1] if not line.isascii()]
        if best := from_bytes(b"\n".join(lines) or sample, cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "cp1252"
