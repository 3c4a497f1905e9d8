"""Lets decoding run on one core while detection runs on another."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from analysis.detection.interface import Samples

BLOCKS_AHEAD = 2


@contextmanager
def prefetched(blocks: Iterator[Samples]) -> Iterator[Iterator[Samples]]:
    """The same blocks, and errors, read a few ahead by a thread that ends with the context."""
    reader = ThreadPoolExecutor(1, "decoder")

    def in_order() -> Iterator[Samples]:
        coming = deque(reader.submit(next, blocks, None) for _ in range(BLOCKS_AHEAD))
        while (block := coming.popleft().result()) is not None:
            coming.append(reader.submit(next, blocks, None))
            yield block

    try:
        yield in_order()
    finally:
        reader.shutdown(cancel_futures=True)
