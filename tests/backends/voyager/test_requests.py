from datetime import datetime

import pytest

from libdesk.model.circulation.requests import State
from tests.support import ADA, EMMA


@pytest.fixture
def remote(voyager, open_desk):
    return open_desk(voyager.config)


def hold(voyager, number, bib, item_ids, status=1, patron=1, **more):
    voyager.add(
        "HOLD_RECALL",
        hold_recall_id=number,
        hold_recall_type="H",
        patron_id=patron,
        bib_id=bib,
        pickup_location=2,
        **more,
    )
    for item in item_ids:
        voyager.add(
            "HOLD_RECALL_ITEMS",
            hold_recall_id=number,
            item_id=item,
            queue_position=number,
            hold_recall_status=status,
        )
        voyager.add("ITEM_STATUS", item_id=item, item_status=6 if status == 1 else 7)


def test_patrons_are_found_without_accents_or_spaces(remote):
    for typed, name in [
        ("example", "Exämple, Björn"),
        ("BJÖRN ex", "Exämple, Björn"),
        ("delafiction, c", "De la Fictión, Carmen"),
        ("oplace", "O'Placeholder, Dara"),
        ("s0001", "Sample, Ada"),
        (ADA, "Sample, Ada"),
    ]:
        assert [patron.name for patron in remote.patrons.search(typed)] == [name]
    assert remote.patrons.search("%") == remote.patrons.search("紅") == []
    assert remote.patrons.search("OLD1")[0].blocks == ("This card is not active.",)


def test_a_loan_with_no_barcode_is_listed(remote, voyager):
    voyager.add("CIRC_TRANSACTIONS", item_id=29007, patron_id=4)
    account = remote.patrons.account(remote.patrons.search("dara")[0])
    assert [(loan.title, loan.barcode) for loan in account.loans] == [
        ("The Feynman lectures on physics", "")
    ]
    assert account.patron.notes == ("Prefers large print.",)


def test_the_pull_list_and_the_hold_shelf(remote, voyager, command):
    voyager.add("CALL_SLIP", call_slip_id=1, bib_id=100001, item_id=300001, patron_id=1, status=2)
    voyager.add("CALL_SLIP", call_slip_id=2, bib_id=100003, item_id=300003, patron_id=1, status=7)
    # A filled call slip, and the hold that it has become.
    voyager.add("CALL_SLIP", call_slip_id=3, bib_id=100004, item_id=300004, patron_id=1, status=4)
    hold(voyager, 1, 100004, [300004], status=2, call_slip_id=3)
    hold(voyager, 2, 100005, [300005], status=2, expire_date=datetime(2001, 1, 1))
    hold(voyager, 3, 100002, [300002])
    hold(voyager, 4, 100002, [300002], patron=2)
    hold(voyager, 5, 9002, [29001, 29003, 29004])
    hold(voyager, 6, 100006, [300006], holding_db_id=9)

    assert [(r.id, r.item_id) for r in remote.pulling.pull_list()] == [
        ("H5", "29003"),
        ("H3", "300002"),
        ("C1", "300001"),
    ]
    assert [(r.id, r.state) for r in remote.pulling.hold_shelf()] == [
        ("H2", State.EXPIRED),
        ("H1", State.READY),
    ]
    titles = [request.title for request in remote.patrons.requests(remote.patrons.search(ADA)[0])]
    assert titles.count("Jane Eyre") == titles.count("The art of computer programming") == 1
    assert "Middlemarch" not in titles and "An item from another library" in titles
    assert "Voyager's own client" in command("pull-list")[2]
    assert command("advance", "C1")[0] == 1

    voyager.statements.clear()
    said = remote.scanning.answer(remote.scanning.arrived([EMMA])[0]).scan.verdict
    assert said.headline == "Someone is waiting: SAMP 0018"
    assert len(voyager.statements) == 5


def test_books_are_found_without_grants_on_patrons(remote, voyager):
    hold(voyager, 1, 100002, [300002])
    voyager.run("DROP TABLE PATRON")
    assert (
        remote.scanning.answer(remote.scanning.arrived([EMMA])[0]).scan.verdict.word
        == "Hold requested"
    )


def test_call_slips_in_error_or_passed_on_are_shown_but_not_pulled(remote, voyager):
    for status in (1, 8, 9):
        slip = {"call_slip_id": status, "bib_id": 100001, "patron_id": 1, "status": status}
        voyager.add("CALL_SLIP", **slip, item_enum="v.3", item_year="1956")
    assert [(r.id, r.volume) for r in remote.pulling.pull_list()] == [("C1", "v.3 1956")]
    assert {r.id: r.detail for r in remote.patrons.requests(remote.patrons.search(ADA)[0])} == {
        "C1": "",
        "C8": "Voyager reports an error",
        "C9": "passed on to another library",
    }


def test_demerits_are_not_fines(remote, voyager):
    for kind, cents in ((1, 250), (9, 300), (10, 400)):
        voyager.add("FINE_FEE", patron_id=4, fine_fee_type=kind, fine_fee_balance=cents)
    fees = remote.patrons.account(remote.patrons.search("dara")[0]).fees
    assert [f"{fee.amount:.2f}" for fee in fees] == ["2.50"]


@pytest.mark.parametrize(
    ("name", "normal", "typed"),
    [
        ("Weiß", "WEIß", ["Weiß", "weiss"]),
        ("Weiß", "WEISS", ["Weiß", "WEISS"]),
        ("Kjær", "KJæR", ["Kjær", "kjaer", "KJÆR"]),
        ("Kjær", "KJAER", ["Kjær"]),
        ("Þórsson", "ÞÓRSSON", ["Þórsson", "thorsson"]),
        ("Þórsson", "THORSSON", ["Þórsson"]),
        ("Guðrún", "GUÐRÚN", ["Guðrún", "gudrun"]),
        ("Štastný", "STASTNY", ["Šťastný"]),
        ("’t Hooft", "’T HOOFT", ["'t Hooft", "thooft"]),
        ("Li", "LI", ["Li", "li test", "Testa Li"]),
    ],
)
def test_a_patron_is_found_by_their_own_name(remote, voyager, name, normal, typed):
    names = {"last_name": name, "normal_last_name": normal}
    voyager.add("PATRON", patron_id=70, **names, first_name="Testa", normal_first_name="TESTA")
    voyager.add("PATRON", patron_id=71, **names)
    assert {p.id for p in remote.patrons.search(typed[0])} == {"70", "71"}
    for text in typed:
        assert "70" in [patron.id for patron in remote.patrons.search(text)]


def test_an_institution_id_is_found_with_its_punctuation(remote, voyager):
    voyager.add("PATRON", patron_id=70, institution_id="ab-12", normal_institution_id="AB12")
    assert [patron.id for patron in remote.patrons.search("Ab-12")] == ["70"]


def test_a_scan_and_a_patron_search_read_no_whole_table(remote, voyager):
    """SQLite is no Oracle, but it too cannot use an index on a column inside a function."""
    hold(voyager, 1, 100002, [300002])
    located = remote.lookup.item(EMMA)
    (patron,) = remote.patrons.search(ADA)

    def aliases_scanned(question, argument):
        voyager.plans = []
        assert question(argument) and voyager.plans
        return {step.split()[1] for step in voyager.plans if step.startswith("SCAN")}

    assert aliases_scanned(remote.pulling.next_for, located).isdisjoint({"h", "hi", "c"})
    assert aliases_scanned(remote.patrons.requests, patron).isdisjoint({"h", "hi", "c"})
    for typed in ("sample", "s0001"):
        assert "n" not in aliases_scanned(remote.patrons.search, typed)
