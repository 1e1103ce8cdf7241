import math
import os

import torch
from torch import Tensor, nn

from .._errors import InputError
from ._geometry import BIAS_TERMS, CUES
from ._parameters import load_parameters
from ._sampling import OUTPUTS, sample
from ._view import Intrinsics, read_intrinsics, view_of

#: A batch is done in parts of about this many pixels: to stay in a processor's cache, to bound a GPU's memory, and
#: larger when compiling, since each part adds to the graph.
_PART_ON_CPU, _PART_ON_GPU, _PART_COMPILED = 1 << 19, 1 << 21, 1 << 23
#: No depth image is this narrow, so such a last side holds channels.
_MOST_CHANNELS = 4


def _range_of(strength: float | tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, strength if isinstance(strength, (tuple, list)) else (strength, strength))
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 <= low <= high < math.inf:
        raise InputError(f"strength must be a number from 0 up, or a pair (low, high), not {strength!r}")
    return low, high


def _as_images(depth: Tensor) -> Tensor:
    if not isinstance(depth, Tensor) or not depth.is_floating_point():
        raise InputError(f"depth must be a tensor of floats, in metres, not {getattr(depth, 'dtype', type(depth))}")
    images = depth
    if depth.ndim == 2:
        images = depth[None]
    elif depth.ndim in (3, 4) and depth.shape[-1] == 1:
        images = depth[..., 0] if depth.ndim == 4 else depth[None, ..., 0]
    elif depth.ndim == 4 and depth.shape[1] == 1:
        images = depth[:, 0]
    if images.ndim != 3 or images.shape[1] == 0 or images.shape[2] <= _MOST_CHANNELS:
        shapes = "[N, H, W], [N, H, W, 1], [N, 1, H, W] or [H, W]"
        raise InputError(f"depth must have the shape {shapes}, not {list(depth.shape)}")
    return images


class DepthNoise(nn.Module):
    """Turns clean depth into what a stereo camera would report, statistically. Metres in and out, and 0 for a hole.

    `intrinsics` is a 3x3 matrix, or a mapping with `fx` or a field of view, and optionally `fy`, `cx` and `cy`.
    `preset` is a stereo preset's name, or a file from `python -m depthcast.torch.fit`.
    `strength` multiplies the noise and the odds of holes. A pair is a range, from which each image draws its own.
    Depth at or past `far` is sky, as in a renderer with a far plane.
    """

    _weights: Tensor

    def __init__(
        self,
        intrinsics: Intrinsics,
        preset: str | os.PathLike[str] = "d435",
        *,
        strength: float | tuple[float, float] = 1.0,
        far: float | None = None,
        generator: torch.Generator | None = None,
    ) -> None:
        super().__init__()
        if far is not None and not far > 0:
            raise InputError(f"far must be above 0, not {far}")
        self.preset = os.fspath(preset)
        self.generator = generator
        self._far = far
        self._lens = read_intrinsics(intrinsics)
        self._strength = _range_of(strength)
        self._fitted = load_parameters(preset, CUES, OUTPUTS, BIAS_TERMS)
        # They are kept out of checkpoints, and held as their bits so that casting a whole model cannot round them.
        layers = [torch.tensor(layer, dtype=torch.float32) for layer in self._fitted.layers]
        self._layer_shapes = [(layer.shape[0], layer.shape[1]) for layer in layers]
        self.register_buffer(
            "_weights", torch.cat([layer.flatten() for layer in layers]).view(torch.int32), persistent=False
        )

    def extra_repr(self) -> str:
        return f"{self._lens}, preset={self.preset!r}, strength={self._strength}"

    def draw_strength(self, count: int, generator: torch.Generator | None = None) -> Tensor:
        """[count] strengths from the range. Pass them to each call, to keep an environment's for a whole episode."""
        low, high = self._strength
        generator = self.generator if generator is None else generator
        if low == high:
            return torch.full((count,), low, device=self._weights.device)
        if generator is None:
            return low + (high - low) * torch.rand(count, device=self._weights.device)
        return low + (high - low) * torch.rand(count, generator=generator, device=generator.device).to(
            self._weights.device
        )

    def forward(
        self, depth: Tensor, generator: torch.Generator | None = None, *, strength: Tensor | float | None = None
    ) -> Tensor:
        """The result has the shape, type and device of `depth`, and no gradient. `strength` may be one for each image."""
        images = _as_images(depth).detach()
        count, height, width = images.shape
        view = view_of(self._lens, width, height, self._fitted.device)
        generator = self.generator if generator is None else generator
        strengths = self._strengths(strength, count, generator).to(depth.device, torch.float32).view(count, 1, 1)
        if count == 0:
            return torch.zeros_like(depth)
        layers = self._layers(depth.device)
        pixels = _PART_ON_CPU if depth.device.type == "cpu" else _PART_ON_GPU
        size = max((_PART_COMPILED if torch.compiler.is_compiling() else pixels) // (height * width), 1)
        parts = []
        # Half precision cannot hold a disparity to 1/32 px.
        with torch.autocast("cpu" if depth.is_meta else depth.device.type, enabled=False):
            for part, own_strengths in zip(torch.split(images, size), torch.split(strengths, size)):
                metres = part.float()
                if self._far is not None:
                    # A far plane comes back from a depth buffer a little short.
                    metres = metres.masked_fill(metres >= self._far * (1 - 1e-3), math.inf)
                sensed = sample(metres, view, self._fitted, layers, own_strengths, generator)
                parts.append(sensed.to(depth.dtype))
            return torch.cat(parts).view(depth.shape)

    def _layers(self, device: torch.device) -> list[Tensor]:
        flat = (
            self._weights.to(device)
            .view(torch.float32)
            .split_with_sizes([rows * columns for rows, columns in self._layer_shapes])
        )
        return [weights.view(shape) for weights, shape in zip(flat, self._layer_shapes)]

    def _strengths(self, given: Tensor | float | None, count: int, generator: torch.Generator | None) -> Tensor:
        if given is None:
            return self.draw_strength(count, generator)
        if not isinstance(given, Tensor):
            return torch.full((count,), _range_of(given)[0], device=self._weights.device)
        if given.numel() not in (1, count):
            raise InputError(f"strength has {given.numel()} values for {count} images")
        return given.detach().reshape(-1).expand(count).clamp_min(0)
