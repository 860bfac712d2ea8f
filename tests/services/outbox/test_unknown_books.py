"""A request for a book that cannot be looked up waits under its barcode."""

import pytest

from tests.services.outbox.support import outbox
from tests.standins.sip2 import CARD
from tests.support import ADA, EMMA, ON_LOAN, UNKNOWN

ADA_ASKS = ("--patron", ADA, "--last-name", "Sample")
one_catalogue = pytest.mark.parametrize("catalogue_server", ["voysearch"], indirect=True)


@pytest.fixture
def catalogue(catalogue_server):
    """Its relay, stopped."""
    relay = getattr(catalogue_server, "relay", catalogue_server)
    relay.stop()
    return relay


def ask(command, kind, barcode, *more):
    return command("request", kind, "--item", barcode, *ADA_ASKS, *more)


def test_it_is_queued_once_and_looked_up_when_it_is_sent(vxws, catalogue, command):
    for place in ("2", "8"):
        status, reply, _ = ask(command, "callslip", f"A{EMMA}B", "--pickup", place)
        assert (status, reply["outcome"]) == (3, "queued")
    assert (outbox(command), vxws.placed) == ([("queued", False)], [])
    catalogue.start()
    (sent,) = command("outbox")[1]["outbox"]
    assert (sent["outcome"], sent["title"]) == ("placed", "Emma")
    (placed,) = vxws.placed
    wanted = {"bibId": "100002", "mfhdId": "200002", "itemId": "300002", "PICK": "8"}
    assert placed.items() >= wanted.items()
    assert "Already placed" in ask(command, "callslip", EMMA)[1]["message"]


@one_catalogue
def test_what_cannot_be_found_goes_to_staff_and_the_rest_go_on(vxws, catalogue, command):
    for barcode in (UNKNOWN, ON_LOAN):
        ask(command, "hold", barcode)
    catalogue.start()
    lost, found = command("outbox")[1]["outbox"]
    assert (lost["needs_staff"], found["outcome"]) == (True, "placed")
    assert UNKNOWN in lost["title"] and "No item has this barcode" in lost["message"]
    assert outbox(command, "--send-again", "1") == [("queued", True)]
    assert (outbox(command, "--remove", "1"), len(vxws.placed)) == ([], 1)


@one_catalogue
def test_a_kind_that_turns_out_not_to_suit_is_sent_only_if_staff_say_so(vxws, catalogue, command):
    ask(command, "recall", EMMA)
    catalogue.start()
    assert (outbox(command), vxws.placed) == ([("queued", True)], [])
    assert (outbox(command, "--send-again", "1"), len(vxws.placed)) == ([("placed", False)], 1)


@one_catalogue
def test_it_holds_up_no_request_whose_book_is_known(vxws, catalogue, command):
    ask(command, "hold", EMMA)
    vxws.relay.stop()
    ask(command, "hold", UNKNOWN)
    catalogue.start()
    ask(command, "hold", ON_LOAN)
    catalogue.stop()
    vxws.relay.start()
    assert [state for state, _ in outbox(command)] == ["placed", "queued", "placed"]


@one_catalogue
@pytest.mark.parametrize("is_server_away", [False, True])
def test_asking_again_once_the_book_is_known_places_one(vxws, catalogue, command, is_server_away):
    ask(command, "hold", ON_LOAN)
    catalogue.start()
    if is_server_away:
        vxws.relay.stop()
    ask(command, "hold", ON_LOAN, "--pickup", "8")
    if is_server_away:
        vxws.relay.start()
    outbox(command)
    assert ([each["PICK"] for each in vxws.placed], outbox(command)) == (["8"], [])


@one_catalogue
def test_a_lost_answer_is_settled_by_the_item_that_was_found(vxws, catalogue, command):
    ask(command, "hold", ON_LOAN)
    catalogue.start()
    vxws.cut = "after"
    assert (outbox(command), len(vxws.placed)) == ([("placed", False)], 1)


@one_catalogue
def test_what_cannot_be_an_items_barcode_is_not_queued(vxws, catalogue, command):
    for text in ("ISBN 0-19-852663-6", "3.9999E+13"):
        status, reply, _ = ask(command, "hold", text)
        assert (status, list(reply)) == (3, ["error"])
    assert outbox(command) == []


def test_over_sip2_a_card_and_a_barcode_are_enough(sip2, command):
    barcode, card = "3001", CARD
    sip2.relay.stop()
    asks = ("--item", barcode, "--patron", card)
    assert command("request", "hold", *asks)[1]["outcome"] == "queued"
    assert command("request", "recall", *asks)[1]["outcome"] == "refused"
    sip2.relay.start()
    assert outbox(command) == [("placed", False)]
    (hold,) = command("requests", "--patron", card)[1]["requests"]
    assert hold["barcode"] == barcode
