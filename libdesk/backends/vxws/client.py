"""One library on a vxws server."""

from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo

from libdesk.backends.transport import Transport
from libdesk.model.checks import Check
from libdesk.model.circulation.patrons import Patron
from libdesk.model.errors import BadInput

from .conversation import Conversation, Site, database_key


class VxwsClient:
    def __init__(
        self, transport: Transport, site: Site, now: Callable[[], datetime], zone: tzinfo | None
    ) -> None:
        self._transport = transport
        self.site = site
        self.now = now
        self.zone = zone
        self.home_id = site.home_id
        self.database = site.home_id.partition("@")[2]

    def talk(self, patron: Patron) -> Conversation:
        return Conversation(self._transport, self.site, patron)

    def checks(self) -> Iterator[Check]:
        def answers() -> str:
            if not (key := database_key(self._transport)):
                raise BadInput(
                    f"{self._transport.server} gave no dbInfo. Check that url ends in /vxws."
                )
            if key != self.database:
                raise BadInput(
                    f'home_id does not match this server. It should probably be "1@{key}".'
                )
            return f"{self._transport.server} answers, and home_id matches it."

        yield Check.of("vxws", answers)
