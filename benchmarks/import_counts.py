"""Times the import of a file of counts through its pages, in a new installation on SQLite.

    python benchmarks/import_counts.py FILE --time-zone Europe/Madrid

The pages and the worker's job run in this one process, so its CPU time is that of them all.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import django

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))


def measure(file: Path, time_zone: str) -> None:
    from django.core.management import call_command
    from django.db.models import Count, Sum

    from clinic.monitoring.models import Session
    from tests.imports import Importing
    from tests.world import World

    call_command("migrate", verbosity=0)
    world = World(time_zone=time_zone)
    client = world.client("coordinator")
    client.get(world.url("imports:counts"))

    wall_s, cpu_s = time.perf_counter(), time.process_time()
    importing = Importing(world, "counts", file.read_bytes(), client=client)
    importing.answer(newcomers="completed", consent_version="1").confirm()
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s

    totals = Session.objects.aggregate(nights=Count("pk"), coughs=Sum("count"))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{importing.figures['Rows in the file']:,} rows gave {totals}")
    print(f"{wall_s:.1f} s, {cpu_s:.1f} s of CPU, {peak_mb:.0f} MB at the peak")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="hourly or nightly counts")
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
