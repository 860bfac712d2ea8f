import csv
import re
from datetime import date

import pymarc
import pytest

from libdesk.backends.metalib import replies
from libdesk.backends.metalib.client import MESSAGES
from libdesk.model.errors import Refused, ServerFault, Unreachable
from libdesk.model.eshelf import Owner, View
from tests.standins.metalib import MetaLib, article, error, reply
from tests.support import book, real

ADA = ("--patron", "ada")
OWNER = Owner("ada", password=MetaLib.PATRON_PASSWORD)


@pytest.fixture
def shelf(metalib, open_desk):
    return open_desk().eshelves.of(OWNER)


def entries(answer):
    return [record["entry"] for record in answer[1]["records"]]


@pytest.mark.parametrize(
    "who",
    [
        ADA,
        ("--patron", "000000000007", "--id-type", "borrower"),
        ("--patron", "123456", "--id-type", "pds"),
    ],
)
def test_three_ways_to_name_a_patron(metalib, command, who):
    status, answer, _ = command("eshelf", "folders", *who)
    assert (status, answer["folders"][0]) == (0, {"name": "Basket", "count": 63})
    assert set(metalib.paths) == {"/X"}


def test_a_whole_folder_is_read_with_no_count_to_go_by(metalib, command):
    metalib.gives_counts = False
    assert command("eshelf", "folders", *ADA)[1]["folders"][0]["count"] is None
    answer = command("eshelf", "records", "Basket", *ADA)
    assert entries(answer) == list(range(1, 64))
    last = answer[1]["records"][-1]
    assert (
        last["citation"]
        == "Author63, Ann (2004). Article 63 on AT&T <cells>. Mol Biol 38, 1033-40."
    )
    assert (last["database"], last["rank"], last["saved"]) == ("PUBMED", 16, "2005-08-25")
    assert last["links"] == ["https://example.org/a?b=1&c=2"]


@pytest.mark.parametrize("size", [1, 24, 25, 26])
def test_a_page_ends_where_the_folder_does(metalib, shelf, size):
    metalib.folders["frog"] = [article(n) for n in range(size)]
    assert len(shelf.page("frog", 1, View()).records) == min(size, 25)
    assert len(shelf.page("frog", 26, View()).records) == max(0, size - 25)


def test_ranges_and_lists_of_entries(metalib, command):
    metalib.folders["Basket"] *= 4
    assert entries(command("eshelf", "records", "Basket", "--entries", "9, 2-3", *ADA)) == [9, 2, 3]
    many = command("eshelf", "records", "Basket", "--entries", "1,3-200", *ADA)
    assert len(entries(many)) == 199
    assert entries(command("eshelf", "records", "Basket", "--entries", "251-260", *ADA)) == [
        251,
        252,
    ]
    status, answer, _ = command("eshelf", "records", "Basket", "--entries", "253-260", *ADA)
    assert (status, answer["error"]) == (1, MESSAGES[2032])
    assert command("eshelf", "records", "Basket", "--entries", "5-1", *ADA)[0] == 2


def test_views_and_formats(metalib, command):
    def fields(*options):
        return command("eshelf", "records", "frog", *options, *ADA)[1]["records"][0]["fields"]

    assert [field["tag"] for field in fields("--view", "brief")] == ["245", "YR ", "SID"]
    chosen = fields("--field", "sid$aj", "--field", "YR PAGE 1##1_")
    assert [field["tag"] for field in chosen] == ["SID", "YR ", "PAG", "100"]
    assert chosen[0]["subfields"] == [["a", "EXTERNAL"], ["j", "000001"]]
    assert fields("--format", "original-marc")[1]["subfields"] == [
        ["a", "Article 1 on AT&T <cells>"]
    ]
    assert command("eshelf", "records", "frog", "--view", "customize", *ADA)[0] == 2


@pytest.mark.parametrize(
    ("setting", "others", "saved"),
    [
        ("european", [], date(2005, 8, 7)),
        ("us", [], date(2005, 7, 8)),
        ("auto", ["08/25/2005"], date(2005, 7, 8)),
        ("auto", ["25/08/2005"], date(2005, 8, 7)),
        ("auto", [], None),
    ],
)
def test_either_date_order(metalib, open_desk, setting, others, saved):
    metalib.folders["frog"] = [article(1, text) for text in ("07/08/2005", *others)]
    desk = open_desk(f'{metalib.config}date_order = "{setting}"')
    first = desk.eshelves.of(OWNER).records("frog", View()).records[0]
    assert (first.saved, first.saved_text) == (saved, "" if saved else "07/08/2005")


def test_twelve_codes_have_twelve_messages(metalib, shelf):
    assert len(set(MESSAGES.values())) == 12
    for code in MESSAGES.keys() - {2036, 6061, 6062}:
        metalib.canned = reply(error(code))
        with pytest.raises(Refused, match=re.escape(MESSAGES[code])):
            shelf.records("frog", View(), "1")


@pytest.mark.parametrize(("handle", "code"), [("999", 6061), ("odd", 6062)])
def test_a_bad_handle_is_a_warning(metalib, command, handle, code):
    answer = command("eshelf", "records", "frog", "--patron", handle, "--id-type", "pds")
    assert (answer[0], entries(answer), answer[2].strip()) == (0, [1], MESSAGES[code])


def test_an_empty_folder_is_no_error(metalib, command):
    assert command("eshelf", "records", "Empty", *ADA)[:2] == (0, {"records": [], "warnings": []})


def test_it_logs_in_again_once(metalib, shelf):
    shelf.listed()
    metalib.expired |= metalib.sessions
    shelf.listed()
    metalib.sessions.clear()
    shelf.listed()
    assert metalib.logins == 3
    metalib.canned = reply(error(151))
    with pytest.raises(Refused):
        shelf.listed()
    assert metalib.logins == 4


def test_doctor(metalib, command, monkeypatch):
    assert command("doctor")[0] == 0
    monkeypatch.setenv("LIBDESK_METALIB_SECRET", "wrong")
    status, answer, _ = command("doctor")
    assert status == 1
    assert "refused the login" in answer["checks"][-1]["message"]
    metalib.relay.stop()
    assert command("eshelf", "folders", *ADA)[0] == 3


def test_the_published_samples_lose_nothing(metalib, shelf):
    spec = real("../specs/metalib-eshelf.txt").read_text(encoding="utf-8")
    samples, found = re.findall("<x_server_response.*", spec), []
    for metalib.canned in samples:
        batch = shelf.records("frog", View(), "1")
        assert not batch.warnings
        kept = "".join(saved.record.packed() for saved in batch.records)
        content = re.sub("<session_id.*", "", metalib.canned)
        assert all(text.strip() in kept for text in re.findall(r">([^<>\"]+)</", content))
        found.append(batch.records)
    assert list(map(len, found)) == [1, 3, 1]
    assert found[0][0].citation.source == "Mol Biol (Mosk) 38(6), 1033-40"
    assert found[2][0].citation.title.startswith("Prospective non-randomized")
    assert "rft.issn=0022-4790" in found[2][0].open_url


def test_damage_is_repaired_or_reported():
    title = '<datafield tag="245"><subfield code="a">AT&T &amp; \x02Caf\xe9</subfield></datafield>'
    start = '<record xmlns="u" schemaLocation="a >b" <controlfield tag="   ">x</controlfield>'
    link = '<openURL><?xml version="1.0"?><ctx:a><rft:issn>0022-4790</rft:issn></openURL>'
    body = f"{start}{title}{link}</record><session_id>S</session_id>"
    answer = replies.parse(reply(body).encode("latin-1"))
    (record,) = answer.records()
    assert (answer.is_whole, answer.text("session_id")) == (True, "S")
    assert [field.tag for field in record.fields] == ["245", "OPU"]
    assert record.first("245").get("a") == "AT&T & Café"
    assert not replies.parse(reply(f"<record>{title}<a></record>").encode()).is_whole


def test_exports_keep_the_letter_tags(metalib, command, tmp_path):
    for name in ("f.mrc", "f.xml", "f.ris", "f.csv"):
        assert command("eshelf", "export", "frog", tmp_path / name, *ADA)[1]["exported"] == 1
    binary = next(pymarc.MARCReader((tmp_path / "f.mrc").read_bytes()))
    for record in (binary, pymarc.parse_xml_to_array(str(tmp_path / "f.xml"), strict=True)[0]):
        assert (record.title, record.pubyear) == ("Article 1 on AT&T <cells>", "2004")
        assert record.leader[5:8] == "nab"
        foreign = {field["a"]: field["b"] for field in record.get_fields("886")}
        assert (foreign["RAN"], foreign["SAV"]) == ("016", "25/08/2005")
    ris = (tmp_path / "f.ris").read_text().splitlines()
    assert (ris[0], ris[-2]) == ("TY  - JOUR", "ER  - ")
    assert {"SP  - 1033", "EP  - 1040", "T2  - Mol Biol", "SN  - 0026-8984"} < set(ris)
    with (tmp_path / "f.csv").open(encoding="utf-8-sig") as table:
        assert next(csv.DictReader(table))["ISSN"] == "0026-8984"


def test_do_we_have_it(metalib, command, saved):
    command("import", saved([book(7, "Molecular biology", "022    $a0026-8984")]))
    metalib.folders["frog"].append(article(2, issn="0022-4790"))
    records = command("eshelf", "have", "frog", *ADA)[1]["records"]
    assert [record["title_ids"] for record in records] == [["7"], []]


def response(body, name="retrieve_eshelf_folder_records"):
    return reply(f"<{name}_response>{body}</{name}_response>")


TITLED = '<record><datafield tag="245"><subfield code="a">Frogs</subfield></datafield></record>'
NOTHING_READ = {
    "bad handle": (response(error(6061)), 1),
    "odd handle": (response(error(6062)), 1),
    "bad handle, and empty": (response(error(6061) + error(2036)), 1),
    "bad handle, and past the end": (response(error(6061) + error(2032)), 1),
    "another warning": (response(error(6022)), 1),
    "an error with no code": (response("<local_error>Disk full</local_error>"), 1),
    "no word of why": (response(""), 3),
    "unknown elements": (response("<document>Frogs</document>"), 3),
    "cut off": ("<x_server_response><retrieve_eshelf_folder_records_response><rec", 3),
    "unreadable records": (response("<record>?</record>"), 1),
}


@pytest.mark.parametrize("case", NOTHING_READ)
def test_a_failed_read_neither_makes_nor_replaces_a_file(metalib, command, saved, tmp_path, case):
    metalib.canned, expected = NOTHING_READ[case]
    for name in ("old.ris", "old.mrc", "old.xml", "old.csv", "old.xlsx"):
        assert command("eshelf", "export", "Basket", saved("good", name), *ADA)[0] == expected
        assert (tmp_path / name).read_text() == "good"
    assert command("eshelf", "export", "Basket", tmp_path / "new.ris", *ADA)[0] == expected
    assert not (tmp_path / "new.ris").exists()


def test_a_handle_that_lapses_midway_does_not_end_the_folder(metalib, command, saved):
    metalib.canned, metalib.canned_from_entry = response(error(6061)), 51
    status, answer, _ = command("eshelf", "export", "Basket", old := saved("good", "a.ris"), *ADA)
    assert (status, answer["error"], old.read_text()) == (1, MESSAGES[6061], "good")


def test_what_was_partly_read_goes_only_to_a_new_file(metalib, command, saved, tmp_path):
    metalib.canned = response(TITLED + TITLED)[:-100]
    status, answer, _ = command("eshelf", "export", "frog", old := saved("good", "a.ris"), *ADA)
    assert (status, old.read_text()) == (1, "good")
    assert "a.ris was left as it is" in answer["error"]
    status, _, said = command("eshelf", "export", "frog", tmp_path / "b.ris", *ADA)
    assert (status, replies.DAMAGED in said) == (0, True)
    assert "TI  - Frogs" in (tmp_path / "b.ris").read_text()


def test_only_a_folder_said_to_be_empty_is_saved_empty(metalib, command, saved):
    old = saved("good", "a.ris")
    command("eshelf", "create", "Ours")
    assert command("eshelf", "export", "Ours", old, "--entries", "5-9")[0] == 1
    assert old.read_text() == "good"
    assert command("eshelf", "export", "Empty", old, *ADA)[1]["exported"] == 0
    assert old.read_text() == ""


@pytest.mark.parametrize("refuses", [True, False])
@pytest.mark.parametrize("most", [10, 50])
def test_a_short_answer_is_not_taken_for_the_folders_end(metalib, shelf, refuses, most):
    metalib.refuses_past_the_end, metalib.most_in_a_reply = refuses, most
    found = shelf.records("Basket", View())
    assert ([s.entry for s in found.records], found.warnings) == (list(range(1, 64)), ())
    assert shelf.records("Basket", View(), "60-70").is_whole
    named = shelf.records("Basket", View(), "1-20")
    short = ("MetaLib sent only 10 of the 20 entries.",) if most == 10 else ()
    assert (named.warnings, named.is_whole) == (short, not short)


@pytest.mark.parametrize("count", [1, 3])
def test_a_server_that_ignores_entry_numbers_is_read_once(metalib, shelf, count):
    metalib.canned = response(TITLED * count)
    assert len(shelf.records("Basket", View()).records) == count


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("", 0),
        ("<no_folders>000000000</no_folders><session_id>S</session_id>", 0),
        (error(2114), 0),
        (error(6061), 1),
        ("<basket><name>Frogs</name></basket>", 3),
        ('<basket name="Frogs"/>', 3),
    ],
)
def test_no_folders_is_said_only_when_metalib_says_it(metalib, command, body, status):
    metalib.canned = response(body, "retrieve_eshelf_folders")
    assert command("eshelf", "folders", *ADA)[0] == status


def test_a_failure_on_one_folder_is_no_outage(metalib, shelf):
    metalib.canned, metalib.canned_status = "<html>Internal error</html>", 500
    with pytest.raises(ServerFault, match=r"failed on this folder \(HTTP 500\)"):
        shelf.records("Basket", View())
    metalib.relay.stop()
    with pytest.raises(Unreachable):
        shelf.records("Basket", View())


def test_a_failed_login_is_in_the_servers_words(metalib, shelf):
    metalib.login = lambda asked: error(2038).replace("/>", ">Licence expired</error_text>")
    with pytest.raises(Refused, match=r"opened no session\. MetaLib says: Licence expired"):
        shelf.listed()
