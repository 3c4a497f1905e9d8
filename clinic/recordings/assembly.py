"""Joins an upload's pieces into one stored file, checking each on the way."""

import hashlib
import io
from collections.abc import Callable
from typing import Any

from django.core.files import File

from analysis.errors import InputError
from clinic.recordings import storage
from clinic.recordings.models import PIECE_BYTES, Piece, Recording


class JoinedPieces(io.RawIOBase):
    """Read once from start to end, after which `checksum` is that of the whole file."""

    def __init__(self, pieces: list[Piece], progress: Callable[[float], None]) -> None:
        self.checksum = hashlib.sha256()
        self._pieces = pieces
        self._progress = progress
        self._next = 0
        self._current = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (count := self._current.readinto(buffer)) and self._next < len(self._pieces):
            self._progress(self._next / len(self._pieces))
            self._current = io.BytesIO(self._load(self._pieces[self._next]))
            self._next += 1
        return count

    def _load(self, piece: Piece) -> bytes:
        with storage.open_stored(piece.file.name) as file:
            data = file.read(PIECE_BYTES)
        if hashlib.sha256(data).hexdigest() != piece.sha256:
            raise InputError("Part of the file changed in storage. Upload the file again.")
        self.checksum.update(data)
        return data


def assemble(recording: Recording, progress: Callable[[float], None]) -> tuple[str, str]:
    """Returns the stored name and the SHA-256 of the whole."""
    joined = JoinedPieces(list(recording.pieces.all()), progress)
    name = storage.store(recording.folder, File(io.BufferedReader(joined), "recording"))
    return name, joined.checksum.hexdigest()
