"""What Koha, FOLIO and Alma must each do with requests."""

from libdesk.model.circulation.requests import Kind
from libdesk.services.circulation.requests import Selection
from tests.standins import rest_library as stock

HOLD = ("request", "hold", "--patron", stock.ADA)


def adas(ils):
    return [hold for hold in ils.holds if hold.reader.card == stock.ADA]


def test_placing_and_cancelling(ils, command):
    assert command(*HOLD, "--item", stock.LENT, "--pickup", "East Branch")[0] == 0
    assert [(hold.copy.barcode, hold.pickup) for hold in adas(ils)] == [(stock.LENT, stock.EAST)]
    (listed,) = command("requests", "--patron", stock.ADA)[1]["requests"]
    assert command("cancel", listed["id"], "--patron", stock.ADA)[1]["outcome"] == "cancelled"
    assert (adas(ils), ils.writes) == ([], ["place", "cancel"])


def test_a_hold_on_a_title_is_collected_here_unless_said_otherwise(ils, command):
    title_id = command("lookup", stock.LENT)[1]["records"][0]["id"]
    assert command(*HOLD, "--bib", title_id)[0] == 0
    assert [(h.work.title, h.copy, h.pickup) for h in adas(ils)] == [
        ("The lent book", None, stock.MAIN)
    ]


def test_one_key_asks_for_a_book_on_the_shelf(ils, open_desk):
    desk = open_desk()
    (patron,) = desk.patrons.with_card(stock.ADA)
    wanted = Selection.of(desk.quick_lookup.find(stock.SHELVED))
    pickups = desk.requesting.offer(patron, wanted).options.pickups
    assert [place.name for place in pickups] == ["Main Library", "East Branch"]
    request = desk.requesting.usual_request(patron, wanted)
    assert request.kind is (Kind.CALLSLIP if ils.name == "folio" else Kind.HOLD)
    assert desk.requesting.complete(desk.requesting.accept(request)).state == "placed"


def test_what_is_not_allowed_is_not_placed(ils, command):
    assert command(*HOLD, "--item", stock.LENT, "--pickup", "Closed Store")[0] == 2
    assert command("request", "hold", "--patron", stock.BARRED, "--item", stock.LENT)[0] == 1
    assert command("request", "hold", "--patron", stock.ZOE, "--item", stock.WANTED)[0] == 1
    assert command("request", "ub", "--patron", stock.ADA, "--item", stock.LENT)[0] in (1, 2)
    assert ils.writes == []


def test_the_pull_list_is_in_shelf_order(ils, command):
    copy = ils.copies[stock.LONGER_BARCODE]
    ils.add_hold(stock.ADA, copy.work, copy, kind="page", pickup=stock.EAST)
    pulls = command("pull-list")[1]["requests"]
    assert [(x["barcode"], x["call_number"], x["pickup"]) for x in pulls] == [
        (stock.LONGER_BARCODE, "QA10 .L6", "East Branch"),
        (stock.TO_PULL, "QA100 .P8", "Main Library"),
    ]
    assert "To be pulled" in str(command("slip", pulls[1]["id"])[1]["lines"])


def test_the_hold_shelf_is_listed_or_the_desk_says_why_not(ils, command):
    status, reply, _ = command("hold-shelf")
    if ils.name == "alma":
        assert status == 1 and "hold shelf" in reply["error"]
    else:
        assert [(x["barcode"], x["patron"], x["status"]) for x in reply["requests"]] == [
            (stock.WAITING, f"MADE {stock.ZOE}", "ready")
        ]


def test_a_hold_on_a_shelved_book_takes_a_pickup_place(ils, command):
    message = command(*HOLD, "--item", stock.SHELVED, "--pickup", "East Branch")[1]["message"]
    assert message.startswith("Call slip placed" if ils.name == "folio" else "Hold placed")
    assert [hold.pickup for hold in adas(ils)] == [stock.EAST]
