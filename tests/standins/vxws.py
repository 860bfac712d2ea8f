"""vxws: it insists on what the manual requires, and can lose an answer at either moment.

It never refuses a duplicate, so a request that is sent twice shows as two.
"""

import itertools
from datetime import datetime, timedelta
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

from lxml import etree

from libdesk.model.catalog.records import By

NS = "http://www.endinfosys.com/Voyager/"
SER = f"{{{NS}serviceParameters}}"
_COMMON = {"bibId", "bibDbCode", "requestCode"}
_REQUIRED = {
    "HOLD": {"requestSiteId", "CVAL", "REQNNA"},
    "RECALL": {"requestSiteId", "CVAL", "REQNNA"},
    "CALLSLIP": {"requestSiteId", "CVAL", "mfhdId"},
    "ARS": {"PICK", "itemId"},
    "SHORTLOAN": {"requestSiteId", "itemId", "PICK", "SL_Start_Time", "endtimes"},
    "UB": {
        "patronGroupId",
        "itemId",
        "Select_Library",
        "Select_Pickup_Lib",
        "PICK",
        "REQNNA",
        "ubRequestLimit",
    },
}
_BY_LEVEL = {"thisCopy": {"itemId"}, "anyCopyAt": {"requestGroupId"}, "thisIssue": {"FF0"}}
_DUE = "{}-09-14T23:59:00.000-04:00"
_NEED_NO_DATABASE = ("dbInfo", "SessionCleanupService")
DISCOVERY = {
    "PatronRequestsService",
    "PatronRequestService",
    "UBPickupLibService",
    "ShortLoanDatesService",
}


def document(inner):
    return f'<ser:voyagerServiceData xmlns:ser="{SER[1:-1]}">{inner}</ser:voyagerServiceData>'


def message(kind, text=""):
    return document(f'<ser:messages><ser:message type="{kind}">{text}</ser:message></ser:messages>')


def data(namespace, inner):
    return document(f'<ser:serviceData xmlns="{NS}{namespace}">{inner}</ser:serviceData>')


def tags(**values):
    return "".join(f"<{name}>{escape(str(value))}</{name}>" for name, value in values.items())


class Vxws:
    HOME = "1@LIBDB20020101000000"
    OTHER = "1@OTHERDB"

    def __init__(self, sample, database=None):
        self.sample, self.database = sample, database
        self.placed = []
        self.calls = []
        self.sessions = {}
        self.absent = set()
        self.cut = None
        """The next write loses its connection "before" or "after" it is acted on."""
        self.canned = None
        self.on_call = lambda service, moment: None
        self.database_code = "LOCAL"
        self.full_name = "{first} {last}"
        self.loans = [
            {"itemId": "29001", "itemBarcode": "39999000090017"},
            {"itemId": "29002", "itemBarcode": "39999000090025", "renewal_block": 31},
        ]
        """Each may have any element of a chargedItem, and a `cluster`."""
        self.renewed = []
        self.short_loan_days = [0, 1, 2]
        """Counted from the day that is asked for."""
        self.faults = {}
        """By card: it fails on that patron alone with "message", "500" or "drop"."""
        self.is_database_down = False
        self._numbers = itertools.count(100)

    def handle(self, request):
        url = urlsplit(request.path)
        service = url.path.removeprefix("/vxws/")
        service = "rest" if service.startswith("record/") else service
        self.calls.append(service)
        cookie = request.headers.get("Cookie", "").removeprefix("JSESSIONID=") or str(
            next(self._numbers)
        )
        if service in self.absent or not hasattr(self, service):
            return request.reply("<html>Not found</html>", 404)
        if request.body and "xml" not in request.headers.get("Content-Type", ""):
            return request.reply("", 415)
        is_write = service in ("SendPatronRequestService", "rest", "RenewService", "CancelService")
        cut, self.cut = (self.cut, None) if is_write else (None, self.cut)
        self.on_call(service, "before")
        if cut == "before":
            return None
        call = _Call(request, url, self.sessions.setdefault(cookie, {}))
        fault = self.faults.get(call.root.findtext(f".//{SER}authFactor"))
        if fault in ("500", "drop"):
            del self.sessions[cookie]
            return (
                request.reply("<html>NullPointerException</html>", 500) if fault == "500" else None
            )
        if fault or (self.is_database_down and service not in _NEED_NO_DATABASE):
            body = message("system", "The database is being backed up.")
        else:
            body = self.canned if is_write and self.canned else getattr(self, service)(call)
        if service in ("SessionCleanupService", "dbInfo"):
            del self.sessions[cookie]
        self.on_call(service, "after")
        return None if cut else request.reply(body, Set_Cookie=f"JSESSIONID={cookie}; Path=/vxws")

    def dbInfo(self, call):
        if self.is_database_down:
            said = {
                "reply-text": "Error trying to initialize context",
                "reply-code": "INIT_FAILURE",
            }
            return (
                f"<dbInfoCollection><info><reply>{tags(**said)}</reply></info></dbInfoCollection>"
            )
        return f'<r xmlns="http://www.exlibris.com/Voyager/dbinfo">{tags(dbKey=self.HOME[2:])}</r>'

    def SessionCleanupService(self, call):
        return document("")

    def AuthenticatePatronService(self, call):
        patron = self._patron(call)
        if patron is None:
            return message("error", "Patron not found")
        call.session["authenticated"] = True
        who = etree.Element(
            "patronIdentifier",
            lastName=patron.last_name,
            patronHomeUbId=self.HOME,
            patronId=patron.id,
        )
        code = f"<groupCode>{tags(databaseCode=self.database_code)}</groupCode>"
        groups = f"<groupIds>{tags(id=7)}</groupIds><groupCodes>{code}</groupCodes>"
        groups = f"<patronGroups>{groups}</patronGroups>"
        facts = tags(
            barcode=patron.barcode,
            institutionId=patron.institution_id,
            fullName=self.full_name.format(first=patron.first_name, last=patron.last_name),
        )
        return data(
            "patronAuthentication", etree.tostring(who, encoding="unicode") + groups + facts
        )

    def PatronRequestsService(self, call):
        if call.parameters["bibDbCode"] != self.database_code or "bibId" not in call.parameters:
            return message("system", "Could not retrieve request definitions.")
        call.session["listed"] = True
        kinds = "".join(f'<requestIdentifier requestCode="{code}"/>' for code in _REQUIRED)
        return data("requests", f"<availableRequests>{kinds}</availableRequests>")

    def PatronRequestService(self, call):
        options = f'<option id="{self.HOME}">Here</option>'
        options += '<option id="1@OTHERDB" isDefault="true">Other College</option>'
        field = f'<field labelKey="pickupLib"><select>{options}</select></field>'
        form = data("requests", f"<requestDefinition><fields>{field}</fields></requestDefinition>")
        return form if call.session.get("listed") else message("error")

    def UBPickupLibService(self, call):
        ours = call.parameters["pickupLibId"] == self.HOME
        places = (
            [(8, "false", "Medical Library"), (2, "true", "Main desk")]
            if ours
            else [(77, "true", "Other desk")]
        )
        inner = "".join(
            f'<location id="{n}" isDefault="{first}">{name}</location>' for n, first, name in places
        )
        return data("requests", f"<pickUpLocations>{inner}</pickUpLocations>")

    def ShortLoanDatesService(self, call):
        try:
            asked = datetime.strptime(call.parameters["date"], "%Y-%m-%d %H:%M:%S").date()
        except ValueError:
            return message("system", "Unparseable date")
        dates = ""
        for day in (asked + timedelta(days) for days in self.short_loan_days):
            ends = (f"{day} 23:59:59", f"{day + timedelta(1)} 08:00:00")
            dates += f'<startDate serverTime="{day} 00:00:00">'
            dates += f'<startTime serverTime="{day} 11:00:00">'
            dates += "".join(f'<endTime serverTime="{end}"/>' for end in ends)
            dates += "</startTime></startDate>"
        return data("requests", f"<requestDefinition><dates>{dates}</dates></requestDefinition>")

    def SendPatronRequestService(self, call):
        values, patron = call.parameters, self._patron(call)
        if patron is None or call.patron.get("patronId") != patron.id:
            return message("system", "Could not retrieve request definitions.")
        needed = (
            _COMMON | _REQUIRED[values["requestCode"]] | _BY_LEVEL.get(values.get("CVAL"), set())
        )
        if not needed <= values.keys() or not values.get("PICK", "0").isdigit():
            return message("system", "Could not send request.")
        if values["bibDbCode"] != self.database_code:
            return message("system", "Could not send request.")
        self._place(patron.id, values)
        return message("success")

    def rest(self, call):
        volume = call.root.findtext("reqinput[@field='1']")
        values = {"requestCode": "CALLSLIP", "bibId": call.path.split("/")[3], "FF0": volume}
        assert (
            call.root.tag == "call-slip-title-parameters"
            and call.query["patron_homedb"] == self.HOME
        )
        self._place(call.query["patron"], values | {"mfhdId": call.root.findtext("mfhdId")})
        return "<response><reply-text>ok</reply-text><reply-code>0</reply-code></response>"

    def MyAccountService(self, call):
        block = f"<borrowingBlock>{tags(blockCode=19, blockReason='fine_limit')}</borrowingBlock>"
        owed = f"<balance>{tags(amount='2.50')}</balance>"
        fine = f"<fineFee>{tags(postingType='Overdue')}{owed}</fineFee>"
        troubles = block + fine if call.query["patronId"] == "2" else ""
        return data("myAccount", troubles + self._loans() + self._requests(call.query["patronId"]))

    def RenewService(self, call):
        if not call.session.get("authenticated"):
            return message("error", "Not logged in")
        named = call.root.iter(f"{{{NS}myAccount}}itemIdentifier")
        wanted = [(each.findtext("{*}ubId"), each.findtext("{*}itemId")) for each in named]
        return data("myAccount", self._loans(wanted))

    def CancelService(self, call):
        if not call.session.get("authenticated"):
            return message("error", "Not logged in")
        number = int(call.root.findtext(f".//{{{NS}myAccount}}holdRecallID"))
        if call.root.findtext(f".//{{{NS}myAccount}}dbKey") != self.HOME[2:]:
            return data("myAccount", self._requests(call.patron.get("patronId")))
        self.placed = [each for each in self.placed if each["id"] != number]
        if self.database:
            self.database.run("DELETE FROM HOLD_RECALL WHERE HOLD_RECALL_ID = ?", number)
            self.database.run("UPDATE CALL_SLIP SET STATUS = 7 WHERE CALL_SLIP_ID = ?", number)
        return data("myAccount", self._requests(call.patron.get("patronId")))

    def _patron(self, call):
        factor = call.patron.find(f"{SER}authFactor")
        for patron in self.sample.patrons.search(call.patron.get("lastName")):
            known = {"B": patron.barcode, "I": patron.institution_id, "S": f"00000000{patron.id}"}
            if known[factor.get("type")] == factor.text:
                return patron
        return None

    def _loans(self, to_renew=()):
        clusters = {}
        for loan in self.loans:
            values = {"title": "The art / Knuth", "dueDate": _DUE.format(2027), "statusCode": 2}
            values |= loan | {"renewable": "true"}
            cluster, block = values.pop("cluster", self.HOME), values.pop("renewal_block", None)
            status = ""
            if (cluster, loan["itemId"]) in to_renew:
                status = f"{tags(status='Not Renewed')}<blocks>{tags(blockCode=block)}</blocks>"
                if not block:
                    self.renewed.append((cluster, loan["itemId"]))
                    values |= {"dueDate": _DUE.format(2028), "statusCode": 3}
                    status = tags(status="Renewed")
                status = f"<renewStatus>{status}</renewStatus>"
            clusters.setdefault(cluster, []).append(
                f"<chargedItem>{tags(**values)}{status}</chargedItem>"
            )
        return "".join(
            f"<clusterChargedItems><cluster>{tags(ubSiteId=cluster)}</cluster>{''.join(items)}"
            "</clusterChargedItems>"
            for cluster, items in clusters.items()
        )

    def _requests(self, patron_id):
        cancelled = tags(itemID=5, holdRecallID=1, holdType="C", callslipStatus=7)
        return f"<requestItem>{cancelled}</requestItem>" + "".join(
            "<requestItem>"
            + tags(
                itemID=each.get("itemId", 0),
                holdRecallID=each["id"],
                holdType=each["requestCode"][0],
                status=1,
                dbKey=self.HOME,
            )
            + tags(
                itemTitle=self.sample.lookup.find(each["bibId"], By.BIB).titles[0].title
                + " / by someone."
            )
            + "</requestItem>"
            for each in self.placed
            if each["patron"] == patron_id and each["requestCode"] in ("HOLD", "RECALL", "CALLSLIP")
        )

    def _place(self, patron_id, values):
        number, code = next(self._numbers), values["requestCode"]
        self.placed.append({"id": number, "patron": patron_id, **values})
        if not self.database or code not in ("HOLD", "RECALL", "CALLSLIP"):
            return
        add, item, pickup = (
            self.database.add,
            int(values.get("itemId", 0)),
            int(values.get("PICK", 0)),
        )
        both = {"patron_id": int(patron_id), "bib_id": int(values["bibId"])}
        if code == "CALLSLIP":
            add(
                "CALL_SLIP",
                call_slip_id=number,
                item_id=item,
                mfhd_id=int(values["mfhdId"]),
                status=1,
                item_enum=values.get("FF0"),
                pickup_location_id=pickup,
                date_requested=datetime.now(),
                **both,
            )
            return
        add(
            "HOLD_RECALL",
            hold_recall_id=number,
            hold_recall_type=code[0],
            pickup_location=pickup,
            **both,
        )
        every = "SELECT ITEM_ID FROM MFHD_ITEM JOIN BIB_MFHD USING (MFHD_ID) WHERE BIB_ID = ?"
        for (each,) in [(item,)] if item else self.database.run(every, both["bib_id"]):
            add(
                "HOLD_RECALL_ITEMS",
                hold_recall_id=number,
                item_id=each,
                queue_position=1,
                hold_recall_status=1,
            )
            add("ITEM_STATUS", item_id=each, item_status=6)


class _Call:
    def __init__(self, request, url, session):
        self.session, self.path, self.query = session, url.path, dict(parse_qsl(url.query))
        self.root = etree.fromstring(request.body or b"<none/>")
        self.patron = self.root.find(f"{SER}patronIdentifier")
        listed = self.root.iter(f"{SER}parameter")
        self.parameters = {each.get("key"): each.findtext(f"{SER}value") for each in listed}
