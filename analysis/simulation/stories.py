"""The kinds of participant in the simulated cohort. Nights are counted back from the last one."""

from dataclasses import dataclass
from typing import Literal

ProfileKind = Literal["flat", "evening", "morning", "both", "edge"]
Ending = Literal["quiet", "alert", "near"]
ACTIVE, PLACEBO = "Active", "Placebo"


@dataclass(frozen=True)
class Flare:
    """A rise in cough. With no severity, no clinician called it an exacerbation."""

    nights_ago: int  # the onset; negative while it is still to come
    rise_b: float
    severity: str | None = "moderate"


@dataclass(frozen=True)
class Story:
    name: str
    arm: str
    usual_count: float
    profile: ProfileKind
    ending: Ending = "quiet"
    flares: tuple[Flare, ...] = ()
    remaining: float = 1.0  # the share of the count that is left after two weeks of treatment
    drift_b: float = 0.0  # over the whole period
    joined_nights_ago: int | None = None
    silent_nights: int = 0  # at the end
    away: tuple[int, int] | None = None  # nights ago: from, until
    empty_room: tuple[int, ...] = ()  # nights ago: monitored, but nobody slept there


STORIES = (
    Story("stable", PLACEBO, 48, "morning"),
    Story("alert", ACTIVE, 60, "both", "alert", (Flare(1, 1.5), Flare(48, 1.2)), remaining=0.5),
    Story("responder", ACTIVE, 80, "evening", remaining=0.3),
    Story("exacerbation", PLACEBO, 54, "evening", flares=(Flare(35, 1.6, "severe"),)),
    Story("stable", PLACEBO, 150, "both"),
    Story("near", ACTIVE, 48, "morning", "near", (Flare(-3, 0.8, None),), remaining=0.45),
    Story("silent", PLACEBO, 52, "evening", silent_nights=6),
    Story("responder", ACTIVE, 52, "flat", remaining=0.35, empty_room=(2, 3)),
    Story("stable", PLACEBO, 22, "evening"),
    Story("exacerbation", ACTIVE, 40, "morning", flares=(Flare(22, 1.4),), remaining=0.4),
    Story("alert", PLACEBO, 38, "morning", "alert", (Flare(-1, 1.9, None),)),
    Story("stable", ACTIVE, 30, "both"),
    Story("holiday", PLACEBO, 55, "flat", away=(45, 27)),
    Story("responder", ACTIVE, 100, "edge", remaining=0.3),
    Story("missed", PLACEBO, 28, "both", flares=(Flare(40, 0.1, "mild"),)),
    Story("exacerbation", ACTIVE, 50, "both", flares=(Flare(52, 1.5),), remaining=0.4),
    Story("stable", PLACEBO, 80, "flat"),
    Story("new", ACTIVE, 45, "evening", joined_nights_ago=8, remaining=0.5),
    Story("exacerbation", PLACEBO, 65, "flat", flares=(Flare(60, 1.3), Flare(20, 1.5, "severe"))),
    Story("responder", ACTIVE, 65, "morning", remaining=0.35),
    Story("near", PLACEBO, 26, "both", "near", (Flare(-3, 0.8, None),)),
    Story("silent", ACTIVE, 58, "evening", silent_nights=3, remaining=0.45),
    Story("worsening", PLACEBO, 20, "morning", drift_b=1.0),
    Story("responder", ACTIVE, 46, "both", remaining=0.3, away=(30, 24)),
    Story("stable", PLACEBO, 12, "morning"),
    Story("cold", ACTIVE, 44, "evening", flares=(Flare(33, 1.1, None),), remaining=0.5),
    Story("alert", PLACEBO, 90, "evening", "alert", (Flare(3, 1.4, "severe"),)),
    Story("missed", ACTIVE, 36, "flat", flares=(Flare(28, 0.0, "mild"),), remaining=0.4),
    Story("cold", PLACEBO, 5, "flat", flares=(Flare(44, 1.0, None),)),
    Story("stable", ACTIVE, 62, "edge"),
    Story("new", PLACEBO, 33, "morning", joined_nights_ago=21),
    Story("exacerbation", ACTIVE, 68, "both", flares=(Flare(38, 1.3),), remaining=0.35),
)
