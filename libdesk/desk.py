"""The one place that builds the services from the settings."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from . import secrets
from . import settings as config
from .backends.local import schema
from .backends.local.catalog import LocalCatalog
from .backends.local.database import Database
from .backends.local.journal import JOURNAL, LocalJournal
from .backends.transport import Transport
from .ports import Catalog, Checked, Loader
from .services.importing import Importer
from .services.lookup import Lookup
from .services.outage import WatchedCatalog
from .services.scanning import Scanning
from .services.searching import Searching

_LIBRARY_FILE = "library.sqlite3"


@dataclass(frozen=True)
class Clock:
    zone: ZoneInfo | None

    def __call__(self) -> datetime:
        return datetime.now().astimezone(self.zone).replace(microsecond=0)


class Desk:
    """Building one reads the settings. Databases are opened when they are first used.

    With no library and no settings this is a first run: the sample stands in, but an import
    goes to the user's own library.
    """

    def __init__(self, *, sample: bool = False) -> None:
        self.folders = folders = config.Folders.of_user()
        self.settings = config.load(folders.settings_file)
        own = Database(folders.data / _LIBRARY_FILE, schema.LIBRARY)
        self.first_run = not (sample or own.path.exists() or folders.settings_file.exists())
        self.is_sample = sample or self.first_run
        home = folders.data / "sample" if self.is_sample else folders.data
        self.library = own
        if self.is_sample:
            self.library = Database(home / _LIBRARY_FILE, schema.LIBRARY, _fill_sample)
        self._import_target = self.library if sample else own
        self._journal = Database(home / "desk.sqlite3", JOURNAL)

        zone = self.settings.desk.timezone
        self.now = Clock(ZoneInfo(zone) if zone else None)
        self._closers = [self.library.close, self._import_target.close, self._journal.close]
        self.systems: list[Checked] = []
        catalogs = self._catalogs()
        chosen = "local" if self.is_sample else self.settings.desk.catalog
        self.is_remote = chosen != "local"
        self.catalog = WatchedCatalog(catalogs[chosen], self.now)
        self.lookup = Lookup(self.catalog, self.settings.scanner.item_prefix)
        self.searching = Searching(self.catalog, self.lookup)
        self.scanning = Scanning(self.lookup, LocalJournal(self._journal), self.now)
        self.importer = Importer(self._loader)

    def examples(self) -> list[tuple[str, str]]:
        """Barcodes to try, with what each shows."""
        from .backends.local.sample import examples

        return examples() if self.is_sample else []

    def close(self) -> None:
        for close in self._closers:
            close()

    def _catalogs(self) -> dict[str, Catalog]:
        """The sample never touches an outside system."""
        local = LocalCatalog(self.library)
        catalogs: dict[str, Catalog] = {"local": local}
        if self.is_sample or self.library.path.exists():
            self.systems.append(local)
        settings = config.Settings() if self.is_sample else self.settings
        if settings.voyager:
            from .backends.voyager.catalog import VoyagerCatalog
            from .backends.voyager.checks import VoyagerChecks
            from .backends.voyager.oracle import Oracle

            oracle = Oracle(
                settings.voyager, partial(secrets.get, "voyager"), settings.desk.timeout
            )
            self._closers.append(oracle.close)
            self.systems.append(VoyagerChecks(oracle))
            catalogs["voyager"] = VoyagerCatalog(oracle)
        if settings.voysearch:
            from .backends.voysearch.catalog import VoySearchCatalog

            voysearch = VoySearchCatalog(self._transport("VoySearch", settings.voysearch.url))
            self.systems.append(voysearch)
            catalogs["voysearch"] = voysearch
        return catalogs

    def _transport(self, name: str, url: str) -> Transport:
        transport = Transport(name, url, self.settings.desk.timeout, self.settings.desk.ca_file)
        self._closers.append(transport.close)
        return transport

    def _loader(self) -> Loader:
        from .backends.local.loader import LocalLoader

        return LocalLoader(self._import_target)


def _fill_sample(database: Database) -> None:
    from .backends.local.sample import fill

    fill(database)
