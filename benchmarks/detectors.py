"""The table of all detection methods: accuracy with 95% intervals, time and memory.

    python benchmarks/detectors.py BENCH [--methods NAME ...] [--only accuracy|speed]

Each method runs as `nightcough detect` at its shipped threshold. Accuracy is on the corpus's test
split. Time is that of the whole process on a night, over that of the yardstick's baseline.
"""

import csv
import sys
from collections import defaultdict
from functools import partial

import numpy as np
from yardstick import (
    ROOT,
    Yardstick,
    compare,
    detect,
    parser_for,
    print_header,
    print_load,
    print_row,
    rate_interval,
    ratio_interval,
    with_interval,
    yardstick,
)

sys.path.insert(0, str(ROOT))

from analysis.detection import METHODS

ACCURACY = {
    "bedside_f1": "bedside F1",
    "close_f1": "close F1",
    "bedside_sensitivity": "bedside sensitivity",
    "other_people_clips_found": "other people's clips found",
    "false_per_hour": "false an hour",
}
SPEED = ["wall time", "wall ratio", "CPU ratio", "memory"]


def accuracy(stick: Yardstick, method: str) -> list[str]:
    bench, tracks = stick.module(), stick.tracks()
    output = detect(tracks / "tracks.wav", "--method", method).output
    starts_s = np.sort([float(row["start_s"]) for row in csv.DictReader(output.splitlines())])
    figures = bench.score(tracks / "truth.csv", starts_s)
    # Each figure is a ratio of sums over recordings, which the intervals resample.
    parts = defaultdict(list)
    for row in bench.read_rows(tracks / "truth.csv"):
        found = starts_s[
            slice(*np.searchsorted(starts_s, [float(row["from_s"]), float(row["to_s"])]))
        ]
        marked = [float(start) for start in row["starts"].split()]
        hits, section = bench.matches(marked, found), row["section"]
        parts[f"{section}_f1"].append((2 * hits, len(marked) + len(found)))
        parts[f"{section}_sensitivity"].append((hits, len(marked)))
        parts[f"{section}_clips_found"].append((len(found) > 0, 1))
        if row["kind"] == "false":
            parts["false_per_hour"].append((len(found), float(row["sound_s"]) / 3600))
    return [
        with_interval(figures[name], rate_interval(parts[name]), 1)
        if name == "false_per_hour"
        else with_interval(figures[name], ratio_interval(parts[name]), 3)
        for name in ACCURACY
    ]


def speed(stick: Yardstick, method: str, hours: float, repeats: int) -> list[str]:
    night = stick.night(hours)
    baseline, ours = compare(
        partial(stick.baseline, night), partial(detect, night, "--method", method), repeats
    )
    return [
        f"{ours.wall_s:.1f} s",
        f"{ours.wall_s / baseline.wall_s:.2f}",
        f"{ours.cpu_s / baseline.cpu_s:.2f}",
        f"{ours.memory_mb:.0f} MB",
    ]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--only", choices=["accuracy", "speed"])
    parser.add_argument("--hours", type=float, default=8, help="the length of the night")
    parser.add_argument("--repeats", type=int, default=1, help="timed runs to take the median of")
    options = parser.parse_args()
    wants_accuracy, wants_speed = options.only != "speed", options.only != "accuracy"
    with yardstick(options) as stick:
        print_header("method", *list(ACCURACY.values()) * wants_accuracy, *SPEED * wants_speed)
        for method in options.methods:
            cells = accuracy(stick, method) if wants_accuracy else []
            if wants_speed:
                cells += speed(stick, method, options.hours, options.repeats)
            print_row(f"`{method}`", *cells)
    if wants_speed:
        print_load()


if __name__ == "__main__":
    main()
