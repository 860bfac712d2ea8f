"""Reading patrons, accounts and choices from vxws."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, tzinfo
from decimal import Decimal, InvalidOperation

from libdesk.formats.xml import Element, name_of, text_at
from libdesk.model.circulation.accounts import Account, Fee
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, Request, Slot, State
from libdesk.model.forms import Choice
from libdesk.model.text import joined

from . import loans
from .elements import every, first_text, library_time, title_at

_LOGIN = re.compile(r"[a-z][a-z0-9._-]*")
_EXPIRED = "15"
_BLOCKS = {
    17: "The address is not valid", 18: "Too many loans",
    19: "Fines are over the limit", 20: "Too many overdue items", 21: "A recalled item is overdue",
    22: "Too many recalls", 23: "Too many claimed returns", 24: "Too many lost items",
    25: "Too many self-shelved items", 41: "Too many short loans", 42: "Too many call slips",
    51: "Suspended", 52: "Too many demerits", **dict.fromkeys((53, 54, 55), "Too many loans"),
    **dict.fromkeys((119, *range(121, 128), 130), "At a Universal Borrowing limit"),
}  # fmt: skip
_KINDS = {"H": Kind.HOLD, "R": Kind.RECALL, "C": Kind.CALLSLIP}
_HOLD_STATES = {"2": State.READY, "5": State.EXPIRED, "6": State.TRANSIT, "3": None, "4": None}
# Cancelled call slips are still listed.
_CALL_SLIP_STATES = {"4": State.TRANSIT, "5": State.UNFILLED, "6": State.EXPIRED, "7": None}


def patron(root: Element) -> Patron | None:
    data = root.find("{*}serviceData")
    identifier = None if data is None else data.find("{*}patronIdentifier")
    if data is None or identifier is None or not identifier.get("patronId"):
        return None
    last_name = identifier.get("lastName") or text_at(data, "lastName")
    return Patron(
        id=identifier.get("patronId", ""),
        barcode=text_at(data, "barcode"),
        last_name=last_name,
        first_name=_given_names(text_at(data, "fullName"), last_name),
        group=first_text(data, "group")
        or next((g.get("group", "") for g in every(data, "groupCode")), ""),
        institution_id=text_at(data, "institutionId"),
        group_id=text_at(data, "patronGroups", "groupIds", "id"),
        home_id=identifier.get("patronHomeUbId", ""),
    )


def database_code(root: Element) -> str:
    """From a login, which names the database of each of the patron's groups. Empty if unclear."""
    codes = {e.get("databaseCode") or text_at(e, "databaseCode") for e in every(root, "groupCode")}
    return codes.pop() if len(codes) == 1 else ""


def account(root: Element, who: Patron, home_id: str, zone: tzinfo | None) -> Account:
    expires = library_time(first_text(root, "expirationDate"), zone)
    listed = list(every(root, "borrowingBlock"))
    others = [block for block in listed if text_at(block, "blockCode") != _EXPIRED]
    who = replace(
        who,
        blocks=tuple(dict.fromkeys(map(_block, others))),
        is_marked_expired=len(others) < len(listed),
        expires=expires.date() if expires else who.expires,
    )
    fees = (_fee(element) for element in every(root, "fineFee"))
    return Account(
        who,
        tuple(loans.read_loan(*charged, zone) for charged in loans.charged_items(root, home_id)),
        tuple(requests(root, who, zone)),
        tuple(fee for fee in fees if fee.amount),
    )


def requests(root: Element, who: Patron, zone: tzinfo | None) -> list[Request]:
    listed = every(root, "requestItem", "availItem")
    found = list(filter(None, (_request(element, who, zone) for element in listed)))
    held = {request.item_id for request in found if request.kind is Kind.HOLD}
    # A filled call slip is listed beside the hold that it has become.
    return [
        r
        for r in found
        if not (r.kind is Kind.CALLSLIP and r.state is State.TRANSIT and r.item_id in held)
    ]


def choices(elements: Iterable[Element]) -> tuple[Choice, ...]:
    def part(element: Element, name: str) -> str:
        return element.get(name) or text_at(element, name)

    ordered = sorted(elements, key=lambda element: part(element, "isDefault") not in ("true", "Y"))
    return tuple(
        Choice(part(e, "id"), (e.text or "").strip() or part(e, "id"))
        for e in ordered
        if part(e, "id")
    )


def field_options(root: Element, label: str) -> tuple[Choice, ...]:
    fields = (field for field in every(root, "field") if field.get("labelKey") == label)
    return choices(option for field in fields for option in every(field, "option"))


def slots(root: Element, zone: tzinfo | None) -> list[Slot]:
    def server_time(element: Element) -> datetime | None:
        return library_time(element.get("serverTime") or text_at(element, "serverTime"), zone)

    pairs = (
        (server_time(s), server_time(e))
        for s in every(root, "startTime")
        for e in every(s, "endTime")
    )
    return [Slot(start, end) for start, end in pairs if start and end]


def _given_names(full_name: str, last_name: str) -> str:
    last = list(re.finditer(rf"(?<!\S){re.escape(last_name)}(?![^\s,])", full_name, re.I))
    if last and last_name:
        full_name = full_name[: last[-1].start()] + full_name[last[-1].end() :]
    names = full_name.replace(",", " ").split()
    # fullName starts with the patron's title, where some sites keep a login name.
    has_login = len(names) > 1 and _LOGIN.fullmatch(names[0]) and names[1][0].isupper()
    return " ".join(names[1:] if has_login else names)


def _block(element: Element) -> str:
    code = text_at(element, "blockCode")
    reason = text_at(element, "blockReason").replace("_", " ").capitalize().rstrip(".")
    return f"{_BLOCKS.get(int(code) if code.isdecimal() else 0) or reason or 'Blocked'}."


def _fee(element: Element) -> Fee:
    try:
        amount = Decimal(text_at(element, "balance", "amount"))
    except InvalidOperation:
        amount = Decimal()
    return Fee(joined(text_at(element, "postingType"), text_at(element, "title"), by=", "), amount)


def _request(element: Element, who: Patron, zone: tzinfo | None) -> Request | None:
    letter = text_at(element, "holdType") or "H"
    kind = _KINDS.get(letter, Kind.HOLD)
    if name_of(element) == "availItem":
        state: State | None = State.READY
    elif kind is Kind.CALLSLIP:
        state = _CALL_SLIP_STATES.get(text_at(element, "callslipStatus"), State.OPEN)
    else:
        state = _HOLD_STATES.get(text_at(element, "status"), State.OPEN)
    if state is None:
        return None
    dated = library_time(text_at(element, "expireDate"), zone)
    position = text_at(element, "queuePosition")
    detail = "" if letter in _KINDS else f"Voyager lists it as type {letter}"
    return Request(
        id=letter + text_at(element, "holdRecallID"),
        kind=kind,
        state=state,
        patron=who,
        title=title_at(element, "itemTitle"),
        item_id=text_at(element, "itemID").lstrip("0"),
        pickup=text_at(element, "pickuplocation"),
        # A call slip's "expireDate" is really when it was made.
        placed=dated if kind is Kind.CALLSLIP else None,
        expires=dated.date() if dated and kind is not Kind.CALLSLIP else None,
        position=int(position) if position.isdecimal() else 0,
        detail=text_at(element, "nofillReason") if state is State.UNFILLED else detail,
        on_hold_shelf=state is State.READY,
        database=text_at(element, "dbKey").rpartition("@")[2],
    )
