import pytest

from bedside.spool import Spool
from bedside.state import DeviceState
from tests.batches import device_settings


@pytest.fixture
def spool(tmp_path):
    spool = Spool(tmp_path / "device")
    yield spool
    spool.close()


@pytest.fixture
def paired(spool):
    def start(**changes):
        spool.write({"settings": device_settings(**changes).json()})
        return DeviceState(spool)

    return start
