"""Short sounds made ready for a person to hear."""

import io
import wave

import numpy as np

from analysis.audio.source import RATE_HZ, Samples

LISTENING_PEAK_DBFS = -3.0
MAX_GAIN_DB = 40.0


def normalise(samples: Samples) -> Samples:
    """Bring the peak to a common level. The gain is capped, so that an empty room stays quiet."""
    if not len(samples):
        return samples
    centred = samples - samples.mean()
    peak = max(float(np.abs(centred).max()), 1e-9)
    gain = min(10 ** (LISTENING_PEAK_DBFS / 20) / peak, 10 ** (MAX_GAIN_DB / 20))
    return centred * np.float32(gain)


def encode_wav(samples: Samples, rate_hz: int = RATE_HZ) -> bytes:
    """Mono 16-bit WAV, which every browser plays."""
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as wav:
        wav.setnchannels(1)
        wav.setsampwidth(2)
        wav.setframerate(rate_hz)
        wav.writeframes(np.rint(samples * 32768).clip(-32768, 32767).astype(np.int16).tobytes())
    return buffer.getvalue()
