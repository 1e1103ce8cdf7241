"""The matcher, which needs no scene."""

import threading
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._engine import Engine
from ._errors import InputError
from ._wire import Shared, as_bytes

if TYPE_CHECKING:
    from typing_extensions import Self


_FLOAT_BYTES = 4
_PADDING_BYTES = 64
_lock = threading.Lock()
_shared: list[Engine] = []


def shared_engine() -> Engine:
    """One for each process, started at first use."""
    with _lock:
        if not _shared or not _shared[0].is_open:
            _shared[:] = [Engine()]
        return _shared[0]


def room_for_floats(like: Shared) -> int:
    return like.values.size * _FLOAT_BYTES + _PADDING_BYTES


def _room_for(image: Shared, what: str) -> int:
    if image.values.ndim != 2:
        raise InputError(f"{what} must have the shape [height, width], not {list(image.values.shape)}")
    return room_for_floats(image)


class Matcher:
    """Matches pairs of grey images of one size. The other keywords are those of `createMatcher`."""

    def __init__(self, width: int, height: int, preset: str = "d435", **options: object) -> None:
        self._engine = shared_engine()
        self._handle: int | None = self._engine.call(
            "matcher.create", {"options": {"width": width, "height": height, "preset": preset, **options}}
        )

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def match(self, left: ArrayLike, right: ArrayLike) -> NDArray[np.float32]:
        """Disparity in pixels, 0 where invalid. Images hold whole numbers to 255, or floats to 1."""
        if self._handle is None:
            raise InputError("the matcher has been closed")
        pair = {"left": as_bytes(left, "left"), "right": as_bytes(right, "right")}
        disparity: NDArray[np.float32] = self._engine.call(
            "matcher.match", {"matcher": self._handle, **pair}, _room_for(pair["left"], "left")
        )
        return disparity

    def close(self) -> None:
        handle, self._handle = self._handle, None
        if handle is not None and self._engine.is_open:
            self._engine.call("matcher.dispose", {"matcher": handle})


def match(left: ArrayLike, right: ArrayLike, preset: str = "d435", **options: object) -> NDArray[np.float32]:
    """Disparity for one pair. For many, a `Matcher` is quicker."""
    image = as_bytes(left, "left")
    _room_for(image, "left")
    with Matcher(image.values.shape[1], image.values.shape[0], preset, **options) as matcher:
        return matcher.match(left, right)
