"""Asking for a report."""

from collections.abc import Sequence

from django.db import transaction

from analysis.errors import InputError
from clinic.audit import trail
from clinic.review.models import Stretch
from clinic.studies.access import Access
from clinic.validation import choices, tasks
from clinic.validation.models import Report


@transaction.atomic
def request_report(
    access: Access,
    *,
    methods: Sequence[str],
    reference: str = choices.ADJUDICATED,
    tolerance_s: float | None = None,
    ignore_other_people: bool = False,
) -> Report:
    """Compare one or two methods in every fully labelled stretch that the member may see."""
    known, references = choices.methods(access), choices.references(access)
    if not 1 <= len(set(methods)) == len(methods) <= 2 or not known.keys() >= set(methods):
        raise InputError(f"Choose one method, or two different ones, from: {', '.join(known)}.")
    if reference not in references:
        raise InputError(f"Choose the reference from: {', '.join(references)}.")
    if reference in methods:
        raise InputError("A rater cannot be their own reference.")
    stretches = access.scope(Stretch.objects.fully_labelled())
    participants = set(stretches.values_list("participant", flat=True))
    if not participants:
        raise InputError("No stretch is fully labelled yet. Start under Reference labels.")
    names = {key: known[key] for key in methods} | {reference: references[reference]}
    report = Report(
        study=access.study,
        title=" and ".join(names[key] for key in methods)[:300],
        methods=list(methods),
        reference=reference,
        tolerance_s=tolerance_s or access.study.settings.match_tolerance_s,
        ignore_other_people=ignore_other_people,
    )
    # A report changes no study data, so a locked study can still have one.
    trail.save(report, by=access.user, action="requested", despite_lock=True)
    report.participants.set(participants)
    report.job = tasks.build_report.enqueue(access.study, report=report.pk, names=names)
    report.save()
    return report
