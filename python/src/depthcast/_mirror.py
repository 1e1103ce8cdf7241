"""depthcast's sensors in another simulator's world."""

import os
import sys
import traceback
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import DepthcastWarning, EngineError, InputError
from ._frames import Frame
from ._mirrors.actors import Actors
from ._mirrors.reader import Choices, Mount, Report
from ._mirrors.sensors import MountedSensors, Sensors, listed, sensor_name, split_mount
from ._mirrors.sources import Source, source_of
from ._remote import Envs
from ._sensors import PointsFrame, Sensor
from ._simulator import Simulator
from ._wire import as_array

if TYPE_CHECKING:
    from typing_extensions import Self

#: Lights as in a scene, "indoor" for the engine's soft indoor light, or None for the simulator's own.
Lights = Sequence[Mapping[str, object]] | Literal["indoor"] | None
_NAMES_SHOWN, _NAMES_KEPT = 5, 1000


def _some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _callers_level() -> int:
    """The `stacklevel` that makes a warning point at the user's line."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return next((at for at, frame in enumerate(frames, 1) if frame.f_globals.get("__package__") != __package__), 1)


class Mirror:
    """A copy of another simulator's world, which `sync` keeps up to date. `depthcast.mirror` makes one."""

    def __init__(self, source: Source, is_batch: bool, sensors: Sensors, lights: Lights, **options: Any) -> None:
        if "envs" in options:
            raise InputError("a mirror has as many environments as it is given; pass a list or a vector environment")
        declared = listed(sensors)
        scene = {} if lights is None or lights == "indoor" else {"lights": lights}
        #: An ordinary simulator, to which you may add actors, lights and sensors of your own.
        self.sim = Simulator(scene, envs=source.count if is_batch else None, **options)
        #: The simulator's own cameras, and the goal markers that are not sensed, by name.
        self.cameras: list[str] = []
        self.markers: list[str] = []
        #: The names of what cannot be mirrored, by the reason.
        self.left_out: dict[str, list[str]] = {}
        self._source = source
        self._actors, self._sensors = Actors(self.sim), MountedSensors(self.sim)
        self._times: list[float | None] = [None] * source.count
        self._background = -1
        #: The simulator's count of resets at the last whole sync, or None if the engine may lack something.
        self._rewinds: int | None = None
        self._resends = True
        try:
            self._add_sensors(declared)
            self.sim.step(0)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends its engine. The environment stays open."""
        self.sim.close()
        self._source.close()

    def sync(self, seconds: float | None = None, *, jump: bool = False, time_code: float | None = None) -> None:
        """Takes over all that has moved, changed, come or gone, and steps the sensors' clock.

        It steps by `seconds`, or else by as long as the simulator's own clock has run. Things travel in that time,
        which sweeps, blur and `flowBackward` show. Where the clock has not run on, as after a reset, or with `jump`,
        they jump. `time_code` moves a USD stage to that time.
        """
        if seconds is not None and not 0 <= seconds < np.inf:
            raise InputError(f"a step must be 0 seconds or more, not {seconds}")
        if time_code is not None:
            self._source.seek(time_code)
        reports = self._read(list(self._sensors.mounts), thorough=jump)
        times, self._times = self._times, [report.time for report in reports]
        elapsed = np.zeros(len(reports))
        for env, (before, now) in enumerate(zip(times, self._times, strict=True)):
            own = 0 if before is None or now is None else now - before
            elapsed[env] = 0 if jump or reports[env].is_new or own < 0 else own if seconds is None else seconds
        self._apply(reports, elapsed <= 0)
        self.sim.step(float(elapsed.max()) if seconds is None else seconds)

    def add_sensor(self, name: str, **fields: object) -> Sensor:
        """As in a scene, with `camera`, `body`, `site` or `prim` in place of `mount`. It shows the present world."""
        self._add_sensors([{"name": name, **fields}])
        return self.sim.sensor(name)

    def capture(
        self, sensor: str, channels: Iterable[str], *, envs: Envs = None, points_frame: PointsFrame = "sensor"
    ) -> Frame:
        """As things stood at the last `sync`."""
        return self.sim.capture(sensor_name(sensor), channels, envs=envs, points_frame=points_frame)

    def segmentation(self, instance: ArrayLike, envs: Envs = None) -> NDArray[np.int32]:
        """The `instance` channel in the simulator's own ids: MuJoCo's geoms, PyBullet's bodies or SAPIEN's entities."""
        ids, remote = as_array(instance), self.sim._remote
        chosen = remote.select(envs)
        if chosen is None:
            chosen = list(range(remote.env_count)) if remote.batched else 0
        if isinstance(chosen, list):
            if len(ids) != len(chosen):
                raise InputError(f"instance must have a first axis of {len(chosen)} environments, not {len(ids)}")
            return np.stack([self.segmentation(one, env) for one, env in zip(ids, chosen, strict=True)])
        own: NDArray[np.int32] = self._actors.sources(chosen)[:, 0].take(ids, mode="clip")
        return np.where(own < 0, np.int32(self._background), own)

    @property
    def names(self) -> dict[int, str]:
        """The name of each mirrored id in the `instance` channel: a geom's, say, or a prim's path."""
        return {instance: name for name, instance in self._actors.instance_ids.items()}

    @property
    def geom_ids(self) -> NDArray[np.int32]:
        """For MuJoCo, the geom of each id in the `instance` channel, or -1: `mirror.geom_ids[frame["instance"]]`."""
        return self.sources[:, 0]

    @property
    def sources(self) -> NDArray[np.int32]:
        """For PyBullet, the body and link of each id in the `instance` channel, or -1."""
        return self._actors.sources(0)[:-1].copy()

    def save(self, path: str | os.PathLike[str], env: int = 0) -> str:
        """Writes the world as it is now, with the sensors, as a scene that `depthcast view` and `render` open.

        `path` is a .yaml or .json file, or a folder for `scene.yaml`. Meshes and textures go beside the file, in a
        folder named after it. Gives the file's path.
        """
        file = os.path.abspath(path)
        file = os.path.join(file, "scene.yaml") if os.path.isdir(file) or not os.path.splitext(file)[1] else file
        self.sim._remote.call("simulator.save", file=file, env=env)
        return file

    def view(self, port: int = 0) -> str:
        """Serves the browser viewer until the mirror closes, and gives its address. The page follows each `sync`."""
        return str(self.sim._remote.call("simulator.view", port=port, title="mirror"))

    def _read(self, mounts: Sequence[Mount], thorough: bool) -> list[Report]:
        if not self.sim._remote.engine.is_open:
            raise EngineError("the mirror has been closed, or its engine has ended")
        self._resends = self._rewinds != self.sim._remote.rewinds
        # Readers tell of each change once, so after a failure they must tell of everything.
        self._rewinds = None
        return self._source.read(mounts, self._resends, thorough)

    def _apply(self, reports: Sequence[Report], jumps: NDArray[np.bool_]) -> None:
        with self.sim._remote.engine.collecting_warnings() as heard:
            self._actors.update(reports, self._resends)
        self._actors.move(reports, list(self._sensors.mounts.values()), jumps)
        self._sensors.follow(reports, self._resends)
        self._rewinds, self._background = self.sim._remote.rewinds, reports[0].background
        if reports[0].things is not None:
            self.cameras, self.markers = reports[0].cameras, reports[0].markers
        news: dict[str, list[str]] = {}
        for found in ({"parts of mesh files": heard} if heard else {}, *(report.left_out for report in reports)):
            for why, names in found.items():
                # Each reason is told once, or every reset would warn again.
                known = self.left_out.setdefault(why, [])
                if not known:
                    news[why] = known
                known += [name for name in dict.fromkeys(names) if name not in known][: _NAMES_KEPT - len(known)]
        if news:
            listing = "; ".join(f"{why} ({_some_of(names)})" for why, names in news.items())
            warnings.warn(f"not mirrored: {listing}", DepthcastWarning, stacklevel=_callers_level())

    def _add_sensors(self, declared: Sequence[dict[str, Any]]) -> None:
        split = [split_mount(sensor, self._source.mount_kinds) for sensor in declared]
        known = self._sensors.mounts
        new = list(dict.fromkeys(mount for mount, _ in split if mount is not None and mount not in known))
        reports = self._read([*known, *new], thorough=False)
        for added in new:
            self._sensors.add_mount(added)
        self._times = [report.time for report in reports]
        self._apply(reports, np.ones(len(reports), bool))
        for mount, fields in split:
            self._sensors.add(fields, mount, reports[0].lenses.get(mount) if mount else None)
        self._sensors.follow(reports, everything=False)


def choices_of(lights: Lights, show: Iterable[str] = (), hide: Iterable[str] = (), **others: Any) -> Choices:
    if isinstance(lights, str) and lights != "indoor":
        raise InputError(f'lights are a list of lights, or "indoor", not {lights!r}')
    show, hide = ([patterns] if isinstance(patterns, str) else list(patterns) for patterns in (show, hide))
    return Choices(show, hide, reads_lights=lights is None, **others)


def mirror(
    env: Any,
    sensors: Sensors = (),
    *,
    materials: Mapping[str, object] | None = None,
    hide: Iterable[str] = (),
    show: Iterable[str] = (),
    markers: bool = False,
    lights: Lights = None,
    groups: Collection[int] | None = None,
    time_code: float | None = None,
    **options: Any,
) -> Mirror:
    """Mirrors an environment under any wrappers, as its own cameras show it. Other keywords go to the Simulator.

        with depthcast.mirror(env, {"robot0_eye_in_hand": "d405"}) as mirror:
            env.step(action)
            mirror.sync()
            depth = mirror.capture("robot0_eye_in_hand", ["depth"])["depth"]

    `env` runs on MuJoCo, PyBullet or SAPIEN. It may also be a vector environment or a list, which give a batch; a
    SAPIEN scene, a PyBullet client or a USD stage; or the path of an MJCF or USD file.

    `materials`, `hide` and `show` name things or their bodies, with `*` for any text. Goal markers are sensed only if
    `show` names them, or with `markers`. `groups` are MuJoCo's geom groups, and `time_code` is a USD stage's.
    """
    choices = choices_of(lights, show, hide, materials=dict(materials or {}), markers=markers, groups=groups)
    source, is_batch = source_of(env, choices)
    if time_code is not None:
        source.seek(time_code)
    return Mirror(source, is_batch, sensors, lights, **options)
