"""Fills the study through the real pipeline."""

import multiprocessing
import random
import time
from datetime import date

from django.core.management import call_command
from django.db import connection, transaction

from analysis.simulation.cohort import simulate_participant
from benchmarks.large_study import SLUG
from clinic.accounts.models import User
from clinic.demo.stage import SIGN_INS, Demo, email_of
from clinic.demo.steps.cohort import add_person, window_length_s
from clinic.monitoring.models import Cough, Session
from clinic.studies.models import Study

NIGHTS = 180


def run(participants: int = 1000) -> None:
    call_command("migrate", verbosity=0)
    study = Study.objects.filter(slug=SLUG).first() or stage().add_study(
        "Large", sites=["North", "South"], arms=["Active", "Placebo"]
    )
    began = time.monotonic()
    missing = range(study.participants.count(), participants)
    connection.close()
    with multiprocessing.get_context("fork").Pool() as pool:
        pool.map(add, missing, chunksize=5)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("SELECT pg_database_size(current_database())")
        (size_bytes,) = cursor.fetchone()
    print(f"Added {len(missing)} participants in {time.monotonic() - began:.0f} s")
    nights, coughs = Session.objects.count(), Cough.objects.count()
    print(f"{nights:,} nights, {coughs:,} coughs, {size_bytes / 1e6:,.0f} MB")


def stage() -> Demo:
    return Demo({name: User.objects.get_or_create(email=email_of(name))[0] for name in SIGN_INS})


@transaction.atomic
def add(index: int) -> None:
    demo = stage()
    demo.study = Study.objects.get(slug=SLUG)
    last_night: date = demo.study.last_closed_night()
    person = simulate_participant(
        index, last_night=last_night, nights=NIGHTS, seed=0, window_s=window_length_s(demo.study)
    )
    add_person(demo, person, random.Random(index))
