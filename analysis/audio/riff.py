"""The layout of a WAV file: where its sound really lies, and what its recorder wrote beside it.

Libraries trust the stated length. Recorders that lose power leave it at zero, at its maximum or
at its last update, and it wraps past 4 GiB, so the length is settled here against the file.
"""

import os
import re
import struct
from dataclasses import dataclass, field
from typing import BinaryIO

from analysis.audio.source import Damage, cut_short
from analysis.errors import InputError

MAX_CHUNKS = 1_000
MAX_TEXT_BYTES = 65_536
EXTENSIBLE = 0xFFFE
# Microsoft ADPCM, IMA ADPCM and GSM, whose headers say how many samples a block holds.
IN_BLOCKS = (0x02, 0x11, 0x31)
# Programs that do not yet know the length write one this close to 2 GiB or 4 GiB.
PLACEHOLDER_MARGIN = 4096
CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9 _]{3}")
UNFINISHED = Damage(
    "unfinished_header",
    "The header was never finished, as when a recorder loses power. All the sound in the file "
    "is used.",
)


@dataclass
class WavLayout:
    format_tag: int = 0
    channels: int = 0
    rate_hz: int = 0
    bytes_per_s: int = 0
    frame_bytes: int = 0
    sample_bits: int = 0
    block_samples: int = 0
    data_offset: int = 0
    data_bytes: int = 0
    tags: dict[str, str] = field(default_factory=dict)
    damage: list[Damage] = field(default_factory=list)


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read_layout(file: BinaryIO) -> WavLayout:
    file_bytes = file.seek(0, os.SEEK_END)
    layout = WavLayout()
    long_data_bytes = None
    offset = 12
    for _ in range(MAX_CHUNKS):
        header = _chunk_header(file, offset)
        if header is None:
            break
        name, size = header
        if name == b"data" and not layout.data_offset:
            if size == 0xFFFFFFFF and long_data_bytes is not None:
                size = long_data_bytes
            layout.data_offset = offset + 8
            size = layout.data_bytes = _real_length(file, layout, size, file_bytes)
        elif name == b"ds64":
            long_data_bytes = int.from_bytes(file.read(16)[8:], "little")
        elif name in (b"fmt ", b"bext", b"guan", b"LIST"):
            _read_chunk(layout, name, file.read(min(size, MAX_TEXT_BYTES)))
        offset = _next_chunk(file, offset + 8 + size, size, file_bytes)
    if not layout.format_tag or not layout.data_offset:
        raise InputError("The WAV file is cut short or damaged before its sound begins.")
    return layout


def _chunk_header(file: BinaryIO, offset: int) -> tuple[bytes, int] | None:
    file.seek(offset)
    header = file.read(8)
    return struct.unpack("<4sI", header) if len(header) == 8 else None


def _is_chunk(file: BinaryIO, offset: int, file_bytes: int) -> bool:
    header = _chunk_header(file, offset)
    if header is None or not CHUNK_NAME.fullmatch(header[0]):
        return False
    return header[0] == b"data" or offset + 8 + header[1] <= file_bytes


def _next_chunk(file: BinaryIO, end: int, size: int, file_bytes: int) -> int:
    # A chunk of odd length should be padded, but some recorders leave the byte out.
    if size % 2 and not _is_chunk(file, end, file_bytes):
        return end + 1
    return end


def _real_length(file: BinaryIO, layout: WavLayout, stated: int, file_bytes: int) -> int:
    present = file_bytes - layout.data_offset
    if stated > present:
        is_placeholder = -stated % 2**31 <= PLACEHOLDER_MARGIN or stated >= 2**62
        if is_placeholder or not layout.bytes_per_s:
            layout.damage.append(UNFINISHED)
        else:
            per_s = layout.bytes_per_s
            layout.damage.append(cut_short(present / per_s, stated / per_s))
        return present
    for length in range(stated, present + 1, 2**32):
        if _sound_ends_at(file, layout.data_offset + length, length, file_bytes):
            return length
    layout.damage.append(UNFINISHED)
    return present


def _sound_ends_at(file: BinaryIO, end: int, length: int, file_bytes: int) -> bool:
    if file_bytes - end < 8:
        return True
    if _is_chunk(file, _next_chunk(file, end, length, file_bytes), file_bytes):
        return True
    # Tags that editors append, and the padding of recorders that fill a card's last cluster.
    file.seek(end)
    rest = file.read(MAX_TEXT_BYTES + 1)
    is_padding = len(rest) <= MAX_TEXT_BYTES and not rest.strip(b"\0")
    return length > 0 and (is_padding or rest.lstrip(b"\0").startswith((b"ID3", b"TAG", b"APET")))


def _read_chunk(layout: WavLayout, name: bytes, body: bytes) -> None:
    if name == b"fmt " and len(body) >= 16 and not layout.format_tag:
        (
            layout.format_tag,
            layout.channels,
            layout.rate_hz,
            layout.bytes_per_s,
            layout.frame_bytes,
            layout.sample_bits,
        ) = struct.unpack_from("<HHIIHH", body)
        if layout.format_tag in IN_BLOCKS and layout.frame_bytes and layout.rate_hz:
            layout.block_samples = int.from_bytes(body[18:20], "little")
        if layout.format_tag == EXTENSIBLE and len(body) >= 26:
            layout.format_tag = int.from_bytes(body[24:26], "little")
    elif name == b"bext":
        layout.tags["bext"] = f"{_text(body[320:330])} {_text(body[330:338])}"
    elif name == b"guan":
        layout.tags["guano"] = _text(body)
    elif name == b"LIST" and (found := body.find(b"ICMT")) >= 0:
        size = int.from_bytes(body[found + 4 : found + 8], "little")
        layout.tags["comment"] = _text(body[found + 8 : found + 8 + size])


def _text(raw: bytes) -> str:
    return raw.split(b"\0")[0].decode("utf-8", errors="replace")
