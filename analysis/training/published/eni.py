"""What Eni's two classifiers learn from: event thresholds, labelled events and chosen features."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np
from sklearn.mixture import GaussianMixture

from analysis.detection.eni import events
from analysis.detection.eni.events import EventFinder, EventSettings
from analysis.detection.eni.features import FEATURE_NAMES, event_features
from analysis.detection.eni_gmm import GAUSSIANS
from analysis.detection.interface import RATE_HZ, Detection
from analysis.detection.signal.highpass import HighPass
from analysis.detection.signal.mixtures import Mixture
from analysis.training.published.material import Material, Scene
from analysis.training.published.validation import (
    Outcome,
    best_threshold,
    cough_starting,
    cough_weight,
    require_both_classes,
)
from analysis.training.tracks import TOLERANCE_S, count_matches

logger = logging.getLogger(__name__)

PASSES = 2
REPEATS = 2
EVENT_SETTINGS = [
    EventSettings(detect_db=detect, start_db=edge, end_db=edge, below_peak_db=below_peak)
    for detect, edge, below_peak in product((6.0, 9.0), (0.0, 2.0), (20.0, 25.0, 30.0))
]
EVENTS_A_GAUSSIAN = 100
NIGHT_FRAMES = 360_000


@dataclass(frozen=True)
class Events:
    """`classes` holds "cough", "snore" or "noise". `places` are (scene, start_s, end_s)."""

    features: np.ndarray
    classes: np.ndarray
    places: list[tuple[int, float, float]]


@dataclass(frozen=True)
class Examples:
    """Events whose features are standardised and reduced to the chosen `columns`."""

    settings: EventSettings
    columns: list[int]
    centre: np.ndarray
    scale: np.ndarray
    fitting: Events
    validation: Events

    def card_settings(self) -> dict[str, Any]:
        names = [FEATURE_NAMES[column] for column in self.columns]
        return {"events": asdict(self.settings), "features": names}

    def choose_threshold(
        self, scenes: Sequence[Scene], scores: np.ndarray
    ) -> tuple[float, Outcome]:
        candidates: list[list[Detection]] = [[] for _ in scenes]
        for (scene, start_s, end_s), score in zip(self.validation.places, scores, strict=True):
            candidates[scene].append(Detection(start_s, end_s, float(score)))
        return best_threshold(scenes, candidates)


def prepare(material: Material, effort: float) -> Examples:
    settings = choose_event_settings(material.validation)
    passes = range(max(round(PASSES * effort), 1))
    scenes = (scene for seed in passes for scene in material.fitting(repeats=REPEATS, seed=seed))
    fitting = labelled_events(scenes, settings)
    validation = labelled_events(material.validation, settings)
    require_both_classes(fitting.classes == "cough")
    require_both_classes(validation.classes == "cough")
    centre, scale = fitting.features.mean(axis=0), fitting.features.std(axis=0) + 1e-6

    def reduced(raw: Events, columns: Sequence[int]) -> Events:
        return Events(((raw.features - centre) / scale)[:, columns], raw.classes, raw.places)

    every = range(len(FEATURE_NAMES))
    mixtures = fit_mixtures(reduced(fitting, every))
    weight = cough_weight(material.validation)
    columns = select_features(mixtures, reduced(validation, every), weight)
    logger.info("%s; %d events; %d features kept", settings, len(fitting.classes), len(columns))
    parts = reduced(fitting, columns), reduced(validation, columns)
    return Examples(settings, columns, centre[columns], scale[columns], *parts)


def choose_event_settings(scenes: Sequence[Scene]) -> EventSettings:
    """The thresholds with which most coughs start an event."""
    energies = [events.energy_dbfs(HighPass()(scene.samples)) for scene in scenes]
    nights = [rest_of_night(scene) for scene in scenes]

    def coughs_caught(settings: EventSettings) -> int:
        caught = 0
        for scene, energy, night in zip(scenes, energies, nights, strict=True):
            spans = events.find_spans(energy, events.histogram(energy) + night, settings)
            marked_s = [start_s for start_s, _ in scene.coughs]
            caught += count_matches(marked_s, (start / RATE_HZ for start, _ in spans))
        return caught

    return max(EVENT_SETTINGS, key=coughs_caught)


def rest_of_night(scene: Scene) -> np.ndarray:
    """The histogram of much more of a staged scene's background, as a real night would have."""
    (first_sound_s, _), _ = scene.clips[0]
    background = HighPass()(scene.samples[: round(first_sound_s * RATE_HZ)])
    counts = events.histogram(events.energy_dbfs(background))
    return counts * (NIGHT_FRAMES // max(counts.sum(), 1))


def labelled_events(scenes: Iterable[Scene], settings: EventSettings) -> Events:
    rows, classes, places = [], [], []
    for index, scene in enumerate(scenes):
        finder = EventFinder(settings, rest_of_night(scene))
        cough_end_s = 0.0
        for event in finder.feed(scene.samples) + finder.finish():
            clip = scene.clip_at(event.start_s)
            if event.start_s > cough_end_s and cough_starting(scene, event.start_s, TOLERANCE_S):
                classes.append("cough")
                cough_end_s = event.start_s + TOLERANCE_S
            else:
                classes.append("snore" if clip and clip.label == "snoring" else "noise")
            rows.append(event_features(event.samples))
            places.append((index, event.start_s, event.end_s))
    return Events(np.array(rows), np.array(classes, str), places)


def fit_mixtures(examples: Events) -> dict[str, Mixture]:
    """A mixture for each class that has events, with fewer Gaussians if they are few."""
    mixtures = {}
    for name, gaussians in GAUSSIANS.items():
        rows = examples.features[examples.classes == name].astype(np.float64)
        if len(rows) > 1:
            count = min(gaussians, max(len(rows) // EVENTS_A_GAUSSIAN, 1))
            fitted = GaussianMixture(count, reg_covar=1e-2, tol=1e-2, random_state=0).fit(rows)
            mixtures[name] = Mixture(fitted.weights_, fitted.means_, fitted.covariances_)
    return mixtures


def select_features(mixtures: dict[str, Mixture], examples: Events, weight: float) -> list[int]:
    """Sequential forward selection. Ours: each subset is tried on the full mixtures' marginals."""

    def merit(columns: list[int]) -> float:
        rows = examples.features[:, columns]
        scores = {
            name: each.marginal(columns).log_likelihood(rows) for name, each in mixtures.items()
        }
        ratios = scores.pop("cough") - np.max(list(scores.values()), axis=0)
        return best_cut(ratios, examples.classes == "cough", weight)[1]

    chosen: list[int] = []
    merits = []
    while left := [column for column in range(len(FEATURE_NAMES)) if column not in chosen]:
        best, column = max((merit([*chosen, column]), column) for column in left)
        chosen.append(column)
        merits.append(best)
    # Of equally good subsets the largest: on few events, one feature can be perfect by luck.
    return sorted(chosen[: len(merits) - int(np.argmax(merits[::-1]))])


def best_cut(scores: np.ndarray, is_target: np.ndarray, weight: float = 1.0) -> tuple[float, float]:
    """The score at which the geometric mean of sensitivity and PPV is highest, and that mean."""
    order = np.argsort(-scores)
    hits, false = np.cumsum(is_target[order]), np.cumsum(~is_target[order])
    merits = np.sqrt(hits / hits[-1] * weight * hits / (weight * hits + false))
    return float(scores[order][merits.argmax()]), float(merits.max())
