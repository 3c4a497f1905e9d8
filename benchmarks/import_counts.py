"""Times the import of a file of counts through its pages, in a new installation on SQLite.

    python benchmarks/import_counts.py FILE --time-zone Europe/Madrid

The pages and the worker's jobs run in this one process, and their CPU time is told apart.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import django

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))


@contextmanager
def step(name: str) -> Iterator[None]:
    began_s = time.process_time()
    yield
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    cpu_s = time.process_time() - began_s
    print(f"{name}: {cpu_s:.1f} s of CPU, {peak_mb:.0f} MB at the peak so far", flush=True)


def measure(file: Path, time_zone: str) -> None:
    from django.core.management import call_command
    from django.db.models import Count, Sum

    from clinic.monitoring.models import Session
    from tests.imports import Importing
    from tests.world import World, run_jobs

    call_command("migrate", verbosity=0)
    world = World(time_zone=time_zone)
    client = world.client("coordinator")
    client.get(world.url("imports:counts"))

    data = file.read_bytes()
    with step("page: upload"):
        importing = Importing(world, "counts", data, client=client)
    del data
    with step("worker: first preview"):
        importing.wait()
    with step("page: answers"):
        importing.answer(newcomers="completed", consent_version="1", coverage="with_coughs")
    with step("worker: second preview"):
        importing.wait()
    with step("page: import"):
        importing.queue()
    with step("worker: import and trends"):
        run_jobs()
    totals = Session.objects.aggregate(nights=Count("pk"), coughs=Sum("count"))
    print(f"{importing.figures['Rows in the file']:,} rows gave {totals}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="counts of participants who are all new")
    parser.add_argument("--time-zone", default="UTC")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ.pop("REDIS_URL", None)
        os.environ["NIGHTCOUGH_DATA_DIR"] = folder
        os.environ["DJANGO_SETTINGS_MODULE"] = "clinic.settings"
        django.setup()
        from django.conf import settings
        from django.test.utils import setup_test_environment

        setup_test_environment()
        settings.JOB_WAKE_WORKERS = False
        measure(options.file, options.time_zone)


if __name__ == "__main__":
    main()
