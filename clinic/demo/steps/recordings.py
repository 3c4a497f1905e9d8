"""A synthesised recording that a worker really analyses, and one that waits for its start time."""

import io
from datetime import timedelta

from analysis.audio.listening import encode_wav
from analysis.simulation.sound import synthesise_recording
from clinic.demo.stage import Demo
from clinic.recordings.tasks import compare
from clinic.recordings.uploads import add_recording

ORDER = 20
COUGHS_S = [8, 8.6, 9.3, 31, 47.5, 48.1, 70, 70.5, 71.1, 71.8, 95, 112.2]


def load(demo: Demo) -> None:
    study, by = demo.study, demo.users["coordinator"]
    first_day = demo.last_night - timedelta(days=1)
    participant = demo.add_participant(
        study, "LISTEN", site=study.sites.first(), consent_on=first_day, enrolled_on=first_day
    )
    start = participant.bounds(demo.last_night)[0] + timedelta(hours=2)
    sound = encode_wav(synthesise_recording(120, COUGHS_S))
    name = "simulated_night.wav"
    recording = add_recording(participant, io.BytesIO(sound), name=name, start=start, by=by)
    # Second in the queue, so that the night also shows a comparison and a snore count.
    compare.enqueue(participant, recording=recording.pk, method="eni-gmm")

    later = (start + timedelta(hours=7)).astimezone(participant.zone)
    sound = encode_wav(synthesise_recording(20, [5, 5.6, 14], seed=1))
    name = f"simulated_{later:%Y%m%d_%H%M%S}.wav"
    add_recording(participant, io.BytesIO(sound), name=name, by=by)
