"""Recordings put into a test's study."""

import hashlib
import io
from datetime import timedelta
from functools import cache

from analysis.audio.listening import encode_wav
from analysis.simulation.sound import synthesise_recording
from clinic.recordings.models import Recording
from clinic.recordings.uploads import add_recording
from tests.world import NIGHT, run_jobs

COUGHS_S = (3, 3.7, 12, 25)


@cache
def coughing(coughs_s=COUGHS_S, seconds=30, seed=0):
    """A WAV file of synthesised sound."""
    return encode_wav(synthesise_recording(seconds, coughs_s, seed))


def at(world, hours=1):
    return world.participant.bounds(NIGHT)[0] + timedelta(hours=hours)


def analysed(world, data=None, *, start=None, participant=None, **options):
    """An analysed recording; by default of `COUGHS_S`, an hour into `NIGHT`."""
    options = {"name": "night.wav", "by": world.administrator, **options}
    file = io.BytesIO(data or coughing())
    start = start or at(world)
    recording = add_recording(participant or world.participant, file, start=start, **options)
    run_jobs()
    return Recording.objects.get(pk=recording.pk)


def begin(world, api, data, name="night.wav", **fields):
    fields = {"participant": world.participant.pk, "name": name, "size_bytes": len(data), **fields}
    return api.post(world.url("api:recordings"), fields)


def put(world, api, pk, index, piece, sha256=None):
    headers = {"X-Checksum-SHA256": sha256 or hashlib.sha256(piece).hexdigest()}
    url = world.url("api:recording_piece", pk, index)
    return api.put(url, piece, content_type="application/octet-stream", headers=headers)


def upload(world, data, name="night.wav", **fields):
    """Send a file through the API and let the jobs run."""
    api = world.api("coordinator")
    begun = begin(world, api, data, name, **fields).json()
    pk, size = begun["id"], begun["piece_bytes"]
    for index, offset in enumerate(range(0, len(data), size)):
        assert put(world, api, pk, index, data[offset : offset + size]).status_code == 204
    assert api.post(world.url("api:recording_finish", pk)).status_code == 200
    run_jobs(allow_errors=True)
    return Recording.objects.get(pk=pk)
