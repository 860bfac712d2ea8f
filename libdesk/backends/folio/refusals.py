"""FOLIO's refusals as reasons, and the second try that overrides them."""

from collections.abc import Iterator, Mapping, Sequence

from libdesk.backends.rest.documents import Json
from libdesk.model.circulation.reasons import Code, Reason, can_be_overridden
from libdesk.model.text import shortened

from .client import FolioClient, FolioRefusal
from .endpoints import FolioEndpoint

_COMMENT = "Overridden by staff at the desk, in libdesk."
_DATED_BLOCKS = ("itemNotLoanableBlock", "renewalDueDateRequiredBlock")
_CODES = {
    "ITEM_NOT_LOANABLE": Code.NOT_FOR_LOAN,
    "ITEM_HAS_OPEN_LOAN": Code.LENT_TO_ANOTHER,
    "ITEM_CHECKED_OUT_TO_DIFFERENT_USER": Code.NOT_THEIR_LOAN,
    "USER_BARCODE_NOT_FOUND": Code.NO_SUCH_PATRON,
    "USER_IS_BLOCKED_MANUALLY": Code.PATRON_BLOCKED,
    "RENEWAL_BLOCKED_BY_RECALL": Code.REQUESTED,
    "RENEWAL_BLOCKED_BY_HOLD_REQUEST": Code.REQUESTED,
    "ITEM_ALREADY_REQUESTED": Code.ALREADY_REQUESTED,
    "INSTANCE_ALREADY_REQUESTED": Code.ALREADY_REQUESTED,
    "ITEM_OF_THIS_INSTANCE_ALREADY_REQUESTED": Code.ALREADY_REQUESTED,
    "REQUESTER_ALREADY_HAS_THIS_ITEM_ON_LOAN": Code.HAS_IT_ON_LOAN,
    "REQUEST_ALREADY_CLOSED": Code.REQUEST_CHANGED,
}
_ABOUT_THE_PATRON = Reason(
    Code.SERVER_REFUSES,
    text="Either this patron's account is inactive, or someone else has requested the item",
)


def reasons(refusal: FolioRefusal, about_patron: Reason = _ABOUT_THE_PATRON) -> list[Reason]:
    """`about_patron` stands in for any error that `may_name_patron`."""
    found = (each for error in refusal.errors for each in _reasons(error, about_patron))
    return list(dict.fromkeys(found)) or [Reason(Code.SERVER_REFUSES)]


def may_name_patron(error: Json) -> bool:
    """Two errors have this parameter and no code, and one spells out the patron's name."""
    return error["code"].text not in _CODES and has_parameter(error, "userBarcode")


def has_parameter(error: Json, key: str) -> bool:
    return any(each["key"].text == key for each in error["parameters"].rows)


def needs_due_date(refusal: FolioRefusal) -> bool:
    return any(name in _DATED_BLOCKS for name in _blocks(refusal.errors))


def overriding(
    client: FolioClient,
    endpoint: FolioEndpoint,
    body: Mapping[str, str],
    refusal: FolioRefusal,
    due: str,
) -> Json:
    """Past just the blocks that it names: each needs a permission, and one replaces the due date.

    Raises the refusal again if there is no way past it.
    """
    if not can_be_overridden(reasons(refusal)) or (needs_due_date(refusal) and not due):
        raise refusal
    blocks = {
        name: {"dueDate": due} if name in _DATED_BLOCKS else {} for name in _blocks(refusal.errors)
    }
    return client.change(endpoint, {**body, "overrideBlocks": {**blocks, "comment": _COMMENT}})


def _blocks(errors: Sequence[Json]) -> list[str]:
    return [error["overridableBlock"]["name"].text for error in errors]


def _reasons(error: Json, about_patron: Reason) -> Iterator[Reason]:
    block, said = error["overridableBlock"], shortened(error["message"].text, 300)
    lacking = ", ".join(each.text for each in block["missingPermissions"].rows)
    may_override = bool(block["name"].text) and not lacking
    if may_name_patron(error):
        yield about_patron
    elif code := _CODES.get(error["code"].text):
        yield Reason(code, may_override)
    else:
        yield Reason(Code.SERVER_REFUSES, may_override, text=said[:1].upper() + said[1:])
    if lacking:
        needed = f"To override that, the FOLIO user needs the permission {lacking}"
        yield Reason(Code.SERVER_REFUSES, text=needed)
