"""depthcast's sensors in a live PyBullet simulation."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pybullet
from numpy.typing import NDArray

from ._errors import InputError
from ._mirror import BaseMirror, material_of, warn
from ._simulator import Simulator

__all__ = ["Mirror"]

_BASE = -1
#: A position, and a quaternion in PyBullet's order, xyzw.
_Transform = tuple[Sequence[float], Sequence[float]]
_IDENTITY: _Transform = ((0, 0, 0), (0, 0, 0, 1))


@dataclass(frozen=True)
class _Carried:
    """An actor that is fixed in a link's frame."""

    name: str
    body: int
    link: int
    offset: _Transform


def _shape_of(kind: int, size: Sequence[float], file: str) -> dict[str, object] | None:
    if kind == pybullet.GEOM_BOX:
        return {"type": "box", "size": size}
    if kind == pybullet.GEOM_SPHERE:
        return {"type": "sphere", "radius": size[0]}
    if kind in (pybullet.GEOM_CYLINDER, pybullet.GEOM_CAPSULE):
        return {
            "type": "cylinder" if kind == pybullet.GEOM_CYLINDER else "capsule",
            "length": size[0],
            "radius": size[1],
        }
    if kind == pybullet.GEOM_PLANE:
        return {"type": "plane"}
    return (
        {"type": "mesh", "file": os.path.abspath(file), "scale": size}
        if kind == pybullet.GEOM_MESH and os.path.isfile(file)
        else None
    )


class Mirror(BaseMirror):
    """Mirrors the visual shapes of a physics client. Other keywords go to the Simulator.

    A sensor is written as in a scene, with `body` and optionally `link`, by number or name, in place of `mount`.
    It looks along the link's x.

        mirror = Mirror([{"name": "wrist", "type": "stereo", "preset": "d435", "body": arm, "link": 6}])
        pybullet.stepSimulation()
        mirror.sync(1 / 240)
        depth = mirror.capture("wrist", ["depth"])["depth"]
    """

    def __init__(
        self,
        sensors: Sequence[Mapping[str, Any]] = (),
        client: int = 0,
        *,
        lights: Sequence[Mapping[str, object]] | None = None,
        **options: Any,
    ) -> None:
        if not pybullet.isConnected(client):
            raise InputError(f"PyBullet's client {client} is not connected")
        super().__init__(Simulator({} if lights is None else {"lights": lights}, **options))
        self._client = client
        self._bodies: dict[int, tuple[object, list[_Carried]]] = {}
        self._mounts: list[_Carried] = []
        self._sources = [(-1, -1)]
        try:
            self._follow_bodies()
            for sensor in sensors:
                self._add_sensor(**sensor)
            self.sync()
        except BaseException:
            self.close()
            raise

    @property
    def sources(self) -> NDArray[np.int32]:
        """The body and link of each id in the `instance` channel, or -1: `mirror.sources[frame["instance"]]`."""
        return np.array(self._sources, np.int32)

    def sync(self, seconds: float = 0) -> None:
        """Takes over what has moved, changed, come or gone, and steps. With `seconds` things travel there; without, they jump."""
        added = self._follow_bodies()
        carried = [item for _, items in self._bodies.values() for item in items] + self._mounts
        gone = next((mount for mount in self._mounts if mount.body not in self._bodies), None)
        if gone is not None:
            raise InputError(f"body {gone.body} has been removed, and a sensor is mounted on it")
        frames = {key: self._link_frame(*key) for key in {(item.body, item.link) for item in carried}}
        placed = [pybullet.multiplyTransforms(*frames[item.body, item.link], *item.offset) for item in carried]
        poses = np.array([[*position, xyzw[3], *xyzw[:3]] for position, xyzw in placed], float).reshape(1, -1, 7)
        names, new = [item.name for item in carried], [item.body in added for item in carried]
        if any(new):
            self.sim.set_poses([name for name, is_new in zip(names, new, strict=True) if is_new], poses[0, new])
        self._follow(names, poses, seconds, np.zeros(1, bool))

    def _ask(self, function: Any, *args: object, **keywords: object) -> Any:
        return function(*args, **keywords, physicsClientId=self._client)

    def _link_frame(self, body: int, link: int) -> _Transform:
        """PyBullet gives a base's pose at its centre of mass."""
        if link != _BASE:
            frame: _Transform = self._ask(pybullet.getLinkState, body, link, computeForwardKinematics=True)[4:6]
            return frame
        inertial = self._ask(pybullet.getDynamicsInfo, body, _BASE)[3:5]
        frame = pybullet.multiplyTransforms(
            *self._ask(pybullet.getBasePositionAndOrientation, body), *pybullet.invertTransform(*inertial)
        )
        return frame

    def _follow_bodies(self) -> set[int]:
        """PyBullet uses a removed body's number again, so a body is known by its shapes. Returns the new ones."""
        bodies = [self._ask(pybullet.getBodyUniqueId, index) for index in range(self._ask(pybullet.getNumBodies))]
        visuals = {body: self._ask(pybullet.getVisualShapeData, body) for body in bodies}
        for body in [body for body, (shapes, _) in self._bodies.items() if visuals.get(body) != shapes]:
            for item in self._bodies.pop(body)[1]:
                self.sim.remove_actor(item.name)
        added = {body for body in bodies if body not in self._bodies}
        for body in sorted(added):
            self._bodies[body] = (
                visuals[body],
                [item for index, visual in enumerate(visuals[body]) for item in self._add_shape(index, *visual[:8])],
            )
        return added

    def _add_shape(
        self,
        index: int,
        body: int,
        link: int,
        kind: int,
        size: Sequence[float],
        path: bytes,
        position: Sequence[float],
        xyzw: Sequence[float],
        rgba: Sequence[float],
    ) -> list[_Carried]:
        file = os.fsdecode(path)
        shape = _shape_of(kind, size, file)
        if shape is None:
            warn(
                f"a shape of body {body} is not seen: PyBullet does not give back meshes and height fields made from arrays"
            )
        if shape is None or rgba[3] == 0:
            return []
        # OBJ and COLLADA files have materials of their own.
        look: dict[str, object] = (
            {} if file.lower().endswith((".obj", ".dae")) and rgba[3] == 1 else {"material": material_of(rgba)}
        )
        name, label = (
            f"body {body} shape {index}",
            self._ask(pybullet.getBodyInfo, body)[1].decode(errors="replace") or f"body {body}",
        )
        actor = self.sim.add_actor(
            name, label=label, layer=f"body {body} link {link}", body="kinematic", shape=shape, **look
        )
        self._sources += [(-1, -1)] * (actor.instance_id - len(self._sources)) + [(body, link)]
        return [_Carried(name, body, link, (position, xyzw))]

    def _add_sensor(self, name: str, body: int | None = None, link: int | str = _BASE, **fields: object) -> None:
        if body is not None:
            if body not in self._bodies:
                raise InputError(f"sensor {name!r}: there is no body {body}")
            links = [
                self._ask(pybullet.getJointInfo, body, joint)[12].decode()
                for joint in range(self._ask(pybullet.getNumJoints, body))
            ]
            number = links.index(link) if link in links else link
            if number not in range(_BASE, len(links)):
                raise InputError(f"sensor {name!r}: body {body} has no link {link!r}")
            fields["mount"] = self.sim.add_actor(f"mount of {name}", body="kinematic").name
            self._mounts.append(_Carried(f"mount of {name}", body, int(number), _IDENTITY))
        self.sim.add_sensor(name, **fields)
