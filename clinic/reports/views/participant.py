"""The participant's dashboard, and its one-page report."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from analysis.trends.profile import Profile
from analysis.trends.scale import to_count
from clinic.alerts import wording
from clinic.alerts.models import Alert, StabilityLabel, Standing, Trend
from clinic.alerts.nights import clock_nights, clock_window
from clinic.alerts.timeline import timeline
from clinic.core.charts import Chart
from clinic.core.pages import page
from clinic.monitoring.models import Session
from clinic.reports.charts.nights import heat_map, measures_chart
from clinic.reports.charts.profile import halves_chart, profile_chart
from clinic.reports.common import SHAPES
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.models import Participant
from clinic.studies.roles import Permission

LISTED_IN_REPORT = 4
LISTED_CLASSIFIERS = 4


@study_view(Permission.VIEW_COUGHS)
def dashboard(request: HttpRequest, access: Access, participant: Participant) -> HttpResponseBase:
    context = describe(access, participant, printed=False)
    if context["trend"]:
        valid = [session for session in context["sessions"] if session.in_trends]
        nights, window = clock_nights(participant, valid), clock_window(participant)
        context |= {
            "halves": halves_chart(nights, window),
            "heat_map": heat_map(nights, window),
            "measures": measures_chart(valid, access.study.settings),
        }
    return page(request, "reports/dashboard.html", context)


@study_view(Permission.VIEW_COUGHS)
def report(request: HttpRequest, access: Access, participant: Participant) -> HttpResponseBase:
    context = describe(access, participant, printed=True)
    for name, height_px in (("timeline", 255), ("profile", 170)):
        if context.get(name):
            context[name] = for_paper(context[name], height_px)
    context |= {"listed": LISTED_IN_REPORT, "now": timezone.now()}
    return page(request, "reports/report.html", context)


def for_paper(chart: Chart, height_px: int) -> Chart:
    drawn = [trace for trace in chart.traces if trace.get("visible") != "legendonly"]
    layout = chart.layout | {"font": {"size": 10}}
    return replace(chart, traces=drawn, layout=layout, height_px=height_px)


def describe(access: Access, participant: Participant, *, printed: bool) -> dict[str, Any]:
    trend = Trend.objects.filter(participant=participant).first()
    alerts = list(participant.alerts.all())
    context: dict[str, Any] = {
        "participant": participant,
        "trend": trend,
        "alerts": alerts,
        "active_alerts": [alert for alert in alerts if alert.status in Alert.ACTIVE],
    }
    if access.can(Permission.VIEW_CLINICAL):
        context["exacerbations"] = list(participant.exacerbations.reverse())
    if trend is None:
        return context
    trend.participant = participant
    sessions = list(participant.sessions.defer("coverage", "flags", "run_ids"))
    window = clock_window(participant)
    decision = participant.stability_decisions.first()
    return context | {
        **standing(trend, sessions),
        "sessions": sessions,
        "timeline": timeline(access, trend, sessions, with_scores=not printed),
        "profile": trend.profile and profile_chart(Profile(**trend.profile), window),
        "shape": SHAPES.get(trend.shape),
        "profile_warnings": profile_warnings(trend),
        "decision": decision if decision and decision.label else None,
        "decision_readable": decision and decision.readable_by(access),
        "classifiers": [
            (trend.night(day), name) for day, name in trend.classifiers[-LISTED_CLASSIFIERS:]
        ],
    }


def standing(trend: Trend, sessions: list[Session]) -> dict[str, Any]:
    participant, points, rule = trend.participant, trend.points(), trend.alert_settings()
    last, silent_nights = points[-1], 0
    if participant.status == Participant.Status.ENROLLED:
        silent_nights = max(0, (participant.last_closed_night() - last.night).days)
    latest = next((each for each in sessions if each.night == last.night), None)
    absent = latest and latest.possibly_absent and not latest.presence_confirmed
    return {
        "possibly_absent": absent and trend.last_standing in (Standing.QUIET, Standing.BLIND),
        "sentence": wording.where_it_stands(points, rule),
        "silent_nights": silent_nights,
        "marks": latest.marks() if latest else [],
        "smoothed_count": to_count(last.smoothed, rule),
        "threshold_count": last.threshold and to_count(last.threshold, rule),
        "nights_spanned": trend.days[-1] + 1 + silent_nights,
    }


def profile_warnings(trend: Trend) -> list[str]:
    warnings = []
    if trend.peak_at_edge:
        warnings.append(
            "The peak lies at the edge of the monitored time, so a small change of habit can "
            "change the count."
        )
    if trend.stability == StabilityLabel.UNSTABLE:
        warnings.append("The count is not stable, so this may not be their usual pattern.")
    if trend.stability == StabilityLabel.TOO_FEW:
        warnings.append("The count is not yet known to be stable, so the profile may be biased.")
    return warnings
