"""Runs either of the paper's classifiers over a stream's events."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from analysis.detection.eni.events import EventFinder, EventSettings
from analysis.detection.eni.features import FEATURE_NAMES, event_features
from analysis.detection.interface import Detection, Samples
from analysis.detection.model_card import ModelCard, load_arrays, weights_folder
from analysis.detection.signal.chunks import Event
from analysis.errors import InputError

Arrays = Mapping[str, np.ndarray]
# From standardised features to each event's cough score and snore score.
Classifier = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class EniDetector:
    def __init__(
        self,
        method: str,
        make_classifier: Callable[[Arrays], Classifier],
        threshold: float | None,
        weights: Path | None,
    ) -> None:
        folder = weights_folder(method, weights)
        card, arrays = ModelCard.load(folder, method), load_arrays(folder)
        if not set(card.settings["features"]) <= set(FEATURE_NAMES):
            raise InputError(f"The model in {folder} was trained on other features.")
        self.name = method
        self.version = card.version
        self.threshold = card.threshold if threshold is None else threshold
        self._snore_threshold = card.settings.get("snore_threshold")
        self._finder = EventFinder(EventSettings(**card.settings["events"]))
        self._columns = [FEATURE_NAMES.index(name) for name in card.settings["features"]]
        self._centre, self._scale = arrays["centre"], arrays["scale"]
        self._classify = make_classifier(arrays)

    def feed(self, block: Samples) -> list[Detection]:
        return self._label(self._finder.feed(block))

    def finish(self) -> list[Detection]:
        return self._label(self._finder.finish())

    def _label(self, events: list[Event]) -> list[Detection]:
        if not events:
            return []
        features = np.array([event_features(event.samples)[self._columns] for event in events])
        coughs, snores = self._classify((features - self._centre) / self._scale)
        found = []
        for event, cough, snore in zip(events, coughs.tolist(), snores.tolist(), strict=True):
            if cough >= self.threshold:
                found.append(Detection(event.start_s, event.end_s, cough))
            # Judged apart, so that asking for weaker cough candidates keeps the snore count.
            if self._snore_threshold is not None and snore >= self._snore_threshold:
                found.append(Detection(event.start_s, event.end_s, snore, "snore"))
        return found
