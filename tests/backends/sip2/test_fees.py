from decimal import Decimal

import pytest

from libdesk.backends.sip2 import replies
from tests.standins.sip2_systems import ADA, Koha


@pytest.fixture
def koha(sip2_system):
    server = sip2_system(Koha)
    server.books["31001"].fee, server.readers[ADA].owes = "1.50", Decimal("4.00")
    return server


@pytest.mark.parametrize("verb", ["checkout", "renew"])
def test_a_fee_is_charged_only_once_it_is_accepted(koha, command, verb):
    koha.lend(ADA if verb == "renew" else "", "31001")
    status, reply, warning = command(verb, "--patron", ADA, "31001")
    (result,) = reply["results"]
    assert (status, result["reasons"], koha.readers[ADA].owes) == (1, ["fee_to_accept"], 4)
    assert "1.50 USD" in result["message"] and "--accept-fee" in warning
    status, reply, _ = command(verb, "--patron", ADA, "31001", "--accept-fee")
    assert (status, reply["results"][0]["reasons"]) == (0, ["fee_charged"])
    assert koha.readers[ADA].owes == Decimal("5.50")


def test_an_override_accepts_no_fee(koha, command):
    assert command("checkout", "--patron", ADA, "31001", "--override")[0] == 1
    assert not koha.books["31001"].borrower


def test_a_fee_on_an_offline_loan_waits_for_staff(koha, command):
    koha.relay.stop()
    command("checkout", "--patron", ADA, "31001")
    koha.relay.start()
    (entry,) = command("outbox")[1]["outbox"]
    assert "1.50 USD" in entry["message"] and koha.readers[ADA].owes == 4
    command("outbox", "--send-again", entry["id"])
    (entry,) = command("outbox")[1]["outbox"]
    assert entry["outcome"] == "flagged" and "A fee of 1.50 USD was charged" in entry["message"]


def test_paying(koha, command):
    status, reply, _ = command("pay", "--patron", ADA, "1.25")
    assert (status, reply["balance"], koha.readers[ADA].owes) == (0, "2.75", Decimal("2.75"))
    for refused in (("pay", "2.76"), ("pay", "0"), ("waive", "1")):
        assert command(refused[0], "--patron", ADA, refused[1])[0] == 1
    assert [each.fixed[18:] for each in koha.sent("37")] == ["0100USD"]


def test_a_payment_whose_answer_is_lost_is_read_back_and_not_repeated(koha, command):
    koha.loses_reply_to = {"37"}
    assert command("pay", "--patron", ADA, "1")[1]["balance"] == "3.00"
    koha.fails_on = {("37", ADA)}
    status, _, warning = command("pay", "--patron", ADA, "1")
    assert (status, len(koha.sent("37"))) == (3, 2) and "3.00 was owed" in warning


def test_a_server_that_takes_no_payments_is_sent_none(koha, command):
    koha.supported = "YYYYYYYYYNYNYYYY"
    status, _, warning = command("pay", "--patron", ADA, "1")
    assert (status, koha.sent("37")) == (1, []) and "takes no payments" in warning


def test_a_balance_that_cannot_be_read_is_not_nothing(koha, command):
    koha.readers[ADA].owes = "£4"
    assert "they owe “£4”" in command("account", "--patron", ADA)[2]
    assert (command("pay", "--patron", ADA, "1")[0], koha.sent("37")) == (1, [])


@pytest.mark.parametrize(
    ("text", "amount"),
    [("12.5", "12.50"), ("1,50", "1.50"), ("-2", "-2.00"), (".5", "0.50"), ("2.500000", "2.50")],
)
def test_amounts(text, amount):
    assert replies.amount(text) == Decimal(amount)


@pytest.mark.parametrize("text", ["", "NaN", "1e9", "1,500", "1.500", "-"])
def test_what_is_no_plain_amount(text):
    assert replies.amount(text) is None


def test_a_reply_that_does_not_know_the_patron_confirms_no_payment(koha, command):
    def hang_up(asked):
        del koha.readers[ADA]
        koha.loses_reply_to = {"37"}

    koha._37 = hang_up
    assert command("pay", "--patron", ADA, "4")[0] == 3
