"""What a personal classifier gains over the generic one and over the default detector.

    python benchmarks/personal.py CORPUS [--homes N]

The corpus has nobody with 200 coughs, so this builds stand-in homes from its test split, which no
shipped model was trained on. All sound is recorded; only the mixing is made here. A home has one
room, one background, the coughs of 20 people and a share of the other sounds. Its classifier
learns from the first half of each person's coughs, with the corpus's marks as labels, and is
tested twice, in the same room and on other sounds than it learnt from:

- same people: the second half of their coughs. These come from the same takes, which flatters it.
- other people: the coughs of the people left out, which shows what the room alone is worth.
"""

import argparse
import csv
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from analysis.agreement.estimates import Floats
from analysis.agreement.events import Comparison, Tally, tally
from analysis.agreement.matching import DEFAULT_TOLERANCE_S, as_events, match_starts
from analysis.detection import create_detector, den_brinker
from analysis.detection.interface import RATE_HZ, Samples
from analysis.personal.events import CANDIDATE_THRESHOLD, Events, join
from analysis.personal.model import PersonalModel

PEOPLE = 20
OTHER_SOUNDS = 80
# Each cough is heard this often at different levels, to come near the paper's 200 labels.
TRAINING_REPEATS = 4
NOT_EVENTS = ("rooms", "ambience", "music", "covid19_cough")


@dataclass(frozen=True)
class Piece:
    samples: Samples
    coughs: Floats


@dataclass(frozen=True)
class Night:
    duration_s: float
    coughs: Floats
    stream: Events
    recording: Events


class Corpus:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with (folder / "clips.csv").open(encoding="utf-8") as file:
            self.clips = [row for row in csv.DictReader(file) if row["split"] == "test"]
        marks = defaultdict(list)
        with (folder / "coughs.csv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                marks[row["file"]].append((float(row["start_s"]), float(row["end_s"])))
        self.people = [
            (row["file"], as_events(marks[row["file"]]))
            for row in self.clips
            if len(marks[row["file"]]) > 1
        ]
        self.others = [
            row["file"]
            for row in self.clips
            if "cough" not in row["label"] and row["source"] not in NOT_EVENTS
        ]

    def read(self, name: str) -> Samples:
        return soundfile.read(self.folder / name, dtype="float32")[0]

    def any_of(self, source: str, random: np.random.Generator) -> Samples:
        return self.read(random.choice([r["file"] for r in self.clips if r["source"] == source]))

    def halves(self, person: int) -> tuple[Piece, Piece]:
        name, coughs = self.people[person]
        samples, half = self.read(name), len(coughs) // 2
        cut_s = (coughs[half - 1, 1] + coughs[half, 0]) / 2
        cut = round(cut_s * RATE_HZ)
        return Piece(samples[:cut], coughs[:half]), Piece(samples[cut:], coughs[half:] - cut_s)

    def other_sound(self, name: str) -> Piece:
        return Piece(self.read(name)[: 4 * RATE_HZ], as_events([]))


def night(pieces: list[Piece], room: Samples, background: Samples, seed: int) -> Night:
    random = np.random.default_rng(seed)
    parts, coughs, position = [], [], 0
    for index in random.permutation(len(pieces)):
        piece = pieces[index]
        gap = np.zeros(int(random.uniform(1, 2) * RATE_HZ), np.float32)
        heard = signal.fftconvolve(piece.samples, room[np.argmax(np.abs(room)) :])
        heard *= 10 ** (random.uniform(-35, -15) / 20) / max(np.abs(heard).max(), 1e-9)
        parts += [gap, heard]
        coughs += (piece.coughs + (position + len(gap)) / RATE_HZ).tolist()
        position += len(gap) + len(heard)
    floor = background * 10 ** (-62 / 20) / background.std()
    samples = (np.concatenate(parts) + np.resize(floor, position)).astype(np.float32)

    finder, detector = den_brinker.EventFinder(), create_detector(threshold=CANDIDATE_THRESHOLD)
    transients = finder.feed(samples) + finder.finish()
    spans = [(event.start_s, event.end_s) for event in transients]
    return Night(
        duration_s=position / RATE_HZ,
        coughs=as_events(coughs),
        stream=Events.from_stream(spans, [event.features for event in transients]),
        recording=join(transients, detector.feed(samples) + detector.finish()),
    )


def learn(events: Events, coughs: Floats) -> PersonalModel:
    is_cough = np.zeros(len(events), dtype=bool)
    is_cough[[event for _, event in match_starts(coughs, events.spans, DEFAULT_TOLERANCE_S)]] = True
    return PersonalModel.fit(events.features, is_cough)


def personal(kind: str, model: PersonalModel, events: Events) -> dict[str, Floats]:
    """What it finds at the paper's threshold, and at even odds."""
    scores = model.score(events.features)
    return {
        f"{kind}, personal at {threshold}": events.spans[scores >= threshold]
        for threshold in (den_brinker.PERSONAL_THRESHOLD, 0.5)
    }


def home(corpus: Corpus, seed: int) -> dict[tuple[str, str], Tally]:
    random = np.random.default_rng(seed)
    room, background = corpus.any_of("rooms", random), corpus.any_of("ambience", random)
    halves = [corpus.halves(person) for person in random.permutation(len(corpus.people))]
    names = random.choice(corpus.others, 2 * OTHER_SOUNDS, replace=False)
    others = [corpus.other_sound(name) for name in names]
    labelled = [first for first, _ in halves[:PEOPLE]] * TRAINING_REPEATS + others[:OTHER_SOUNDS]
    first_night = night(labelled, room, background, seed)
    for_stream = learn(first_night.stream, first_night.coughs)
    for_recording = learn(first_night.recording, first_night.coughs)
    print(f"home {seed + 1}: {len(first_night.coughs)} cough labels", file=sys.stderr)

    generic = den_brinker.Classifier.load()
    tallies = {}
    for who, people in (("same people", halves[:PEOPLE]), ("other people", halves[PEOPLE:])):
        test = night([last for _, last in people] + others[OTHER_SOUNDS:], room, background, seed)
        stream, recording = test.stream, test.recording
        scores = generic.score(stream.features[:, :-1], feature_version=den_brinker.FEATURE_VERSION)
        found = {"feature stream, generic": stream.spans[scores >= generic.threshold]}
        found |= personal("feature stream", for_stream, stream)
        detected = recording.detector_scores >= create_detector().threshold
        found["recording, default detector"] = recording.spans[detected]
        found |= personal("recording", for_recording, recording)
        for method, spans in found.items():
            comparison = Comparison(test.duration_s, test.coughs, spans)
            tallies[who, method] = tally(comparison, DEFAULT_TOLERANCE_S)
    return tallies


def f1(counted: Tally) -> float:
    return 2 * counted.tp / (2 * counted.tp + counted.fp + counted.fn)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure what personalising gains.")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--homes", type=int, default=4)
    options = parser.parse_args()
    corpus = Corpus(options.corpus)
    homes = [home(corpus, seed) for seed in range(options.homes)]
    print("| tested on | input and classifier | sensitivity | PPV | F1 | F1 by home | coughs |")
    print("|---|---|---|---|---|---|---|")
    for key in homes[0]:
        total = sum((tallies[key] for tallies in homes), Tally())
        by_home = [f1(tallies[key]) for tallies in homes]
        cells = [
            *key,
            f"{total.tp / (total.tp + total.fn):.2f}",
            f"{total.tp / max(total.tp + total.fp, 1):.2f}",
            f"{f1(total):.2f}",
            f"{min(by_home):.2f} to {max(by_home):.2f}",
            str(total.tp + total.fn),
        ]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
