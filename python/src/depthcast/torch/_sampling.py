"""Draws one sensed image for each clean one."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from ._fields import smooth_field, uniform_from_normal, unit_bend
from ._geometry import CUES, Geometry, bias_terms, geometry_of
from ._parameters import Parameters
from ._view import View

#: The network gives the log odds that a pixel swaps to the other surface's depth, those that it is a hole, the log of
#: the noise's standard deviation in pixels of disparity, and the share of a bend that the matcher flattens.
OUTPUTS = 4
_LARGEST_LOG_SIGMA = 0.0
#: The odds are raised to a power in this range. They hold the network's own doubt, which would scatter stray holes.
_LEAST_SHARPNESS, _MOST_WHERE_PLAIN, _MOST_SHARPNESS = 1.4, 2.5, 5.0
#: The network's inputs and units for this many pixels fit in a processor's cache.
_CACHED_PIXELS = 101_000


def predict(cues: Tensor, layers: Sequence[Tensor], room: Tensor | None = None) -> Tensor:
    """A perceptron from [cues, pixels] to [outputs, pixels]. Its hidden units lie in `room`, if that is given."""
    values, offset, used = cues, cues.new_zeros(len(cues), 1), 0
    for layer in layers[:-1]:
        # relu(x + b) is max(x, -b) + b. Carrying the last b into the next layer saves a pass over the image.
        weights, size = layer[:, :-1], len(layer) * cues.shape[1]
        offset = torch.addmm(layer[:, -1:], weights, offset)
        if room is None:
            values = torch.maximum(weights @ values, -offset)
        else:
            values = torch.mm(weights, values, out=room[used : used + size].view(len(layer), -1)).clamp_(min=-offset)
        used += size
    weights = layers[-1][:, :-1]
    return (weights @ values).add_(torch.addmm(layers[-1][:, -1:], weights, offset))


def _examine(depth: Tensor, view: View, layers: Sequence[Tensor]) -> tuple[Geometry, Tensor]:
    """Gives the geometry, and the network's [OUTPUTS, N, H, W]."""
    _, height, width = depth.shape
    if depth.device.type != "cpu" or torch.compiler.is_compiling():
        geometry, cues = geometry_of(depth, view)
        return geometry, predict(cues.flatten(1), layers).view(OUTPUTS, *depth.shape)
    parts = torch.split(depth, max(_CACHED_PIXELS // (height * width), 1))
    # One large block stays with the allocator from call to call, where many would go back to the system each time.
    room = depth.new_empty((CUES + sum(len(layer) for layer in layers[:-1])) * parts[0].numel())
    geometries, outputs = [], []
    for part in parts:
        geometry, cues = geometry_of(part, view, room[: CUES * part.numel()].view(CUES, *part.shape))
        geometries.append(geometry)
        outputs.append(predict(cues.flatten(1), layers, room[cues.numel() :]))
    return Geometry(*map(torch.cat, zip(*geometries))), torch.cat(outputs, 1).view(OUTPUTS, *depth.shape)


def sharpness_of(is_contested: Tensor, view: View) -> Tensor:
    """An edge wanders by a pixel or two of the device's. In larger pixels, geometry all but decides the outcome."""
    wanted = max(view.across**1.5, _LEAST_SHARPNESS)
    plain = min(wanted, _MOST_WHERE_PLAIN)
    return plain + (min(wanted, _MOST_SHARPNESS) - plain) * is_contested


def odds_of(logits: Tensor, sharpness: Tensor, hole_offset: float) -> tuple[Tensor, Tensor]:
    """Of a swap and of a hole, against a good match. Sharpening alone would lose the holes that are only fairly likely."""
    swap, hole = logits[0] * sharpness, logits[1] * sharpness + hole_offset * (sharpness - 1)
    return swap.clamp(-30, 30).exp(), hole.clamp(-30, 30).exp()


def sample(
    depth: Tensor,
    view: View,
    parameters: Parameters,
    layers: Sequence[Tensor],
    strength: Tensor,
    generator: torch.Generator | None,
) -> Tensor:
    """`strength` is [N, 1, 1]."""
    device, grain = parameters.device, parameters.grain
    (own, other, side, is_contested, bend), predicted = _examine(depth, view, layers)
    swap_odds, hole_odds = odds_of(predicted, sharpness_of(is_contested, view), parameters.hole_offset)
    swap_odds, hole_odds = swap_odds * side.abs() * strength, hole_odds * strength

    # One field moves both sides of an edge the same way, so the edge wanders and its thin hole stays unbroken.
    field = smooth_field(depth, grain.holes, view, generator) * (1 + 2 * side.clamp_max(0))
    draw = uniform_from_normal(field) * (1 + swap_odds + hole_odds)
    swaps = (swap_odds - draw).sign().clamp_min(0)
    fails = (swap_odds + hole_odds - draw).sign().clamp_min(0)
    matched = own * (1 - fails) + other * swaps

    noise = math.sqrt(grain.fine_share) * smooth_field(depth, grain.fine, view, generator)
    noise = noise.add(smooth_field(depth, grain.coarse, view, generator), alpha=math.sqrt(1 - grain.fine_share))
    error = noise * predicted[2].clamp(-8, _LARGEST_LOG_SIGMA).exp() + (1 - swaps) * bend * predicted[3].clamp(0, 1)
    for weight, term in zip(parameters.bias, bias_terms(matched)):
        error = error.add(term, alpha=weight)
    if device.bend > 0:
        error = error.add(unit_bend(depth, device.modes[0], view, generator), alpha=device.bend * view.fx * view.across)
    measured = (torch.addcmul(matched, error, strength) * device.disparity_steps).round() / device.disparity_steps
    sensed = view.focal_baseline / measured
    if device.depth_unit > 0:
        sensed = (sensed / device.depth_unit).round() * device.depth_unit
    least, most = view.focal_baseline / view.max_depth, view.focal_baseline / view.min_depth
    is_valid = (torch.minimum(matched, measured) >= least) & (torch.maximum(matched, measured) <= most)
    return torch.where(is_valid, sensed, 0)
