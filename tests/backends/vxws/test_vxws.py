from datetime import date, timedelta

import pytest

from libdesk.backends.transport import Response
from libdesk.backends.vxws import outcomes
from libdesk.model.errors import OutcomeUnknown, Refused
from libdesk.services.circulation.requests import Selection
from tests.standins.vxws import DISCOVERY, document, message
from tests.support import ADA, BJORN, EMMA, ON_LOAN

ADA_ASKS = ("--patron", ADA, "--last-name", "Sample")
TOMORROW = date.today() + timedelta(1)
KINDS = [
    (["hold", "--item", ON_LOAN, "--needed-by", "2099-01-31", "--comment", "a <b> & é"],
     {"CVAL": "thisCopy", "itemId": "29001", "REQNNA": "2099-01-31", "REQCOMMENTS": "a <b> & é"}),
    (["hold", "--bib", "6834", "--pickup", "medical"], {"CVAL": "anyCopy", "PICK": "8"}),
    (["recall", "--bib", "9002", "--group", "3"], {"CVAL": "anyCopyAt", "requestGroupId": "3"}),
    (["callslip", "--item", EMMA, "--pickup", "12"], {"mfhdId": "200002", "PICK": "12"}),
    (["callslip", "--bib", "9001", "--enumeration", "v.300"], {"FF0": "v.300", "mfhdId": "19001"}),
    (["ars", "--item", EMMA], {"requestCode": "ARS", "itemId": "300002"}),
    (["shortloan", "--item", EMMA, "--start", f"{TOMORROW}T11:00", "--end", f"{TOMORROW}T12:00"],
     {"SL_Start_Time": f"{TOMORROW} 11:00:00", "endtimes": f"{TOMORROW} 12:00:00"}),
    (["ub", "--item", EMMA, "--pickup-library", "other college"],
     {"itemId": "300002.100002", "Select_Pickup_Lib": "1@OTHERDB", "PICK": "77"}),
]  # fmt: skip


def test_all_six_kinds_with_their_own_fields(vxws, command):
    for arguments, fields in KINDS:
        status, reply, _ = command("request", *arguments, *ADA_ASKS)
        assert (status, reply.get("outcome")) == (0, "placed"), reply
        assert vxws.placed[-1].items() >= fields.items()
    assert len(vxws.placed) == len(KINDS)
    assert vxws.sessions == {}


def test_a_site_with_no_discovery_and_no_rest(vxws, command, open_desk):
    vxws.absent = DISCOVERY | {"rest", "MyAccountService"}
    for arguments, _ in (KINDS[0], *KINDS[2:5]):
        assert command("request", *arguments, *ADA_ASKS)[1]["outcome"] == "placed"
    desk = open_desk()
    offer = desk.requesting.offer(None, Selection(desk.lookup.find(EMMA).titles[0]))
    assert {kind for kind, _ in offer.options.unavailable} == {"ars", "shortloan", "ub"}


def test_each_way_to_name_a_patron_and_no_ssn_is_kept(vxws, command, home, monkeypatch):
    monkeypatch.setenv("LIBDESK_PATRON_SECRET", "000000002")
    by_ssn = ("--patron", "-", "--id-type", "ssn", "--last-name", "Exämple")
    by_id = ("--patron", "S0001", "--id-type", "institution", "--last-name", "Sample")
    assert command("request", "hold", "--item", EMMA, *by_id)[0] == 0
    vxws.cut = "before"
    assert command("request", "hold", "--item", ON_LOAN, *by_ssn)[1]["outcome"] == "unknown"
    stored = b"".join(path.read_bytes() for path in home.rglob("*") if path.is_file())
    assert BJORN.encode() in stored and b'"000000002' not in stored
    assert (
        command("request", "hold", "--item", EMMA, "--patron", "1", "--last-name", "Sample")[0] == 1
    )


def test_fields_are_checked_before_anything_is_sent(vxws, command):
    for arguments, words in [
        (["hold", "--item", EMMA, "--needed-by", "2001-01-01"], "has passed"),
        (["hold", "--item", EMMA, "--comment", "é" * 60], "too long"),
        (["hold", "--item", EMMA, "--pickup", "Atlantis"], "Use one of"),
        (["callslip", "--bib", "9001"], "which volume"),
        (["ars", "--bib", "9002"], "one item"),
        (["ub", "--item", EMMA], "pickup library"),
        (["shortloan", "--item", EMMA], "T11:00 to 23:59"),
    ]:
        status, reply, _ = command("request", *arguments, *ADA_ASKS)
        assert status == 2 and words in reply["error"]
    assert "SendPatronRequestService" not in vxws.calls


def test_list_cancel_and_place_again(vxws, command):
    for kind in ("hold", "callslip"):
        command("request", kind, "--item", EMMA, *ADA_ASKS)
        (listed,) = command("requests", *ADA_ASKS)[1]["requests"]
        assert (listed["kind"], listed["status"], listed["title"]) == (kind, "open", "Emma")
        assert command("cancel", listed["id"], *ADA_ASKS)[0] == 0
        assert vxws.placed == command("requests", *ADA_ASKS)[1]["requests"] == []
    assert command("request", "callslip", "--item", EMMA, *ADA_ASKS)[0] == 0
    assert vxws.sessions == {}


def test_blocks_and_renewals(vxws, command):
    if vxws.database:
        vxws.database.run(
            "UPDATE CIRC_TRANSACTIONS SET PATRON_ID = 2 WHERE ITEM_ID IN (29001, 29002)"
        )
        for balance in (250, 0):
            vxws.database.add("FINE_FEE", patron_id=2, fine_fee_balance=balance)
    bjorn = ("--patron", BJORN, "--last-name", "Exämple")
    account = command("account", *bjorn)[1]
    assert account["blocks"] == ["Fines are over the limit."]
    assert ([fee["amount"] for fee in account["fines"]], len(account["loans"])) == (["2.50"], 2)
    status, reply, _ = command("renew", "--all", *bjorn)
    results = {each["barcode"]: each for each in reply["results"]}
    assert (status, results[ON_LOAN]["outcome"], results[ON_LOAN]["due"][:10]) == (
        1,
        "renewed",
        "2028-09-14",
    )
    assert results["39999000090025"]["message"] == "It has been recalled."
    vxws.cut = "after"
    assert command("renew", ON_LOAN, *bjorn)[0] == 3
    assert vxws.calls.count("RenewService") == 2


def test_the_doctor_checks_the_home_id(vxws, command, home):
    assert command("doctor")[0] == 0
    (home / "config.toml").write_text(vxws.config.replace(vxws.HOME, "1@WRONG"))
    assert vxws.HOME in command("doctor")[1]["checks"][-1]["message"]


@pytest.mark.parametrize(
    ("body", "error"),
    [
        (message("blocked"), Refused),
        (message("error", "Odd"), Refused),
        ("<response><reply-code>25</reply-code></response>", Refused),
        (message("system", "Could not send request."), Refused),
        (message("system", "ORA-01653"), OutcomeUnknown),
        (message("system"), OutcomeUnknown),
        (document(""), OutcomeUnknown),
        (message("info"), OutcomeUnknown),
        (message("success")[:-9], OutcomeUnknown),
        ("<html>success</html>", OutcomeUnknown),
    ],
)
def test_only_an_explicit_success_is_one(body, error):
    with pytest.raises(error):
        outcomes.check_success(Response(200, body.encode()))
