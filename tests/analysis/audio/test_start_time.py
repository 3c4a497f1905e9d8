import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio import open_audio
from analysis.audio.start_time import instants, propose_start_times
from tests.shared import SAMPLES, expected, needs_shared
from tests.sound import encode, sweep, wav, with_chunk


def proposed(tags, name="", duration_s=None):
    return [item.moment.isoformat() for item in propose_start_times(tags, name, duration_s)]


@needs_shared
@pytest.mark.parametrize(("name", "right"), expected("audio/").items())
def test_real_files(name, right):
    with open_audio(SAMPLES / name) as audio:
        assert proposed(audio.tags, name) == ([right["start_time"]] if right["start_time"] else [])


MOTH = b"Recorded at 22:00:00 01/03/2026 (UTC-3:30) by AudioMoth"


@pytest.mark.parametrize(
    ("chunk", "body", "right"),
    [
        (b"bext", bytes(320) + b"2026:03:0122-30-05" + bytes(264), ["2026-03-01T22:30:05"]),
        (b"bext", bytes(320) + b"1970-01-0100:00:00" + bytes(264), []),
        (b"bext", bytes(602), []),
        (b"guan", b"GUANO|Version: 1.0\nTimestamp: 2026-03-01 22:30:00-5:00\n",
         ["2026-03-01T22:30:00-05:00"]),
        (b"LIST", b"INFOICMT" + len(MOTH).to_bytes(4, "little") + MOTH,
         ["2026-03-01T22:00:00-03:30"]),
    ],
    ids=range(5),
)  # fmt: skip
def test_recorder_metadata(chunk, body, right):
    audio = open_audio(io.BytesIO(with_chunk(wav(sweep(0.1)), chunk, body)))
    assert proposed(audio.tags) == right


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("P012_20260301_223005.WAV", ["2026-03-01T22:30:05"]),
        ("20260301223005.mp3", ["2026-03-01T22:30:05"]),
        ("2026-03-01T22-30-05Z.flac", ["2026-03-01T22:30:05+00:00"]),
        ("Audio 2026-03-01 at 9.30.05 PM.m4a", ["2026-03-01T21:30:05"]),
        ("2026_03_01 22h30.ogg", ["2026-03-01T22:30:00"]),
        ("Voice 260301_223005.m4a", ["2026-03-01T22:30:05"]),
        ("260301_2230.mp3", ["2026-03-01T22:30:00"]),
        ("25.03.2026 22.30.wav", ["2026-03-25T22:30:00"]),
        ("01-03-2026 22.30.wav", ["2026-03-01T22:30:00", "2026-01-03T22:30:00"]),
        ("5E88607C.WAV", ["2020-04-04T10:25:00+00:00"]),
        ("260301_0001.wav", []),
        ("2026-03-01.wav", []),
        ("20261301_223005.wav", []),
        ("ZOOM0001.WAV", []),
    ],
)
def test_file_names(name, right):
    assert proposed({}, name) == right


def test_an_mp4_creation_time_may_be_the_end():
    tags = {"creation_time": "2026-03-02T06:00:00Z"}
    audio = open_audio(io.BytesIO(encode(sweep(3), 16_000, "ipod", "aac", tags=tags)))
    found = propose_start_times(audio.tags, "memo.m4a", audio.measure())
    assert [f"{item.moment:%H:%M:%S}" for item in found] == ["06:00:00", "05:59:57"]
    assert all(item.doubtful for item in found)


@pytest.mark.parametrize(("day", "count"), [((3, 29), 0), ((6, 1), 1), ((10, 25), 2)])
def test_clock_changes(day, count):
    assert len(instants(datetime(2026, *day, 2, 30), ZoneInfo("Europe/Zurich"))) == count


@given(st.text("0123456789-_.: TZ+pm", max_size=30))
def test_any_text_gives_plausible_times_or_none(text):
    tags = {"bext": text, "guano": f"Timestamp: {text}", "creation_time": text}
    assert all(time.startswith("20") for time in proposed(tags, f"2026{text}", 10))
