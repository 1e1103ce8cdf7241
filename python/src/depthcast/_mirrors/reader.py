"""What all readers share. A report is plain data, so that a reader can run in a vector environment's worker."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._remote import Floats
from .geometry import Fields, encloses

#: A scene file allows no longer name.
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Thing:
    """One shape with one material, which becomes one actor."""

    name: str
    label: str
    layer: str
    #: The `shape`, `scale`, `material` and `textures` of the protocol's `simulator.mirror`.
    look: Fields
    #: Its id in the simulator's own segmentation, and its link where there is one.
    source: tuple[int, int]
    #: The same for all things and cameras that are rigidly joined.
    carrier: object = None
    is_marker: bool = False

    @property
    def assets(self) -> list[str]:
        shape = self.look["shape"]
        return [*([shape] if isinstance(shape, str) else []), *self.look.get("textures", {}).values()]


class Mount(NamedTuple):
    """A frame that a sensor follows: a `camera`, `body`, `site` or `prim`, by name or number."""

    kind: str
    name: str | int
    link: str | int | None = None


@dataclass(frozen=True)
class Lens:
    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    is_orthographic: bool = False
    #: Which fields of view stay in an image of another shape.
    keeps: Literal["height", "width", "both"] = "height"
    #: Pixels to add to the principal point at any size, for a renderer that does not sample a pixel at its centre.
    corner: tuple[float, float] = (0, 0)
    #: It looks through what is nearer than this.
    near: float = 0

    def intrinsics(self, width: int | None = None, height: int | None = None) -> dict[str, Any]:
        width, height = width or self.width, height or self.height
        across, down = width / self.width, height / self.height
        across, down = {"height": (down, down), "width": (across, across), "both": (across, down)}[self.keeps]
        return {
            "width": width,
            "height": height,
            "fx": self.fx * across,
            "fy": self.fy * down,
            "cx": (width - 1) / 2 + (self.cx - (self.width - 1) / 2) * across + self.corner[0],
            "cy": (height - 1) / 2 + (self.cy - (self.height - 1) / 2) * down + self.corner[1],
        }


def centred_lens(width: int, height: int, vertical_fov_deg: float) -> Lens:
    focal = float(height / 2 / np.tan(np.radians(vertical_fov_deg) / 2))
    return Lens(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)


@dataclass(frozen=True)
class Lighting:
    lights: list[Fields]
    #: The id of an equirectangular image.
    sky: str | None = None


@dataclass(frozen=True)
class Choices:
    """What the user has asked of a reader."""

    show: Sequence[str] = ()
    hide: Sequence[str] = ()
    materials: Mapping[str, object] = field(default_factory=dict)
    markers: bool = False
    reads_lights: bool = True
    groups: Collection[int] | None = None
    #: For MuJoCo: facets and a near plane as its renderer has them, in place of exact shapes at any distance.
    faceted: bool = True


@dataclass
class Report:
    """One environment now. What is None has not changed since the last report."""

    #: [things, 3, 4] and [mounts, 3, 4].
    poses: Floats
    mount_poses: Floats
    lenses: dict[Mount, Lens]
    vertices: dict[str, NDArray[Any]]
    time: float | None
    #: The simulator has built its world anew.
    is_new: bool
    things: list[Thing] | None = None
    lighting: Lighting | None = None
    #: For each camera, the things that it sits inside.
    housings: dict[Mount, list[str]] | None = None
    #: The meshes and images that the last report did without.
    assets: dict[str, Callable[[], Fields]] = field(default_factory=dict)
    cameras: list[str] = field(default_factory=list)
    markers: list[str] = field(default_factory=list)
    #: The names of what cannot be mirrored, by the reason.
    left_out: dict[str, list[str]] = field(default_factory=dict)
    background: int = -1
    gravity: list[float] | None = None


def digest_of(*parts: object) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for part in parts:
        digest.update(repr(part.shape if isinstance(part, np.ndarray) else part).encode())
        if isinstance(part, np.ndarray) and part.size:
            digest.update(np.ascontiguousarray(part).data)
    return digest.hexdigest()[:24]


def _matches(thing: Thing, pattern: str) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for name in (thing.name, thing.label))


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{digest_of(name)[:8]}...{name[20 - _LONGEST_NAME :]}"


class Reader(ABC):
    """Reads one environment. A subclass answers the abstract questions, and this works out what is news."""

    #: The keys with which a sensor names its mount.
    MOUNT_KINDS: tuple[str, ...] = ("camera",)
    #: The simulator's own segmentation has this where there is nothing.
    BACKGROUND = -1

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        #: A subclass sets these in `refresh`: its world was built anew, or a camera was moved on its carrier.
        self.is_new = self.is_rearranged = False
        self._makers: dict[str, Callable[[], Fields]] = {}
        self._left_out: dict[str, list[str]] = {}
        self._things: list[Thing] = []
        self._shown: list[int] = []
        self._lighting: Lighting | None = None
        self._mounts: Sequence[Mount] = ()
        self._reported: set[str] = set()

    @abstractmethod
    def refresh(self, thorough: bool) -> bool:
        """Catches up with the simulator. True if `things` may have changed."""

    @abstractmethod
    def things(self) -> list[Thing]: ...

    @abstractmethod
    def poses(self) -> Floats:
        """[things, 3, 4], in the order of the last call of `things`."""

    @abstractmethod
    def cameras(self) -> list[str]: ...

    @abstractmethod
    def mount_pose(self, mount: Mount) -> Floats:
        """[3, 4], with x forward and z up."""

    @abstractmethod
    def lens(self, mount: Mount) -> Lens: ...

    def carrier(self, mount: Mount) -> object:
        return None

    def lighting(self) -> Lighting | None:
        """None for the engine's soft indoor light."""
        return None

    def vertices(self) -> dict[str, NDArray[Any]]:
        """Of the things that bend, by name."""
        return {}

    def time(self) -> float | None:
        return None

    def gravity(self) -> list[float] | None:
        """For an IMU. None for the Earth's."""
        return None

    def seek(self, time_code: float) -> None:
        raise InputError("time_code is for a USD stage")

    def asset(self, make: Callable[[], Fields], *identity: object) -> str:
        """The id of a mesh or an image, which is made only if the engine has none of that identity."""
        key = digest_of(*identity)
        self._makers[key] = make
        return key

    def leave_out(self, reason: str, name: str) -> None:
        self._left_out.setdefault(reason, []).append(name)

    def read(self, mounts: Sequence[Mount], *, everything: bool = False, thorough: bool = False) -> Report:
        self.is_new = self.is_rearranged = False
        self._left_out = {}
        has_changed = self.refresh(thorough or everything) or everything
        markers = self._choose(self.things()) if has_changed else []
        report = Report(
            poses=self.poses()[self._shown],
            mount_poses=np.array([self.mount_pose(mount) for mount in mounts], float).reshape(-1, 3, 4),
            lenses={mount: self.lens(mount) for mount in mounts if mount.kind == "camera"},
            vertices=self.vertices(),
            time=self.time(),
            is_new=self.is_new,
            background=self.BACKGROUND,
            gravity=self.gravity(),
        )
        lighting = self.lighting() if self.choices.reads_lights else None
        if lighting != self._lighting or everything:
            self._lighting = report.lighting = lighting
        if has_changed or self.is_rearranged or mounts != self._mounts:
            report.housings, self._mounts = self._housings(mounts, report), mounts
        if has_changed:
            report.things, report.markers, report.cameras = self._things, markers, self.cameras()
        if has_changed or report.lighting:
            used = {key for thing in self._things for key in thing.assets}
            used.update([lighting.sky] if lighting and lighting.sky else [])
            self._makers = {key: self._makers[key] for key in used}
            report.assets = {key: self._makers[key] for key in (used if everything else used - self._reported)}
            self._reported = used
        report.left_out = self._left_out
        return report

    def unknown(self, mount: Mount, known: Sequence[str]) -> InputError:
        listed = ", ".join(known[:12]) + (", ..." if len(known) > 12 else "")
        return InputError(f"the model has no {mount.kind} {mount.name!r}; it has {listed or 'none with a name'}")

    def _choose(self, things: list[Thing]) -> list[str]:
        """Keeps those to be seen, each with a name of its own. Gives the markers that it has passed over."""
        choices, markers, names = self.choices, [], set()
        self._things, self._shown = [], []
        for index, thing in enumerate(things):
            if any(_matches(thing, pattern) for pattern in choices.hide):
                continue
            if thing.is_marker and not (choices.markers or any(_matches(thing, one) for one in choices.show)):
                markers.append(thing.name)
                continue
            look = thing.look
            for pattern, material in choices.materials.items():
                if _matches(thing, pattern):
                    look = {**look, "material": material, "textures": {}}
            name = _short(f"{thing.name} {index}" if thing.name in names else thing.name)
            names.add(name)
            self._things.append(
                replace(thing, name=name, label=_short(thing.label), layer=_short(thing.layer), look=look)
            )
            self._shown.append(index)
        for pattern in (*choices.hide, *choices.show, *choices.materials):
            if not any(_matches(thing, pattern) for thing in things):
                self.leave_out("patterns in hide, show or materials that match nothing", pattern)
        return markers

    def _housings(self, mounts: Sequence[Mount], report: Report) -> dict[Mount, list[str]]:
        """A rasteriser draws no back faces, so a camera inside its own housing sees out. A ray tracer would not."""
        housings: dict[Mount, list[str]] = {}
        for mount, mount_pose in zip(mounts, report.mount_poses, strict=True):
            carrier = self.carrier(mount) if mount.kind == "camera" else None
            housings[mount] = []
            for thing, pose in zip(self._things, report.poses, strict=True) if carrier is not None else ():
                if thing.carrier != carrier:
                    continue
                shape, scale = thing.look["shape"], thing.look.get("scale", 1)
                point = (mount_pose[:, 3] - pose[:, 3]) @ pose[:, :3] / scale
                if encloses(self._makers[shape]()["shape"] if isinstance(shape, str) else shape, point):
                    housings[mount].append(thing.name)
        return housings


def key_of(look: object) -> str:
    """Equal for equal looks, even where the user's material holds an array."""
    return json.dumps(look, default=lambda value: digest_of(np.asarray(value)))
