"""Who enters the cohort's figures, and those figures as the pages, API and exports give them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from django.db.models import QuerySet

from analysis.sleep import cohort
from analysis.sleep.associations import SubgroupAnalysis, Subject, analyse_subgroup
from analysis.sleep.night import StageTotals, pool
from analysis.sleep.stages import STAGES
from clinic.sleep.models import Hypnogram, PooledNights
from clinic.studies.models import Participant
from clinic.studies.registry import ExportSelection
from clinic.studies.roles import Permission

# Stages and AHI are clinical status, so these figures lie on both sides of a blind.
NEEDS = (Permission.VIEW_COUGHS, Permission.VIEW_CLINICAL)
SUBGROUP_NAMES = {"all": "Everyone", "women": "Women", "men": "Men", "non_smokers": "Non-smokers"}
FACTOR_NAMES = {"age": "Age", "bmi": "BMI", "ahi": "AHI", "sex": "Sex"}
TRAITS = ("code", "age", "sex", "height_cm", "weight_kg", "ahi", "smoking")


@dataclass(frozen=True)
class Sleeper:
    participant: Participant
    nights: int
    totals: StageTotals

    @cached_property
    def subject(self) -> Subject:
        person = self.participant
        return Subject(
            rate_per_h=self.totals.night_rate_per_h or 0.0,
            age=person.age,
            bmi=person.bmi,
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
    rows = PooledNights.objects.filter(participant__in=_analysed(participants))
    traits = [f"participant__{name}" for name in TRAITS]
    rows = rows.select_related("participant").only("nights", "stored_totals", *traits)
    return [
        Sleeper(row.participant, row.nights, StageTotals(**row.stored_totals))
        for row in rows.order_by("participant__code")
    ]


def sleepers_within(selection: ExportSelection) -> list[Sleeper]:
    """The same, from the selected nights only."""
    people = {person.pk: person for person in _analysed(selection.participants)}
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
