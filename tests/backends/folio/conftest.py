import pytest

from tests.standins.folio import StandIn


@pytest.fixture
def folio(rest_system):
    return rest_system(StandIn)
