from decimal import Decimal

import pytest

from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.reasons import (
    Code,
    Reason,
    RulesRefused,
    in_words,
    insurmountable,
    whose,
)
from tests.model.circulation.builder import NOW, day, overridable

HARD, SOFT = Reason(Code.NO_LOAN), overridable(Code.WITHDRAWN)


@pytest.mark.parametrize("code", Code)
def test_every_code_is_a_sentence_with_or_without_details(code):
    for reason in (
        Reason(code),
        Reason(code, when=NOW, count=3, amount=Decimal(1), borrower="Secret"),
    ):
        assert str(reason).endswith(".")
        assert " " in str(reason)
        assert "Secret" not in str(reason)
        assert "None" not in str(reason)[1:]


@pytest.mark.parametrize(
    ("reason", "detail"),
    [
        (Reason(Code.CARD_EXPIRED, when=day(0)), "14 Sep 2027"),
        (Reason(Code.BOOKED, when=NOW), "14 Sep 2027, 10:00"),
        (Reason(Code.QUEUE_POSITION, count=3), " 3 "),
        (Reason(Code.FINED, amount=Decimal("1.5")), " 1.50 "),
        (Reason(Code.MORE_THAN_OWED), " 0.00 "),
        (Reason(Code.LOAN_LIMIT, count=3), " 3 loans"),
        (Reason(Code.HAS_ITEMS_SET_ASIDE, count=3), " 3 items"),
        (Reason(Code.RENEWAL_LIMIT, count=3), " 3 renewals"),
        (Reason(Code.LATE, count=3), " 3 days"),
        (Reason(Code.LATE_BY_MINUTES, count=119), " 119 minutes"),
        (Reason(Code.LATE_BY_MINUTES, count=120), " 2 hours"),
        (
            Reason(
                Code.STATUS_CLEARED,
                statuses=(Status.MISSING, Status.LOST_SYSTEM_APPLIED, Status.LOST_LIBRARY_APPLIED),
            ),
            "“Missing, Lost”",
        ),
    ],
)
def test_a_reason_shows_its_details(reason, detail):
    assert detail in str(reason)


@pytest.mark.parametrize(
    ("typed", "shown"), [("{no}", "{no}."), ("No.", "No."), ("No!", "No!"), ("No?", "No?")]
)
def test_a_block_is_shown_as_staff_typed_it(typed, shown):
    assert str(Reason(Code.PATRON_BLOCKED, text=typed)) == f"Blocked: {shown}"


def test_a_block_that_was_stored_without_its_words_leaves_no_gap_for_them():
    assert ":" not in str(Reason(Code.PATRON_BLOCKED))


def test_a_limit_of_no_renewals_is_not_counted():
    assert "0" not in str(Reason(Code.RENEWAL_LIMIT))
    assert "1 renewal," in str(Reason(Code.RENEWAL_LIMIT, count=1))


def test_an_expiry_with_no_date_leaves_no_gap_for_one():
    assert " ." not in str(Reason(Code.CARD_EXPIRED))


@pytest.mark.parametrize(
    ("reasons", "plainly", "by_override"),
    [([], False, False), ([SOFT], True, False), ([SOFT, HARD], True, True)],
)
def test_an_override_must_clear_every_reason(reasons, plainly, by_override):
    assert insurmountable(reasons, override=False) is plainly
    assert insurmountable(reasons, override=True) is by_override
    assert RulesRefused(reasons).may_override is (bool(reasons) and not by_override)


def test_a_refusal_carries_every_reason():
    error = RulesRefused([SOFT, HARD])
    assert error.reasons == (SOFT, HARD)
    assert str(error) == in_words([SOFT, HARD]) == f"{SOFT} {HARD}"


def test_each_borrower_is_named_once():
    reasons = [Reason(Code.LOAN_SHORTENED, borrower=name) for name in ("Ann", "", "Cy", "Ann")]
    assert whose(reasons).endswith(" Ann; Cy.")
    assert whose([HARD]) == ""


def test_so_is_each_requester_after_them():
    reasons = [
        Reason(Code.SET_ASIDE_FOR_ANOTHER, requester=name) for name in ("Bob", "", "Dee", "Bob")
    ]
    lent = Reason(Code.LENT_TO_ANOTHER, borrower="Ann")
    assert whose(reasons).endswith(" Bob; Dee.")
    assert whose([*reasons, lent]) == f"{whose([lent])} {whose(reasons)}"
