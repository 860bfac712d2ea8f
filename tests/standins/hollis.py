"""The HOLLIS mobile API, with its PHP's habits."""

import json
from datetime import date, timedelta
from urllib.parse import parse_qsl, urlsplit

CODES = {
    "formats": {"matBook": "Book", "matManuscript": "Archives / Ms."},
    "locations": {"cab": "Cabot Science", "wid": "Widener"},
    "pubDates": {"2024-2026": "Last 3 years"},
}


def _place(number, name, kind="library", **more):
    return {
        "name": name, "primaryname": name, "id": number, "type": kind,
        "address": "12 Quincy Street",
        "latitude": "42.372601", "longitude": "-71.114521", "isOpenNow": False, **more,
    }  # fmt: skip


def _item(number):
    return {
        "index": str(number), "itemId": f"{number:09}", "title": f"Cats <b>{number}</b>",
        "creator": None if number == 2 else "Page, Jake.", "date": "2007", "edition": "",
        "nonLatinTitle": "吾輩は猫である" if number == 1 else "", "nonLatinCreator": "",
        "format": [] if number % 2 == 0 else {"formatDetail": "Book"},
    }  # fmt: skip


class Hollis:
    def __init__(self):
        self.today = date.today()
        self.hours = {"0003": "9am - 5pm", "0007": "8am - 2am", "0009": None, "0011": "closed"}
        self.calls = []
        self.canned = None
        self.answers = {}
        """What to send instead, by command, or by command and id."""

    @staticmethod
    def settings(port):
        return f'[hollis]\nurl = "http://127.0.0.1:{port}/api"\n'

    def handle(self, request):
        url = urlsplit(request.path)
        self.calls.append(asked := dict(parse_qsl(url.query)))
        if url.path != "/api/" or asked.get("module") != "libraries":
            return request.reply("<html>Not found</html>", 404)
        if self.canned:
            return self.canned(request)
        for key in ((asked["command"], asked.get("id")), asked["command"]):
            if key in self.answers:
                return request.reply(json.dumps(self.answers[key]))
        answer = getattr(self, asked["command"], lambda asked: None)(asked)
        return request.reply(json.dumps(answer), Content_Type="text/html")

    def libraries(self, asked):
        names = {"0003": "Reading Room", "0007": "Lamont", "0009": "Vague", "0011": "Shut"}
        found = [_place(k, v, hrsOpenToday=self.hours[k] or "closed") for k, v in names.items()]
        return [*found, found[1] | {"name": "Undergraduate Library"}]

    def archives(self, asked):
        return [
            _place("0003", "University Archives", "archive", hrsOpenToday="closed", latitude="")
        ]

    def libdetail(self, asked):
        place = next(p for p in self.libraries(asked) if p["id"] == asked["id"])
        days = [self.today + timedelta(n) for n in range(7) if self.hours[asked["id"]]]
        return place | {
            "directions": None,
            "website": "javascript:alert(1)",
            "phone": [{"description": "Desk", "number": "617-555-0104"}],
            "weeklyHours": [{"date": f"{d:%Y%m%d}", "hours": place["hrsOpenToday"]} for d in days],
            "hoursOfOperationString": "" if days else "http://example.org/hours",
        }

    def archivedetail(self, asked):
        hours = {"weeklyHours": [], "hoursOfOperationString": "Monday - Friday 11am - 4pm"}
        return self.archives(asked)[0] | hours | {"phone": []}

    def searchcodes(self, asked):
        return {k: [{"code": c, "name": n} for c, n in v.items()] for k, v in CODES.items()}

    def search(self, asked):
        if asked.get("keywords") == "nothing":
            return {"q": "", "total": 0, "start": 0, "end": 0, "pagesize": 0, "items": []}
        start = (int(asked["page"]) - 1) * 25 + 1
        end = min(start + 24, 60)
        counts = {"total": "60", "start": str(start), "end": str(end), "pagesize": "25"}
        return counts | {"items": [_item(number) for number in range(start, end + 1)]}

    def itemdetail(self, asked):
        return _item(int(asked["itemId"])) | {
            "creatorLink": 'authorname:"Page, Jake"',
            "publisher": "New York : Collins,",
            "identifier": [
                {"type": "ISBN", "typeDetail": "9780141439587"},
                {"type": "NET", "typeDetail": "http://example.org/cats"},
                {"type": "NET", "typeDetail": "file:///cats"},
            ],
            "numberofimages": 0,
        }

    def itemavailabilitysummary(self, asked):
        groups = [
            {"holdingStatus": "28-day loan", "available": 1, "requestable": "2", "total": 3},
            {"holdingStatus": "collection", "available": 0, "collection": 1, "total": 1},
        ]
        place = {"id": "0015", "type": "library", "name": "Cabot Science", "categories": groups}
        return {"id": asked["itemId"], "institutions": [place]}

    def itemavailability(self, asked):
        group = {
            "holdingStatus": "28-day loan",
            "items": [{"state": "available", "callNumber": ""}],
        }
        shelf = {"name": "Stacks", "callNumber": "SF426 .P34", "categories": [group]}
        return {"institutions": [{"id": "0015", "type": "library", "collections": [shelf]}]}
