"""Reads the visual shapes of a PyBullet client, and what panda-gym adds to them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pybullet

from .._errors import InputError
from .._remote import Floats
from .geometry import GL_CAMERA_FROM_MOUNT, Fields, material_of, matrices, rotations_of
from .markers import is_named_as_marker
from .reader import Choices, Lens, Mount, Reader, Thing, centred_lens

BASE = -1
_RENDER = "render"
#: What panda-gym's `render` passes to PyBullet.
_RENDER_FOV_DEG = 60
_ORBIT = ("target_position", "distance", "yaw", "pitch", "roll")


def _shape_of(kind: int, size: Sequence[float], file: str) -> Fields | None:
    if kind == pybullet.GEOM_BOX:
        return {"type": "box", "size": list(size)}
    if kind == pybullet.GEOM_SPHERE:
        return {"type": "sphere", "radius": size[0]}
    if kind in (pybullet.GEOM_CYLINDER, pybullet.GEOM_CAPSULE):
        name = "cylinder" if kind == pybullet.GEOM_CYLINDER else "capsule"
        return {"type": name, "length": size[0], "radius": size[1]}
    if kind == pybullet.GEOM_PLANE:
        return {"type": "plane"}
    is_file = kind == pybullet.GEOM_MESH and os.path.isfile(file)
    return {"type": "mesh", "file": os.path.abspath(file), "scale": list(size)} if is_file else None


@lru_cache(maxsize=4096)
def _has_own_materials(file: str) -> bool:
    if not file.lower().endswith(".obj"):
        return file.lower().endswith(".dae")
    with open(file, "rb") as text:
        return b"mtllib" in text.read(1 << 16)


def _matrices(transforms: Sequence[tuple[Sequence[float], Sequence[float]]]) -> Floats:
    """From positions with quaternions in PyBullet's order, xyzw."""
    rows = np.array([[*position, *xyzw] for position, xyzw in transforms], float).reshape(-1, 7)
    return matrices(rows[:, :3], rotations_of(rows[:, [6, 3, 4, 5]]))


class PybulletReader(Reader):
    MOUNT_KINDS = ("body", "camera")

    def __init__(self, client: int, choices: Choices, env: Any = None, steps: Callable[[], Any] = lambda: None) -> None:
        """`env` is panda-gym's, if the client is, and `steps` counts its steps since the last reset."""
        super().__init__(choices)
        self._client, self._env, self._steps = client, env, steps
        self._visuals: dict[int, Any] = {}
        self._placed: list[tuple[int, int, Any, Any]] = []
        self._first_colors: dict[object, object] = {}

    def refresh(self, thorough: bool) -> bool:
        if not pybullet.isConnected(self._client):
            raise InputError(f"PyBullet's client {self._client} is not connected")
        bodies = [self._ask(pybullet.getBodyUniqueId, index) for index in range(self._ask(pybullet.getNumBodies))]
        flags = pybullet.VISUAL_SHAPE_DATA_TEXTURE_UNIQUE_IDS
        visuals = {body: self._ask(pybullet.getVisualShapeData, body, flags) for body in sorted(bodies)}
        has_changed, self._visuals = visuals != self._visuals, visuals
        return has_changed

    def things(self) -> list[Thing]:
        things, self._placed, first_colors = [], [], {}
        for body, visuals in self._visuals.items():
            label = self._label(body)
            links = range(BASE, self._ask(pybullet.getNumJoints, body))
            is_ghost = not any(self._ask(pybullet.getCollisionShapeData, body, link) for link in links)
            for index, (_, link, kind, size, path, position, xyzw, rgba, texture) in enumerate(visuals):
                name, file = f"body {body} shape {index}", os.fsdecode(path)
                shape = _shape_of(kind, size, file)
                if shape is None:
                    self.leave_out(
                        "meshes and height fields made from arrays, which PyBullet does not give back", label
                    )
                if shape is None or rgba[3] == 0:
                    continue
                # A file's own materials hold until its colour is changed.
                first = first_colors[name, file] = self._first_colors.get((name, file), rgba)
                keeps_own = "file" in shape and _has_own_materials(file) and rgba == first and rgba[3] == 1
                if texture >= 0 and not keeps_own:
                    self.leave_out("textures from loadTexture, which PyBullet does not give back", label)
                look = {"shape": shape} if keeps_own else {"shape": shape, "material": material_of(rgba)}
                is_marker = is_ghost and (rgba[3] < 1 or is_named_as_marker(label))
                things.append(Thing(name, label, f"body {body} link {link}", look, (body, link), None, is_marker))
                self._placed.append((body, link, position, xyzw))
        self._first_colors = dict(first_colors)
        return things

    def poses(self) -> Floats:
        frames = {key: self._link_frame(*key) for key in {(body, link) for body, link, *_ in self._placed}}
        return _matrices([pybullet.multiplyTransforms(*frames[body, link], *own) for body, link, *own in self._placed])

    def time(self) -> float | None:
        steps = self._steps()
        return None if steps is None or self._env is None else float(steps * self._env.sim.dt)

    def gravity(self) -> list[float]:
        parameters = self._ask(pybullet.getPhysicsEngineParameters)
        return [parameters[f"gravityAcceleration{axis}"] for axis in "XYZ"]

    def cameras(self) -> list[str]:
        return [_RENDER] if hasattr(self._env, "render_yaw") else []

    def mount_pose(self, mount: Mount) -> Floats:
        if mount.kind == "body":
            pose: Floats = _matrices([self._link_frame(*self._find_link(mount))])[0]
            return pose
        if mount.name not in self.cameras():
            raise self.unknown(mount, self.cameras())
        orbit = [getattr(self._env, f"render_{name}") for name in _ORBIT]
        view = np.reshape(pybullet.computeViewMatrixFromYawPitchRoll(*orbit, 2), (4, 4)).T
        return matrices(-view[:3, 3] @ view[:3, :3], view[:3, :3].T @ GL_CAMERA_FROM_MOUNT)

    def lens(self, mount: Mount) -> Lens:
        lens = centred_lens(self._env.render_width, self._env.render_height, _RENDER_FOV_DEG)
        if self._ask(pybullet.getConnectionInfo)["connectionMethod"] != pybullet.DIRECT:
            return lens
        # PyBullet's software renderer samples each pixel at its lower left corner.
        return replace(lens, corner=(0.5, -0.5))

    def _ask(self, function: Any, *args: object, **keywords: object) -> Any:
        return function(*args, **keywords, physicsClientId=self._client)

    def _label(self, body: int) -> str:
        given = getattr(getattr(self._env, "sim", None), "_bodies_idx", {})
        name = next((name for name, number in given.items() if number == body), None)
        return str(name or self._ask(pybullet.getBodyInfo, body)[1].decode(errors="replace") or f"body {body}")

    def _find_link(self, mount: Mount) -> tuple[int, int]:
        body, link = mount.name, BASE if mount.link is None else mount.link
        if isinstance(body, str):
            body = next((number for number in self._visuals if self._label(number) == body), body)
        if not isinstance(body, int) or body not in self._visuals:
            raise InputError(f"there is no body {body!r}, or it has been removed with a sensor on it")
        count = self._ask(pybullet.getNumJoints, body)
        if isinstance(link, str):
            names = [self._ask(pybullet.getJointInfo, body, joint)[12].decode() for joint in range(count)]
            link = names.index(link) if link in names else link
        if not isinstance(link, int) or link not in range(BASE, count):
            raise InputError(f"body {body} has no link {link!r}")
        return body, link

    def _link_frame(self, body: int, link: int) -> Any:
        """PyBullet gives a base's pose at its centre of mass."""
        if link != BASE:
            return self._ask(pybullet.getLinkState, body, link, computeForwardKinematics=True)[4:6]
        inertial = self._ask(pybullet.getDynamicsInfo, body, BASE)[3:5]
        centre = self._ask(pybullet.getBasePositionAndOrientation, body)
        return pybullet.multiplyTransforms(*centre, *pybullet.invertTransform(*inertial))
