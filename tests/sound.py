"""Small recordings that tests make for themselves."""

import io
import struct
from fractions import Fraction

import av
import numpy as np
import soundfile


def room(seconds, level_dbfs=-60, rate=16_000, seed=0):
    noise = np.random.default_rng(seed).standard_normal(round(seconds * rate))
    return (noise * 10 ** (level_dbfs / 20)).astype(np.float32)


def sweep(seconds, rate=16_000):
    """A rising tone: no two moments are alike, so a shift in time shows."""
    time_s = np.arange(round(seconds * rate)) / rate
    return (0.4 * np.sin(2 * np.pi * (200 + 500 * time_s / seconds) * time_s)).astype(np.float32)


def wav(samples, rate=16_000, subtype="PCM_16", container="WAV"):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate, subtype=subtype, format=container)
    return buffer.getvalue()


def with_chunk(data, name, body):
    data += name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)
    return data[:4] + struct.pack("<I", len(data) - 8) + data[8:]


def encode(samples, rate, container, codec, *, hole=None, tags=None, cover=False, layout="mono"):
    """`hole` is (at_s, length_s): the timestamps jump there."""
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as output:
        output.metadata.update(tags or {})
        stream = output.add_stream(codec, rate=rate, layout=layout)
        stream.bit_rate = 64_000 * stream.layout.nb_channels
        if cover:
            picture = output.add_stream("png", width=8, height=8, pix_fmt="rgb24")
            picture.disposition = av.stream.Disposition.attached_pic
            black = av.VideoFrame.from_ndarray(np.zeros((8, 8, 3), np.uint8), format="rgb24")
            output.mux([*picture.encode(black), *picture.encode()])
        interleaved = np.repeat(samples, stream.layout.nb_channels)[None]
        frame = av.AudioFrame.from_ndarray(interleaved, format="flt", layout=layout)
        frame.sample_rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
        for packet in [*stream.encode(frame), *stream.encode()]:
            if hole and packet.pts * packet.time_base >= hole[0]:
                packet.pts = packet.dts = packet.pts + int(hole[1] / packet.time_base)
            output.mux(packet)
    return buffer.getvalue()


def amr(seconds):
    """Valid 12.2 kbit/s frames of arbitrary content; FFmpeg has no AMR encoder of its own."""
    return b"#!AMR\n" + (b"\x3c" + bytes(range(31))) * round(seconds * 50)
