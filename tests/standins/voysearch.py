"""Yale's VoySearch servlet, as it answered in 2017 or in 2022, over titles of our own.

Each item's statuses are in the order they were set, so the last is the newest.
"""

import json
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

from libdesk.formats.marc import marcxml
from libdesk.model.catalog.records import Format

_ITEM_FORMATS = {Format.SERIAL: "Serial", Format.BOOK: "SPM"}


class Servlet:
    def __init__(self, titles, year):
        self.titles = {title.id: title for title in titles}
        self.is_old = year == 2017
        self.nothing = "0" if self.is_old else "NA"
        self.asked = []
        self.spoil = lambda query, body: body
        """May change any reply: to other text, to an HTTP status, or to None for a hang-up."""

    @staticmethod
    def settings(port, timeout=10):
        return (
            f'[desk]\ncatalog = "voysearch"\ntimeout = {timeout}\n'
            f'[voysearch]\nurl = "http://127.0.0.1:{port}/VoySearch"\n'
        )

    def handle(self, request):
        query = request.path.removeprefix("/VoySearch/")
        self.asked.append(query)
        ((name, value),) = parse_qsl(urlsplit(query).query)
        lookup = {
            "GetItem": self._item,
            "GetBibItem": self._bib_item,
            "GetAllMfhdItem": self._all_mfhd_item,
            "GetBibMarc": lambda name, value: marcxml.collection([]).decode(),
        }[urlsplit(query).path]
        body = self.spoil(query, lookup(name, value))
        if isinstance(body, int):
            request.reply("", body)
        elif body is not None:
            request.reply(body)

    def _item(self, name, value):
        found = [c for c in self._items() if _is_meant(name, value, c) and c.item.barcodes]
        holdings = {c.holding.id for c in found}
        if name == "barcode" and len(holdings) > 1:
            return ""
        if name == "barcode":
            found = [c for c in self._items() if c.holding.id in holdings]
        rows = [
            {"bibid": c.title.id, **self._row(c.holding, c.item, barcode)}
            for c in found
            for barcode in c.item.barcodes
        ]
        lines = "\n,\n".join(map(json.dumps, rows or [{"barcode": "NA"}]))
        return f'{{"items":[\n{lines}\n]}}\n'

    def _bib_item(self, name, value):
        numbers = {"bibid": lambda t: [t.id], "isxn": lambda t: [t.isbn, t.issn]}
        title = next((t for t in self.titles.values() if value in numbers[name](t)), None)
        if title is None:
            return f'{{"record":[{{\n"bibid":"{self.nothing}"\n}}]}}\n'
        fields = {"title": title.title, "author": title.author, "isxn": title.isbn or title.issn}
        fields["bibid"] = title.id
        if not self.is_old:
            fields["bib_suppress_in_opac"] = _flag(title)
        head = "".join(f'"{k}":"{_entities(v or "NA")}",\n' for k, v in fields.items())
        lines = []
        for holding in title.holdings:
            if not holding.items:
                lines.append(json.dumps({"mfhdid": holding.id, "itemid": self.nothing}))
            for item in holding.items:
                for at, barcode in enumerate(item.barcodes):
                    row = self._row(holding, item, barcode)
                    row["itemformat"] = _ITEM_FORMATS.get(title.format, "Other")
                    # An item's second barcode comes after one comma too many.
                    lines.append((",\n" if at and self.is_old else "") + json.dumps(row))
        items = "\n,\n".join(lines) or json.dumps({"mfhdid": self.nothing})
        return f'{{"record":[{{\n{head}"items":[\n{items}\n]\n}}]}}\n'

    def _row(self, holding, item, barcode):
        place = item.location or holding.location
        row = {
            "mfhdid": holding.id,
            "itemid": item.id,
            "barcode": barcode.value,
            "itemstatus": ",".join(_statuses(item)) or "NA",
            "availdate": f"{item.due:%m-%d-%y %H:%M:%S}" if item.due else "NA",
        }
        if self.is_old:
            return row | {"loccode": place.code, "locname": place.name}
        return row | {
            "itemloccode": place.code,
            "itemlocname": _entities(place.name),
            "mfhdsuppressinopac": _flag(holding),
            "mfhdloccode": holding.location.code,
            "mfhdlocname": _entities(holding.location.name),
        }

    def _all_mfhd_item(self, name, value):
        if name == "mfhdid":
            ids = [t.id for t in self.titles.values() if value in [h.id for h in t.holdings]]
        elif name == "bibid":
            ids = [value] if self.is_old or value in self.titles else []
        else:
            ids = [c.title.id for c in self._items() if _is_meant(name, value, c)]
        body = _tags(bib_id="bound-with" if ids[1:] else ids[0] if ids else "NA")
        if len(ids) == 1:
            title = self.titles.get(ids[0])
            if not self.is_old:
                body += _tags(bib_suppressinopac=_flag(title))
            no_holdings = "NA</holding>\n" if self.is_old else "<holding>NA</holding>\n"
            body += "".join(map(self._holding, title.holdings if title else ())) or no_holdings
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<record_list>\n{body}</record_list>\n'

    def _holding(self, holding):
        body = _tags(
            mfhd_id=holding.id,
            mfhd_callno=holding.call_number,
            mfhd_loc_code=holding.location.code,
            mfhd_loc_name=holding.location.name,
        )
        if not self.is_old:
            body += _tags(mfhd_suppressinopac=_flag(holding))
        body += "".join(_tags(mfhd_583_field=text) for text in holding.action_notes or [""])
        body += "".join(_tags(mfhd_856_field=text) for text in holding.links or [""])
        items = "".join(f"<item>\n{_xml_item(holding, item)}</item>\n" for item in holding.items)
        return f"<holding>\n{body}{items or _tags(item='')}</holding>\n"

    def _items(self):
        return [located for title in self.titles.values() for located in title.located_items()]


def _xml_item(holding, item):
    home = item.permanent_location or holding.location
    labels = (
        _tags(barcode=barcode.value, barcode_status="Active" if barcode.active else "Inactive")
        for barcode in item.barcodes
    )
    return _tags(
        item_id=item.id,
        item_enum=item.enumeration,
        item_loc_code=home.code,
        item_loc_name=home.name,
        item_status="".join(_statuses(item)[-1:]),
    ) + ("".join(f"<item_barcode>{x}</item_barcode>" for x in labels) or _tags(item_barcode=""))


def _is_meant(name, value, located):
    if name == "barcode":
        return value in [barcode.value for barcode in located.item.barcodes]
    return value == (located.item.id if name == "itemid" else located.holding.id)


def _statuses(item):
    return [words for words in (item.status_text, *(s.label for s in item.statuses)) if words]


def _flag(record):
    return "Y" if record.suppressed else "N"


def _entities(text):
    """Quotes are dropped, and a backslash is left to break the JSON."""
    return escape(text, {"'": "&apos;", '"': ""})


def _tags(**texts):
    return "".join(f"<{tag}>{escape(text or 'NA')}</{tag}>\n" for tag, text in texts.items())
