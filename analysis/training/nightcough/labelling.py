"""Lets a counter mark the cough clips that nobody marked. These marks are model-labelled."""

from collections.abc import Iterable

import numpy as np
import torch

from analysis.detection.interface import Samples
from analysis.detection.nightcough.features import STEP_FRAMES, WINDOW_FRAMES, mel_power
from analysis.detection.nightcough.peaks import PeakPicker
from analysis.training.augment import at_level
from analysis.training.corpus import Clip, Corpus
from analysis.training.nightcough.channel import power_ratio, steady_noise
from analysis.training.nightcough.networks import Counter
from analysis.training.nightcough.targets import SURE, Mark

# Weaker candidates are taught as no cough.
DOUBTFUL = 0.15
# The clip is known to hold a cough, so its best candidates are believed down to this score.
PLAUSIBLE = 0.2


def corpus_marks(clips: Iterable[Clip]) -> dict[str, list[Mark]]:
    return {clip.file: [Mark(*cough) for cough in clip.coughs] for clip in clips if clip.coughs}


def model_marks(counter: Counter, corpus: Corpus, clips: Iterable[Clip]) -> dict[str, list[Mark]]:
    marks = {}
    for clip in clips:
        if clip.has_unmarked_coughs:
            found = PeakPicker(DOUBTFUL).feed(_answers(counter, corpus.audio(clip)))
            best = max((cough.score for cough in found), default=0)
            believed = max(PLAUSIBLE, 0.75 * best)
            marks[clip.file] = [
                Mark(c.start_s, c.end_s, max(c.score, SURE) if c.score >= believed else c.score)
                for c in found
            ]
    return marks


def _answers(counter: Counter, sound: Samples) -> np.ndarray:
    """The mean answers of overlapping windows, followed by enough silence to settle every peak."""
    hop = WINDOW_FRAMES // 4
    power = np.pad(mel_power(at_level(sound, -20)), ((2 * hop, 3 * hop), (0, 0)))
    firsts = range(0, len(power) - WINDOW_FRAMES + 1, hop)
    rng = np.random.default_rng(0)
    windows = [
        power[at : at + WINDOW_FRAMES] + steady_noise(rng) * power_ratio(-65) for at in firsts
    ]
    with torch.inference_mode():
        answers = counter(torch.from_numpy(np.stack(windows)))[0].sigmoid().numpy()
    cells = answers.reshape(len(windows), 2, 4, hop // STEP_FRAMES)
    blended = (cells[:-1, :, 2] + cells[1:, :, 1]) / 2
    return np.pad(np.concatenate([*blended, cells[-1, :, 2]], axis=1), ((0, 0), (0, 100)))
