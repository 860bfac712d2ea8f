"""What Koha's error replies mean. They come in four shapes."""

from libdesk.backends.rest.documents import Json
from libdesk.backends.transport import FailedReply, Response
from libdesk.model.errors import BadInput, NotPermitted, Unreachable
from libdesk.model.text import shortened

_LONGEST_QUOTE = 200


def body_of(reply: Response) -> Json:
    """Empty for a proxy's page."""
    try:
        return Json.parse(reply.body, "")
    except FailedReply:
        return Json()


def said(reply: Response) -> str:
    body = body_of(reply)
    listed = [each["message"].text or each.text for each in body["errors"].rows or body.rows]
    words = body["error"].text or body.text or " ".join(listed)
    return shortened(words, _LONGEST_QUOTE).rstrip(".") or f"HTTP {reply.status}"


def is_no_such_record(reply: Response) -> bool:
    """A path that Koha does not have is a 404 too, but with `errors`."""
    return reply.status == 404 and "error" in body_of(reply)


def raise_unless_admitted(reply: Response, server: str) -> None:
    """For the answers that any call can get, after which nothing has been done."""
    body = body_of(reply)
    if reply.status == 401:
        raise BadInput(f"{server} does not accept its own token. Tell its administrator.")
    if reply.status == 403 and (needed := body["required_permissions"]):
        raise NotPermitted(
            f"The Koha account lacks the permission {_permissions(needed)}. "
            "Ask Koha's administrator for it."
        )
    if reply.status == 403 and "required_permissions" in body:
        raise BadInput(f"{server} says “{said(reply)}”. Check the library in [koha].")
    if reply.status == 404 and not is_no_such_record(reply):
        raise BadInput(
            f"{server} lacks a call that libdesk needs. Check that its url is the staff site's, "
            "without /api/v1, and that Koha is 24.05 or later."
        )
    if reply.status == 429:
        raise Unreachable(f"{server} is taking no more calls at present. Try again later.")


def _permissions(needed: Json) -> str:
    """Of a list, any one will do, and the first is the desk's. Of an object, all are needed."""
    first = needed.rows[0] if needed.rows else needed
    return " and ".join(_permission(name, first[name].text) for name in first.names) or first.text


def _permission(module: str, part: str) -> str:
    if part not in ("", "1"):
        return f"{module}: {part}"
    return module if module == "catalogue" else f"{module} (all of it)"
