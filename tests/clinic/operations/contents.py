"""Run inside an installation by the tests that start one."""

import hashlib
import json
import zipfile
from datetime import timedelta

from django.apps import apps
from django.conf import settings

from clinic.accounts.models import User
from clinic.exports.exports import request_export
from clinic.jobs import running
from clinic.studies.access import Access
from tests.installation import TOKEN, seed
from tests.recordings import analysed
from tests.series import add_counts
from tests.world import NIGHT, run_jobs

settings.JOB_WAKE_WORKERS = False


def fill():
    world = seed(TOKEN)
    for day in range(1, 21):
        world.add_night(NIGHT - timedelta(days=day), coughs_s=200 if day < 4 else 10 + day % 3)
    analysed(world, name="Zoë’s night; 'first'.wav")
    run_jobs()


def prime_alerts():
    """Leave every participant one night short of an alert, and print a time in that night."""
    world = seed(TOKEN, participants=11)
    world.configure(min_coverage_hours=0)
    night = world.participant.last_closed_night()
    for participant in world.study.participants.all():
        add_counts(participant, [*[2] * 16, 300], last=night - timedelta(days=1))
    run_jobs()
    print(f"{night}T22:00:00", end="")


def describe():
    """Print a checksum of every table, and the exported dataset."""
    tables = {}
    for model in apps.get_models(include_auto_created=True):
        rows = list(model._base_manager.order_by("pk").values_list())
        text = json.dumps(rows, sort_keys=True, default=as_text)
        tables[model._meta.label] = [len(rows), hashlib.sha256(text.encode()).hexdigest()]
    export = request_export(Access.find(User.objects.get(), "study"))
    running.run(running.claim(["batch"]))
    export.refresh_from_db()
    with export.file.open("rb") as file, zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name.endswith(".csv")]
        dataset = {name.rpartition("/")[2]: archive.read(name).decode() for name in names}
    print(json.dumps({"tables": tables, "dataset": dataset, "key": settings.SECRET_KEY}))


def as_text(value):
    return bytes(value).hex() if isinstance(value, bytes | memoryview) else str(value)
