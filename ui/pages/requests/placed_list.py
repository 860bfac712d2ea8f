"""The desk's own notes of requests that the server may not list."""

from operator import attrgetter

from libdesk.model.outbox import PlacedRequest
from libdesk.model.scans import Tone
from libdesk.model.text import moment

from ...operations.requests import RequestOperations
from ...widgets.basic import STRETCH, button
from ...widgets.table import Rows
from .list_tab import ListTab

_COLUMNS = {"Placed": 17, "Kind": 18, "Title": 24, "For": 11, "Pickup": 23, "Status": 42}


class PlacedList(ListTab[PlacedRequest]):
    def __init__(self, requests: RequestOperations) -> None:
        rows = Rows(_COLUMNS, _cells, lambda note: "" if note.is_confirmed else Tone.NOTICE, 5)
        when_empty = "None has been placed here lately"
        super().__init__("placed_here", "Placed here", rows, when_empty, attrgetter("id"))
        self.hint.setText(
            "This desk's own notes of storage, short loan and Universal Borrowing requests. "
            "Follow or cancel one in your library system's own client."
        )
        self.remove = button("&Remove the note", lambda: self.act(requests.remove_note))
        self.lay_out([], [self.remove, STRETCH])


def _cells(note: PlacedRequest) -> tuple[str, ...]:
    return (
        moment(note.placed),
        note.kind.words,
        note.title,
        note.shelf_name,
        note.pickup,
        note.status_words,
    )
