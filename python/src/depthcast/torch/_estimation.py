"""Estimates the parameters from pairs of clean and sensed depth."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from ._geometry import CUES, bias_terms, geometry_of
from ._parameters import Device, Grain, Parameters
from ._sampling import OUTPUTS, odds_of, predict, sample, sharpness_of
from ._view import View

_UNITS = (16, 16)
#: From each view, so many pixels where geometry decides the outcome, and so many others.
_CONTESTED_PIXELS, _PLAIN_PIXELS = 6000, 2000
_BATCH = 2048
#: The steps for each view and the learning rate, from random weights and from another preset's.
_FROM_SCRATCH, _FROM_START = (33, 0.015), (25, 0.004)
#: The median size of a unit normal number.
_NORMAL_MEDIAN = 0.6745
#: So many views in the device's usual mode show how smooth its noise is.
_FINE_VIEWS = 3
#: About this share of the variance comes from rounding, which sampling adds by itself.
_ROUNDING_SHARE = 0.02
_LAGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_FINE_LENGTHS = (0.3, 0.6, 1.0, 1.4, 1.8, 2.2, 2.6, 3.0, 3.5, 4.0, 5.0)
_COARSE_LENGTHS = (4.0, 5.0, 6.0, 8.0, 11.0, 16.0, 24.0, 40.0)
_HOLE_LENGTHS = (2.0, 3.5, 5.0)


class Pair(NamedTuple):
    """Both images are [1, H, W]."""

    clean: Tensor
    sensed: Tensor
    view: View


class _Pixels(NamedTuple):
    """Pixels lie along the first side."""

    cues: Tensor
    #: 0 for a good match, 1 for a swap to the other surface, and 2 for a hole.
    outcome: Tensor
    #: Of disparity, from that of the surface matched.
    error: Tensor
    matched: Tensor
    bend: Tensor
    is_edge: Tensor
    is_contested: Tensor
    sharpness: Tensor
    #: The others are holes by rule, and teach nothing.
    can_match: Tensor

    def take(self, indices: Tensor) -> "_Pixels":
        return _Pixels(*(values[indices] for values in self))


_GOOD, _SWAP, _HOLE = range(3)


def _pixels_of(pair: Pair) -> _Pixels:
    clean, sensed, view = pair
    (own, other, side, is_contested, bend), cues = geometry_of(clean, view)
    measured = torch.where(sensed > 0, view.focal_baseline / sensed, 0)
    swaps = (sensed > 0) & (other > 0) & ((measured - other).abs() < (measured - own).abs())
    matched = torch.where(swaps, other, own)
    outcome = torch.where((sensed > 0) & (matched > 0), swaps.long(), _HOLE)
    can_match = (side != 0) | ((own > 0) & (own <= view.focal_baseline / view.min_depth))
    sharpness = sharpness_of(is_contested, view)
    images = (outcome, measured - matched, matched, bend * ~swaps, side != 0, is_contested > 0, sharpness, can_match)
    return _Pixels(cues.flatten(1).T, *(image.flatten() for image in images))


def _balanced(pixels: _Pixels, generator: torch.Generator) -> _Pixels:
    """Edges and shadows are a small part of an image, but most of what there is to learn."""
    chosen = []
    for kind, count in ((pixels.is_contested, _CONTESTED_PIXELS), (~pixels.is_contested, _PLAIN_PIXELS)):
        places = (pixels.can_match & kind).nonzero()[:, 0]
        chosen.append(places[torch.randperm(len(places), generator=generator)[:count]])
    return pixels.take(torch.cat(chosen).sort().values)


def _fit_bias(pixels: _Pixels) -> Tensor:
    inliers = (pixels.outcome == _GOOD) & ~pixels.is_contested & (pixels.error.abs() < 0.5)
    terms = torch.stack(bias_terms(pixels.matched[inliers])).double()
    bias: Tensor = torch.linalg.solve(terms @ terms.T + torch.eye(len(terms)), terms @ pixels.error[inliers].double())
    return bias.float()


def _unbiased(pixels: _Pixels, bias: Tensor) -> _Pixels:
    return pixels._replace(error=pixels.error - bias @ torch.stack(bias_terms(pixels.matched)))


def _noise_of(pixels: _Pixels, predicted: Tensor) -> Tensor:
    return pixels.error - pixels.bend * predicted[3]


def _loss(pixels: _Pixels, predicted: Tensor) -> Tensor:
    """Maximum likelihood for the outcome, and medians for the noise, so that mismatches do not inflate it."""
    swap = predicted[0].masked_fill(~pixels.is_edge, -30)
    logits = torch.stack([torch.zeros_like(swap), swap, predicted[1]])
    outcome_loss = -logits.log_softmax(0).gather(0, pixels.outcome[None])[0]
    noise = _noise_of(pixels, predicted).abs()
    sigma_loss = (predicted[2] - (noise.detach() / _NORMAL_MEDIAN + 1e-4).log()).abs()
    return (outcome_loss + (0.15 * sigma_loss + 0.3 * noise) * (pixels.outcome != _HOLE)).mean()


def _fit_layers(pixels: _Pixels, views: int, start: Parameters | None, generator: torch.Generator) -> list[Tensor]:
    if start:
        layers = [torch.tensor(layer) for layer in start.layers]
    else:
        sizes = itertools.pairwise((CUES, *_UNITS, OUTPUTS))
        layers = [torch.randn(units, inputs + 1, generator=generator) / inputs**0.5 for inputs, units in sizes]
    steps_a_view, rate = _FROM_START if start else _FROM_SCRATCH
    steps = steps_a_view * views
    optimizer = torch.optim.AdamW([layer.requires_grad_() for layer in layers], weight_decay=0.05, foreach=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, rate, total_steps=steps, pct_start=0.1)
    batches: list[_Pixels] = []
    for _ in range(steps):
        if not batches:
            shuffled = pixels.take(torch.randperm(len(pixels.cues), generator=generator))
            batches = [_Pixels(*part) for part in zip(*(torch.split(values, _BATCH) for values in shuffled))]
        batch = batches.pop()
        optimizer.zero_grad()
        torch.autograd.backward(_loss(batch, predict(batch.cues.T, layers)) * len(batch.cues) / _BATCH)
        optimizer.step()
        schedule.step()
    return [layer.detach() for layer in layers]


def _fit_hole_offset(pixels: _Pixels, layers: list[Tensor]) -> float:
    """It is fitted at edges, where a hole is seldom more likely than not."""
    sharpened = pixels.take(pixels.is_edge)
    logits, share = predict(sharpened.cues.T, layers), (sharpened.outcome == _HOLE).float().mean()

    def gap(offset: float) -> float:
        swap, hole = odds_of(logits, sharpened.sharpness, offset)
        return float(((hole / (1 + swap + hole)).mean() - share).abs())

    return min((step / 20 for step in range(21)), key=gap)


def _fit_noise_grain(pairs: list[Pair], bias: Tensor, layers: list[Tensor]) -> Grain:
    """The two Gaussian fields whose sum has most nearly the measured variogram."""
    rows = []
    for pair in pairs:
        pixels = _unbiased(_pixels_of(pair), bias)
        predicted = predict(pixels.cues.T, layers)
        scores = _noise_of(pixels, predicted) / predicted[2].exp()
        scores = scores.masked_fill(
            (pixels.outcome != _GOOD) | pixels.is_contested | (scores.abs() > 4), torch.nan
        ).view_as(pair.clean)
        for lag, (image, pitch) in itertools.product(_LAGS, [(scores, pair.view.across), (scores.mT, pair.view.down)]):
            change = (image[..., lag:] - image[..., :-lag]).square().nanmean() / (2 * scores.square().nanmean())
            rows.append([lag * pitch, float(change)])
    lags, changes = torch.tensor(rows).T

    def misfit(grain: Grain) -> float:
        fine, coarse = (torch.exp(-((lags / (2 * length)) ** 2)) for length in (grain.fine, grain.coarse))
        expected = 1 - grain.fine_share * fine - (1 - grain.fine_share) * coarse
        expected = _ROUNDING_SHARE + (1 - _ROUNDING_SHARE) * expected
        # As a ratio, since the eye and a network both notice the finest detail, however little of the variance it has.
        return float(((expected + 0.02) / (changes + 0.02)).log().square().nanmean())

    candidates = itertools.product(_FINE_LENGTHS, _COARSE_LENGTHS, range(1, 10))
    return min((Grain(fine, coarse, share / 10, 1) for fine, coarse, share in candidates), key=misfit)


def _outline(depth: Tensor) -> int:
    holes = depth <= 0
    return int((holes[:, 1:] != holes[:, :-1]).sum() + (holes[..., 1:] != holes[..., :-1]).sum())


def _rounded(layer: Tensor) -> list[list[float]]:
    return [[round(value, 3) for value in row] for row in layer.tolist()]


def estimate(pairs: list[Pair], device: Device, seed: int, start: Parameters | None = None) -> Parameters:
    """With another preset's parameters to `start` from, a few pairs are enough."""
    generator = torch.Generator().manual_seed(seed)
    chosen = [_balanced(_pixels_of(pair), generator) for pair in pairs]
    pixels = _Pixels(*(torch.cat(values) for values in zip(*chosen)))
    bias = _fit_bias(pixels)
    layers = _fit_layers(_unbiased(pixels, bias), len(pairs), start, generator)
    # The roughness of a scanned view would pass for noise.
    smooth = [pair for pair in pairs if pair.clean.all()]
    fine_pairs = [pair for pair in smooth if pair.view.across == 1 and abs(pair.view.fineness - 1) < 0.01][:_FINE_VIEWS]
    grain = _fit_noise_grain(fine_pairs, bias, layers)
    draft = Parameters(
        device, grain, _rounded(bias[None])[0], _fit_hole_offset(pixels, layers), [_rounded(layer) for layer in layers]
    )

    def outline_gap(candidate: Parameters) -> int:
        """The rougher the field, the longer the outline of the holes."""
        drawn = [
            sample(clean, view, candidate, layers, torch.ones(1, 1, 1), generator) for clean, _, view in fine_pairs
        ]
        return abs(sum(map(_outline, drawn)) - sum(_outline(pair.sensed) for pair in fine_pairs))

    return min((replace(draft, grain=replace(grain, holes=length)) for length in _HOLE_LENGTHS), key=outline_gap)
