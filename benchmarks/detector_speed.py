"""The default method's time and memory on long nights and on the formats that recorders write.

    python benchmarks/detector_speed.py BENCH [--only nights|formats] [--repeats N]

Nights of 8 and 24 hours are timed against the yardstick's baseline. A shorter night, saved as
48 kHz stereo WAV, MP3 and M4A, is timed against decoding it to 16 kHz mono and nothing else.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import av
from yardstick import (
    Run,
    Yardstick,
    compare,
    detect,
    parser_for,
    print_header,
    print_load,
    print_row,
    run,
    yardstick,
)

CODECS = {"wav": "pcm_s16le", "mp3": "libmp3lame", "m4a": "aac"}
DECODE_ONLY = """
import sys
from analysis.audio import open_audio
with open_audio(sys.argv[1]) as audio:
    for _ in audio.blocks():
        pass
"""


def as_stereo(stick: Yardstick, hours: float, suffix: str) -> Path:
    path = stick.scratch / f"stereo{hours:g}.{suffix}"
    if path.exists():
        return path
    unfinished = path.with_name(f"partial-{path.name}")
    with av.open(stick.night(hours)) as source, av.open(unfinished, "w") as output:
        stream = output.add_stream(CODECS[suffix], rate=48_000, layout="stereo")
        stream.bit_rate = 128_000
        # The quickest search of each encoder. Decoding costs the same.
        stream.options = {"aac_coder": "fast", "compression_level": "9"}
        for frame in source.decode(audio=0):
            output.mux(stream.encode(frame))
        output.mux(stream.encode())
    return unfinished.rename(path)


def report(
    name: str, audio: Path, against: str, reference: Callable[[], Run], repeats: int
) -> None:
    theirs, ours = compare(reference, partial(detect, audio), repeats)
    print_row(
        name,
        against,
        f"{ours.wall_s:.1f} s",
        f"{ours.wall_s / theirs.wall_s:.2f}",
        f"{ours.cpu_s:.1f} s",
        f"{ours.cpu_s / theirs.cpu_s:.2f}",
        f"{ours.memory_mb:.0f} MB",
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=["nights", "formats"])
    parser.add_argument("--format-hours", type=float, default=1, help="the shorter night's length")
    parser.add_argument("--repeats", type=int, default=3, help="timed runs to take the median of")
    options = parser.parse_args()
    with yardstick(options) as stick:
        print_header(
            "recording", "against", "wall time", "wall ratio", "CPU time", "CPU ratio", "memory"
        )
        for hours in (8, 24) if options.only != "formats" else ():
            night = stick.night(hours)
            baseline = partial(stick.baseline, night)
            report(f"{hours} h, 16 kHz mono WAV", night, "baseline", baseline, options.repeats)
        for suffix in CODECS if options.only != "nights" else ():
            audio = as_stereo(stick, options.format_hours, suffix)
            name = f"{options.format_hours:g} h, 48 kHz stereo {suffix.upper()}"
            report(name, audio, "decoding", partial(run, "-c", DECODE_ONLY, audio), options.repeats)
    print_load()


if __name__ == "__main__":
    main()
