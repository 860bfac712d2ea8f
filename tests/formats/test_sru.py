"""SRU as any server speaks it."""

import pytest

from libdesk.formats import sru
from tests.support import real

RECORD = '<record><controlfield tag="001">7</controlfield></record>'


def reply(inside):
    return f"<searchRetrieveResponse>{inside}</searchRetrieveResponse>".encode()


def diagnostic(number):
    return f"<diagnostic><uri>info:srw/diagnostic/1/{number}</uri></diagnostic>"


def test_a_term_is_only_text():
    assert sru.clause("dc.title", "=", 'a" or *?^\\') == r'dc.title = "a\" or \*\?\^\\"'


def test_records_count_from_one():
    asked = sru.parameters("x", 25, 5, version="1.1")
    assert (asked["startRecord"], asked["maximumRecords"], asked["version"]) == ("26", "5", "1.1")


def test_packed_records_are_read_and_others_are_counted():
    every = (RECORD, RECORD.replace("<", "&lt;"), "<dc/>", diagnostic(63), "")
    records = "".join(f"<record><recordData>{each}</recordData></record>" for each in every)
    page = sru.page(reply(f"<numberOfRecords>9</numberOfRecords><records>{records}</records>"))
    assert ([each.control("001") for each in page.records], page.unread) == (["7", "7"], 3)
    assert (page.total, len(page.diagnostics)) == (9, 1)


def test_a_page_past_the_end_is_empty():
    past = f"<numberOfRecords>3</numberOfRecords><diagnostics>{diagnostic(61)}</diagnostics>"
    assert sru.page(reply(past)) == sru.SruPage(3)


@pytest.mark.parametrize(
    "body",
    [b"", b"{}", b"<html><p>Log in</p></html>", reply("<numberOfRecords>²</numberOfRecords>")],
)
def test_what_is_no_reply_is_not_an_empty_one(body):
    with pytest.raises(ValueError):
        sru.page(body)


def test_every_servers_recordings():
    failures = {
        "zebra_no_hit": [],
        "zebra_unknown_index": ["Unsupported index"],
        "zebra_unknown_schema": ["Unknown schema for retrieval (mods)"],
    }
    files = sorted(real("systems/sru").glob("*.xml"))
    assert len(files) > len(failures)
    for file in files:
        page = sru.page(file.read_bytes())
        assert list(map(str, page.diagnostics)) == failures.get(file.stem, []), file.name
        assert bool(page.records) is (file.stem not in failures), file.name
        assert not page.unread and all(each.all("245", "200") for each in page.records), file.name
