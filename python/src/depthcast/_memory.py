"""The file that both processes use, cut into regions that are lent out as arrays."""

import mmap
import os
import secrets
import sys
import tempfile
import weakref
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Lease:
    """A region is lent for as long as `data`, or any view of it, lives."""

    offset: int
    data: NDArray[np.uint8]


def _size_class(size: int) -> int:
    """Rounded up by at most an eighth, so that requests of about one size share regions."""
    step = max(mmap.ALLOCATIONGRANULARITY, 1 << max(size.bit_length() - 4, 0))
    return max(-(-size // step), 1) * step


class SharedMemory:
    """With `named`, the file has a `path` until `unlink`. Otherwise it never has one, so no crash can leave it behind."""

    def __init__(self, named: bool) -> None:
        self.path: str | None = None
        if sys.platform == "win32":
            # Windows cannot unlink an open file, but deletes this kind when its last user ends, and keeps it in memory.
            self.path = os.path.join(tempfile.gettempdir(), f"depthcast-{secrets.token_hex(16)}")
            flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_BINARY | os.O_TEMPORARY | os.O_SHORT_LIVED
            self.descriptor = os.open(self.path, flags)
        elif hasattr(os, "memfd_create") and not named:
            self.descriptor = os.memfd_create("depthcast")
        else:
            self.descriptor, self.path = tempfile.mkstemp(
                prefix="depthcast-", dir="/dev/shm" if os.path.isdir("/dev/shm") else None
            )
            if not named:
                self.unlink()
        self.size = 0
        # A region is (offset, size). Regions come back from any thread, and from the garbage collector.
        self._free: defaultdict[int, list[int]] = defaultdict(list)
        self._returned: deque[tuple[int, int, int]] = deque()
        self._chunks: list[tuple[int, mmap.mmap]] = []
        self._used = 0
        self._generation = 0

    def unlink(self) -> None:
        if self.path is not None and sys.platform != "win32":
            os.unlink(self.path)
        self.path = None

    def lease(self, size: int) -> Lease:
        while self._returned:
            generation, offset, returned_size = self._returned.popleft()
            if generation == self._generation:
                self._free[returned_size].append(offset)
        size = _size_class(size)
        offset = self._free[size].pop() if self._free[size] else self._extend(size)
        start, chunk = next(pair for pair in reversed(self._chunks) if pair[0] <= offset)
        # Every view of this array has it as its base, and a DLPack capsule holds its view.
        data = np.frombuffer(chunk, np.uint8, size, offset - start)
        weakref.finalize(data, self._returned.append, (self._generation, offset, size)).atexit = False
        return Lease(offset, data)

    def retire_leases(self) -> None:
        """After a fork, the child has views that this process cannot see the end of, so they are never reused."""
        self._generation += 1

    def close(self) -> None:
        """Arrays that are still held keep their own chunk mapped."""
        self.unlink()
        self._chunks.clear()
        os.close(self.descriptor)

    def _extend(self, size: int) -> int:
        if self._used + size > self.size:
            # Each mapping holds a descriptor, so they double in size. Pages cost nothing until they are used.
            length = max(size, self.size)
            # On Windows a mapped file cannot be resized, but a mapping past its end extends it.
            if sys.platform != "win32":
                os.ftruncate(self.descriptor, self.size + length)
            self._chunks.append((self.size, mmap.mmap(self.descriptor, length, offset=self.size)))
            self._used, self.size = self.size, self.size + length
        self._used += size
        return self._used - size
