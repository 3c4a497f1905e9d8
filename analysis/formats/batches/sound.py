"""The sound inside a batch: 16-bit WAV or FLAC, 16 kHz mono."""

import io

import numpy as np
import soundfile

from analysis.detection.interface import RATE_HZ, Samples
from analysis.errors import InputError


def encode_sound(samples: Samples) -> bytes:
    pcm = np.clip(np.rint(samples * 32768), -32768, 32767).astype(np.int16)
    file = io.BytesIO()
    soundfile.write(file, pcm, RATE_HZ, format="FLAC", subtype="PCM_16")
    return file.getvalue()


def decode_sound(data: bytes, *, max_s: float) -> Samples:
    # Checked first, so that no other decoder is ever given a device's bytes.
    if not data.startswith(b"fLaC") and (data[:4], data[8:12]) != (b"RIFF", b"WAVE"):
        raise InputError("is neither WAV nor FLAC")
    max_samples = round(max_s * RATE_HZ)
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            if (file.samplerate, file.channels, file.subtype) != (RATE_HZ, 1, "PCM_16"):
                raise InputError("must be 16-bit, 16 kHz and mono")
            samples = file.read(min(file.frames, max_samples + 1), dtype="float32")
    except soundfile.SoundFileError:
        raise InputError("is damaged") from None
    if len(samples) > max_samples:
        raise InputError(f"is longer than {max_s:g} s")
    if not len(samples):
        raise InputError("holds no sound")
    return samples
