"""What is sent to vxws."""

from collections.abc import Iterable, Mapping

from ...formats import xml
from ...model.patrons import Credentials, IdKind, Patron
from ...model.requests import Kind, Order
from ...settings.sections import VxwsSettings

_VOYAGER = "http://www.endinfosys.com/Voyager/"
_NAMESPACES = {
    "ser": f"{_VOYAGER}serviceParameters",
    "myac": f"{_VOYAGER}myAccount",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
_SER, _MYAC, _XSI = (f"{{{uri}}}" for uri in _NAMESPACES.values())
_FACTORS = {IdKind.BARCODE: "B", IdKind.INSTITUTION: "I", IdKind.SSN: "S"}

Values = Mapping[str, str]


def credentials_of(patron: Patron) -> Credentials:
    if patron.barcode:
        return Credentials(patron.barcode, IdKind.BARCODE, patron.last_name)
    return Credentials(patron.institution_id, IdKind.INSTITUTION, patron.last_name)


def service_call(
    who: Credentials,
    home_id: str,
    patron_id: str = "",
    parameters: Values | None = None,
    defined: Iterable[tuple[str, Values]] = (),
) -> bytes:
    root = xml.root(f"{_SER}serviceParameters", **_NAMESPACES)
    listed = xml.add(root, f"{_SER}parameters")
    for key, value in (parameters or {}).items():
        if value:
            xml.add(xml.add(listed, f"{_SER}parameter", key=key), f"{_SER}value", value)
    known_as = {"lastName": who.last_name, "patronHomeUbId": home_id}
    patron = xml.add(
        root, f"{_SER}patronIdentifier", **known_as | ({"patronId": patron_id} if patron_id else {})
    )
    xml.add(patron, f"{_SER}authFactor", who.number, type=_FACTORS[who.kind])
    if defined := list(defined):
        parent = xml.add(root, f"{_SER}definedParameters")
        parent.set(f"{_XSI}type", "myac:myAccountServiceParametersType")
        for name, children in defined:
            element = xml.add(parent, _MYAC + name)
            for tag, value in children.items():
                xml.add(element, _MYAC + tag, value)
    return xml.serialise(root)


def request_parameters(order: Order, settings: VxwsSettings) -> dict[str, str]:
    values = {
        "bibId": order.title_id,
        "bibDbCode": "LOCAL",
        "requestCode": order.kind.upper(),
        # The manual's tables misspell this as requestSitedId.
        "requestSiteId": settings.home_id,
        "itemId": order.item_id,
        "PICK": order.pickup,
        "REQCOMMENTS": order.comment,
    }
    if order.kind in (Kind.HOLD, Kind.RECALL, Kind.UB):
        values["REQNNA"] = order.needed_by.isoformat() if order.needed_by else ""
    if order.kind in (Kind.HOLD, Kind.RECALL):
        values["CVAL"] = "thisCopy" if order.item_id else "anyCopyAt" if order.group else "anyCopy"
        values["requestGroupId"] = "" if order.item_id else order.group
    elif order.kind is Kind.CALLSLIP:
        values |= {"CVAL": "thisCopy" if order.item_id else "thisIssue", "mfhdId": order.holding_id}
        if not order.item_id:
            # The manual has the letter O beside FF1 and FF2, which may be a slip for zero.
            values |= dict.fromkeys(("FF0", "FFO"), order.enumeration)
            values |= {"FF1": order.chronology, "FF2": order.year}
    elif order.kind is Kind.SHORTLOAN:
        values |= {
            "SL_Start_Time": f"{order.start:%Y-%m-%d %H:%M:%S}",
            "endtimes": f"{order.end:%Y-%m-%d %H:%M:%S}",
        }
    elif order.kind is Kind.UB:
        values |= {
            "itemId": f"{order.item_id}.{order.title_id}",
            "patronGroupId": order.patron.group_id,
            "Select_Library": order.holding_library or settings.home_id,
            "Select_Pickup_Lib": order.pickup_library,
            "ubRequestLimit": str(settings.ub_request_limit),
        }
    return values


def title_call_slip(order: Order, home_id: str) -> bytes:
    """For the REST call, which is how working clients place these."""
    root = xml.root("call-slip-title-parameters")
    xml.add(root, "comment", order.comment)
    for number, value in enumerate((order.enumeration, order.chronology, order.year), 1):
        xml.add(root, "reqinput", value, field=str(number))
    xml.add(root, "dbkey", home_id)
    xml.add(root, "mfhdId", order.holding_id)
    if order.pickup:
        xml.add(root, "pickup-location", order.pickup)
    return xml.serialise(root)
