"""The networks' input: an 80 x 128 mel spectrogram of a normalised, tapered 650 ms window.

The paper's hop of 112 and FFT of 2048 at 22.05 kHz are 80 and 1536 here, at 16 kHz. It tapers each
window and then takes its spectrogram. Ours: the spectrogram is taken once for all the windows
that overlap, and the taper and normalisation are then applied to it, which is ten times cheaper.
"""

import numpy as np

from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.energy import mean_squares
from analysis.detection.signal.framing import Floats, frames
from analysis.detection.signal.mel import decibels, hann, mel_filters, power_spectra

WINDOW = 10_400
WINDOW_HOP = 1_040
BANDS = 80
COLUMNS = 128
FFT_SIZE = 1536
HOP = 80
# The sound that the outermost frames need on either side of a window.
MARGIN = ((COLUMNS - 1) * HOP + FFT_SIZE - WINDOW) // 2
FLOOR_DB = -50.0
SCALE_DB = 25.0

_FRAME_WINDOW = hann(FFT_SIZE)
_FILTERS = mel_filters(BANDS, FFT_SIZE, low_hz=20)
_TAPER = frames(np.pad(hann(WINDOW), MARGIN) ** 2, FFT_SIZE, HOP) @ _FRAME_WINDOW**2
_TAPER_DB = decibels(_TAPER / _TAPER.max())

LOOK_BACK = round(0.3 * RATE_HZ)
LOOK_AHEAD = round(0.4 * RATE_HZ)


def spectrograms(sound: Samples) -> Floats:
    """[windows, 1, 80, 128] for windows every 65 ms. `sound` has `MARGIN` more at both ends."""
    framed = frames(sound, FFT_SIZE, HOP)
    pieces = [framed[at : at + COLUMNS] for at in range(0, len(framed), COLUMNS)]
    mel = np.concatenate([power_spectra(piece, _FRAME_WINDOW) @ _FILTERS for piece in pieces])
    levels_db = np.ascontiguousarray(decibels(mel).T)
    windows = frames(sound[MARGIN:-MARGIN], WINDOW, WINDOW_HOP)
    ranges_db = decibels(np.ptp(windows, axis=1) ** 2)
    images = np.empty((len(windows), 1, BANDS, COLUMNS), np.float32)
    for index, range_db in enumerate(ranges_db):
        first = index * WINDOW_HOP // HOP
        np.add(levels_db[:, first : first + COLUMNS], _TAPER_DB - range_db, out=images[index, 0])
    np.maximum(images, FLOOR_DB, out=images)
    images /= SCALE_DB
    return images


def spectrogram_at(sound: Samples, centre: int) -> Floats:
    """[1, 80, 128] for the window centred on one sample, with silence beyond the sound."""
    reach = WINDOW // 2 + MARGIN
    piece = sound[max(centre - reach, 0) : centre + reach]
    before = max(reach - centre, 0)
    return spectrograms(np.pad(piece, (before, 2 * reach - before - len(piece))))[0]


def cough_span(sound: Samples, peak: int, earliest: int = 0) -> tuple[int, int]:
    """Ours: the papers count coughs but do not time them.

    A cough starts at the steepest rise shortly before its peak, and ends 20 dB below the peak.
    """
    step = RATE_HZ // 100
    first = max(peak - LOOK_BACK, earliest, 0)
    levels_db = decibels(mean_squares(sound[first : peak + LOOK_AHEAD], 2 * step, step))
    at_peak = min((peak - first) // step, len(levels_db) - 1)
    if at_peak < 3:
        return first, min(peak + LOOK_AHEAD // 2, len(sound))
    rises_db = levels_db[3 : at_peak + 1] - levels_db[: at_peak - 2]
    faded = np.append(levels_db[at_peak:] < levels_db[at_peak] - 20, True)
    start, end = int(rises_db.argmax()) + 2, at_peak + int(faded.argmax()) + 1
    return first + start * step, first + end * step
