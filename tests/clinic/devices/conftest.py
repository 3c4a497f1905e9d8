import pytest

from tests.devices import Paired


@pytest.fixture
def pi(world):
    return Paired(world, participant=world.participant)


@pytest.fixture
def spare(world):
    return Paired(world, "Spare")
