from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._frames import Frame, PendingFrame
from ._remote import Envs, Floats, PoseLike, Remote, is_fields, one_things_poses

PointsFrame = Literal["sensor", "world"]


class Sensor:
    def __init__(self, remote: Remote, name: str) -> None:
        self._remote = remote
        self.name = name

    def __repr__(self) -> str:
        return f"Sensor({self.name!r})"

    @property
    def channels(self) -> dict[str, tuple[np.dtype[Any], tuple[int, ...]]]:
        """Each channel's dtype and shape in one environment. For a lidar's lists, that is the most there can be."""
        layouts = self._call("sensor.describe")["channels"]
        return {name: (np.dtype(layout["dtype"]), tuple(layout["shape"])) for name, layout in layouts.items()}

    @property
    def info(self) -> dict[str, Any]:
        """Its `cameras`, `minDepth`, `maxDepth`, and `baseline` or `scan`."""
        return dict(self._call("sensor.describe")["info"])

    @property
    def settings(self) -> dict[str, Any]:
        """What it runs with, after its preset, its calibration file and its own keys. `configure` changes them."""
        return dict(self._call("sensor.getSettings"))

    def capture(self, channels: Iterable[str], *, envs: Envs = None, points_frame: PointsFrame = "sensor") -> Frame:
        return self.capture_async(channels, envs=envs, points_frame=points_frame).result()

    def capture_async(
        self, channels: Iterable[str], *, envs: Envs = None, points_frame: PointsFrame = "sensor"
    ) -> PendingFrame:
        """Returns at once. The scene may be stepped and captured again before `result` is asked for."""
        remote = self._remote
        names, chosen = [channels] if isinstance(channels, str) else list(channels), remote.select(envs)
        params = remote.params(name=self.name, channels=names, envs=chosen, pointsFrame=points_frame)
        kind = (
            self.name,
            *names,
            len(chosen) if isinstance(chosen, list) else remote.env_count if chosen is None else 1,
        )
        if kind not in remote.capture_sizes:
            remote.capture_sizes[kind] = remote.engine.call("sensor.captureSize", params)
        return PendingFrame(
            remote.engine, remote.engine.send("sensor.capture", params, remote.capture_sizes[kind] or 1), names
        )

    def configure(self, **changes: object) -> None:
        """Changes any setting that a scene file can give, under its name there."""
        self._remote.capture_sizes.clear()
        self._call("sensor.configure", changes=changes)

    def get_pose(self, env: int = 0) -> Floats:
        """In its mount's frame: x, y, z, qw, qx, qy, qz."""
        return np.array(self._call("sensor.getPose", env=env), float)

    def get_world_pose(self, env: int = 0) -> Floats:
        return np.array(self._call("sensor.getPose", env=env, world=True), float)

    def set_pose(self, pose: PoseLike, envs: Envs = None) -> None:
        given = {"pose": pose} if is_fields(pose) else {"poses": one_things_poses(pose)}
        self._call("sensor.setPose", envs=self._remote.select(envs), **given)

    def get_intrinsics(self, env: int = 0) -> Floats:
        """Its first camera's 3x3 matrix."""
        lens = self._call("sensor.getIntrinsics", env=env)
        return np.array([[lens["fx"], lens["skew"], lens["cx"]], [0, lens["fy"], lens["cy"]], [0, 0, 1]], float)

    def set_intrinsics(
        self, intrinsics: Mapping[str, float] | Sequence[Mapping[str, float]], envs: Envs = None
    ) -> None:
        self._call("sensor.setIntrinsics", intrinsics=intrinsics, envs=self._remote.select(envs))

    def project(self, point: ArrayLike, *, camera: str | None = None, env: int = 0) -> Floats | None:
        """A point of the world as a pixel; None if the lens cannot see it."""
        pixel = self._call("sensor.project", point=point, camera=camera, env=env)
        return None if pixel is None else np.array(pixel, float)

    def unproject(self, u: float, v: float, depth: float, *, camera: str | None = None, env: int = 0) -> Floats | None:
        point = self._call("sensor.unproject", u=u, v=v, depth=depth, camera=camera, env=env)
        return None if point is None else np.array(point, float)

    def pick(self, u: float, v: float, *, camera: str | None = None, env: int = 0) -> dict[str, Any] | None:
        """The name of the `actor` under a pixel, with the `point`, `normal` and `range`."""
        picked: dict[str, Any] | None = self._call("sensor.pick", u=u, v=v, camera=camera, env=env)
        return picked

    def _call(self, method: str, **params: object) -> Any:
        return self._remote.call(method, 0, name=self.name, **params)
