"""The outside systems that the settings name. Each one's code is loaded only if it is used."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import ports
from ..backends.local.database import Database
from ..backends.local.journal import LocalJournal
from ..model.checks import Check
from ..settings.sections import Settings, Sip2Settings, VoyagerSettings

if TYPE_CHECKING:
    from ..backends.hollis.catalog import HollisCatalog
    from ..backends.hollis.directory import HollisDirectory
    from ..backends.metalib.client import MetaLib
    from ..backends.oclc.client import Oclc
    from ..backends.transport import Transport


@dataclass(repr=False, eq=False)
class Ports:
    """Who answers for the catalogue, patrons, requests and loans."""

    catalog: ports.Catalog
    patrons: ports.Patrons | None = None
    editor: ports.PatronEditor | None = None
    lists: ports.RequestLists | None = None
    requests: ports.Requests | None = None
    filling: ports.Filling | None = None
    server: ports.PatronServer | None = None
    cards: ports.PatronServer | None = None
    renewals: ports.Renewals | None = None
    circulation: ports.Circulation | None = None
    items: ports.ItemServer | None = None
    ledger: ports.Ledger | None = None
    request_outbox: ports.Outbox | None = None
    loan_outbox: ports.Outbox | None = None


class Systems:
    def __init__(
        self,
        settings: Settings,
        secret: Callable[[str], str],
        now: Callable[[], datetime],
        home: Path,
        journal: LocalJournal,
    ) -> None:
        self.settings = settings
        self._secret = secret
        self._now = now
        self._home = home
        self._journal = journal
        self._checked: list[tuple[str, ports.Checked]] = []
        self._closers: list[Callable[[], None]] = []

    def instead_of(self, local: Ports) -> Ports:
        settings = self.settings
        is_remote = settings.desk.catalog != "local"
        offered = {"local": local}
        if settings.voysearch:
            from ..backends.voysearch.catalog import VoySearchCatalog

            voysearch = VoySearchCatalog(self._transport("VoySearch", settings.voysearch.url))
            self._checked.append(("voysearch", voysearch))
            offered["voysearch"] = Ports(voysearch)
        if settings.voyager:
            offered["voyager"] = self._voyager(settings.voyager)
        chosen = offered[settings.desk.catalog]
        # Patrons, requests and loans belong to the outside system whenever it is set up.
        if settings.vxws or settings.sip2 or (settings.voyager and is_remote):
            voyager = offered.get("voyager", Ports(chosen.catalog))
            chosen = Ports(chosen.catalog, voyager.patrons, lists=voyager.lists)
        if settings.sip2:
            self._add_sip2(chosen, settings.sip2, asks_status=not is_remote)
        if settings.vxws:
            from ..backends.vxws.client import Vxws

            vxws = Vxws(self._transport("vxws", settings.vxws.url), settings.vxws)
            self._checked.append(("vxws", vxws))
            chosen.requests = chosen.server = chosen.renewals = vxws
            chosen.request_outbox = self._outbox(f"vxws {settings.vxws.home_id}")
        return chosen

    @cached_property
    def metalib(self) -> "MetaLib | None":
        if not (section := self.settings.metalib):
            return None
        from ..backends.metalib.client import MetaLib

        transport = self._transport("MetaLib", section.url)
        return MetaLib(transport, section, partial(self._secret, "metalib"))

    @cached_property
    def oclc(self) -> "Oclc | None":
        if not (section := self.settings.oclc):
            return None
        from ..backends.oclc.auth import Auth
        from ..backends.oclc.client import Oclc

        tokens = self._transport("OCLC's token server", section.token_url)
        auth = Auth(section, partial(self._secret, "oclc"), tokens, self._journal)
        return Oclc(self._transport("OCLC", section.url.rstrip("/")), auth, section.institution)

    @cached_property
    def hollis(self) -> "tuple[HollisDirectory, HollisCatalog] | None":
        if not (section := self.settings.hollis):
            return None
        from ..backends.hollis.catalog import HollisCatalog
        from ..backends.hollis.client import Client
        from ..backends.hollis.directory import HollisDirectory

        # The path must end in a slash.
        transport = self._transport("HOLLIS", f"{section.url.rstrip('/')}/")
        client = Client(transport, self._journal, self._now)
        return HollisDirectory(client, zone_named(section.timezone)), HollisCatalog(client)

    def checks(self, only: str) -> Iterator[Check]:
        hollis = (("hollis", each) for each in self.hollis or ())
        later = (("metalib", self.metalib), ("oclc", self.oclc), *hollis)
        for section, system in (*self._checked, *later):
            if system and only in ("", section):
                yield from system.checks()

    def close(self) -> None:
        for close in self._closers:
            close()

    def _add_sip2(self, have: Ports, section: Sip2Settings, *, asks_status: bool) -> None:
        from ..backends.sip2.client import Sip2
        from ..backends.sip2.connection import Connection
        from ..services.item_status import WithItemStatus

        desk = self.settings.desk
        link = Connection(section, partial(self._secret, "sip2"), desk.timeout, desk.ca_file)
        self._closers.append(link.close)
        sip2 = Sip2(link, section, self._now, zone_named(desk.timezone) if desk.timezone else None)
        self._checked.append(("sip2", sip2))
        have.circulation = have.items = have.requests = have.renewals = sip2
        have.server = have.cards = sip2
        have.loan_outbox = self._outbox(f"sip2 {section.institution}")
        have.request_outbox = self._outbox(f"sip2-holds {section.institution}")
        if asks_status:
            have.catalog = WithItemStatus(have.catalog, sip2)

    def _voyager(self, section: VoyagerSettings) -> Ports:
        from ..backends.voyager.catalog import VoyagerCatalog
        from ..backends.voyager.checks import VoyagerChecks
        from ..backends.voyager.oracle import Oracle
        from ..backends.voyager.patrons import VoyagerPatrons
        from ..backends.voyager.request_lists import VoyagerRequestLists

        oracle = Oracle(section, partial(self._secret, "voyager"), self.settings.desk.timeout)
        self._closers.append(oracle.close)
        self._checked.append(("voyager", VoyagerChecks(oracle)))
        lists = VoyagerRequestLists(oracle, self._today, self.settings.desk.location)
        return Ports(VoyagerCatalog(oracle), VoyagerPatrons(oracle, self._today), lists=lists)

    def _today(self) -> date:
        return self._now().date()

    def _outbox(self, system: str) -> ports.Outbox:
        from ..backends.local.outbox import LocalOutbox

        return LocalOutbox(self._outbox_file, system)

    @cached_property
    def _outbox_file(self) -> Database:
        from ..backends.local.outbox import OUTBOX

        self._closers.append((file := Database(self._home / "outbox.sqlite3", OUTBOX)).close)
        return file

    def _transport(self, name: str, url: str) -> "Transport":
        from ..backends.transport import Transport

        transport = Transport(name, url, self.settings.desk.timeout, self.settings.desk.ca_file)
        self._closers.append(transport.close)
        return transport


def zone_named(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)
