"""What a system is given when it is connected, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from typing import TYPE_CHECKING, Protocol

from libdesk.model.forms import Choice

from .catalog import Catalog, ItemFinder, Meter, UnionCatalog
from .checks import Checked
from .loans import (
    AccountServer,
    Circulation,
    ItemServer,
    LoanDates,
    LoanStore,
    RenewalOverrides,
    Renewals,
)
from .patrons import PatronEditor, PatronNames, PatronRegister, Patrons, PatronServer, Summaries
from .places import Directory
from .requests import Fulfilment, RequestLists, Requests
from .workstation import Cache, Preferences

if TYPE_CHECKING:
    from .eshelf import EShelf
    from .holdings import HoldingEditor


class SettingChoices(Protocol):
    def choices(self, key: str) -> list[Choice]:
        """What the server offers for one of its section's `listed` settings.

        Of those settings, only the ones before this one can be relied on.
        """


class Closable(Protocol):
    def close(self) -> None: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Workstation:
    """What a back end may use of the desk that connects it."""

    secret: Callable[[], str]
    """This system's own. It may ask the user, so call it only when it is needed."""
    other_secret: Callable[[str], str]
    """Likewise, one of its section's `other_secrets`."""
    timeout: float
    ca_file: str
    location: str
    zone: tzinfo | None
    now: Callable[[], datetime]
    preferences: Preferences
    cache: Cache

    def today(self) -> date:
        return self.now().date()


@dataclass(frozen=True, slots=True, kw_only=True)
class CirculationPorts:
    """Patrons, loans and requests. Several systems may each answer for some of them."""

    patrons: Patrons | None = None
    patron_register: PatronRegister | None = None
    patron_editor: PatronEditor | None = None
    patron_server: PatronServer | None = None
    cards: PatronServer | None = None
    """A server that knows a patron by the card alone, so it can tell a card from a book."""
    patron_names: PatronNames | None = None
    summaries: Summaries | None = None
    loans: Circulation | None = None
    renewals: Renewals | None = None
    renewal_overrides: RenewalOverrides | None = None
    account_server: AccountServer | None = None
    items: ItemServer | None = None
    loan_dates: LoanDates | None = None
    loan_store: LoanStore | None = None
    requests: Requests | None = None
    request_lists: RequestLists | None = None
    fulfilment: Fulfilment | None = None
    loan_outbox: str = ""
    """Needed if its loans work offline. Waiting entries are stored under this name, so it must
    never change. Its first word names the lock, and must differ from `request_outbox`'s."""
    request_outbox: str = ""
    """The same, for its requests."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Ports:
    """All that one system offers."""

    catalog: Catalog | None = None
    item_finder: ItemFinder | None = None
    """For a catalogue whose whole titles are slow to read. Scans then use this."""
    meter: Meter | None = None
    setting_choices: SettingChoices | None = None
    circulation: CirculationPorts | None = None
    holdings: HoldingEditor | None = None
    holding_history: str = ""
    """The name under which earlier versions of its holdings are stored. It must never change."""
    eshelf: EShelf | None = None
    directory: Directory | None = None
    union: UnionCatalog | None = None
    checked: Sequence[Checked] = ()
    to_close: Sequence[Closable] = ()
