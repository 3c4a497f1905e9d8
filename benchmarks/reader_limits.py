"""What each reader of tables, hypnograms and labels costs at its limits and just past them.

    python benchmarks/reader_limits.py [WORD ...] [--keep FOLDER]

Each simulated file is read by a new process. Words choose the cases whose names hold them.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

READERS = {
    "counts": ("analysis.formats.counts", "read_counts"),
    "participants": ("analysis.formats.participants", "read_participants"),
    "dictionary": ("analysis.formats.redcap_dictionary", "read_dictionary"),
    "hypnogram": ("analysis.formats.hypnograms", "read_scoring"),
    "labels": ("analysis.formats.labels", "read_labels"),
}
# A reader that has lost a bound fails here instead of taking the machine with it.
MOST_BYTES, MOST_CPU_S = 4 * 2**30, 900


def read(reader: str, path: Path) -> None:
    from analysis.errors import InputError

    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_S, MOST_CPU_S))
    module, name = READERS[reader]
    function = getattr(import_module(module), name)
    began_s, outcome = time.process_time(), "read"
    try:
        function(path)
    except InputError as error:
        outcome = str(error)[:90]
    status = Path("/proc/self/status").read_text()
    peak_mb = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    print(f"{time.process_time() - began_s:.1f} | {peak_mb:.0f} | {outcome}")


def measure(words: list[str], folder: Path) -> None:
    from benchmarks.limit_files import CASES

    print("| file | MB | CPU s | peak MB | outcome |\n|---|---|---|---|---|")
    for name, write in CASES.items():
        if words and not any(word in name for word in words):
            continue
        path = folder / name
        with path.open("wb") as file:
            write(file)
        command = [sys.executable, __file__, "--read", name.partition("-")[0], str(path)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        cause = done.stderr.strip().rpartition("\n")[2] or f"signal {-done.returncode}"
        result = done.stdout.strip() or f"| | FAILED: {cause}"
        print(f"| {name} | {path.stat().st_size / 1e6:.1f} | {result} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--keep", type=Path, help="a folder in which the files stay")
    parser.add_argument("--read", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.read:
        read(options.read[0], Path(options.read[1]))
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        measure(options.words, folder)


if __name__ == "__main__":
    main()
