"""Python's values as the protocol carries them."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._errors import InputError
from ._memory import Lease

Json = Any
_MESH_KEYS: dict[str, DTypeLike] = {
    "positions": np.float32,
    "normals": np.float32,
    "uvs": np.float32,
    "indices": np.float64,
}


@dataclass(frozen=True)
class Shared:
    """An array to send through shared memory, converted to `dtype` as it is copied there."""

    values: NDArray[Any]
    dtype: DTypeLike


def as_array(value: object) -> NDArray[Any]:
    """Anything that NumPy takes, and PyTorch's tensors of any type or device."""
    if hasattr(value, "detach") and hasattr(value, "is_floating_point"):
        tensor: Any = value
        tensor = tensor.detach().cpu()
        value = tensor.float() if tensor.is_floating_point() and tensor.element_size() < 4 else tensor
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"not an array of numbers: {error}") from error
    if "float" in array.dtype.name and array.dtype.kind != "f":
        return array.astype(np.float32)
    if array.dtype.kind not in "biuf":
        raise InputError(f"not an array of numbers: it holds {array.dtype}")
    return array


def shared(value: object, dtype: DTypeLike) -> Shared:
    return Shared(as_array(value), dtype)


def as_bytes(value: object, what: str) -> Shared:
    """Whole numbers from 0 to 255, or floats from 0 to 1."""
    array = as_array(value)
    if array.dtype == np.uint8:
        return Shared(array, np.uint8)
    limit = 1 if array.dtype.kind in "bf" else 255
    if not np.all((array >= 0) & (array <= limit)):
        raise InputError(f"{what} holds {array.dtype}, so its values must be from 0 to {limit}")
    return Shared(np.rint(array.astype(np.float32) * (255 / limit)), np.uint8)


def _image(key: str, value: object) -> dict[str, object]:
    array = as_array(value)
    if array.ndim not in (2, 3):
        raise InputError(
            f"{key} must have the shape [height, width] or [height, width, channels], not {list(array.shape)}"
        )
    if key == "mask" and not np.all((array >= 0) & (array <= 255) & (array == np.rint(array))):
        raise InputError("mask must hold whole numbers from 0 to 255")
    data = (
        Shared(array, np.float32 if key == "depth" else np.uint8) if key in ("depth", "mask") else as_bytes(array, key)
    )
    return {"height": array.shape[0], "width": array.shape[1], "data": data}


def to_wire(value: object, place: Callable[[Shared], Json], key: str = "") -> Json:
    """In a scene's data, the key says whether an array is a mesh's, an image, or a short list such as a position."""
    if isinstance(value, float):
        return (
            value
            if math.isfinite(value)
            else {"$number": "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"}
        )
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, Shared):
        return {"$array": place(value)}
    if isinstance(value, Mapping):
        return {str(name): to_wire(item, place, str(name)) for name, item in value.items() if item is not _ABSENT}
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if key in _MESH_KEYS:
        return to_wire(shared(value, _MESH_KEYS[key]), place)
    if isinstance(value, (list, tuple, range)):
        return [to_wire(item, place) for item in value]
    array = as_array(value)
    is_image = key.endswith("Texture") or (key in ("image", "color", "depth", "mask") and array.ndim > 1)
    return to_wire(_image(key, array) if is_image else array.tolist(), place)


_ABSENT = object()


def optional(value: object) -> object:
    """Leaves a key out of a request if its value is None."""
    return _ABSENT if value is None else value


def from_wire(value: Json, out: Lease | None) -> Any:
    """Arrays become views of the region that the request named."""
    if isinstance(value, list):
        return [from_wire(item, out) for item in value]
    if not isinstance(value, dict):
        return value
    if "$number" in value:
        return float(value["$number"])
    if "$array" not in value:
        return {key: from_wire(item, out) for key, item in value.items()}
    dtype, shape = np.dtype(value["$array"]["dtype"]), value["$array"]["shape"]
    # Empty arrays fit without a region.
    if out is None:
        return np.zeros(shape, dtype)
    start = value["$array"]["offset"] - out.offset
    return out.data[start : start + math.prod(shape) * dtype.itemsize].view(dtype).reshape(shape)
