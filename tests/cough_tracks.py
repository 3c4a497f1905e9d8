"""A short night made of the corpus's marked test coughs, or of synthesised ones without it."""

import csv

import numpy as np
import soundfile

from analysis.simulation.sound import synthesise_recording
from tests.shared import CORPUS
from tests.sound import room


def real_coughs(seconds):
    """The sound, and the start of each marked cough."""
    with (CORPUS / "clips.csv").open(encoding="utf-8") as file:
        held_out = {row["file"] for row in csv.DictReader(file) if row["split"] == "test"}
    marks = {}
    with (CORPUS / "coughs.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["file"] in held_out:
                marks.setdefault(row["file"], []).append(float(row["start_s"]))
    sound, starts_s, at_s = room(seconds), [], 2
    for name, times_s in sorted(marks.items()):
        clip, _ = soundfile.read(CORPUS / name, dtype="float32")
        if at_s + len(clip) / 16_000 > seconds - 1:
            break
        sound[at_s * 16_000 :][: len(clip)] += 0.3 * clip / np.abs(clip).max()
        starts_s += [at_s + time_s for time_s in times_s]
        at_s += len(clip) // 16_000 + 1
    return sound, starts_s


def synthesised_coughs(seconds):
    starts_s = np.arange(2, seconds - 1, 3.7).tolist()
    return synthesise_recording(seconds, starts_s), starts_s
