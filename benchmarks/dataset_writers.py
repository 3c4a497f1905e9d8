"""CPU time and peak memory of writing a table of coughs, with no database behind it.

python -m benchmarks.dataset_writers --format parquet --rows 9000000
"""

import argparse
import random
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

from analysis.formats.datasets import package
from analysis.formats.datasets.schema import Field, Row, Table
from analysis.formats.datasets.writers import WRITERS

FIELDS = [
    Field("participant", "string", "The participant's code."),
    Field("night", "date", "The night."),
    Field("start", "datetime", "When the cough starts."),
    Field("offset_s", "number", "Time since the start of the session."),
    Field("duration_s", "number", "Its length."),
    Field("score", "number", "The detector's score."),
    Field("verdict", "string", "After review."),
    Field("by_partner", "boolean", "Put down to the bed partner."),
    Field("counted", "boolean", "Part of the session's count."),
]
NIGHTS, COUGHS_A_NIGHT = 180, 50


def simulated_coughs(count: int) -> Iterator[Row]:
    draw = random.Random(0).randrange
    for first in range(0, count, COUGHS_A_NIGHT):
        participant, night = divmod(first // COUGHS_A_NIGHT, NIGHTS)
        opens = datetime(2025, 1, 1, 21, tzinfo=UTC) + timedelta(days=night)
        key = (f"P{participant:04}", opens.date())
        for _ in range(min(COUGHS_A_NIGHT, count - first)):
            offset_s = draw(43_200_000) / 1000
            start = opens + timedelta(seconds=offset_s)
            yield *key, start, offset_s, 0.35, draw(10_000) / 10_000, None, None, True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--format", choices=WRITERS, default="csv")
    parser.add_argument("--rows", type=int, default=9_000_000)
    options = parser.parse_args()
    began_s = time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        folder, archive = Path(scratch) / "dataset", Path(scratch) / "dataset.zip"
        folder.mkdir()
        table = Table("coughs", "Simulated coughs.", FIELDS, simulated_coughs(options.rows))
        parts = package.write_tables(folder, [table], options.format)
        package.seal(folder, parts, {"name": "benchmark"})
        package.write_zip(folder, archive)
        size_mb = archive.stat().st_size / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(
        f"{options.format}: {options.rows:,} rows, {time.process_time() - began_s:.0f} s of CPU, "
        f"peak memory {peak_mb:.0f} MB, archive {size_mb:.0f} MB"
    )


if __name__ == "__main__":
    main()
