"""Whether a check-in was taken, and where the book goes. Its reply alone does not always tell."""

from collections.abc import Callable
from dataclasses import replace

from libdesk.formats.marc import bib
from libdesk.model.catalog.records import Item
from libdesk.model.catalog.statuses import ON_LOAN, SHELVED, Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason
from libdesk.model.circulation.requests import Kind, Request, State
from libdesk.model.circulation.transactions import Result, Route
from libdesk.model.errors import DeskError, Refused
from libdesk.model.text import joined
from libdesk.settings.sip2_dialects import Dialect

from . import replies
from .client import NO_REASON
from .frames import Message

_NO_ALERT, _GOES_HOME = "00", "04"
_ALERTS = {
    "01": (Route.HOLD, ""),
    "02": (Route.TRANSIT, "It fills a hold there."),
    "03": (Route.TRANSIT, "It is for an interlibrary loan."),
    _GOES_HOME: (Route.TRANSIT, ""),
}
_UNEXPLAINED = "The server flagged it without saying why. Set it aside and look it up."
_FOR_WHOM = "The server does not say for whom."


def outcome(
    reply: Message, barcode: str, dialect: Dialect, item_now: Callable[[str], Item | None]
) -> Result:
    """Raises only Refused, since the check-in has been sent."""
    result = as_said(reply, barcode)
    if reply.ok and (result.route is not Route.SHELVE or dialect.always_alerts):
        return result
    is_plain_refusal = not (reply.ok or result.request)
    if is_plain_refusal and reply.get("CV") not in ("", _NO_ALERT):
        raise Refused(reply.message or NO_REASON)
    try:
        item = item_now(barcode)
    except DeskError:
        if reply.ok:
            unread = "It is checked in, but whether it is wanted could not be read. Look it up."
            return replace(result, route=None, message=joined(unread, reply.message))
        item = None
    if reply.ok:
        return _by_status(result, item, reply) if item else result
    if is_plain_refusal:
        return _not_on_loan(result, item, reply, dialect)
    _refuse_unless_back(reply, item)
    return result


def as_said(reply: Message, barcode: str) -> Result:
    name, alert = bib.tidy(reply.get("AJ")), reply.get("CV")
    if reply.fixed[3] != "Y" and alert in ("", _NO_ALERT):
        return Result(reply.message, name, route=Route.SHELVE)
    if alert not in _ALERTS:
        return Result(reply.message or _UNEXPLAINED, name)
    route, remark = _ALERTS[alert]
    return _wanted(reply, barcode, route, remark)


def _wanted(reply: Message, barcode: str, route: Route, remark: str) -> Result:
    name = bib.tidy(reply.get("AJ"))
    request = Request(
        "",
        Kind.HOLD,
        State.READY if route is Route.HOLD else State.TRANSIT,
        patron=Patron("", reply.get("CY"), replies.names(reply.get("DA"))[0]),
        title=name,
        barcode=barcode,
        call_number=reply.get("CS"),
        pickup=reply.get("CT"),
        on_hold_shelf=route is Route.HOLD,
    )
    if route is Route.HOLD and not request.patron.shelf_name:
        remark = _FOR_WHOM
    return Result(joined(remark, _said(reply)), name, route=route, request=request)


def _by_status(result: Result, item: Item, reply: Message) -> Result:
    """FOLIO raises no alert for a book that was paged to this desk."""
    if Status.ON_HOLD in item.statuses:
        return _wanted(reply, item.barcode, Route.HOLD, "")
    if item.statuses and SHELVED.issuperset(item.statuses):
        return result
    shown = f"It is checked in, but the server shows it as “{item.status_words}”."
    return replace(result, route=None, message=joined(shown, reply.message))


def _not_on_loan(result: Result, item: Item | None, reply: Message, dialect: Dialect) -> Result:
    if not (item and item.available):
        raise Refused(reply.message or NO_REASON)
    note = Reason(Code.NOT_ON_LOAN)
    if dialect.only_ends_loans:
        return Result(str(note), result.title, route=Route.SHELVE, notes=(note,))
    raise Refused(joined(_said(reply), f"It now shows the book as “{item.status_words}”."))


def _said(reply: Message) -> str:
    return f"The server says “{reply.message.rstrip('.')}”." if reply.message else ""


def _refuse_unless_back(reply: Message, item: Item | None) -> None:
    """ "Not ok" with an alert is a book that was not on loan, or a return that was refused."""
    said = _said(reply)
    place = reply.get("CT")
    belongs = f"It belongs at {place}." if place and reply.get("CV") == _GOES_HOME else ""
    if item and not ON_LOAN.isdisjoint(item.statuses):
        raise Refused(joined("It is still on loan.", belongs, said))
    if reply.get("CV") == _GOES_HOME and not (item and item.statuses):
        raise Refused(joined("It may still be on loan.", belongs, said))
