"""Alerts against exacerbations, with a what-if that stores nothing."""

from collections import defaultdict
from dataclasses import asdict, replace
from typing import Any

from django import forms
from django.db.models import F
from django.http import HttpRequest, HttpResponseBase

from analysis.errors import InputError
from analysis.trends.evaluation import Course, Evaluation, EvaluationSettings, evaluate
from analysis.trends.replay import History, replay
from analysis.trends.settings import AlertSettings
from clinic.alerts.models import Exacerbation
from clinic.alerts.models.trend import episodes_of
from clinic.core.arrays import unpack
from clinic.core.pages import download, page, paginate
from clinic.reports.charts.cohort import lead_chart
from clinic.reports.common import CohortForm, choice, dashboard_links
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.models import StudySettings
from clinic.studies.roles import Permission

LIVE, WHAT_IF = "Live settings", "What-if"
RULE_FIELDS = (
    *("offset_b", "smoothing_pole", "baseline_nights", "baseline_delay_nights", "baseline_pole"),
    *("nights_over", "nights_considered"),
)


class WhatIfForm(CohortForm):
    rule = choice("Baseline", {"causal": "Moving", "retrospective": "Retrospective"})
    offset_b = forms.FloatField(min_value=0, max_value=10)
    smoothing_pole = forms.FloatField(min_value=0, max_value=0.99)
    baseline_nights = forms.IntegerField(min_value=2, max_value=365)
    baseline_delay_nights = forms.IntegerField(min_value=0, max_value=364)
    baseline_pole = forms.FloatField(min_value=0, max_value=0.99)
    nights_over = forms.IntegerField(min_value=1, max_value=30)
    nights_considered = forms.IntegerField(min_value=1, max_value=30)
    lead_window_days = forms.IntegerField(
        label="Days before the onset that count",
        min_value=0,
        max_value=90,
        initial=EvaluationSettings.lead_window_days,
    )

    def __init__(self, request: HttpRequest, access: Access) -> None:
        self.live = access.study.settings.alert_settings()
        super().__init__(request, access, **asdict(self.live))
        for name in RULE_FIELDS:
            label = str(StudySettings._meta.get_field(name).verbose_name)  # type: ignore[union-attr]
            self.fields[name].label = label[0].upper() + label[1:]

    def clean(self) -> None:
        if not self.errors:
            try:
                self.alert_settings()
            except InputError as error:
                raise forms.ValidationError(str(error)) from None

    def alert_settings(self) -> AlertSettings:
        return replace(self.live, **{name: self.cleaned_data[name] for name in RULE_FIELDS})

    def asks_what_if(self) -> bool:
        return self.is_valid() and bool(set(self.changed_data) - {"site", "arm"})


@study_view(Permission.VIEW_COUGHS, Permission.VIEW_CLINICAL)
def evaluation(request: HttpRequest, access: Access) -> HttpResponseBase:
    form = WhatIfForm(request, access)
    recorded = Exacerbation.objects.filter(participant__in=form.participants())
    exacerbations = list(recorded.annotate(code=F("participant__code")).order_by("code", "onset"))
    results = evaluate_rules(form, exacerbations)
    leads = [
        {(each.participant, each.exacerbation): each.lead_days for each in result.findings}
        for result in results.values()
    ]
    rows = [
        (each, [lead[str(each.participant_id), each.period()] for lead in leads])
        for each in exacerbations
    ]
    if request.GET.get("csv") == "exacerbations":
        columns = ["participant", "onset", "end", "severity", "lead_days", "what_if_lead_days"]
        table = [(each.code, each.onset, each.end, each.severity, *days) for each, days in rows]
        return download(request, "exacerbations.csv", columns[: 4 + len(results)], table)
    shown, link = paginate(request, rows), dashboard_links(access)
    context = {
        "form": form,
        "results": results,
        "live": results[LIVE],
        "lead_window_days": EvaluationSettings.lead_window_days,
        "leads": lead_chart(results),
        "page": shown,
        "rows": [(each, link(each.participant_id), days) for each, days in shown],
    }
    return page(request, "reports/evaluation.html", context)


def evaluate_rules(form: WhatIfForm, exacerbations: list[Any]) -> dict[str, Evaluation]:
    periods = defaultdict(list)
    for each in exacerbations:
        periods[each.participant_id].append(each.period())
    what_if = form.asks_what_if()
    series = ("packed_days", "packed_counts") if what_if else ()
    names = ("pk", "first_night", "nights", "episodes", *series)
    trends: list[Any] = list(form.trends().order_by("pk").values_list(*names, named=True))
    # An exacerbation of someone who was never monitored was missed all the same.
    unmonitored = set(periods) - {trend.pk for trend in trends}
    missed = [Course(str(pk), 0, [], periods[pk]) for pk in unmonitored]

    def courses(episodes: list[Any]) -> list[Course]:
        pairs = zip(trends, episodes, strict=True)
        return missed + [Course(str(t.pk), t.nights, found, periods[t.pk]) for t, found in pairs]

    stored = [episodes_of(trend.first_night, trend.episodes) for trend in trends]
    results = {LIVE: evaluate(courses(stored))}
    if what_if:
        histories = [
            History(
                unpack(trend.packed_days).astype(int) + trend.first_night.toordinal(),
                unpack(trend.packed_counts),
                periods[trend.pk],
            )
            for trend in trends
        ]
        retrospective = form.chosen("rule") == "retrospective"
        episodes = replay(histories, form.alert_settings(), retrospective=retrospective)
        settings = EvaluationSettings(lead_window_days=form.chosen("lead_window_days"))
        results[WHAT_IF] = evaluate(courses(episodes), settings)
    return results
