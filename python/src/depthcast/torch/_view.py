"""The caller's lens, and how an image through it lies on the device's imager."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import torch
from numpy.typing import ArrayLike

from .._errors import InputError
from ._parameters import Device, Mode

Intrinsics = Mapping[str, float] | ArrayLike | torch.Tensor

_KEYS = ("fx", "fy", "fovDeg", "verticalFovDeg", "cx", "cy", "skew", "width", "height")
_SPELLINGS = {"fov_deg": "fovDeg", "vertical_fov_deg": "verticalFovDeg"}
#: As in the engine: a lens within this share of a mode's is that of another unit in that mode.
_UNIT_TOLERANCE = 0.05
#: As in the engine: a coarser mode stands in while it has this many pixels across each of the image's, and this share
#: of the usual focal length.
_STAND_IN_PIXELS, _STAND_IN_SCALE = 2, 0.65


class View(NamedTuple):
    """Lengths are in the image's pixels, unless they are said to be the device's."""

    fx: float
    fy: float
    cx: float
    cy: float
    #: How many of the device's pixels lie across and down one of the image's.
    across: float
    down: float
    #: Where the device's imager begins. It is left of the image if the device sees more.
    left_edge: float
    #: Depth times disparity, in metres and the device's pixels.
    focal_baseline: float
    #: The mode's focal length, as a share of the usual mode's.
    fineness: float
    min_depth: float
    max_depth: float


def read_intrinsics(intrinsics: Intrinsics) -> dict[str, float]:
    try:
        if isinstance(intrinsics, Mapping):
            lens = {_SPELLINGS.get(key, key): float(value) for key, value in intrinsics.items()}
        else:
            (fx, _, cx), (_, fy, cy), last_row = torch.as_tensor(intrinsics, dtype=torch.float64).tolist()
            if last_row != [0, 0, 1]:
                raise ValueError("its last row is not 0, 0, 1")
            lens = {"fx": float(fx), "fy": float(fy), "cx": float(cx), "cy": float(cy)}
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            'intrinsics must be one 3x3 matrix that ends in the row 0, 0, 1, or numbers such as {"fx": 112}'
        ) from error
    for key, value in lens.items():
        if key not in _KEYS:
            raise InputError(f'intrinsics: unknown key "{key}"; the keys are {", ".join(_KEYS)}')
        limit = 180 if key.endswith("Deg") else math.inf
        if not math.isfinite(value) or (key not in ("cx", "cy", "skew") and not 0 < value < limit):
            raise InputError(f"intrinsics: {key} cannot be {value}")
    if not any(key in lens for key in ("fx", "fovDeg", "verticalFovDeg")):
        raise InputError("intrinsics: give fx, fovDeg or verticalFovDeg")
    for focal, angle in (("fx", "fovDeg"), ("fy", "verticalFovDeg")):
        if focal in lens and angle in lens:
            raise InputError(f"intrinsics: give either {focal} or {angle}")
    return lens


def _focal_of(lens: dict[str, float], focal: str, angle: str, side: int) -> float:
    """0 if the lens has neither key."""
    return side / 2 / math.tan(lens[angle] * math.pi / 360) if angle in lens else lens.get(focal, 0.0)


def _cheapest_mode(device: Device, focal: float) -> Mode:
    best = usual = device.modes[0]
    least = max(_STAND_IN_SCALE * usual.fx, _STAND_IN_PIXELS * focal)
    for mode in device.modes:
        if least <= mode.fx < best.fx and mode.width / mode.fx > 0.98 * usual.width / usual.fx:
            best = mode
    return best


def view_of(lens: dict[str, float], width: int, height: int, device: Device) -> View:
    """Chooses the mode as `planImaging` in the engine does."""
    if lens.get("width", width) != width or lens.get("height", height) != height:
        given = f"{lens.get('width', width):g}x{lens.get('height', height):g}"
        raise InputError(f"the intrinsics are for {given}, but the depth is {width}x{height}")
    fx, fy = _focal_of(lens, "fx", "fovDeg", width), _focal_of(lens, "fy", "verticalFovDeg", height)
    fx, fy = fx or fy, fy or fx
    cx, cy = lens.get("cx", (width - 1) / 2), lens.get("cy", (height - 1) / 2)
    usual = device.modes[0]
    alike = [mode for mode in device.modes if max(abs(fx / mode.fx - 1), abs(fy / mode.fx - 1)) <= _UNIT_TOLERANCE]
    own = [mode for mode in alike if mode.width == width and mode.height == height]
    if own or (alike and alike[0] is usual):
        mode = own[0] if own else usual
        return View(fx, fy, cx, cy, 1.0, 1.0, -0.5, fx * device.baseline, fx / usual.fx, mode.min_depth, mode.max_depth)
    mode = _cheapest_mode(device, max(fx, fy))
    return View(
        fx,
        fy,
        cx,
        cy,
        across=mode.fx / fx,
        down=mode.fx / fy,
        left_edge=min(-0.5, cx - (mode.cx + 0.5) * fx / mode.fx),
        focal_baseline=mode.fx * device.baseline,
        fineness=mode.fx / usual.fx,
        min_depth=usual.min_depth,
        max_depth=usual.max_depth,
    )
