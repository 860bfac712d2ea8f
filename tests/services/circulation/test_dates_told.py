"""The due date that staff are told is the loan's, also when a recall has run out unnoticed."""

from dataclasses import replace
from datetime import date

import pytest

from libdesk.model.circulation.requests import Kind
from libdesk.model.scans import Mode
from libdesk.services.circulation.requests import Selection
from tests.support import answered


@pytest.fixture
def recalled(desk, load, set_clock):
    """A loan until 22 March, cut to the 8th by a recall that has since run out."""
    set_clock("2027-03-01T10:00")
    load("barcode,title\nB1,Tides\n", "barcode,last name\nP1,Arden\nP2,Dunn\n")
    answered(desk, Mode.CHECK_OUT, "P1", "B1")
    (patron,), wanted = desk.patrons.with_card("P2"), Selection.of(desk.lookup.find("B1"))
    offer = desk.requesting.offer(patron, wanted)
    recall = desk.requesting.draft(Kind.RECALL, patron, wanted, offer)
    desk.requesting.accept(replace(recall, needed_by=date(2027, 3, 3)))
    set_clock("2027-03-05T10:00")
    assert due(desk) == date(2027, 3, 8)
    return wanted.item.id


def due(desk):
    ((_, loan),) = desk.loan_changes.loans()
    return loan.due.date()


def test_a_second_scan_tells_the_date_that_is_given_back(desk, recalled):
    _, again = answered(desk, Mode.CHECK_OUT, "P1", "B1")
    assert again.result.due.date() == due(desk) == date(2027, 3, 22)


def test_a_date_that_staff_give_stays_though_the_loan_had_it_already(desk, recalled):
    (change,) = desk.loan_changes.set_due([recalled], date(2027, 3, 8))
    assert change.due.date() == due(desk) == date(2027, 3, 8)
