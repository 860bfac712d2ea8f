"""Alma's errors, which come as JSON in several wrappers, as XML, or as plain text."""

from dataclasses import dataclass

from libdesk.backends.rest.documents import Json
from libdesk.backends.transport import FailedReply, Response
from libdesk.formats import xml
from libdesk.model.errors import Refused
from libdesk.model.text import sentence, shortened

TOO_FAST = "PER_SECOND_THRESHOLD"
QUOTA_SPENT = "DAILY_THRESHOLD"
UNAUTHORIZED = "UNAUTHORIZED"
BAD_KEY = frozenset({"INVALID_REQUEST", "FORBIDDEN"})
RESTRICTED = frozenset({"60258", "60340"})
GENERAL = frozenset({"401652", "402119", "60101", "INTERNAL_SERVER_ERROR", "ROUTING_ERROR"})
"""Something broke, perhaps half-way."""
NO_ITEM = frozenset({"401689", "401690"})
NO_TITLE = frozenset({"402203", "402204"})
NO_USER = frozenset({"401861", "401890"})
NO_REQUEST = "401694"
ALREADY_LENT = "400042"
ALREADY_REQUESTED = "401136"
CARD_EXPIRED = "401168"
NOT_LOANABLE = "401651"
SCAN_NOT_READ_BACK = "402504"
_LONGEST_MESSAGE = 300


@dataclass(frozen=True, slots=True)
class AlmaFault:
    code: str = ""
    """Empty for a reply that is not one of Alma's own errors."""
    message: str = ""
    """It may name a patron."""

    @classmethod
    def of(cls, reply: Response) -> "AlmaFault":
        if reply.status < 400:
            return cls()
        code, message = _from_json(reply.body) or _from_xml(reply.body) or ("", "")
        return cls(code, shortened(" ".join(message.split()), _LONGEST_MESSAGE))


class AlmaRefusal(Refused):
    """A write that was certainly not made. Its own words leave Alma's out."""

    def __init__(self, fault: AlmaFault) -> None:
        super().__init__(f"Alma refused it (error {fault.code}). Try it in Alma to learn why.")
        self.code = fault.code
        self.said = sentence(fault.message) if fault.message else str(self)


def _from_json(body: bytes) -> tuple[str, str] | None:
    try:
        reply = Json.parse(body, "")
    except FailedReply:
        return None
    errors = (reply["web_service_result"] or reply)["errorList"]["error"]
    first = next(iter(errors.rows), errors)
    return first["errorCode"].text, first["errorMessage"].text


def _from_xml(body: bytes) -> tuple[str, str] | None:
    try:
        error = xml.parse(body.decode(errors="replace")).find("{*}errorList/{*}error")
    except ValueError:
        return None
    if error is None:
        return None
    return xml.text_at(error, "errorCode"), xml.text_at(error, "errorMessage")
