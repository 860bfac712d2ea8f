"""What SIP2's replies say of an item, a patron and a loan."""

import re
from datetime import date, datetime, tzinfo
from decimal import Decimal

from libdesk.formats.marc import bib
from libdesk.model.catalog.records import Barcode, Holding, Item, Location, Title
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason
from libdesk.model.circulation.transactions import Result
from libdesk.model.text import joined
from libdesk.settings.sip2_dialects import Dialect

from .frames import Message

_RECALLED = "07"
_FOLIOS_UNKNOWN_ITEM = ("01", "Unknown", "")
_STATUSES = {
    "02": Status.ON_ORDER, "03": Status.NOT_CHARGED, "04": Status.CHARGED, "05": Status.CHARGED,
    "06": Status.IN_PROCESS, "08": Status.ON_HOLD, "09": Status.DISCHARGED,
    "10": Status.IN_TRANSIT, "11": Status.CLAIMS_RETURNED, "12": Status.LOST_LIBRARY_APPLIED,
    "13": Status.MISSING,
}  # fmt: skip
_BLOCKS = (
    "Borrowing is denied.", "", "", "", "The card is reported lost.", "Too many loans.",
    "Too many overdue items.", "", "Too many claimed returns.", "Too many lost items.",
    "Fines are over the limit.", "Fees are over the limit.", "A recalled item is overdue.",
    "Too many items are billed.",
)  # fmt: skip


def due(text: str, zone: tzinfo | None = None) -> date | None:
    """Sites write it as they like. A form that could be read two ways is left as text."""
    found = re.match(r"(\d{4})-?(\d\d)-?(\d\d)(?:[ TZ]+(\d\d):?(\d\d))?", text)
    try:
        if found and found[4]:
            when = datetime(
                int(found[1]), int(found[2]), int(found[3]), int(found[4]), int(found[5])
            )
            offset = re.search(r"Z|[+-]\d\d:?\d\d$", text[8:])
            return datetime.fromisoformat(f"{when}{offset[0]}").astimezone(zone) if offset else when
        return date(int(found[1]), int(found[2]), int(found[3])) if found else None
    except (ValueError, OverflowError):
        return None


def amount(text: str) -> Decimal | None:
    """None for what is not plainly an amount."""
    is_plain = re.fullmatch(r"-?[0-9]{0,9}([0-9]|[.,][0-9]{1,2}|\.[0-9]{4,16})", text)
    return round(Decimal(text.replace(",", ".")), 2) if is_plain else None


def title(
    reply: Message, barcode: str, dialect: Dialect, zone: tzinfo | None = None
) -> Title | None:
    """None for an item that it does not know. The barcode stands in for every id."""
    code = reply.fixed[:2]
    # An unknown item gets an ordinary reply, with no title or with a fixed one and no home.
    if not reply.get("AJ") or (code, reply.get("AJ"), reply.get("AQ")) == _FOLIOS_UNKNOWN_ITEM:
        return None
    statuses = _statuses(code, dialect, has_due_date=bool(reply.get("AH")))
    queue = int(reply.get("CF")) if re.fullmatch("[0-9]{1,9}", reply.get("CF")) else 0
    if queue and dialect.counts_own_holds and statuses and Status.ON_HOLD not in statuses:
        statuses += (Status.HOLD_REQUEST,)
    when = due(reply.get("AH"), zone)
    home = Location(reply.get("AQ")) if reply.get("AQ") else None
    item = Item(
        barcode,
        (Barcode(barcode),),
        statuses=statuses,
        status_text="" if statuses else reply.message or f"Status {code}",
        due=when,
        due_text="" if when else reply.get("AH"),
        permanent_location=home,
        title_holds=queue,
        destination=reply.get("CT"),
    )
    return Title(
        barcode,
        bib.tidy(reply.get("AJ")),
        holdings=(Holding(barcode, home, reply.get("CS"), items=(item,)),),
    )


def _statuses(code: str, dialect: Dialect, *, has_due_date: bool) -> tuple[Status, ...]:
    if code != _RECALLED:
        return (_STATUSES[code],) if code in _STATUSES else ()
    if dialect.recalled_means_paged:
        return (Status.CALL_SLIP_REQUEST,)
    # Someone wants it, but only a due date shows that it is on loan.
    return (Status.CHARGED, Status.RECALL_REQUEST) if has_due_date else (Status.HOLD_REQUEST,)


def patron(reply: Message, card: str, dialect: Dialect) -> Patron | None:
    if reply.get("BL") == "N" or not (reply.get("AE") or reply.get("BL") == "Y"):
        return None
    said = (each.removeprefix(dialect.greeting).lstrip(" -") for each in reply.all("AF"))
    notes = tuple(filter(None, said))
    flags = reply.fixed[: len(_BLOCKS)]
    blocks = tuple(block for flag, block in zip(flags, _BLOCKS, strict=True) if flag == "Y")
    if len(blocks) == len(_BLOCKS):
        # Every flag at once stands for one block, of a kind that only the message tells.
        blocks, notes = (joined(*notes) or _BLOCKS[0],), ()
    last, first = names(reply.get("AE") or "Patron")
    expires = due(reply.get("PA"))
    return Patron(
        card,
        card,
        last,
        first,
        group=next(filter(None, map(reply.get, dialect.group_fields)), ""),
        email=reply.get("BE"),
        expires=expires.date() if isinstance(expires, datetime) else expires,
        notes=notes,
        blocks=tuple(filter(None, blocks)),
    )


def lent(reply: Message, zone: tzinfo | None = None) -> Result:
    when = due(reply.get("AH"), zone)
    charged = fee(reply, Code.FEE_CHARGED)
    return Result(
        joined(str(charged or ""), reply.message),
        bib.tidy(reply.get("AJ")),
        when,
        notes=(charged,) if charged else (),
        due_text="" if when else reply.get("AH"),
        is_renewal=reply.fixed[1] == "Y",
    )


def fee(reply: Message, code: Code) -> Reason | None:
    if not (cost := amount(reply.get("BV"))):
        return None
    return Reason(code, code is Code.FEE_TO_ACCEPT, amount=cost, currency=reply.get("BH"))


def names(whole: str) -> tuple[str, str]:
    """Last, then first. Koha adds e-mail and phone in brackets, which must reach no slip."""
    whole = re.sub(r"\s*\((?:[^()]|\([^()]*\))*\)\s*$", "", whole)
    whole = " ".join(word for word in whole.split() if "@" not in word)
    last, comma, first = whole.partition(",")
    if not comma:
        first, _, last = whole.rpartition(" ")
    return last.strip(), first.strip()
