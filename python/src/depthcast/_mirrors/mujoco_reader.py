"""Reads an MjModel and its MjData, whoever owns them."""

import copy
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from .._remote import Floats
from .geometry import GL_CAMERA_FROM_MOUNT, matrices
from .mujoco_bent import Bend, bent_things
from .mujoco_lights import light_state, lighting_of
from .mujoco_model import WatchedModel
from .mujoco_shapes import GeomLook
from .reader import Choices, Lens, Lighting, Mount, Reader, Thing, centred_lens

#: For each kind of frame, MjData's positions and rotations of them, and MjModel's count.
_FRAMES = {
    "body": ("xpos", "xmat", "nbody"),
    "site": ("site_xpos", "site_xmat", "nsite"),
    "camera": ("cam_xpos", "cam_xmat", "ncam"),
}
#: The camera that an environment's `render` uses.
RENDER = "render"
USUAL_GROUPS = (0, 1, 2)
USUAL_SIZE = (640, 480)


@dataclass
class World:
    """A model and its data, and how their owner draws them."""

    model: Any
    data: Any
    groups: Collection[int] = USUAL_GROUPS
    bent_groups: Collection[int] = USUAL_GROUPS
    #: Width and height, by the name of the camera.
    sizes: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    #: The number of a camera of the model's, or a free one as an MjvCamera. By default the model's own free camera.
    render_camera: Any = None


def model_lens(model: Any, index: int, size: tuple[int, int] | None = None) -> Lens:
    resolution = model.cam_resolution[index].tolist()
    width, height = size or (resolution if min(resolution) > 1 else USUAL_SIZE)
    fovy, sensor = float(model.cam_fovy[index]), model.cam_sensorsize[index]
    lens = centred_lens(width, height, fovy)
    if (model.cam_projection if hasattr(model, "cam_projection") else model.cam_orthographic)[index]:
        return replace(lens, fx=height / fovy, fy=height / fovy, is_orthographic=True)
    if not sensor.all():
        return lens
    fx, fy, right, down = (model.cam_intrinsic[index].reshape(2, 2) / sensor * [width, height]).ravel().tolist()
    return Lens(width, height, fx, fy, lens.cx - right, lens.cy - down, keeps="both")


def _free_camera_pose(camera: Any, data: Any) -> Floats:
    azimuth, elevation = np.radians([camera.azimuth, camera.elevation])
    forward = np.array([np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)])
    left = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    is_tracking = camera.type == mujoco.mjtCamera.mjCAMERA_TRACKING
    target = data.subtree_com[camera.trackbodyid] if is_tracking else camera.lookat
    return matrices(target - camera.distance * forward, np.stack([forward, left, np.cross(forward, left)], -1))


def _frames_of(data: Any) -> Floats:
    names = ("geom_xpos", "geom_xmat", "light_xpos", *(name for frames in _FRAMES.values() for name in frames[:2]))
    return np.concatenate([getattr(data, name).ravel() for name in names])


class MujocoReader(Reader):
    """`fetch` is asked at every sync, since an environment may compile a new model at any reset."""

    MOUNT_KINDS = ("body", "site", "camera")

    def __init__(self, fetch: Callable[[], World], choices: Choices, *, watches: bool = True) -> None:
        """In a batch on one model, only the first reader `watches` it."""
        super().__init__(choices)
        self._fetch, self._watches = fetch, watches
        self._world = fetch()
        self._watched = WatchedModel.of(self._world.model)
        self._data = self._world.data
        self._geoms: list[int] = []
        self._bends: dict[str, Bend] = {}
        self._looks: object = None
        self._places, self._time = self._watched.places, 0.0
        self._frames: Floats | None = None
        self._lit: tuple[object, Lighting] | None = None

    def refresh(self, thorough: bool) -> bool:
        self._world = world = self._fetch()
        model, data = world.model, world.data
        if model is not self._watched.model:
            self._watched, self._looks, self.is_new = WatchedModel.of(model), None, True
        elif self._watches:
            self._watched.check(thorough or data.time < self._time)
        self._time = data.time
        # A new MjData has no frames yet, not even the world's.
        if not data.xmat[0].any():
            mujoco.mj_forward(model, data)
        self._follow_places()
        quality = model.vis.quality
        groups = world.groups if self.choices.groups is None else self.choices.groups
        looks = (self._watched.looks, set(groups), set(world.bent_groups), quality.numslices, quality.numstacks)
        if looks == self._looks:
            return False
        self._looks, self._lit = looks, None
        return True

    def things(self) -> list[Thing]:
        """Each geom is one. Its body's name is its class, and its layer for a sensor to ignore."""
        watched, model, chosen = self._watched, self._watched.model, self.choices.groups
        groups = self._world.groups if chosen is None else chosen
        markers, things, self._geoms = watched.markers(), [], []
        for geom, (group, body) in enumerate(zip(model.geom_group.tolist(), model.geom_bodyid.tolist(), strict=True)):
            if min(max(group, 0), mujoco.mjNGROUP - 1) not in groups or watched.rgba("geom", geom)[3] == 0:
                continue
            shaper = GeomLook(self, watched, geom)
            if shaper.is_empty:
                continue
            name, label, look = watched.name("geom", geom), watched.name("body", body), shaper.look()
            if look is None:
                self.leave_out("geoms of a type that has no surface", name)
                continue
            things.append(Thing(name, label, label, look, (geom, -1), int(model.body_weldid[body]), markers[geom]))
            self._geoms.append(geom)
        bent = list(bent_things(self, watched, self._data, self._world.bent_groups if chosen is None else chosen))
        self._bends = {thing.name: bend for thing, bend in bent}
        return things + [thing for thing, _ in bent]

    def poses(self) -> Floats:
        rigid = matrices(self._data.geom_xpos, self._data.geom_xmat)[self._geoms]
        return np.concatenate([rigid, np.tile(np.eye(3, 4), (len(self._bends), 1, 1))]) if self._bends else rigid

    def vertices(self) -> dict[str, NDArray[Any]]:
        return {name: bend(self._data)["positions"].astype(np.float32) for name, bend in self._bends.items()}

    def time(self) -> float:
        return self._time

    def gravity(self) -> list[float]:
        options = self._watched.model.opt
        is_off = options.disableflags & int(mujoco.mjtDisableBit.mjDSBL_GRAVITY)
        return [0.0, 0.0, 0.0] if is_off else list(options.gravity.tolist())

    def cameras(self) -> list[str]:
        names = self._names("camera")
        return names if RENDER in names else [*names, RENDER]

    def mount_pose(self, mount: Mount) -> Floats:
        found = self._find(mount)
        if not isinstance(found, int):
            return _free_camera_pose(found, self._data)
        position, rotation = (getattr(self._data, name)[found] for name in _FRAMES[mount.kind][:2])
        return matrices(position, rotation.reshape(3, 3) @ GL_CAMERA_FROM_MOUNT if mount.kind == "camera" else rotation)

    def lens(self, mount: Mount) -> Lens:
        found, model, sizes = self._find(mount), self._watched.model, self._world.sizes
        if isinstance(found, int):
            lens = model_lens(model, found, sizes.get(self._watched.name("camera", found)) or sizes.get(RENDER))
        else:
            lens = centred_lens(*sizes.get(RENDER, USUAL_SIZE), model.vis.global_.fovy)
        return replace(lens, near=model.vis.map.znear * model.stat.extent) if self.choices.faceted else lens

    def carrier(self, mount: Mount) -> object:
        found, model = self._find(mount), self._watched.model
        is_fixed = isinstance(found, int) and model.cam_mode[found] not in (1, 2)
        return int(model.body_weldid[model.cam_bodyid[found]]) if is_fixed else None

    def lighting(self) -> Lighting:
        state = light_state(self._watched.model, self._data)
        if self._lit is None or self._lit[0] != state:
            self._lit = (state, lighting_of(self, self._watched, self._data))
        return self._lit[1]

    def _follow_places(self) -> None:
        """After an edit of places that MuJoCo has not yet acted on, poses come from a copy of its data until it has."""
        model, data = self._world.model, self._world.data
        self.is_rearranged, self._places = self._places != self._watched.places, self._watched.places
        if self.is_new or self._frames is None or not np.array_equal(self._frames, _frames_of(data)):
            self._data, self._frames = data, None
        if self.is_new or not self.is_rearranged:
            return
        fresh = copy.copy(data)
        for stage in ("kinematics", "comPos", "camlight", "flex", "tendon"):
            getattr(mujoco, f"mj_{stage}")(model, fresh)
        # After a step, MuJoCo's frames are those from before it. That much of a difference is no edit.
        lag = model.opt.timestep * np.abs(data.qvel).sum() * max(model.stat.extent, 1)
        is_stale = np.abs(_frames_of(fresh) - _frames_of(data)).max() > lag
        self._data, self._frames = (fresh, _frames_of(data)) if is_stale else (data, None)

    def _names(self, kind: str) -> list[str]:
        return [self._watched.name(kind, index) for index in range(getattr(self._watched.model, _FRAMES[kind][2]))]

    def _find(self, mount: Mount) -> Any:
        """Its number, or for a free camera an MjvCamera."""
        model, (kind, name, _) = self._watched.model, mount
        if isinstance(name, str):
            index = mujoco.mj_name2id(model, getattr(mujoco.mjtObj, f"mjOBJ_{kind.upper()}"), name)
            index = self._names(kind).index(name) if index < 0 and name in self._names(kind) else index
        else:
            index = name
        if 0 <= index < getattr(model, _FRAMES[kind][2]):
            return int(index)
        if kind != "camera" or name != RENDER:
            raise self.unknown(mount, self.cameras() if kind == "camera" else self._names(kind))
        if self._world.render_camera is not None:
            return self._world.render_camera
        camera = mujoco.MjvCamera()
        mujoco.mjv_defaultFreeCamera(model, camera)
        return camera
