"""Many simulated devices against a real web server and live worker, on loopback.

    python benchmarks/device_load.py [--devices 500] [--interval-s 120] [--rounds 2]

In each round every device checks in and sends one batch of features. A shorter interval finds the
rate at which the server saturates. Point DATABASE_URL at a scratch PostgreSQL database, and
NIGHTCOUGH_DATA_DIR at a scratch folder. Where `scale.py seed` has filled the database, the devices
go to its participants, who have 180 nights of history. Linux only.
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
    parser.add_argument("--devices", type=int, default=500)
    parser.add_argument("--interval-s", type=float, default=120)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if not (os.environ.get("DATABASE_URL") and os.environ.get("NIGHTCOUGH_DATA_DIR")):
        parser.error("set DATABASE_URL and NIGHTCOUGH_DATA_DIR, so that no real data is touched")
    os.environ["DJANGO_SETTINGS_MODULE"] = "clinic.settings"
    django.setup()
    import_module("benchmarks.large_study.devices").run(**vars(options))
    print(f"Load average: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
