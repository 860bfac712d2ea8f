import re
import time
from dataclasses import replace

import pytest
from lxml import etree

from libdesk.backends.oclc.auth import signature
from libdesk.cli.main import main
from libdesk.model.catalog.editing import ItemRecord, filled
from libdesk.model.catalog.records import By
from libdesk.model.errors import OutcomeUnknown, ServerFault, Unreachable
from libdesk.model.merging import Conflict
from tests.standins.oclc import SERIAL, error
from tests.support import book

KEY = ("api-key", "api-key-secret", "1386264196", "as7shfn3")
NEW = ("copies", "create", "--oclc", "ocm00000077", "--holding-location", "MAIN")


def content(text):
    """Without what the server itself changes."""
    text = re.sub(
        r'<lastUpdateDate>.*?</lastUpdateDate>| id="http[^"]*"| xmlns:os="[^"]*"', "", text
    )
    return re.sub(r">\s+<", "><", text)


@pytest.mark.parametrize(
    ("key", "query", "expected"),
    [
        (
            ("test", "secret", "1386968102", "2382dbb7"),
            "",
            "y0avD+LN2+UwehWjnezKgtECVcpD6a9ff7HBldQfKUQ=",
        ),
        (
            KEY,
            "x-registryId=91475&query=no:+ocm42692282",
            "iuWyElIi0pvb2ahNyzDK1kRj+qE0Wr4eCRwPrLhwXcI=",
        ),
        (
            KEY,
            "q=wittgenstein+reader&facets=author%3A10&facets=inLanguage%3A10",
            "VoG1j6XSPPbwUbUiFY8eCx2/7JyqGWGTtZDwA+y7A4w=",
        ),
        (
            KEY,
            "classificationScheme=LibraryOfCongress&holdingLibraryCode=MAIN",
            "1IHjKiIqrvg6bw/OJ6LzxMSrQDuaY+F0qMioo09fBII=",
        ),
    ],
)
def test_oclcs_published_signatures(key, query, expected):
    assert signature(*key, "GET", query) == expected


def test_signed_calls(oclc, open_desk, command):
    open_desk(oclc.config + 'auth = "hmac"')
    assert command("copies", "find", "--barcode", "0064849")[1]["copies"][0]["id"] == "101"
    assert command("copies", "move", "101", "--shelving-location", "Annex")[0] == 0
    assert oclc.token_requests == 0


def test_a_token_is_kept_and_renewed(oclc, open_desk, monkeypatch):
    copies = open_desk().holdings
    copies.get("101"), copies.get("101")
    assert oclc.token_requests == 1
    oclc.tokens.clear()
    copies.get("101")
    later = time.time() + 1190
    monkeypatch.setattr("time.time", lambda: later)
    copies.get("101")
    assert oclc.token_requests == 3


def test_a_refused_key_is_never_asked_into_being_disabled(oclc, command, monkeypatch):
    monkeypatch.setenv("LIBDESK_OCLC_SECRET", "wrong")
    status, answer, _ = command("doctor")
    assert (status, oclc.token_requests) == (1, 1)
    assert "wrong" not in str(answer)
    for _ in range(6):
        assert command("copies", "show", "101")[0] == 1
    assert oclc.token_requests == 3


@pytest.mark.parametrize("status", [200, 400, 404, 500, 503])
def test_an_unknown_barcode_is_not_found(oclc, command, status):
    oclc.unknown_barcode_status = status
    assert command("copies", "find", "--barcode", "1 & 2")[:2] == (1, {"copies": []})
    assert command("doctor")[0] == 0


def test_a_wrong_url_is_not_taken_for_not_found(oclc, open_desk):
    with pytest.raises(Unreachable):
        open_desk(oclc.config.replace("/LHR", "/other")).holdings.find(By.BARCODE, "0064849")


def test_paging_goes_by_what_came(oclc, command):
    oclc.largest_page = 4
    for number in range(200, 222):
        oclc.store(str(number), etree.fromstring(SERIAL))
    found = command("copies", "find", "--oclc", "33252178")[1]["copies"]
    assert [copy["id"] for copy in found] == list(oclc.copies)


def test_an_update_changes_only_what_was_changed(oclc, command):
    before = content(oclc.text("101"))
    assert command("copies", "move", "101", "--shelving-location", "A & <B>")[0] == 0
    assert command("copies", "edit", "101", "--piece", "1", "--set", "enumeration=v.|2")[0] == 0
    assert command("copies", "replace-barcode", "8741298", "555")[0] == 0
    expected = before.replace("Periodicals", "A &amp; &lt;B&gt;").replace('"1">1<', '"1">2<')
    assert content(oclc.text("101")) == expected.replace("8741298", "555")


def test_a_new_copy_is_written_in_the_schemas_order(oclc, command):
    parts = (
        "piece.note=public|Torn",
        "cost=USD|1000|Replacement",
        "chronology=(year)|2010",
        "enumeration=v.|1",
        "sequence=1",
        "suffix=c.2",
        "prefix=Ref",
        "note=Gift",
        "copy_number=2",
    )
    status, answer, _ = command(*NEW, "--barcode", "42", *(f"--set={part}" for part in parts))
    (copy,) = answer["copies"]
    assert (status, copy["bib"], copy["note"]) == (0, "77", [["STAFF", "Gift"]])
    assert re.findall(r"<(\w+)", oclc.writes[0][2].partition("<copy")[2]) == [
        "institution",
        "bib",
        "copyNumber",
        "note",
        "holdingLocation",
        "shelvingDesignation",
        "prefix",
        "suffix",
        "holding",
        "pieceDesignation",
        "note",
        "cost",
        "currency",
        "amount",
        "qualifier",
        "caption",
        "enumeration",
        "chronology",
    ]


@pytest.mark.parametrize(
    "part",
    [
        "record_type=BOOK",
        "receipt_status=LATE",
        "note=SECRET|x",
        "holding_location=Main",
        "category=OTHER",
        "barcode=B123",
        "barcode=U1",
        "cost=usd|1",
        "cost=USD|-1",
        "cost=USD|1.5",
        "enumeration=|3",
        "caption_id=-1",
        "sequence=x",
        "copy_number=1.0",
        "holding_location=",
    ],
)
def test_every_value_rule_is_checked_before_sending(oclc, command, part):
    assert command("copies", "edit", "101", "--piece", "1", "--set", part)[0] == 2
    assert not oclc.writes


@pytest.mark.parametrize(
    ("name", "difference"),
    [
        ("information", "Call number: was “QA1”, now “Z9”"),
        ("binding", "A part that libdesk does not show has changed."),
    ],
)
def test_someone_elses_change_is_shown_and_kept(oclc, open_desk, name, difference):
    copies = open_desk().holdings
    read = copies.get("101")
    wanted = replace(read, values={**read.values, "shelving_location": (("Annex",),)})
    oclc.change("101", name, "Z9")
    with pytest.raises(Conflict) as raised:
        copies.save(wanted, read)
    assert (raised.value.differences, oclc.writes) == ([difference], [])
    copies.save(raised.value.draft, raised.value.current)
    assert "Z9" in oclc.text("101")
    assert "Annex" in oclc.text("101")


@pytest.mark.parametrize("parts", [["Z", ".A5"], ["X", "Y", ".A5"]])
def test_repeated_values_keep_their_order(oclc, command, parts):
    for wanted in (parts, parts[::-1]):
        edited = command("copies", "edit", "101", *(f"--set=item_part={each}" for each in wanted))
        assert edited[1]["copies"][0]["item_part"] == wanted


def test_a_barcode_is_neither_doubled_nor_dropped(oclc, command):
    for piece, barcode in (("0064849", "8741298"), ("8741298", "555")):
        assert command("copies", "edit", "101", "--piece", piece, "--barcode", barcode)[0] == 2


def test_changed_and_deleted_copies_can_be_restored(oclc, command):
    before = content(oclc.text("101"))
    command("copies", "edit", "101", "--piece", "0064849", "--remove-piece")
    (version,) = command("copies", "history")[1]["versions"]
    assert version["change"] == "Item 0064849: removed"
    assert command("copies", "restore", version["id"])[0] == 0
    assert content(oclc.text("101")) == before
    assert command("copies", "delete", "101")[0] == 0
    assert not oclc.copies
    deleted = command("copies", "history")[1]["versions"][0]["id"]
    assert content(oclc.text(command("copies", "restore", deleted)[1]["copies"][0]["id"])) == before
    assert command("copies", "restore", deleted)[0] == 1


@pytest.mark.parametrize("barcode", [("--barcode", "42"), ()])
def test_a_lost_answer_never_makes_two_copies(oclc, command, barcode):
    oclc.loses_answers = True
    assert command(*NEW, *barcode)[0] == 3
    assert command(*NEW, *barcode)[0] == 1
    assert len(oclc.writes) == 1


def test_a_lost_update_is_not_sent_again(oclc, command):
    oclc.loses_answers = True
    move = ("copies", "move", "101", "--shelving-location", "Annex")
    assert [command(*move)[0], command(*move)[0], len(oclc.writes)] == [3, 0, 1]
    assert "Periodicals" in command("copies", "history")[1]["versions"][0]["source"]


def captions(answer):
    return [(piece["caption_id"], piece["sequence"]) for piece in answer[1]["copies"][0]["pieces"]]


VOLUME = ("enumeration=v.|2", "chronology=(year)|1957")


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (VOLUME, ("1", "2")),
        (("enumeration=no.|10",), ("2", "1")),
        (("description=Maps",), ("2", "1")),
        ((*VOLUME, "category=INDEX"), ("2", "1")),
        ((*VOLUME, "sequence=9"), ("1", "9")),
        ((*VOLUME, "caption_id=7"), ("7", "1")),
        ((), (None, None)),
    ],
)
def test_a_caption_gets_its_id_and_sequence(oclc, command, parts, expected):
    changes = (f"--set={part}" for part in parts)
    answer = command("copies", "edit", "101", "--piece", "new", "--barcode", "42", *changes)
    assert captions(answer) == [("1", "1"), (None, None), expected]


def test_a_caption_keeps_its_numbers_until_it_is_removed(oclc, command):
    assert captions(command(*NEW, "--barcode", "42", "--set", VOLUME[0])) == [("1", "1")]
    edit = ("copies", "edit", "101", "--piece", "1", "--set=caption_id=", "--set=sequence=")
    assert captions(command(*edit, "--set", VOLUME[0]))[0] == ("1", "1")
    assert command(*edit, "--set=enumeration=", "--set=chronology=")[0] == 0
    assert "<caption" not in oclc.text("101")


def test_new_captions_are_numbered_in_turn_and_never_added_twice(oclc, open_desk):
    copies = open_desk().holdings
    read = copies.get("101")
    added = (ItemRecord(filled({"enumeration": (("no.", number),)})) for number in "12")
    wanted = replace(read, items=(*read.items, *added))
    oclc.loses_answers = True
    with pytest.raises(OutcomeUnknown):
        copies.save(wanted, read)
    assert len(copies.save(wanted, read).items) == 4
    assert len(oclc.writes) == 1
    assert re.findall('<caption id="(.)" sequence="(.)"', oclc.text("101")) == [
        ("2", "1"),
        ("2", "2"),
    ]


@pytest.mark.parametrize(
    ("line", "title"),
    [
        ("035    $a(OCoLC)ocm33252178", "Annals"),
        ("952    $aMAIN$p0064849", "Annals"),
        ("035    $a(OCoLC)1", "OCLC number 33252178"),
    ],
)
def test_a_copy_has_the_catalogues_title(oclc, command, saved, line, title):
    command("import", saved([book(7, "Annals", line)]))
    for asked in (
        ("find", "--oclc", "33252178"),
        ("show", "101"),
        ("move", "101", "--shelving-location", "Annex"),
        ("restore", "1"),
    ):
        (copy,) = command("copies", *asked)[1]["copies"]
        assert (copy["title"], copy["bib"]) == (title, "33252178")
    assert {version["title"] for version in command("copies", "history")[1]["versions"]} == {title}


def test_a_catalogue_that_is_down_costs_only_the_title(oclc, voysearch, open_desk):
    voysearch.stop()
    copies = open_desk(voysearch.config + oclc.config).holdings
    assert copies.get("101").title == "OCLC number 33252178"


def test_a_cost_reads_as_money_and_stays_cents_in_json(oclc, command, capsys):
    main(["copies", "show", "101"])
    assert "Costs: €103.00" in capsys.readouterr().out
    for given, cents in (("89.50", "8950"), ("€7,00", "700"), ("1000", "1000")):
        answer = command("copies", "edit", "101", "--piece", "2", "--set", f"cost=EUR|{given}")[1]
        assert answer["copies"][0]["pieces"][1]["cost"] == [["EUR", cents, ""]]
    assert (
        "was “€103.00”, now “€89.50”" in command("copies", "history")[1]["versions"][-1]["change"]
    )


def feed(total, entries=""):
    return f"<feed><totalResults>{total}</totalResults>{entries}</feed>", 200


@pytest.mark.parametrize(
    ("sent", "said"),
    [
        ((error("Bad row"), 500), "Bad row"),
        (('{"detail": "Bad row"}', 500), "Bad row"),
        (("<html>Oops</html>", 500), "HTTP 500"),
        (("", 200), "answers other requests"),
        (feed(3), "found 3 holdings, but sent none"),
        (("<feed><entry/></feed>", 200), "found 1 holding, but sent none"),
    ],
)
def test_one_searchs_failure_is_neither_an_outage_nor_not_found(oclc, open_desk, sent, said):
    copies = open_desk().holdings
    oclc.canned["8741298"] = sent
    with pytest.raises(ServerFault, match=said):
        copies.find(By.BARCODE, "8741298")
    assert copies.find(By.BARCODE, "0064849").holdings


@pytest.mark.parametrize("sent", [(error("Down"), 500), ("404 page not found", 404), ("", 429)])
def test_a_failure_of_every_request_is_an_outage(oclc, open_desk, sent):
    oclc.canned["/LHR"] = sent
    with pytest.raises(Unreachable):
        open_desk().holdings.find(By.OCLC, "33252178")


def test_a_bare_404_from_oclc_itself_is_not_found(oclc, command):
    oclc.canned["oclc%3A77"] = ("", 404)
    assert command("copies", "find", "--oclc", "77")[:2] == (1, {"copies": []})


def test_another_copy_is_not_taken_for_the_one_asked_for(oclc, command):
    oclc.canned["GET /LHR/102"] = (oclc.text("101"), 200)
    assert command("copies", "delete", "102")[0] == 3
    assert not oclc.writes


def test_a_list_that_is_cut_short_says_so(oclc, command):
    oclc.store("102", etree.fromstring(SERIAL))
    oclc.largest_page, oclc.canned["startIndex=2"] = 1, feed(2)
    status, answer, said = command("copies", "find", "--oclc", "33252178")
    assert (status, len(answer["copies"])) == (0, 1)
    assert answer["notice"] == said.strip() == "The server sent only 1 of its 2 holdings."
    assert command("copies", "create", "--oclc", "33252178", "--holding-location", "MAIN")[0] == 1


@pytest.mark.parametrize("body", ["<!DOCTYPE html><p>Sign in", error("Locked")])
def test_a_200_that_is_no_acceptance_is_not_called_saved(oclc, command, body):
    oclc.canned = {"PUT": (body, 200), "DELETE": (body, 200)}
    assert command("copies", "move", "101", "--shelving-location", "Annex")[0] == 3
    assert command("copies", "delete", "101")[0] == 3


def test_a_write_with_an_empty_answer_is_read_back(oclc, command):
    oclc.shows_what_it_stored = False
    assert command(*NEW, "--barcode", "42")[1]["copies"][0]["id"] == list(oclc.copies)[-1]
