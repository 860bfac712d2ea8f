import re

import pytest

from tests.standins.alma import API, StandIn
from tests.standins.rest_library import Answer


class Scripted(StandIn):
    """Some calls are given a set reply."""

    def __init__(self):
        super().__init__()
        self.script = []

    def says(self, call, body, status=200, headers=()):
        """`call` is a method, and a pattern for the path below the API's own."""
        self.script.insert(0, (call, body, status, headers))

    def answer(self, call):
        for pattern, body, status, headers in self.script:
            if re.fullmatch(pattern, f"{call.method} {call.path.removeprefix(API)}"):
                return Answer(body, status, list(headers))
        return super().answer(call)

    def paths(self):
        """Of the calls since this was last asked, with ids left out."""
        found = [re.sub(r"/[^/]*\d[^/]*", "/#", x.path.removeprefix(API)) for x in self.calls]
        self.calls.clear()
        return sorted(found)


@pytest.fixture
def alma(rest_system):
    return rest_system(Scripted)
