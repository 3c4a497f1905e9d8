"""The recent part of a stream, addressed by position from its very start."""

import numpy as np
from numpy.typing import NDArray


class Tape:
    """Holds samples, or rows of `width` values, until they are forgotten.

    Work done on fixed positions of a tape cannot depend on where the blocks were cut.
    """

    def __init__(self, width: int | None = None) -> None:
        self._row_shape = () if width is None else (width,)
        self._pieces = [np.empty((0, *self._row_shape), np.float32)]
        self.start = 0
        self.end = 0

    def append(self, rows: NDArray[np.floating]) -> None:
        # Copied, because sound drivers and decoders reuse their buffers.
        self._pieces.append(np.array(rows, dtype=np.float32))
        self.end += len(rows)

    def read(self, start: int, end: int) -> NDArray[np.float32]:
        """What the tape holds of these positions: less near either end of the stream."""
        if max(start, 0) < self.start:
            raise IndexError(f"Position {start} has been forgotten.")
        return self._held()[max(start - self.start, 0) : max(end - self.start, 0)]

    def read_padded(self, start: int, end: int, fill: float = 0.0) -> NDArray[np.float32]:
        """Exactly `end - start` positions, with `fill` beyond the ends of the stream."""
        held = self.read(start, end)
        if len(held) == end - start:
            return held
        padded = np.full((end - start, *self._row_shape), fill, np.float32)
        offset = max(-start, 0)
        padded[offset : offset + len(held)] = held
        return padded

    def forget_before(self, position: int) -> None:
        position = min(position, self.end)
        if position > self.start:
            self._pieces = [self._held()[position - self.start :]]
            self.start = position

    def _held(self) -> NDArray[np.float32]:
        if len(self._pieces) > 1:
            self._pieces = [np.concatenate(self._pieces)]
        return self._pieces[0]
