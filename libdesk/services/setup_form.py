"""The settings as a form: its sections, and what staff call each setting."""

import re
from collections.abc import Iterator
from dataclasses import MISSING, Field, fields
from typing import Any

from .. import secrets, settings
from ..model.forms import Cell, Part
from ..model.frozen import frozen
from ..settings.sections import KEY_WORDS, Settings

YES_NO = {"true": "Yes", "false": "No"}
_WHOLE = "[0-9]{0,9}", "Use a whole number."
_PLACES = (Cell("Voyager's id"), Cell("Name"))
RULE_KEYS = ("item_type", "group", "days", "hours", "renewals")
_RULE = (
    Cell("Item type"),
    Cell("Patron group"),
    *(Cell(n, *_WHOLE) for n in ("Days", "Hours", "Renewals")),
)
_CHOICE_WORDS = {
    "local": "The local library", "voyager": "Voyager", "voysearch": "VoySearch",
    "system": "As the desktop", "oauth": "OAuth", "hmac": "WSKey signature (HMAC)",
    "auto": "Work it out", "european": "Day first", "us": "Month first",
}  # fmt: skip

# Each section's title and purpose, then each setting's label and an example or its cells.
_WORDS: dict[str, tuple[str, str, dict[str, tuple[str, str | tuple[Cell, ...]]]]] = {
    "desk": ("Desk", "", {
        "catalog": ("Catalogue", ""),
        "location": ("This desk's location", "A place's or location's code, or a Voyager id"),
        "timezone": ("Time zone", "This machine's, or one like America/New_York"),
        "theme": ("Colours", ""),
        "sounds": ("Sounds", ""),
        "patron_idle_seconds": ("Forget a patron after (seconds)", ""),
        "timeout": ("Wait for a server (seconds)", ""),
        "ca_file": ("Certificates to trust", "A file, if your institution signs its own"),
    }),
    "loans": ("Loan rules", (
        "An exception names an item type, a patron group or both, then days, hours and renewals; "
        "0 days means not for loan. Opening hours and closed days are on the Libraries page."
    ), {
        "days": ("Loan period (days)", ""),
        "renewals": ("Renewals", ""),
        "recall_days": ("Days left after a recall", ""),
        "rules": ("Exceptions", _RULE),
        "closed": ("Nothing falls due on", "Sunday, or 2027-12-25"),
    }),
    "requests": ("Requests", "", {
        "needed_within_days": ("Needed within (days)", ""),
        "hold_shelf_days": ("Kept on the hold shelf (days)", ""),
    }),
    "scanner": ("Scanner", "If scans are taken for typing, raise the longest gap.", {
        "key_gap_ms": ("Longest gap between keys (ms)", ""),
        "item_prefix": ("Item labels start with", "Such as 30555"),
        "card_prefix": ("Cards start with", "Nothing in particular"),
    }),
    "keys": ("Keys", "Type each key's name, such as F9, Shift+F9 or Ctrl+K.", {
        key: (words, "") for key, words in KEY_WORDS.items()
    }),
    "backups": ("Backups", "The local library is backed up once on each day that it is used.", {
        "keep": ("Daily backups to keep", "0 for none"),
        "folder": ("Folder", "Beside the library. Another disk is safer."),
    }),
    "voyager": ("Voyager", "Reads the catalogue and patrons from Voyager's Oracle database.", {
        "dsn": ("Database", "db.example.edu:1521/VGER"),
        "user": ("User", "A read-only account"),
        "schema": ("Schema", "Such as libdb, if it is not the user's own"),
        "thick": ("Use Oracle Instant Client", ""),
        "client_folder": ("Instant Client's folder", ""),
    }),
    "vxws": ("Voyager requests", "Places and cancels requests through Voyager's web services.", {
        "url": ("Address", "http://voyager.example.edu:7014/vxws"),
        "home_id": ("Home id", "1@LIBDB20020101000000"),
        "pickups": ("Pickup places", _PLACES),
        "request_groups": ("Request groups", _PLACES),
        "ub_request_limit": ("Universal Borrowing limit", ""),
    }),
    "voysearch": ("VoySearch", "Looks books up through a VoySearch server.", {
        "url": ("Address", "http://lookups.example.edu/VoySearch"),
    }),
    "sip2": ("SIP2", "Lends and takes back through Alma, Koha, FOLIO, Sierra and others.", {
        "host": ("Host", "ils.example.edu"),
        "port": ("Port", "6001"),
        "user": ("User", ""),
        "institution": ("Institution", ""),
        "location": ("Location", "This desk, as the server knows it"),
        "encoding": ("Encoding", ""),
        "checksum": ("Checksums", ""),
        "tls": ("TLS", ""),
    }),
    "oclc": ("OCLC WMS", "Edits copies in WorldShare, in place of the local library's.", {
        "url": ("Address", "https://circ.example.org/LHR"),
        "token_url": ("Token address", "https://oauth.example.org/token"),
        "key": ("WSKey", ""),
        "institution": ("Registry id", ""),
        "shared_key": ("Key is shared by institutions", ""),
        "auth": ("Log in with", ""),
        "principal_id": ("Principal id", "For signatures only"),
        "principal_idns": ("Principal namespace", "For signatures only"),
    }),
    "metalib": ("MetaLib", "Reads patrons' e-shelves from an X-Server.", {
        "url": ("Address", "https://metalib.example.edu/X"),
        "user": ("User", ""),
        "institute": ("Institute", "METALIB"),
        "date_order": ("Order of its dates", ""),
        "resolver": ("Link resolver", "https://sfx.example.edu/local"),
    }),
    "hollis": ("HOLLIS", "Searches HOLLIS, and lists its libraries with their hours.", {
        "url": ("Address", "https://m.example.edu/api/"),
        "timezone": ("Its time zone", ""),
    }),
}  # fmt: skip


@frozen
class Section:
    name: str
    title: str
    purpose: str
    parts: tuple[Part, ...]
    is_system: bool
    """It is off until its section is in the file."""

    @property
    def has_secret(self) -> bool:
        return self.name in secrets.SECTIONS


def sections() -> list[Section]:
    systems = {part.name for part in fields(Settings) if part.default is None}
    return [
        Section(name, title, purpose, tuple(_parts(name)), name in systems)
        for name, (title, purpose, _) in _WORDS.items()
    ]


def located(message: str) -> tuple[str, str, str]:
    """The section and setting that a complaint is about, and the complaint in the form's words."""
    found = re.match(r"in \[(\w+)\], (\w+)", message)
    if not found or found[1] not in _WORDS:
        return "", "", message
    labels = {key: f"“{words[0]}”" for key, words in _WORDS[found[1]][2].items()}
    said = message[found.start(2) :].replace("Add it, or remove the section", "Fill it in")
    named = r"^\w+|(?<=and )\w+(?= are both)"
    return found[1], found[2], re.sub(named, lambda key: labels.get(key[0], key[0]), said)


def known(section: str) -> dict[str, Field[Any]]:
    return {part.name: part for part in fields(settings.KINDS[section])}


def _parts(section: str) -> Iterator[Part]:
    for key, (label, hint) in _WORDS[section][2].items():
        setting = known(section)[key]
        codes = setting.metadata.get("choices", ())
        choices = {code: _CHOICE_WORDS.get(code, code.capitalize()) for code in codes}
        if isinstance(hint, str):
            cell = Cell(hint, choices=YES_NO if setting.type is bool else choices)
        yield Part(
            key,
            label,
            (cell,) if isinstance(hint, str) else hint,
            repeats=setting.default_factory is not MISSING,
            required=bool(codes) or setting.type is bool,
        )
