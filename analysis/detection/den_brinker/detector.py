"""The device's half and the server's half of the method, joined for use on a recording."""

from analysis.detection.den_brinker.classifier import METHOD, Classifier
from analysis.detection.den_brinker.events import EventFinder, SoundEvent
from analysis.detection.den_brinker.features import FEATURE_VERSION
from analysis.detection.interface import Detection, Samples


class DenBrinkerDetector:
    name = METHOD

    def __init__(self, classifier: Classifier, threshold: float | None = None) -> None:
        self._classifier = classifier
        self._finder = EventFinder()
        self.version = classifier.version
        self.threshold = classifier.threshold if threshold is None else threshold

    @property
    def settled_s(self) -> float:
        return self._finder.settled_s

    def feed(self, block: Samples) -> list[Detection]:
        return self._coughs(self._finder.feed(block))

    def finish(self) -> list[Detection]:
        return self._coughs(self._finder.finish())

    def _coughs(self, events: list[SoundEvent]) -> list[Detection]:
        features = [event.features for event in events]
        scores = self._classifier.score(features, feature_version=FEATURE_VERSION)
        return [
            Detection(event.start_s, event.end_s, score)
            for event, score in zip(events, scores.tolist(), strict=True)
            if score >= self.threshold
        ]
