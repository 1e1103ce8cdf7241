"""What a stereo matcher's failures depend on, worked out from clean depth.

Images are [N, H, W]. Disparity is in the device's pixels, whatever the image's size, and 0 where there is no surface.
Every cue is bounded, so that a scene unlike those of the fit cannot drive the model far.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from ._view import View

#: The first cues are the steps in disparity to a grid of neighbours, which reaches so many taps each way.
_REACH_X, _REACH_Y = 3, 1
_TAPS = (2 * _REACH_X + 1) * (2 * _REACH_Y + 1)
CUES = _TAPS + 20
BIAS_TERMS = 3
#: In the device's pixels: the taps' spacing, about half a matching block, the least step that parts two surfaces, and
#: half the step past which all look alike.
_SPACING_X, _SPACING_Y, _BLOCK_RADIUS, _EDGE_JUMP, _STEP_UNIT = 2.5, 3.5, 6, 2.0, 4.0
#: As in `resense`, gaps in the input up to this many radians across are filled.
_SMALL_GAP = 0.018
_HUGE = 1e6
#: Blender's sky is at 1e10 m, and other programs' at the largest float.
_ALWAYS_SKY = 1e6

Combine = Callable[[Tensor, Tensor], Tensor]


class Geometry(NamedTuple):
    disparity: Tensor
    #: That of the surface across the nearest edge, which a block of pixels may match in place of its own.
    other: Tensor
    #: 1 if that surface is nearer, -1 if it is farther, and 0 away from edges.
    side: Tensor
    #: 1 at an edge, or in or beside what the right camera cannot see. Elsewhere 0.
    is_contested: Tensor
    #: How far the neighbours' mean disparity is from the pixel's own.
    bend: Tensor


def _slide(image: Tensor, size: int, dim: int, combine: Combine) -> Tensor:
    """Combines each run of `size` pixels, which shortens that side by `size` - 1."""
    length = image.shape[dim] - size + 1
    result = image.narrow(dim, 0, length)
    for offset in range(1, size):
        result = combine(result, image.narrow(dim, offset, length))
    return result


def _fill_small_gaps(disparity: Tensor, size: int) -> Tensor:
    """A morphological closing along the rows, or failing that along the columns."""

    def closed(dim: int, padding: tuple[int, ...]) -> Tensor:
        widened = _slide(functional.pad(disparity, padding, value=_HUGE), size + 1, dim, torch.maximum)
        return _slide(widened, size + 1, dim, torch.minimum)

    along_rows = closed(2, (size, size))
    return torch.where(along_rows > 0, along_rows, closed(1, (0, 0, size, size)))


def _disparity_of(depth: Tensor, view: View) -> tuple[Tensor, Tensor]:
    """Also gives where the depth is unknown. Infinity is known: it is sky."""
    is_unknown = ~(depth > 0)
    disparity = (view.focal_baseline / depth.clamp_min(view.min_depth / 8)).masked_fill(
        is_unknown | (depth >= _ALWAYS_SKY), 0
    )
    size = min(int(_SMALL_GAP * view.fx + 0.5), min(depth.shape[1:]) - 1)
    if size > 0:
        disparity = torch.where(is_unknown, _fill_small_gaps(disparity, size), disparity)
    return disparity, is_unknown


def _shadow_depth(in_right_image: Tensor, step_right: Tensor, view: View) -> Tensor:
    """How far each pixel lies inside the occlusion shadow of an edge to its right; negative outside one."""
    edges = (in_right_image + 0.5 - step_right / view.across) + _HUGE * (
        0.5 * view.across - step_right
    ).sign().clamp_min(0)
    leftmost_edge = edges.flip(2).cummin(2).values.flip(2)
    return (in_right_image - leftmost_edge) * view.across


def _gentler(one: Tensor, other: Tensor) -> Tensor:
    """The slope that both sides of a pixel agree on, so that an edge does not look like a slant."""
    return one.clamp(other.clamp_max(0), other.clamp_min(0))


def _squash(values: Tensor, half: float) -> Tensor:
    return values / (values.abs() + half)


def _surface_cues(disparity: Tensor, taps: Tensor, stride: tuple[int, int], view: View) -> list[Tensor]:
    """What decides how bright and how distorted the dots are: slant, distance, and the place in the image."""
    _, height, width = disparity.shape
    x = (torch.arange(width, device=disparity.device, dtype=disparity.dtype) - view.cx) / view.fx
    y = (torch.arange(height, device=disparity.device, dtype=disparity.dtype)[:, None] - view.cy) / view.fy
    # On a plane disparity is linear in the pixel, and its three coefficients are the normal.
    normal_x = _gentler(taps[_REACH_Y, _REACH_X + 1], -taps[_REACH_Y, _REACH_X - 1]) * (
        _STEP_UNIT * view.fx / stride[0]
    )
    normal_y = _gentler(taps[_REACH_Y + 1, _REACH_X], -taps[_REACH_Y - 1, _REACH_X]) * (
        _STEP_UNIT * view.fy / stride[1]
    )
    normal_z = disparity - normal_x * x - normal_y * y
    facing = (
        disparity * ((normal_x.square() + normal_y.square() + normal_z.square() + 1e-6) * (1 + x * x + y * y)).rsqrt()
    )
    nearness = (disparity * (view.min_depth / view.focal_baseline)).clamp(1 / 128, 1.1)
    log_nearness, brightness = nearness.log(), nearness.square()
    return [
        _squash(normal_x, 0.2 * view.fx * view.across),
        _squash(normal_y.abs(), 0.2 * view.fy * view.down),
        (facing + 0.05).log(),
        brightness,
        log_nearness + 2,
        # Auto-exposure suits the whole view, so what is farther than the rest is dark.
        log_nearness - brightness.mean((1, 2), keepdim=True).log() / 2,
        (x * x).clamp_max(1).expand_as(disparity),
        (y * y).clamp_max(1).expand_as(disparity),
    ]


def geometry_of(depth: Tensor, view: View, room: Tensor | None = None) -> tuple[Geometry, Tensor]:
    """Also gives the cues, [CUES, N, H, W]. They lie in `room`, of that shape, if it is given."""
    _, height, width = depth.shape
    disparity, is_unknown = _disparity_of(depth, view)
    stride_x, stride_y = max(int(_SPACING_X / view.across + 0.5), 1), max(int(_SPACING_Y / view.down + 0.5), 1)
    radius_x, radius_y = math.ceil(_BLOCK_RADIUS / view.across), math.ceil(_BLOCK_RADIUS / view.down)
    reach_x, reach_y = _REACH_X * stride_x, _REACH_Y * stride_y
    pad_x, pad_y = max(reach_x, radius_x), max(reach_y, radius_y)
    padded = functional.pad(disparity[:, None], (pad_x, pad_x, pad_y, pad_y), "replicate")[:, 0]

    def with_margin(x: int, y: int) -> Tensor:
        return padded[:, pad_y - y : pad_y + y + height, pad_x - x : pad_x + x + width]

    place = None if room is None else room[:_TAPS].view(2 * _REACH_Y + 1, 2 * _REACH_X + 1, *depth.shape)
    neighbours = (with_margin(reach_x, reach_y) / _STEP_UNIT).unfold(1, height, stride_y).unfold(2, width, stride_x)
    taps = torch.sub(neighbours.permute(1, 2, 0, 3, 4), disparity / _STEP_UNIT, out=place)
    surface = _surface_cues(disparity, taps, (stride_x, stride_y), view)
    taps.clamp_(-2, 2)
    block = taps[:, 2:-2] if view.across > _BLOCK_RADIUS / 2 else taps
    bend = block.sum((0, 1)) * (_STEP_UNIT / (block.shape[0] * block.shape[1]))

    around = with_margin(radius_x, radius_y)
    nearest, farthest = (
        _slide(_slide(around, 2 * radius_x + 1, 2, combine), 2 * radius_y + 1, 1, combine)
        for combine in (torch.maximum, torch.minimum)
    )
    rise, drop = nearest - disparity, disparity - farthest

    in_right_image = torch.arange(width, device=depth.device, dtype=depth.dtype) - disparity / view.across
    step_right = with_margin(1, 0)[..., 2:] - disparity
    shadow = _shadow_depth(in_right_image, step_right, view)
    past_left_band = (in_right_image - view.left_edge) * view.across
    scale = min(max(math.log(view.across * view.down) / 2, -0.5), 2.7)
    rest = [
        (shadow / 8).clamp(-1, 1),
        *surface,
        _squash(rise, 8),
        _squash(drop, 8),
        rise / (nearest + 1),
        drop / (disparity + 1),
        1 - farthest.sign(),
        is_unknown.to(depth.dtype),
        _squash(shadow, 24),
        (past_left_band / 8).clamp(-1, 1),
        _squash(past_left_band, 32),
        depth.new_full((), scale - 1).expand_as(depth),
        depth.new_full((), 3 * math.log(view.fineness)).expand_as(depth),
    ]
    others = torch.stack(rest, out=None if room is None else room[_TAPS:])
    cues = torch.cat([taps.flatten(0, 1), others]) if room is None else room

    # On a slope the two are equal, however steep it is.
    lopsidedness = rise - drop
    side = (lopsidedness / _EDGE_JUMP).trunc().clamp(-1, 1)
    other = disparity + rise * side.clamp_min(0) + drop * side.clamp_max(0)
    is_hidden = (torch.maximum(shadow, -past_left_band) + 4).sign().clamp_min(0)
    return Geometry(disparity, other, side, torch.maximum(side.abs(), is_hidden), bend), cues


def bias_terms(disparity: Tensor) -> list[Tensor]:
    """A matcher has an offset, and pulls disparity towards whole pixels."""
    phase = disparity * (2 * math.pi)
    return [phase.new_ones(()).expand_as(phase), phase.sin(), phase.cos()]
