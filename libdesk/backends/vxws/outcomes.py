"""What vxws made of a write. Refusals come as HTTP 200, often with no text."""

from libdesk.backends.transport import Response
from libdesk.formats import xml
from libdesk.formats.decoding import from_either
from libdesk.model.errors import OutcomeUnknown, Refused

_ALREADY = "The patron has probably asked for this already. Look at their requests."
_BLOCKED = "The patron is blocked from making requests. Look at their account."
_BLOCKS = {
    "3": "This item has probably been requested already. Look at the pull list, or place a hold.",
    "4": "This item is probably not on the shelf. Place a hold or a recall instead.",
    "8": _ALREADY,
    "patronBlocked": _BLOCKED,
}
# The server's English can mislead, so each known text gets advice of our own.
_TEXTS = {
    "already placed": "The patron has asked for this already. Look at their requests.",
    "could not send": "It does not accept that item or title. Scan it again, or try another item.",
    "request definitions": "It does not know this patron or form. Check the card and last name.",
    "not charged": "This kind of request does not suit the item's status. Try another kind.",
}
_MISSING_PARAMETER = "It lacks the patron or home library. Check the card, and home_id in [vxws]."
_FAULT = "Voyager failed on this request. Look at the patron's account before you try again."
_LONGEST_QUOTE = 200


def document(reply: Response) -> xml.Element | None:
    try:
        root = xml.parse(from_either(reply.body))
    except ValueError:
        return None
    return root if xml.name_of(root) in ("voyagerServiceData", "response") else None


def check_delivered(reply: Response) -> xml.Element:
    if 400 <= reply.status < 500:
        raise Refused(
            f"Voyager's web server did not take it (HTTP {reply.status}). Check url in [vxws]."
        )
    root = document(reply)
    if root is None:
        raise OutcomeUnknown("Voyager's answer could not be read.")
    if said := fault(root):
        raise OutcomeUnknown(quoting(_FAULT, said))
    return root


def check_success(reply: Response) -> None:
    """Returns only on an explicit success."""
    root = check_delivered(reply)
    if code := xml.text_at(root, "reply-code"):
        note = root.find("*/note")
        if code == "0" and (note is None or note.get("type") != "error"):
            return
        said = xml.text_at(root, "*", "note") or xml.text_at(root, "reply-text")
        if code == "51":
            raise Refused(_refusal(_MISSING_PARAMETER, ""))
        raise Refused(_refusal(_advice(said), said))
    if refusal := complaint(root):
        raise Refused(refusal)
    if not any(message.get("type") == "success" for message in _messages(root)):
        raise OutcomeUnknown("Voyager's answer says neither yes nor no.")


def complaint(root: xml.Element) -> str:
    for message in _messages(root):
        if message.get("type") not in ("success", "info", None):
            said, block = _text(message), message.get("blockCode", "")
            if block in _BLOCKS:
                return _refusal(_BLOCKS[block], "")
            return _refusal(_advice(said), said or (block and f"block {block}"))
    return ""


def fault(root: xml.Element) -> str:
    """The words of a system fault. A bad item or patron comes as one too, but is a refusal."""
    if root.find("{*}serviceData") is not None:
        return ""
    faults = (_text(message) for message in _messages(root) if message.get("type") == "system")
    return next((said or "no reason" for said in faults if not _known_advice(said)), "")


def words(root: xml.Element) -> str:
    return " ".join(filter(None, map(_text, _messages(root))))


def quoting(ours: str, said: str) -> str:
    return f"{ours} (It said: {said[:_LONGEST_QUOTE]})" if said else ours


def _text(message: xml.Element) -> str:
    return " ".join((message.text or "").split())[:_LONGEST_QUOTE]


def _messages(root: xml.Element) -> list[xml.Element]:
    return root.findall("{*}messages/{*}message")


def _known_advice(said: str) -> str:
    return next((advice for text, advice in _TEXTS.items() if text in said.lower()), "")


def _advice(said: str) -> str:
    return _known_advice(said) or "Try it in Voyager's own client, which may give the reason."


def _refusal(advice: str, said: str) -> str:
    return quoting(f"Voyager refused. {advice}", said)
