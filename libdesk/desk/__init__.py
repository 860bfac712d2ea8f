"""The one place that builds the services from the settings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import ports, secrets
from .. import settings as config
from ..backends.local import schema
from ..backends.local.catalog import LocalCatalog
from ..backends.local.circulation import LocalCirculation
from ..backends.local.database import Database
from ..backends.local.journal import JOURNAL, LocalJournal
from ..backends.local.patrons import LocalPatrons
from ..backends.local.places import LocalPlaces
from ..backends.local.request_lists import DEFAULT_DESK, LocalRequestLists
from ..backends.local.requests import LocalRequests
from ..model.catalog import By
from ..model.checks import Check
from ..model.circulation import Policy
from ..services.circulating import Circulating
from ..services.lookup import Lookup
from ..services.outage import WatchedCatalog
from ..services.patrons import PatronDesk
from ..services.pulling import Pulling
from ..services.replaying import Replayer
from ..services.requesting import Requesting
from ..services.scan_modes import ScanModes
from ..services.scanning import Scanning
from ..services.sending import Outboxes
from ..services.shelf_reading import ShelfReading
from ..settings.sections import Settings
from .systems import Ports, Systems, zone_named

if TYPE_CHECKING:
    from ..services.copies import CopyDesk
    from ..services.eshelf import EShelves
    from ..services.importing import Importer
    from ..services.places import Places
    from ..services.safekeeping import Safekeeping
    from ..services.searching import Searching
    from ..services.slips import Slips
    from ..services.union import UnionSearch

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
        zone = self.settings.desk.timezone
        self.now = Clock(zone_named(zone) if zone else None)
        loans = self.settings.loans
        closed = frozenset(day.lower() for day in loans.closed)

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
        self._desk_file, self.journal = journal, LocalJournal(journal)
        self._own_places = LocalPlaces(self.library, self.now.zone)
        self.place_code = ("" if self.is_sample else self.settings.desk.location) or DEFAULT_DESK.id
        self._policy = Policy(
            *(loans.days, loans.renewals, loans.recall_days, loans.rules, closed, self.now.zone),
            partial(self._own_places.hours, self.place_code),
        )
        outside = Settings() if self.is_sample else self.settings
        self._systems = Systems(outside, secret, self.now, self._home, self.journal)
        self._build_services(self._systems.instead_of(self._local()))

    @cached_property
    def searching(self) -> "Searching":
        from ..services.searching import Searching

        return Searching(self.catalog, self.lookup)

    @cached_property
    def importer(self) -> "Importer":
        from ..services.importing import Importer

        return Importer(self._loader)

    @cached_property
    def slips(self) -> "Slips":
        from ..services.slips import Slips

        return Slips(self.journal, self.now)

    @cached_property
    def eshelves(self) -> "EShelves":
        from ..backends.local.eshelf import LocalEShelf
        from ..services.eshelf import EShelves

        return EShelves(LocalEShelf(self.library), self._systems.metalib, self.catalog)

    @cached_property
    def copies(self) -> "CopyDesk | None":
        from ..backends.local.copy_editor import LocalCopies
        from ..backends.local.copy_history import LocalCopyHistory
        from ..services.copies import CopyDesk

        if self._systems.oclc is None and self.is_remote:
            return None
        oclc = self._systems.settings.oclc
        history = LocalCopyHistory(self._desk_file, f"oclc {oclc.institution}" if oclc else "local")
        return CopyDesk(
            self._systems.oclc or LocalCopies(self.library, self.now), history, self.now
        )

    @cached_property
    def directories(self) -> list["Places"]:
        """The library's own comes last."""
        from ..services.places import Places

        outside = [Places(self._systems.hollis[0], None, self.now)] if self._systems.hollis else []
        return [*outside, Places(self._own_places, self._own_places, self.now)]

    @cached_property
    def union(self) -> "UnionSearch | None":
        from ..services.union import UnionSearch

        return UnionSearch(self._systems.hollis[1]) if self._systems.hollis else None

    @cached_property
    def safekeeping(self) -> "Safekeeping":
        return self._safekeeping(self.library)

    @cached_property
    def own_safekeeping(self) -> "Safekeeping":
        """On a first run, a restore goes to the user's own library as an import does."""
        return self._safekeeping(self._import_target)

    def _safekeeping(self, library: Database) -> "Safekeeping":
        from ..backends.local.backups import LocalSafe
        from ..backends.local.contents import LocalContents
        from ..services.safekeeping import Safekeeping

        chosen, is_own = self.settings.backups, library.path.parent == self.folders.data
        named = Path(chosen.folder if chosen.folder and is_own else "backups").expanduser()
        folder, keep = library.path.parent / named, chosen.keep * is_own
        return Safekeeping(LocalSafe(library), LocalContents(library), folder, keep, self.now)

    def checks(self, only: str = "") -> Iterator[Check]:
        """`only` names a section of the settings."""
        if self.library.is_there and only in ("", "desk"):
            yield from LocalCatalog(self.library).checks()
        yield from self._systems.checks(only)

    def examples(self) -> list[tuple[str, str]]:
        """Barcodes to try, with what each shows."""
        if not self.is_sample:
            return []
        from ..backends.local.sample import examples

        return examples()

    def warm_up(self) -> None:
        """Raises StorageError if the library cannot be opened."""
        if self.library.is_there:
            LocalCatalog(self.library).find(By.BARCODE, ["0"])

    def close(self) -> None:
        for each in (self.library, self._import_target, self._desk_file, self._systems):
            each.close()

    def _build_services(self, have: Ports) -> None:
        settings, now, journal = self.settings, self.now, self.journal
        self.catalog = WatchedCatalog(have.catalog, now)
        self.lookup = Lookup(self.catalog, settings.scanner.item_prefix)
        self.patrons = PatronDesk(
            *(have.patrons, have.editor, have.server, have.cards, have.renewals, have.lists),
            now.today,
            settings.scanner.card_prefix,
        )
        sender = replayer = None
        if have.request_outbox and have.requests:
            from ..services.request_sender import RequestSender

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

    def _local(self) -> Ports:
        catalog, patrons = LocalCatalog(self.library), LocalPatrons(self.library)
        lists = LocalRequestLists(self.library, self.place_code)
        requests = LocalRequests(
            self.library, lists, self.now, self.settings.requests.hold_shelf_days, self._policy
        )
        loans = LocalCirculation(self.library, requests, self._policy, self.now)
        return Ports(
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

    def _loader(self) -> ports.Loader:
        from ..backends.local.loader import LocalLoader

        return LocalLoader(self._import_target)


def _fill_sample(database: Database) -> None:
    from ..backends.local.sample import fill

    fill(database)
