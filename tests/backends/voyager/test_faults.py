"""What Oracle can fail on, and which of those failures are outages."""

import re
import time
from contextlib import closing

import pytest
import requests
from seerdb.server.backend import BackendError

from libdesk.backends.voyager import faults, oracle
from libdesk.backends.voyager.catalog import VoyagerCatalog
from libdesk.backends.voyager.oracle import Binds, Oracle
from libdesk.model.catalog.records import By, Holding
from libdesk.model.catalog.search import Query
from libdesk.model.errors import BadInput, ServerFault, Unreachable
from libdesk.model.scans import Outcome
from libdesk.server.app import application
from libdesk.services.catalog.voysearch import VoySearch
from libdesk.services.scanning.verdicts import verdict
from libdesk.settings import file as settings
from tests.standins import voyager as standin
from tests.standins import web
from tests.support import EMMA, ON_SHELF

KNUTH = "39999000090017"


@pytest.fixture
def remote(voyager, open_desk):
    return open_desk(voyager.config)


@pytest.fixture
def database(voyager, saved, monkeypatch):
    """Statements go straight to the stand-in, whose wire protocol takes minutes over many binds."""

    def fetch(self, connection, sql, binds):
        return voyager.select(sql, [binds[name] for name in re.findall(r":(\w+)", sql)]).rows

    monkeypatch.setattr(Oracle, "_fetch", fetch)
    monkeypatch.setattr(Oracle, "_log_in", lambda self: None)
    config = settings.load(saved(voyager.config)).section("voyager")
    with closing(Oracle(config, lambda: standin.PASSWORD, 120)) as session:
        yield session


def outcomes(desk, *values):
    stored = desk.scanning.store(desk.scanning.arrived(values))
    return [desk.scanning.answer(each).scan.outcome for each in stored]


def fail_on(voyager, value, code=1427):
    voyager.trouble = lambda sql, values: code if value in values else None


@pytest.mark.parametrize("code", [1555, 1745, 12801])
def test_an_error_in_one_statement_is_no_outage(remote, voyager, code):
    fail_on(voyager, EMMA, code)
    assert outcomes(remote, EMMA, ON_SHELF) == [Outcome.ERROR, Outcome.FOUND]
    with pytest.raises(ServerFault, match=f"ORA-{code:05}"):
        remote.lookup.find(EMMA)
    assert (remote.catalog.outage, voyager.logins) == (None, 1)


@pytest.mark.parametrize("code", [28, 1012, 1033, 1089, 3113, 12537, 25408])
def test_an_error_of_the_link_is_an_outage(remote, voyager, code):
    voyager.trouble = lambda sql, values: code
    assert outcomes(remote, EMMA) == [Outcome.PENDING]
    assert remote.catalog.outage


@pytest.mark.parametrize("code", [600, 3113])
def test_a_statement_that_kills_its_session_is_no_outage(remote, voyager, code):
    fail_on(voyager, EMMA, code)
    assert outcomes(remote, ON_SHELF, EMMA, ON_SHELF) == ["found", "error", "found"]
    assert remote.catalog.outage is None


@pytest.mark.parametrize(
    ("error", "kind"),
    [
        (Exception("DPY-4024: call timeout of 10 ms exceeded"), ServerFault),
        (Exception("DPI-1067: call timeout exceeded with ORA-03156"), ServerFault),
        (Exception("DPI-1080: connection was closed by ORA-03156"), Unreachable),
        (Exception("DPY-4011: the database or network closed the connection"), Unreachable),
        (ConnectionResetError(), Unreachable),
        (ValueError("year -4712 is out of range"), ServerFault),
        (Exception("ORA-00942: table or view does not exist"), BadInput),
    ],
)
def test_the_drivers_own_failures(error, kind):
    assert isinstance(faults.of_statement(error), kind)


def test_a_failed_login_is_never_one_requests_fault():
    assert isinstance(faults.explained(Exception("ORA-00257: archiver error")), Unreachable)


def test_serve_fails_on_one_lookup_and_so_does_its_client(remote, voyager, open_desk):
    fail_on(voyager, EMMA)
    with web.wsgi(application(VoySearch(remote.lookup))) as port:
        url = f"http://127.0.0.1:{port}/VoySearch"
        assert requests.get(f"{url}/GetItem?barcode={EMMA}", timeout=30).status_code == 500
        client = open_desk(f'[desk]\ncatalog = "voysearch"\n[voysearch]\nurl = "{url}"\n')
        assert outcomes(client, EMMA, ON_SHELF) == [Outcome.ERROR, Outcome.FOUND]


def test_a_book_that_could_not_be_looked_up_is_not_reported_missing(remote, voyager):
    holding = remote.lookup.item(KNUTH).holding
    first, middle, last = (item for item in holding.items if not item.temporary_location)
    voyager.run("DELETE FROM ITEM_STATUS WHERE ITEM_ID = ?", int(middle.id))
    voyager.add("ITEM_STATUS", item_id=int(middle.id), item_status=1)

    def kinds(*items):
        findings = remote.shelves.report([item.barcode for item in items]).findings
        return [each.fault for each in findings if each.barcode == middle.barcode]

    assert kinds(first, last) == ["missing"]
    fail_on(voyager, middle.barcode)
    assert kinds(first, middle, last) == ["not_looked_up"]


def test_a_shelf_whose_range_fails_says_what_it_leaves_out(remote, voyager):
    voyager.trouble = lambda sql, values: 1652 if "BETWEEN" in sql else None
    report = remote.shelves.report([EMMA])
    assert report.seen == 1
    assert "not listed" in report.notice and "ORA-01652" in report.notice


def test_the_stand_in_has_oracles_limit_on_binds(database):
    binds = Binds()
    ids = binds.among("i.ITEM_ID", range(10_923))
    with pytest.raises(BackendError, match="bind variable"):
        database.select(f"SELECT i.ITEM_ID FROM @ITEM i WHERE {' AND '.join([ids] * 6)}", binds)


def test_a_shelf_too_long_for_one_statement(database, voyager):
    keys = range(1_000_000, 1_010_923)
    for key in keys:
        voyager.add("BIB_TEXT", bib_id=key, title="Tract")
        voyager.add("BIB_MASTER", bib_id=key)
        voyager.add("BIB_MFHD", bib_id=key, mfhd_id=key)
        voyager.add("MFHD_MASTER", mfhd_id=key, location_id=1, normalized_call_no=f"ZZ {key}")
        voyager.add("MFHD_ITEM", mfhd_id=key, item_id=key)
        voyager.add("ITEM", item_id=key, perm_location=1)
        voyager.add("ITEM_BARCODE", item_id=key, item_barcode=f"T{key}", barcode_status=1)
    # One holding in the first statement's titles and in the last's.
    voyager.add("BIB_MFHD", bib_id=keys[-1], mfhd_id=keys[0])
    ((place,),) = voyager.run("SELECT LOCATION_CODE FROM LOCATION WHERE LOCATION_ID = 1")
    titles = VoyagerCatalog(database).spanning([Holding(str(key)) for key in keys], place)
    labels = [b.value for title in titles for c in title.located_items() for b in c.item.barcodes]
    assert labels == [f"T{key}" for key in (*keys[:-1], keys[0], keys[-1])]


def test_a_session_that_has_lain_idle_is_not_trusted(remote, voyager, monkeypatch):
    assert remote.lookup.find(ON_SHELF).titles and remote.lookup.find(EMMA).titles
    assert voyager.logins == 1
    later = time.time() + oracle.IDLE_SECONDS + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert remote.lookup.find(ON_SHELF).titles
    assert voyager.logins == 2


def test_an_unknown_status_is_not_on_the_shelf(remote, voyager):
    voyager.add("ITEM_STATUS", item_id=int(remote.lookup.item(EMMA).item.id), item_status=26)
    said = verdict(EMMA, remote.lookup.find(EMMA))
    assert (said.word, said.advice) == ("Set it aside", "The server says “Item status 26”.")
    assert remote.searching.search(Query(title="emma")).hits[0].available == 0
    assert remote.searching.search(Query(title="emma", available=True)).total == 0


def test_a_damaged_holdings_record_says_so(remote, voyager):
    voyager.run("UPDATE MFHD_DATA SET RECORD_SEGMENT = 'x' WHERE MFHD_ID = 2")
    (holding,) = remote.lookup.with_notes(remote.lookup.find("2", By.BIB).titles[0]).holdings
    assert "damaged" in holding.notes[0]


@pytest.mark.parametrize("year", ["uuuu", "19uu", "9999", "    ", "0000"])
def test_only_a_year_passes_a_filter_on_years(remote, voyager, year):
    queries = [Query(title="emma", year_from=1), Query(title="emma", year_to=9999)]
    assert [remote.searching.search(query).total for query in queries] == [1, 1]
    voyager.run("UPDATE BIB_TEXT SET BEGIN_PUB_DATE = ? WHERE BIB_ID = 100002", year)
    assert [remote.searching.search(query).total for query in queries] == [0, 0]


def test_a_call_number_search_that_is_cut_short_says_so(remote, voyager, monkeypatch):
    monkeypatch.setattr("libdesk.backends.voyager.search._MOST_CALL_NUMBERS", 1)
    assert "may be more" in remote.searching.search(Query("QA76.6")).notice
    voyager.add(
        "MFHD_MASTER", mfhd_id=5, normalized_call_no="QA     7 76 6", display_call_no="QA7.766"
    )
    voyager.add("BIB_MFHD", bib_id=2, mfhd_id=5)
    results = remote.searching.search(Query("QA76.6"))
    assert (results.total, "may be more" in results.notice) == (0, True)
