"""Trains the mixtures for each sex: `python -m analysis.training.attribution CORPUS OUT`."""

import argparse
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture

from analysis.attribution.features import FEATURE_VERSION, cough_frames
from analysis.attribution.own_coughs import log_ratio
from analysis.attribution.separator import METHOD, SEXES, Population
from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.model_card import ARRAYS_FILE, ModelCard
from analysis.detection.signal.framing import Floats
from analysis.detection.signal.mixtures import Mixture
from analysis.training.augment import at_bedside, room_tone
from analysis.training.corpus import Clip, Corpus
from analysis.training.published.material import model_marks

GAUSSIANS = 30
STARTS = 3
ITERATIONS = 200
ROOMS_A_CLIP = 2
# Frames are 94% overlapped, so every other one says nearly as much.
FRAME_STRIDE = 2
FOLDS = 4


def coughers(corpus: Corpus, split: str) -> list[Clip]:
    """The cough clips of people whose sex is known, with model-labelled marks where need be."""
    clips = [
        clip
        for clip in corpus.clips
        if clip.split == split and clip.label == "cough" and clip.sex in SEXES
    ]
    marked = [replace(c, coughs=c.coughs or model_marks(corpus.audio(c))) for c in clips]
    return [clip for clip in marked if clip.coughs]


def indoor_rooms(corpus: Corpus, split: str) -> list[Samples]:
    rooms = [clip for clip in corpus.clips if clip.source == "rooms" and clip.split == split]
    return [corpus.audio(room) for room in rooms if "outside" not in room.file.lower()]


def heard(
    corpus: Corpus, clip: Clip, rooms: Sequence[Samples], rng: np.random.Generator
) -> list[Floats]:
    """Each cough's frames at a bedside in one of the rooms, or as recorded if there are none."""
    sound = np.pad(corpus.audio(clip), RATE_HZ)
    if rooms:
        sound = at_bedside(sound, rooms, rng)
        sound += room_tone(len(sound), rng)
    return [cough_frames(sound, 1 + start_s) for start_s, _ in clip.coughs]


def fit(corpus: Corpus, clips: Sequence[Clip], rooms: Sequence[Samples]) -> Population:
    """Speed is not varied as it is for the detectors: it would change how the sex sounds."""
    rng = np.random.default_rng(0)
    mixtures = []
    for sex in SEXES:
        rows = [
            cough[::FRAME_STRIDE]
            for clip in clips
            if clip.sex == sex
            for setting in ([], *[rooms] * ROOMS_A_CLIP)
            for cough in heard(corpus, clip, setting, rng)
        ]
        fitted = GaussianMixture(
            GAUSSIANS,
            covariance_type="diag",
            n_init=STARTS,
            max_iter=ITERATIONS,
            tol=1e-2,
            random_state=0,
        ).fit(np.vstack(rows).astype(np.float64))
        mixtures.append(Mixture(fitted.weights_, fitted.means_, fitted.covariances_))
    digest = hashlib.sha256(b"".join(each.means.tobytes() for each in mixtures))
    return Population(mixtures[0], mixtures[1], f"1-{digest.hexdigest()[:8]}")


def equal_error_boundary(
    corpus: Corpus, clips: Sequence[Clip], rooms: Sequence[Samples]
) -> tuple[float, float]:
    """The ratio at which held-out women and men are mistaken equally often, and how often."""
    rng = np.random.default_rng(1)
    people = sorted({(clip.sex, clip.group) for clip in clips})
    ratios: dict[str, list[float]] = {sex: [] for sex in SEXES}
    for fold in range(FOLDS):
        held_out = [clip for clip in clips if (clip.sex, clip.group) in people[fold::FOLDS]]
        model = fit(corpus, [clip for clip in clips if clip not in held_out], rooms)
        for clip in held_out:
            coughs = heard(corpus, clip, rooms, rng)
            ratios[clip.sex] += [log_ratio(model.female, model.male, each) for each in coughs]
    female, male = np.sort(ratios["female"]), np.sort(ratios["male"])
    women_missed = np.arange(len(female)) / len(female)
    men_missed = 1 - np.searchsorted(male, female) / len(male)
    best = np.abs(women_missed - men_missed).argmin()
    return round(float(female[best]), 3), round(float(men_missed[best]), 3)


def train(corpus: Corpus, out: Path) -> None:
    clips = coughers(corpus, "train")
    rooms = indoor_rooms(corpus, "train")
    people = fit(corpus, clips, rooms)
    boundary, error_rate = equal_error_boundary(corpus, clips, rooms)
    out.mkdir(parents=True, exist_ok=True)
    arrays = people.female.to_arrays("female") | people.male.to_arrays("male")
    np.savez_compressed(out / ARRAYS_FILE, allow_pickle=False, **arrays)
    training = {
        "sources": sorted({clip.source for clip in clips}),
        "people": {sex: len({c.group for c in clips if c.sex == sex}) for sex in SEXES},
        "coughs": {sex: sum(len(c.coughs) for c in clips if c.sex == sex) for sex in SEXES},
        "cross_validated_equal_error_rate": error_rate,
    }
    settings = {"feature_version": FEATURE_VERSION, "female_boundary": boundary}
    ModelCard(METHOD, people.version, 0.5, settings, training).save(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("out", type=Path)
    options = parser.parse_args()
    train(Corpus(options.corpus), options.out)
