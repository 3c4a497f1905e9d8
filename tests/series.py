"""Short ways to give a participant a run of nights."""

from datetime import timedelta

from clinic.monitoring.models import Source
from clinic.monitoring.runs import Count, Result, record_runs

QUIET = [20] * 16
# Over the threshold from its 17th night, so alerting from its 18th.
RISING = [*QUIET, 120, 120]


def add_counts(participant, counts, *, last=None, live=False, method="test"):
    """Nightly counts that end on `last`, by default last night. None is a missing night."""
    last = last or participant.last_closed_night()
    nights = [last - timedelta(days=back) for back in reversed(range(len(counts)))]
    results = []
    for night, count in zip(nights, counts, strict=True):
        if count is not None:
            start, end = participant.bounds(night)
            length_s = (end - start).total_seconds()
            source = Source.objects.create(participant=participant, kind="counts", name=str(night))
            whole = [Count(0, length_s, count, length_s, night)]
            result = Result(start=start, duration_s=length_s, method=method, counts=whole)
            results.append((source, result))
    record_runs(participant, results, live=live)
    return nights


def ago(participant, nights):
    return participant.last_closed_night() - timedelta(days=nights)
