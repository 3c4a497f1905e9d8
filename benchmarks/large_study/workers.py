"""The same recordings analysed by one worker process and by two."""

import io
import subprocess
import sys
import time
from datetime import timedelta

import numpy as np
from django.conf import settings

from analysis.audio.listening import encode_wav
from analysis.simulation.sound import synthesise_recording
from benchmarks.large_study import SLUG
from clinic.jobs import broker
from clinic.jobs.models import Heartbeat, Job
from clinic.recordings import tasks
from clinic.recordings.models import Recording
from clinic.recordings.uploads import add_recording
from clinic.studies.models import Study

HOURS = 2


def run(recordings: int = 8) -> None:
    broker.prepare()
    piece = synthesise_recording(600, np.arange(5, 595, 60))
    for index, participant in enumerate(
        Study.objects.get(slug=SLUG).participants.all()[:recordings]
    ):
        if not Recording.objects.filter(participant=participant).exists():
            sound = io.BytesIO(encode_wav(np.roll(np.tile(piece, HOURS * 6), index)))
            start = participant.bounds(participant.last_closed_night())[0] + timedelta(hours=1)
            add_recording(participant, sound, name="simulated.wav", start=start, by="Benchmark")
    timed_s(2, [])
    chosen = list(Recording.objects.filter(participant__study__slug=SLUG)[:recordings])
    for workers in (1, 2):
        seconds = timed_s(workers, chosen)
        rate = len(chosen) * HOURS / seconds * 60
        print(f"{workers} worker(s): {seconds:.1f} s, {rate:.0f} hours of sound a minute")


def timed_s(workers: int, recordings: list[Recording]) -> float:
    """From when the workers are up until the queue is empty."""
    Heartbeat.objects.all().delete()
    command = [sys.executable, "-m", "nightcough", "worker", "--queue=batch"]
    started = [subprocess.Popen(command, cwd=settings.PACKAGE_DIR.parent) for _ in range(workers)]
    try:
        while Heartbeat.objects.count() < workers:
            time.sleep(0.2)
        time.sleep(3)
        began = time.monotonic()
        for recording in recordings:
            tasks.analyse.enqueue(recording.participant, recording=recording.pk)
        while Job.objects.filter(queue="batch", state__in=["queued", "running"]).exists():
            broker.wake("batch")
            time.sleep(0.5)
        return time.monotonic() - began
    finally:
        for worker in started:
            worker.terminate()
            worker.wait()
