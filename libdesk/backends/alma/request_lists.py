"""A patron's requests, who is waiting for an item, and this desk's pull list."""

from contextlib import suppress

from libdesk.backends.rest.documents import Json
from libdesk.formats.marc import bib
from libdesk.model.capabilities import PullingCapabilities
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, Request, RequestOptions, State
from libdesk.model.errors import NotPermitted, Refused, ServerFault

from . import queues, records
from .client import AlmaClient
from .configuration import AlmaConfiguration
from .items import AlmaItems
from .users import AlmaUsers

_PULL_LIST_ONLY = (
    "Alma has no call that lists the hold shelf, or everyone's requests. Use Alma's own lists, or "
    "open a patron to see theirs."
)


class AlmaRequestLists:
    can = PullingCapabilities(
        pull_list_only=_PULL_LIST_ONLY,
        filled_elsewhere="Check the book in. Alma then sets it aside, or sends it on.",
    )

    def __init__(
        self,
        client: AlmaClient,
        items: AlmaItems,
        users: AlmaUsers,
        configuration: AlmaConfiguration,
    ) -> None:
        self._client = client
        self._items = items
        self._users = users
        self._configuration = configuration

    def requests(self, patron: Patron | None = None) -> list[Request]:
        if patron is None:
            raise Refused(_PULL_LIST_ONLY)
        zone = self._client.desk.zone
        return [queues.request_of(row, zone, patron) for row in self._users.requests(patron)]

    def set_aside(self) -> list[Request]:
        raise Refused(_PULL_LIST_ONLY)

    def next_for(self, located: LocatedItem) -> Request | None:
        return self._items.next_for(located)

    def places(self) -> RequestOptions:
        return RequestOptions(tuple(self._configuration.pickups()))

    def to_pull(self) -> list[Request]:
        """Alma lists the copies that would do. Each request is given one that no other has."""
        settings = self._client.settings
        rows = self._client.all_rows(
            "task-lists/requested-resources",
            "requested_resource",
            "books to pull",
            {"library": settings.library, "circ_desk": settings.circ_desk},
        )
        libraries = {row["location"]["library"]["value"].text for row in rows}
        shelves = {library: self._shelves(library) for library in libraries}
        pulls: dict[str, Request] = {}
        taken: set[str] = set()
        for row in rows:
            for request in row["request"].rows:
                if request["id"].text not in pulls:
                    copy = _free_copy(row["location"], taken)
                    taken.add(copy["pid"].text)
                    pulls[request["id"].text] = self._pull(row, request, copy, shelves)
        return list(pulls.values())

    def _shelves(self, library: str) -> dict[str, str]:
        with suppress(NotPermitted, ServerFault):
            return dict(self._configuration.locations(library)) if library else {}
        return {}

    def _pull(
        self, row: Json, request: Json, copy: Json, shelves: dict[str, dict[str, str]]
    ) -> Request:
        about, place = row["resource_metadata"], row["location"]
        code = place["shelving_location"].text
        shelf = shelves[place["library"]["value"].text].get(code, code)
        last_name, _, first_name = request["requester"]["desc"].text.partition(",")
        return Request(
            id=request["id"].text,
            kind=Kind.HOLD,
            state=State.OPEN,
            patron=Patron("", "", last_name.strip(), first_name.strip()),
            title_id=about["mms_id"]["value"].text,
            title=bib.tidy(about["title"].text),
            item_id=copy["pid"].text,
            barcode=copy["barcode"].text,
            call_number=place["call_number"].text or copy["alternative_call_number"].text,
            volume=request["description"].text or copy["enumeration_a"].text,
            location=records.place_name(place["library"]["desc"].text, shelf),
            pickup=request["destination"]["desc"].text,
            pickup_id=request["destination"]["value"].text,
            placed=request["request_date"].day,
            comment=request["comment"].text,
            detail=queues.purpose(request),
        )


def _free_copy(place: Json, taken: set[str]) -> Json:
    """Empty if there is none left."""
    free = (copy for copy in place["copy"].rows if copy["pid"].text not in taken)
    return next((copy for copy in free if copy["base_status"]["value"].text != "0"), Json())
