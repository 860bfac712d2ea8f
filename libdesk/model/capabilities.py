"""What a back end can do, and its limits. Each declares one of these as `can`.

Services and pages ask these, and never which system is there. The defaults describe a system
that can do nothing.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from .catalog.records import By
from .circulation.patrons import IdKind
from .circulation.requests import Kind


@dataclass(frozen=True, slots=True, kw_only=True)
class CatalogCapabilities:
    filters: frozenset[str] = frozenset()
    """The parts of a Query that it can apply. With none, it finds only numbers."""
    limits: str = ""
    """For staff: how its search falls short of the local library's."""
    may_be_out_of_reach: bool = False
    """A look-up asks a server."""
    searches_on_server: bool = False
    loads_notes_late: bool = False
    """`find` leaves holdings' notes out, and `with_notes` fetches them."""
    browses_shelf: bool = True
    """It can list a holding's neighbours."""


@dataclass(frozen=True, slots=True, kw_only=True)
class LoanCapabilities:
    lend: bool = False
    """Check out and check in."""
    no_returns: str = ""
    """For staff: why it takes nothing back, if it lends and does not."""
    returns_apart: bool = False
    """Another server takes its returns, and can be away while loans go on."""
    backdate: bool = True
    """A return can be dated earlier than it is sent."""
    offline_remark: str = ""
    """For staff: how it treats what was done while it was away."""
    renew: bool = False
    override: bool = False
    undo: bool = False
    list_overdue: bool = False
    has_history: bool = False
    """It can list what has happened to an item."""
    change_loans: bool = False
    """List all loans, give due dates, mark items lost or claimed returned, and send them home."""
    keep_fees: bool = False
    take_payments: bool = False
    """It takes a payment towards the patron's balance, whether or not it keeps the fees."""
    count_uses: bool = False
    works_offline: bool = False
    """Loans and returns go through the outbox, where they wait while the server is away."""
    knows_unlisted_items: bool = False
    """It may know a barcode that the catalogue lacks."""
    needs_patron_id: bool = False
    """A card's number is not enough: the patron must be looked up before a loan."""
    updates_catalog: bool = False
    """The catalogue shows a loan or return at once, and is quick to ask again."""


@dataclass(frozen=True, slots=True, kw_only=True)
class RequestCapabilities:
    place: bool = False
    """Place and cancel."""
    missing_kinds: Mapping[Kind, str] = field(default_factory=dict)
    """The kinds that it never takes, each with the reason."""
    keeps_comment: bool = True
    longest_comment: int = 1000
    """In bytes of UTF-8, as are the other lengths."""
    longest_enumeration: int = 200
    longest_chronology: int = 200
    longest_year: int = 200
    id_pattern: str = ""
    """Text of this form is sent as the id of a pickup place, group or library, listed or not."""
    id_name: str = "code"
    """What staff call such an id."""
    knows_desk_location: bool = True
    """The desk's own `location` setting is such an id, if it has that form."""
    usual_pickup: str = "The usual desk"
    """What an empty pickup place means."""
    needs_date: bool = True
    """If not, a request without a needed-by date waits for as long as it takes."""
    needs_last_name: bool = False
    """A request that is queued must carry the patron's last name as well as their number."""
    knows_volumes: bool = False
    """A hold or recall can ask for any item of one volume."""
    picks_item_to_fetch: bool = False
    """A call slip for a title needs no volume or holding: the system chooses the item."""
    lists_all_pickups: bool = False
    """If not, the request lists are asked for pickup places and groups too."""
    checks_blocks: bool = False
    """It refuses a blocked patron itself. If not, the service does."""
    works_offline: bool = False
    """Requests go through the outbox, where they wait while the server is away. Unlike the
    others, this must not change while the desk is open."""

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(kind for kind in Kind if self.place and kind not in self.missing_kinds)

    @property
    def longest(self) -> dict[str, int]:
        """By the name of NewRequest's field."""
        return {
            "comment": self.longest_comment,
            "enumeration": self.longest_enumeration,
            "chronology": self.longest_chronology,
            "year": self.longest_year,
        }

    def takes_id(self, text: str) -> bool:
        return bool(self.id_pattern and re.fullmatch(self.id_pattern, text))


@dataclass(frozen=True, slots=True, kw_only=True)
class PullingCapabilities:
    list_all: bool = False
    """Every patron's requests, the pull list and the hold shelf."""
    pull_list_only: str = ""
    """For staff: why there is no other list, where it gives the pull list alone."""
    fill: bool = False
    edit: bool = False
    """Show a title's queue, reorder it, and change or suspend a request."""
    filled_elsewhere: str = "Filling is recorded in your library system's own client."
    """For staff, where `fill` is false."""

    @property
    def has_pull_list(self) -> bool:
        return self.list_all or bool(self.pull_list_only)


@dataclass(frozen=True, slots=True, kw_only=True)
class PatronCapabilities:
    search: bool = False
    list_all: bool = False
    """Everyone can be listed, and found by any word of their name or by e-mail address."""
    edit: bool = False
    identify_by_server: bool = False
    """A server confirms one patron at a time, from the number that they give."""
    asks_server: bool = False
    """Its directory costs a call, so a barcode that is an item's is not tried as a card."""
    needs_last_name: bool = False
    """A number alone does not identify a patron."""
    id_kinds: frozenset[IdKind] = frozenset()


@dataclass(frozen=True, slots=True, kw_only=True)
class HoldingCapabilities:
    finds_by: tuple[By, ...] = ()
    title_number: By = By.BIB
    """The kind of number by which a holding names its title."""
    brief_titles: bool = False
    """A new holding may bring a brief title with it."""
    in_catalog: bool = False
    """These are the holdings that the desk's catalogue shows, and not another system's."""
    merges_edits: bool = False
    """Its items keep their ids, so edits of different parts can be merged without asking."""
