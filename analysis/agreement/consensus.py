"""Lines up several raters' marks of one stretch, to find where they agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from analysis.agreement.matching import as_events, match_starts

NOT_A_COUGH = "not_cough"


@dataclass(frozen=True, slots=True)
class Marked:
    start_s: float
    end_s: float
    answer: str


@dataclass(frozen=True)
class Sound:
    """One sound, with each rater's mark of it; None where a rater made none."""

    marks: list[Marked | None]

    @property
    def start_s(self) -> float:
        """The mean of the raters' times, as Larson took it."""
        return fmean(mark.start_s for mark in self.marks if mark)

    @property
    def end_s(self) -> float:
        return fmean(mark.end_s for mark in self.marks if mark)

    @property
    def answers(self) -> list[str]:
        return [mark.answer if mark else NOT_A_COUGH for mark in self.marks]

    @property
    def agreed(self) -> bool:
        return len(set(self.answers)) == 1


def line_up(raters: Sequence[Sequence[Marked]], tolerance_s: float) -> list[Sound]:
    """Every sound that any rater marked, in order of time."""
    sounds: list[Sound] = []
    for index, unsorted in enumerate(raters):
        marks = sorted(unsorted, key=lambda mark: mark.start_s)
        pairs = match_starts(
            as_events([(sound.start_s, sound.end_s) for sound in sounds]),
            as_events([(mark.start_s, mark.end_s) for mark in marks]),
            tolerance_s,
        )
        known = {mark: sound for sound, mark in pairs}
        for number, mark in enumerate(marks):
            if number not in known:
                sounds.append(Sound([None] * len(raters)))
            sounds[known.get(number, -1)].marks[index] = mark
        sounds.sort(key=lambda sound: sound.start_s)
    return sounds
