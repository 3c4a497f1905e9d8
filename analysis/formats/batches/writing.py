"""Writes a batch as it is sent, spooled and exported."""

import base64
import gzip
import json
from dataclasses import asdict
from typing import Any

from analysis.formats.batches.batch import PROTOCOL, Batch, FeatureEvent, Sound, Status


def write_batch(batch: Batch) -> bytes:
    """One gzipped line of JSON. Several of them, end to end, are a stream file."""
    line = json.dumps(batch_json(batch), separators=(",", ":"), allow_nan=False) + "\n"
    # Sound is compressed already: only its base64 is left to undo, and the quickest level does.
    return gzip.compress(line.encode(), compresslevel=1 if batch.audio else 6, mtime=0)


def batch_json(batch: Batch) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "protocol": PROTOCOL,
        "id": batch.id,
        "device": batch.device,
        "clock": batch.clock,
        "start": batch.start.isoformat(),
        "duration_s": batch.duration_s,
        "mode": batch.mode,
        "covered": [asdict(span) for span in batch.covered],
        "flags": [asdict(flag) for flag in batch.flags],
        "sound_events": batch.sound_events,
        "status": status_json(batch.status),
    }
    if batch.mode == "features":
        fields["feature_version"] = batch.feature_version
        fields["events"] = [_event_json(event) for event in batch.events]
    if batch.detector:
        fields["detector"] = asdict(batch.detector)
        fields["detections"] = [
            {"start_s": found.start_s, "end_s": found.end_s, "score": found.score}
            for found in batch.detections
        ]
    if batch.audio:
        fields["audio"] = _sound_json(batch.audio)
    return fields


def status_json(status: Status) -> dict[str, Any]:
    return {name: value for name, value in asdict(status).items() if value is not None}


def _event_json(event: FeatureEvent) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "start_s": event.start_s,
        "end_s": event.end_s,
        "level_dbfs": event.level_dbfs,
        # NumPy prints the fewest digits that give the same half-precision number back.
        "features": [float(text) for text in event.features.astype(str)],
    }
    if event.snippet:
        fields["snippet"] = _sound_json(event.snippet)
    return fields


def _sound_json(sound: Sound) -> dict[str, Any]:
    return {"start_s": sound.start_s, "data": base64.b64encode(sound.data).decode()}
