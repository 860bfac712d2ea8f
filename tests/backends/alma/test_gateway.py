"""The key, the quota, the pace, the redirect, and replies that make no sense."""

import pytest

from libdesk.backends.alma import pace
from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Query
from libdesk.model.errors import BadInput, NotPermitted, Refused, ServerFault, Unreachable
from libdesk.model.scans import Mode
from tests.services.outbox.support import outbox
from tests.standins import alma_records as shapes
from tests.standins import alma_spec, web
from tests.standins import rest_library as stock
from tests.support import answered, real

ITEM = "bibs/#/holdings/#/items/#"


@pytest.fixture
def clock(monkeypatch):
    """Time passes only while the pace sleeps."""
    now = [0.0]
    monkeypatch.setattr(pace, "monotonic", lambda: now[0])
    monkeypatch.setattr(pace, "sleep", lambda seconds: now.append(now.pop() + seconds))
    return lambda: round(now[0], 1)


def test_a_burst_is_free_and_the_rest_go_ten_a_second(clock):
    bucket = pace.AlmaPace()
    for _ in range(pace.BURST):
        bucket.wait()
    assert clock() == 0
    for _ in range(100):
        bucket.wait()
    assert clock() == pytest.approx(10, abs=0.15)


def test_a_long_list_leaves_calls_for_a_scan(clock):
    bucket = pace.AlmaPace()
    for _ in range(50):
        bucket.wait(is_bulk=True)
    before = clock()
    for _ in range(3):
        bucket.wait()
    assert clock() == before > 4


def test_after_too_many_calls_a_second_is_waited_out(clock):
    bucket = pace.AlmaPace()
    bucket.back_off()
    bucket.wait()
    assert 1 <= clock() < 1.3


def test_every_call_is_paced(alma, open_desk):
    answered(open_desk(), Mode.CHECK_OUT, stock.DEBTOR, stock.SHELVED)
    assert pace.AlmaPace.wait.call_count == len(alma.calls) > 5


def test_a_write_that_was_not_let_in_is_made_once(alma, open_desk):
    desk = open_desk()
    (patron,) = desk.patrons.with_card(stock.ZOE)
    request = desk.patrons.requests(patron)[0]
    alma.too_fast = 3
    desk.requesting.cancel(request)
    assert (alma.writes, alma.too_fast) == (["cancel"], 0)
    alma.too_fast = 99
    with pytest.raises(Unreachable, match="each second"):
        desk.quick_lookup.find(stock.SHELVED)


def test_a_spent_quota_is_an_outage_that_loses_nothing(alma, open_desk, command):
    desk, alma.remaining = open_desk(), 0
    with pytest.raises(Unreachable, match="all of today's calls"):
        desk.quick_lookup.find(stock.SHELVED)
    assert desk.quota.words == "0 calls to Alma left today."
    assert command("checkin", stock.LENT)[1]["results"][0]["outcome"] == "queued"
    alma.remaining = 100
    outbox(command)
    assert alma.writes == ["return"]


def test_a_long_list_says_what_it_will_cost(alma, open_desk):
    quota = open_desk().quota
    assert "30,000 calls and 50 minutes" in quota.cost(10_000)
    alma.remaining = 500
    with pytest.raises(Refused, match="499 calls"):
        quota.cost(10_000)


def test_a_scan_is_three_calls_in_two_round_trips(alma, open_desk):
    desk, alma.delay = open_desk(), 0.1
    alma.add_copy("39999000000016", alma.works[0], "QA1")
    for barcode in (stock.WANTED, "39999000000016"):
        answered(desk, Mode.LOOK_UP, barcode)
        assert alma.round_trips() == 2
        assert alma.paths() == [ITEM, f"{ITEM}/requests", "items"]


def test_a_label_that_is_stored_with_spaces_is_found(alma, open_desk):
    alma.add_copy("3 9999 00000 0016", alma.works[0], "QA1")
    assert open_desk().quick_lookup.item("39999000000016").item.barcode == "3 9999 00000 0016"


def test_what_does_not_change_is_kept(alma, open_desk, command, home):
    desk = open_desk()
    title_id = desk.lookup.find(stock.SHELVED).titles[0].id
    alma.calls.clear()
    assert desk.lookup.whole([title_id]).titles and desk.lookup.marc(title_id)
    assert alma.paths() == ["bibs/#/holdings/ALL/items"]
    for barcode, asks in ((stock.LENT, True), (stock.SPARE, False)):
        assert command("request", "hold", "--patron", stock.ADA, "--item", barcode)[0] == 0
        assert ("conf/libraries" in alma.paths()) is asks
    stored = b"".join(path.read_bytes() for path in home.rglob("*") if path.is_file())
    assert b"East Branch" in stored and alma.SECRET.encode() not in stored


def test_the_key_does_not_follow_a_redirect(alma, open_desk):
    asked = []
    with web.scripted(asked.append) as port:
        alma.redirects_to = f"http://127.0.0.1:{port}"
        assert open_desk().quick_lookup.item(stock.SHELVED).item.barcode == stock.SHELVED
        alma.says("GET items", None, 302, [("Location", f"{alma.redirects_to}/login")])
        with pytest.raises(Unreachable, match="did not lead to an item"):
            open_desk().quick_lookup.find(stock.SHELVED)
    assert asked == []


def test_a_redirect_to_another_barcode_finds_and_returns_nothing(alma, open_desk, command):
    there = f"/almaws/v1/{shapes.item_path(alma.copies[stock.LENT])}"
    alma.says("GET items", None, 302, [("Location", there)])
    assert open_desk().quick_lookup.find("310").titles == ()
    assert (command("checkin", "310")[0], alma.writes) == (1, [])


@pytest.mark.parametrize("body", ["<html>Log in</html>", "", "[]", "{}", '{"a": 1}', '{"item": 3}'])
def test_a_strange_reply_is_never_read_as_none(alma, open_desk, body):
    desk = open_desk()
    (patron,) = desk.patrons.with_card(stock.ZOE)
    for path, read in (
        (r"bibs/\d+/holdings/\d+/items/\d+", lambda: desk.quick_lookup.find(stock.SHELVED)),
        (".*/ALL/items", lambda: desk.lookup.find(stock.SHELVED)),
        ("users/[^/]+", lambda: desk.patrons.with_card(stock.ADA)),
        ("users/.*/requests", lambda: desk.patrons.requests(patron)),
        ("task-lists/.*", desk.pulling.pull_list),
    ):
        alma.says(f"GET {path}", body)
        with pytest.raises(ServerFault):
            read()
        alma.script.clear()


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (shapes.error("UNAUTHORIZED", "Not defined", "xml"), 400),
        (shapes.error("INVALID_REQUEST", "Invalid API Key", "plain"), 403),
        ("Invalid API Key", 400),
        ("<html>HTTP Status 401</html>", 401),
    ],
)
def test_a_wrong_key_is_no_missing_permission(alma, open_desk, body, status):
    alma.says("GET .*", body, status)
    with pytest.raises(BadInput, match="does not take the API key"):
        open_desk().quick_lookup.find(stock.SHELVED)


def test_a_key_that_cannot_be_a_header_is_not_shown(alma, open_desk, monkeypatch):
    monkeypatch.setenv("LIBDESK_ALMA_SECRET", "hunter2\nsecond line")
    with pytest.raises(BadInput) as raised:
        open_desk().quick_lookup.find(stock.SHELVED)
    assert "hunter2" not in str(raised.value) and alma.calls == []


def test_a_restriction_profile_is_a_missing_permission(alma, open_desk):
    alma.says("GET task-lists/.*", shapes.error("60340", "Restricted", "wrapped"), 400)
    with pytest.raises(NotPermitted, match="restriction profile"):
        open_desk().pulling.pull_list()


def test_the_doctor_names_what_is_missing(alma, command, home):
    def failures():
        return " ".join(x["message"] for x in command("doctor")[1]["checks"] if not x["ok"])

    alma.forbidden = {"requests"}
    assert "“Users, read/write”" in failures() and "“Task-lists, read”" in failures()
    assert "Bibs" not in failures()
    (home / "config.toml").write_text(alma.config.replace('"MAIN"', '"NORTH"'))
    assert "MAIN (Main Library), EAST (East Branch)" in failures()
    (home / "config.toml").write_text(alma.config.replace(shapes.DESK, "X").replace("TEST", "Y"))
    alma.says("GET /view/sru/Y", "<html/>", 404)
    assert f"{shapes.DESK} (Main Library desk)" in failures() and "Check sru" in failures()


def test_places_are_offered_before_any_is_chosen(alma, open_desk):
    desk = open_desk(alma.config.replace(shapes.DESK, "?"))
    assert desk.setting_choices("alma", "circ_desk") == [(shapes.DESK, "Main Library desk")]
    assert len(open_desk(alma.config.replace("MAIN", "?")).setting_choices("alma", "library")) == 3


def test_an_sru_server_that_fails_is_no_outage(alma, open_desk):
    desk, alma.fails_on = open_desk(), "/view/sru"
    with pytest.raises(ServerFault, match="SRU"):
        desk.lookup.find("9780262033848", By.ISBN)
    with pytest.raises(Unreachable, match="SRU"):
        desk.searching.search(Query("wege"))
    assert desk.catalog.outage is None


def test_the_published_description_can_fail_a_call():
    real("systems/alma/spec")

    def complaints(method, path, **query):
        return len(alma_spec.complaints(stock.Call(method, f"/almaws/v1/{path}", query, {}, b"")))

    assert complaints("GET", "users/1/loans", limit="1") == 0
    assert complaints("GET", "users/1/loans", size="1") == complaints("GET", "patrons/1") == 1
    assert complaints("DELETE", "users/1/requests/2") == 1
