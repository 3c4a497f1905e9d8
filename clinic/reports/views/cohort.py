"""Mean-SD validation, the gallery of profiles, and the timeline of all participants."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponseBase

from analysis.trends import published
from analysis.trends.mean_sd import MIN_FIT_PARTICIPANTS, fit_line
from analysis.trends.scale import reference_sd
from clinic.alerts.models import Exacerbation, StabilityLabel, Trend
from clinic.core.pages import download, page, paginate
from clinic.reports.charts.cohort import cohort_timeline
from clinic.reports.charts.miniatures import profile_miniature
from clinic.reports.charts.profile import hour_label
from clinic.reports.charts.spread import mean_sd_chart, quartile_chart
from clinic.reports.common import SHAPES, CohortForm, choice, dashboard_links
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.roles import Permission

PROFILE_COLUMNS = ("nights", "mean", "sd", "q1", "median", "q3", "trimmed_mean")


class MeanSdForm(CohortForm):
    paper = forms.BooleanField(label="Overlay den Brinker et al.'s 32 patients", required=False)


class GalleryForm(CohortForm):
    stability = choice("Stability", {"": "All", **dict(StabilityLabel.choices)})
    shape = choice("Shape", {"": "All", **SHAPES})


class TimelineForm(CohortForm):
    axis = choice("Time", {"date": "By date", "day": "By day in the study"})
    who = choice("Participants", {"all": "All", "alerted": "With an alert"})


@study_view(Permission.VIEW_COUGHS)
def mean_sd(request: HttpRequest, access: Access) -> HttpResponseBase:
    form, link = MeanSdForm(request, access), dashboard_links(access)
    rule = access.study.settings.alert_settings()
    names = ("pk", "nights", "episodes", "stability", "stability_decided", "mean", "sd")
    measured = form.trends().filter(sd__isnull=False)
    rows: list[Any] = list(
        measured.values(*names, "q1_b", "median_b", "q3_b", code=F("participant__code"))
    )
    labels = dict(StabilityLabel.choices)
    for row in rows:
        row["url"], row["label"] = link(row["pk"]), labels[row["stability"]]
        row["alerted"] = bool(row["episodes"])
        row["above_reference"] = row["sd"] > reference_sd(row["mean"], rule)
    stable = [row for row in rows if row["stability"] == StabilityLabel.STABLE]
    unstable = [row for row in rows if row["stability"] == StabilityLabel.UNSTABLE]
    fit = fit_line([row["mean"] for row in stable], [row["sd"] for row in stable])
    context = {
        "form": form,
        "page": paginate(request, rows),
        "fit": fit,
        "stable": len(stable),
        "fit_needs": MIN_FIT_PARTICIPANTS,
        "rarely_cough": sum(row["mean"] < 1 for row in stable) > len(stable) / 2,
        "unstable": len(unstable),
        "unstable_above": sum(row["above_reference"] for row in unstable),
        "reference_slope": 1 / rule.scale_alpha_b,
        "reference_intercept": reference_sd(0, rule),
    }
    if rows:
        context["mean_sd"] = mean_sd_chart(rows, fit, rule, paper=bool(form.chosen("paper")))
        context["quartiles"] = quartile_chart(rows)
    if form.chosen("paper"):
        patients = [patient for patient in published.TABLE_A1 if patient.stable]
        context["paper_fit"] = fit_line([p.mean for p in patients], [p.sd for p in patients])
        context["citation"] = published.CITATION
    return page(request, "reports/mean_sd.html", context)


@study_view(Permission.VIEW_COUGHS)
def profiles(request: HttpRequest, access: Access) -> HttpResponseBase:
    form = GalleryForm(request, access)
    chosen = {name: form.chosen(name) for name in ("stability", "shape") if form.chosen(name)}
    trends = form.trends().exclude(shape="").filter(**chosen)
    if request.GET.get("csv") == "profiles":
        columns = ("participant", "hour", *PROFILE_COLUMNS)
        return download(request, "profiles.csv", columns, profile_rows(trends))
    ordered = trends.order_by(F("mean").desc(nulls_last=True), "participant__code")
    unused = [name for name in Trend.BULKY if name != "profile"]
    shown = paginate(request, ordered.defer(*unused).select_related("participant"), 36)
    cards = [(trend, profile_miniature(trend.profile), SHAPES[trend.shape]) for trend in shown]
    return page(request, "reports/profiles.html", {"form": form, "page": shown, "cards": cards})


def profile_rows(trends: QuerySet[Trend]) -> Iterator[list[Any]]:
    stored: Iterator[Any] = trends.values_list("participant__code", "profile").iterator(100)
    for code, profile in stored:
        for index, minute in enumerate(profile["start_minutes"]):
            yield [code, hour_label(minute), *(profile[name][index] for name in PROFILE_COLUMNS)]


@study_view(Permission.VIEW_COUGHS)
def timeline(request: HttpRequest, access: Access) -> HttpResponseBase:
    form = TimelineForm(request, access)
    trends = form.trends().select_related("participant")
    trends = trends.only(
        "first_night", "last_night", "packed_days", "standings", "participant__code"
    )
    if form.chosen("who") == "alerted":
        trends = trends.filter(standings__contains="a")
    shown = paginate(request, trends, 40)
    context: dict[str, Any] = {"form": form, "page": shown}
    if listed := list(shown):
        exacerbations = []
        if access.can(Permission.VIEW_CLINICAL):
            ids = [trend.pk for trend in listed]
            exacerbations = list(Exacerbation.objects.filter(participant__in=ids))
        context["timeline"] = cohort_timeline(
            listed,
            exacerbations,
            dashboard_links(access),
            by_study_day=form.chosen("axis") == "day",
        )
    return page(request, "reports/timeline.html", context)
