"""Alerts against exacerbations: sensitivity, lead time and false episodes. All of it is ours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from analysis.trends import intervals
from analysis.trends.alerts import Episode
from analysis.trends.intervals import Estimate


@dataclass(frozen=True)
class EvaluationSettings:
    lead_window_days: int = 14
    # Without a limit, an end that nobody recorded would make every later episode a true one.
    unended_duration_days: int = 14


DEFAULT_EVALUATION_SETTINGS = EvaluationSettings()


@dataclass(frozen=True)
class Exacerbation:
    onset: date
    end: date | None = None

    def last_day(self, settings: EvaluationSettings = DEFAULT_EVALUATION_SETTINGS) -> date:
        return self.end or self.onset + timedelta(days=settings.unended_duration_days)


@dataclass(frozen=True)
class Course:
    """What happened to one participant."""

    participant: str
    monitored_nights: int
    episodes: Sequence[Episode]
    exacerbations: Sequence[Exacerbation]


@dataclass(frozen=True)
class Finding:
    participant: str
    exacerbation: Exacerbation
    episode: Episode | None

    @property
    def lead_days(self) -> int | None:
        """Positive when the alert came before the onset."""
        if self.episode is None:
            return None
        return (self.exacerbation.onset - self.episode.first_night).days


@dataclass(frozen=True)
class Evaluation:
    findings: list[Finding]
    detected: int
    episodes: int
    false_episodes: int
    monitored_nights: int
    sensitivity: Estimate | None
    lead_days: Estimate | None
    false_per_100_nights: Estimate | None


def evaluate(
    courses: Iterable[Course], settings: EvaluationSettings = DEFAULT_EVALUATION_SETTINGS
) -> Evaluation:
    """The intervals treat events as independent, also those of one participant."""
    findings = []
    episodes = false_episodes = nights = 0
    for course in courses:
        explained: set[Episode] = set()
        for exacerbation in course.exacerbations:
            active = active_episodes(course.episodes, exacerbation, settings)
            explained.update(active)
            first = min(active, key=lambda episode: episode.first_night, default=None)
            findings.append(Finding(course.participant, exacerbation, first))
        episodes += len(course.episodes)
        false_episodes += len(course.episodes) - len(explained)
        nights += course.monitored_nights
    leads = [finding.lead_days for finding in findings if finding.lead_days is not None]
    return Evaluation(
        findings=findings,
        detected=len(leads),
        episodes=episodes,
        false_episodes=false_episodes,
        monitored_nights=nights,
        sensitivity=intervals.proportion(len(leads), len(findings)),
        lead_days=intervals.mean(leads),
        false_per_100_nights=intervals.poisson_rate(false_episodes, nights / 100),
    )


def active_episodes(
    episodes: Sequence[Episode], exacerbation: Exacerbation, settings: EvaluationSettings
) -> list[Episode]:
    first = exacerbation.onset - timedelta(days=settings.lead_window_days)
    last = exacerbation.last_day(settings)
    return [each for each in episodes if each.first_night <= last and each.last_night >= first]
