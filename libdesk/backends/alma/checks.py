"""The doctor's checks: the key, each of its permissions, this desk, and SRU."""

from collections.abc import Iterator
from functools import partial

from libdesk.formats import sru
from libdesk.model.checks import Check
from libdesk.model.errors import BadInput
from libdesk.model.text import counted, joined

from .catalog import NO_SRU
from .client import AREAS, TESTS, AlmaClient
from .configuration import AlmaConfiguration
from .search import AlmaSearch

_WRITTEN_TO = ("Bibs", "Users")


class AlmaChecks:
    def __init__(
        self, client: AlmaClient, configuration: AlmaConfiguration, search: AlmaSearch | None
    ) -> None:
        self._client = client
        self._configuration = configuration
        self._search = search

    def checks(self) -> Iterator[Check]:
        yield (key := Check.of("Alma API key", self._key))
        if not key.ok:
            return
        permitted = {}
        for path in TESTS:
            area = AREAS[path.partition("/")[0]]
            permitted[area] = Check.of(f"Alma {area}", partial(self._permission, area, path))
            yield permitted[area]
        if permitted["Configuration"].ok:
            yield Check.of("Alma desk", self._desk)
            yield Check.of("Alma pickup places", self._pickups)
        yield Check.of("Alma search", self._sru)

    def _key(self) -> str:
        self._client.check_key()
        left = self._client.remaining
        quota = "" if left is None else f"The institution has {counted(left, 'call')} left today."
        return joined(f"{self._client.server} takes the key.", quota)

    def _permission(self, area: str, path: str) -> str:
        """Each area has a test that does nothing. Its POST needs the right to write."""
        if area in _WRITTEN_TO:
            self._client.change("POST", path)
            return "The key can read and write."
        self._client.reply(path)
        return "The key can read."

    def _desk(self) -> str:
        names = []
        for key in ("library", "circ_desk"):
            code, known = (
                getattr(self._client.settings, key),
                dict(self._configuration.choices(key)),
            )
            if code not in known:
                listed = ", ".join(f"{each} ({name})" for each, name in known.items()) or "none"
                raise BadInput(
                    f"Alma has no {key} “{code}”. Correct it in [alma]. It has: {listed}."
                )
            names.append(known[code])
        return f"This is {names[1]}, at {names[0]}."

    def _pickups(self) -> str:
        places = self._configuration.pickups(afresh=True)
        return f"Holds can be collected at {counted(len(places), 'library', 'libraries')}."

    def _sru(self) -> str:
        if self._search is None:
            return NO_SRU
        self._search.page(sru.clause("alma.title", "all", "library"), 0, 1)
        return f"{self._search.transport.server} answers searches."
