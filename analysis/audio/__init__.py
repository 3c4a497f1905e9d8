"""Recordings as a stream of mono sound at 16 kHz, whatever they were saved as."""

from analysis.audio.source import RATE_HZ, Damage, Samples
from analysis.audio.stream import MAX_DURATION_S, Audio, open_audio

__all__ = ["MAX_DURATION_S", "RATE_HZ", "Audio", "Damage", "Samples", "open_audio"]
