"""What is fitted for one preset, and the JSON file that holds it."""

import json
import math
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .._errors import InputError

VERSION = 1
BUNDLED = Path(__file__).parent / "presets"
_LARGEST_FILE = 1 << 20


@dataclass(frozen=True)
class Mode:
    """One of the device's image sizes, with its lens in pixels and its range in metres."""

    width: int
    height: int
    fx: float
    cx: float
    min_depth: float
    max_depth: float


@dataclass(frozen=True)
class Device:
    #: The usual one comes first.
    modes: tuple[Mode, ...]
    baseline: float
    #: Disparity is a whole number of steps, of which a pixel has this many.
    disparity_steps: int
    #: Metres, or 0 for no rounding.
    depth_unit: float
    #: The RMS of the slow error in disparity that a unit's calibration leaves, in radians.
    bend: float


@dataclass(frozen=True)
class Grain:
    """How smooth the random fields are. Lengths are a Gaussian's sigma, in the device's pixels."""

    fine: float
    coarse: float
    #: The fine field's share of the noise's variance.
    fine_share: float
    #: Of the field that shapes holes and edges.
    holes: float


@dataclass(frozen=True)
class Parameters:
    device: Device
    grain: Grain
    #: The matcher's mean error, as weights of `bias_terms`.
    bias: list[float]
    #: Added to the log odds of a hole as they are sharpened, so that the share of holes stays right.
    hole_offset: float
    #: Dense layers. A row holds one unit's weights, and then its offset.
    layers: list[list[list[float]]]

    def save(self, file: Path) -> None:
        """Replaces the file only once the new one is whole."""
        lines = [
            json.dumps({key: value}, separators=(",", ":"))[1:-1]
            for key, value in {"version": VERSION, **asdict(self)}.items()
        ]
        draft = file.with_name(f".{file.name}.{os.getpid()}")
        try:
            draft.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def bundled_presets() -> list[str]:
    return sorted(file.stem for file in BUNDLED.glob("*.json"))


def _number(value: object, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not least <= value < 1e9 or value < -1e9:
        raise ValueError(f"{value!r} is not a number in range")
    return float(value)


def _positive(value: object) -> float:
    return _number(value, 1e-6)


def _rows(rows: list[list[object]], length: int) -> list[list[float]]:
    if not rows or any(len(row) != length for row in rows):
        raise ValueError(f"its weights are not in rows of {length}")
    return [[_number(value) for value in row] for row in rows]


def _parse(data: dict[str, Any], inputs: int, outputs: int, bias_terms: int) -> Parameters:
    if data["version"] != VERSION:
        raise ValueError(f"it has version {data['version']!r}, and this release reads {VERSION}")
    device, grain = data["device"], data["grain"]
    modes = tuple(
        Mode(
            width=int(_number(mode["width"], 1)),
            height=int(_number(mode["height"], 1)),
            fx=_positive(mode["fx"]),
            cx=_number(mode["cx"]),
            min_depth=_positive(mode["min_depth"]),
            max_depth=_positive(mode["max_depth"]),
        )
        for mode in device["modes"]
    )
    layers: list[list[list[float]]] = []
    for layer in data["layers"]:
        layers.append(_rows(layer, (len(layers[-1]) if layers else inputs) + 1))
    if not modes or not layers or len(layers[-1]) != outputs:
        raise ValueError("it lacks modes or weights")
    steps, unit = int(_number(device["disparity_steps"], 1)), _number(device["depth_unit"], 0)
    fine, coarse, holes = (_positive(grain[key]) for key in ("fine", "coarse", "holes"))
    return Parameters(
        Device(modes, _positive(device["baseline"]), steps, unit, _number(device["bend"], 0)),
        Grain(fine, coarse, min(_number(grain["fine_share"], 0), 1), holes),
        _rows([data["bias"]], bias_terms)[0],
        _number(data["hole_offset"]),
        layers,
    )


def load_parameters(preset: str | os.PathLike[str], inputs: int, outputs: int, bias_terms: int) -> Parameters:
    """`preset` is a bundled name or a fitted file. The counts are those that its weights must have."""
    name = os.fspath(preset)
    file = BUNDLED / f"{name.lower()}.json" if name.lower() in bundled_presets() else Path(name)
    if file.suffix.lower() != ".json":
        raise InputError(
            f'no DepthNoise is fitted for "{name}". The stereo presets are {", ".join(bundled_presets())}; '
            "for one of your own, give the file from: python -m depthcast.torch.fit PRESET --out FILE.json"
        )
    try:
        if file.stat().st_size > _LARGEST_FILE:
            raise ValueError("it is too large")
        return _parse(json.loads(file.read_bytes()), inputs, outputs, bias_terms)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name} is no file from depthcast.torch.fit: {cause}") from error
