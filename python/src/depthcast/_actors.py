from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._remote import Envs, Floats, PoseLike, Remote, is_fields, one_things_poses
from ._wire import as_array, shared


class Actor:
    """A thing in the scene. Setters take one value for all the chosen environments, or one for each."""

    def __init__(self, remote: Remote, description: Mapping[str, Any]) -> None:
        self._remote = remote
        self.name: str = description["name"]
        self.label: str = description["label"]
        #: Its values in the `instance` and `semantic` channels; 0 if it has no shape.
        self.instance_id: int = description["instanceId"]
        self.semantic_id: int = description["semanticId"]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"

    def get_pose(self, envs: Envs = None) -> Floats:
        """x, y, z, qw, qx, qy, qz."""
        return self._remote.per_env("simulator.getPoses", envs, names=[self.name])[..., 0, :]

    def set_pose(self, pose: PoseLike, envs: Envs = None) -> None:
        """A jump: it pushes nothing on the way, and leaves no blur or flow."""
        self._place(pose, envs, travel=False)

    def move_to(self, pose: PoseLike, envs: Envs = None) -> None:
        """A kinematic actor travels there during the next step."""
        self._place(pose, envs, travel=True)

    def get_velocity(self, env: int = 0) -> tuple[Floats, Floats]:
        """Linear and angular, in the world frame."""
        velocity = self._remote.call("actor.getVelocity", name=self.name, env=env)
        return np.array(velocity["linear"], float), np.array(velocity["angular"], float)

    def set_velocity(self, linear: ArrayLike = (0, 0, 0), angular: ArrayLike = (0, 0, 0), envs: Envs = None) -> None:
        pair = np.broadcast_arrays(as_array(linear), as_array(angular))
        each = [{"linear": one, "angular": other} for one, other in zip(*map(np.atleast_2d, pair), strict=True)]
        self._set("actor.setVelocity", envs, velocity=each if pair[0].ndim > 1 else each[0])

    def set_visible(self, visible: bool | ArrayLike, envs: Envs = None) -> None:
        self._set("actor.setVisible", envs, visible=visible)

    def set_choice(self, choice: int | ArrayLike, envs: Envs = None) -> None:
        self._set("actor.setChoice", envs, choice=choice)

    def set_material(self, material: str | Mapping[str, object] | Sequence[object] | None, envs: Envs = None) -> None:
        """As in a scene; a texture may be an array. None brings back the shape's own."""
        self._set("actor.setMaterial", envs, material=material)

    def get_vertices(self, env: int = 0) -> NDArray[np.float32]:
        """Of its one mesh, in its own frame."""
        vertices: NDArray[np.float32] = self._remote.call("actor.getVertices", name=self.name, env=env)
        return vertices

    def set_vertices(self, vertices: ArrayLike, envs: Envs = None) -> None:
        """[vertices, 3], or [envs, vertices, 3]."""
        self._set("actor.setVertices", envs, vertices=shared(vertices, np.float32))

    def _set(self, method: str, envs: Envs, **values: object) -> None:
        self._remote.call(method, 0, name=self.name, envs=self._remote.select(envs), **values)

    def _place(self, pose: PoseLike, envs: Envs, travel: bool) -> None:
        if is_fields(pose):
            self._set("actor.setPose", envs, pose=pose, travel=travel)
        else:
            self._remote.call(
                "simulator.setPoses",
                names=[self.name],
                poses=one_things_poses(pose),
                envs=self._remote.select(envs),
                travel=travel,
            )


JointValues = ArrayLike | Mapping[str, float] | Sequence[Mapping[str, float]]


class Robot(Actor):
    """An actor with joints. Values are by name, or arrays in the order of `joint_names`."""

    def __init__(self, remote: Remote, description: Mapping[str, Any]) -> None:
        super().__init__(remote, description)
        robot = remote.call("robot.describe", name=self.name)
        self.joint_names: list[str] = [joint["name"] for joint in robot["joints"]]
        #: [joints, 2]: lower and upper.
        self.joint_limits: Floats = np.array(
            [[joint["lower"], joint["upper"]] for joint in robot["joints"]], float
        ).reshape(-1, 2)
        self.link_names: list[str] = robot["linkNames"]

    def get_joints(self, envs: Envs = None) -> Floats:
        return self._remote.per_env("robot.getJoints", envs, name=self.name)

    def get_joint_speeds(self, envs: Envs = None) -> Floats:
        return self._remote.per_env("robot.getJoints", envs, name=self.name, speeds=True)

    def set_joints(self, values: JointValues, envs: Envs = None) -> None:
        """A jump, like `set_pose`."""
        self._command("robot.setJoints", values, envs)

    def set_joint_targets(self, values: JointValues, envs: Envs = None) -> None:
        self._command("robot.setJointTargets", values, envs)

    def set_joint_speeds(self, values: JointValues, envs: Envs = None) -> None:
        self._command("robot.setJointSpeeds", values, envs)

    def _command(self, method: str, values: JointValues, envs: Envs) -> None:
        self._set(method, envs, values=values if is_fields(values) else shared(values, np.float64))
