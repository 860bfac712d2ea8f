import json
import re
import subprocess
import sys

import pytest
import requests
from lxml import etree

from libdesk.model.catalog.records import Holding, Item, Title
from libdesk.server import documents
from libdesk.server.app import application
from libdesk.services.catalog.voysearch import VoySearch, item_format
from tests.standins import web
from tests.standins.voyager_data import add_title
from tests.support import BOUND_WITH, DATA, REPLACED, REPLACEMENT, book, program


@pytest.fixture
def ask(request):
    """Asks a server on the desk given, or on the sample."""

    def get(query, desk=None, method="GET", **options):
        desk = desk or request.getfixturevalue("shared_sample")
        with web.wsgi(application(VoySearch(desk.lookup))) as port:
            return requests.request(
                method, f"http://127.0.0.1:{port}/VoySearch/{query}", timeout=30, **options
            )

    return get


def tree(reply):
    return etree.fromstring(reply.content)


def leaves(element):
    return [(leaf.tag, (leaf.text or "").strip()) for leaf in element.iter() if not len(leaf)]


def test_get_bib_item(ask):
    (record,) = ask("GetBibItem?bibid=3941").json()["record"]
    assert record["title"] == "American legislative process: Congress and the States"
    assert (record["isxn"], record["oclcmrn"], record["pubdate"]) == ("NA", "ocm00332255", "[1968]")
    assert record["items"][0]["itemformat"] == "SPM"
    assert record["items"][1] == {
        "itemid": "NA", "itemformat": "NA", "callno": "JK1001 K44 1968 (LC)", "mfhdid": "7330",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("query", "bib"),
    [
        ("oclcmrn=ocm00332255&isxn=3327000409", "3941"),
        ("oclcmrn=ocm99999999&isxn=3327000409", "2"),
        ("oclcmrn=none&isxn=0028-0836", "9001"),
        ("bibid=2&oclcmrn=332255", "2"),
        ("isxn=nonsense", "NA"),
    ],
)
def test_the_oclc_number_is_tried_before_isbn_and_issn(ask, query, bib):
    assert ask(f"GetBibItem?{query}").json()["record"][0]["bibid"] == bib


def test_json_has_the_temporary_place_and_xml_the_permanent(ask):
    (item,) = ask("GetItem?itemid=29003").json()["items"]
    assert (item["loccode"], item["itypecode"]) == ("res", "reserve")
    for lookup in ("GetMfhdItem", "GetAllMfhdItem"):
        root = tree(ask(f"{lookup}?itemid=29003"))
        assert set(root.xpath("//item_loc_code/text() | //item_type_code/text()")) == {
            "ksl",
            "circ",
        }


def test_which_lookups_give_inactive_barcodes(ask):
    rows = ask(f"GetItem?barcode={REPLACED}").json()["items"]
    assert [(r["barcode"], r["barcodestatus"]) for r in rows] == [
        (REPLACEMENT, "Active"),
        (REPLACED, "Inactive"),
    ]
    assert REPLACED in ask("GetAllMfhdItem?bibid=6834").text
    for query in ("GetMfhdItem?itemid=10915", "GetBibItem?bibid=6834"):
        assert REPLACED not in ask(query).text and REPLACEMENT in ask(query).text


def test_a_barcode_gives_its_holding_and_an_item_id_its_item(ask):
    rows = ask("GetItem?barcode=39002003201317").json()["items"]
    assert [(r["itemid"], r["itemstatus"], r["availdate"]) for r in rows] == [
        ("7084", "Not Charged,Cataloging Review", "NA"),
        ("7083", "Charged", "05-28-20 23:59:00"),
        ("7082", "Not Charged", "NA"),
    ]
    assert len(ask("GetItem?itemid=7083").json()["items"]) == 1
    assert [r["bibid"] for r in ask(f"GetItem?barcode={BOUND_WITH}").json()["items"]] == [
        "9006",
        "9007",
        "9008",
    ]


def test_missing_levels_are_na(ask):
    assert tree(ask("GetAllMfhdItem?bibid=9015")).findtext("holding") == "NA"
    assert tree(ask("GetAllMfhdItem?mfhdid=7330")).xpath("holding[2]/item/text()") == ["NA"]
    assert tree(ask("GetAllMfhdItem?itemid=29007")).xpath("//item[1]/item_barcode/text()") == ["NA"]
    assert leaves(tree(ask("GetMfhdItem?mfhdid=7330")))[-1] == ("itemid", "NA")


@pytest.mark.parametrize("query", ["", "?bibid=77&barcode=77", "?bibid=%00%FF&mfhdid='", "?x=1"])
def test_not_found(ask, query):
    assert ask(f"GetBibItem{query}").json() == {"record": [{"bibid": "NA"}]}
    assert ask(f"GetItem{query}").json() == {"items": [{"barcode": "NA", "itemid": "NA"}]}
    assert leaves(tree(ask(f"GetBibMarc{query}"))) == [
        ("{http://www.loc.gov/MARC21/slim}collection", "")
    ]
    assert leaves(tree(ask(f"GetMfhdItem{query}"))) == [("bibid", "NA")]
    assert leaves(tree(ask(f"GetAllMfhdItem{query}"))) == [("bib_id", "NA")]


def test_post_and_other_requests(ask):
    assert (
        ask("GetItem", method="POST", data={"itemid": "2"}).content
        == ask("GetItem?itemid=2").content
    )
    assert ask("GetItem", method="DELETE").status_code == 405
    assert ask("GetPatron?barcode=1").status_code == 404


ONE, TWO = Holding("1", items=(Item("1", enumeration="v.1"),)), Holding("2", items=(Item("2"),) * 2)


@pytest.mark.parametrize(
    ("kind", "holdings", "expected"),
    [
        ("am", [ONE, ONE], "SPM"),
        ("am", [ONE, TWO], "MPM"),
        ("am", [Holding("1", summary=("v.1-2",))], "MPM"),
        ("as", [ONE], "Serial"),
        ("cm", [TWO], "Other"),
        ("ms", [ONE], "Other"),
    ],
)
def test_item_format(kind, holdings, expected):
    assert item_format(kind, Title("1", "", holdings=tuple(holdings))) == expected


def test_the_format_of_each_kind_of_record(ask, any_desk):
    for number, kind in (("2", "SPM"), ("9002", "MPM"), ("9001", "Serial"), ("9012", "Other")):
        (record,) = ask(f"GetBibItem?bibid={number}", any_desk).json()["record"]
        assert record["items"][0]["itemformat"] == kind


def test_zeros_in_front_of_an_id_do_not_count(ask, any_desk):
    for query in (
        "GetItem?itemid=7083", "GetItem?mfhdid=8034", "GetMfhdItem?itemid=7083",
        "GetAllMfhdItem?mfhdid=7330", "GetBibItem?bibid=2", "GetBibMarc?bibid=2",
    ):  # fmt: skip
        plain = ask(query, any_desk).text
        assert ask(query.replace("=", "=00"), any_desk).text == plain
        assert len(plain) > 300


@pytest.mark.parametrize("query", ["isxn=3327000409", "oclcmrn=ocn702408255", "isxn=3327000400"])
def test_get_bib_marc_takes_standard_numbers(ask, query):
    assert ask(f"GetBibMarc?{query}").text == ask("GetBibMarc?bibid=2").text
    assert "Streitkräfte" in ask(f"GetBibMarc?{query}").text


@pytest.mark.parametrize(
    ("tag", "number"), [("020", "0306406159"), ("020", "9780306406150"), ("022", "0028-0830")]
)
def test_a_number_with_a_wrong_check_digit(ask, desk, load, voyager, open_desk, tag, number):
    load([book(5, "Misprint", f"{tag}    $a{number}")])
    add_title(voyager, Title("5", ""), desk.lookup.marc("5"))
    for each in (desk, open_desk(voyager.config)):
        assert ask(f"GetBibItem?isxn={number}", each).json()["record"][0]["bibid"] == "5"


def test_each_action_note_and_link_has_its_own_element():
    holding = Holding("1", action_notes=("Rebound", "Retain"), links=("http://a", "http://b"))
    for document in (documents.mfhd_item, documents.all_mfhd_item):
        root = etree.fromstring(document(Title("1", "", holdings=(holding,))))
        assert root.xpath("//mfhd_583_field/text()") == ["Rebound", "Retain"]
        assert root.xpath("//mfhd_856_field/text()") == ["http://a", "http://b"]


def test_a_status_that_is_not_understood_is_passed_on():
    holding = Holding("1", items=(Item("1", status_text="In Quarantine"),))
    root = etree.fromstring(documents.all_mfhd_item(Title("1", "", holdings=(holding,))))
    assert root.findtext(".//item_status") == "Not Charged,In Quarantine"


def test_awkward_text_stays_well_formed(ask, desk, load):
    awkward = 'A & "B" <c> \\ \x07]]>'
    load([book(1, awkward, f"952    $a{awkward}$p1$h{awkward}")])
    assert ask("GetBibItem?bibid=1", desk).json()["record"][0]["title"] == awkward
    for query in ("GetBibMarc?bibid=1", "GetMfhdItem?barcode=1", "GetAllMfhdItem?barcode=1"):
        assert awkward.replace("\x07", "") in "".join(tree(ask(query, desk)).itertext())


def test_every_catalogue_gives_the_same_replies(ask, any_desk):
    for query in ("GetBibItem?bibid=4362", "GetBibItem?isxn=3327000409", "GetItem?mfhdid=8034",
                  f"GetMfhdItem?barcode={BOUND_WITH}", "GetAllMfhdItem?bibid=6834"):  # fmt: skip
        assert ask(query, any_desk).text == ask(query).text


def test_a_catalogue_that_is_down_gives_503(ask, voyager, open_desk):
    voyager.relay.stop()
    desk = open_desk(voyager.config)
    for lookup in ("GetBibItem", "GetItem", "GetBibMarc", "GetMfhdItem", "GetAllMfhdItem"):
        reply = ask(f"{lookup}?bibid=2&itemid=2", desk)
        assert (reply.status_code, "NA" in reply.text) == (503, False)


def test_the_command_serves_on_loopback():
    arguments = [sys.executable, "-m", "libdesk_ui", "--sample", "serve", "--port", "0"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:(\d+)/VoySearch/", server.stderr.readline())
            reply = requests.post(f"{url[0]}GetBibItem", {"bibid": "2"}, timeout=30)
            assert "Streitkräfte" in reply.text
            assert "another --host or --port" in program("serve", "--port", url[1]).stderr
        finally:
            server.terminate()


# Where each published example starts and ends, and how it contradicts its prose or another example.
EXAMPLES = {
    "GetBibItem?bibid=3941": ("This bib has two mfhd.", "2) This record has", {}),
    "GetBibItem?bibid=2": ("2) This record has", "2. Lookup Item API", {}),
    "GetItem?barcode=39002003201317": (
        "GetItem?barcode=39002003201317>",
        "2) Search by item id",
        {},
    ),
    "GetItem?itemid=10915": ("GetItem?itemid=10915>", "3) Search by item mfhd", {}),
    # With a temporary location it prints no type, though the prose falls back to the permanent one.
    "GetItem?mfhdid=8106": ("GetItem?mfhdid=8106>", "4) Inactive item", {"itypename", "itypecode"}),
    f"GetItem?barcode={REPLACED}": ("4) Inactive item", "3. Lookup Bib Marc API", {}),
    "GetMfhdItem?barcode=39002045573301": ("2). Item barcode = 39002045573301, B", "3). Item", {}),
    # Other examples have this item as Not Charged.
    "GetMfhdItem?barcode=39002008332646": (
        "3). Item barcode = 39002008332646, Bibid = 3941. Bib record has 2 m",
        "4). Item",
        {"item_status"},
    ),
    "GetAllMfhdItem?barcode=39002045573301": (
        "GetAllMfhdItem?barcode=39002045573301>",
        "3). Item",
        {},
    ),
    "GetAllMfhdItem?barcode=39002008332646": (
        "GetAllMfhdItem?barcode=39002008332646>",
        "4). Item",
        {},
    ),
}


@pytest.mark.parametrize("query", EXAMPLES)
def test_the_published_examples(ask, query):
    path = DATA.parent / "specs" / "voysearch-lookups.txt"
    if not path.exists():
        pytest.skip("the published description is not beside this checkout")
    start, end, contradicted = EXAMPLES[query]
    example = (
        path.read_text(encoding="utf-8").partition(start)[2].partition(end)[0].partition("```")[2]
    )
    reply = ask(query)
    if "Mfhd" in query:
        theirs = [(tag, text.strip()) for tag, text in re.findall(r"<(\w+)>([^<]*)</\1>", example)]
        ours = leaves(tree(reply))
    else:
        # The order of JSON keys means nothing, but the order of the rows does.
        theirs, ours = (
            sorted(re.findall(r'"(\w+)": "([^"]*)"', text), key=lambda pair: pair[0])
            for text in (example, json.dumps(reply.json(), ensure_ascii=False))
        )

    def compared(pairs):
        return [(k, k in contradicted or "operator" in k or value) for k, value in pairs]

    assert len(theirs) > 15
    assert compared(ours) == compared(theirs)
