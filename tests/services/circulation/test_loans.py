import random
from collections import Counter
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import combinations, pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from libdesk.desk import Clock
from libdesk.model.catalog.records import By, ItemType
from libdesk.model.catalog.shelf_order import in_order
from libdesk.model.circulation.policy import Policy, Rule
from libdesk.model.circulation.requests import Kind
from libdesk.model.errors import Refused
from libdesk.model.runs import Program
from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection
from libdesk.services.scanning.answer import Meant
from tests.support import ADA, BJORN, CARMEN, EMMA, LAPSED, ON_LOAN, ON_SHELF, UNKNOWN

NEW_YORK = ZoneInfo("America/New_York")


def policy(*rules, closed=()):
    return Policy(rules=rules, closed=frozenset(closed), zone=NEW_YORK)


@pytest.fixture
def do(command):
    return lambda *arguments: command(*arguments)[1]["results"][0]


def test_due_dates_across_daylight_saving_and_closed_days():
    evening = datetime(2027, 3, 7, 3, 30, tzinfo=UTC)  # Still Saturday the 6th in New York.
    assert policy().due(evening, 14).isoformat() == "2027-03-20T23:59:00-04:00"
    assert policy(closed=["saturday", "sunday", "2027-03-22"]).due(evening, 14).date() == date(
        2027, 3, 23
    )
    night = datetime(2027, 3, 14, 1, 0, tzinfo=NEW_YORK)
    assert policy().due(night, 0, hours=2).isoformat() == "2027-03-14T04:00:00-04:00"
    assert (
        policy(closed=["sunday"]).due(night, 0, hours=2).isoformat() == "2027-03-15T23:59:00-04:00"
    )


def test_the_closest_rule_wins():
    rules = policy(
        Rule(group="Faculty", days=90), Rule("dvd", days=3, renewals=0), Rule("DVD", "faculty", 7)
    )
    dvd = ItemType("av", "DVD")
    cases = (
        (None, ""),
        (None, "Faculty"),
        (dvd, ""),
        (dvd, "Faculty"),
        (ItemType("noncirc"), "Faculty"),
    )
    assert [rules.terms(*case).days for case in cases] == [21, 90, 3, 7, 0]


def test_rules_come_from_the_settings(home, command):
    (home / "config.toml").write_text(
        '[loans]\nclosed = [2001-01-01, "Sunday"]\n[[loans.rules]]\ngroup = "Faculty"\ndays = 700'
    )
    due = command("--sample", "checkout", "--patron", ADA, EMMA)[1]["results"][0]["due"]
    assert (date.fromisoformat(due[:10]) - date.today()).days in (700, 701)
    (home / "config.toml").write_text("[[loans.rules]]\nday = 1")
    assert "Did you mean “days”" in command("history")[1]["error"]


def test_a_loan_from_start_to_end(do, command, sample, open_desk):
    lent = do("checkout", "--patron", ADA, EMMA)
    assert (lent["outcome"], lent["due"][:10]) == ("lent", str(date.today() + timedelta(21)))
    assert do("checkout", "--patron", ADA, EMMA)["due"] == lent["due"]
    assert do("checkout", "--patron", BJORN, EMMA)["reasons"] == ["lent_to_another"]
    assert command("lookup", EMMA)[1]["verdict"] == "On loan"
    assert [do("renew", "--patron", ADA, "--all")["outcome"] for _ in range(3)] == [
        "renewed",
        "renewed",
        "refused",
    ]
    assert "after that return date" in do("checkin", EMMA, "--date", "2001-01-01")["message"]
    assert [do("checkin", EMMA)["route"] for _ in range(2)] == ["shelve"] * 2

    assert "the return of “Emma”" in command("undo")[1]["message"]
    assert len(command("account", "--patron", ADA)[1]["loans"]) == 1
    assert command("undo")[0] == 1
    do("checkin", EMMA)
    open_desk(sample=True, program=Program.COMMAND).circulating.forget_last_action()
    with sample.library.reading() as db:
        assert not db.execute("SELECT id FROM loans UNION SELECT 1 FROM undo").fetchall()
    assert command("account", "--patron", ADA)[1]["loans"] == []
    assert {scan.borrower for scan in sample.scanning.history()} == {None}


def test_an_override_returns_anothers_loan_and_lends_it_in_one_step(do, command):
    do("checkout", "--patron", ADA, EMMA)
    assert do("checkout", "--patron", BJORN, EMMA, "--override")["reasons"] == ["returned_first"]
    events = command("activity", "--item", EMMA)[1]["events"]
    assert [event["kind"] for event in events] == ["lent", "returned", "lent"]
    assert [loan["card"] for loan in command("loans", "--item", EMMA)[1]["loans"]] == [BJORN]
    command("undo")
    assert [loan["card"] for loan in command("loans", "--item", EMMA)[1]["loans"]] == [ADA]


def test_an_unknown_barcode_does_not_stop_the_rest(command):
    results = command("checkout", "--patron", ADA, "0418", EMMA)[1]["results"]
    assert [result["outcome"] for result in results] == ["not_found", "lent"]


def test_renewing_all_is_undone_as_one(command):
    def dues():
        return [loan["due"] for loan in command("account", "--patron", ADA)[1]["loans"]]

    command("checkout", "--patron", ADA, EMMA, ON_SHELF)
    before = dues()
    command("renew", "--patron", ADA, "--all")
    assert not set(dues()) & set(before)
    command("undo")
    assert dues() == before and len(before) == 2


def test_a_recall_that_still_waits_shortens_the_next_loan(do, command):
    do("checkout", "--patron", ADA, EMMA)
    for card in (BJORN, CARMEN):
        command("request", "recall", "--patron", card, "--item", EMMA)
    do("checkin", EMMA)
    assert do("checkout", "--patron", BJORN, EMMA)["due"][:10] == str(date.today() + timedelta(7))


@pytest.mark.parametrize(
    ("days_off", "lent", "renewed"), [(2, "refused", None), (30, "lent", "refused")]
)
def test_a_loan_does_not_run_into_a_booking(do, command, days_off, lent, renewed):
    when = date.today() + timedelta(days_off)
    times = ("--start", f"{when}T10:00", "--end", f"{when}T12:00")
    assert command("request", "shortloan", "--patron", BJORN, "--item", EMMA, *times)[0] == 0
    last = do("checkout", "--patron", ADA, EMMA)
    assert last["outcome"] == lent
    if renewed:
        last = do("renew", "--patron", ADA, "--all")
        assert last["outcome"] == renewed
    assert "has booked it" in last["message"]


def test_refusals_and_overrides(do):
    for card, barcode, words in [
        (LAPSED, EMMA, "expired"),
        (ADA, "39999000090090", "not for loan"),
    ]:
        assert words in do("checkout", "--patron", card, barcode)["message"]
        assert do("checkout", "--patron", card, barcode, "--override")["outcome"] == "lent"
    assert "No patron" in do("checkout", "--patron", "1", ON_SHELF)["message"]
    assert do("checkout", "--patron", ADA, UNKNOWN)["outcome"] == "not_found"
    assert do("checkout", "--patron", ADA, "39999000090058")["outcome"] == "refused"


def test_a_return_traps_the_first_hold_and_keeps_it_for_its_patron(do, command):
    do("checkout", "--patron", ADA, EMMA)
    assert (
        "now due"
        in command("request", "recall", "--patron", BJORN, "--bib", "100002")[1]["message"]
    )
    command("request", "hold", "--patron", CARMEN, "--item", EMMA, "--pickup", "med")
    assert command("account", "--patron", ADA)[1]["loans"][0]["due"][:10] == str(
        date.today() + timedelta(7)
    )
    assert "waiting" in do("renew", "--patron", ADA, EMMA)["message"]
    assert [do("checkin", EMMA)["route"] for _ in range(2)] == ["hold"] * 2
    assert "another patron" in do("checkout", "--patron", CARMEN, EMMA)["message"]
    do("checkout", "--patron", ADA, EMMA, "--override")
    assert "EXÄM" in do("checkin", EMMA)["message"]
    assert do("checkout", "--patron", BJORN, EMMA)["outcome"] == "lent"
    assert do("checkin", EMMA)["route"] == "transit"


def test_a_return_shows_notes_and_clears_what_it_disproves(do, command):
    assert "marked “Lost”" in do("checkin", "39999000090132")["message"]
    assert "Spine is loose" in do("checkin", "39999000090199")["message"]
    do("checkin", ON_LOAN)
    assert [command("lookup", code)[1]["verdict"] for code in (ON_LOAN, "39999000090132")] == [
        "On the shelf"
    ] * 2
    assert "no. 2" in [do("use", EMMA) for _ in range(2)][1]["message"]


def test_overdue_and_the_book_drop(do, command, monkeypatch):
    do("checkout", "--patron", ADA, EMMA, ON_SHELF)
    assert command("overdue")[1]["loans"] == []
    monkeypatch.setattr(Clock, "read", lambda self: datetime.now() + timedelta(24))
    assert [loan["patron"] for loan in command("overdue")[1]["loans"]] == ["Sample, Ada"] * 2
    assert command("lookup", EMMA)[1]["verdict"] == "Overdue"
    assert "3 days late" in do("checkin", EMMA)["message"]
    assert "late" not in do("checkin", ON_SHELF, "--date", date.today() + timedelta(20))["message"]


def test_loans_that_a_crash_left_unanswered_go_to_the_right_patron(sample, open_desk):
    scans = sample.scanning.store(
        sample.scanning.arrived([ADA, EMMA, ON_SHELF], Mode.CHECK_OUT, BJORN)
    )
    sample.scanning.answer(scans[0])
    sample.close()
    later = open_desk(sample=True)
    for scan in later.leftovers.scans():
        later.scanning.answer(scan)
    assert len(later.patrons.account(later.patrons.search(ADA)[0]).loans) == 2


@pytest.mark.parametrize("seed", range(4))
def test_random_days_at_the_desk(sample, monkeypatch, seed):
    rng, days = random.Random(seed), [0]
    monkeypatch.setattr(Clock, "read", lambda self: datetime.now() + timedelta(sum(days)))
    books = [EMMA, "39999000109114", "39999000109122", "39999000109148"]
    patrons = [sample.patrons.search(card)[0] for card in (ADA, BJORN, CARMEN)]
    holders, happened = {}, Counter()

    def table(name):
        with sample.library.reading() as db:
            return [dict(row) for row in db.execute(f"SELECT * FROM {name} ORDER BY id")]

    for _ in range(200):
        barcode, patron = rng.choice(books), rng.choice(patrons)
        action = rng.choice(
            ["out", "out", "in", "in", "ask", "ask", "cancel", "renew", "fill", "wait"]
        )
        before = (table("loans"), table("requests"), dict(holders))
        match = sample.lookup.find(barcode)
        first_waiting = sample.pulling.next_for(match.located_items[0])
        with suppress(Refused):
            if action in ("out", "in", "fill"):
                mode = {"out": Mode.CHECK_OUT, "in": Mode.CHECK_IN, "fill": Mode.FILL}[action]
                meant = rng.choice([Meant.ITEM, Meant.OVERRIDE])
                answer = sample.scanning.answer(
                    sample.scanning.arrived([barcode], mode, patron.barcode)[0], meant
                )
                happened[action, answer.scan.outcome] += 1
                if action == "out" and answer.scan.outcome == "done":
                    assert meant is Meant.OVERRIDE or holders.get(barcode, patron.id) == patron.id
                    holders[barcode] = patron.id
                    is_kept = first_waiting and first_waiting.state in ("ready", "transit")
                    assert (
                        meant is Meant.OVERRIDE
                        or not is_kept
                        or first_waiting.patron.id == patron.id
                    )
                elif action == "in":
                    holders.pop(barcode, None)
                    if first_waiting and first_waiting.state == "open":
                        assert answer.match.request.id == first_waiting.id
            elif action == "ask":
                wanted = rng.choice([Selection.of(match), Selection(match.titles[0])])
                order = sample.requesting.draft(
                    rng.choice([Kind.HOLD, Kind.RECALL, Kind.HOLD]),
                    patron,
                    wanted,
                    sample.requesting.offer(patron, wanted),
                )
                happened[action, sample.requesting.accept(order).state] += 1
            elif action == "cancel" and (own := sample.patrons.requests(patron)):
                sample.requesting.cancel(rng.choice(own))
            elif action == "renew":
                sample.patrons.renew(patron, sample.patrons.account(patron).loans)
            elif action == "wait":
                days.append(4)
        if (
            action in ("out", "in")
            and before[:2] != (table("loans"), table("requests"))
            and rng.random() < 0.2
        ):
            sample.circulating.undo()
            assert (table("loans"), table("requests")) == before[:2]
            holders = before[2]

        loans, requests = table("loans"), table("requests")
        assert sorted(str(loan["patron_id"]) for loan in loans) == sorted(holders.values())
        claimed = [loan["item_id"] for loan in loans] + [
            r["item_id"] for r in requests if r["pulled"]
        ]
        assert None not in claimed and len(claimed) == len(set(claimed))
        assert all(bool(r["pulled"]) == (r["state"] != "open") for r in requests)
    assert (
        min(happened[key] for key in (("out", "done"), ("out", "refused"), ("ask", "placed"))) > 3
    )


@given(st.lists(st.sampled_from("abcde"), max_size=8))
def test_no_more_books_could_stay_where_they_are(entries):
    staying = in_order([(entry,) for entry in entries])
    assert staying == sorted(staying) and all(
        entries[a] <= entries[b] for a, b in pairwise(staying)
    )
    assert not any(list(more) == sorted(more) for more in combinations(entries, len(staying) + 1))


def test_reading_a_shelf(any_desk, saved, command, tmp_path):
    def code(number):
        return next(
            any_desk.lookup.find(str(100_000 + number), By.BIB).titles[0].located_items()
        ).item.barcode

    # Austen's Emma, Persuasion and Pride; the Brontës, with Jane Eyre absent; Dickens; Eliot.
    emma, persuasion, pride, jane, heights, bleak, great, eliot = map(
        code, (2, 3, 1, 4, 5, 8, 7, 6)
    )
    shelf = [emma, eliot, persuasion, pride, ON_LOAN, heights, UNKNOWN, bleak, bleak, great]
    arguments = ["--sample"] if any_desk.is_sample else []
    _, report, warning = command(
        *arguments, "inventory", saved("\n".join(shelf)), "--export", tmp_path / "r.csv"
    )
    assert (report["misplaced"], report["unknown"]) == ([eliot], [UNKNOWN])
    assert report["wrong_location"] == report["wrong_status"] == [ON_LOAN]
    assert "after PR4560" in report["findings"][0]["message"]
    if any_desk.catalog.can.filters:
        assert report["missing"] == [jane]
    else:
        assert "cannot list a range" in warning
    assert eliot in (tmp_path / "r.csv").read_text(encoding="utf-8")
