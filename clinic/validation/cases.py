"""A fully labelled stretch with everything that is compared in it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.agreement.counts import Place
from analysis.agreement.events import Comparison
from analysis.agreement.matching import Floats, as_events
from analysis.sessions import spans
from analysis.sessions.spans import Span
from clinic.review.models import Stretch
from clinic.review.sound import sound_starts_s
from clinic.validation.findings import Findings, Reference, find, reference_in
from clinic.validation.models import Report


@dataclass(frozen=True)
class Case:
    """`monitored` leaves out sound of bad quality: that is missing data, not missed coughs."""

    stretch: Stretch
    monitored: list[Span]
    reference: Reference
    findings: list[Findings]
    sounds: Floats | None

    def compared(self, reference: Reference, test: Floats) -> Iterator[tuple[Place, Comparison]]:
        """One comparison for each monitored part."""
        stretch, participant = self.stretch, self.stretch.participant
        for part in self.monitored:
            start = stretch.at(part[0]).astimezone(participant.zone)
            comparison = Comparison(
                duration_s=part[1] - part[0],
                reference=cut(reference.coughs, part),
                test=cut(test, part),
                unsure=cut(reference.unsure, part),
                sounds=None if self.sounds is None else cut(self.sounds, part),
            )
            yield (
                Place(participant.code, stretch.night, str(stretch.recording_id), start),
                comparison,
            )


def cut(rows: Floats, part: Span) -> Floats:
    """The rows that start in `part`, timed from its start. A third column is left as it is."""
    inside = rows[spans.contains([part], rows[:, 0])]
    inside[:, :2] -= part[0]
    return inside


def case_of(stretch: Stretch, report: Report) -> Case | None:
    """None unless the reference and every method have something to say about the stretch."""
    run = stretch.participant.runs.filter(source=stretch.recording.source, in_use=True).first()
    ignore = report.ignore_other_people
    reference = reference_in(stretch, report.reference, ignore_other_people=ignore)
    if run is None or reference is None:
        return None
    monitored = spans.intersect(run.coverage, [(stretch.start_s, stretch.end_s)])
    findings = list(filter(None, (find(key, stretch, run) for key in report.methods)))
    if not monitored or len(findings) < len(report.methods):
        return None
    starts_s = sound_starts_s(stretch)
    sounds = None if starts_s is None else as_events(np.repeat(starts_s, 2))
    return Case(stretch, monitored, reference, findings, sounds)
