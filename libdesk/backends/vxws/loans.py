"""Reading loans from vxws. In a consortium they come in clusters, one for each library."""

from collections.abc import Iterator
from datetime import tzinfo

from libdesk.formats.xml import Element, text_at
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.accounts import Loan, LoanStanding
from libdesk.model.text import joined

from .elements import desk_time, every, title_at

_STANDINGS = {
    Status.CHARGED: LoanStanding.ON_LOAN,
    Status.RENEWED: LoanStanding.ON_LOAN,
    Status.OVERDUE: LoanStanding.OVERDUE,
    Status.RECALL_REQUEST: LoanStanding.RECALLED,
    Status.LOST_LIBRARY_APPLIED: LoanStanding.LOST,
    Status.LOST_SYSTEM_APPLIED: LoanStanding.LOST,
    Status.CLAIMS_RETURNED: LoanStanding.CLAIMED_RETURNED,
}
_STATUSES = {str(status.value): status for status in Status if status < Status.NOT_IN_PLACE}


def charged_items(root: Element, home_id: str) -> Iterator[tuple[str, Element]]:
    """Each with its id. Two libraries may use one number, so another's is `cluster|number`."""
    own = ("", home_id, home_id.partition("@")[2])
    for element in every(root, "chargedItem"):
        parent, number = element.getparent(), text_at(element, "itemId")
        cluster = "" if parent is None else text_at(parent, "cluster", "ubSiteId")
        yield number if cluster in own else f"{cluster}|{number}", element


def item_identifier(loan: Loan, home_id: str) -> dict[str, str]:
    cluster, _, number = loan.item_id.rpartition("|")
    return {"itemId": number, "ubId": cluster or home_id}


def read_loan(item_id: str, element: Element, zone: tzinfo | None) -> Loan:
    volume = joined(text_at(element, "enumeration"), text_at(element, "chronology"))
    written, code = text_at(element, "dueDate"), text_at(element, "statusCode")
    due, status = desk_time(written, zone), _STATUSES.get(code)
    standing = _STANDINGS.get(status) if status else None
    status_text = ""
    if code and not standing:
        status_text = status.words if status else f"Voyager's status {code}"
    return Loan(
        item_id,
        text_at(element, "itemBarcode"),
        joined(title_at(element, "title"), volume, by=", "),
        due,
        standing or LoanStanding.ON_LOAN,
        due_text="" if due else written,
        status_text=status_text,
    )
