"""The traffic of a real Koha, and single replies of other servers, played back to the desk."""

import json
from decimal import Decimal

import pytest

from libdesk.model.scans import Mode
from tests.standins.sip2_systems import Koha, System
from tests.support import DATA

_TRAFFIC = DATA / "systems" / "koha" / "replies" / "sip2_exchanges.txt"
_CASES = DATA.parent / "cases" / "servers" / "sip2.json"
pytestmark = pytest.mark.skipif(not _TRAFFIC.exists(), reason="the shared recordings are absent")


class RecordedKoha(Koha):
    """Answers as the recording did, from a chosen line on. The stand-in answers the rest."""

    start = 0

    def answer(self, frame):
        lines = _TRAFFIC.read_text(encoding="utf-8").splitlines()
        pairs = list(zip(lines[::2], lines[1::2], strict=True))[self.start :]
        wanted = _gist(frame.decode())
        found = (reply for request, reply in pairs if _gist(request[2:]) == wanted)
        return f"{reply[2:]}\r".encode() if (reply := next(found, "")) else super().answer(frame)


def _gist(request):
    head, _, rest = request.partition("AO")
    about = [field for field in rest.split("|") if field[:2] in ("AA", "AB")]
    return head[:2], head[23:] if head[:2] == "63" else "", about


@pytest.fixture(params=[False, True], ids=["unnamed", "named"])
def koha(request, sip2_system):
    return sip2_system(RecordedKoha, is_named=request.param)


def verdict(desk, mode, *barcodes):
    scans = desk.scanning.arrived(barcodes, mode)
    return [desk.scanning.answer(scan).scan.verdict for scan in scans][-1]


@pytest.mark.parametrize(
    ("mode", "barcodes", "headline", "words"),
    [
        (Mode.LOOK_UP, ["32002"], "On loan", "Due 1 Dec 2026"),
        (Mode.LOOK_UP, ["31005"], "In transit", ""),
        (Mode.LOOK_UP, ["31004"], "Marked lost", ""),
        (Mode.LOOK_UP, ["31003"], "On the shelf", "4 holds on its title"),
        (Mode.LOOK_UP, ["39999"], "Not found", ""),
        (Mode.CHECK_OUT, ["21001"], "Patron: Alder, Åsa", "1 loan overdue."),
        (Mode.CHECK_OUT, ["21005"], "Patron: Elm, Eve", "12.50 is owed."),
        (Mode.CHECK_OUT, ["21003", "31004"], "Not lent", "Patron debarred"),
        (Mode.CHECK_OUT, ["21001", "33001"], "Due 28 Dec 2026", ""),
        (Mode.CHECK_IN, ["32002"], "In transit: FIR 1014", "Send it to EAST"),
        (Mode.CHECK_IN, ["32001"], "Hold shelf: BIRC 0011", "Keep it at MAIN"),
        (Mode.CHECK_IN, ["33002"], "Shelve", "MAIN"),
        (Mode.CHECK_IN, ["33003"], "In transit", "Send it to EAST"),
        (Mode.CHECK_IN, ["39999"], "Not checked in", "Invalid Item"),
    ],
)
def test_kohas_verdicts(koha, open_desk, mode, barcodes, headline, words):
    said = verdict(open_desk(), mode, *barcodes)
    assert said.headline == headline and words in said.full_advice


def test_kohas_account(koha, open_desk):
    desk = open_desk()
    account = desk.patrons.account(desk.patrons.with_card("21005")[0])
    assert (account.balance, [r.barcode for r in account.requests]) == (Decimal("12.5"), ["31005"])


def test_kohas_renewals(koha, command):
    koha.start = 30
    (result,) = command("renew", "--patron", "21001", "33001")[1]["results"]
    assert (result["outcome"], result["due"]) == ("renewed", "2027-01-04T23:59:00")


_CARD = "21000001"
_EXPECTED = {
    "unknown-item-has-a-title": (["lookup", _CARD], "Not found"),
    "return-refused-wrong-branch": (["checkin", "31000001"], "It belongs at MPL"),
    "not-on-loan-but-wanted": (["checkin", "31000006"], "Hold shelf"),
    "cv00-on-success": (["checkin", "31000002"], "Shelve"),
    "hold-name-with-contacts": (["checkin", "31000004"], "MARS 0002"),
    "rental-fee": (["checkout", "--patron", _CARD, "31000001"], "1.50 USD"),
    "local-due-format-receipt": (
        ["checkout", "--patron", _CARD, "31000002", "--receipt"],
        "'Due 04/01/2027'",
    ),
    "checkout-was-a-renewal": (["checkout", "--patron", _CARD, "31000003"], "'renewed'"),
    "ten-of-fourteen-loans": (["account", "--patron", _CARD], "10 of their 14"),
    "one-block-sets-all-flags": (["account", "--patron", _CARD], "['Give us your new address']"),
    "paged": (["lookup", "31000007"], "Someone is waiting"),
    "escaped-bar": (["lookup", "31000004"], "Salt | pepper"),
    "spare-copy-of-a-held-title": (["lookup", "33002"], "'On the shelf'"),
}


@pytest.mark.parametrize("name", _EXPECTED)
def test_single_replies_with_no_system_named(sip2_system, command, name):
    (reply,) = (case["reply"] for case in json.loads(_CASES.read_text()) if case["name"] == name)
    sip2_system(System, is_named=False).canned[f"{int(reply[:2]) - 1:02}"] = reply
    arguments, words = _EXPECTED[name]
    assert words in str(command(*arguments))
