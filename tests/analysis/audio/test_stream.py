import io
import json
import struct

import av
import numpy as np
import pytest
from hypothesis import given

from analysis.audio import open_audio
from analysis.audio.listening import encode_wav, normalise
from analysis.audio.start_time import propose_start_times
from analysis.errors import InputError
from tests.damage import mutations
from tests.shared import SAMPLES, expected, needs_shared, nightcough
from tests.sound import amr, encode, room, sweep, wav, with_chunk

COMPRESSED = [
    ("flac", "flac", 44_100),
    ("mp3", "libmp3lame", 44_100),
    ("ipod", "aac", 44_100),
    ("ipod", "alac", 44_100),
    ("3gp", "aac", 16_000),
    ("adts", "aac", 32_000),
    ("ogg", "libopus", 48_000),
    ("webm", "libopus", 48_000),
    ("asf", "wmav2", 44_100),
    ("aiff", "pcm_s16be", 22_050),
    ("wav", "pcm_mulaw", 8_000),
    ("wav", "adpcm_ima_wav", 8_000),
]


def read(data, **options):
    audio = open_audio(io.BytesIO(data), **options)
    return audio, np.concatenate(list(audio.blocks()))


def kinds(audio):
    return [damage.kind for damage in audio.damage]


def with_length(data, length):
    at = data.index(b"data") + 4
    return data[:at] + struct.pack("<I", length) + data[at + 4 :]


@needs_shared
@pytest.mark.parametrize(("name", "right"), expected("audio/").items())
def test_real_files_have_the_right_length(name, right):
    audio, samples = read((SAMPLES / name).read_bytes())
    assert audio.duration_s == pytest.approx(right["duration_s"], abs=right["tolerance_s"])
    assert len(samples) / 16_000 == pytest.approx(audio.duration_s, abs=0.001)
    assert (audio.sample_rate, audio.channels) == (right["sample_rate"], right["channels"])
    assert bool(audio.damage) == ("unfinished" in name)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize(("container", "rate", "channels"), [("WAV", 8000, 1), ("RF64", 44100, 3)])
def test_every_kind_of_wav_gives_the_same_sound(subtype, container, rate, channels):
    _, samples = read(wav(np.tile(sweep(2, rate)[:, None], channels), rate, subtype, container))
    assert samples.dtype == np.float32
    np.testing.assert_allclose(samples[200:-200], sweep(2)[200:-200], atol=0.02)


@pytest.mark.parametrize(("container", "codec", "rate"), COMPRESSED)
def test_compressed_formats_keep_their_length_and_clips_match_the_stream(container, codec, rate):
    audio, samples = read(encode(sweep(9, rate), rate, container, codec))
    assert audio.duration_s == pytest.approx(9, abs=0.25)
    assert not audio.damage
    for start_s in (0, 0.5, 6.25):
        first = int(start_s * 16_000)
        clip = audio.clip(start_s, 1)
        right = samples[first : first + 16_000]
        # WebM and ASF count in milliseconds, so their clips may lie up to 16 samples off.
        shift = np.correlate(right, clip[100:-100], "valid").argmax() - 100
        assert abs(shift) <= (16 if container in ("webm", "asf") else 0)
        assert len(clip) == 16_000


@pytest.mark.parametrize("subtype", ["IMA_ADPCM", "MS_ADPCM", "GSM610"])
def test_clips_of_a_voice_recorders_wav_do_not_drift(subtype):
    audio, samples = read(wav(room(60, -20, 11_025), 11_025, subtype))
    assert np.corrcoef(audio.clip(58, 1), samples[58 * 16_000 : 59 * 16_000])[0, 1] > 0.99


def test_a_tag_that_is_not_utf8():
    data = encode(sweep(1), 16_000, "flac", "flac", tags={"comment": "cafe!"})
    audio, _ = read(data.replace(b"cafe!", b"caf\xe9!"))
    assert audio.tags["comment"].startswith("caf")


def test_a_corrupt_beginning_keeps_later_sound_in_place():
    data = bytearray(encode(room(10, -20), 16_000, "ipod", "alac"))
    first = data.index(b"mdat") + 4
    data[first : first + 50_000] = b"\x1f" * 50_000
    audio, _ = read(bytes(data))
    assert audio.duration_s == pytest.approx(10, abs=0.01)
    assert (audio.holes[0][0], kinds(audio)) == (0, ["corrupt", "holes"])


def test_a_corrupt_file_without_timestamps_says_that_times_may_be_early():
    data = encode(room(10, -20), 16_000, "adts", "aac")
    audio, _ = read(data[:20_000] + bytes(20_000) + data[40_000:])
    assert "too early a time" in audio.damage[0].message


def blanked(data, from_s, to_s):
    """With whole packets set to zero, as a failing memory card leaves them."""
    with av.open(io.BytesIO(data)) as file:
        places = [p.pos for p in file.demux() if p.size and from_s <= p.pts * p.time_base <= to_s]
    return data[: places[0]] + bytes(places[-1] - places[0]) + data[places[-1] :]


def test_a_flac_file_that_lost_its_beginning_has_a_hole_there():
    audio, _ = read(blanked(encode(room(10, -20), 16_000, "flac", "flac"), 0, 3))
    assert audio.duration_s == pytest.approx(10, abs=0.01)
    assert audio.holes == [pytest.approx((0, 3), abs=0.3)]


@pytest.mark.parametrize("container, codec", [("mp3", "libmp3lame"), ("adts", "aac")])
def test_frames_that_are_passed_over_are_told_of(container, codec):
    data = encode(room(10, -20), 16_000, container, codec)
    audio, _ = read(blanked(data, 3, 6))
    assert "too early a time" in audio.damage[0].message
    large_tag = b"ID3\4\0\0\0\1\0\0" + bytes(2**14)
    assert kinds(read(large_tag + data + b"TAG" + bytes(125))[0]) == []


def test_amr():
    audio, _ = read(amr(3))
    assert (audio.duration_s, audio.sample_rate) == (pytest.approx(3), 8000)


def test_eight_planar_channels():
    audio, _ = read(encode(sweep(2, 48_000), 48_000, "ipod", "aac", layout="7.1"))
    assert (audio.channels, round(audio.duration_s)) == (8, 2)


@pytest.mark.parametrize(("container", "codec"), [("mp3", "libmp3lame"), ("flac", "flac")])
def test_cover_art_is_passed_over(container, codec):
    audio, _ = read(encode(sweep(2), 16_000, container, codec, cover=True))
    assert audio.duration_s == pytest.approx(2, abs=0.1)


def test_a_rate_that_changes_midway():
    parts = [encode(sweep(3, rate), rate, "adts", "aac") for rate in (44_100, 22_050)]
    _, samples = read(b"".join(parts))
    assert len(samples) / 16_000 == pytest.approx(6, abs=0.3)


@pytest.mark.parametrize("subtype", ["PCM_16", "ULAW"])
@pytest.mark.parametrize("length", [0, 4000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_an_unfinished_header_loses_nothing(length, subtype):
    audio, _ = read(with_length(wav(sweep(3), subtype=subtype), length))
    assert audio.duration_s == pytest.approx(3)
    assert kinds(audio) == ["unfinished_header"]


def test_a_length_that_wrapped_at_four_gibibytes(tmp_path):
    path = tmp_path / "long.wav"
    with path.open("wb") as file:
        file.write(wav(sweep(1)))
        file.truncate(file.tell() + 2**32)
    with open_audio(path) as audio:
        assert audio.header_duration_s == 1 + 2**31 / 16_000


def test_what_follows_the_sound_is_not_sound():
    plain = wav(sweep(1))
    for data in (with_chunk(plain, b"LIST", b"INFO" + b"x" * 999), plain + b"TAG" + b"x" * 125):
        audio, _ = read(data)
        assert (audio.duration_s, audio.damage) == (1, [])


@pytest.mark.parametrize(
    ("container", "codec"),
    [("wav", "pcm_s16le"), ("flac", "flac"), ("mp3", "libmp3lame"), ("ogg", "libopus"),
     ("webm", "libopus")],
)  # fmt: skip
def test_a_file_cut_short_is_used_and_marked(container, codec):
    data = encode(room(10, -20), 16_000, container, codec)
    audio, _ = read(data[: len(data) // 2 + 1])
    assert 3 < audio.duration_s < 5.5
    assert "cut_short" in kinds(audio)


def test_a_hole_in_the_timestamps_keeps_later_sound_in_place():
    data = encode(sweep(6, 48_000), 48_000, "webm", "libopus", hole=(2, 30))
    audio, samples = read(data)
    assert audio.duration_s == pytest.approx(36, abs=0.05)
    assert audio.holes == [pytest.approx((2, 32), abs=0.05)]
    assert not samples[3 * 16_000 : 31 * 16_000].any()
    assert not audio.clip(10, 1).any()
    assert audio.clip(33, 1).std() > 0.2


def test_samples_that_are_not_numbers():
    sound = sweep(1, 48_000)
    sound[[5, 500, 5000]] = np.nan, np.inf, 1e30
    audio, samples = read(wav(sound, 48_000, "FLOAT"))
    assert np.isfinite(samples).all()
    assert kinds(audio) == ["non_finite"]


def test_channels_in_opposite_phase_do_not_cancel():
    _, samples = read(wav(np.stack([sweep(2), -sweep(2)], axis=1)))
    np.testing.assert_allclose(samples, sweep(2), atol=1e-3)


def test_clips_of_wav_are_exact_and_stop_at_the_ends():
    audio, samples = read(wav(np.tile(sweep(12, 44_100)[:, None], 2), 44_100))
    np.testing.assert_allclose(audio.clip(7.3, 2), samples[116_800:148_800], atol=1e-4)
    assert [len(audio.clip(start_s, 2)) for start_s in (-1, 11, 20)] == [16_000, 16_000, 0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"night,count\n1,20\n" * 50, "not audio"),
        (b"%PDF-1.7", "PDF"),
        (wav(np.zeros(0)), "no sound"),
        (wav(sweep(1))[:30], "cut short"),
        (encode(sweep(3), 16_000, "ipod", "aac")[:5000], "index is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_told_why(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


TAGGED = wav(sweep(0.01), container="RF64")
for name, body in {
    b"bext": bytes(320) + b"2026-03-0122:30:00",
    b"guan": b"GUANO|Version: 1.0\nTimestamp: 2026-03-01T22:30:00+01:00",
    b"LIST": b"INFOICMT\x27\0\0\0Recorded at 21:30:00 01/03/2026 (UTC+1)",
}.items():
    TAGGED = with_chunk(TAGGED, name, body)
INTACT = [wav(sweep(0.5)), wav(sweep(0.1), subtype="FLOAT", container="WAVEX"), TAGGED, amr(0.5)]
INTACT += [
    encode(sweep(0.5, rate), rate, container, codec) for container, codec, rate in COMPRESSED
]


@pytest.mark.parametrize("intact", INTACT, ids=range(len(INTACT)))
@given(mutations)
def test_damaged_bytes_give_sound_or_a_clear_error(intact, mutation):
    try:
        audio, samples = read(mutation(intact), max_duration_s=60)
        propose_start_times(audio.tags, "", audio.header_duration_s)
        assert len(audio.clip(2, 1)) <= 16_000
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite(samples).all()


def test_listening_brings_a_faint_sound_up_but_not_an_empty_room():
    _, samples = read(encode_wav(normalise(sweep(1) / 20)))
    assert np.abs(samples).max() == pytest.approx(0.708, abs=0.01)
    assert np.abs(normalise(room(1, -80))).max() < 0.1


def test_the_command(tmp_path):
    path = tmp_path / "P01_20260301_223000.wav"
    path.write_bytes(wav(room(2, rate=8000), 8000))
    result = json.loads(nightcough("inspect", "audio", path).stdout)
    assert (result["duration_s"], result["sample_rate"], result["channels"]) == (2, 8000, 1)
    assert result["start_time"] == "2026-03-01T22:30:00"
    path.write_bytes(b"")
    failed = nightcough("inspect", "audio", path)
    assert (failed.returncode, failed.stdout, failed.stderr.count("\n")) == (1, "", 1)
