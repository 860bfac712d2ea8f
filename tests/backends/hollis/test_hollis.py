from datetime import date

import pytest

from libdesk.model.catalog.union import UnionQuery
from libdesk.model.errors import ServerFault, Unreachable


@pytest.fixture
def open_now(hollis, command, set_clock):
    def at(moment):
        set_clock(moment)
        hollis.today = date.fromisoformat(moment[:10])
        return {place["name"]: place["open_now"] for place in command("places")[1]["places"]}

    return at


def test_open_now_is_our_own_reckoning(open_now):
    assert open_now("2027-03-03T12:00-05:00") == {
        "Lamont": True, "Reading Room": True, "Shut": False,
        "University Archives": True, "Vague": None,
    }  # fmt: skip
    night = open_now("2027-03-06T01:00-05:00")
    assert (night["Lamont"], night["Reading Room"], night["Vague"]) == (True, False, None)


def test_kept_details_neither_hide_a_change_nor_go_unused(hollis, open_now):
    assert open_now("2027-03-06T02:30-05:00")["Lamont"] is False
    hollis.hours["0007"] = "8am - 3am"
    assert open_now("2027-03-06T02:31-05:00")["Lamont"] is True
    hollis.relay.stop()
    assert open_now("2027-03-06T02:32-05:00")["Lamont"] is True


def test_a_place_is_its_type_and_its_id(hollis, command):
    room, archives = command("places", "0003")[1]["places"]
    assert (room["phones"], room["directions"]) == (["Desk: 617-555-0104"], None)
    assert "mlat=42.372601" in room["map"]
    assert (archives["type"], archives["map"].endswith("12+Quincy+Street")) == ("archive", True)
    assert command("places", "0007")[1]["places"][0]["aliases"] == ["Undergraduate Library"]
    assert command("places", "9")[0] == 1


FAILURES = {
    "html": lambda request: request.reply("<br><b>Fatal error</b>"),
    "null": lambda request: request.reply("null"),
    "empty": lambda request: request.reply(""),
    "error page": lambda request: request.reply("", 302, Location="/error/?code=internal"),
    "dropped": lambda request: None,
}


@pytest.mark.parametrize("failure", FAILURES)
def test_the_kept_copy_stands_in_and_is_dated(hollis, command, set_clock, failure):
    hollis.canned = FAILURES[failure]
    assert command("places")[0] == command("doctor")[0] == 3
    assert command("search", "cats", "--source", "hollis")[0] == 3
    hollis.canned = None
    set_clock("2027-03-03T12:00+00:00")
    fresh = command("places")[1]["places"]
    set_clock("2027-03-20T18:00+00:00")
    for hollis.canned in (FAILURES[failure], lambda request: request.reply("[]")):
        status, answer, said = command("places")
        assert (status, len(answer["places"])) == (0, len(fresh))
        assert "kept on 3 Mar 2027" in said
        assert {p["open_now"] for p in answer["places"] if p["type"] == "library"} == {None}
        assert command("places", "0003")[1]["places"][0]["as_of"].startswith("2027-03-03")


def test_search_pages_and_quirks(hollis, command):
    status, answer, _ = command("search", "cats", "--source", "hollis")
    first, second = answer["records"][:2]
    assert (status, answer["total"], answer["has_more"]) == (0, 60, True)
    assert (first["id"], first["original_title"]) == ("000000001", "吾輩は猫である")
    assert (second["author"], second["format"]) == (None, None)
    last = command("search", "cats", "--source", "hollis", "--page", 3)[1]
    assert (len(last["records"]), last["has_more"]) == (10, False)
    assert command("search", "nothing", "--source", "hollis")[0] == 1


def test_advanced_search_uses_its_own_codes(hollis, command):
    search = ("search", "--source", "hollis", "--title", 'the "cat"', "--page", 2)
    command(
        *search,
        "--format",
        "book",
        "--location",
        "widener",
        "--dates",
        "last 3",
        "--language",
        "English",
    )
    assert hollis.calls[-1] == {
        "module": "libraries", "command": "search", "title": "the cat", "format": "matBook",
        "location": "wid", "pubDate": "2024-2026", "language": "eng", "page": "2",
    }  # fmt: skip
    status, answer, _ = command(*search, "--format", "scroll")
    assert (status, "matManuscript" in answer["error"]) == (2, True)


def test_an_item_and_its_availability(hollis, command):
    item = command("hollis", "item", "000000001")[1]
    assert item["links"] == ["http://example.org/cats"]
    lent, unknown = item["availability"]
    assert (lent["message"], lent["call_numbers"]) == (
        "1 on the shelf, 2 to request",
        ["SF426 .P34"],
    )
    assert unknown["message"].startswith("Not known")
    command("eshelf", "save", "Cats", "--hollis", "000000001")
    assert command("eshelf", "records", "Cats")[1]["records"][0]["isbn"] == ["9780141439587"]


def kinds(answer):
    return {place["type"] for place in answer["places"]}


@pytest.mark.parametrize(
    ("failing", "sent", "left"),
    [
        ("archives", None, "library"),
        ("archives", {"error": {"code": 1}}, "library"),
        ("libraries", None, "archive"),
        ("libraries", [], "archive"),
    ],
)
def test_one_list_fails_and_the_other_is_shown(hollis, command, failing, sent, left):
    hollis.answers[failing] = sent
    status, answer, said = command("places")
    assert (status, kinds(answer)) == (0, {left})
    assert f"The {failing} are not listed" in answer["notice"] == said.strip()
    assert command("places", "9")[0] == 3


def test_having_no_archives_is_no_fault(hollis, command):
    hollis.answers["archives"] = []
    answer = command("places")[1]
    assert (kinds(answer), answer["notice"]) == ({"library"}, None)


def test_the_published_name_for_archives_is_tried_too(hollis, command):
    hollis.answers = {"archives": None, "archive": hollis.archives({})}
    answer = command("places")[1]
    assert (kinds(answer), answer["notice"]) == ({"library", "archive"}, None)


@pytest.mark.parametrize("blank", [[{}], [{"id": "0003", "name": ""}], {"error": {"code": 1}}])
def test_a_blank_answer_never_replaces_the_kept_copy(hollis, command, blank):
    names = [place["name"] for place in command("places")[1]["places"]]
    hollis.answers = dict.fromkeys(("libraries", "archives", "libdetail", "archivedetail"), blank)
    assert "copy kept on" in command("places")[1]["notice"]
    hollis.relay.stop()
    assert [place["name"] for place in command("places")[1]["places"]] == names


@pytest.mark.parametrize("lost", [["locations"], ["formats", "locations"]])
def test_codes_that_come_in_part_leave_the_kept_ones(hollis, command, set_clock, lost):
    set_clock("2027-03-03T12:00+00:00")
    whole = command("hollis", "codes")[1]
    hollis.answers["searchcodes"] = hollis.searchcodes({}) | {kind: [] for kind in lost}
    set_clock("2027-03-09T12:00+00:00")
    assert command("hollis", "codes")[1] == whole


@pytest.mark.parametrize("sent", [None, {"name": ""}])
def test_one_places_failure_leaves_the_others_their_hours(hollis, open_now, command, sent):
    hollis.answers["libdetail", "0011"] = sent
    found = open_now("2027-03-03T12:00-05:00")
    assert (found["Shut"], found["University Archives"]) == (None, True)
    status, answer, _ = command("places", "0011")
    assert (status, answer["places"][0]["address"]) == (0, "12 Quincy Street")
    assert "Shut is shown without its details" in answer["notice"]


@pytest.mark.parametrize("sent", [None, [], {"error": "x"}, {"total": "60", "items": []}])
def test_a_failed_search_is_not_nothing_found(hollis, open_desk, sent):
    hollis.answers["search"] = sent
    union = open_desk().union
    with pytest.raises(ServerFault):
        union.search(UnionQuery("cats"))
    hollis.relay.stop()
    with pytest.raises(Unreachable):
        union.search(UnionQuery("cats"))


def test_a_page_past_the_end_is_no_fault(hollis, command):
    status, answer, _ = command("search", "cats", "--source", "hollis", "--page", 4)
    assert (status, answer["records"], answer["has_more"]) == (0, [], False)


def test_availability_that_failed_is_not_given_as_none(hollis, command):
    hollis.answers["itemavailability"] = None
    assert command("hollis", "item", "1")[1]["availability"][0]["available"] == 1
    hollis.answers["itemavailabilitysummary"] = []
    assert command("hollis", "item", "1")[0] == 3
    assert command("eshelf", "save", "Cats", "--hollis", "1")[0] == 0
