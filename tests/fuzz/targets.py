"""Each parser of ours, with seeds. It may refuse its input, but only as its callers expect."""

from contextlib import suppress
from datetime import datetime
from functools import partial

import pymarc

from libdesk.backends.local.importing import drafts
from libdesk.backends.metalib import replies as metalib
from libdesk.backends.sip2 import frames, returns
from libdesk.backends.sip2 import replies as sip2
from libdesk.backends.sip2.status import ServerStatus
from libdesk.formats import citations, xml
from libdesk.formats.marc import iso2709, marcxml, mfhd, profiles
from libdesk.formats.reading import Parsed
from libdesk.model import hours
from libdesk.model.catalog import call_numbers
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.errors import DeskError
from libdesk.settings.sip2_dialects import DIALECTS
from tests.standins import metalib as server
from tests.support import binary, book, entries_of, raw
from tests.support import marcxml as as_xml

_HOLDINGS = (
    "852 0  $01$bmain$hQA1$i.B2", "876    $01$a5$p3001$jCharged", "952    $aA$p1$q2027-01-01$yBK",
    "945    $i1$lx$y.i123456$k01-02-27", "999    $aQA1 v.2$wLC$i2$mM$lL",
    "996    $5libdesk$0t$72020-01-01$92", "997    $5libdesk$0L1$bx",
    "998    $5libdesk$0i$p1$k2027-01-01",
)  # fmt: skip
_BOOKS = [book(1, "L'été", "005 20200101120000", "020    $a0262033844", line) for line in _HOLDINGS]
_BOOKS.append(book(2, "Ours", *_HOLDINGS[-3:]))


def marc(data):
    with suppress(DeskError):
        for entry in entries_of(data):
            if isinstance(entry, Parsed):
                _use(entry.record)


def _use(record):
    mfhd.from_record(record)
    draft = drafts.draft(record, profiles.embedded_holdings(record)[1])
    draft.marc.encode()
    assert MarcRecord.unpack(record.packed()).fields == record.fields
    list(citations.ris(record))
    marcxml.collection([standard := citations.standard(record)])
    with suppress(DeskError):
        assert len(iso2709.parse(iso2709.serialise(standard))[0].fields) == len(standard.fields)


def sip(data):
    with suppress(frames.Garbled, DeskError):
        reply = frames.decode(data, "utf-8", checked=False)
        sip2.due(reply.get("AH"))
        read = {
            "18": partial(sip2.title, dialect=DIALECTS["folio"]),
            "64": partial(sip2.patron, dialect=DIALECTS["koha"]),
            "10": returns.as_said,
            "98": lambda r, _: ServerStatus.of(r),
            "12": lambda r, _: sip2.lent(r),
        }
        read.get(reply.code, lambda *_: None)(reply, "1")


def call_number(data):
    text = data.decode(errors="replace")
    for scheme in (None, *call_numbers.Scheme):
        "".join(call_numbers.key_parts(text, scheme)).encode()
    call_numbers.search_keys(text), call_numbers.volume_key(text), call_numbers.split_volume(text)


def opening_hours(data):
    text = data.decode(errors="replace")
    assert all(0 <= start < end <= start + 1440 for start, end in hours.spans(text) or ())
    closures = (text,) if hours.is_closure(text) else ()
    hours.Hours(hours.weekly(text), closures=closures).is_open(datetime(2027, 3, 6, 1))


def xml_repair(data):
    try:
        xml.canonical(xml.parse(data.decode(errors="replace")))
    except ValueError as error:
        assert type(error) is ValueError
    try:
        answer = metalib.parse(data)
    except ValueError:
        return
    answer.errors(), answer.folders()
    for record in answer.records():
        _use(record)


SEEDS = {
    marc: [
        *map(binary, _BOOKS),
        *map(as_xml, _BOOKS[:2]),
        str(_BOOKS[0]).encode(),
        pymarc.Record.as_json(_BOOKS[1]).encode(),
        raw(("245", b"00\x1fa\xe2e \x1b$1!0!\x1b(B &#x2019; {u2019}")),
        b"barcode,last name,expiry\n1,Madeup,3/14/2027",
    ],
    sip: [
        b"121NNY20270101    120000AOM|AA1|AB2|AJTitle|AH20270122    235900|AY1AZF000",
        b"101YNY20270101    120000AOM|AB2|CV01|CYcard|DAMadeup, Ada|CTdesk|AH1/2/2027|",
        b"1804000120270101    120000AB2|AJTitle|AH2027-01-22|CF2|AQmain|",
        b"64Y             00020270101    120000000100020003000400050006AA1|AEAda Madeup|BLY|",
    ],
    call_number: [
        b"Ref QA76.73.C15 K47a 1988 v.IV",
        b"823.9'12 T649h",
        b"Y 3.2:T 27/2/999",
        b"WZ B23",
    ],
    opening_hours: [
        b"Mon-Fri 9:30am - noon, 1-5 p.m.; Sat closed",
        b"8 to midnight",
        b"12-24 to 01-02",
    ],
    xml_repair: [
        server.reply(write(server.article(1)) + server.error(6061)).encode()
        for write in (server._record, server._original)
    ]
    + [server.reply('<record a="b >c" <openURL><rft:x>&eacute; &#2; &</rft:x></record>').encode()],
}
