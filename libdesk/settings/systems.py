"""The section of each outside system. The form shows them, and their settings, in this order."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from libdesk.model.forms import Cell

from .fields import (
    NO_SECRETS,
    Mistake,
    Options,
    SectionKind,
    SettingError,
    check_url,
    check_zone,
    setting,
    table,
)
from .sip2_dialects import DIALECTS, GENERIC, Dialect

T = TypeVar("T")
LOCAL = "local"
SYSTEMS: dict[str, SectionKind] = {}


def system(
    name: str,
    title: str,
    purpose: str,
    *,
    secret: str = "",
    other_secrets: Options | None = None,
    is_catalog: bool = False,
) -> Callable[[type[T]], type[T]]:
    """Makes a dataclass the section `[name]`, which turns a system on by being there."""

    def register(values: type[T]) -> type[T]:
        SYSTEMS[name] = SectionKind(
            name, values, title, purpose, secret, is_catalog, other_secrets or {}
        )
        return values

    return register


def catalogs() -> Options:
    outside = {name: kind.title for name, kind in SYSTEMS.items() if kind.is_catalog}
    return {LOCAL: "The local library", **outside}


def _check_plain(key: str, value: str) -> None:
    """It goes into a header."""
    if not re.fullmatch(r"[!-~]+", value):
        raise SettingError("must hold no space or accent. Copy it again.", key)


def with_secrets() -> list[str]:
    return [name for kind in SYSTEMS.values() for name in kind.secrets]


@system(
    "koha",
    "Koha",
    "The whole desk on Koha's REST API. For returns, fill in SIP2 in Settings too.",
    secret="Client secret",
    is_catalog=True,
)
@dataclass(frozen=True, slots=True, kw_only=True)
class KohaSettings:
    url: str = setting("Address", "https://staff.example.edu, without /api/v1")
    client_id: str = setting("Client id", "Of an API key")
    library: str = setting("Library", "This desk's, by its code", takes_number=True, is_listed=True)

    def __post_init__(self) -> None:
        check_url("url", self.url)
        _check_plain("library", self.library)


@system("folio", "FOLIO", "The whole desk on FOLIO.", secret="Password", is_catalog=True)
@dataclass(frozen=True, slots=True, kw_only=True)
class FolioSettings:
    url: str = setting("Address", "https://okapi.example.edu: the gateway, not the staff site")
    tenant: str = setting("Tenant")
    user: str = setting("User")
    service_point: str = setting(
        "Service point", "This desk's, by its code or id", takes_number=True, is_listed=True
    )

    def __post_init__(self) -> None:
        check_url("url", self.url)
        _check_plain("tenant", self.tenant)


@system("alma", "Alma", "The whole desk on Alma's REST API.", secret="API key", is_catalog=True)
@dataclass(frozen=True, slots=True, kw_only=True)
class AlmaSettings:
    url: str = setting("Address", "Your region's API host, without /almaws/v1")
    library: str = setting("Library", "This desk's, by its code", takes_number=True, is_listed=True)
    circ_desk: str = setting("Circulation desk", "By its code", takes_number=True, is_listed=True)
    sru: str = setting(
        "SRU address", "For searching: https://alma.example.edu/view/sru/INST", default=""
    )

    def __post_init__(self) -> None:
        check_url("url", self.url)
        if self.sru:
            check_url("sru", self.sru)


@system(
    "voyager",
    "Voyager",
    "Reads the catalogue and patrons from Voyager's Oracle database.",
    secret="Password",
    is_catalog=True,
)
@dataclass(frozen=True, slots=True, kw_only=True)
class VoyagerSettings:
    dsn: str = setting("Database", "db.example.edu:1521/VGER")
    user: str = setting("User", "A read-only account")
    schema: str = setting("Schema", "Such as libdb, if it is not the user's own", default="")
    thick: bool = setting("Use Oracle Instant Client", default=False)
    client_folder: str = setting("Instant Client's folder", default="")

    def __post_init__(self) -> None:
        # The schema is the one name that has to be written into SQL.
        if self.schema and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_$#]{0,29}", self.schema):
            raise SettingError('must be a plain Oracle name, such as "libdb".', "schema")
        if "@" in self.dsn or "/" in self.user:
            complaint = f"must not hold a password. {NO_SECRETS}"
            raise SettingError(complaint, "dsn", "user", code=Mistake.SECRET)


_ID_AND_NAME = (Cell("Voyager's id"), Cell("Name"))


@system("vxws", "Voyager requests", "Places and cancels requests through Voyager's web services.")
@dataclass(frozen=True, slots=True, kw_only=True)
class VxwsSettings:
    url: str = setting("Address", "http://voyager.example.edu:7014/vxws")
    home_id: str = setting("Home id", "1@LIBDB20020101000000")
    pickups: Mapping[str, str] = table("Pickup places", empty=dict, cells=_ID_AND_NAME)
    request_groups: Mapping[str, str] = table("Request groups", empty=dict, cells=_ID_AND_NAME)
    database_code: str = setting("Database code", "Only in a consortium", default="")
    ub_request_limit: int = setting("Universal Borrowing limit", default=100, between=(1, 9999))

    def __post_init__(self) -> None:
        check_url("url", self.url)
        if not re.fullmatch(r"\d+@\S+", self.home_id):
            raise SettingError('must look like "1@LIBDB20020101000000".', "home_id")


@system("voysearch", "VoySearch", "Looks books up through a VoySearch server.", is_catalog=True)
@dataclass(frozen=True, slots=True, kw_only=True)
class VoySearchSettings:
    url: str = setting("Address", "http://lookups.example.edu/VoySearch")

    def __post_init__(self) -> None:
        check_url("url", self.url)


@system(
    "sip2",
    "SIP2",
    "Lends and takes back through Alma, Koha, FOLIO, Sierra and others.",
    secret="Password",
    other_secrets={"terminal": "Terminal password", "key": "Password of the key"},
)
@dataclass(frozen=True, slots=True, kw_only=True)
class Sip2Settings:
    system: str = setting(
        "System", default=GENERIC, options={name: each.title for name, each in DIALECTS.items()}
    )
    host: str = setting("Host", "ils.example.edu")
    port: int = setting("Port", "6001", between=(1, 65535))
    user: str = setting("User")
    institution: str = setting("Institution", takes_number=True)
    location: str = setting(
        "Location", "This desk, as the server knows it", default="", takes_number=True
    )
    encoding: str = setting("Encoding", "The system's usual one", default="")
    checksum: bool = setting("Checksums", default=False)
    tls: bool = setting("TLS", default=False)
    certificate: str = setting("Client certificate", "A PEM file, if TLS needs one", default="")
    key: str = setting("Its key", "A PEM file, unless it is in the certificate's", default="")
    terminal_password: bool = setting("Send a terminal password", default=False)
    currency: str = setting("Currency", "Such as EUR, if the server names none", default="")
    pickups: Mapping[str, str] = table(
        "Pickup places", empty=dict, cells=(Cell("The server's code"), Cell("Name"))
    )

    @property
    def dialect(self) -> Dialect:
        return DIALECTS[self.system]

    @property
    def other_secrets(self) -> tuple[str, ...]:
        """Those that it is known to need."""
        return ("terminal",) if self.terminal_password else ()

    def __post_init__(self) -> None:
        if not self.encoding:
            object.__setattr__(self, "encoding", self.dialect.encoding)
        if self.certificate and not self.tls:
            raise SettingError("is only used with TLS. Turn that on too.", "certificate")
        if self.key and not self.certificate:
            raise SettingError("is missing. Give the one that the key belongs to.", "certificate")
        if not re.fullmatch("([A-Z]{3})?", self.currency):
            raise SettingError('must be three capitals, such as "EUR".', "currency")
        try:
            if "|".encode(self.encoding) != b"|":
                raise LookupError
        except LookupError:
            complaint = 'must be one such as "utf-8", "cp850" or "latin-1".'
            raise SettingError(complaint, "encoding") from None


@system(
    "oclc",
    "OCLC WMS",
    "Edits holdings in WorldShare, in place of the local library's.",
    secret="Secret",
)
@dataclass(frozen=True, slots=True, kw_only=True)
class OclcSettings:
    url: str = setting("Address", "https://circ.example.org/LHR")
    token_url: str = setting("Token address", "https://oauth.example.org/token", default="")
    key: str = setting("WSKey")
    institution: str = setting("Registry id", takes_number=True)
    shared_key: bool = setting("Key is shared by institutions", default=False)
    auth: str = setting(
        "Log in with", default="oauth", options={"oauth": "OAuth", "hmac": "WSKey signature (HMAC)"}
    )
    principal_id: str = setting("Principal id", "For signatures only", default="")
    principal_idns: str = setting("Principal namespace", "For signatures only", default="")

    def __post_init__(self) -> None:
        check_url("url", self.url)
        if self.auth == "oauth" and not self.token_url:
            raise SettingError('is missing. Add it, or set auth = "hmac".', "token_url")
        if self.token_url:
            check_url("token_url", self.token_url)
        for key in ("key", "institution", "principal_id", "principal_idns"):
            if not re.fullmatch(r"[!#-~]*", getattr(self, key)):
                raise SettingError("must hold no space, quote or accent. Copy it again.", key)


@system("metalib", "MetaLib", "Reads patrons' e-shelves from an X-Server.", secret="Password")
@dataclass(frozen=True, slots=True, kw_only=True)
class MetaLibSettings:
    url: str = setting("Address", "https://metalib.example.edu/X")
    user: str = setting("User")
    institute: str = setting("Institute", "METALIB")
    date_order: str = setting(
        "Order of its dates",
        default="auto",
        options={"auto": "Work it out", "european": "Day first", "us": "Month first"},
    )
    resolver: str = setting("Link resolver", "https://sfx.example.edu/local", default="")

    def __post_init__(self) -> None:
        check_url("url", self.url)
        if self.resolver:
            check_url("resolver", self.resolver)


@system("hollis", "HOLLIS", "Searches HOLLIS, and lists its libraries with their hours.")
@dataclass(frozen=True, slots=True, kw_only=True)
class HollisSettings:
    url: str = setting("Address", "https://m.example.edu/api/")
    timezone: str = setting("Its time zone", default="America/New_York")

    def __post_init__(self) -> None:
        check_url("url", self.url)
        check_zone("timezone", self.timezone)
