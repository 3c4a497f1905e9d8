"""A simulated two-arm COPD cohort, in which every state that the product shows occurs.

Counts are drawn again until they tell each participant's story under the default alert rule, so
the cohort says nothing about how well that rule works.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from analysis.simulation.night import Span, Times, draw_coughs, draw_coverage, minute_weights
from analysis.simulation.stories import STORIES, Story
from analysis.trends.alerts import compute_trend, find_episodes, is_near_threshold
from analysis.trends.scale import to_b, to_count
from analysis.trends.settings import DEFAULT_ALERT_SETTINGS

VALID_COVERAGE_S = 4 * 3600
RUN_IN_NIGHTS = 7
RESPONSE_NIGHTS = 14
PRODROME_NIGHTS = 9
ILLNESS_NIGHTS = 9
NOISE_B = 0.33
STABLE_NOISE_B = 0.44  # gives the SD of the reference line
MAX_DRAWS = 300


@dataclass(frozen=True)
class SimulatedNight:
    """Times are seconds from the window's start. Every cough lies inside a covered span."""

    night: date
    covered: list[Span]
    starts_s: Times
    durations_s: Times
    sound_events: int


@dataclass(frozen=True)
class SimulatedExacerbation:
    onset: date
    end: date | None  # None while it lasts
    severity: str


@dataclass(frozen=True)
class SimulatedParticipant:
    code: str
    story: str
    arm: str
    profile: str
    first_night: date
    treatment_start: date
    exacerbations: list[SimulatedExacerbation]
    nights: list[SimulatedNight]  # a night with no data is left out


def simulate_cohort(
    *,
    last_night: date,
    participants: int = len(STORIES),
    nights: int = 90,
    seed: int = 0,
    window_s: Callable[[date], float] = lambda night: 12 * 3600.0,
) -> list[SimulatedParticipant]:
    """`window_s` gives the length of each night's window, which a clock change alters."""
    return [
        simulate_participant(
            index, last_night=last_night, nights=nights, seed=seed, window_s=window_s
        )
        for index in range(participants)
    ]


def simulate_participant(
    index: int,
    *,
    last_night: date,
    nights: int,
    seed: int,
    window_s: Callable[[date], float],
    cough_factor: float = 1.0,
) -> SimulatedParticipant:
    rng = np.random.default_rng([seed, index])
    story = STORIES[index % len(STORIES)]
    story = replace(story, usual_count=story.usual_count * cough_factor)
    span = min(nights, story.joined_nights_ago or nights)
    first_night = last_night - timedelta(days=span - 1)
    coverage, weights, levels = {}, {}, {}
    for elapsed in range(span):
        night, ago = first_night + timedelta(days=elapsed), span - 1 - elapsed
        if ago < story.silent_nights or (story.away and story.away[0] >= ago >= story.away[1]):
            continue
        whole = elapsed == 0 or ago <= story.silent_nights + 3
        if covered := draw_coverage(rng, window_s(night), whole=whole):
            coverage[night] = covered
            weights[night] = minute_weights(story.profile, window_s(night), covered)
            levels[night] = None if ago in story.empty_room else level_b(story, elapsed, ago)
    counts = draw_counts(rng, story, levels, coverage, weights)
    simulated = []
    for night, covered in coverage.items():
        sounds = rng.poisson(12 if levels[night] is None else 420 * weights[night].sum())
        starts_s, durations_s = draw_coughs(rng, counts[night], weights[night])
        simulated.append(
            SimulatedNight(night, covered, starts_s, durations_s, int(sounds) + counts[night])
        )
    return SimulatedParticipant(
        code=f"P{index + 1:03}",
        story=story.name,
        arm=story.arm,
        profile=story.profile,
        first_night=first_night,
        treatment_start=first_night + timedelta(days=RUN_IN_NIGHTS),
        exacerbations=exacerbations_of(story, first_night, last_night),
        nights=simulated,
    )


def level_b(story: Story, elapsed: int, ago: int) -> float:
    treated = min(max((elapsed - RUN_IN_NIGHTS) / RESPONSE_NIGHTS, 0), 1)
    level = to_b(story.usual_count * story.remaining**treated)
    level += story.drift_b * elapsed / max(elapsed + ago, 1)
    for flare in story.flares:
        days = [-PRODROME_NIGHTS, 0, 2, ILLNESS_NIGHTS + 2]
        level += flare.rise_b * float(np.interp(flare.nights_ago - ago, days, [0, 1, 1, 0]))
    return level


def draw_counts(
    rng: np.random.Generator,
    story: Story,
    levels: dict[date, float | None],
    coverage: dict[date, list[Span]],
    weights: dict[date, Times],
) -> dict[date, int]:
    heard = {night: float(each.sum()) for night, each in weights.items()}
    valid = [
        night
        for night, covered in coverage.items()
        if sum(end_s - start_s for start_s, end_s in covered) >= VALID_COVERAGE_S
    ]
    noise_b = STABLE_NOISE_B if story.name == "stable" else NOISE_B
    for _ in range(MAX_DRAWS):
        counts = {}
        noises = rng.normal(0, noise_b, len(levels)).tolist()
        for (night, level), noise in zip(levels.items(), noises, strict=True):
            whole_count = 0 if level is None else to_count(max(level + noise, 0))
            counts[night] = round(whole_count * heard[night])
        if tells_story(story, {night: counts[night] for night in valid}):
            break
    return counts


def tells_story(story: Story, counts: dict[date, int]) -> bool:
    points = compute_trend(counts)
    if not points:
        return True
    ending = "alert" if points[-1].alert else "quiet"
    if is_near_threshold(points[-1], DEFAULT_ALERT_SETTINGS):
        ending = "near"
    allowed = sum(flare.rise_b > 0.5 for flare in story.flares) + (story.drift_b > 0)
    return ending == story.ending and len(find_episodes(points)) <= allowed


def exacerbations_of(
    story: Story, first_night: date, last_night: date
) -> list[SimulatedExacerbation]:
    found = []
    for flare in story.flares:
        onset = last_night - timedelta(days=flare.nights_ago)
        end = onset + timedelta(days=ILLNESS_NIGHTS)
        if flare.severity and first_night <= onset <= last_night:
            ended = end if end <= last_night else None
            found.append(SimulatedExacerbation(onset, ended, flare.severity))
    return sorted(found, key=lambda each: each.onset)
