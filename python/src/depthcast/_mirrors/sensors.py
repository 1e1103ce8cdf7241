"""Sensors on another simulator's cameras, bodies and sites."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._simulator import Simulator
from .geometry import Fields
from .reader import Lens, Mount, Report

#: Sensors as in a scene, or by the name of the camera that each is on: a preset's name, or the sensor's other keys.
Sensors = Sequence[Mapping[str, Any]] | Mapping[str, str | Mapping[str, Any]]
_KINDS = ("camera", "body", "site", "prim")


def sensor_name(camera: object) -> str:
    """A sensor's name becomes a folder, and a camera's may hold what a folder's cannot."""
    return re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", str(camera).lstrip("/."))[-100:]


def listed(sensors: Sensors) -> list[Fields]:
    """Each with a name."""
    if isinstance(sensors, Mapping):
        if not all(isinstance(value, (str, Mapping)) for value in sensors.values()) or "type" in sensors:
            raise InputError('sensors are a list of sensors, or a mapping such as {"wrist_camera": "d405"}')
        sensors = [
            {"camera": camera, **({"preset": value} if isinstance(value, str) else value)}
            for camera, value in sensors.items()
        ]
    if not isinstance(sensors, Iterable) or not all(isinstance(sensor, Mapping) for sensor in sensors):
        raise InputError('sensors are a list of sensors, or a mapping such as {"wrist_camera": "d405"}')
    if any("name" not in sensor and "camera" not in sensor for sensor in sensors):
        raise InputError("a sensor needs a name, unless it is on a camera")
    return [{"name": sensor_name(sensor.get("camera")), **sensor} for sensor in sensors]


def _name_or_number(value: Any, what: str) -> str | int:
    try:
        return value if isinstance(value, str) else operator.index(value)
    except TypeError:
        raise InputError(f"{what} must be a name or a number, not {value!r}") from None


def split_mount(sensor: Fields, kinds: Sequence[str]) -> tuple[Mount | None, Fields]:
    """Its mount in the other simulator, if it has one, and its keys without that."""
    given = [kind for kind in _KINDS if sensor.get(kind) is not None]
    where = f"sensor {sensor['name']!r}"
    if len(given) + ("mount" in sensor) > 1 or not set(given) <= set(kinds):
        raise InputError(f"{where}: give one of {', '.join(kinds[:-1])} and {kinds[-1]}")
    fields = {key: value for key, value in sensor.items() if key not in (*_KINDS, "link")}
    if not given:
        return None, fields
    link = None if sensor.get("link") is None else _name_or_number(sensor["link"], f"{where}: link")
    return Mount(given[0], _name_or_number(sensor[given[0]], f"{where}: {given[0]}"), link), fields


@dataclass
class _Mounted:
    mount: Mount
    own_ignore: list[str]
    housings: list[str]
    #: If it has its camera's lens, the size of its image, and that lens in each environment as it was last sent.
    size: tuple[int, int] | None
    lenses: list[Lens] | None = None


def _has_lens(fields: Fields, lens: Lens) -> bool:
    """Whether it asks for the camera's lens, by being a camera that has no other, or by giving those very numbers."""
    given = fields.get("intrinsics", {})
    if "fx" not in given:
        return (
            fields["type"] == "camera"
            and given.keys() <= {"width", "height"}
            and not {"preset", "calibration"} & {*fields}
        )
    own = lens.intrinsics(given.get("width"), given.get("height"))
    return given.keys() == own.keys() and np.allclose([given[key] for key in own], list(own.values()), 1e-9)


class MountedSensors:
    def __init__(self, sim: Simulator) -> None:
        self._sim = sim
        #: The actor that follows each mount.
        self.mounts: dict[Mount, str] = {}
        self._sensors: dict[str, _Mounted] = {}
        self._housings: dict[int, dict[Mount, list[str]]] = {}

    def add_mount(self, mount: Mount) -> None:
        name = f"{mount.kind} mount {mount.name}"[-150:] + ("" if mount.link is None else f" link {mount.link}")
        self.mounts[mount] = self._sim.add_actor(name, body="kinematic").name

    def add(self, fields: Fields, mount: Mount | None, lens: Lens | None) -> None:
        fields = dict(fields)
        if "type" not in fields and "preset" in fields:
            fields["type"] = self._sim._remote.engine.call("preset.type", {"preset": fields["preset"]})
        if lens is not None:
            fields.setdefault("type", "camera")
        if mount is None:
            self._sim.add_sensor(**fields)
            return
        size = None
        if lens is not None and _has_lens(fields, lens):
            given = fields.get("intrinsics", {})
            fields["intrinsics"] = own = lens.intrinsics(given.get("width"), given.get("height"))
            size = (own["width"], own["height"])
            if lens.is_orthographic and fields["type"] == "camera":
                fields["projection"] = "orthographic"
        if lens is not None and lens.near and fields["type"] == "camera":
            fields.setdefault("nearClip", lens.near)
        mounted = _Mounted(mount, list(fields.get("ignore", ())), self._housings_of(mount), size)
        if mounted.housings:
            fields["ignore"] = mounted.own_ignore + mounted.housings
        self._sim.add_sensor(**fields, mount=self.mounts[mount])
        self._sensors[fields["name"]] = mounted

    def follow(self, reports: Sequence[Report], everything: bool) -> None:
        self._housings.update({env: one.housings for env, one in enumerate(reports) if one.housings is not None})
        for name, mounted in list(self._sensors.items()):
            housings = self._housings_of(mounted.mount)
            lenses = [report.lenses[mounted.mount] for report in reports] if mounted.size else None
            if (housings, lenses) == (mounted.housings, mounted.lenses) and not everything:
                continue
            # The user may have removed it through the simulator.
            sensor = next((sensor for sensor in self._sim.sensors if sensor.name == name), None)
            if sensor is None:
                del self._sensors[name]
                continue
            if housings != mounted.housings:
                sensor.configure(ignore=mounted.own_ignore + housings)
            if lenses:
                size = next(iter(sensor.info["cameras"].values()))["intrinsics"]
                sensor.set_intrinsics([lens.intrinsics(size["width"], size["height"]) for lens in lenses])
            mounted.housings, mounted.lenses = housings, lenses

    def _housings_of(self, mount: Mount) -> list[str]:
        return sorted({name for housings in self._housings.values() for name in housings.get(mount, ())})
