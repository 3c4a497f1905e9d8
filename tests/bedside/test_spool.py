import tempfile
from contextlib import closing, suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from bedside.spool import Spool
from bedside.state import DeviceState
from tests.batches import detections_batch, device_settings


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spool")
    with closing(Spool(folder)) as spool:
        spool.write({"settings": device_settings().json()}, detections_batch(id="a"))
        DeviceState(spool).clocks.current()
    return (folder / "spool.sqlite3").read_bytes()


@given(st.data())
def test_a_damaged_spool_gives_what_was_saved_or_a_clear_error(intact, data):
    used = [at for at, byte in enumerate(intact) if byte]
    changes = st.lists(st.tuples(st.sampled_from(used), st.integers(0, 255)), max_size=4)
    damaged = bytearray(intact)
    for at, value in data.draw(changes):
        damaged[at] = value
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        Path(folder, "spool.sqlite3").write_bytes(damaged)
        with closing(Spool(Path(folder))) as spool:
            assert all(isinstance(body, bytes) for body in spool.bodies())
            state = DeviceState(spool)
            assert state.settings == device_settings()
            assert state.clocks.readings()
            assert state.status().waiting_batches <= 1
            if waiting := spool.next_batch("device"):
                spool.remove(waiting[0])


def test_a_changed_digit_in_a_note_is_noticed(intact, tmp_path):
    (tmp_path / "spool.sqlite3").write_bytes(intact.replace(b'"21:00"', b'"23:00"'))
    with closing(Spool(tmp_path)) as spool, pytest.raises(InputError, match="is damaged"):
        DeviceState(spool)
