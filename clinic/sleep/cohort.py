"""Who enters the cohort's figures, and those figures as the pages, API and exports give them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import QuerySet

from analysis.sleep import cohort
from analysis.sleep.associations import SubgroupAnalysis, Subject, analyse_subgroup
from analysis.sleep.night import StageTotals, pool
from analysis.sleep.stages import STAGES
from clinic.sleep.models import Hypnogram
from clinic.studies.models import Participant
from clinic.studies.models.participant import bmi_of
from clinic.studies.registry import ExportSelection
from clinic.studies.roles import Permission

# Stages and AHI are clinical status, so these figures lie on both sides of a blind.
NEEDS = (Permission.VIEW_COUGHS, Permission.VIEW_CLINICAL)
SUBGROUP_NAMES = {"all": "Everyone", "women": "Women", "men": "Men", "non_smokers": "Non-smokers"}
FACTOR_NAMES = {"age": "Age", "bmi": "BMI", "ahi": "AHI", "sex": "Sex"}


class Traits(NamedTuple):
    """What these figures need of a participant. A model for each is too slow for a page."""

    pk: int
    code: str
    age: float | None
    sex: str
    height_cm: float | None
    weight_kg: float | None
    ahi: float | None
    smoking: str


@dataclass(frozen=True)
class Sleeper:
    participant: Traits
    nights: int
    totals: StageTotals

    @cached_property
    def subject(self) -> Subject:
        person = self.participant
        return Subject(
            rate_per_h=self.totals.night_rate_per_h or 0.0,
            age=person.age,
            bmi=bmi_of(person.height_cm, person.weight_kg),
            ahi=person.ahi,
            female={"female": True, "male": False}.get(person.sex),
            smoker=person.smoking == Participant.Smoking.CURRENT if person.smoking else None,
        )


@dataclass(frozen=True)
class StageAnalysis:
    participants: int
    nights: int
    stages: list[cohort.StageRate]
    comparisons: list[cohort.StageComparison]
    transitions: list[cohort.Transition]
    awakenings: cohort.Awakenings


def sleepers(participants: QuerySet[Participant]) -> list[Sleeper]:
    staged = _analysed(participants).filter(pooled_sleep__isnull=False).order_by("code")
    rows = staged.values_list(
        "pooled_sleep__nights", "pooled_sleep__stored_totals", *Traits._fields
    )
    return [
        Sleeper(Traits(*traits), nights, StageTotals(**totals)) for nights, totals, *traits in rows
    ]


def sleepers_within(selection: ExportSelection) -> list[Sleeper]:
    """The same, from the selected nights only."""
    analysed = _analysed(selection.participants).values_list(*Traits._fields)
    people = {row[0]: Traits(*row) for row in analysed}
    rows = selection.within(Hypnogram.objects.light().filter(in_cohort=True))
    found = []
    for pk, group in groupby(rows.iterator(), lambda hypnogram: hypnogram.participant_id):
        nights = list(group)
        if pk in people:
            totals = pool(hypnogram.totals for hypnogram in nights)
            found.append(Sleeper(people[pk], len(nights), totals))
    return found


def _analysed(participants: QuerySet[Participant]) -> QuerySet[Participant]:
    return participants.exclude(status=Participant.Status.EXCLUDED)


def analyse_stages(people: Sequence[Sleeper]) -> StageAnalysis:
    totals = [person.totals for person in people]
    return StageAnalysis(
        participants=len(people),
        nights=sum(person.nights for person in people),
        stages=cohort.stage_rates(totals),
        comparisons=cohort.compare_stages(totals),
        transitions=cohort.transitions_after_cough(totals),
        awakenings=cohort.awakenings(totals),
    )


def analyse_factors(people: Iterable[Sleeper], subgroup: str) -> SubgroupAnalysis:
    return analyse_subgroup([person.subject for person in people], subgroup)


def stage_rows(totals: StageTotals) -> list[dict[str, Any]]:
    return [
        {
            "stage": stage,
            "scored_h": totals.scored_s[stage] / 3600,
            "covered_h": totals.covered_s[stage] / 3600,
            "coughs": totals.coughs[stage] if totals.covered_s[stage] else None,
            "rate_per_h": totals.rate_per_h(stage),
        }
        for stage in STAGES
    ]
