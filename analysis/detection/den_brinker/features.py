"""The features of one transient: ERB cepstra, the energy around it and the density of events.

The paper names these three kinds and the filters. The time spans and counts are ours. Stored
streams and trained classifiers depend on every number here: a change needs a new version.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.framing import frames
from analysis.detection.signal.mel import hann, power_spectra

FEATURE_VERSION = 1

FRAME_SAMPLES = 400
HOP_SAMPLES = 160
FRAMES_PER_S = RATE_HZ // HOP_SAMPLES
FFT_SIZE = 512
FILTER_WIDTH_ERB = 3.0
LOWEST_HZ = 50.0
SILENT_POWER = 1e-11

# Spans are in 10 ms frames from the onset.
CEPSTRUM_SPANS = {(-10, -2): 4, (0, 3): 12, (3, 8): 12, (8, 15): 12, (15, 25): 8, (25, 40): 6}
ENERGY_EDGES = (-100, -50, -30, -20, -12, -6, -2, 0, 2, 4, 6, 9, 12, 16, 20, 25, 30, 40, 50)
PEAK_FRAMES = 15
LONGEST_FRAMES = 50
SHORTEST_FRAMES = 10
END_BELOW_PEAK_DB = 20.0
DENSITY_SPANS_S = (1, 3, 10)
FRAMES_BEFORE = max(DENSITY_SPANS_S) * FRAMES_PER_S
FRAMES_AFTER = ENERGY_EDGES[-1]

FEATURE_NAMES: tuple[str, ...] = (
    *(
        f"cepstrum{order}_{start * 10}_{end * 10}ms"
        for (start, end), orders in CEPSTRUM_SPANS.items()
        for order in range(1, orders + 1)
    ),
    *(f"spectral_change_{start * 10}_{end * 10}ms_db" for start, end in CEPSTRUM_SPANS),
    *(f"energy_{start * 10}_{end * 10}ms_db" for start, end in pairwise(ENERGY_EDGES)),
    "level_dbfs",
    "above_background_db",
    "below_recent_peak_db",
    "rise_time_s",
    "duration_s",
    *(f"events_in_last_{span}s" for span in DENSITY_SPANS_S),
    "since_last_event_s",
)


def _erb_number(frequency_hz: NDArray[np.floating] | float) -> NDArray[np.float64]:
    """Glasberg and Moore's scale."""
    return 21.4 * np.log10(1 + 0.00437 * np.asarray(frequency_hz))


def _erb_filters() -> NDArray[np.float32]:
    """Half-overlapped raised cosines, [bins, bands]. They sum to one between their centres."""
    bins = _erb_number(fft.rfftfreq(FFT_SIZE, 1 / RATE_HZ))
    half = FILTER_WIDTH_ERB / 2
    centres = np.arange(float(_erb_number(LOWEST_HZ)) + half, bins[-1] - half / 2, half)
    distance = np.minimum(np.abs(bins[:, None] - centres) / half, 1)
    return (np.cos(distance * np.pi / 2) ** 2).astype(np.float32)


_WINDOW = hann(FRAME_SAMPLES)
# Scaled so that the bands add up to the frame's mean square.
_FILTERS = _erb_filters() * np.float32(2 / (FFT_SIZE * (_WINDOW**2).sum()))
BANDS = _FILTERS.shape[1]


def band_power(samples: Samples) -> NDArray[np.float32]:
    """[frames, bands] for every whole frame in `samples`."""
    framed = frames(samples, FRAME_SAMPLES, HOP_SAMPLES)
    centred = framed - framed.mean(axis=1, keepdims=True)
    return power_spectra(centred, _WINDOW, FFT_SIZE) @ _FILTERS + np.float32(SILENT_POWER)


def to_db(power: NDArray[np.floating]) -> NDArray[np.floating]:
    return 10 * np.log10(power)


def background_level_dbfs(power: NDArray[np.float32]) -> float:
    """The tenth percentile of the frames' levels."""
    total = power.sum(axis=1)
    rank = len(total) // 10
    return float(to_db(np.partition(total, rank)[rank]))


def describe(power: NDArray[np.float32], onset: int, ages_s: Sequence[float]) -> Samples:
    """The vector for the transient at row `onset` of `power`.

    `power` holds up to `FRAMES_BEFORE` rows before the onset and `FRAMES_AFTER` from it on.
    `ages_s` says how long ago each earlier event began.
    """
    background = background_level_dbfs(power)
    lead = -ENERGY_EDGES[0]
    # The background stands in for sound beyond either end of the stream.
    near = np.full((lead + FRAMES_AFTER, BANDS), 10 ** (background / 10) / BANDS, np.float32)
    known = power[max(onset - lead, 0) : onset + FRAMES_AFTER]
    near[max(lead - onset, 0) :][: len(known)] = known

    total = near.sum(axis=1)
    after = to_db(total[lead:])
    peak = int(after[:PEAK_FRAMES].argmax())
    level = float(after[peak])
    energies = [total[lead + a : lead + b].mean() for a, b in pairwise(ENERGY_EDGES)]
    faded = after[peak:] < max(level - END_BELOW_PEAK_DB, background + 3)
    length = peak + int(faded.argmax()) if faded.any() else LONGEST_FRAMES
    horizon_s = max(DENSITY_SPANS_S)
    values = [
        *_spectral_features(near, lead),
        *to_db(np.array(energies)) - level,
        level,
        level - background,
        to_db(power[: onset + PEAK_FRAMES].sum(axis=1).max()) - level,
        peak / FRAMES_PER_S,
        max(length, SHORTEST_FRAMES) / FRAMES_PER_S,
        *(sum(age <= span for age in ages_s) for span in DENSITY_SPANS_S),
        min([*ages_s, horizon_s]),
    ]
    return np.array(values, np.float32)


def _spectral_features(near: NDArray[np.float32], onset: int) -> list[float]:
    spans = [slice(onset + start, onset + end) for start, end in CEPSTRUM_SPANS]
    spectra = to_db(np.array([near[span].mean(axis=0) for span in spans]))
    cepstra = fft.dct(spectra, norm="ortho")
    # How much the spectrum's shape moves between frames: little in a voice, much in a hiss.
    change = np.diff(to_db(near), axis=0, prepend=to_db(near[:1])).std(axis=1)
    values: list[float] = []
    for cepstrum, orders in zip(cepstra, CEPSTRUM_SPANS.values(), strict=True):
        values.extend(cepstrum[1 : orders + 1])
    return values + [change[span].mean() for span in spans]
