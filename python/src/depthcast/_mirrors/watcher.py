"""Notices edits to arrays that another library owns, which tells no one of them."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: This many bytes are compared whole at every look, which takes about half a millisecond.
_BUDGET_BYTES = 8 << 20
#: Of each array past that, a look compares bytes from all over it, and one more stretch of it in turn.
_SAMPLES = 2048
_STRETCH_BYTES = 1 << 17


class _Watched:
    def __init__(self, array: NDArray[Any]) -> None:
        self.live = array.reshape(-1).view(np.uint8)
        # A bytearray compares itself with any buffer by memcmp, and allocates nothing.
        self.known = bytearray(self.live.data)
        self._turn = 0
        self._samples: NDArray[Any] | None = None

    def differs(self) -> bool:
        return self.known != self.live.data

    def differs_in_part(self) -> bool:
        known, size = np.frombuffer(self.known, np.uint8), len(self.known)
        start, self._turn = self._turn * _STRETCH_BYTES, (self._turn + 1) % -(-size // _STRETCH_BYTES)
        if self._samples is None:
            # An even step could fall in with an image's rows, and see only one column.
            self._samples = np.sort(np.random.default_rng(0).integers(size, size=_SAMPLES))
        parts = (self._samples, slice(start, start + _STRETCH_BYTES))
        return any(known[part].tobytes() != self.live[part].tobytes() for part in parts)


class Watcher:
    """The arrays that come first are the first to be compared whole."""

    def __init__(self, arrays: Mapping[Hashable, NDArray[Any]]) -> None:
        self._watched: list[tuple[Hashable, _Watched, bool]] = []
        left = _BUDGET_BYTES
        for key, array in arrays.items():
            is_whole = array.nbytes <= max(left, _STRETCH_BYTES)
            left -= array.nbytes if is_whole else 0
            if array.size:
                self._watched.append((key, _Watched(array), is_whole))

    def changes(self, thorough: bool) -> set[Hashable]:
        """The keys of the arrays that have changed since the last call. With `thorough`, all are compared whole."""
        changed = set()
        for key, watched, is_whole in self._watched:
            if watched.differs() if is_whole or thorough else watched.differs_in_part():
                watched.known[:] = watched.live.data
                changed.add(key)
        return changed
