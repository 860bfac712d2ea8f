"""The names of Koha's codes. They are kept, since Koha takes long to name them row by row."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.model.catalog.records import ItemType, Location
from libdesk.model.forms import Choice
from libdesk.model.text import joined

from .client import KohaClient

_KEPT_SECONDS = 3600
_RENTAL_CHARGES = ("rentalcharge", "daily_rental_charge", "hourly_rental_charge")


@dataclass(frozen=True, slots=True, kw_only=True)
class KohaCodes:
    libraries: Mapping[str, str]
    pickups: tuple[Choice, ...]
    item_types: Mapping[str, str]
    rented_types: frozenset[str]
    shelves: Mapping[str, str]
    lost: Mapping[str, str]
    not_for_loan: Mapping[str, str]

    def library(self, code: str) -> str:
        return self.libraries.get(code) or code

    def location(self, library: str, shelf: str) -> Location:
        name = joined(self.library(library), self.shelves.get(shelf) or shelf, by=", ")
        return Location(joined(library, shelf, by="/"), name)

    def item_type(self, code: str) -> ItemType | None:
        return ItemType(code, self.item_types.get(code, "")) if code else None


class KohaTables:
    def __init__(self, client: KohaClient) -> None:
        self._client = client
        self._kept: Kept[KohaCodes] = Kept(_KEPT_SECONDS)

    def codes(self) -> KohaCodes:
        """It waits for other reads, so it must not be started with them."""
        return self._kept.get("", self._read)

    def choices(self, key: str) -> list[Choice]:
        """Of the one listed setting, `library`."""
        return list(map(library_choice, self._client.rows("libraries")))

    def _read(self) -> KohaCodes:
        categories = ("LOC", "LOST", "NOT_LOAN")
        paths = ["libraries", "item_types"]
        paths += [f"authorised_value_categories/{name}/authorised_values" for name in categories]
        reads = (partial(self._client.rows, path) for path in paths)
        libraries, types, shelves, lost, not_for_loan = self._client.together.all(reads)
        return KohaCodes(
            libraries=dict(map(library_choice, libraries)),
            pickups=tuple(library_choice(x) for x in libraries if x["pickup_location"].is_true),
            item_types=_described(types, "item_type_id"),
            rented_types=frozenset(
                row["item_type_id"].text
                for row in types
                if any(row[charge].amount for charge in _RENTAL_CHARGES)
            ),
            shelves=_described(shelves, "value"),
            lost=_described(lost, "value"),
            not_for_loan=_described(not_for_loan, "value"),
        )


def library_choice(row: Json) -> Choice:
    return Choice(row["library_id"].text, row["name"].text or row["library_id"].text)


def _described(rows: list[Json], key: str) -> dict[str, str]:
    return {row[key].text: row["description"].text for row in rows}
