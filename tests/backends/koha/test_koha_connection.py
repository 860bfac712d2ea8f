"""Tokens, settings, and answers that are not Koha's."""

import pytest

from libdesk.model.circulation.patrons import Patron
from libdesk.model.errors import BadInput, DeskError, ServerFault, Unreachable
from tests.standins import koha_schema
from tests.standins import rest_library as stock
from tests.standins.rest_library import Answer, Call

LEND = ("checkout", "--patron", stock.ADA, stock.SHELVED)


def logins(koha):
    return sum(call.path.endswith("/oauth/token") for call in koha.calls)


def answering(koha, ending, answer):
    usual = koha.answer
    koha.answer = lambda call: answer if call.path.endswith(ending) else usual(call)


def failures(command):
    return [check["message"] for check in command("doctor")[1]["checks"] if not check["ok"]]


def test_a_token_is_kept_and_renewed_before_it_lapses(koha, open_desk, monkeypatch):
    now = [0]
    monkeypatch.setattr("libdesk.backends.rest.tokens.monotonic", lambda: now[0])
    lookup = open_desk().quick_lookup
    for now[0], expected in ((0, 1), (2000, 1), (3500, 2)):
        lookup.find(stock.SHELVED)
        assert logins(koha) == expected


def test_a_write_with_a_lapsed_token_is_made_once(koha, command):
    availability = koha.availability
    koha.availability = lambda call: koha.lapse_tokens() or availability(call)
    assert (command(*LEND)[0], koha.writes, logins(koha)) == (0, ["lend"], 2)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (Answer({"error": "Unimplemented grant type"}, 400), "RESTOAuth2ClientCredentials"),
        (Answer("<html>", 404), "without /api/v1"),
        (Answer("<html>"), "Check its url"),
        (Answer({"access_token": "a\r\nb"}), "no token"),
    ],
)
def test_a_login_that_fails_names_its_cure(koha, command, answer, words):
    answering(koha, "/oauth/token", answer)
    (failure,) = failures(command)
    assert words in failure


@pytest.mark.parametrize("body", ["", "<html>", "{", {"items": []}, [1], None, [[]]])
def test_a_strange_list_is_never_not_found(koha, open_desk, body):
    answering(koha, "/v1/items", Answer(body))
    with pytest.raises(ServerFault):
        open_desk().quick_lookup.find(stock.SHELVED)


@pytest.mark.parametrize("body", [{}, {"blockers": {}}, [], "ok"])
def test_a_strange_availability_lends_nothing(koha, command, body):
    answering(koha, "/availability", Answer(body))
    assert command(*LEND)[0] != 0 and koha.writes == []


def test_a_loan_whose_answer_is_garbled_is_found(koha, command):
    check_out = koha.check_out
    koha.check_out = lambda call: check_out(call) and Answer("<html>", 201)
    assert (command(*LEND)[0], koha.writes) == (0, ["lend"])


def test_a_redirect_is_not_followed(koha, open_desk):
    elsewhere = ("Location", f"http://127.0.0.1:{koha.relay.port}/elsewhere")
    answering(koha, "/v1/items", Answer(status=302, headers=[elsewhere]))
    with pytest.raises(Unreachable, match="has moved"):
        open_desk().quick_lookup.find(stock.SHELVED)
    assert not any("elsewhere" in call.path for call in koha.calls)


def test_a_rate_limit_is_an_outage_and_an_old_koha_is_not(koha, open_desk):
    answering(koha, "/patrons", Answer("Slow down", 429))
    answering(koha, "/item_types", Answer({"errors": [], "status": 404}, 404))
    desk = open_desk()
    with pytest.raises(Unreachable):
        desk.patrons.with_card(stock.ADA)
    with pytest.raises(BadInput, match="or later"):
        desk.quick_lookup.find(stock.SHELVED)


def test_libraries_are_listed_before_one_is_chosen(koha, open_desk, command):
    desk = open_desk(koha.config.replace('library = "MAIN"', 'library = "-"'))
    assert dict(desk.setting_choices("koha", "library")) == stock.PLACES
    (failure,) = failures(command)
    assert "MAIN (Main Library)" in failure


def test_the_doctor_names_each_permission(koha, command):
    koha.forbidden = {"new holds"}
    assert ["reserveforothers (all of it)" in each for each in failures(command)] == [True]
    koha.forbidden = {"items", "patrons", "loans", "requests"}
    said = " ".join(failures(command))
    for name in ("catalogue", "list_borrowers", "updatecharges", "circulate", "place_holds"):
        assert name in said
    assert koha.writes == []


@pytest.mark.skipif(not koha_schema.SPEC.exists(), reason="Koha's schemas are not here")
def test_the_schemas_can_object():
    call = Call("GET", "/api/v1/items", {"barcode": "1"}, {"x-koha-embed": "checkout"}, b"")
    assert koha_schema.against_call(call) == ["no parameter barcode", "no embed checkout"]
    assert koha_schema.against_answer(call, 200, [{"item_id": "1"}])
    assert koha_schema.against_call(Call("POST", "/api/v1/checkouts", {}, {}, b'{"x": 1}'))


def test_a_login_that_fails_is_not_tried_again_by_each_read_of_an_account(koha, open_desk):
    koha.fails_on = "oauth/token"
    with pytest.raises(DeskError):
        open_desk().patrons.account(Patron("1", stock.ADA))
    assert len(koha.calls) == 1
