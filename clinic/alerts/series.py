"""Keeps each participant's stored trend in step with their sessions."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, fields
from itertools import groupby
from typing import Any

from django.db import transaction

from analysis.trends.alerts import (
    TrendPoint,
    compute_trend,
    find_episodes,
    is_near_threshold,
    nights_until_baseline,
)
from analysis.trends.mean_sd import Spread, measure_spread
from analysis.trends.profile import density_profile
from analysis.trends.scale import to_count
from analysis.trends.settings import AlertSettings
from analysis.trends.shape import classify_shape
from analysis.trends.stability import assess_stability
from clinic.alerts.episodes import reconcile
from clinic.alerts.models import Standing, Trend
from clinic.alerts.nights import clock_nights, clock_window
from clinic.alerts.stability import apply_decision
from clinic.core.arrays import pack
from clinic.monitoring.models import Session
from clinic.monitoring.sessions import hold
from clinic.studies.models import Participant

RECENT_DAYS = 28
# If none of these has changed, neither has anything that the trend is made from.
INPUTS = (
    *("night", "start", "end", "trend_count", "count", "epochs", "coverage_s", "classifier"),
    *("run_ids", "reviewed_detections", "partner_count"),
)


@transaction.atomic
def refresh_trend(participant: Participant, live: bool = False) -> None:
    """Recompute the series and bring the alerts in line. Only `live` data sends mail."""
    hold(participant)
    rule = participant.study.settings.alert_settings()
    valid = participant.sessions.for_trends()
    fingerprint = hashlib.sha256(repr([rule, *valid.values_list(*INPUTS)]).encode()).hexdigest()
    stored = Trend.objects.filter(participant=participant)
    before = stored.only("fingerprint", "rule", "last_night").first()
    if before and before.fingerprint == fingerprint:
        return
    sessions = list(valid.defer("coverage", "flags", "run_ids"))
    points = compute_trend({each.night: each.trend_count or 0 for each in sessions}, rule)
    if points:
        trend = Trend(
            participant=participant,
            fingerprint=fingerprint,
            settings_version=participant.study.settings.version,
            rule=asdict(rule),
            **series_fields(sessions, points, rule),
            **summary_fields(points, rule),
            **profile_fields(participant, sessions),
        )
        apply_decision(trend)
        trend.save()
    else:
        stored.delete()
    # A new night can arrive before the job that applies new settings. Their effect is not news.
    known_until = before.last_night if before and before.rule != asdict(rule) else None
    reconcile(participant, points, rule, live=live, known_until=known_until)


def series_fields(
    sessions: Sequence[Session], points: Sequence[TrendPoint], rule: AlertSettings
) -> dict[str, Any]:
    first = points[0].night
    days = [(point.night - first).days for point in points]
    by_classifier = groupby(sessions, lambda session: session.classifier)
    return {
        "first_night": first,
        "packed_days": pack(days),
        "packed_counts": pack([point.count for point in points]),
        "packed_coughs_per_h": pack([per_hour(each.count, each) for each in sessions]),
        "packed_epochs_per_h": pack([per_hour(each.epochs, each) for each in sessions]),
        "standings": "".join(standing(point, rule) for point in points),
        "episodes": [
            [(each.first_night - first).days, (each.last_night - first).days, each.nights]
            for each in find_episodes(points)
        ],
        "classifiers": [[(next(run).night - first).days, name] for name, run in by_classifier],
        "recent": [
            [day, round(point.b, 3), point.threshold and round(point.threshold, 3), point.alert]
            for day, point in zip(days, points, strict=True)
            if day > days[-1] - RECENT_DAYS
        ],
    }


def summary_fields(points: Sequence[TrendPoint], rule: AlertSettings) -> dict[str, Any]:
    last, stability, spread = points[-1], assess_stability(points, rule), measure_spread(points)
    return {
        "nights": len(points),
        "last_night": last.night,
        "last_count": last.count,
        "last_standing": standing(last, rule),
        "baseline_count": None if last.baseline is None else to_count(last.baseline, rule),
        "margin_b": None if last.threshold is None else last.smoothed - last.threshold,
        "nights_needed": nights_until_baseline(last, rule),
        "automatic_stability": stability.label.value,
        "stability_reasons": stability.reasons,
        **{field.name: getattr(spread, field.name, None) for field in fields(Spread)},
    }


def profile_fields(participant: Participant, sessions: Sequence[Session]) -> dict[str, Any]:
    nights = clock_nights(participant, sessions)
    if not nights:
        return {"profile": None, "shape": "", "peak_at_edge": False}
    profile = density_profile(nights, clock_window(participant))
    shape = classify_shape(profile)
    rounded = {
        name: [value and round(value, 4) for value in curve]
        for name, curve in vars(profile).items()
    }
    return {"profile": rounded, "shape": shape.shape.value, "peak_at_edge": shape.peak_at_edge}


def standing(point: TrendPoint, rule: AlertSettings) -> str:
    if point.alert:
        return Standing.ALERT.value
    if point.threshold is None:
        return Standing.BLIND.value
    return (Standing.NEAR if is_near_threshold(point, rule) else Standing.QUIET).value


def per_hour(count: int | None, session: Session) -> float | None:
    return None if count is None else round(count * 3600 / session.coverage_s, 10)
