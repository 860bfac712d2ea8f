"""A made-up system needs only its back end, its section and its registry entry."""

import subprocess
import sys
from dataclasses import dataclass, replace

import pytest

from libdesk import secrets, wiring
from libdesk.model.capabilities import CatalogCapabilities, RequestCapabilities
from libdesk.model.catalog.records import By, Holding, Item, Title
from libdesk.model.checks import Check
from libdesk.model.circulation.patrons import IdKind, Patron
from libdesk.model.circulation.requests import Kind, RequestOptions
from libdesk.model.errors import BadInput
from libdesk.model.outbox import Delivery
from libdesk.ports.systems import CirculationPorts, Ports
from libdesk.services import setup_form
from libdesk.services.circulation.requests import Selection
from libdesk.settings import systems
from libdesk.settings.fields import setting

TIDES = Title("7", "Tide tables", holdings=(Holding("1", items=(Item("1"),)),))
PAT = Patron("1", "P1", "Example")
ON = '[desk]\ncatalog = "abacus"\n[abacus]\nbranch = "north"\n'
SIP2 = '[sip2]\nhost = "127.0.0.1"\nport = 1\nuser = "u"\ninstitution = "MAIN"\n'
VXWS = '[vxws]\nurl = "http://127.0.0.1:1/vxws"\nhome_id = "1@DB"\n'
VOYAGER = '[voyager]\ndsn = "127.0.0.1:1/V"\nuser = "u"\n'


class AbacusCatalog:
    name = "Abacus"
    can = CatalogCapabilities(limits="Abacus finds only ids.")

    def __init__(self, branch, secret):
        self.branch, self.secret, self.is_closed = branch, secret, False

    def find(self, by, values):
        return [TIDES] if (by, values) == (By.BIB, ["7"]) else []

    def checks(self):
        yield Check.of("Abacus", lambda: f"{self.branch} took {len(self.secret())} letters.")

    def close(self):
        self.is_closed = True


class AbacusRequests:
    can = RequestCapabilities(
        place=True,
        missing_kinds={Kind.RECALL: "Abacus never recalls."},
        longest_comment=5,
        checks_blocks=True,
    )

    def options(self, patron, title_id, item_id):
        return RequestOptions()

    def place(self, request):
        return f"Noted: {request.comment}"


@pytest.fixture
def abacus(monkeypatch):
    """Gives the catalogues that have been connected."""
    monkeypatch.setenv(secrets.variable("abacus"), "beads")
    connected = []

    @systems.system("abacus", "Abacus", "Counts books.", secret="Token", is_catalog=True)
    @dataclass(frozen=True, kw_only=True)
    class AbacusSettings:
        branch: str = setting("Branch", options={"north": "Up north", "south": "Down south"})
        rods: int = setting("Rods", default=9, between=(1, 13))

    @wiring.connects("abacus", wiring.Role.CATALOG | wiring.Role.CIRCULATION)
    def connect(settings, desk):
        connected.append(catalog := AbacusCatalog(settings.branch, desk.secret))
        circulation = CirculationPorts(requests=AbacusRequests())
        return Ports(
            catalog=catalog, circulation=circulation, checked=[catalog], to_close=[catalog]
        )

    yield connected
    del systems.SYSTEMS["abacus"], wiring.REGISTRY["abacus"]


def test_each_section_has_one_entry():
    assert wiring.REGISTRY.keys() == systems.SYSTEMS.keys()
    for name, entry in wiring.REGISTRY.items():
        assert (wiring.Role.CATALOG in entry.roles) == systems.SYSTEMS[name].is_catalog


def test_a_new_system_is_in_the_settings(abacus, command):
    assert command("config")[1]["settings"]["abacus"] is None
    assert "needs a [abacus] section" in command("config", "desk.catalog=abacus")[1]["error"]
    assert "Did you mean “north”" in command("config", "abacus.branch=nort")[1]["error"]
    status, answer, _ = command("config", "abacus.branch=south", "desk.catalog=abacus")
    assert (status, answer["settings"]["abacus"]) == (0, {"branch": "south", "rods": 9})
    assert "abacus" in command("secret", "nonesuch")[1]["error"]


def test_a_new_system_is_in_the_form(abacus):
    form = {section.name: section for section in setup_form.sections()}
    section = form["abacus"]
    assert (section.title, section.secrets) == ("Abacus", {"abacus": "Token"})
    assert section.is_system and section.is_catalog
    assert [part.label for part in section.parts] == ["Branch", "Rods"]
    assert section.parts[0].cells[0].choices["north"] == "Up north"
    catalog = next(part for part in form["desk"].parts if part.name == "catalog")
    assert catalog.cells[0].choices["abacus"] == "Abacus"


def test_a_new_system_is_seen_by_the_doctor(abacus, command, home):
    (home / "config.toml").write_text('[abacus]\nbranch = "north"\n')
    status, answer, _ = command("doctor")
    said = {check["name"]: check["message"] for check in answer["checks"]}
    assert (status, said["Abacus"]) == (0, "north took 5 letters.")
    assert 'set catalog = "abacus"' in said["Settings"]


def test_a_new_system_serves_the_desk_within_its_own_limits(abacus, open_desk):
    desk = open_desk(ON)
    assert desk.settings.with_secrets == ["abacus"]
    assert desk.lookup.find("7", By.BIB).titles == (TIDES,)
    assert desk.catalog.can.limits == "Abacus finds only ids."
    assert not (desk.circulating.can.lend or desk.patrons.can.search or desk.pulling.can.list_all)

    requesting, book = desk.requesting, Selection(TIDES)
    offer = requesting.offer(PAT, book)
    assert offer.why_not(Kind.RECALL, book) == "Abacus never recalls."
    hold = requesting.draft(Kind.HOLD, PAT, book, offer)
    assert list(requesting.problems(replace(hold, comment="sixsix"))) == ["comment"]
    entry = requesting.accept(replace(hold, comment="five!"))
    assert (entry.state, entry.message) == (Delivery.PLACED, "Noted: five!")
    with pytest.raises(BadInput, match="does not name one"):
        requesting.choose((), "12", "pickup place")

    desk.close()
    assert [catalog.is_closed for catalog in abacus] == [True]


def test_the_sample_connects_nothing(abacus, open_desk):
    assert list(open_desk(ON, sample=True).checks("abacus")) == abacus == []


def test_a_back_end_is_loaded_only_when_it_is_used(home):
    (home / "config.toml").write_text(SIP2 + '[hollis]\nurl = "http://127.0.0.1:1/api/"\n')
    script = (
        "import sys; from libdesk.desk import Desk; from libdesk.wiring import REGISTRY\n"
        "def show(): print(*(n for n in REGISTRY if f'libdesk.backends.{n}' in sys.modules))\n"
        "desk = Desk(); show(); desk.union; show()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines() == ["sip2", "sip2 hollis"]


@pytest.mark.parametrize(
    ("config", "longest_comment", "takes_numbers", "only_holds"),
    [
        ("", 1000, False, False),
        (SIP2, 1000, True, True),
        (VXWS, 100, True, False),
        (SIP2 + VXWS, 100, True, False),
    ],
)
def test_requests_have_the_limits_of_the_system_that_takes_them(
    open_desk, config, longest_comment, takes_numbers, only_holds
):
    can = open_desk(config).requesting.can
    assert (can.longest_comment, can.takes_id("12")) == (longest_comment, takes_numbers)
    assert (can.kinds == (Kind.HOLD,)) == only_holds


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ("", {"lend", "renew", "undo", "search", "edit", "list_all", "fill"}),
        (VOYAGER, {"lend", "renew", "undo", "search", "edit", "list_all", "fill"}),
        ('[desk]\ncatalog = "voyager"\n' + VOYAGER, {"search", "list_all"}),
        (SIP2, {"lend", "renew"}),
        (VXWS, {"renew", "needs_last_name"}),
        (VOYAGER + VXWS, {"renew", "search", "list_all"}),
        (VOYAGER + VXWS + SIP2, {"lend", "renew", "search", "list_all"}),
    ],
)
def test_what_systems_can_do_together(open_desk, config, expected):
    desk = open_desk(config)
    asked = {
        desk.circulating: ("lend", "renew", "undo"),
        desk.patrons: ("search", "edit", "needs_last_name"),
        desk.pulling: ("list_all", "fill"),
    }
    found = {name for each, names in asked.items() for name in names if getattr(each.can, name)}
    assert found == expected
    assert (IdKind.SSN in desk.patrons.can.id_kinds) == (VXWS in config)
