"""Where the servers that speak SIP2 differ. The generic dialect is safe with all of them."""

from dataclasses import dataclass
from typing import NamedTuple


class Marks(NamedTuple):
    """How the doctor recognises a server. The first two are of an item that it does not know."""

    codes: str
    """Status, security marker and fee type."""
    has_title: bool
    takes_holds: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Dialect:
    title: str
    encoding: str = "utf-8"

    recalled_means_paged: bool = False
    """Status 07 is a book that was on the shelf, and is to be fetched for a request."""
    counts_own_holds: bool = False
    """The queue in CF is this item's, and not its title's."""
    always_alerts: bool = False
    """A check-in with no alert proves that nobody waits for the book."""
    only_ends_loans: bool = False
    """A check-in of a book that was not on loan is "not ok", though it was taken."""
    group_fields: tuple[str, ...] = ("PC", "FU")
    greeting: str = ""
    """It starts every message about a patron, and says nothing."""
    renews_all: bool = True
    """Its answer to message 65 tells what happened."""
    holds_whole_titles: bool = False
    """Any hold is on the title, and waits for ever, whatever was asked."""

    location_pattern: str = ".*"
    location_is_institution: bool = False
    """The location is a branch's code, which the server gives as its institution."""
    location_help: str = "Ask your administrator what the server calls this desk."
    pickup_pattern: str = r"[^\s|]+"
    login_help: str = ""
    cancel_help: str = ""
    instead_of_holds: str = "Place it in your library system's own client."

    marks: Marks | None = None


GENERIC = "generic"
_UUID = r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"

DIALECTS = {
    GENERIC: Dialect(title="Another system"),
    "koha": Dialect(
        title="Koha",
        always_alerts=True,
        only_ends_loans=True,
        greeting="Greetings from Koha.",
        holds_whole_titles=True,
        location_is_institution=True,
        location_help="Koha takes it as a branch's code. A wrong one sends local holds in transit.",
        cancel_help="Koha may fail on a hold that is still queued. Cancel it in Koha itself.",
        login_help="The account must be in SIPconfig.xml, and be a staff user who may circulate.",
        marks=Marks("010101", has_title=False, takes_holds=True),
    ),
    "evergreen": Dialect(
        title="Evergreen",
        encoding="ascii",
        always_alerts=True,
        location_help="Evergreen takes it as a library's short name.",
        login_help="The account must be a staff user who may circulate at this library.",
        marks=Marks("010101", has_title=False, takes_holds=False),
    ),
    "folio": Dialect(
        title="FOLIO",
        encoding="cp850",
        recalled_means_paged=True,
        counts_own_holds=True,
        group_fields=("FV", "FU"),
        renews_all=False,
        location_pattern=_UUID,
        pickup_pattern=_UUID,
        location_help="FOLIO needs the UUID of this desk's service point, not its code.",
        login_help="The account is a FOLIO user with the permissions that edge-sip2 lists.",
        marks=Marks("010001", has_title=True, takes_holds=False),
    ),
    "alma": Dialect(
        title="Alma",
        location_help="Alma knows the desk by the integration profile of the certificate.",
        login_help="Alma needs tls, the profile's client certificate and its terminal password.",
    ),
    "sierra": Dialect(title="Sierra"),
    "voyager": Dialect(
        title="Voyager",
        location_pattern=".+",
        location_help="Voyager needs the code of a circulation location.",
        pickup_pattern=r"[0-9]+(@\S+)?",
        instead_of_holds="Add [vxws] to the settings, which places every kind of request.",
    ),
}
