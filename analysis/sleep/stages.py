"""The five stages of the AASM manual, and the stretches of time that they are scored for."""

from collections.abc import Iterable
from typing import NamedTuple

WAKE = "W"
SLEEP_STAGES = ("N1", "N2", "N3", "REM")
STAGES = (WAKE, *SLEEP_STAGES)
# Unscored, movement or artefact: in the file, but in no stage.
OTHER = "other"
EPOCH_S = 30.0


class Segment(NamedTuple):
    start_s: float
    end_s: float
    stage: str


def join_segments(segments: Iterable[Segment]) -> list[Segment]:
    """Join touching segments of one stage. They must be in order and must not overlap."""
    joined: list[Segment] = []
    for segment in segments:
        if joined and (joined[-1].end_s, joined[-1].stage) == (segment.start_s, segment.stage):
            joined[-1] = joined[-1]._replace(end_s=segment.end_s)
        else:
            joined.append(segment)
    return joined


def minutes_by_stage(segments: Iterable[Segment]) -> dict[str, float]:
    seconds = dict.fromkeys((*STAGES, OTHER), 0.0)
    for segment in segments:
        seconds[segment.stage] += segment.end_s - segment.start_s
    return {stage: round(total_s / 60, 4) for stage, total_s in seconds.items()}
