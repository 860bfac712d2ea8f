"""Logins, tokens, permissions, and replies that are not FOLIO's."""

import time

import pytest

from libdesk.model.catalog.records import By
from libdesk.model.errors import BadInput, NotPermitted, ServerFault, Unreachable
from libdesk.model.scans import Mode
from tests.standins import folio_schemas, web
from tests.standins import rest_library as stock
from tests.standins.folio import ROUTES
from tests.standins.rest_library import Answer
from tests.support import ROOT, answered

LEND = ("checkout", "--patron", stock.ADA, stock.SHELVED)
OPTIONAL = {
    "inventory-storage.locations.collection.get",
    "usergroups.collection.get",
    "source-storage.records.formatted.item.get",
    "inventory.items.item.get",
    "circulation.end-patron-action-session.post",
}
PERMISSIONS = {permission for _, permission, _ in ROUTES.values()} - {"-"}


def logins(folio):
    return [call.path.rpartition("/")[2] for call in folio.calls if "/authn/" in call.path]


def test_a_token_is_refreshed_before_it_lapses(folio, open_desk, monkeypatch):
    lookup, folio.token_life = open_desk().quick_lookup, 100
    for passed in (0, 70, 90, 200):
        clock = lambda passed=passed: time.monotonic() + passed  # noqa: E731
        monkeypatch.setattr("libdesk.backends.rest.tokens.monotonic", clock)
        assert lookup.find(stock.SHELVED).titles
    assert logins(folio) == ["login-with-expiry", "refresh", "refresh"]


def test_a_write_with_a_forgotten_token_is_made_once(folio, open_desk):
    desk = open_desk()
    answered(desk, Mode.CHECK_OUT, stock.ADA, stock.SPARE)
    (patron,) = desk.patrons.with_card(stock.ADA)
    loans = desk.patrons.account(patron).loans

    def forgetful(call):
        del folio.scripted["POST /circulation/renew-by-barcode"]
        folio.lapse_tokens()
        return folio.answer(call)

    folio.scripted["POST /circulation/renew-by-barcode"] = forgetful
    assert [each.renewed for each in desk.patrons.renew(patron, loans)] == [True]
    assert logins(folio) == ["login-with-expiry", "refresh", "login-with-expiry"]
    assert folio.writes == ["lend", "renew"]


def test_a_wrong_password_is_sent_once_so_the_account_is_not_locked(folio, open_desk, monkeypatch):
    monkeypatch.setenv("LIBDESK_FOLIO_SECRET", "hunter2")
    lookup = open_desk().quick_lookup
    for _ in range(6):
        with pytest.raises(BadInput, match="refused the login"):
            lookup.find(stock.SHELVED)
    assert len(logins(folio)) == 1
    monkeypatch.setenv("LIBDESK_FOLIO_SECRET", folio.SECRET)
    assert lookup.find(stock.SHELVED).titles


def test_a_wrong_tenant_is_a_wrong_setting(folio, open_desk):
    with pytest.raises(BadInput, match="tenant"):
        open_desk(folio.config.replace("fictional", "other")).quick_lookup.find(stock.SHELVED)


@pytest.mark.parametrize("route", ["POST /authn/login-with-expiry", "GET /inventory/items"])
def test_no_redirect_is_followed(folio, open_desk, route):
    seen = []
    with web.scripted(seen.append) as port:
        folio.scripted[route] = Answer(None, 307, [("Location", f"http://127.0.0.1:{port}/")])
        with pytest.raises(Unreachable, match="has moved"):
            open_desk().quick_lookup.find(stock.SHELVED)
    assert seen == []


@pytest.mark.parametrize(
    "answer",
    [
        *map(Answer, ("<html>", '{"items": [', [], {}, {"items": None}, {"totalRecords": 1})),
        Answer("No suitable module found", 404),
    ],
)
def test_a_strange_reply_is_never_not_found(folio, open_desk, answer):
    folio.scripted["GET /inventory/items"] = answer
    with pytest.raises(ServerFault):
        open_desk().quick_lookup.find(stock.SHELVED)


def test_too_many_calls_is_an_outage_and_the_loan_waits(folio, command):
    folio.scripted["POST /circulation/check-out-by-barcode"] = Answer("Slow down", 429)
    assert command(*LEND)[1]["results"][0]["outcome"] == "queued"


@pytest.mark.parametrize("spoiled", [Answer("<html>", 201), Answer({}, 201), Answer("Oops", 500)])
def test_a_loan_whose_answer_is_spoiled_is_found_by_reading(folio, command, spoiled):
    def lend(call):
        folio.check_out(call.json)
        return spoiled

    folio.scripted["POST /circulation/check-out-by-barcode"] = lend
    assert (command(*LEND)[0], folio.writes) == (0, ["lend"])


def test_the_doctor_names_each_missing_permission_and_writes_nothing(folio, command):
    folio.lacks = PERMISSIONS | {"circulation.override-renewal-block.post"}
    status, report, _ = command("doctor")
    assert status == 1 and [name for name in folio.lacks if name not in str(report)] == []
    assert {call.method for call in folio.calls if "/authn/" not in call.path} == {"GET"}


def test_the_doctor_says_when_writes_cannot_be_checked(folio, command):
    folio.absent = {"GET /bl-users/_self"}
    status, report, _ = command("doctor")
    assert status == 0 and "were not checked" in str(report)


def test_the_desk_works_without_the_optional_permissions(folio, command, open_desk, saved):
    folio.lacks = OPTIONAL
    assert command("doctor")[0] == command(*LEND)[0] == command("lookup", stock.LENT)[0] == 0
    desk = open_desk()
    (title,) = desk.lookup.find(stock.SPARE).titles
    assert str(title.holdings[0].location) == "Main Library"
    shelf = saved(f"{stock.LONGER_BARCODE}\n{stock.STARRED}")
    assert command("inventory", shelf)[1]["missing"] == [stock.REFERENCE]
    with pytest.raises(NotPermitted, match="source-storage"):
        desk.lookup.marc(title.id)


def test_a_wrong_service_point_lists_the_right_ones(folio, open_desk, command):
    desk = open_desk(folio.config.replace('"MAIN"', '"?"'))
    assert len(desk.setting_choices("folio", "service_point")) == 3
    assert desk.lookup.find(stock.SHELVED, By.BARCODE).titles
    status, report, _ = command("doctor")
    assert status == 1 and "EAST (East Branch)" in str(report)


def test_the_manual_lists_every_permission():
    manual = (ROOT / "docs" / "folio.md").read_text(encoding="utf-8")
    assert [name for name in PERMISSIONS if name not in manual] == []


@pytest.mark.skipif(not folio_schemas.SPEC.exists(), reason="the published schemas are absent")
def test_the_schemas_catch_a_wrong_call_and_a_wrong_reply():
    route = "POST /circulation/check-in-by-barcode"
    found = folio_schemas.complaints(route, b'{"itemBarcode": "1"}', 200, {"item": {"odd": 1}})
    assert len(found) == 3
