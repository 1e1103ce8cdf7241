"""Sensed depth from the clean depth of any simulator."""

import os
import re
import threading
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._engine import Engine
from ._errors import InputError
from ._stereo import room_for_floats, shared_engine
from ._wire import Shared, as_array, as_bytes

if TYPE_CHECKING:
    from typing_extensions import Self

Lens = Mapping[str, float] | Sequence[Mapping[str, float]] | ArrayLike
Encoding = Literal["z", "negative", "range", "opengl", "opengl-reversed", "normalized"]
_LARGEST_LABEL = 65535


def _camel(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The engine's names for Python's. A key that is None is left out."""
    return {
        re.sub(r"_([a-z])", lambda found: found[1].upper(), str(key)): value
        for key, value in keys.items()
        if value is not None
    }


def _lenses(intrinsics: object) -> object:
    if isinstance(intrinsics, Mapping):
        fields = {key: as_array(value) for key, value in _camel(intrinsics).items()}
        counts = {value.shape for value in fields.values() if value.ndim}
        if not counts:
            return {key: value.item() for key, value in fields.items()}
        if len(counts) > 1 or len(min(counts)) > 1:
            raise InputError("each value of intrinsics must be a number, or a list with one number for each image")
        columns = np.broadcast_arrays(*fields.values())
        return [dict(zip(fields, row, strict=True)) for row in zip(*(part.tolist() for part in columns), strict=True)]
    if isinstance(intrinsics, (list, tuple)) and any(isinstance(one, Mapping) for one in intrinsics):
        return [_lenses(one) for one in intrinsics]
    matrix = as_array(intrinsics).astype(np.float64)
    if matrix.ndim == 3:
        return [_lenses(one) for one in matrix]
    if matrix.shape != (3, 3):
        raise InputError(f"intrinsics must be a 3x3 matrix or a mapping, not the shape {list(matrix.shape)}")
    if matrix[2, 0] or matrix[2, 1]:
        raise InputError("intrinsics: the matrix's last row must be 0, 0, 1; this one may be transposed")
    return {"fx": matrix[0, 0], "skew": matrix[0, 1], "cx": matrix[0, 2], "fy": matrix[1, 1], "cy": matrix[1, 2]}


def _images(key: str, value: object, size: tuple[int, ...]) -> object:
    """A colour image or a mask, or one for each image of a batch."""
    if isinstance(value, (str, os.PathLike)):
        return os.path.abspath(value)
    if isinstance(value, Mapping):
        return value
    if isinstance(value, (list, tuple)) and any(isinstance(one, (str, os.PathLike)) for one in value):
        return [_images(key, one, size) for one in value]
    array = as_array(value)
    if array.ndim == 4 or (array.ndim == 3 and array.shape[1:] == size and array.shape[2] > 4):
        return [_images(key, one, size) for one in array]
    if array.ndim not in (2, 3):
        raise InputError(f"{key} must have the shape [H, W] or [H, W, channels], not {list(array.shape)}")
    if key == "mask" and not np.all((array >= 0) & (array <= _LARGEST_LABEL) & (array == np.rint(array))):
        raise InputError(f"mask must hold whole numbers from 0 to {_LARGEST_LABEL}")
    data = Shared(array, np.uint16) if key == "mask" else as_bytes(array, key)
    return {"height": array.shape[0], "width": array.shape[1], "data": data}


def _stored(depth: ArrayLike) -> Shared:
    """Whole numbers stay whole, so that the engine can tell that they are no metres."""
    array = as_array(depth)
    if array.dtype.kind == "f":
        return Shared(array, np.float32)
    return Shared(array, {1: np.uint8, 2: np.uint16}.get(array.dtype.itemsize, np.uint32))


def _sense(engine: Engine, depth: ArrayLike, options: Mapping[str, object], keep: bool) -> NDArray[np.float32]:
    image, given = _stored(depth), _camel(options)
    if image.values.dtype.kind == "i" and (image.values < 0).any():
        if "depthScale" not in given:
            raise InputError(f"depth holds {image.values.dtype}; give metres as floats, or depth_scale")
        image = Shared(image.values, np.float32)
    shape = image.values.shape
    size = shape[-3:-1] if len(shape) > 2 and shape[-1] == 1 else shape[-2:]
    if "intrinsics" in given:
        given["intrinsics"] = _lenses(given["intrinsics"])
    for key in {"color", "mask"} & given.keys():
        given[key] = _images(key, given[key], size)
    if isinstance(given.get("calibration"), str):
        given["calibration"] = os.path.abspath(given["calibration"])
    request = {"depth": image, "options": given, "keep": keep, "spelling": "python"}
    sensed: NDArray[np.float32] = engine.call("resense", request, room_for_floats(image))
    return sensed


def resense(
    depth: ArrayLike,
    intrinsics: Lens | None = None,
    preset: str = "d435",
    *,
    depth_scale: float | None = None,
    encoding: Encoding | None = None,
    near: float | None = None,
    far: float | None = None,
    **options: object,
) -> NDArray[np.float32]:
    """What a depth camera would have reported in place of clean depth: metres, in the same shape, with 0 for a hole.

    `depth` is [H, W], [N, H, W] or [N, H, W, 1]. `intrinsics` is a 3x3 matrix, or a mapping with `fx`, `fov_deg` or
    `vertical_fov_deg`; a batch may have one for each image. `depth_scale` is the stored units for a metre. Depth at or
    past `far` is sky, and a depth buffer's `encoding` needs `near` too. The same `seed` gives the same noise.
    """
    reading = {"depth_scale": depth_scale, "encoding": encoding, "near": near, "far": far}
    given = {"intrinsics": intrinsics, "preset": preset, **reading, **options}
    return _sense(shared_engine(), depth, given, keep=False)


class Resenser:
    """`resense` for a stream of images: it keeps its buffers, and each call has new noise. It takes the same keywords.

    Its engine starts at the first call. A copy that is pickled or forked into a worker starts its own, and should be
    given its own seed with `reseed`.
    """

    def __init__(self, intrinsics: Lens | None = None, preset: str = "d435", seed: int = 0, **options: object) -> None:
        self._options = {"intrinsics": intrinsics, "preset": preset, **options}
        self._engine: Engine | None = None
        self._lock = threading.Lock()
        self._closed = False
        self.reseed(seed)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_engine": None, "_lock": None}

    def __setstate__(self, state: Mapping[str, object]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def reseed(self, seed: int) -> None:
        """The calls that follow get the noise that a new resenser with this seed would give."""
        self._seed, self._frame = seed, 0

    def sense(
        self,
        depth: ArrayLike,
        intrinsics: Lens | None = None,
        *,
        color: ArrayLike | None = None,
        mask: ArrayLike | None = None,
    ) -> NDArray[np.float32]:
        """The other arguments take the place of the resenser's own for this call."""
        with self._lock:
            if self._closed:
                raise InputError("the resenser has been closed")
            if self._engine is None or not self._engine.is_open:
                self._engine = Engine()
            engine, frame = self._engine, self._frame
            self._frame += 1
        changes = _camel({"intrinsics": intrinsics, "color": color, "mask": mask})
        return _sense(engine, depth, {**self._options, **changes, "seed": self._seed, "frame": frame}, keep=True)

    __call__ = sense

    def close(self) -> None:
        self._closed = True
        if self._engine is not None:
            self._engine.close("the resenser has been closed")
