"""The one place that builds the services from the settings."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from libdesk import secrets
from libdesk.backends.local.backups import LocalBackups
from libdesk.backends.local.catalog.finder import LocalCatalog
from libdesk.backends.local.circulation.loan_lists import LocalLoanLists
from libdesk.backends.local.circulation.loans import LocalCirculation
from libdesk.backends.local.circulation.patron_editor import LocalPatronEditor
from libdesk.backends.local.circulation.patrons import LocalPatrons
from libdesk.backends.local.circulation.request_lists import DEFAULT_DESK, LocalRequestLists
from libdesk.backends.local.circulation.requests import LocalRequests
from libdesk.backends.local.circulation.road import Actor, Road
from libdesk.backends.local.circulation.upkeep import LocalUpkeep
from libdesk.backends.local.contents import LocalContents
from libdesk.backends.local.job_lock import JobLock
from libdesk.backends.local.library_file import LibraryFile
from libdesk.backends.local.places import LocalPlaces
from libdesk.backends.sqlite import Database
from libdesk.backends.workstation.journal import JOURNAL, StoredJournal
from libdesk.backends.workstation.outbox import OUTBOX, StoredOutbox, stranded
from libdesk.backends.workstation.placed_requests import StoredPlacedRequests
from libdesk.backends.workstation.runs import LockedRuns
from libdesk.model.catalog.records import By
from libdesk.model.checks import Check
from libdesk.model.circulation.policy import Policy
from libdesk.model.errors import Refused
from libdesk.model.forms import Choice
from libdesk.model.runs import Program
from libdesk.ports.systems import CirculationPorts, Workstation
from libdesk.services.catalog.lookup import Lookup, QuickLookup
from libdesk.services.catalog.outage import WatchedCatalog
from libdesk.services.catalog.quota import Quota
from libdesk.services.catalog.search import Searching
from libdesk.services.circulation.fees import FeeService
from libdesk.services.circulation.fulfilment import Pulling
from libdesk.services.circulation.loan_changes import LoanChanges
from libdesk.services.circulation.loans import Circulating
from libdesk.services.circulation.patrons import PatronService
from libdesk.services.circulation.placed_requests import PlacedHere
from libdesk.services.circulation.requests import Requesting
from libdesk.services.circulation.slips import Slips
from libdesk.services.importing.taking_back import TakingBack
from libdesk.services.outbox.requests import RequestSender
from libdesk.services.outbox.sender import Outboxes, stranded_words
from libdesk.services.outbox.transactions import TransactionSender
from libdesk.services.places import Places
from libdesk.services.scanning.batches import Batches
from libdesk.services.scanning.imported import Imported
from libdesk.services.scanning.leftovers import Leftovers
from libdesk.services.scanning.modes import ScanModes
from libdesk.services.scanning.scans import Scanning
from libdesk.services.scanning.shelf_reading import ShelfReading
from libdesk.services.upkeep import DeskUpkeep
from libdesk.settings import file as config
from libdesk.settings.fields import secret_name
from libdesk.settings.sections import Settings
from libdesk.settings.systems import LOCAL
from libdesk.wiring import Role, Systems

# A scan needs none of these, so each is loaded with the page or command that uses it.
if TYPE_CHECKING:
    from libdesk.ports.importing import Loader
    from libdesk.services.backups import BackupService
    from libdesk.services.catalog.holdings import HoldingService
    from libdesk.services.catalog.union import UnionSearch
    from libdesk.services.eshelf import EShelves
    from libdesk.services.importing.queued import QueuedImporter

_LIBRARY_FILE, _DESK_FILE = "library.sqlite3", "desk.sqlite3"


@dataclass
class Clock:
    zone: tzinfo | None

    def __call__(self) -> datetime:
        return self.read().astimezone(self.zone).replace(microsecond=0)

    def today(self) -> date:
        return self().date()

    def read(self) -> datetime:
        return datetime.now()


class Desk:
    """Building one reads the settings. Databases and servers are opened when first used.

    With no library and no settings this is a first run: the sample stands in, but an import
    goes to the user's own library. The sample never touches an outside system.
    """

    def __init__(
        self,
        *,
        sample: bool = False,
        program: Program = Program.WINDOW,
        settings: Settings | None = None,
        secret: Callable[[str], str] = secrets.get,
    ) -> None:
        """`settings` and `secret` stand in for the saved ones, to try them out."""
        self.folders = folders = config.UserFolders.of_user()
        self.settings = settings or config.load(folders.settings_file)
        self._secret = secret
        zone = self.settings.desk.timezone
        self.now = Clock(ZoneInfo(zone) if zone else None)

        own_path = folders.data / _LIBRARY_FILE
        self.first_run = not (
            sample or settings or own_path.exists() or folders.settings_file.exists()
        )
        self.is_sample = sample or self.first_run
        self.is_remote = not self.is_sample and self.settings.desk.catalog != LOCAL
        """The catalogue is an outside system's, so what is imported does not show."""

        home = folders.data / "sample" if self.is_sample else folders.data
        fill = partial(_fill_sample, zone=self.now.zone) if self.is_sample else None
        self.tell: Callable[[str], object] = lambda words: None
        """Hears what a job on the whole library is doing or waiting for, on the job's thread."""
        self.library = self._library_in(home, program, fill)
        self._import_target = (
            self._library_in(folders.data, program) if self.first_run else self.library
        )
        self._desk_file = Database(home / _DESK_FILE, JOURNAL)
        self._importers_file = (
            Database(folders.data / _DESK_FILE, JOURNAL) if self.first_run else self._desk_file
        )
        self._outbox_file = Database(home / "outbox.sqlite3", OUTBOX)
        self.runs = LockedRuns(home / "runs", program)
        self.journal = StoredJournal(self._desk_file)

        self._own_places = LocalPlaces(self.library, self.now.zone)
        self.place_code = ("" if self.is_sample else self.settings.desk.location) or DEFAULT_DESK.id
        self._road = self._road_into(self.library)
        self._systems = Systems(Settings() if self.is_sample else self.settings, self._workstation)
        self._build_services(self._systems.circulation(self._local_circulation()))

    @cached_property
    def importer(self) -> QueuedImporter:
        from libdesk.services.importing.queued import QueuedImporter

        preferences = StoredJournal(self._importers_file)
        return QueuedImporter(self._loader, preferences, self._import_target)

    @cached_property
    def last_import(self) -> TakingBack:
        from libdesk.backends.local.taking_back.job import LocalLastImports

        library = self._import_target
        return TakingBack(LocalLastImports(self._road_into(library)), library)

    @cached_property
    def eshelves(self) -> EShelves:
        from libdesk.backends.local.eshelf import LocalEShelf
        from libdesk.services.eshelf import EShelves

        outside = self._systems.chosen_for(Role.ESHELF).eshelf
        return EShelves(LocalEShelf(self.library), outside, self.catalog)

    @cached_property
    def holdings(self) -> HoldingService | None:
        from libdesk.backends.local.catalog.holding_editor import LocalHoldingEditor
        from libdesk.backends.workstation.holding_history import StoredHoldingHistory
        from libdesk.services.catalog.holdings import HoldingService

        outside = self._systems.chosen_for(Role.HOLDINGS)
        if outside.holdings:
            history = StoredHoldingHistory(self._desk_file, outside.holding_history)
            return HoldingService(outside.holdings, history, self.lookup, self.now)
        if self.is_remote:
            return None
        history = StoredHoldingHistory(self._desk_file, LOCAL)
        return HoldingService(LocalHoldingEditor(self._road), history, self.lookup, self.now)

    @cached_property
    def directories(self) -> list[Places]:
        """The library's own comes last."""
        outside = [
            Places(ports.directory, None, self.now)
            for ports in self._systems.serving(Role.PLACES)
            if ports.directory
        ]
        return [*outside, Places(self._own_places, self._own_places, self.now)]

    @cached_property
    def union(self) -> UnionSearch | None:
        from libdesk.services.catalog.union import UnionSearch

        union = self._systems.chosen_for(Role.UNION).union
        return UnionSearch(union) if union else None

    @cached_property
    def backups(self) -> BackupService:
        return self._backup_service(self.library)

    @cached_property
    def own_backups(self) -> BackupService:
        """On a first run, a restore goes to the user's own library as an import does."""
        return self._backup_service(self._import_target)

    def checks(self, only: str = "") -> Iterator[Check]:
        """`only` names a section of the settings."""
        if self.library.is_there and only in ("", "desk"):
            yield from LocalCatalog(self.library).checks()
        yield from self._systems.checks(only)
        if left := self.stranded():
            yield Check("Outbox", left, Refused(left))

    def stranded(self) -> str:
        """For staff, if entries of the outbox wait for a system that no longer takes them."""
        return stranded_words(stranded(self._outbox_file, self._outbox_names))

    def setting_choices(self, section: str, key: str) -> list[Choice]:
        """What a system's server offers for one of its settings."""
        return self._systems.setting_choices(section, key)

    def examples(self) -> list[tuple[str, str]]:
        """Barcodes to try, with what each shows."""
        if not self.is_sample:
            return []
        from libdesk.backends.local.sample import examples

        return examples()

    def warm_up(self) -> None:
        """Raises StorageError if the library cannot be opened."""
        if self.library.is_there:
            LocalCatalog(self.library).find(By.BARCODE, ["0"])

    def close(self) -> None:
        self._systems.close()
        own = (self._import_target, self._importers_file)
        for file in (self.library, self._desk_file, self._outbox_file, *own):
            file.close()
        self.runs.close()

    def _build_services(self, ports: CirculationPorts) -> None:
        settings, now, journal = self.settings, self.now, self.journal
        local = LocalCatalog(self.library)
        catalog = self._systems.catalog(local, ports)
        system = self._systems.as_catalog()
        self.catalog = WatchedCatalog(catalog, now, system.item_finder)
        self.quota = Quota(system.meter, catalog.name)
        items = local if catalog is local else None
        self.lookup = Lookup(self.catalog, settings.scanner.item_prefix, items)
        self.quick_lookup = self.lookup
        """For where only the scanned item matters."""
        if system.item_finder:
            self.quick_lookup = QuickLookup(
                self.catalog, settings.scanner.item_prefix, self.catalog
            )
        self.searching = Searching(self.catalog, self.lookup)
        self.patrons = PatronService(
            ports, now.today, settings.scanner.card_prefix, settings.loans.days
        )
        request_sender, loan_sender = self._request_sender(ports), self._loan_sender(ports)
        self._outbox_names = (ports.loan_outbox, ports.request_outbox)
        self.outbox = Outboxes(request_sender, loan_sender)
        self.circulating = Circulating(ports, loan_sender, self._policy, now)
        self.requesting = Requesting(
            ports,
            request_sender,
            self.patrons,
            now,
            rules=Policy(general=settings.loans.general, rules=settings.loans.rules),
            needed_within_days=settings.requests.needed_within_days,
            is_date_chosen=("requests", "needed_within_days") in settings.given,
            desk=settings.desk.location,
        )
        placed = StoredPlacedRequests(self._outbox_file, ports.request_outbox, now)
        self.placed_here = PlacedHere(placed)
        self.pulling = Pulling(ports.request_lists, ports.fulfilment)
        self.loan_changes = LoanChanges(
            ports.loan_store, self.circulating.can, self.pulling, self.patrons
        )
        self.fees = FeeService(ports, self.circulating, now)
        self.slips = Slips(journal, now)
        self.shelves = ShelfReading(self.catalog, self.quick_lookup, journal, journal)
        self.scanning = Scanning(
            ScanModes(
                self.lookup,
                self.patrons,
                self.pulling,
                self.circulating,
                self.shelves,
                Batches(self.quick_lookup, journal),
                self._imported(local) if loan_sender else None,
            ),
            journal,
            self.runs,
            now,
        )
        self.leftovers = Leftovers(journal, self.runs, now)
        self.upkeep = DeskUpkeep(
            LocalUpkeep(self._road, settings.privacy.keep_days),
            lambda: self.library.path.exists(),
            [
                self.leftovers.forget_settled_runs,
                self.library.scrub,
                self._desk_file.scrub,
                placed.erase_old,
                self._outbox_file.scrub,
            ],
        )

    def _imported(self, local: LocalCatalog) -> Imported:
        items = Lookup(local, self.settings.scanner.item_prefix, local)
        patrons = self._local_circulation().patrons
        assert patrons
        return Imported(items, patrons)

    def _request_sender(self, ports: CirculationPorts) -> RequestSender | None:
        if not (ports.requests and ports.requests.can.works_offline):
            return None
        assert ports.request_outbox, "requests that work offline need a name for their outbox"
        outbox = StoredOutbox(self._outbox_file, ports.request_outbox)
        timeout = self.settings.desk.timeout
        return RequestSender(
            outbox,
            self.runs,
            ports.requests,
            self.patrons,
            find_item=self.quick_lookup.item,
            now=self.now,
            timeout=timeout,
        )

    def _loan_sender(self, ports: CirculationPorts) -> TransactionSender | None:
        if not (ports.loans and ports.loans.can.works_offline):
            return None
        assert ports.loan_outbox, "loans that work offline need a name for their outbox"
        assert ports.items, "only an item's status shows whether a lost loan or return arrived"
        outbox = StoredOutbox(self._outbox_file, ports.loan_outbox)
        timeout = self.settings.desk.timeout
        return TransactionSender(
            outbox,
            self.runs,
            ports.loans,
            ports.items,
            ports.loan_dates,
            now=self.now,
            timeout=timeout,
        )

    def _workstation(self, section: str) -> Workstation:
        return Workstation(
            secret=partial(self._secret, section),
            other_secret=lambda which: self._secret(secret_name(section, which)),
            timeout=self.settings.desk.timeout,
            ca_file=self.settings.desk.ca_file,
            location=self.settings.desk.location,
            zone=self.now.zone,
            now=self.now,
            preferences=self.journal,
            cache=self.journal,
        )

    def _road_into(self, library: Database) -> Road:
        actor = Actor(self.settings.desk.name, self.runs.program, self.runs.id)
        keeps = self.settings.privacy.keep_days > 0
        return Road(library, actor, self.now, self._policy, keeps_last_borrowers=keeps)

    def _policy(self) -> Policy:
        """With the places' hours as they are now."""
        loans = self.settings.loans
        return Policy(
            general=loans.general,
            block_above=loans.block_above,
            recall_days=loans.recall_days,
            rules=loans.rules,
            closed=frozenset(day.lower() for day in loans.closed),
            zone=self.now.zone,
            place=self.place_code,
            hours=self._own_places.hours(),
            hold_shelf_days=self.settings.requests.hold_shelf_days,
        )

    def _local_circulation(self) -> CirculationPorts:
        loan_lists = LocalLoanLists(self.library, self.now, self._policy)
        patrons = LocalPatrons(self.library, loan_lists.account)
        lists = LocalRequestLists(self.library, self.now, self._policy)
        requests = LocalRequests(self._road, lists)
        loans = LocalCirculation(self._road, lists, loan_lists)
        return CirculationPorts(
            patrons=patrons,
            patron_register=patrons,
            patron_editor=LocalPatronEditor(self._road),
            loans=loans,
            renewals=loans,
            loan_store=loans,
            requests=requests,
            request_lists=lists,
            fulfilment=requests,
        )

    def _library_in(
        self, home: Path, program: Program, fill: Callable[[Database], None] | None = None
    ) -> LibraryFile:
        return LibraryFile(
            home / _LIBRARY_FILE,
            JobLock(home, program, self.now, lambda words: self.tell(words)),
            lambda library: self._backup_service(library).back_up_before_upgrade(),
            self.now,
            fill,
        )

    def _backup_service(self, library: LibraryFile) -> BackupService:
        from libdesk.services.backups import BackupService

        folder, keep = library.path.parent / "backups", 0
        # The sample is not backed up daily, and never into the user's chosen folder.
        if library.path.parent == self.folders.data:
            chosen = self.settings.backups
            folder = library.path.parent / Path(chosen.folder or "backups").expanduser()
            keep = chosen.keep
        store, contents, home = LocalBackups(library), LocalContents(library), library.path.parent
        return BackupService(store, contents, library, home, folder, keep, self.now)

    def _loader(self) -> Loader:
        from libdesk.backends.local.importing.loader import LocalLoader

        return LocalLoader(self._import_target, self._road_into(self._import_target))


def _fill_sample(database: Database, zone: tzinfo | None) -> None:
    from libdesk.backends.local.sample import fill

    fill(database, zone)
