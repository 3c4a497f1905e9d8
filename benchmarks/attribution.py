"""The balanced accuracy of partner separation, on people that its mixtures never heard.

    python benchmarks/attribution.py CORPUS

It runs the shipped mixtures on the test split, and needs the training extra.

Each person is the participant once, with several partners, all heard through one room at a
bedside. By own coughs, the first half of each of the person's recordings is learnt from and the
second half is tested. People recorded on their own phones, and both halves come from one take:
both make this easier than a real bedroom. Intervals are a bootstrap over people.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from analysis.attribution.separator import SEXES, Separator
from analysis.detection.interface import Samples
from analysis.training.attribution import coughers, heard, indoor_rooms
from analysis.training.corpus import Clip, Corpus

PARTNERS = 4
# No one in the corpus has the 20 coughs that the product asks for.
MIN_LEARNT_COUGHS = 3

Person = list[Clip]
# For each row of the table and each person: [class, (right, all)].
Tallies = dict[str, list[np.ndarray]]


def people_of(clips: Sequence[Clip]) -> list[Person]:
    people = defaultdict(list)
    for clip in clips:
        people[clip.group].append(clip)
    return list(people.values())


def tally(separator: Separator, takes: list, per: str, is_participant: bool) -> np.ndarray:
    """How many coughs of these (frames, starts) recordings are attributed rightly, of how many."""
    answers = [each for take in takes for each in separator.attribute(*take, per=per)]
    return np.array([sum(each.is_participant == is_participant for each in answers), len(answers)])


def measure(
    corpus: Corpus, people: list[Person], rooms: Sequence[Samples]
) -> Iterator[tuple[str, np.ndarray]]:
    rng = np.random.default_rng(0)

    def takes(person: Person, room: list[Samples]) -> list:
        return [(heard(corpus, c, room, rng), [start for start, _ in c.coughs]) for c in person]

    for person in people:
        sex, room = person[0].sex, [rooms[rng.integers(len(rooms))]]
        own = takes(person, room)
        by_sex = Separator.by_sex(sex)
        for place, recordings in (("bedside", own), ("as recorded", takes(person, []))):
            for per in ("cough", "epoch"):
                counts = np.zeros((2, 2))
                counts[SEXES.index(sex)] = tally(by_sex, recordings, per, True)
                yield f"by sex, {place}, per {per} (female, male)", counts

        learnt = [cough for frames, _ in own for cough in frames[: -(-len(frames) // 2)]]
        tested = [(f[-(-len(f) // 2) :], s[-(-len(f) // 2) :]) for f, s in own]
        if len(learnt) < MIN_LEARNT_COUGHS:
            continue
        separator = Separator.from_own_coughs(learnt, min_coughs=MIN_LEARNT_COUGHS)
        for couple, is_same in (("same sex", True), ("other sex", False)):
            others = [p for p in people if p is not person and (p[0].sex == sex) == is_same]
            chosen = rng.permutation(len(others))[:PARTNERS]
            theirs = [take for index in chosen for take in takes(others[index], room)]
            for per in ("cough", "epoch"):
                counts = [tally(separator, tested, per, True), tally(separator, theirs, per, False)]
                yield f"own coughs, {couple}, per {per} (participant, partner)", np.array(counts)


def report(tallies: Tallies) -> None:
    rng = np.random.default_rng(0)
    print("| separation | people | coughs | right in each class | balanced accuracy (95% CI) |")
    print("|---|---|---|---|---|")
    for name, rows in tallies.items():
        counts = np.array(rows)
        total = counts.sum(axis=0)
        first, second = total[:, 0] / total[:, 1]
        drawn = counts[rng.integers(len(counts), size=(2000, len(counts)))].sum(axis=1)
        drawn = drawn[(drawn[:, :, 1] > 0).all(axis=1)]
        low, high = np.percentile((drawn[:, :, 0] / drawn[:, :, 1]).mean(axis=1), [2.5, 97.5])
        print(
            f"| {name} | {len(counts)} | {total[0, 1]:.0f}, {total[1, 1]:.0f} "
            f"| {first:.2f}, {second:.2f} | {(first + second) / 2:.2f} ({low:.2f} to {high:.2f}) |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", type=Path)
    corpus = Corpus(parser.parse_args().corpus)
    people, rooms = people_of(coughers(corpus, "test")), indoor_rooms(corpus, "test")
    people.sort(key=lambda person: person[0].sex)
    tallies: Tallies = defaultdict(list)
    for name, counts in measure(corpus, people, rooms):
        tallies[name].append(counts)
    report(tallies)


if __name__ == "__main__":
    main()
