"""Reading a directory of places, and keeping our own."""

from collections.abc import Sequence
from functools import partial

from libdesk.model.merging import Conflict, or_conflict
from libdesk.model.places import Place, PlaceList
from libdesk.services.places import Places

from .lanes import Lane
from .open_desk import Operations
from .task import Task


class PlaceOperations(Operations):
    @property
    def directories(self) -> list[Places]:
        """For their names and for wording hours, which needs no I/O."""
        return self._desk.directories

    @property
    def desk_code(self) -> str:
        return self._desk.place_code

    def listed(self, directory: Places) -> Task[PlaceList]:
        return self._read(directory.listed)

    def settled(self, directory: Places, places: Sequence[Place]) -> Task[list[Place]]:
        return self._read(directory.settled, places)

    def details(self, directory: Places, place: Place) -> Task[Place]:
        return self._read(directory.details, place)

    def save(
        self, directory: Places, place: Place, read: Place | None
    ) -> Task[Place | Conflict[Place]]:
        return self._run(
            Lane.EXPORT, partial(or_conflict, directory.save, place, read), is_write=True
        )

    def delete(self, directory: Places, read: Place) -> Task[None]:
        return self._run(Lane.EXPORT, partial(directory.delete, read), is_write=True)
