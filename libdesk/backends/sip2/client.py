"""The messages that loans, patrons and requests share, and the ItemServer port."""

from contextlib import suppress

from libdesk.model.catalog.records import Item, Title
from libdesk.model.circulation.accounts import Loan
from libdesk.model.errors import Refused
from libdesk.ports.systems import Workstation
from libdesk.settings.systems import Sip2Settings

from . import lists, replies
from .connection import Connection
from .frames import Fields, Message, timestamp
from .lists import AccountList, Listing
from .status import Service

NO_REASON = "The server refused, and gave no reason. Try it in your system's own client."
_LONGEST_BARCODE = 40


class Sip2Client:
    name = "SIP2"

    def __init__(self, link: Connection, settings: Sip2Settings, desk: Workstation) -> None:
        self.link = link
        self.settings = settings
        self.dialect = settings.dialect
        self.zone = desk.zone
        self.institution = ("AO", settings.institution)
        self.known_loans: dict[str, Loan] = {}
        """Kept for one patron session, since each loan's title costs a message."""
        self._desk = desk

    def stamp(self) -> str:
        return timestamp(self._desk.now())

    def terminal(self) -> tuple[str, str]:
        is_sent = self.settings.terminal_password
        return "AC", self._desk.other_secret("terminal") if is_sent else ""

    def takes(self, service: Service) -> bool:
        return self.link.status.takes(service)

    def require(self, service: Service) -> None:
        if not self.takes(service):
            raise Refused(
                f"The SIP2 server takes no {service.words} from this account. "
                "Use your library system's own client, or ask its administrator."
            )

    def about_item(self, barcode: str) -> Message:
        fields = [self.institution, ("AB", barcode), self.terminal()]
        return self.link.ask(f"17{self.stamp()}", fields, "18")

    def item(self, barcode: str) -> Title | None:
        with self.link.lock:
            self.link.connect()
            if not self.takes(Service.ITEM_INFORMATION):
                return None
            return replies.title(self.about_item(barcode), barcode, self.dialect, self.zone)

    def item_now(self, barcode: str) -> Item | None:
        title = self.item(barcode)
        return next(title.located_items()).item if title else None

    def listed_item(self, entry: str) -> Title | None:
        """None if the entry of a patron's list is not a barcode, but a title."""
        if len(entry) < _LONGEST_BARCODE:
            with suppress(Refused):
                return self.item(entry)
        return None

    def has_loan(self, card: str, barcode: str) -> bool | None:
        loans = self.listed(card, Listing.LOANS)
        if barcode in loans.entries:
            return True
        if loans.is_cut_short or (loans.entries and not self.listed_item(loans.entries[0])):
            return None
        return False

    def about(self, card: str, listing: Listing | None = None, page: Fields = ()) -> Message:
        summary = "".join("Y" if place == listing else " " for place in range(10))
        fields = [self.institution, ("AA", card), self.terminal(), *page]
        with self.link.lock:
            reply = self.link.ask(f"63000{self.stamp()}{summary}", fields, "64")
            self.link.patron = card
        return reply

    def listed(self, card: str, listing: Listing) -> AccountList:
        return lists.whole(listing, lambda page: self.about(card, listing, page))

    def write_for(self, card: str, service: Service, head: str, fields: Fields) -> Message:
        """The reply, which may be a refusal."""
        fields = [self.institution, ("AA", card), *fields, self.terminal()]
        with self.link.lock:
            self.link.ready()
            self.require(service)
            # Voyager refuses unless it was last asked about this same patron.
            if self.link.patron != card and self.takes(Service.PATRON_INFORMATION):
                self.about(card)
            return self.link.write(head, fields, reply_code(head))


def reply_code(head: str) -> str:
    return f"{int(head[:2]) + 1:02}"


def accepted(reply: Message) -> Message:
    if not reply.ok:
        raise Refused(reply.message or NO_REASON)
    return reply
