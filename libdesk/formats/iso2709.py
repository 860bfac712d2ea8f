"""Binary MARC. Records are parted at their terminators, so one bad length spoils no other."""

import re
import struct
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import BinaryIO

from ..model.errors import BadInput
from ..model.marc import FIELD_END, MarcRecord
from . import marc8
from .decoding import from_utf8, from_windows, is_mostly_utf8
from .reading import CHUNK_SIZE, MAX_RECORD_SIZE, TOO_LARGE, Broken, Parsed

_RECORD_END = b"\x1d"
_PADDING = b" \t\r\n\x00\x1a\xef\xbb\xbf"
# Each entry is a tag and the digits of its field's length and start.
_DIRECTORY = re.compile(rb"(?:\w{3}\d{9})+")
_PRINTABLE = bytes(byte if 32 <= byte < 127 else 32 for byte in range(256))
_LEADER = re.compile(rb"(?=(\d{5})[ -~]{5}22\d{5}[ -~]{7}\w{3}\d{9})")
_EXPORT_AGAIN = "Export this record again."


def read(stream: BinaryIO) -> Iterator[Parsed | Broken]:
    number = 0
    for offset, data in _frames(stream):
        for start, piece in _pieces(data):
            number += 1
            position = f"record {number:,} (byte {offset + start:,})"
            try:
                yield Parsed(position, *parse(piece))
            except ValueError as error:
                yield Broken(position, str(error))


def parse(data: bytes) -> tuple[MarcRecord, str]:
    """One record, and a warning about its text. Raises ValueError if it cannot be read."""
    if len(data) > MAX_RECORD_SIZE:
        raise ValueError(TOO_LARGE)
    directory, _, body = data[24:].removesuffix(_RECORD_END).partition(b"\x1e")
    if len(directory) % 12 or not (directory.isdigit() or _DIRECTORY.fullmatch(directory)):
        raise ValueError(f"Its leader or directory is damaged. {_EXPORT_AGAIN}")
    entries = struct.unpack("3s4x5s" * (len(directory) // 12), directory)
    tags, starts = list(map(_tag, entries[::2])), list(entries[1::2])
    if body.count(b"\x1e") != len(tags):
        raise ValueError(
            f"It is cut short, or its fields do not match its directory. {_EXPORT_AGAIN}"
        )
    text, warning = _decode(body, labelled_unicode=data[9:10] == b"a")
    values = text.split(FIELD_END)[:-1]
    # The directory may list fields in another order than they are stored, unless it overflowed.
    if len(data) < 100_000 and starts != (stored := sorted(starts)):
        values = [values[stored.index(start)] for start in starts]
    leader = data[:24].translate(_PRINTABLE).decode()
    return MarcRecord.of(f"{leader[:9]}a{leader[10:]}", tags, values), warning


@cache
def _tag(data: bytes) -> str:
    """One string for each tag, which makes finding a field quicker."""
    return sys.intern(data.decode())


def _frames(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    start = size = 0
    held = b""
    while chunk := stream.read(CHUNK_SIZE):
        *whole, rest = chunk.split(_RECORD_END)
        for piece in whole:
            yield start, held + piece
            start += size + len(piece) + 1
            held, size = b"", 0
        size += len(rest)
        if len(held) <= MAX_RECORD_SIZE:
            held += rest
    yield start, held


def _pieces(frame: bytes) -> Iterator[tuple[int, bytes]]:
    """A record that lost its end runs into the next one: part them at the next leader."""
    data = frame.lstrip(_PADDING)
    start = len(frame) - len(data)
    if data[:5] != b"%05d" % (len(data) + 1):
        for leader in _LEADER.finditer(data, 1):
            if int(leader[1]) == len(data) - leader.start() + 1:
                yield start, data[: leader.start()]
                start, data = start + leader.start(), data[leader.start() :]
                break
    if data:
        yield start, data


def _decode(body: bytes, *, labelled_unicode: bool) -> tuple[str, str]:
    """Go by the bytes: exports often carry the wrong label."""
    if body.isascii() and b"\x1b" not in body:
        return (body.decode() if labelled_unicode else marc8.expand_references(body.decode())), ""
    warning = ""
    try:
        text = marc8.decode(body) if body.isascii() else from_utf8(body)
    except UnicodeError:
        if b"\x1b" not in body and is_mostly_utf8(body):
            text = body.decode(errors="replace")
        elif not marc8.is_plausible(text := marc8.decode(body)) and b"\x1b" not in body:
            text = from_windows(body)
            warning = "It is neither UTF-8 nor MARC-8, and was read as Windows-1252."
    if "\ufffd" in text and b"\xef\xbf\xbd" not in body:
        warning = "Some characters could not be read and show as “\ufffd”."
    if text.count(FIELD_END) != body.count(b"\x1e"):
        raise ValueError(f"Its text is damaged. {_EXPORT_AGAIN}")
    return unicodedata.normalize("NFC", text), warning


def serialise(record: MarcRecord) -> bytes:
    """As UTF-8."""
    directory, body, size = [], [], 0
    for field in record.fields:
        data = (field.data + FIELD_END).encode()
        directory.append(b"%3b%04d%05d" % (field.tag.encode("ascii", "replace"), len(data), size))
        body.append(data)
        size += len(data)
    start = 25 + 12 * len(directory)
    is_too_long = start + size >= 99_999 or any(len(data) > 9_999 for data in body)
    if is_too_long or not all(map(_DIRECTORY.fullmatch, directory)):
        title = record.first("245").get("a")[:60]
        raise BadInput(f"“{title}” is too long for binary MARC, or has an odd tag. Use MARCXML.")
    given = record.leader
    leader = f"{start + size + 1:05}{given[5:9]}a22{start:05}{given[17:20]}4500"
    return b"".join((leader.encode("ascii", "replace"), *directory, b"\x1e", *body, _RECORD_END))
