"""Finding and changing patrons."""

from collections.abc import Sequence
from datetime import date
from typing import Protocol

from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.circulation.accounts import Account, AccountSummary
from libdesk.model.circulation.patron_editing import ExpiredPatron
from libdesk.model.circulation.patron_search import FoundPatrons
from libdesk.model.circulation.patrons import Credentials, Patron, ReplacedCard


class Patrons(Protocol):
    can: PatronCapabilities

    def with_card(self, forms: Sequence[str]) -> list[Patron]: ...

    def search(self, text: str, limit: int) -> list[Patron]:
        """At least by the beginning of a name, either way round, or by institution id."""

    def account(self, patron: Patron) -> Account:
        """Its requests are left to RequestLists."""


class PatronRegister(Protocol):
    """A directory that can be gone through from end to end, and knows the cards it has ended."""

    def page(self, text: str, limit: int, after: Patron | None) -> FoundPatrons:
        """Those who match, in the order of their names. With no text, everyone."""

    def replaced_card(self, forms: Sequence[str]) -> ReplacedCard | None:
        """For a card that no patron has."""


class PatronEditor(Protocol):
    def save(self, wanted: Patron, read: Patron | None, *, reuse_card: bool = False) -> Patron:
        """Writes what differs from `read`, or with None adds the patron.

        Raises Conflict, and CardWasReplaced unless `reuse_card`.
        """

    def delete(self, patron: Patron) -> None:
        """Ends their requests. Raises Refused for a loan, a balance or an item set aside."""

    def merge(self, keep: Patron, other: Patron) -> Patron:
        """Gives `keep` all that `other` has, and deletes `other`."""

    def expired(self, before: date) -> list[ExpiredPatron]: ...

    def purge(self, before: date, patrons: Sequence[Patron]) -> list[ExpiredPatron]:
        """Deletes those of them who still expired before that day, and whom nothing hinders.

        Gives the deleted and the hindered.
        """


class PatronServer(Protocol):
    """A system that knows patrons only one at a time, by what they tell it."""

    can: PatronCapabilities

    def identify(self, credentials: Credentials) -> Patron: ...

    def account(self, patron: Patron) -> Account: ...


class Summaries(Protocol):
    def summary(self, patron: Patron) -> AccountSummary:
        """For a card's verdict, so with as few calls as will do. The patron has every block."""


class PatronNames(Protocol):
    """A system whose requests give only a patron's id."""

    def named(self, patron: Patron) -> Patron:
        """As they came, if they cannot be read."""
