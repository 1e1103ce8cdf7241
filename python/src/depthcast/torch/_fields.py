"""Smooth random images."""

import math

import torch
from torch import Tensor

from ._parameters import Mode
from ._view import View

#: Neighbours in a field of a shorter length, in the image's pixels, are all but independent.
_WHITE_BELOW = 0.3
#: Gaussians this many sigmas apart still overlap enough to hide their grid.
_KNOT_SPACING = 1.25
#: As in the engine: a bend is a sum of waves, whose lengths are in widths of the device's view, and whose mean is 0
#: over this share of that view.
_WAVES, _SHORTEST, _LONGEST, _CALIBRATED = 6, 0.6, 1.6, 0.8


def _normals(like: Tensor, generator: torch.Generator | None, *shape: int) -> Tensor:
    if generator is None:
        return torch.randn(shape, device=like.device, dtype=like.dtype)
    return torch.randn(shape, generator=generator, device=generator.device, dtype=like.dtype).to(like.device)


def uniform_from_normal(normal: Tensor) -> Tensor:
    """Page's (1977) approximation."""
    return (normal * (1.5976 + 0.070566 * normal.square())).sigmoid()


def _basis(size: int, length: float, like: Tensor) -> Tensor:
    """[size, knots]: Gaussians on a grid. Each row has length 1, so it turns unit normals into a unit normal."""
    spacing = max(_KNOT_SPACING * length, 1.0)
    margin = 2 if spacing > 1 else 0
    knots = (
        torch.arange(math.ceil(size / spacing) + 2 * margin, device=like.device, dtype=like.dtype) - margin
    ) * spacing
    distances = (torch.arange(size, device=like.device, dtype=like.dtype)[:, None] - knots) / max(length, 0.1)
    # Denormal numbers would make the products many times slower.
    weights = (-0.5 * distances.square()).clamp_min(-20).exp()
    return weights * weights.square().sum(1, keepdim=True).rsqrt()


def smooth_field(like: Tensor, length: float, view: View, generator: torch.Generator | None) -> Tensor:
    """Unit normal noise, as if blurred by a Gaussian whose sigma is `length` of the device's pixels."""
    count, height, width = like.shape
    if length / min(view.across, view.down) < _WHITE_BELOW:
        return _normals(like, generator, count, height, width)
    down, across = _basis(height, length / view.down, like), _basis(width, length / view.across, like)
    return down @ (_normals(like, generator, count, down.shape[1], across.shape[1]) @ across.T)


def unit_bend(like: Tensor, mode: Mode, view: View, generator: torch.Generator | None) -> Tensor:
    """Slow waves, of RMS 1 over the view that the device has in `mode`."""
    count, height, width = like.shape
    length, turn, phase = uniform_from_normal(_normals(like, generator, 3, count, _WAVES, 1))
    rate, angle = math.pi / (_SHORTEST + (_LONGEST - _SHORTEST) * length), 2 * math.pi * turn

    def waves(x: Tensor, y: Tensor) -> Tensor:
        """x runs from -1 to 1 across the device's view. The sine of a sum splits into a row and a column."""
        across, down = rate * angle.cos() * x + 2 * math.pi * phase, rate * angle.sin() * y
        return torch.cat([down.cos(), down.sin()], 1).mT @ torch.cat([across.sin(), across.cos()], 1)

    def steps(size: int) -> Tensor:
        return torch.arange(size, device=like.device, dtype=like.dtype)

    grid, aspect, half_view = (steps(8) - 3.5) / 4, mode.height / mode.width, mode.width / 2 / mode.fx
    offset = waves(_CALIBRATED * grid, _CALIBRATED * aspect * grid).mean((1, 2), keepdim=True)
    spread = (waves(grid, aspect * grid) - offset).square().mean((1, 2), keepdim=True).sqrt()
    x, y = (steps(width) - view.cx) / (view.fx * half_view), (steps(height) - view.cy) / (view.fy * half_view)
    return (waves(x, y) - offset) / spread
