"""The sound events of a participant's recordings and feature streams."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from django.conf import settings
from django.db.models import Q, QuerySet

from analysis.detection import create_detector, den_brinker
from analysis.personal.events import CANDIDATE_THRESHOLD, Events, find_events
from clinic.classifiers.models import RecordingEvents
from clinic.devices.streams import stream_events
from clinic.monitoring.models import Source
from clinic.recordings.clips import open_recording
from clinic.recordings.models import Recording
from clinic.studies.models import Participant


def scorable_sources(participant: Participant) -> QuerySet[Source]:
    recorded = Q(recording__state=Recording.State.ANALYSED)
    streamed = Q(kind=Source.Kind.FEATURES, device_hour__isnull=False)
    return participant.sources.filter(recorded | streamed, runs__in_use=True).order_by("pk")


def source_events(source: Source) -> tuple[datetime, Events | None]:
    """When the source starts, and its events."""
    if source.kind == Source.Kind.RECORDING:
        assert source.recording.start is not None
        return source.recording.start, recording_events(source.recording)
    start, spans, features = stream_events(source)
    return start, Events.from_stream(spans, features)


def recording_events(recording: Recording) -> Events | None:
    """None if the audio was deleted before anything needed its features."""
    detector = create_detector(threshold=CANDIDATE_THRESHOLD, threads=settings.WORKER_THREADS)
    features = f"features {den_brinker.FEATURE_VERSION}, "
    version = f"{features}{detector.name} {detector.version}"
    stored = RecordingEvents.objects.filter(recording=recording).first()
    if recording.has_audio and (stored is None or stored.version != version):
        with open_recording(recording) as audio:
            data = find_events(audio.blocks(), detector).to_bytes()
        stored, _ = RecordingEvents.objects.update_or_create(
            recording=recording, defaults={"version": version, "data": data}
        )
    if stored is None or not stored.version.startswith(features):
        return None
    return Events.from_bytes(bytes(stored.data))


def describe_moments(recording: Recording, times_s: Sequence[float]) -> list[np.ndarray]:
    """The features at moments where there was neither a transient nor a candidate."""
    vectors = []
    with open_recording(recording) as audio:
        for time_s in times_s:
            first_s = max(time_s - den_brinker.CONTEXT_BEFORE_S, 0)
            clip = audio.clip(first_s, time_s + den_brinker.CONTEXT_AFTER_S - first_s)
            vectors.append(
                np.append(den_brinker.features_at(clip, time_s - first_s), np.float32(0))
            )
    return vectors
