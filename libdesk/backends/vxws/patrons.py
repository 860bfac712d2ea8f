"""The PatronServer port over vxws."""

from dataclasses import replace

from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.circulation.accounts import Account
from libdesk.model.circulation.patrons import Credentials, IdKind, Patron
from libdesk.model.errors import Refused

from . import replies
from .client import VxwsClient


class VxwsPatrons:
    can = PatronCapabilities(
        identify_by_server=True, needs_last_name=True, id_kinds=frozenset(IdKind)
    )

    def __init__(self, client: VxwsClient) -> None:
        self._client = client

    def identify(self, credentials: Credentials) -> Patron:
        with self._client.talk(Patron("", "")) as talk:
            patron = talk.authenticate(credentials)
        if credentials.kind is IdKind.BARCODE:
            return replace(patron, barcode=credentials.number)
        if credentials.kind is IdKind.INSTITUTION:
            return replace(patron, institution_id=credentials.number)
        # From here on the patron goes by card or id, so that the SSN need not be kept.
        if patron.institution_id == credentials.number:
            patron = replace(patron, institution_id="")
        if not (patron.barcode or patron.institution_id):
            raise Refused("This patron has no card or institution id in Voyager. Give them one.")
        return patron

    def account(self, patron: Patron) -> Account:
        with self._client.talk(patron) as talk:
            return replies.account(talk.account(), patron, self._client.home_id, self._client.zone)
