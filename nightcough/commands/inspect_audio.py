"""`nightcough inspect audio`: what an upload would read from a recording."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from analysis.audio import open_audio
from analysis.audio.quality import QualityMeter
from analysis.audio.start_time import propose_start_times


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the recording")


def run(options: argparse.Namespace) -> None:
    meter = QualityMeter()
    with open_audio(options.file) as audio:
        for block in audio.blocks():
            meter.feed(block)
    quality = meter.finish(audio.holes)
    proposals = propose_start_times(audio.tags, options.file.name, audio.duration_s)
    best = proposals[0] if proposals and not proposals[0].doubtful else None
    result = {
        "duration_s": round(audio.duration_s, 4),
        "sample_rate": audio.sample_rate,
        "channels": audio.channels,
        "start_time": best.moment.isoformat() if best else None,
        "start_time_source": best.source if best else None,
        "start_time_candidates": [
            {"start_time": proposal.moment.isoformat(), "source": proposal.source}
            for proposal in proposals
        ],
        "container": audio.container,
        "codec": audio.codec,
        "damage": [asdict(damage) for damage in audio.damage],
        "usable_s": round(sum(end_s - start_s for start_s, end_s in quality.usable), 4),
        "flagged": [
            {"start_s": round(start_s, 2), "end_s": round(end_s, 2), "flag": flag}
            for start_s, end_s, flag in quality.flagged
        ],
        "background_dbfs": quality.background_dbfs,
        "sound_events": quality.sound_events,
    }
    print(json.dumps(result, indent=2))
