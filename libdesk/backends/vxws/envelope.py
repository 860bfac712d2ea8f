"""What is sent to vxws."""

from collections.abc import Iterable, Mapping

from libdesk.formats import xml
from libdesk.model.circulation.patrons import Credentials, IdKind, Patron
from libdesk.model.circulation.requests import Kind, NewRequest
from libdesk.settings.systems import VxwsSettings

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
    if patron_id:
        known_as["patronId"] = patron_id
    patron = xml.add(root, f"{_SER}patronIdentifier", **known_as)
    xml.add(patron, f"{_SER}authFactor", who.number, type=_FACTORS[who.kind])
    if defined := list(defined):
        parent = xml.add(root, f"{_SER}definedParameters")
        parent.set(f"{_XSI}type", "myac:myAccountServiceParametersType")
        for name, children in defined:
            element = xml.add(parent, _MYAC + name)
            for tag, value in children.items():
                xml.add(element, _MYAC + tag, value)
    return xml.serialise(root)


def request_parameters(
    request: NewRequest, settings: VxwsSettings, database_code: str
) -> dict[str, str]:
    values = {
        "bibId": request.title_id,
        "bibDbCode": database_code,
        "requestCode": request.kind.upper(),
        # The manual's tables misspell this as requestSitedId.
        "requestSiteId": settings.home_id,
        "itemId": request.item_id,
        "PICK": request.pickup,
        "REQCOMMENTS": request.comment,
    }
    if request.kind in (Kind.HOLD, Kind.RECALL, Kind.UB):
        values["REQNNA"] = request.needed_by.isoformat() if request.needed_by else ""
    if request.kind in (Kind.HOLD, Kind.RECALL):
        if request.item_id:
            values["CVAL"] = "thisCopy"
        else:
            values["CVAL"] = "anyCopyAt" if request.group else "anyCopy"
            values["requestGroupId"] = request.group
    elif request.kind is Kind.CALLSLIP:
        values |= {
            "CVAL": "thisCopy" if request.item_id else "thisIssue",
            "mfhdId": request.holding_id,
        }
        if not request.item_id:
            # The manual has the letter O beside FF1 and FF2, which may be a slip for zero.
            values |= dict.fromkeys(("FF0", "FFO"), request.enumeration)
            values |= {"FF1": request.chronology, "FF2": request.year}
    elif request.kind is Kind.SHORTLOAN:
        values |= {
            "SL_Start_Time": f"{request.start:%Y-%m-%d %H:%M:%S}",
            "endtimes": f"{request.end:%Y-%m-%d %H:%M:%S}",
        }
    elif request.kind is Kind.UB:
        ids = (request.item_id, request.title_id)
        if request.holding_library not in ("", settings.home_id):
            ids = (request.remote_item_id, request.remote_title_id)
        values |= {
            "itemId": ".".join(ids),
            "patronGroupId": request.patron.group_id,
            "Select_Library": request.holding_library or settings.home_id,
            "Select_Pickup_Lib": request.pickup_library,
            "ubRequestLimit": str(settings.ub_request_limit),
        }
    return values


def title_call_slip(request: NewRequest, home_id: str) -> bytes:
    """For the REST call, which is how working clients place these."""
    root = xml.root("call-slip-title-parameters")
    xml.add(root, "comment", request.comment)
    for number, value in enumerate((request.enumeration, request.chronology, request.year), 1):
        xml.add(root, "reqinput", value, field=str(number))
    xml.add(root, "dbkey", home_id)
    xml.add(root, "mfhdId", request.holding_id)
    if request.pickup:
        xml.add(root, "pickup-location", request.pickup)
    return xml.serialise(root)
