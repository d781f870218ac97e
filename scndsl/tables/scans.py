"""Questions about a large file's bytes, answered in blocks that stay in the processor's cache."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray

_BLOCK = 1 << 17


def has_beside(data: bytes, byte: int, others: bytes) -> bool:
    """Whether the byte stands anywhere next to one of the others."""
    for block in _blocks(data) if byte in data else ():
        is_it, is_other = block == byte, reduce(np.logical_or, (block == other for other in others))
        if (is_it[1:] & is_other[:-1]).any() or (is_it[:-1] & is_other[1:]).any():
            return True
    return False


def has_lone_return(data: bytes) -> bool:
    """Whether a carriage return ends a line without a line feed, before the very end."""
    return any(((block[:-1] == ord("\r")) & (block[1:] != ord("\n"))).any() for block in _blocks(data))


def beyond_ascii(data: bytes) -> bytes:
    """The bytes beyond ASCII, each run with the byte before it. They are valid, or normalised, if the whole is."""
    kept = []
    for block in _blocks(data):
        is_beyond = block >= 0x80
        kept.append(block.take(np.flatnonzero(is_beyond[:-1] | is_beyond[1:])).tobytes())
    return b"".join([*kept, data[-1:]])


def _blocks(data: bytes) -> Iterator[NDArray[np.uint8]]:
    """Each ends with the first byte of the next."""
    content = np.frombuffer(data, np.uint8)
    return (content[start : start + _BLOCK + 1] for start in range(0, len(content), _BLOCK))
