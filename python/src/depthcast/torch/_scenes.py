"""Clean depth of generated rooms, through many lenses and at many distances, for the fit."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._simulator import Simulator
from ._parameters import Mode

Depth = NDArray[np.float32]
Lens = dict[str, float]

_ROOM_HALF = 3.0
_ROOM_HEIGHT = 2.8
_OBJECTS = 260
#: Larger modes are slow to simulate, and no one trains on them.
_MOST_PIXELS = 1_100_000
#: The image's pixels are this many of the device's across.
_FINE_PITCHES, _COARSE_PITCHES = (0.7, 2.5), (2.5, 12.0)
#: A view's median depth, as a multiple of the device's nearest.
_NEAREST, _FARTHEST = 2.0, 20.0


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _clutter(random: np.random.Generator) -> dict[str, Any]:
    """Furniture, boards, rods and balls. Half stand upright on the floor, and the rest float at any angle."""
    size, thickness = _log_uniform(random, 0.1, 1.1), _log_uniform(random, 0.01, 0.2)
    shapes: list[dict[str, Any]] = [
        {"type": "box", "size": [size * random.uniform(0.3, 1) for _ in range(3)]},
        {"type": "box", "size": [size, thickness / 2, size * random.uniform(0.3, 1)]},
        {"type": "cylinder", "radius": thickness / 2, "length": 1.5 * size},
        {"type": "sphere", "radius": size / 4},
    ]
    stands = random.random() < 0.5
    position = [*random.uniform(-_ROOM_HALF, _ROOM_HALF, 2), size / 3 if stands else random.uniform(0, 1.4)]
    turn = [0, 0, random.uniform(0, 360)] if stands else random.uniform(0, 360, 3).tolist()
    return {"shape": shapes[random.integers(len(shapes))], "pose": {"position": position, "rpyDeg": turn}}


def _room(random: np.random.Generator) -> dict[str, Any]:
    """One wall is missing, so that some views have sky."""
    planes = [
        ([0, 0, 0], [0, 0, 0]),
        ([0, 0, _ROOM_HEIGHT], [180, 0, 0]),
        ([_ROOM_HALF, 0, 0], [0, -90, 0]),
        ([-_ROOM_HALF, 0, 0], [0, 90, 0]),
        ([0, _ROOM_HALF, 0], [90, 0, 0]),
    ]
    shape = {"type": "plane", "size": [2 * _ROOM_HALF, 2 * _ROOM_HALF]}
    actors = [{"shape": shape, "pose": {"position": position, "rpyDeg": turn}} for position, turn in planes]
    actors += [_clutter(random) for _ in range(_OBJECTS)]
    return {
        "actors": [{"name": f"thing{index}", **actor} for index, actor in enumerate(actors)],
        "sensors": [{"name": "eye", "type": "camera", "intrinsics": {"width": 8, "height": 8, "fx": 8}}],
    }


def lens_at(mode: Mode, pitch: float, across: float = 1, down: float = 1) -> Lens:
    """A pixel is `pitch` of the mode's wide, and the view is `across` and `down` times the mode's."""
    width, height = max(round(mode.width * across / pitch), 16), max(round(mode.height * down / pitch), 16)
    return {"width": width, "height": height, "fx": mode.fx / pitch}


def varied_lenses(modes: Sequence[Mode], count: int, seed: int) -> list[Lens]:
    """Strips with the device's own pixels, some of its other modes, and then the small images that policies see."""
    random = np.random.default_rng(seed)
    usual = modes[0]
    others = [mode for mode in modes[1:] if mode.width * mode.height <= _MOST_PIXELS]
    lenses = [lens_at(usual, 1, 1, 0.3)] * max(count // 8, 2)
    lenses += [lens_at(others[index % len(others)], 1) for index in range(count // 12) if others]
    for index in range(count - len(lenses)):
        pitch = _log_uniform(random, *(_FINE_PITCHES if index % 6 == 5 else _COARSE_PITCHES))
        across, down = (random.uniform(0.5, 1.1), random.uniform(0.6, 1.2)) if index % 3 else (1.0, 1.0)
        lenses.append(lens_at(usual, pitch, across, down * min(pitch / 2, 1)))
    return lenses


def _as_if_scanned(depth: Depth, random: np.random.Generator) -> Depth:
    """Depth from a scan or a reconstruction is slightly rough, and has gaps along edges and in patches."""
    height, width = depth.shape
    inverse = 1 / depth
    jumps = sum(np.abs(inverse - np.roll(inverse, 1, axis)) for axis in (0, 1)) > 0.1 * inverse
    rough = depth * (1 + random.uniform(0, 0.001) * random.standard_normal(depth.shape, np.float32))
    rough[jumps & (random.random(depth.shape) < random.uniform(0, 0.6))] = 0
    for _ in range(12):
        top, left = random.integers(height), random.integers(width)
        rows, columns = (math.ceil(width * _log_uniform(random, 0.003, 0.08)) for _ in range(2))
        rough[top : top + rows, left : left + columns] = 0
    return rough.astype(np.float32)


def generate_views(lenses: Sequence[Lens], min_depth: float, seed: int, threads: int | None = None) -> Iterator[Depth]:
    """One view of the same room through each lens, with infinity for sky."""
    random = np.random.default_rng(seed)
    with Simulator(_room(random), backend="cpu", threads=threads) as sim:
        eye = sim.sensor("eye")
        for index, lens in enumerate(lenses):
            eye.configure(intrinsics=lens)
            while True:
                position = [*random.uniform(-0.9 * _ROOM_HALF, 0.9 * _ROOM_HALF, 2), random.uniform(0.4, 1.9)]
                eye.set_pose({"position": position, "lookAt": random.uniform([-3, -2, 0], [3, 3, 1.0]).tolist()})
                depth = np.array(eye.capture(["depth"])["depth"], np.float32)
                if (depth > 0.9).mean() > 0.85:
                    break
            # The golden ratio spreads the distances evenly over every run of lenses.
            distance = min_depth * _NEAREST * (_FARTHEST / _NEAREST) ** ((0.3 + index * 0.618034) % 1)
            depth = np.where(depth > 0, depth * np.float32(distance / np.median(depth)), np.float32(np.inf))
            yield _as_if_scanned(depth, random) if index % 3 == 2 else depth
