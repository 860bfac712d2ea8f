"""The one place that builds the services from the settings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from . import ports, secrets
from . import settings as config
from .backends.local import schema
from .backends.local.catalog import LocalCatalog
from .backends.local.circulation import LocalCirculation
from .backends.local.database import Database
from .backends.local.journal import JOURNAL, LocalJournal
from .backends.local.patrons import LocalPatrons
from .backends.local.places import LocalPlaces
from .backends.local.request_lists import DEFAULT_DESK, LocalRequestLists
from .backends.local.requests import LocalRequests
from .model.catalog import By
from .model.checks import Check
from .model.circulation import Policy
from .services.circulating import Circulating
from .services.lookup import Lookup
from .services.outage import WatchedCatalog
from .services.patrons import PatronDesk
from .services.pulling import Pulling
from .services.replaying import Replayer
from .services.requesting import Requesting
from .services.scan_modes import ScanModes
from .services.scanning import Scanning
from .services.sending import Outboxes
from .services.shelf_reading import ShelfReading
from .settings.sections import Settings, Sip2Settings, VoyagerSettings

if TYPE_CHECKING:
    from .backends.hollis.catalog import HollisCatalog
    from .backends.hollis.directory import HollisDirectory
    from .backends.metalib.client import MetaLib
    from .backends.oclc.client import Oclc
    from .backends.transport import Transport
    from .services.copies import CopyDesk
    from .services.eshelf import EShelves
    from .services.importing import Importer
    from .services.places import Places
    from .services.safekeeping import Safekeeping
    from .services.searching import Searching
    from .services.slips import Slips
    from .services.union import UnionSearch

_LIBRARY_FILE = "library.sqlite3"


@dataclass
class Clock:
    zone: tzinfo | None

    def __call__(self) -> datetime:
        return self.read().astimezone(self.zone).replace(microsecond=0)

    def today(self) -> date:
        return self().date()

    def read(self) -> datetime:
        return datetime.now()


@dataclass
class _Ports:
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


class Desk:
    """Building one reads the settings. Databases and servers are opened when first used.

    With no library and no settings this is a first run: the sample stands in, but an import
    goes to the user's own library. The sample never touches an outside system.
    """

    def __init__(
        self,
        *,
        sample: bool = False,
        settings: Settings | None = None,
        secret: Callable[[str], str] = secrets.get,
    ) -> None:
        """`settings` and `secret` stand in for the saved ones, to try them out."""
        self.folders = folders = config.Folders.of_user()
        self.settings = settings or config.load(folders.settings_file)
        self._secret = secret
        zone = self.settings.desk.timezone
        self.now = Clock(_zone(zone) if zone else None)
        loans = self.settings.loans
        closed = frozenset(day.lower() for day in loans.closed)
        self._systems: list[tuple[str, ports.Checked]] = []
        self._closers: list[Callable[[], None]] = []

        own_path = folders.data / _LIBRARY_FILE
        self.first_run = not (
            sample or settings or own_path.exists() or folders.settings_file.exists()
        )
        self.is_sample = sample or self.first_run
        self.is_remote = not self.is_sample and self.settings.desk.catalog != "local"
        self._home = folders.data / "sample" if self.is_sample else folders.data
        fill = _fill_sample if self.is_sample else None
        self.library = Database(self._home / _LIBRARY_FILE, schema.LIBRARY, self.now.today, fill)
        self._import_target = Database(own_path, schema.LIBRARY) if self.first_run else self.library
        journal = Database(self._home / "desk.sqlite3", JOURNAL)
        self._closers += [self.library.close, self._import_target.close, journal.close]
        self._desk_file, self.journal = journal, LocalJournal(journal)
        self._own_places = LocalPlaces(self.library, self.now.zone)
        self.place_code = ("" if self.is_sample else self.settings.desk.location) or DEFAULT_DESK.id
        self._policy = Policy(
            *(loans.days, loans.renewals, loans.recall_days, loans.rules, closed, self.now.zone),
            partial(self._own_places.hours, self.place_code),
        )
        self._outbox_file: Database | None = None
        self._outside = Settings() if self.is_sample else self.settings
        self._build_services(self._local() if self.is_sample else self._connected(), self.journal)

    @cached_property
    def searching(self) -> "Searching":
        from .services.searching import Searching

        return Searching(self.catalog, self.lookup)

    @cached_property
    def importer(self) -> "Importer":
        from .services.importing import Importer

        return Importer(self._loader)

    @cached_property
    def slips(self) -> "Slips":
        from .services.slips import Slips

        return Slips(self.journal, self.now)

    @cached_property
    def eshelves(self) -> "EShelves":
        from .backends.local.eshelf import LocalEShelf
        from .services.eshelf import EShelves

        return EShelves(LocalEShelf(self.library), self._metalib, self.catalog)

    @cached_property
    def copies(self) -> "CopyDesk | None":
        from .backends.local.copy_editor import LocalCopies
        from .backends.local.copy_history import LocalCopyHistory
        from .services.copies import CopyDesk

        if self._oclc is None and self.is_remote:
            return None
        oclc = self._outside.oclc
        history = LocalCopyHistory(self._desk_file, f"oclc {oclc.institution}" if oclc else "local")
        return CopyDesk(self._oclc or LocalCopies(self.library, self.now), history, self.now)

    @cached_property
    def directories(self) -> list["Places"]:
        """The library's own comes last."""
        from .services.places import Places

        outside = [Places(self._hollis[0], None, self.now)] if self._hollis else []
        return [*outside, Places(self._own_places, self._own_places, self.now)]

    @cached_property
    def union(self) -> "UnionSearch | None":
        from .services.union import UnionSearch

        return UnionSearch(self._hollis[1]) if self._hollis else None

    @cached_property
    def safekeeping(self) -> "Safekeeping":
        return self._safekeeping(self.library)

    @cached_property
    def own_safekeeping(self) -> "Safekeeping":
        """On a first run, a restore goes to the user's own library as an import does."""
        return self._safekeeping(self._import_target)

    def _safekeeping(self, library: Database) -> "Safekeeping":
        from .backends.local.backups import LocalSafe
        from .backends.local.contents import LocalContents
        from .services.safekeeping import Safekeeping

        chosen, is_own = self.settings.backups, library.path.parent == self.folders.data
        named = Path(chosen.folder if chosen.folder and is_own else "backups").expanduser()
        folder, keep = library.path.parent / named, chosen.keep * is_own
        return Safekeeping(LocalSafe(library), LocalContents(library), folder, keep, self.now)

    def checks(self, only: str = "") -> Iterator[Check]:
        """`only` names a section of the settings."""
        later = [("metalib", self._metalib), ("oclc", self._oclc)]
        for section, system in (
            *self._systems,
            *later,
            *(("hollis", h) for h in self._hollis or ()),
        ):
            if system and only in ("", section):
                yield from system.checks()

    def examples(self) -> list[tuple[str, str]]:
        """Barcodes to try, with what each shows."""
        if not self.is_sample:
            return []
        from .backends.local.sample import examples

        return examples()

    def warm_up(self) -> None:
        """Raises StorageError if the library cannot be opened."""
        if self.library.is_there:
            LocalCatalog(self.library).find(By.BARCODE, ["0"])

    def close(self) -> None:
        for close in self._closers:
            close()

    def _build_services(self, have: _Ports, journal: LocalJournal) -> None:
        settings, now = self.settings, self.now
        self.catalog = WatchedCatalog(have.catalog, now)
        self.lookup = Lookup(self.catalog, settings.scanner.item_prefix)
        self.patrons = PatronDesk(
            *(have.patrons, have.editor, have.server, have.cards, have.renewals, have.lists),
            now.today,
            settings.scanner.card_prefix,
        )
        sender = replayer = None
        if have.request_outbox and have.requests:
            from .services.request_sender import RequestSender

            sender = RequestSender(
                have.request_outbox, have.requests, self.patrons, now, settings.desk.timeout
            )
        if have.loan_outbox and have.circulation and have.items:
            replayer = Replayer(
                have.loan_outbox, have.circulation, have.items, now, settings.desk.timeout
            )
        self.outbox = Outboxes(sender, replayer)
        self.circulating = Circulating(have.circulation, have.ledger, replayer, self._policy, now)
        self.shelves = ShelfReading(self.catalog, self.lookup, journal, journal)
        self.requesting = Requesting(
            have.requests,
            sender,
            have.lists,
            self.patrons,
            now,
            settings.requests.needed_within_days,
            settings.desk.location,
        )
        self.pulling = Pulling(have.lists, have.filling)
        self.scanning = Scanning(
            ScanModes(self.lookup, self.patrons, self.pulling, self.circulating, self.shelves),
            journal,
            now,
        )

    def _local(self) -> _Ports:
        catalog, patrons = LocalCatalog(self.library), LocalPatrons(self.library)
        if self.is_sample or self.library.path.exists():
            self._systems.append(("desk", catalog))
        lists = LocalRequestLists(self.library, self.place_code)
        requests = LocalRequests(
            self.library, lists, self.now, self.settings.requests.hold_shelf_days, self._policy
        )
        loans = LocalCirculation(self.library, requests, self._policy, self.now)
        return _Ports(
            catalog,
            patrons,
            patrons,
            lists,
            requests,
            requests,
            renewals=loans,
            circulation=loans,
            ledger=loans,
        )

    def _connected(self) -> _Ports:
        settings = self.settings
        offered = {"local": self._local()}
        if settings.voysearch:
            from .backends.voysearch.catalog import VoySearchCatalog

            voysearch = VoySearchCatalog(self._transport("VoySearch", settings.voysearch.url))
            self._systems.append(("voysearch", voysearch))
            offered["voysearch"] = _Ports(voysearch)
        if settings.voyager:
            offered["voyager"] = self._voyager(settings.voyager)
        chosen = offered[settings.desk.catalog]
        # Patrons, requests and loans belong to the outside system whenever it is set up.
        if settings.vxws or settings.sip2 or (settings.voyager and self.is_remote):
            voyager = offered.get("voyager", _Ports(chosen.catalog))
            chosen = _Ports(chosen.catalog, voyager.patrons, lists=voyager.lists)
        if settings.sip2:
            self._add_sip2(chosen, settings.sip2)
        if settings.vxws:
            from .backends.vxws.client import Vxws

            vxws = Vxws(self._transport("vxws", settings.vxws.url), settings.vxws)
            self._systems.append(("vxws", vxws))
            chosen.requests = chosen.server = chosen.renewals = vxws
            chosen.request_outbox = self._outbox(f"vxws {settings.vxws.home_id}")
        return chosen

    def _outbox(self, system: str) -> ports.Outbox:
        from .backends.local.outbox import OUTBOX, LocalOutbox

        if self._outbox_file is None:
            self._outbox_file = Database(self._home / "outbox.sqlite3", OUTBOX)
            self._closers.append(self._outbox_file.close)
        return LocalOutbox(self._outbox_file, system)

    def _add_sip2(self, have: _Ports, section: Sip2Settings) -> None:
        from .backends.sip2.client import Sip2
        from .backends.sip2.connection import Connection

        desk = self.settings.desk
        link = Connection(section, partial(self._secret, "sip2"), desk.timeout, desk.ca_file)
        self._closers.append(link.close)
        sip2 = Sip2(link, section, self.now)
        self._systems.append(("sip2", sip2))
        have.circulation = have.items = have.requests = have.renewals = sip2
        have.server = have.cards = sip2
        have.loan_outbox = self._outbox(f"sip2 {section.institution}")
        have.request_outbox = self._outbox(f"sip2-holds {section.institution}")
        if not self.is_remote:
            from .services.item_status import WithItemStatus

            have.catalog = WithItemStatus(have.catalog, sip2)

    def _voyager(self, section: VoyagerSettings) -> _Ports:
        from .backends.voyager.catalog import VoyagerCatalog
        from .backends.voyager.checks import VoyagerChecks
        from .backends.voyager.oracle import Oracle
        from .backends.voyager.patrons import VoyagerPatrons
        from .backends.voyager.request_lists import VoyagerRequestLists

        oracle = Oracle(section, partial(self._secret, "voyager"), self.settings.desk.timeout)
        self._closers.append(oracle.close)
        self._systems.append(("voyager", VoyagerChecks(oracle)))
        lists = VoyagerRequestLists(oracle, self.now.today, self.settings.desk.location)
        return _Ports(VoyagerCatalog(oracle), VoyagerPatrons(oracle, self.now.today), lists=lists)

    @cached_property
    def _metalib(self) -> "MetaLib | None":
        if not (section := self._outside.metalib):
            return None
        from .backends.metalib.client import MetaLib

        transport = self._transport("MetaLib", section.url)
        return MetaLib(transport, section, partial(self._secret, "metalib"))

    @cached_property
    def _oclc(self) -> "Oclc | None":
        if not (section := self._outside.oclc):
            return None
        from .backends.oclc.auth import Auth
        from .backends.oclc.client import Oclc

        tokens = self._transport("OCLC's token server", section.token_url)
        auth = Auth(section, partial(self._secret, "oclc"), tokens, self.journal)
        return Oclc(self._transport("OCLC", section.url.rstrip("/")), auth, section.institution)

    @cached_property
    def _hollis(self) -> "tuple[HollisDirectory, HollisCatalog] | None":
        if not (section := self._outside.hollis):
            return None
        from .backends.hollis.catalog import HollisCatalog
        from .backends.hollis.client import Client
        from .backends.hollis.directory import HollisDirectory

        # Without its last slash the path is redirected.
        transport = self._transport("HOLLIS", f"{section.url.rstrip('/')}/")
        client = Client(transport, self.journal, self.now)
        return HollisDirectory(client, _zone(section.timezone)), HollisCatalog(client)

    def _transport(self, name: str, url: str) -> "Transport":
        from .backends.transport import Transport

        transport = Transport(name, url, self.settings.desk.timeout, self.settings.desk.ca_file)
        self._closers.append(transport.close)
        return transport

    def _loader(self) -> ports.Loader:
        from .backends.local.loader import LocalLoader

        return LocalLoader(self._import_target)


def _zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)


def _fill_sample(database: Database) -> None:
    from .backends.local.sample import fill

    fill(database)
