"""What the doctor asks of a SIP2 server, and of the settings for it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

from libdesk.model.checks import Check
from libdesk.model.errors import BadInput, DeskError, Refused, StorageError, Unreachable
from libdesk.model.text import day, joined
from libdesk.ports.systems import Workstation
from libdesk.ports.workstation import Preferences
from libdesk.settings.sip2_dialects import DIALECTS, GENERIC, Dialect, Marks
from libdesk.settings.systems import Sip2Settings

from . import replies
from .client import Sip2Client
from .frames import Spelling
from .status import Service

_NO_SUCH_BARCODE = "LIBDESK-TEST"
_CLOCKS_MAY_DIFFER = timedelta(minutes=3)
_OPTIONAL = (Service.RENEW, Service.RENEW_ALL, Service.HOLD, Service.PAYMENT)
_ASK = "Ask your administrator."
_NO_OFFLINE = (
    "It does not promise to take work that was done offline. That is sent all the same, and what "
    "it refuses is listed in the Outbox."
)
_NEEDED = (
    Service.CHECK_IN,
    Service.CHECK_OUT,
    Service.PATRON_INFORMATION,
    Service.ITEM_INFORMATION,
)


class SpellingLog:
    """Only a reply with an accent shows the encoding, so the latest is kept for the doctor."""

    def __init__(self, settings: Sip2Settings, preferences: Preferences) -> None:
        self._name = f"sip2 spelling {settings.host}:{settings.port} {settings.encoding}"
        self._preferences = preferences
        self._noted = Spelling.PLAIN

    def note(self, spelling: Spelling) -> None:
        if spelling not in (Spelling.PLAIN, self._noted):
            self._noted = spelling
            with suppress(StorageError):
                self._preferences.remember(self._name, spelling)

    def latest(self) -> Spelling:
        return Spelling(self._preferences.preferences().get(self._name, self._noted))


class Sip2Checks:
    def __init__(self, client: Sip2Client, spellings: SpellingLog, desk: Workstation) -> None:
        self._client = client
        self._settings = client.settings
        self._spellings = spellings
        self._desk = desk

    def checks(self) -> Iterator[Check]:
        login = Check.of("SIP2", self._login)
        yield login
        if isinstance(login.error, Unreachable | BadInput):
            return
        recognised = self._recognised()
        yield Check.of("SIP2 system", partial(self._system, recognised))
        dialect = DIALECTS[
            recognised if self._settings.system == GENERIC else self._settings.system
        ]
        yield Check.of("SIP2 clock", self._clock)
        yield Check.of("SIP2 location", partial(self._location, dialect))
        yield Check.of("SIP2 encoding", partial(self._encoding, dialect))

    def _login(self) -> str:
        status, server = self._client.link.ask_status(), self._client.link.server
        if not status.is_on_line:
            raise Unreachable(f"{server} says that it is off line.")
        if barred := [each.words for each in _NEEDED if not status.takes(each)]:
            raise Refused(f"It takes no {' or '.join(barred)} from this account. {_ASK}")
        lacking = " or ".join(each.words for each in _OPTIONAL if not status.takes(each))
        return joined(
            f"{server} accepts the login, check-ins and check-outs.",
            lacking and f"It takes no {lacking}, so they are not offered.",
            "" if status.allows_offline else _NO_OFFLINE,
        )

    def _recognised(self) -> str:
        """By how it answers for a barcode that nobody has, and whether it takes holds."""
        client = self._client
        if client.takes(Service.ITEM_INFORMATION):
            with suppress(DeskError):
                reply = client.about_item(_NO_SUCH_BARCODE)
                marks = Marks(reply.fixed[:6], bool(reply.get("AJ")), client.takes(Service.HOLD))
                return next((name for name, x in DIALECTS.items() if x.marks == marks), GENERIC)
        return GENERIC

    def _system(self, recognised: str) -> str:
        chosen, ours, theirs = (
            self._settings.system,
            self._client.dialect.marks,
            DIALECTS[recognised].marks,
        )
        # Koha and Evergreen share their server's code, so a setting for either is believed.
        if theirs and not (ours and ours.codes == theirs.codes):
            title = DIALECTS[recognised].title
            return (
                f'It answers as {title} does. If it is that, set system = "{recognised}" in [sip2].'
            )
        if chosen != GENERIC:
            return f"Its answers are read as {self._client.dialect.title}'s."
        names = ", ".join(name for name in DIALECTS if name != GENERIC)
        return f"It was not recognised. If it is one of these, set system in [sip2]: {names}."

    def _clock(self) -> str:
        text, ours = self._client.link.ask_status().clock, self._desk.now()
        theirs = replies.due(text, ours.tzinfo)
        if not isinstance(theirs, datetime) or not text.strip("0 Z"):
            return "The server does not give its time."
        theirs = theirs.replace(tzinfo=ours.tzinfo)
        if abs(theirs - ours) <= _CLOCKS_MAY_DIFFER:
            return "It agrees with this computer's."
        raise Refused(
            f"The server's time is {day(theirs)}, {theirs:%H:%M}, and this desk's is {day(ours)}, "
            f"{ours:%H:%M}. Returns and offline loans would be dated wrongly. Put the clock right, "
            "or set timezone in [desk] to the server's."
        )

    def _location(self, dialect: Dialect) -> str:
        ours, status = self._settings.location, self._client.link.status
        if not re.fullmatch(dialect.location_pattern, ours):
            wrong = f"“{ours}” cannot be right." if ours else "It is missing."
            raise BadInput(f"{wrong} {dialect.location_help} Set location in [sip2].")
        theirs = status.institution if dialect.location_is_institution else status.location
        if ours and theirs and ours != theirs:
            raise BadInput(
                f"The server has this account at “{theirs}”, not “{ours}”. "
                f"{dialect.location_help} Check location in [sip2]."
            )
        if not ours:
            return "None is set, so the server uses the account's own."
        if ours == theirs:
            return f"The server has this account at “{ours}” too."
        return (
            f"SIP2 cannot confirm “{ours}”. Check in a book of this desk's: it should say Shelve."
        )

    def _encoding(self, dialect: Dialect) -> str:
        ours, seen = self._settings.encoding, self._spellings.latest()
        if seen is Spelling.UTF8:
            raise BadInput(f'It sends UTF-8, not {ours}. Set encoding = "utf-8" in [sip2].')
        if seen is Spelling.UNREADABLE:
            usual = dialect.encoding if dialect.encoding not in (ours, "ascii") else "cp850"
            raise BadInput(
                f"It has sent text that is not {ours}, so accents are spoiled. "
                f'Set encoding in [sip2]: try "{usual}", then "latin-1".'
            )
        if seen is Spelling.FITS:
            return f"Its accents can be read as {ours}."
        return (
            f"It has sent no accent yet, so {ours} is not confirmed. "
            "Look up a book with one in its title, then check again. If it shows as “?”, the "
            "server itself has dropped it."
        )
