"""Fits DepthNoise to the full simulation of a stereo preset, on generated rooms.

python -m depthcast.torch.fit my-camera.yaml --out my-camera.json
python -m depthcast.torch.fit --bundled
"""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import torch

from .. import DepthcastError, DepthcastWarning, InputError, Simulator, resense
from ._depth_noise import DepthNoise
from ._estimation import Pair, estimate
from ._geometry import BIAS_TERMS, CUES
from ._parameters import BUNDLED, Device, Mode, Parameters, bundled_presets, load_parameters
from ._sampling import OUTPUTS
from ._scenes import Depth, Lens, generate_views, lens_at, varied_lenses
from ._view import view_of

__all__: list[str] = []

_LEAST_VIEWS, _USUAL_VIEWS, _HELD_OUT_VIEWS = 8, 20, 3
#: This preset is fitted from random weights. Every other fit starts from its weights.
_BASE = "d435"
#: Times the views: the base has most to learn, and the D415's dots and matcher are the least like it.
_MORE_VIEWS = {_BASE: 6, "d415": 4}
#: Policies see about this many pixels across.
_HELD_OUT_WIDTH = 160


def _device_of(preset: str, threads: int | None) -> Device:
    scene = {"sensors": [{"name": "eye", "type": "stereo", "preset": preset}]}
    with Simulator(scene, backend="cpu", threads=threads) as sim:
        eye = sim.sensor("eye")
        settings = eye.settings
        modes = []
        for mode in settings["modes"]:
            width, height, fx = mode["width"], mode["height"], mode["fx"]
            eye.configure(intrinsics={"width": width, "height": height, "fx": fx})
            info = eye.info
            cx = mode.get("cx", (width - 1) / 2)
            modes.append(Mode(width, height, fx, cx, round(info["minDepth"], 5), round(info["maxDepth"], 5)))
    steps = settings["matcher"]["subpixel"]["steps"]
    return Device(tuple(modes), settings["baseline"], steps, settings["depthUnit"], settings.get("bend", 0))


def _simulate(depth: Depth, lens: Lens, preset: str, seed: int, threads: int | None, **sensor: float) -> torch.Tensor:
    # Some views are out of range on purpose.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DepthcastWarning)
        return torch.tensor(resense(depth, lens, preset, seed=seed, sensor=sensor, threads=threads))


def _fit(preset: str, views: int, seed: int, threads: int | None) -> Parameters:
    device = _device_of(preset, threads)
    pairs = []
    start = None if preset == _BASE else load_parameters(_BASE, CUES, OUTPUTS, BIAS_TERMS)
    views *= _MORE_VIEWS.get(preset, 1)
    lenses = varied_lenses(device.modes, views, seed)
    for index, depth in enumerate(generate_views(lenses, device.modes[0].min_depth, seed, threads)):
        lens = lenses[index]
        if sys.stderr.isatty():
            print(f"{preset}: view {index + 1} of {views}", end="\r", file=sys.stderr)
        # The bend is known, and sampling adds it by itself.
        sensed = _simulate(depth, lens, preset, seed + index, threads, bend=0)
        view = view_of(lens, depth.shape[1], depth.shape[0], device)
        pairs.append(Pair(torch.tensor(depth)[None], sensed[None], view))
    return estimate(pairs, device, seed, start)


def _agreement(clean: torch.Tensor, sensed: torch.Tensor, reference: torch.Tensor) -> tuple[float, float]:
    """The hole IoU with `reference`, and the median error. Both leave out pixels with no surface."""
    known = (clean > 0) & clean.isfinite()
    ours, theirs = (sensed <= 0) & known, (reference <= 0) & known
    error = (sensed - clean)[known & ~ours].abs().median()
    return float((ours & theirs).sum() / (ours | theirs).sum().clamp_min(1)), float(error)


def _score(preset: str, file: Path, mode: Mode, seed: int, threads: int | None) -> str:
    """Compares the fit with `resense` in a room that it has not seen."""
    rows = []
    generator = torch.Generator().manual_seed(seed)
    lens = lens_at(mode, mode.width / _HELD_OUT_WIDTH)
    for depth in generate_views([lens] * _HELD_OUT_VIEWS, mode.min_depth, seed + 1, threads):
        clean = torch.tensor(depth)
        first, second = (_simulate(depth, lens, preset, seed + offset, threads) for offset in (0, 1))
        rows.append([_agreement(clean, one, first) for one in (DepthNoise(lens, file)(clean, generator), second)])
    ours, theirs = torch.tensor(rows).unbind(1)
    ratio = (ours[:, 1] / theirs[:, 1]).nanmean()
    return f"hole IoU {ours[:, 0].mean():.2f}, another seed's {theirs[:, 0].mean():.2f}; error {ratio:.2f} of resense's"


def _jobs(flags: argparse.Namespace) -> list[tuple[str, Path]]:
    if flags.views < _LEAST_VIEWS or flags.seed < 0 or (flags.threads is not None and flags.threads < 1):
        raise InputError(f"--views must be at least {_LEAST_VIEWS}, --threads at least 1, and --seed at least 0")
    if flags.bundled and flags.out is None:
        names = sorted(flags.presets or bundled_presets(), key=lambda name: name != _BASE)
        if any(Path(name).suffix or Path(name).name != name for name in names):
            raise InputError("--bundled takes the names of bundled presets; for a file, give --out")
        return [(name, BUNDLED / f"{name}.json") for name in names]
    if flags.bundled or len(flags.presets) != 1 or flags.out is None or flags.out.suffix.lower() != ".json":
        raise InputError("give one preset and --out FILE.json, or --bundled")
    if flags.out.resolve() == Path(flags.presets[0]).resolve():
        raise InputError("--out would overwrite the preset")
    return [(flags.presets[0], flags.out)]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m depthcast.torch.fit", description=__doc__.splitlines()[0])
    parser.add_argument("presets", nargs="*", metavar="PRESET", help="a stereo preset's name or file")
    parser.add_argument("--out", type=Path, metavar="FILE.json", help="give this file to DepthNoise as its preset")
    parser.add_argument("--bundled", action="store_true", help="rewrite the package's own files: all, or those named")
    parser.add_argument("--views", type=int, default=_USUAL_VIEWS, help="how many to simulate (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    flags = parser.parse_args(arguments)
    try:
        for preset, file in _jobs(flags):
            if flags.threads:
                torch.set_num_threads(flags.threads)
            file.parent.mkdir(parents=True, exist_ok=True)
            parameters = _fit(preset, flags.views, flags.seed, flags.threads)
            parameters.save(file)
            score = _score(preset, file, parameters.device.modes[0], flags.seed, flags.threads)
            print(f"{file.name}, on held-out views: {score}", flush=True)
    except (DepthcastError, OSError) as error:
        print(f"depthcast: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
