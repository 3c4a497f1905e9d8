"""What lies behind and under the timeline's lines: gaps, exacerbations, classifiers and scores."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.utils.html import escape

from clinic.alerts.models import Trend
from clinic.alerts.scores import ScoreSeries
from clinic.core.charts import GAP, INK, ORANGE, PURPLE, SKY, axis
from clinic.studies.models import Participant

Shape = dict[str, Any]
SCORES_SHOWN_AT_FIRST = 2
SCORE_STYLES = [(PURPLE, "square"), (ORANGE, "triangle-down"), (SKY, "cross"), (INK, "star")]


def opening(night: date) -> str:
    """A night is drawn at its date, so its band runs from half a day before to half a day after."""
    return f"{night - timedelta(days=1)} 12:00"


def closing(night: date) -> str:
    return f"{night} 12:00"


def date_axis(first: date, last: date, *, padded: bool = True) -> dict[str, Any]:
    days = (last - first).days
    options: dict[str, Any] = {"tickformat": "%-d %b" if days < 300 else "%b %Y"}
    if days < 10:
        options["dtick"] = 86_400_000
    years = str(first.year) if first.year == last.year else f"{first.year}–{last.year}"
    margin = timedelta(days=days // 70 if padded else 0)
    span = [opening(first - margin), closing(last + margin)]
    return axis(f"Night ({years})", type="date", range=span, **options)


def upright(name: str, index: int, **options: Any) -> Shape:
    """A shape of the plot's full height. The first of its kind enters the legend."""
    legend = {"name": name, "showlegend": index == 0, "legendgroup": name}
    return {"yref": "y domain", "y0": 0, "y1": 1, "layer": "below", **legend, **options}


def band(name: str, index: int, first: date, last: date, colour: str, **options: Any) -> Shape:
    options.setdefault("line", {"width": 0})
    edges = {"x0": opening(first), "x1": closing(last)}
    return upright(name, index, type="rect", fillcolor=colour, **edges, **options)


def gap_bands(gaps: Sequence[Sequence[date]]) -> list[Shape]:
    return [band("Gap", index, gap[0], gap[-1], GAP) for index, gap in enumerate(gaps)]


def exacerbation_bands(participant: Participant, nights: Sequence[date]) -> list[Shape]:
    # A label that starts later than this would be cut off by the plot's edge.
    labelled_until = nights[-1] - timedelta(days=len(nights) // 14)
    return [
        band(
            "Exacerbation",
            index,
            each.onset,
            each.end or participant.today(),
            "rgba(230,159,0,0.16)",
            line={"width": 1, "color": ORANGE},
            label={
                "text": each.severity if each.onset <= labelled_until else "",
                "textposition": "top left",
                "font": {"size": 10},
            },
        )
        for index, each in enumerate(participant.exacerbations.all())
    ]


def classifier_lines(trend: Trend) -> list[Shape]:
    style = {"color": PURPLE, "width": 2, "dash": "dot"}
    edges = [opening(trend.night(day)) for day, _ in trend.classifiers[1:]]
    return [
        upright("Classifier changes", index, type="line", x0=edge, x1=edge, line=style)
        for index, edge in enumerate(edges)
    ]


def score_traces(scores: Sequence[ScoreSeries]) -> list[dict[str, Any]]:
    """Each score as a share of its own scale, so that they fit one axis."""
    traces = []
    for index, series in enumerate(scores):
        nights = sorted(series.by_night)
        values = [series.by_night[night] for night in nights]
        low = min(values) if series.low is None else series.low
        high = max(values) if series.high is None else series.high
        colour, symbol = SCORE_STYLES[index % len(SCORE_STYLES)]
        traces.append(
            {
                "name": f"{escape(series.name)} ({low:g}–{high:g})",
                "x": nights,
                "y": [(value - low) / ((high - low) or 1) for value in values],
                "customdata": values,
                "yaxis": "y3",
                "mode": "markers",
                "marker": {"color": colour, "symbol": symbol, "size": 6},
                "hovertemplate": "%{x|%-d %b %Y}: %{customdata}",
                "hoverlabel": {"namelength": -1},
                "visible": index < SCORES_SHOWN_AT_FIRST or "legendonly",
            }
        )
    return traces


def add_score_axis(layout: dict[str, Any]) -> None:
    layout["yaxis"]["domain"] = [0.29, 1]
    layout["xaxis"]["anchor"] = "y3"
    ends = {"tickvals": [0, 1], "ticktext": ["min", "max"], "range": [-0.1, 1.1]}
    layout["yaxis3"] = axis("Score", domain=[0, 0.23], fixedrange=True, **ends)
