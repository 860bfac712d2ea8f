"""The registry of outside systems, and which of them answers for what.

Each entry loads its back end only when that is first used.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from enum import Flag, auto
from threading import Lock
from typing import Any, TypeVar

from libdesk.model.checks import Check
from libdesk.model.forms import Choice
from libdesk.ports.catalog import Catalog
from libdesk.ports.systems import CirculationPorts, Ports, Workstation
from libdesk.services.catalog.item_status import WithItemStatus
from libdesk.services.circulation.split_lending import SplitLending
from libdesk.settings import systems as sections
from libdesk.settings.sections import Settings

S = TypeVar("S")
Connect = Callable[[S, Workstation], Ports]


class Role(Flag):
    """What a system is for, which must be known before its code is loaded."""

    CATALOG = auto()
    CIRCULATION = auto()
    HOLDINGS = auto()
    ESHELF = auto()
    PLACES = auto()
    UNION = auto()
    OWN_CIRCULATION = auto()
    """Circulation by its own ids, and so only while it is the catalogue."""


_WHOLE_DESK = Role.CATALOG | Role.OWN_CIRCULATION


@dataclass(frozen=True, slots=True)
class Registration:
    roles: Role
    connect: Connect[Any]


REGISTRY: dict[str, Registration] = {}
"""By the name of the settings section. Where two systems offer the same, the later one is used."""


def connects(section: str, roles: Role) -> Callable[[Connect[S]], Connect[S]]:
    def register(connect: Connect[S]) -> Connect[S]:
        REGISTRY[section] = Registration(roles, connect)
        return connect

    return register


@connects("voysearch", Role.CATALOG)
def _voysearch(settings: sections.VoySearchSettings, desk: Workstation) -> Ports:
    from libdesk.backends.voysearch.connect import connect

    return connect(settings, desk)


@connects("voyager", Role.CATALOG | Role.CIRCULATION)
def _voyager(settings: sections.VoyagerSettings, desk: Workstation) -> Ports:
    from libdesk.backends.voyager.connect import connect

    return connect(settings, desk)


@connects("sip2", Role.CIRCULATION)
def _sip2(settings: sections.Sip2Settings, desk: Workstation) -> Ports:
    from libdesk.backends.sip2.connect import connect

    return connect(settings, desk)


@connects("vxws", Role.CIRCULATION)
def _vxws(settings: sections.VxwsSettings, desk: Workstation) -> Ports:
    from libdesk.backends.vxws.connect import connect

    return connect(settings, desk)


@connects("koha", _WHOLE_DESK)
def _koha(settings: sections.KohaSettings, desk: Workstation) -> Ports:
    from libdesk.backends.koha.connect import connect

    return connect(settings, desk)


@connects("folio", _WHOLE_DESK)
def _folio(settings: sections.FolioSettings, desk: Workstation) -> Ports:
    from libdesk.backends.folio.connect import connect

    return connect(settings, desk)


@connects("alma", _WHOLE_DESK)
def _alma(settings: sections.AlmaSettings, desk: Workstation) -> Ports:
    from libdesk.backends.alma.connect import connect

    return connect(settings, desk)


@connects("metalib", Role.ESHELF)
def _metalib(settings: sections.MetaLibSettings, desk: Workstation) -> Ports:
    from libdesk.backends.metalib.connect import connect

    return connect(settings, desk)


@connects("oclc", Role.HOLDINGS)
def _oclc(settings: sections.OclcSettings, desk: Workstation) -> Ports:
    from libdesk.backends.oclc.connect import connect

    return connect(settings, desk)


@connects("hollis", Role.PLACES | Role.UNION)
def _hollis(settings: sections.HollisSettings, desk: Workstation) -> Ports:
    from libdesk.backends.hollis.connect import connect

    return connect(settings, desk)


class Systems:
    """The outside systems that the settings turn on. Each is connected once, when first asked."""

    def __init__(self, settings: Settings, workstation: Callable[[str], Workstation]) -> None:
        """`workstation` makes what the system of a section is given."""
        self._settings = settings
        self._workstation = workstation
        self._on = [name for name in REGISTRY if name in settings.systems]
        self._is_catalog_local = settings.desk.catalog == sections.LOCAL
        self._connected: dict[str, Ports] = {}
        self._connecting = Lock()

    def serving(self, role: Role) -> list[Ports]:
        return [self._ports(name) for name in self._on if role in REGISTRY[name].roles]

    def chosen_for(self, role: Role) -> Ports:
        """Empty if no system has that role."""
        return next(reversed(self.serving(role)), Ports())

    def circulation(self, local: CirculationPorts) -> CirculationPorts:
        """The local library keeps its patrons, loans and requests while it is the catalogue and
        no outside system lends or takes requests. They are never mixed with a system's."""
        outside = CirculationPorts()
        for ports in self.serving(Role.CIRCULATION):
            if ports.circulation:
                outside = _overlaid(outside, ports.circulation)
        if own := self._own_circulation():
            return _with_help(own, outside)
        if self._is_catalog_local and not (outside.loans or outside.requests):
            return local
        return outside

    def catalog(self, local: Catalog, circulation: CirculationPorts) -> Catalog:
        if self._is_catalog_local:
            return WithItemStatus(local, circulation.items) if circulation.items else local
        catalog = self.as_catalog().catalog
        assert catalog, "a section with is_catalog must connect a catalogue"
        return catalog

    def as_catalog(self) -> Ports:
        """Empty while the local library is the catalogue."""
        return Ports() if self._is_catalog_local else self._ports(self._settings.desk.catalog)

    def setting_choices(self, section: str, key: str) -> list[Choice]:
        lister = self._ports(section).setting_choices
        assert lister, "a section with a listed setting must connect a list of them"
        return lister.choices(key)

    def checks(self, only: str) -> Iterator[Check]:
        for name in self._on:
            if only in ("", name):
                for checked in self._ports(name).checked:
                    yield from checked.checks()

    def close(self) -> None:
        for ports in list(self._connected.values()):
            for each in ports.to_close:
                each.close()

    def _own_circulation(self) -> CirculationPorts | None:
        entry = REGISTRY.get(self._settings.desk.catalog)
        is_own = entry and Role.OWN_CIRCULATION in entry.roles
        return self.as_catalog().circulation if is_own else None

    def _ports(self, name: str) -> Ports:
        with self._connecting:
            if name not in self._connected:
                desk = self._workstation(name)
                self._connected[name] = REGISTRY[name].connect(self._settings.systems[name], desk)
            return self._connected[name]


def _with_help(own: CirculationPorts, beside: CirculationPorts) -> CirculationPorts:
    """A system beside it has other ids, so it is left only what goes by barcode alone."""
    if not (own.loans and own.loans.can.no_returns and beside.loans):
        return own
    loans = SplitLending(own.loans, beside.loans, own.request_lists, own.items)
    return replace(own, loans=loans, account_server=beside.account_server)


def _overlaid(under: CirculationPorts, over: CirculationPorts) -> CirculationPorts:
    offered = {part.name: getattr(over, part.name) for part in fields(over)}
    return replace(under, **{name: port for name, port in offered.items() if port})
