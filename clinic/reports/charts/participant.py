"""One participant's profile, heat map and measures."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from analysis.trends.clock import ClockNight, ClockWindow, clock_label
from analysis.trends.profile import (
    Profile,
    first_slots,
    hourly_rates,
    profile_halves,
)
from clinic.alerts.timeline import marks_of
from clinic.alerts.timeline_layers import date_axis, gap_bands
from clinic.alerts.wording import plural
from clinic.core.charts import BLUE, INK, ORANGE, RED, Chart, axis
from clinic.monitoring.models import Session
from clinic.reports.charts.miniatures import runs_of
from clinic.studies.models import StudySettings

BAND = "rgba(0,114,178,0.16)"
HEAT = [[0, "#ffffff"], [0.04, "#dcedf8"], [0.3, "#6db5e0"], [0.65, BLUE], [1, "#0b2d47"]]


def clock_axis(window: ClockWindow, **options: Any) -> dict[str, Any]:
    first, last = window.start_minute, window.minute_of(window.slots)
    ticks = range(-(-first // 60) * 60, last + 1, 180 if window.slots <= 56 else 360)
    labels = {"tickvals": list(ticks), "ticktext": [clock_label(minute) for minute in ticks]}
    return axis(
        "Local time", **{"range": [first, last + 1], "fixedrange": True, **labels, **options}
    )


def hour_label(start_minute: int) -> str:
    return f"{clock_label(start_minute)}–{clock_label(start_minute + 60)}"


def curve(name: str, minutes: Sequence[int], values: Any, **style: Any) -> dict[str, Any]:
    return {
        "name": name,
        "x": [minute + 30 for minute in minutes],
        "y": values,
        "text": [hour_label(minute) for minute in minutes],
        "mode": "lines",
        "line": style,
        "hovertemplate": "%{text}: %{y:.1f}",
    }


def quartile_band(x: Sequence[Any], q1: Sequence[Any], q3: Sequence[Any]) -> dict[str, Any]:
    """A filled outline for each unbroken stretch."""
    outline: list[tuple[Any, Any]] = []
    for run in runs_of(None if row[1] is None else row for row in zip(x, q1, q3, strict=True)):
        outline += [(at, low) for at, low, _ in run] + [(at, high) for at, _, high in run[::-1]]
        outline.append((None, None))
    return {
        "name": "Quartiles",
        "x": [at for at, _ in outline],
        "y": [level for _, level in outline],
        "mode": "none",
        "fill": "toself",
        "fillcolor": BAND,
        "hoverinfo": "skip",
    }


def profile_chart(profile: Profile, window: ClockWindow) -> Chart | None:
    if not any(profile.nights):
        return None
    minutes = profile.start_minutes
    trimmed = curve("Trimmed mean", minutes, profile.trimmed_mean, color=BLUE, width=2.5)
    trimmed |= {
        "customdata": profile.nights,
        "hovertemplate": "%{text}: %{y:.1f} (%{customdata} nights)",
    }
    mean = curve("Mean", minutes, profile.mean, color=ORANGE, width=1.5, dash="dash")
    # For someone who rarely coughs, only the mean leaves the zero line.
    sparse = max(filter(None, profile.trimmed_mean), default=0) < 1
    fewest, most = min(profile.nights), max(profile.nights)
    entered = plural(most, "night") if fewest == most else f"{fewest} to {most} nights"
    highest = max(filter(None, profile.q3 + (profile.mean if sparse else [])), default=0)
    statistics = ("nights", "mean", "sd", "q1", "median", "q3", "trimmed_mean")
    return Chart(
        name="density-profile",
        title="Night-density profile",
        reading=f"When the coughs come on a typical night; each hour rests on {entered}.",
        traces=[
            quartile_band([minute + 30 for minute in minutes], profile.q1, profile.q3),
            curve("Median", minutes, profile.median, color=INK, width=1.3, dash="dot"),
            trimmed,
            mean | {"visible": sparse or "legendonly"},
        ],
        layout={"xaxis": clock_axis(window), "yaxis": rate_axis("Coughs an hour", highest)},
        columns=("hour", *statistics),
        rows=list(
            zip(
                map(hour_label, minutes),
                *(getattr(profile, name) for name in statistics),
                strict=True,
            )
        ),
        height_px=290,
    )


def rate_axis(title: str, highest: float) -> dict[str, Any]:
    """From zero, and at least to 1, so that next to nothing looks like next to nothing."""
    return axis(title, rangemode="tozero") if highest > 1 else axis(title, range=[-0.03, 1.05])


def halves_chart(nights: Sequence[ClockNight], window: ClockWindow) -> Chart | None:
    halves = profile_halves(nights, window)
    if halves.low is None and halves.high is None:
        return None
    slots = first_slots(window, hourly=any(night.hourly for night in nights))
    minutes = [window.minute_of(slot) for slot in slots]
    nothing = [None] * len(minutes)
    reading = (
        f"The {plural(halves.nights_each, 'night')} with the fewest and with the most coughs; "
        "lines that differ mean that bad nights have another pattern."
    )
    if halves.low is None:
        reading = "The low half of the nights has no coughs, so only the high half can be drawn."
    traces = [
        curve("Low half", minutes, halves.low, color=BLUE, width=2, dash="dash"),
        curve("High half", minutes, halves.high, color=RED, width=2),
    ]
    return Chart(
        name="profile-halves",
        title="Low and high halves",
        reading=reading,
        traces=[trace for trace in traces if trace["y"]],
        layout={
            "xaxis": clock_axis(window),
            "yaxis": axis("Density (mean = 1)", rangemode="tozero"),
            "showlegend": True,
        },
        columns=("hour", "low_half", "high_half"),
        rows=list(
            zip(
                map(hour_label, minutes), halves.low or nothing, halves.high or nothing, strict=True
            )
        ),
        height_px=290,
    )


def every_night(first: date, last: date) -> list[date]:
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def heat_map(nights: Sequence[ClockNight], window: ClockWindow) -> Chart | None:
    slots = first_slots(window, hourly=True)
    if not nights or not slots:
        return None
    dates = every_night(nights[0].night, nights[-1].night)
    rates = np.full((len(dates), len(slots)), np.nan)
    rates[[(each.night - dates[0]).days for each in nights]] = hourly_rates(nights, slots).round(1)
    minutes = [window.minute_of(slot) for slot in slots]
    # A few extreme hours would wash out all the others.
    coughing = rates[rates > 0]
    top = max(5, float(np.percentile(coughing, 98))) if coughing.size else 5
    trace = {
        "type": "heatmap",
        "x": dates,
        "y": [minute + 30 for minute in minutes],
        "z": rates.T,
        "zmin": 0,
        "zmax": top,
        "colorscale": HEAT,
        "colorbar": {"title": {"text": "Coughs an hour", "side": "right"}, "thickness": 10},
        "hoverongaps": False,
        "hovertemplate": "Night of %{x|%-d %b %Y}: %{z} an hour<extra></extra>",
    }
    hours = clock_axis(window, showgrid=False)
    hours["range"].reverse()
    return Chart(
        name="heat-map",
        title="Nights by hour",
        reading="Darker is more coughing and white is none; grey was not monitored or not valid.",
        traces=[trace],
        layout={"xaxis": date_axis(dates[0], dates[-1]), "yaxis": hours, "plot_bgcolor": "#b5b2ad"},
        columns=("night", *map(hour_label, minutes)),
        rows=[[night, *row] for night, row in zip(dates, rates.tolist(), strict=True)],
        height_px=290,
    )


def measures_chart(sessions: Sequence[Session], settings: StudySettings) -> Chart | None:
    if all(session.cough_seconds is None for session in sessions):
        return None
    by_night = {session.night: session for session in sessions}
    dates = every_night(sessions[0].night, sessions[-1].night)
    values = {
        name: [getattr(by_night.get(night), name, None) for night in dates]
        for name in ("count", "cough_seconds", "epochs")
    }
    marks = [marks_of(by_night.get(night)) for night in dates]

    def line(label: str, name: str, **style: Any) -> dict[str, Any]:
        return {
            "name": label,
            "x": dates,
            "y": values[name],
            "text": marks,
            "mode": "lines+markers",
            "line": style,
            "marker": {"size": 3},
            "hovertemplate": "%{x|%-d %b %Y}: %{y}<br>%{text}",
        }

    lone = "counts as one" if settings.epoch_min_coughs == 1 else "is not one"
    gaps = runs_of(None if night in by_night else night for night in dates)
    return Chart(
        name="epochs",
        title="Epochs and cough-seconds",
        reading=(
            "A cough-second is a second with a cough in it, and an epoch is a bout "
            f"({settings.get_epoch_rule_display()}; a lone cough {lone})."
        ),
        traces=[
            line("Cough-seconds", "cough_seconds", color=BLUE, width=1.6),
            line("Epochs", "epochs", color=INK, width=1.6, dash="dot"),
        ],
        layout={
            "xaxis": date_axis(dates[0], dates[-1]),
            "yaxis": axis("A night", rangemode="tozero"),
            "shapes": gap_bands(gaps),
        },
        columns=("night", "coughs", "cough_seconds", "epochs", "marks"),
        rows=list(zip(dates, *values.values(), marks, strict=True)),
        height_px=260,
    )
