"""Labels and reference stretches put into a test's study."""

import json
import re
from datetime import timedelta

from clinic.review import labelling, stretches
from tests.world import run_jobs, text_of


def label(recording, start_s, answer, by):
    at = recording.start + timedelta(seconds=start_s)
    labelling.set_label(recording.participant, at, answer, by=by)


def rated(world, recording, *raters_marks, span_s=None, finish=True):
    """A stretch with a rater for each list of marks: times of coughs, or (time, answer)."""
    raters = [world.user(role) for role in ("rater", "clinician", "coordinator")]
    raters = raters[: len(raters_marks)]
    start_s, end_s = span_s or (0, recording.duration_s)
    stretch = stretches.add_stretch(
        recording, start_s=start_s, end_s=end_s, raters=raters, by=world.administrator
    )
    for rater, marks in zip(raters, raters_marks, strict=True):
        for mark in marks:
            time_s, answer = mark if isinstance(mark, tuple) else (mark, "cough")
            stretches.set_mark(stretch, start_s=time_s, end_s=time_s + 0.3, answer=answer, by=rater)
        if finish:
            stretches.finish_rating(stretch, rater, by=rater)
    run_jobs()
    stretch.refresh_from_db()
    return stretch


def page_data(response, name):
    """What a page hands to its script."""
    found = re.search(
        f'<script id="{name}" type="application/json">(.*?)</script>', text_of(response)
    )
    return json.loads(found[1]) if found else None
