"""The default method's sensitivity in noise, over other sounds, by sex and after compression.

    python benchmarks/detector_conditions.py BENCH

The test split's marked cough recordings are played through its rooms at bedside levels, then
changed in one way at a time. A signal-to-noise ratio compares the recording's loudest 0.1 s with
the mean level of the noise, or with the loudest 0.1 s of the snoring or speech. Last comes what
the gate loses, on the yardstick's tracks and night.
"""

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import soxr
from yardstick import (
    ROOT,
    parser_for,
    print_header,
    print_row,
    ratio_interval,
    with_interval,
    yardstick,
)

sys.path.insert(0, str(ROOT))

from analysis.audio import open_audio
from analysis.detection import create_detector
from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.model_card import weights_folder
from analysis.detection.nightcough.detector import NightcoughDetector
from analysis.detection.nightcough.model import METHOD, load_model
from analysis.training.augment import amplitude, at_bedside, at_level, loudest_rms, room_tone
from analysis.training.corpus import Clip, Corpus
from analysis.training.tracks import count_matches

Change = Callable[[Samples, np.random.Generator], Samples]

LEAD_S = 1
# Container, codec, sample rate and bit rate.
ENCODINGS = {
    "8 kHz WAV": ("wav", "pcm_s16le", 8000, 128_000),
    "8 kHz mu-law": ("wav", "pcm_mulaw", 8000, 64_000),
    "MP3, 32 kbit/s": ("mp3", "libmp3lame", 16_000, 32_000),
    "AAC, 24 kbit/s": ("mp4", "aac", 16_000, 24_000),
    "Opus, 12 kbit/s": ("ogg", "libopus", 16_000, 12_000),
}


def unchanged(sound: Samples, _: np.random.Generator) -> Samples:
    return sound


def in_noise(snr_db: float) -> Change:
    def change(sound: Samples, rng: np.random.Generator) -> Samples:
        return sound + room_tone(len(sound), rng, 0) * loudest_rms(sound) * amplitude(-snr_db)

    return change


def over(backgrounds: list[Samples], snr_db: float) -> Change:
    def change(sound: Samples, rng: np.random.Generator) -> Samples:
        background = np.resize(at_level(backgrounds[rng.integers(len(backgrounds))], 0), len(sound))
        return sound + background * loudest_rms(sound) * amplitude(-snr_db)

    return change


def saved_as(container: str, codec: str, rate_hz: int, bit_rate: int) -> Change:
    def change(sound: Samples, _: np.random.Generator) -> Samples:
        file = io.BytesIO()
        with av.open(file, "w", format=container) as output:
            stream = output.add_stream(codec, rate=rate_hz, layout="mono")
            stream.bit_rate = bit_rate
            resampled = soxr.resample(sound, RATE_HZ, rate_hz)[np.newaxis]
            frame = av.AudioFrame.from_ndarray(resampled, format="flt", layout="mono")
            frame.sample_rate, frame.pts = rate_hz, 0
            output.mux([*stream.encode(frame), *stream.encode()])
        with open_audio(file) as audio:
            return np.concatenate(list(audio.blocks()))

    return change


class Bedside:
    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        self._test = corpus.test()
        indoors = [room for room in self._test.rooms if "outside" not in room.file.lower()]
        self._rooms = [corpus.audio(room) for room in indoors]
        rng = np.random.default_rng(0)
        self._heard = {clip: self._hear(clip, rng) for clip in self._test.clips if clip.coughs}

    def sounds(self, label: str) -> list[Samples]:
        rng = np.random.default_rng(0)
        clips = [clip for clip in self._test.clips if clip.label == label]
        return [at_bedside(self._corpus.audio(clip), self._rooms, rng) for clip in clips]

    def report(self, name: str, change: Change = unchanged, sex: str | None = None) -> None:
        rng, pairs, unmatched = np.random.default_rng(1), [], 0
        for clip, sound in self._heard.items():
            if sex in (None, clip.sex):
                detector = create_detector()
                found = detector.feed(change(sound, rng)) + detector.finish()
                marked_s = [LEAD_S + start_s for start_s, _ in clip.coughs]
                hits = count_matches(marked_s, [cough.start_s for cough in found])
                pairs.append((hits, len(marked_s)))
                unmatched += len(found) - hits
        hits, coughs = np.sum(pairs, axis=0)
        sensitivity = with_interval(hits / coughs, ratio_interval(pairs))
        print_row(name, len(pairs), coughs, sensitivity, unmatched)

    def _hear(self, clip: Clip, rng: np.random.Generator) -> Samples:
        sound = np.pad(at_bedside(self._corpus.audio(clip), self._rooms, rng), LEAD_S * RATE_HZ)
        return sound + room_tone(len(sound), rng)


def conditions(bedside: Bedside) -> Iterator[tuple[str, Change]]:
    for snr_db in (20, 15, 10, 5, 0):
        yield f"steady noise, {snr_db} dB", in_noise(snr_db)
    for label in ("snoring", "speech"):
        backgrounds = bedside.sounds(label)
        for snr_db in (10, 0):
            yield f"over {label}, {snr_db} dB", over(backgrounds, snr_db)
    for name, encoding in ENCODINGS.items():
        yield name, saved_as(*encoding)


def report_gate(recordings: Iterable[tuple[str, Path]]) -> None:
    model = load_model(weights_folder(METHOD, None))
    print_header("recording", "windows opened", "coughs without the gate", "lost to the gate")
    for name, path in recordings:
        gated = NightcoughDetector(model)
        ungated = NightcoughDetector(replace(model, gate_threshold=0))
        kept, every = [], []
        with open_audio(path) as audio:
            for block in audio.blocks():
                kept += gated.feed(block)
                every += ungated.feed(block)
        kept_s = [cough.start_s for cough in kept + gated.finish()]
        every_s = [cough.start_s for cough in every + ungated.finish()]
        lost = len(every_s) - count_matches(every_s, kept_s)
        opened = gated.windows_counted / gated.windows_seen
        print_row(name, f"{opened:.1%}", len(every_s), f"{lost} ({lost / len(every_s):.2%})")


def main() -> None:
    with yardstick(parser_for(__doc__).parse_args()) as stick:
        bedside = Bedside(Corpus(stick.module().CORPUS))
        print_header("condition", "recordings", "coughs", "sensitivity", "other detections")
        bedside.report("bedside")
        for sex in ("female", "male"):
            bedside.report(sex, sex=sex)
        for name, change in conditions(bedside):
            bedside.report(name, change)
        print()
        report_gate([("test tracks", stick.tracks() / "tracks.wav"), ("8 h night", stick.night(8))])


if __name__ == "__main__":
    main()
