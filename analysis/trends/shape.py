"""Names the shape of a density profile. The paper does this by eye; the rule here is ours."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from analysis.trends.clock import MINUTES_PER_DAY
from analysis.trends.profile import Profile


@dataclass(frozen=True)
class ShapeSettings:
    min_nights: int = 7
    peak_ratio: float = 2.5  # times the curve's lower quartile
    peak_rise_per_h: float = 1.0  # and this much above it
    edge_minutes: int = 15
    # By the clock, for the middle of a one-hour window.
    evening_from_h: int = 17
    night_from_h: int = 1
    morning_from_h: int = 5
    day_from_h: int = 12


DEFAULT_SHAPE_SETTINGS = ShapeSettings()


class Shape(StrEnum):
    TOO_FEW_NIGHTS = "too_few_nights"
    TOO_FEW_COUGHS = "too_few_coughs"
    FLAT = "flat"
    EVENING = "evening"
    MORNING = "morning"
    BOTH = "both"
    OTHER = "other"  # the highest peak is in the small hours or the afternoon


@dataclass(frozen=True)
class ProfileShape:
    shape: Shape
    peak_minute: int | None = None  # the start of the highest window
    peak_at_edge: bool = False


def classify_shape(
    profile: Profile, settings: ShapeSettings = DEFAULT_SHAPE_SETTINGS
) -> ProfileShape:
    rows = zip(profile.start_minutes, profile.trimmed_mean, profile.nights, strict=True)
    curve = {
        minute: rate
        for minute, rate, nights in rows
        if rate is not None and nights >= settings.min_nights
    }
    if not curve:
        return ProfileShape(Shape.TOO_FEW_NIGHTS)
    top = max(curve, key=curve.__getitem__)
    if curve[top] < settings.peak_rise_per_h:
        # The coughs may all lie in hours that were seldom monitored.
        highest = max(filter(None, profile.trimmed_mean), default=0)
        unseen = highest >= settings.peak_rise_per_h
        return ProfileShape(Shape.TOO_FEW_NIGHTS if unseen else Shape.TOO_FEW_COUGHS)
    floor = float(np.percentile(list(curve.values()), 25))
    # A second peak must reach a third of the first one's rise, or it is only noise.
    needed = max(
        floor * settings.peak_ratio,
        floor + settings.peak_rise_per_h,
        floor + (curve[top] - floor) / 3,
    )
    parts = {part_of_day(minute, settings) for minute, rate in curve.items() if rate >= needed}
    if not parts:
        return ProfileShape(Shape.FLAT)
    shape = part_of_day(top, settings)
    if shape != Shape.OTHER and {Shape.EVENING, Shape.MORNING} <= parts:
        shape = Shape.BOTH
    at_edge = min(top - min(curve), max(curve) - top) <= settings.edge_minutes
    return ProfileShape(shape, top, at_edge)


def part_of_day(start_minute: int, settings: ShapeSettings) -> Shape:
    hour = (start_minute + 30) % MINUTES_PER_DAY / 60
    if hour >= settings.evening_from_h or hour < settings.night_from_h:
        return Shape.EVENING
    if settings.morning_from_h <= hour < settings.day_from_h:
        return Shape.MORNING
    return Shape.OTHER
