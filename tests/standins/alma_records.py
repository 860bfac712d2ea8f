"""The shared library's records in the shapes of Alma's recorded replies."""

from datetime import UTC
from xml.sax.saxutils import escape

import pymarc

from tests.standins.rest_library import PLACES, STORE
from tests.support import HOLDING, record

DESK = "DEFAULT_CIRC_DESK"
UNSET = {"value": "", "desc": None}
PROCESSES = {"LOAN": "Loan", "HOLDSHELF": "Hold Shelf", "TRANSIT": "Transit", "MISSING": "Missing"}


def mms_id(work):
    return f"99{work.number}0541"


def holding_id(work, home):
    return f"22{work.number}{list(PLACES).index(home)}0541"


def pid(copy):
    return f"23{copy.number}0541"


def primary_id(reader):
    return f"user{reader.number}@example.edu"


def request_id(hold):
    return f"13{hold.number}0541"


def loan_id(copy):
    return f"73{copy.number}0541"


def item_path(copy):
    return f"bibs/{mms_id(copy.work)}/holdings/{holding_id(copy.work, copy.home)}/items/{pid(copy)}"


def coded(value, desc=None):
    return {"value": value, "desc": desc}


def library(code):
    return coded(code, PLACES[code])


def moment(when):
    return when.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def listing(key, rows, total=None):
    """An empty list has no key."""
    total = len(rows) if total is None else total
    return {**({key: rows} if rows else {}), "total_record_count": total}


def bib_data(work):
    return {
        "mms_id": mms_id(work),
        "title": f"{work.title} /",
        "author": f"{work.author},",
        "isbn": work.isbn or None,
        "issn": None,
        "date_of_publication": f"c{work.year}.",
    }


def marcxml(work, copies=None, is_in_place=None):
    """With `copies`, it has an AVA field for each holding."""
    marc = work.marc
    marc["001"].data = mms_id(work)
    for home in dict.fromkeys(copy.home for copy in copies or ()):
        own = [copy for copy in copies if copy.home == home]
        away = sum(not is_in_place(copy) for copy in own)
        parts = {"8": holding_id(work, home), "b": home, "c": "Stacks", "d": own[0].call_number}
        parts |= {"f": str(len(own)), "g": str(away), "q": PLACES[home]}
        subfields = [pymarc.Subfield(*part) for part in parts.items()]
        marc.add_field(pymarc.Field("AVA", pymarc.Indicators(" ", " "), subfields))
    return pymarc.record_to_xml(marc).decode()


def bib(work, xml):
    anies = [f'<?xml version="1.0" encoding="UTF-16"?>\n{xml}']
    flags = {"record_format": "marc21", "suppress_from_publishing": "false"}
    return {**bib_data(work), **flags, "anies": anies}


def holding(copy):
    marc = record(f"852 0  $b{copy.home}$h{copy.call_number}", "866 41 $av.1-", leader=HOLDING)
    return {
        "holding_id": holding_id(copy.work, copy.home),
        "library": library(copy.home),
        "location": coded("stacks", "Stacks"),
        "call_number": copy.call_number,
        "anies": [pymarc.record_to_xml(marc).decode()],
    }


def item(copy, process, is_requested, with_due):
    data = {
        "pid": pid(copy),
        "barcode": copy.barcode,
        "base_status": coded("0", "Item not in place") if process else coded("1", "Item in place"),
        "process_type": coded(process, PROCESSES.get(process, "In Process")) if process else UNSET,
        "library": library(copy.home),
        "location": coded("stacks", "Stacks"),
        "description": copy.volume,
        "policy": UNSET,
        "physical_material_type": coded("BOOK", "Book"),
        "pieces": "1",
        "fulfillment_note": "",
        "internal_note_1": "ON_RESERVE: N",
        "requested": is_requested,
    }
    if with_due and copy.due:
        data["due_date"] = moment(copy.due)
    return {
        "bib_data": bib_data(copy.work),
        "holding_data": {
            "holding_id": holding_id(copy.work, copy.home),
            "call_number": copy.call_number,
            "call_number_type": coded("0", "Library of Congress classification"),
            "copy_id": "",
            "in_temp_location": False,
            "temp_library": coded(None),
            "temp_location": coded(None),
        },
        "item_data": data,
    }


def scan_words(copy, hold):
    there = PLACES.get(copy.going_to) or ("On Hold Shelf" if hold else "Reshelve to Stacks")
    kind = (
        "Patron physical item request" if hold else "Transit for reshelving" * bool(copy.going_to)
    )
    name = f"{hold.reader.last_name}, {hold.reader.first_name}" if hold else ""
    return (
        f"Item's destination is: {there}. Request/Process Type: {kind}. Requester: {name}. "
        f"Requester ID: {primary_id(hold.reader) if hold else ''}. Place in Queue: 1"
    )


def identifiers(reader):
    """Beside the card, an old one and an id of another type."""
    return [
        {"id_type": coded("BARCODE", "Barcode"), "value": f"9{reader.card}", "status": "INACTIVE"},
        {"id_type": coded("INST_ID", "Inst. ID"), "value": str(reader.number), "status": "ACTIVE"},
        {"id_type": coded("BARCODE", "Barcode"), "value": reader.card, "status": "ACTIVE"},
    ]


def brief_user(reader):
    return {
        "primary_id": primary_id(reader),
        "first_name": reader.first_name,
        "last_name": reader.last_name,
        "status": coded("ACTIVE", "Active"),
        "loans": None,
        "fees": None,
        "requests": None,
    }


def user(reader):
    blocks = [{"block_description": coded("01", "Long lifted"), "block_status": "INACTIVE"}]
    if reader.block:
        blocks.append({"block_description": coded("02", reader.block), "block_status": "ACTIVE"})
    return {
        **brief_user(reader),
        "user_group": coded("01", "Student"),
        "expiry_date": f"{reader.expires}Z",
        "user_identifier": identifiers(reader),
        "user_block": blocks,
        "user_note": [],
    }


def loan(copy):
    return {
        "loan_id": loan_id(copy),
        "user_id": primary_id(copy.borrower),
        "mms_id": mms_id(copy.work),
        "item_id": pid(copy),
        "item_barcode": copy.barcode,
        "title": copy.work.title,
        "description": copy.volume or None,
        "loan_date": moment(copy.lent),
        "due_date": moment(copy.due),
        "loan_status": "ACTIVE",
        "process_status": "RENEW" if copy.renewals else "NORMAL",
    }


def fee(reader):
    kind = coded("OVERDUEFINE", "Overdue fine")
    return {"id": "98", "type": kind, "balance": reader.owes, "title": None}


def request(hold, position, *, is_spelt_out=False):
    status = "NOT_STARTED"
    if hold.state == "ready":
        status = "ON_HOLD_SHELF"
    elif hold.state == "transit" or hold.kind == "page":
        status = "IN_PROCESS"
    return {
        "request_id": request_id(hold),
        "user_primary_id": primary_id(hold.reader),
        "request_type": "HOLD",
        "request_sub_type": coded("PATRON_PHYSICAL", "Patron physical item request"),
        "request_status": status.replace("_", " ").title() if is_spelt_out else status,
        "mms_id": mms_id(hold.work),
        "title": hold.work.title,
        "barcode": hold.copy and hold.copy.barcode,
        **({"item_id": pid(hold.copy)} if hold.copy else {}),
        "pickup_location": PLACES[hold.pickup],
        "pickup_location_library": hold.pickup,
        "place_in_queue": position,
        "request_date": "2026-01-05Z",
        "comment": None,
    }


def requested_resource(holds, copies):
    work, first = copies[0].work, copies[0]
    return {
        "resource_metadata": {"mms_id": {"value": mms_id(work)}, "title": work.title},
        "location": {
            "library": library(first.home),
            "shelving_location": "stacks",
            "call_number": first.call_number,
            "copy": [
                {"pid": pid(copy), "barcode": copy.barcode, "base_status": coded("1")}
                for copy in copies
            ],
        },
        "request": [
            {
                "id": request_id(hold),
                "request_type": "HOLD",
                "destination": library(hold.pickup),
                "requester": coded(None, f"{hold.reader.last_name}, {hold.reader.first_name}"),
                "request_date": "2026-01-05Z",
            }
            for hold in holds
        ],
    }


def desks(code):
    return [{"code": DESK, "name": f"{PLACES[code]} desk", "has_hold_shelf": code != STORE}]


def error(code, message, shape):
    one = {"errorCode": code, "errorMessage": message, "trackingId": "E01-1"}
    if shape == "xml":
        return (
            '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
            '<web_service_result xmlns="http://com/exlibris/urm/general/xmlbeans"><errorList>'
            f"<error><errorCode>{code}</errorCode><errorMessage>{escape(message)}</errorMessage>"
            "</error></errorList></web_service_result>"
        )
    if shape == "wrapped":
        return {"web_service_result": {"errorsExist": True, "errorList": {"error": one}}}
    return {"errorsExist": True, "errorList": {"error": [one]}, "result": None}
