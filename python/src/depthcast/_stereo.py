"""The matcher and `resense`, which need no scene."""

import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._engine import Engine
from ._errors import InputError
from ._wire import Shared, as_bytes, shared

if TYPE_CHECKING:
    from typing_extensions import Self


_FLOAT_BYTES = 4
_PADDING_BYTES = 64
_lock = threading.Lock()
_shared: list[Engine] = []


def _shared_engine() -> Engine:
    """One for each process, started at first use."""
    with _lock:
        if not _shared or not _shared[0].is_open:
            _shared[:] = [Engine()]
        return _shared[0]


def _room_for(image: Shared, what: str) -> int:
    if image.values.ndim != 2:
        raise InputError(f"{what} must have the shape [height, width], not {list(image.values.shape)}")
    return image.values.size * _FLOAT_BYTES + _PADDING_BYTES


class Matcher:
    """Matches pairs of grey images of one size. The other keywords are those of `createMatcher`."""

    def __init__(self, width: int, height: int, preset: str = "d435", **options: object) -> None:
        self._engine = _shared_engine()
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


def resense(
    depth: ArrayLike, intrinsics: Mapping[str, float] | ArrayLike, preset: str = "d435", **options: object
) -> NDArray[np.float32]:
    """What a stereo sensor would have reported in place of clean depth. Metres in and out.

    `intrinsics` is a 3x3 matrix, or a mapping with `fx` and optionally `fy`, `cx` and `cy`.
    """
    image = shared(depth, np.float32)
    if image.values.dtype.kind != "f":
        raise InputError(f"depth holds {image.values.dtype}; give metres as floats")
    if not isinstance(intrinsics, Mapping):
        matrix = shared(intrinsics, np.float64).values
        if matrix.shape != (3, 3):
            raise InputError(f"intrinsics must be a 3x3 matrix or a mapping, not the shape {list(matrix.shape)}")
        intrinsics = {
            "fx": matrix[0, 0],
            "skew": matrix[0, 1],
            "cx": matrix[0, 2],
            "fy": matrix[1, 1],
            "cy": matrix[1, 2],
        }
    request = {"depth": image, "options": {"intrinsics": intrinsics, "preset": preset, **options}}
    sensed: NDArray[np.float32] = _shared_engine().call("resense", request, _room_for(image, "depth"))
    return sensed
