"""Page times, export memory and worker throughput on a large simulated study.

    python benchmarks/scale.py seed 1000     # participants, each with 180 nights
    python benchmarks/scale.py pages
    python benchmarks/scale.py export
    python benchmarks/scale.py workers

Point DATABASE_URL at an empty PostgreSQL database, and NIGHTCOUGH_DATA_DIR at a scratch folder.
Seeding again with a larger number adds the participants that are missing.
"""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

import django

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["seed", "pages", "export", "workers"])
    parser.add_argument("size", type=int, nargs="?", help="participants, requests or recordings")
    options = parser.parse_args()
    if not (os.environ.get("DATABASE_URL") and os.environ.get("NIGHTCOUGH_DATA_DIR")):
        parser.error("set DATABASE_URL and NIGHTCOUGH_DATA_DIR, so that no real data is touched")
    os.environ["DJANGO_SETTINGS_MODULE"] = "clinic.settings"
    django.setup()
    part = import_module(f"benchmarks.large_study.{options.part}")
    part.run(*([options.size] if options.size else []))
    print(f"Load average: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
