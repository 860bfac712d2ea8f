"""The lists that hardly change: service points, locations and patron groups."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, TypeVar

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.model.catalog.records import Location
from libdesk.model.errors import BadInput, NotPermitted, ServerFault
from libdesk.model.forms import Choice

from . import endpoints
from .client import FolioClient
from .endpoints import FolioEndpoint

T = TypeVar("T")
_AN_HOUR = 3600


class FolioServicePoint(NamedTuple):
    id: str
    code: str
    name: str
    is_pickup: bool


class FolioTables:
    def __init__(self, client: FolioClient) -> None:
        self._client = client
        self._points = Kept[list[FolioServicePoint]](_AN_HOUR)
        self._locations = Kept[Mapping[str, Location]](_AN_HOUR)
        self._groups = Kept[Mapping[str, str]](_AN_HOUR)

    def service_points(self) -> list[FolioServicePoint]:
        return self._points.get("", self._read_points)

    def service_point(self, code_or_id: str) -> FolioServicePoint | None:
        points = self.service_points()
        exact = (each for each in points if code_or_id in (each.code, each.id))
        wanted = code_or_id.casefold()
        loose = (each for each in points if wanted in (each.code.casefold(), each.id))
        return next(exact, None) or next(loose, None)

    def here(self) -> FolioServicePoint:
        wanted = self._client.settings.service_point
        if point := self.service_point(wanted):
            return point
        known = ", ".join(f"{each.code} ({each.name})" for each in self.service_points()[:30])
        self._points.clear()
        raise BadInput(
            f"FOLIO has no service point “{wanted}”. Set service_point in [folio] to one of: "
            f"{known}."
        )

    def pickups(self) -> tuple[Choice, ...]:
        """This desk's comes first."""
        here = self.here()
        points = sorted(self.service_points(), key=lambda point: point.id != here.id)
        return tuple(Choice(point.code, point.name) for point in points if point.is_pickup)

    def choices(self, key: str) -> list[Choice]:
        return [Choice(point.code, point.name) for point in self._read_points()]

    def locations(self) -> Mapping[str, Location]:
        """By id. Empty if they cannot be read."""
        return _unless_failing(self._locations, self._read_locations)

    def location_id(self, code: str) -> str:
        """Where locations cannot be read, an id serves as the code."""
        return next((key for key, each in self.locations().items() if each.code == code), code)

    def groups(self) -> Mapping[str, str]:
        rows = partial(self._if_readable, endpoints.GROUPS)
        return _unless_failing(
            self._groups, lambda: {row["id"].text: row["group"].text for row in rows()}
        )

    def _read_points(self) -> list[FolioServicePoint]:
        points = (
            FolioServicePoint(
                row["id"].text, row["code"].text, row["name"].text, row["pickupLocation"].is_true
            )
            for row in self._client.rows(endpoints.SERVICE_POINTS)
        )
        return sorted(points, key=lambda point: point.name.casefold())

    def _read_locations(self) -> Mapping[str, Location]:
        rows = self._if_readable(endpoints.LOCATIONS)
        return {row["id"].text: Location(row["code"].text, row["name"].text) for row in rows}

    def _if_readable(self, endpoint: FolioEndpoint) -> list[Json]:
        try:
            return self._client.rows(endpoint)
        except NotPermitted:
            return []


def _unless_failing(
    kept: Kept[Mapping[str, T]], read: Callable[[], Mapping[str, T]]
) -> Mapping[str, T]:
    """A fault may pass, so its empty answer is not kept."""
    try:
        return kept.get("", read)
    except ServerFault:
        return {}
