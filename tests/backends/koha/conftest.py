import pytest

from tests.standins.koha import StandIn


@pytest.fixture
def koha(rest_system):
    return rest_system(StandIn)
