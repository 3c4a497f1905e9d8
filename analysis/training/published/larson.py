"""Trains Larson's frame classifier, and chooses the noise floor's offset that the paper omits."""

import logging
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.svm import SVC

from analysis.detection.larson import METHOD, LarsonDetector
from analysis.detection.larson.classifier import FrameClassifier, frame_features
from analysis.detection.larson.events import EventFinder, EventSettings
from analysis.detection.model_card import ARRAYS_FILE, ModelCard
from analysis.training.published.material import Material, Scene
from analysis.training.published.validation import (
    best_threshold,
    cough_starting,
    detect,
    require_both_classes,
    write_card,
)
from analysis.training.tracks import TOLERANCE_S

logger = logging.getLogger(__name__)

REPEATS = 2
SIMILARITY = 0.95
SUBSET = 2000
FRAMES_A_CLASS = 60_000
MOST_CENTRES = 8000
FLOOR_OFFSETS_DB = (0.0, 6.0, 12.0, 18.0)
# Frames this long after an event's start are left out, or one long noise would swamp the rest.
MOST_FRAMES_AN_EVENT = 60
KERNEL_WIDTH = 39.0
PENALTY = 2.0


def train(material: Material, out: Path, *, effort: float = 1.0) -> None:
    rng = np.random.default_rng(0)
    events = [
        each for scene in material.fitting(repeats=REPEATS) for each in labelled_events(scene)
    ]
    require_both_classes(np.array([is_cough for _, is_cough in events], bool))
    count = max(round(FRAMES_A_CLASS * effort), SUBSET)
    coughs, others = (
        rng.permutation(np.vstack([rows for rows, is_cough in events if is_cough == wanted]))[
            :count
        ]
        for wanted in (True, False)
    )
    classifier = fit(coughs, others)
    np.savez_compressed(out / ARRAYS_FILE, **asdict(classifier))

    choices = {}
    for offset_db in FLOOR_OFFSETS_DB:
        card = ModelCard(METHOD, "", 0, asdict(EventSettings(floor_offset_db=offset_db)))
        candidates = detect(material.validation, partial(LarsonDetector, card, classifier, 0))
        choices[offset_db] = best_threshold(material.validation, candidates)
    logger.info("By floor offset: %s", choices)
    offset_db = max(choices, key=lambda each: choices[each][1].merit)
    settings = asdict(EventSettings(floor_offset_db=offset_db))
    write_card(out, METHOD, material, choices[offset_db], settings)


def labelled_events(scene: Scene) -> list[tuple[np.ndarray, bool]]:
    """Each event's frames. One that holds a cough but does not start with it is unclear."""
    finder = EventFinder(EventSettings(floor_offset_db=6))
    labelled = []
    for event in finder.feed(scene.samples) + finder.finish():
        is_cough = cough_starting(scene, event.start_s, TOLERANCE_S)
        if is_cough or not any(a < event.end_s and event.start_s < b for a, b in scene.coughs):
            labelled.append((frame_features(event.samples)[:MOST_FRAMES_AN_EVENT], is_cough))
    return labelled


def fit(coughs: np.ndarray, others: np.ndarray) -> FrameClassifier:
    """Ours: a Gaussian kernel, and a centre weighs as much as the frames that it stands for."""
    pooled = np.vstack([coughs, others])
    centre, scale = pooled.mean(axis=0), (pooled.std(axis=0) + 1e-6) * KERNEL_WIDTH**0.5
    rows, labels, weights = [], [], []
    for label, frames in enumerate((others, coughs)):
        chosen, sizes = cluster(frames)
        logger.info("%d frames of class %d make %d clusters", len(frames), label, len(chosen))
        rows.append((frames[chosen] - centre) / scale)
        labels += [label] * len(chosen)
        weights.append(sizes / sizes.sum())
    machine = SVC(C=PENALTY, gamma=1.0, cache_size=500)
    machine.fit(np.vstack(rows), labels, np.concatenate(weights) * len(labels) / 2)
    return FrameClassifier(
        centre=centre,
        scale=scale.astype(np.float32),
        vectors=machine.support_vectors_.astype(np.float32),
        coefficients=machine.dual_coef_[0].astype(np.float32),
        intercept=machine.intercept_.astype(np.float32),
    )


def cluster(frames: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The paper's figure 9: the rows that become centres, and how many rows each stands for.

    It takes no further subset once it has `MOST_CENTRES`, which bounds the machine's cost.
    """
    units = frames / (np.linalg.norm(frames, axis=1, keepdims=True) + 1e-9)
    centres: list[int] = []
    sizes = np.zeros(len(frames))
    for first in range(0, len(frames), SUBSET):
        rows = np.arange(first, min(first + SUBSET, len(frames)))
        if centres:
            similarity = units[rows] @ units[centres].T
            is_known = similarity.max(axis=1) >= SIMILARITY
            np.add.at(sizes, np.array(centres)[similarity.argmax(axis=1)[is_known]], 1)
            rows = rows[~is_known]
        close = (units[rows] @ units[rows].T >= SIMILARITY) | np.eye(len(rows), dtype=bool)
        neighbours, is_left = close.sum(axis=1), np.ones(len(rows), bool)
        while is_left.any():
            best = int((neighbours * is_left).argmax())
            members = close[best] & is_left
            centres.append(int(rows[best]))
            sizes[rows[best]] = members.sum()
            neighbours -= close[members].sum(axis=0)
            is_left &= ~members
        if len(centres) >= MOST_CENTRES:
            break
    return centres, sizes[centres]
