"""Reading VoySearch's replies, which the original builds by hand.

It escapes some text as XML even in JSON, and some not at all. It leaves stray commas and tags. When
it fails it just stops writing, so each reader raises ValueError for a reply that is not whole.
"""

import html
import json
import re
from typing import Any

from libdesk.formats import xml
from libdesk.formats.marc import marcxml
from libdesk.model.catalog.marc import MarcRecord

Row = dict[str, Any]
_KEY = (
    "title|author|pdescription|publisher|pubplace|pubdate|isxn|oclcmrn|callno|availdate|"
    r"loc(?:code|name)|itype(?:code|name)|(?:barcode|bib|item|mfhd)\w*"
)
# A value ends at the quote that is followed by another known key, or by the end of its object.
_TOKEN = re.compile(
    rf'"(?P<key>{_KEY})"\s*:\s*"(?P<value>.*?)"'
    rf'(?=\s*(?:,\s*"(?:{_KEY})"\s*:|,?\s*}}[\s,]*[\]{{}}]))'
    r'|"(?P<list>record|items)"\s*:\s*\[|[{\]]',
    re.S | re.I,
)
_WHOLE = re.compile(r"\s*\{.*\]\s*\}\s*", re.S)
_ESCAPE = re.compile(r'(?:\\u[0-9a-fA-F]{4})+|\\["\\/nrt]')
_ENTITY = re.compile(r"&(?:amp|apos|quot|lt|gt|#[0-9]{1,7});")
_NOT_A_TAG = re.compile(r"<(?![?!]|/?(?:record_list|holding|bib|mfhd|item|barcode)\w*\s*/?>)")


def records(text: str) -> list[Row]:
    """GetBibItem's titles. "Not found" is one row, whose id is NA or 0."""
    found = rows(text, "record")
    if not all("bibid" in row for row in found):
        raise ValueError
    return [row for row in found if is_id(row["bibid"]) or (row["bibid"] and "title" in row)]


def items(text: str) -> list[Row]:
    """GetItem's rows, each with its title's id. "Not found" is one row that names no item."""
    found = [row for row in rows(text, "items") if any(row.values())]
    if not all(row.get("bibid") for row in found):
        raise ValueError
    return found


def rows(text: str, name: str) -> list[Row]:
    """The list called `name`, with lower-case keys and "" for NA."""
    try:
        whole = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        whole = _mended(text)
    if not isinstance(whole, dict):
        raise ValueError
    return _cleaned(whole.get(name))


def record_list(text: str) -> xml.Element:
    if "<holding>" not in text:
        text = text.replace("NA</holding>", "")
    root = xml.parse(text if "<![CDATA[" in text else _NOT_A_TAG.sub("&lt;", text))
    if root.tag != "record_list" or root.find("bib_id") is None:
        raise ValueError
    return root


def marc(text: str) -> MarcRecord | None:
    root = xml.parse(text)
    if xml.name_of(root) != "collection":
        raise ValueError
    return next(map(marcxml.from_element, root), None)


def value(element: xml.Element, name: str) -> str:
    return _present(xml.text_at(element, name))


def values(element: xml.Element, name: str) -> list[str]:
    texts = (" ".join((child.text or "").split()) for child in element.findall(name))
    return [text for text in texts if _present(text)]


def is_id(text: str) -> bool:
    """The first servlet writes 0 where later ones write NA."""
    return text not in ("", "0")


def _present(text: str) -> str:
    return "" if text == "NA" else text


def _cleaned(found: object) -> list[Row]:
    if not isinstance(found, list) or not all(isinstance(row, dict) for row in found):
        raise ValueError
    return [
        {
            key.lower(): _cleaned(part) if key == "items" else _text(part)
            for key, part in row.items()
        }
        for row in found
    ]


def _text(part: object) -> str:
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), str(part or ""))
    return _present(text.strip())


def _mended(text: str) -> Row:
    if not _WHOLE.fullmatch(text):
        raise ValueError
    whole: Row = {}
    current = whole
    open_lists: list[list[Row]] = []
    for token in _TOKEN.finditer(text):
        if token["key"]:
            current[token["key"]] = _ESCAPE.sub(lambda e: json.loads(f'"{e[0]}"'), token["value"])
        elif token["list"]:
            open_lists.append(current.setdefault(token["list"], []))
        elif open_lists and token[0] == "{":
            open_lists[-1].append(current := {})
        elif open_lists:
            open_lists.pop()
            current = open_lists[-1][-1] if open_lists and open_lists[-1] else whole
    if open_lists:
        raise ValueError
    return whole
