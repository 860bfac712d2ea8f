"""How real sites differ: names, loans, consortia, codes and faults."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from libdesk.backends.vxws import elements, replies
from libdesk.formats import xml
from libdesk.model.circulation.patrons import Credentials
from libdesk.model.errors import Refused, ServerFault
from tests.services.outbox.support import outbox
from tests.standins.vxws import data, message, tags
from tests.support import ADA, BJORN, EMMA, ON_LOAN

ADA_ASKS = ("--patron", ADA, "--last-name", "Sample")
BJORN_ASKS = ("--patron", BJORN, "--last-name", "Exämple")
CHICAGO = ZoneInfo("America/Chicago")
no_database = pytest.mark.parametrize("catalogue_server", ["voysearch"], indirect=True)


@pytest.mark.parametrize(
    ("full", "last", "first"),
    [
        ("Lily Li", "Li", "Lily"),
        ("Li Li", "Li", "Li"),
        ("Li, Lily", "Li", "Lily"),
        ("Tess Quill", "quill", "Tess"),
        ("tquill2 Tess Ann Quill", "Quill", "Tess Ann"),
        ("Tess Quill, Jr.", "Quill", "Tess Jr."),
        ("Ana de la Quill", "de la Quill", "Ana"),
        ("tess ann quill", "quill", "tess ann"),
        ("Quill", "Quill", ""),
    ],
)
def test_the_first_name(full, last, first):
    who = f'<patronIdentifier patronId="1" lastName="{last}"/>{tags(fullName=full)}'
    assert replies.patron(xml.parse(data("patronAuthentication", who))).first_name == first


@no_database
def test_a_login_name_is_no_part_of_the_name(vxws, command):
    vxws.full_name = "asample {first} {last}"
    assert command("account", *ADA_ASKS)[1]["first_name"] == "Ada"


@pytest.mark.parametrize(
    ("written", "at_desk", "at_library"),
    [
        ("2027-07-02T04:59:00.000Z", "2027-07-01T23:59", "2027-07-01T23:59"),
        ("2027-07-02T00:00:00.000-04:00", "2027-07-01T23:00", "2027-07-02T00:00"),
        ("2027-07-02 10:00:00", "2027-07-02T10:00", "2027-07-02T10:00"),
    ],
)
def test_times(written, at_desk, at_library):
    assert elements.desk_time(written, CHICAGO) == datetime.fromisoformat(at_desk)
    assert elements.library_time(written, CHICAGO) == datetime.fromisoformat(at_library)


@no_database
def test_loans_have_their_volume_status_and_the_desks_time(vxws, open_desk):
    vxws.loans = [
        {"itemId": "1", "enumeration": "v.1", "statusCode": 5, "dueDate": "2027-07-02T04:59:00Z"},
        {"itemId": "2", "enumeration": "v.2", "statusCode": 14},
        {"itemId": "3", "statusCode": 4},
        {"itemId": "4", "statusCode": 15},
        {"itemId": "5", "statusCode": 16},
        {"itemId": "6", "statusCode": 99, "dueDate": "7/2/27"},
    ]
    desk = open_desk(vxws.config.replace("[desk]", '[desk]\ntimezone = "America/Chicago"'))
    loans = desk.patrons.account(desk.patrons.identify(Credentials(ADA, last_name="Sample"))).loans
    assert [(loan.title, loan.standing, loan.status_text) for loan in loans] == [
        ("The art, v.1", "recalled", ""),
        ("The art, v.2", "lost", ""),
        ("The art", "overdue", ""),
        ("The art", "claimed_returned", ""),
        ("The art", "on_loan", "Damaged"),
        ("The art", "on_loan", "Voyager's status 99"),
    ]
    assert loans[0].due == datetime(2027, 7, 1, 23, 59)
    assert (loans[-1].due, loans[-1].due_text) == (None, "7/2/27")


@no_database
def test_a_loan_is_renewed_at_its_own_library_though_its_number_is_ours_too(vxws, command):
    vxws.loans.append({"itemId": "29002", "itemBarcode": "4002", "cluster": vxws.OTHER})
    assert command("renew", "4002", *ADA_ASKS)[0] == 0
    assert vxws.renewed == [(vxws.OTHER, "29002")]
    results = command("renew", "--all", *ADA_ASKS)[1]["results"]
    assert [each["outcome"] for each in results] == ["renewed", "refused", "renewed"]


def test_the_sites_own_database_code_is_learnt_from_a_login(vxws, command):
    vxws.database_code = "LIBDB"
    assert command("request", "ars", "--item", EMMA, *ADA_ASKS)[1]["outcome"] == "placed"
    assert vxws.placed[0]["bibDbCode"] == "LIBDB"
    assert vxws.calls.count("AuthenticatePatronService") == 1


@no_database
def test_borrowing_from_another_library_never_sends_our_ids(vxws, command):
    ub = ("request", "ub", "--item", EMMA, *ADA_ASKS, "--pickup-library", "here")
    from_there = (*ub, "--holding-library", "other college")
    status, reply, _ = command(*from_there)
    assert status == 1 and "another book" in reply["message"]
    assert command(*from_there, "--remote-bib", "71")[0] == 2
    assert command(*ub, "--remote-bib", "71", "--remote-item", "91")[0] == 2
    assert vxws.placed == []
    reply = command(*from_there, "--remote-bib", "71", "--remote-item", "91")[1]
    assert "Pickup: Main desk, Here." in reply["message"]
    (placed,) = vxws.placed
    assert (placed["itemId"], placed["Select_Library"]) == ("91.71", vxws.OTHER)


@no_database
def test_free_times_name_their_days(vxws, command):
    vxws.short_loan_days = [2]
    asked = ("request", "shortloan", "--item", EMMA, *ADA_ASKS, "--start", "2099-01-30")
    assert command(*asked)[1]["error"].endswith(
        "2099-02-01T11:00 to 23:59, 2099-02-01T11:00 to 2099-02-02T08:00."
    )


@no_database
@pytest.mark.parametrize("fault", ["message", "500", "drop"])
def test_a_fault_on_one_patron_is_no_outage_and_not_their_mistake(vxws, open_desk, fault):
    vxws.faults[ADA] = fault
    patrons = open_desk().patrons
    with pytest.raises(ServerFault, match="backed up" if fault == "message" else "answers other"):
        patrons.identify(Credentials(ADA, last_name="Sample"))
    assert patrons.identify(Credentials(BJORN, last_name="Exämple")).id
    with pytest.raises(Refused, match=r"no patron.*Patron not found"):
        patrons.identify(Credentials("1", last_name="Sample"))


@no_database
def test_a_fault_on_one_queued_request_lets_the_rest_go(vxws, command):
    vxws.relay.stop()
    for asks in (ADA_ASKS, BJORN_ASKS):
        command("request", "hold", "--item", ON_LOAN, *asks)
    vxws.faults[ADA] = "500"
    vxws.relay.start()
    (_, needs_staff), second = outbox(command)
    assert (needs_staff, second, len(vxws.placed)) == (True, ("placed", False), 1)


@no_database
def test_a_server_without_its_database_is_an_outage(vxws, command):
    vxws.is_database_down = True
    reply = command("request", "hold", "--item", ON_LOAN, *ADA_ASKS)[1]
    assert reply["outcome"] == "queued" and "being backed up" in reply["message"]
    assert "cannot reach its database" in command("doctor")[1]["checks"][-1]["message"]
    vxws.is_database_down = False
    assert outbox(command) == [("placed", False)]


@no_database
def test_a_fault_on_a_renewal_or_cancellation_is_told_in_its_words(vxws, command):
    command("request", "hold", "--item", ON_LOAN, *ADA_ASKS)
    (listed,) = command("requests", *ADA_ASKS)[1]["requests"]
    vxws.canned = message("system", "ORA-01653")
    for arguments in (("renew", ON_LOAN), ("cancel", listed["id"])):
        status, reply, _ = command(*arguments, *ADA_ASKS)
        assert status == 3 and "ORA-01653" in str(reply)
