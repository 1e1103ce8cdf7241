"""depthcast's sensors in a live MuJoCo simulation."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._mirror import BaseMirror, material_of, warn
from ._mujoco_shapes import flex_shape, material_for, rgba_of, shape_of
from ._remote import Floats
from ._simulator import Simulator

__all__ = ["Mirror", "camera_sensor"]

#: For each kind of frame, MjData's positions and rotations of them.
_FRAMES = {
    "geom": ("geom_xpos", "geom_xmat"),
    "body": ("xpos", "xmat"),
    "site": ("site_xpos", "site_xmat"),
    "camera": ("cam_xpos", "cam_xmat"),
}
#: Our x forward, y left and z up in a MuJoCo camera's frame, which looks along -z with y up.
_CAMERA_FROM_MOUNT = np.array([[0, -1, 0], [0, 0, 1], [-1, 0, 0]], float)


def _index_of(model: Any, kind: str, name: str | int) -> int:
    try:
        return int(getattr(model, kind)(name).id)
    except (KeyError, IndexError) as error:
        raise InputError(f"the model has no {kind} {name!r}") from error


def camera_sensor(
    model: mujoco.MjModel, camera: str | int, width: int | None = None, height: int | None = None
) -> dict[str, object]:
    """A sensor that sees what one of the model's cameras does. The size is by default its resolution, or 640x480."""
    index = _index_of(model, "camera", camera)
    resolution = model.cam_resolution[index] if model.cam_resolution[index].min() > 1 else (640, 480)
    size = np.array([width or resolution[0], height or resolution[1]])
    fovy, sensor = model.cam_fovy[index], model.cam_sensorsize[index]
    is_orthographic = (model.cam_projection if hasattr(model, "cam_projection") else model.cam_orthographic)[index]
    focal = np.full(2, size[1] / (fovy if is_orthographic else 2 * np.tan(np.radians(fovy) / 2)))
    centre = (size - 1) / 2
    if sensor.all():
        focal, centre = (
            model.cam_intrinsic[index, :2] / sensor * size,
            centre - model.cam_intrinsic[index, 2:] / sensor * size,
        )
    return {
        "name": model.camera(index).name or f"camera {index}",
        "type": "camera",
        "camera": index,
        "projection": "orthographic" if is_orthographic else "perspective",
        "intrinsics": {
            "width": size[0],
            "height": size[1],
            "fx": focal[0],
            "fy": focal[1],
            "cx": centre[0],
            "cy": centre[1],
        },
    }


class Mirror(BaseMirror):
    """Mirrors a model and its data. A list of data is a batch. Other keywords go to the Simulator.

    A sensor is written as in a scene, with `body`, `site` or `camera` in place of `mount`. On a body or a site it looks
    along x; on a camera, the way that the camera does. `groups` are the geom groups that are seen.

        mirror = Mirror(model, data, [{"name": "wrist", "type": "stereo", "preset": "d435", "site": "eye"}])
        mujoco.mj_step(model, data)
        mirror.sync()
        depth = mirror.capture("wrist", ["depth"])["depth"]
    """

    def __init__(
        self,
        model: mujoco.MjModel,
        data: mujoco.MjData | Sequence[mujoco.MjData],
        sensors: Sequence[Mapping[str, object]] = (),
        *,
        groups: Collection[int] = (0, 1, 2),
        lights: Sequence[Mapping[str, object]] | None = None,
        **options: Any,
    ) -> None:
        self._model = model
        self._datas = [data] if isinstance(data, mujoco.MjData) else list(data)
        for one in self._datas:
            # A new MjData has no frames yet, not even the world's.
            if not one.xmat[0].any():
                mujoco.mj_forward(model, one)
        self._frames: dict[str, dict[int, str]] = {kind: {} for kind in _FRAMES}
        self._flexes: dict[int, str] = {}
        actors = [*self._geom_actors(groups), *self._flex_actors(groups)]
        geoms = list(self._frames["geom"])
        #: The geom of each id in the `instance` channel, or -1: `mirror.geom_ids[frame["instance"]]`.
        self.geom_ids: NDArray[np.int32] = np.array([-1, *geoms, *[-1] * len(self._flexes)], np.int32)
        mounted = [self._mounted(sensor) for sensor in sensors]
        actors += [
            {"name": name, "body": "kinematic"}
            for kind in ("body", "site", "camera")
            for name in self._frames[kind].values()
        ]
        if model.nskin:
            warn("skins are not seen")
        scene = {"actors": actors, "sensors": mounted, **({} if lights is None else {"lights": lights})}
        super().__init__(
            Simulator(scene, envs=None if isinstance(data, mujoco.MjData) else len(self._datas), **options)
        )
        self._names = [name for frames in self._frames.values() for name in frames.values()]
        self._times = np.zeros(len(self._datas))
        self.sync(jump=True)

    def sync(self, *, jump: bool = False) -> None:
        """Takes over the poses that MuJoCo last worked out, and steps by as long as its clock has run.

        Things travel there in that time, which sweeps, blur and `flowBackward` show. Where the clock has not run on,
        as after a reset, or with `jump`, they jump.
        """
        times = np.array([data.time for data in self._datas])
        elapsed, self._times = np.zeros_like(times) if jump else times - self._times, times
        for flex, name in self._flexes.items():
            self.sim.actor(name).set_vertices(np.stack([self._flex_vertices(data, flex) for data in self._datas]))
        self._follow(
            self._names,
            np.stack([self._poses(data) for data in self._datas]),
            max(float(elapsed.max()), 0),
            elapsed <= 0,
        )

    def _poses(self, data: Any) -> Floats:
        parts = []
        for kind, (positions, rotations) in _FRAMES.items():
            chosen = list(self._frames[kind])
            turns = getattr(data, rotations)[chosen].reshape(-1, 3, 3)
            parts.append(
                np.concatenate(
                    [
                        turns @ _CAMERA_FROM_MOUNT if kind == "camera" else turns,
                        getattr(data, positions)[chosen, :, None],
                    ],
                    -1,
                )
            )
        return np.concatenate(parts)

    def _flex_vertices(self, data: Any, flex: int) -> Floats:
        start = self._model.flex_vertadr[flex]
        vertices: Floats = data.flexvert_xpos[start : start + self._model.flex_vertnum[flex]]
        return vertices

    def _geom_actors(self, groups: Collection[int]) -> list[dict[str, object]]:
        """Each geom is an actor. Its body's name is its class, and its layer for a sensor to ignore."""
        model, actors = self._model, []
        for geom in range(model.ngeom):
            if (
                model.geom_group[geom] not in groups
                or rgba_of(model, model.geom_rgba[geom], model.geom_matid[geom])[3] == 0
            ):
                continue
            name = self._frames["geom"][geom] = model.geom(geom).name or f"geom {geom}"
            shape = shape_of(model, geom)
            if shape is None:
                warn(f"the geom {self._frames['geom'].pop(geom)!r} is of a type that is not seen")
                continue
            body = model.body(model.geom_bodyid[geom]).name or f"body {model.geom_bodyid[geom]}"
            actors.append(
                {
                    "name": name,
                    "label": body,
                    "layer": body,
                    "body": "kinematic",
                    "shape": shape,
                    "material": material_for(model, geom),
                }
            )
        return actors

    def _flex_actors(self, groups: Collection[int]) -> list[dict[str, object]]:
        model = self._model
        actors: list[dict[str, object]] = []
        for flex in (flex for flex in range(model.nflex) if model.flex_group[flex] in groups):
            shape = flex_shape(model, flex, self._flex_vertices(self._datas[0], flex))
            if shape is None:
                warn("a flex of one dimension is not seen")
                continue
            self._flexes[flex] = f"flex {flex}"
            actors.append(
                {
                    "name": f"flex {flex}",
                    "shape": shape,
                    "material": material_of(rgba_of(model, model.flex_rgba[flex], model.flex_matid[flex])),
                }
            )
        return actors

    def _mounted(self, sensor: Mapping[str, Any]) -> dict[str, object]:
        kinds = [kind for kind in ("body", "site", "camera") if kind in sensor]
        if len(kinds) > 1:
            raise InputError(f"sensor {sensor.get('name')!r}: give one of body, site and camera")
        if not kinds:
            return dict(sensor)
        index = _index_of(self._model, kinds[0], sensor[kinds[0]])
        mount = self._frames[kinds[0]].setdefault(index, f"{kinds[0]} mount {index}")
        return {**{key: value for key, value in sensor.items() if key != kinds[0]}, "mount": mount}
