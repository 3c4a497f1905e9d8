"""Keeps a small database of this version, which every later version must open whole.

Run `python -m tests.releases.freeze` for each release. Never remake an earlier release's file.
"""

import lzma
import os
import tempfile
import tomllib

import django

from tests.shared import ROOT


def filled_tables():
    from django.apps import apps

    return {model for model in apps.get_models() if model._base_manager.exists()}


def freeze(version):
    from django.core.management import call_command
    from django.db import connection, transaction

    from clinic.accounts.models import User
    from clinic.demo.loader import load_demo
    from clinic.studies.models import Participant
    from tests.world import run_jobs

    call_command("migrate", verbosity=0)
    load_demo("unused")
    run_jobs()
    User.objects.update(password="!")
    # As few of the simulated people as still leave rows in every table that had any.
    filled = filled_tables()
    for participant in Participant.objects.order_by("-pk"):
        with transaction.atomic():
            participant.delete()
            transaction.set_rollback(filled_tables() != filled)
    with connection.cursor() as cursor:
        cursor.execute("UPDATE jobs_job SET worker = ''")
        cursor.execute("VACUUM")
    connection.close()
    data = lzma.compress(connection.settings_dict["NAME"].read_bytes())
    (ROOT / "tests" / "releases" / f"{version}.sqlite3.xz").write_bytes(data)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in ("DATABASE_URL", "REDIS_URL", "NIGHTCOUGH_S3_BUCKET", "NIGHTCOUGH_SMTP_HOST"):
            os.environ.pop(name, None)
        os.environ.update(NIGHTCOUGH_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="clinic.settings")
        django.setup()
        freeze(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"])
