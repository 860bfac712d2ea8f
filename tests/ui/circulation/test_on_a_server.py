"""Fees, renewals and names at a desk whose loans a server keeps."""

from decimal import Decimal

import pytest
from PySide6.QtWidgets import QPushButton

from libdesk.model.scans import Mode
from libdesk_ui.circulation.fee_dialogs import SettleDialog
from libdesk_ui.circulation.loan_dialogs import BarcodeDialog
from tests.standins.sip2_systems import ADA, Evergreen, Koha


@pytest.fixture
def at_the_desk(open_desk, open_window, settle, scan):
    def start(*barcodes):
        window = settle(open_window(open_desk()))
        window.set_mode(Mode.CHECK_OUT)
        return scan(window, *barcodes)

    return start


def agree(window):
    (yes,) = (x for x in window.notice.findChildren(QPushButton) if "a&gree" in x.text())
    yes.click()


def test_a_fee_is_asked_about_for_a_loan_and_for_its_renewal(sip2_system, at_the_desk, settle):
    koha = sip2_system(Koha)
    koha.books["31001"].fee = "1.50"
    window = at_the_desk(ADA, "31001")
    assert "1.50 USD" in window.header.banner.verdict.advice and not koha.readers[ADA].owes
    agree(window)
    assert settle(window).header.banner.verdict.word == "Due 4 Jan 2027"
    window.scan_page.account.loans.renew_all.click()
    assert settle(window).header.banner.verdict.word == "1 not renewed"
    agree(window)
    assert settle(window).header.banner.verdict.word == "1 loan renewed"
    assert koha.readers[ADA].owes == 3


@pytest.mark.parametrize("takes_payments", [True, False])
def test_only_paying_is_offered_and_only_where_it_is_taken(
    sip2_system, at_the_desk, settle, takes_payments
):
    koha = sip2_system(Koha)
    koha.readers[ADA].owes = Decimal("4.00")
    koha.supported = koha.supported if takes_payments else "YYYYYYYYYNYNYYYY"
    window = at_the_desk(ADA)
    fees = window.scan_page.account.fees
    assert (fees.pay.isHidden(), fees.waive.isHidden()) == (not takes_payments, True)
    if takes_payments:
        fees.pay.click()
        window.findChild(SettleDialog).confirm.click()
        assert settle(window).header.banner.verdict.word == "Paid 4.00"
        assert koha.readers[ADA].owes == 0


def test_a_loan_listed_by_title_is_renewed_by_its_barcode(sip2_system, at_the_desk, settle):
    evergreen = sip2_system(Evergreen)
    evergreen.lend(ADA, "31001", "31002")
    window = at_the_desk(ADA)
    loans = window.scan_page.account.loans
    loans.table.selectRow(1)
    loans.renew.click()
    dialog = window.findChild(BarcodeDialog)
    dialog.barcode.setText("31002")
    dialog.confirm.click()
    assert settle(window).header.banner.verdict.word == "1 loan renewed"
    loans.renew_all.click()
    assert settle(window).header.banner.verdict.word == "2 loans renewed"
    assert [len(evergreen.sent(code)) for code in ("29", "65")] == [1, 1]


def test_a_payment_in_doubt_cannot_be_sent_again_by_a_click(sip2_system, at_the_desk, settle):
    koha = sip2_system(Koha)
    koha.readers[ADA].owes, koha.fails_on = Decimal("4.00"), {("37", ADA)}
    window = at_the_desk(ADA)
    window.scan_page.account.fees.pay.click()
    window.findChild(SettleDialog).confirm.click()
    assert settle(window).header.banner.verdict.word == "Not known"
    assert not any(each.isVisible() for each in window.findChildren(SettleDialog))
