"""The desk's own list of the requests that a server takes, but may not list."""

from libdesk.model.circulation.patrons import Patron
from libdesk.model.errors import Refused
from libdesk.model.outbox import PlacedRequest
from libdesk.ports.workstation import PlacedRequests


class PlacedHere:
    def __init__(self, store: PlacedRequests) -> None:
        self._store = store

    def notes(self, patron: Patron | None = None) -> list[PlacedRequest]:
        """Newest first. A patron whom the server has not confirmed has none."""
        notes = self._store.notes()
        return [note for note in notes if patron is None or note.patron_id == patron.id]

    def remove(self, note_id: int) -> None:
        """The request itself stays with the server."""
        if not self._store.remove(note_id):
            raise Refused("That is not among the requests placed here.")
