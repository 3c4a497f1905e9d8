"""Judges a batch's sound, on the device or, for audio, on the server."""

from statistics import median
from typing import NamedTuple

from analysis.audio.quality import QualityMeter, QualitySettings
from analysis.detection.interface import Samples


class Judgement(NamedTuple):
    flags: list[tuple[float, float, str]]
    sound_events: int
    background_dbfs: float | None


def judge_sound(samples: Samples, settings: QualitySettings | None = None) -> Judgement:
    meter = QualityMeter(settings)
    meter.feed(samples)
    report = meter.finish()
    # The report's own level leaves out noisy stretches, and those are what staff need to hear of.
    levels = [part.background_dbfs for part in report.stretches if part.background_dbfs is not None]
    return Judgement(report.flagged, report.sound_events, median(levels) if levels else None)
