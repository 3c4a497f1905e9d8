import gzip
import json
import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime

import httpx
import pytest

from analysis.errors import InputError
from analysis.formats.batches.stream_file import read_stream_file
from bedside import clock as clock_module
from bedside.client import Client, RevokedError, UnavailableError
from bedside.clock import Clocks
from bedside.pairing import checked_address
from bedside.program import export
from bedside.sender import Sender
from bedside.spool import sole_use
from bedside.state import DeviceState, read_battery
from tests.batches import detections_batch, device_settings
from tests.shared import nightcough


@pytest.fixture
def sending(paired, spool):
    """A sender with two batches waiting, whose server gives `answers` and then receipts."""

    def start(*answers):
        state, answers, offered = paired(), list(answers), []
        for name in ("first", "second"):
            spool.write({}, detections_batch(id=name))

        def serve(request):
            if request.url.path.endswith("check-in/"):
                now = {"server_time": datetime.now(UTC).isoformat()}
                return httpx.Response(200, json=device_settings(mode="audio").json() | now)
            offered.append(json.loads(gzip.decompress(request.content))["id"])
            return answers.pop(0) if answers else httpx.Response(201, json={"id": offered[-1]})

        client = Client("http://localhost", "token")
        client._http = httpx.Client(
            base_url="http://localhost", transport=httpx.MockTransport(serve)
        )
        return Sender(state, client), offered

    return start


def refusal(status, code):
    return httpx.Response(
        status, json={"code": code, "detail": "No."}, headers={"Retry-After": "7"}
    )


@pytest.mark.parametrize(
    "answer",
    [
        httpx.Response(200, text="<h1>Welcome to the guest network</h1>"),
        httpx.Response(200, json={"id": "another"}),
        httpx.Response(401, text="Proxy sign-in"),
        httpx.Response(404, text="Not found"),
        httpx.Response(503),
        refusal(429, "rate_limited"),
    ],
)
def test_only_a_receipt_removes_a_batch(sending, spool, answer):
    sender, offered = sending(answer)
    with pytest.raises(UnavailableError):
        sender.step()
    assert spool.counts("device") == (2, 0)
    while sender.step():
        pass
    assert offered == ["first", "first", "second"]
    assert spool.counts("device") == (0, 0)


def test_a_refused_batch_is_kept_and_holds_up_no_other(sending, spool):
    sender, offered = sending(refusal(400, "feature_version"))
    while sender.step():
        pass
    assert offered == ["first", "second"]
    assert spool.counts("device") == (0, 1)


def test_a_batch_that_breaks_the_server_goes_to_the_back(sending):
    sender, offered = sending(httpx.Response(500))
    with pytest.raises(UnavailableError):
        sender.step()
    sender.step()
    assert offered == ["first", "second"]


def test_a_revoked_device_stops_listening_for_good_and_keeps_its_batches(sending, spool):
    sender, _ = sending(refusal(401, "not_paired"))
    sender.run()
    assert isinstance(sender.failure, RevokedError)
    assert not DeviceState(spool).settings.listen
    assert spool.counts("device") == (2, 0)


def test_settings_are_saved_for_a_start_with_no_network(sending, spool):
    sending()[0].check_in()
    assert DeviceState(spool).settings.mode == "audio"


def test_waiting_batches_export_as_a_stream_file(sending, spool, tmp_path):
    sending()
    assert export(spool, tmp_path / "out.jsonl.gz") == 2
    with (tmp_path / "out.jsonl.gz").open("rb") as file:
        assert [batch.id for _, batch in read_stream_file(file)] == ["first", "second"]


def test_a_damaged_batch_is_left_out_of_an_export(sending, spool, tmp_path, caplog):
    sending()
    with closing(sqlite3.connect(spool.folder / "spool.sqlite3")) as database, database:
        database.execute("UPDATE batch SET body = substr(body, 1, 40) WHERE id = 'first'")
    assert export(spool, tmp_path / "out.jsonl.gz") == 1
    with (tmp_path / "out.jsonl.gz").open("rb") as file:
        assert [batch.id for _, batch in read_stream_file(file)] == ["second"]
    assert "Damaged batches left out" in caplog.text


def test_a_step_of_the_system_time_starts_a_clock_and_the_old_one_runs_on(spool, monkeypatch):
    monkeypatch.setattr(clock_module, "boot_id", lambda: "first boot")
    before = Clocks(spool).current()
    real_time = time.time
    monkeypatch.setattr(time, "time", lambda: real_time() + 3600)
    readings = Clocks(spool).readings()
    after = next(iter(readings))
    assert (readings[after] - readings[before]).total_seconds() == pytest.approx(3600, abs=1)
    monkeypatch.setattr(clock_module, "boot_id", lambda: "second boot")
    assert not {before, after} & set(Clocks(spool).readings())


def test_two_programs_cannot_share_a_folder(spool):
    with sole_use(spool.folder):
        result = nightcough("bedside", "--folder", spool.folder)
    assert "already using" in result.stderr


def test_an_unpaired_device_says_what_to_do(tmp_path):
    result = nightcough("bedside", "--folder", tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "--pair" in result.stderr


def test_an_unencrypted_server_must_be_asked_for():
    assert checked_address("http://localhost:8000/", allow_http=False) == "http://localhost:8000"
    assert checked_address("http://ward.example", allow_http=True)
    with pytest.raises(InputError, match="not encrypted"):
        checked_address("http://ward.example", allow_http=False)


def test_the_battery_is_the_computers_own(tmp_path):
    supplies = {
        "AC": {"online": "0"},
        "A-mouse": {"capacity": "5", "status": "Discharging", "scope": "Device"},
        "BAT0": {"capacity": "81", "status": "Discharging"},
    }
    for name, files in supplies.items():
        (tmp_path / name).mkdir()
        for file, text in files.items():
            (tmp_path / name / file).write_text(text + "\n")
    assert read_battery(tmp_path) == (81, False)
    assert read_battery(tmp_path / "absent") == (None, None)
