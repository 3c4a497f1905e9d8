"""Removing a person from the installation for good."""

from django.db import models, router, transaction
from django.db.models.deletion import Collector

from clinic.audit import trail
from clinic.audit.trail import Actor
from clinic.jobs.models import Job
from clinic.jobs.tasks import delete_files
from clinic.monitoring.sessions import hold
from clinic.studies.models import Participant
from clinic.studies.registry import BEFORE_ERASURE

ERASED = "erased"


@transaction.atomic
def erase_participant(participant: Participant, *, reason: str, by: Actor) -> None:
    """Delete their data, history and files. The record that stays names them by number alone."""
    # A finishing worker holds its job and then the participant; the other order would deadlock.
    list(participant.jobs.filter(state=Job.State.RUNNING).select_for_update())
    hold(participant)
    for hook in BEFORE_ERASURE:
        hook(participant)
    subject = f"Participant number {participant.pk}"
    trail.record(ERASED, subject, about=participant.study, by=by, reason=reason, despite_lock=True)
    collector = Collector(router.db_for_write(Participant), origin=participant)
    collector.collect([participant])
    if names := stored_files(collector):
        delete_files.enqueue(participant.study, names=names)
    collector.delete()


def stored_files(collector: Collector) -> list[str]:
    """The files of every row that is about to go, whichever app it belongs to."""
    names: list[str] = []
    for rows in collector.fast_deletes:
        for field in file_fields(rows.model):
            names += rows.values_list(field, flat=True)
    for model, instances in collector.data.items():
        for field in file_fields(model):
            names += [getattr(instance, field).name for instance in instances]
    return sorted(set(filter(None, names)))


def file_fields(model: type[models.Model]) -> list[str]:
    return [field.name for field in model._meta.fields if isinstance(field, models.FileField)]
