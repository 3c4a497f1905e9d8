"""Fills the study through the real pipeline."""

import multiprocessing
import time
from datetime import timedelta

from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from benchmarks.large_study import NIGHTS, SLUG, people
from clinic.audit.models import Entry
from clinic.demo import label_tasks
from clinic.demo.steps import review
from clinic.jobs import running
from clinic.jobs.models import Job
from clinic.monitoring.models import Cough, Session
from clinic.questionnaires.models import Response, Schedule
from clinic.recordings.models import Recording
from clinic.studies.models import Study


def run(participants: int = 1000) -> None:
    call_command("migrate", verbosity=0)
    study = Study.objects.filter(slug=SLUG).first() or start_study()
    began = time.monotonic()
    missing = range(study.participants.filter(code__startswith="P").count(), participants)
    connection.close()
    with multiprocessing.get_context("fork").Pool() as pool:
        pool.map(people.add, missing, chunksize=5)
    finish_jobs()
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("SELECT pg_database_size(current_database())")
        (size_bytes,) = cursor.fetchone()
    print(f"Added {len(missing)} participants in {time.monotonic() - began:.0f} s")
    for model in (Session, Cough, Recording, Response, Entry):
        print(f"{model.objects.count():>11,} {model._meta.verbose_name_plural}")
    print(f"{size_bytes / 1e6:>11,.0f} MB")


def start_study() -> Study:
    """With three more participants, whose audio is kept: for review and validation."""
    demo = people.stage()
    demo.study = demo.add_study("Large", sites=["North", "South"], arms=["Active", "Placebo"])
    demo.last_night = demo.study.last_closed_night()
    opened = timezone.now() - timedelta(days=NIGHTS + 1)
    Schedule.objects.filter(questionnaire__study=demo.study).update(in_force_from=opened)
    review.load(demo)
    finish_jobs()
    return demo.study


def finish_jobs() -> None:
    while Job.objects.filter(state=Job.State.QUEUED).exists():
        if job := running.claim(["live", "batch"]):
            running.run(job)
        else:
            time.sleep(label_tasks.WAIT_S)
