"""Koha's reasons against a loan, renewal or hold, and its warnings. None of them names a patron."""

import re
from dataclasses import replace

from libdesk.backends.rest.documents import Json
from libdesk.model.circulation.reasons import Code, Reason

_RENTAL = "RENTALCHARGE"
_WOULD_RENEW = "RENEW_ISSUE"
_CODES = {
    "DEBT": Code.OWES_TOO_MUCH,
    "EXPIRED": Code.CARD_EXPIRED,
    "ISSUED_TO_ANOTHER": Code.LENT_TO_ANOTHER,
    "NOT_FOR_LOAN": Code.NOT_FOR_LOAN,
    "NOT_FOR_LOAN_FORCING": Code.NOT_FOR_LOAN,
    "PROCESSING": Code.SET_ASIDE_FOR_ANOTHER,
    "RESERVED": Code.REQUESTED,
    "RESERVE_WAITING": Code.SET_ASIDE_FOR_ANOTHER,
    "TRANSFERRED": Code.SET_ASIDE_FOR_ANOTHER,
    "WTHDRAWN": Code.WITHDRAWN,
    _WOULD_RENEW: Code.HAS_IT_ON_LOAN,
    "on_reserve": Code.REQUESTED,
    "alreadypossession": Code.HAS_IT_ON_LOAN,
    "itemAlreadyOnHold": Code.ALREADY_REQUESTED,
}
_RESTRICTED = "The patron's account is restricted"
_OVERDUES = "The patron has overdue loans"
_TOO_YOUNG = "The patron is too young for it"
_TOO_MANY_HOLDS = "The patron has as many holds as the rules allow"
_NOT_THERE = "It cannot be collected at that library"
_WORDS = {
    "ADDITIONAL_MATERIALS": "It has several parts: check that all are there",
    "AGE_RESTRICTION": _TOO_YOUNG,
    "BIBLIO_ALREADY_ISSUED": "The patron has another copy of this title",
    "BOOKED": "It is booked, so it must be back in time",
    "BOOKED_EARLY": "The patron has booked it, but from a later day",
    "BOOKED_TO_ANOTHER": "Another patron has booked it",
    "BORRNOTSAMEBRANCH": "The patron belongs to another library",
    "CARD_LOST": "The card has been reported lost",
    "DEBARRED": _RESTRICTED,
    "DEBT_GUARANTEES": "Those whom the patron guarantees owe too much",
    "DEBT_GUARANTORS": "The patron's guarantors owe too much",
    "GNA": "The patron's address is marked as wrong",
    "HIGHHOLDS": "It is in great demand, so Koha would shorten the loan",
    "ITEMNOTSAMEBRANCH": "It belongs to another library",
    "ITEM_LOST": "It was marked lost",
    "OTHER_CHARGES": "The patron owes other charges",
    "PATRON_CANT": "The rules lend this patron no items of this type",
    "PREVISSUE": "The patron has borrowed it before",
    "RECALLED": "It has been recalled",
    "RECALLED_INTRANSIT": "It is in transit for a recall",
    "RESTRICTED": "Its use is restricted",
    "RETURNED_FROM_ANOTHER": "It was checked in from its last borrower first",
    "RETURN_IMPOSSIBLE": "It is on loan, and must be returned at another library",
    "STATS": "That card only counts uses, so nothing is lent on it",
    "TOO_MANY": "The patron has as many loans as the rules allow",
    "USERBLOCKEDNOENDDATE": _RESTRICTED,
    "USERBLOCKEDOVERDUE": _OVERDUES,
    "USERBLOCKEDWITHENDDATE": _RESTRICTED,
    # Renewals
    "auto_account_expired": "The card has expired",
    "auto_too_late": "It is too late to renew it",
    "auto_too_much_oweing": "The patron owes too much",
    "booked": "Another patron has booked it",
    "item_denied_renewal": "This item may not be renewed",
    "onsite_checkout": "A loan for use in the library cannot be renewed",
    "overdue": _OVERDUES,
    "recalled": "It has been recalled",
    "restriction": _RESTRICTED,
    "too_many": "It has had all the renewals that the rules allow",
    "too_soon": "It is too soon to renew it",
    "too_unseen": "It must be brought in before it is renewed again",
    # Holds
    "ageRestricted": _TOO_YOUNG,
    "branchNotInHoldGroup": "The patron's library may not ask for it",
    "cannotBeTransferred": _NOT_THERE,
    "cannotReserveFromOtherBranches": "It belongs to another library",
    "damaged": "It is damaged",
    "libraryNotPickupLocation": _NOT_THERE,
    "noReservesAllowed": "The rules allow this patron no holds",
    "notReservable": "The rules allow no hold on it",
    "pickupNotInHoldGroup": _NOT_THERE,
    "recall": "The patron has recalled it",
    "tooManyHoldsForThisRecord": "The patron has as many holds on this title as the rules allow",
    "tooManyReserves": _TOO_MANY_HOLDS,
    "tooManyReservesToday": f"{_TOO_MANY_HOLDS} in one day",
}
_STILL_SET_ASIDE = (
    "Koha still has it set aside for another patron's hold. Revert or cancel that hold in Koha"
)
_AFTER_OVERRIDE = {
    "ISSUED_TO_ANOTHER": Reason(Code.RETURNED_FIRST),
    "PROCESSING": Reason(Code.SERVER_WARNS, text=_STILL_SET_ASIDE),
    "RESERVED": Reason(Code.OTHERS_WAITING),
    "RESERVE_WAITING": Reason(Code.SERVER_WARNS, text=_STILL_SET_ASIDE),
    "TRANSFERRED": Reason(Code.BACK_IN_QUEUE),
}


def against_loan(availability: Json, *, override: bool, accepts_fee: bool) -> list[Reason]:
    """Empty if it may be made, with Koha's confirmation if that asks for one."""
    confirms = availability["confirms"]
    reasons = [_reason(key) for key in _keys(availability["blockers"])]
    for key in _keys(confirms):
        if key == _WOULD_RENEW:
            reasons.append(_reason(key))
        elif key == _RENTAL and not (override or accepts_fee):
            reasons.append(Reason(Code.FEE_TO_ACCEPT, True, amount=confirms[key].amount))
        elif key == "DEBT" and not override:
            # Koha asks about any debt at all, unless AllFinesNeedOverride is off.
            reasons.append(Reason(Code.SERVER_REFUSES, True, text="The patron owes fees"))
        elif key != _RENTAL and not override:
            reasons.append(replace(_reason(key), may_override=True))
    return list(dict.fromkeys(reasons))


def about_loan(availability: Json) -> list[Reason]:
    """What staff must know of one that was made."""
    notes = [_AFTER_OVERRIDE[x] for x in availability["confirms"].names if x in _AFTER_OVERRIDE]
    for key in _keys(availability["warnings"]):
        notes.append(Reason(Code.SERVER_WARNS, text=_WORDS.get(key) or f"Koha warns of {key}"))
    return list(dict.fromkeys(notes))


def in_error(error: Json, said: str) -> list[Reason]:
    """24.05 gives its codes only at the end of a sentence: in brackets, or after a colon."""
    found = re.search(r"\(([\w ]+)\)$|: (\w+)$", said)
    keys = (found[1] or found[2]).split() if found else [error["error_code"].text]
    known = [_reason(key) for key in keys if key in _CODES or key in _WORDS]
    return list(dict.fromkeys(known)) or [Reason(Code.SERVER_REFUSES, text=f"Koha says “{said}”")]


def _keys(group: Json) -> list[str]:
    """The others are details, which may name another patron."""
    return sorted(key for key in group.names if key.isupper())


def _reason(key: str) -> Reason:
    if key in _CODES:
        return Reason(_CODES[key])
    return Reason(Code.SERVER_REFUSES, text=_WORDS.get(key) or f"Koha gives the reason {key}")
