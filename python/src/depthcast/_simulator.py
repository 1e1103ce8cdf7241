import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._actors import Actor, Robot
from ._engine import Engine
from ._errors import InputError
from ._frames import Frame, PendingFrame
from ._remote import Envs, Floats, Remote
from ._sensors import PointsFrame, Sensor
from ._wire import optional, shared

if TYPE_CHECKING:
    from typing_extensions import Self


Backend = Literal["auto", "cpu", "gpu"]
_HIT_BYTES = 24
_PADDING_BYTES = 256


def _scene_file(path: str | os.PathLike[str]) -> dict[str, object]:
    """Where there is no such file, the engine looks among its bundled scenes."""
    return {"file": os.path.abspath(path), "orBundled": os.fspath(path)}


class State:
    """A moment of one simulator, to go back to. The engine keeps it for as long as this lives."""

    def __init__(self, remote: Remote, handle: int) -> None:
        self._remote = remote
        self._handle = handle


class Simulator:
    """A scene in an engine process of its own, or with `socket` in a running `depthcast serve --socket`.

    `scene` is a file, the name of a bundled one, or the same data as a mapping, in which meshes and textures may be arrays.
    """

    def __init__(
        self,
        scene: str | os.PathLike[str] | Mapping[str, object] | None = None,
        *,
        envs: int | None = None,
        seed: int | None = None,
        backend: Backend | None = None,
        threads: int | None = None,
        adapter: int | str | None = None,
        sensors: Sequence[str] | None = None,
        first_env: int | None = None,
        socket: str | os.PathLike[str] | None = None,
    ) -> None:
        options = {
            "envs": envs,
            "seed": seed,
            "backend": backend,
            "threads": threads,
            "adapter": adapter,
            "sensors": sensors,
            "firstEnv": first_env,
        }
        source = _scene_file(scene) if isinstance(scene, (str, os.PathLike)) else {"scene": scene or {}}
        engine = Engine(socket)
        try:
            made = engine.call(
                "simulator.create", {**source, "options": {key: optional(value) for key, value in options.items()}}
            )
        except BaseException:
            engine.close()
            raise
        self._remote = Remote(engine, made["simulator"], made["envCount"], envs is not None)
        self._dropped_states: list[int] = []
        self.backend: str = made["backend"]
        #: The processor or graphics card in use, in words.
        self.description: str = made["description"]
        self.env_count: int = made["envCount"]
        #: Seconds since the start.
        self.time = 0.0

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise InputError("a simulator cannot be sent to another process; make one in each worker")

    def close(self) -> None:
        """Ends its engine. Arrays that it gave stay valid."""
        self._remote.engine.close()

    @property
    def actors(self) -> list[Actor]:
        return [Actor(self._remote, actor) for actor in self._remote.call("simulator.describe")["actors"]]

    @property
    def sensors(self) -> list[Sensor]:
        return [Sensor(self._remote, name) for name in self._remote.call("simulator.describe")["sensors"]]

    @property
    def classes(self) -> dict[int, str]:
        """The label of each id in the `semantic` channel."""
        return {int(key): label for key, label in self._remote.call("simulator.describe")["classes"].items()}

    def actor(self, name: str) -> Actor:
        return Actor(self._remote, self._remote.call("actor.describe", name=name))

    def robot(self, name: str) -> Robot:
        return Robot(self._remote, self._remote.call("actor.describe", name=name))

    def sensor(self, name: str) -> Sensor:
        self._remote.call("sensor.getPose", name=name)
        return Sensor(self._remote, name)

    def add_actor(self, name: str, **fields: object) -> Actor:
        """The keywords are an actor's keys in a scene file."""
        return Actor(self._remote, self._remote.call("simulator.addActor", actor={"name": name, **fields}))

    def remove_actor(self, name: str) -> None:
        self._remote.call("simulator.removeActor", name=name)

    def add_sensor(self, name: str, **fields: object) -> Sensor:
        """The keywords are a sensor's keys in a scene file."""
        self._remote.call("simulator.addSensor", sensor={"name": name, **fields})
        return Sensor(self._remote, name)

    def remove_sensor(self, name: str) -> None:
        self._remote.capture_sizes.clear()
        self._remote.call("simulator.removeSensor", name=name)

    def set_lights(self, lights: Sequence[Mapping[str, object]], envs: Envs = None) -> None:
        self._remote.call("simulator.setLights", lights=lights, envs=self._remote.select(envs))

    def get_poses(self, names: Sequence[str], envs: Envs = None) -> Floats:
        """[names, 7], or in a batch [envs, names, 7]: x, y, z, qw, qx, qy, qz."""
        return self._remote.per_env("simulator.getPoses", envs, names=list(names))

    def set_poses(self, names: Sequence[str], poses: ArrayLike, envs: Envs = None, *, travel: bool = False) -> None:
        """In that form, or as 4x4 or 3x4 matrices. With `travel`, kinematic actors get there during the next step."""
        self._remote.call(
            "simulator.setPoses",
            names=list(names),
            poses=shared(poses, np.float64),
            envs=self._remote.select(envs),
            travel=travel,
        )

    def step(self, seconds: float | None = None) -> None:
        """Advances the clock, by default by the scene's `timeStep`. Each step has its own noise."""
        self.time = self._remote.call("simulator.step", seconds=seconds)

    def settle(self, max_seconds: float | None = None, envs: Envs = None) -> bool:
        """Runs physics with the clock stopped until everything rests. False if something still moves."""
        return bool(self._remote.call("simulator.settle", maxSeconds=max_seconds, envs=self._remote.select(envs)))

    def reset(self, envs: Envs = None) -> None:
        """Puts everything as it was at first. Without `envs` the clock starts again too."""
        self._remote.rewinds += 1
        self.time = self._remote.call("simulator.reset", envs=self._remote.select(envs))

    def save_state(self) -> State:
        # A finalizer may run in the middle of another call, so it only notes what to release here.
        dropped = [self._dropped_states.pop() for _ in range(len(self._dropped_states))]
        if dropped:
            self._remote.engine.call("state.release", {"states": dropped})
        state = State(self._remote, self._remote.call("simulator.saveState"))
        weakref.finalize(state, self._dropped_states.append, state._handle)
        return state

    def restore_state(self, state: State, envs: Envs = None) -> None:
        if not isinstance(state, State) or state._remote is not self._remote:
            raise InputError("restore_state takes what this simulator's save_state gave")
        self._remote.rewinds += 1
        self.time = self._remote.call("simulator.restoreState", state=state._handle, envs=self._remote.select(envs))

    def capture(
        self, sensor: str, channels: Iterable[str], *, envs: Envs = None, points_frame: PointsFrame = "sensor"
    ) -> Frame:
        """Measures the scene as it is now."""
        return self.capture_async(sensor, channels, envs=envs, points_frame=points_frame).result()

    def capture_async(
        self, sensor: str, channels: Iterable[str], *, envs: Envs = None, points_frame: PointsFrame = "sensor"
    ) -> PendingFrame:
        """Returns at once. The scene may be stepped and captured again before `result` is asked for."""
        return Sensor(self._remote, sensor).capture_async(channels, envs=envs, points_frame=points_frame)

    def cast_rays(
        self,
        origins: ArrayLike,
        directions: ArrayLike,
        *,
        env: int = 0,
        max_distance: float = np.inf,
        ignore: Sequence[str] = (),
    ) -> dict[str, NDArray[Any]]:
        """Each ray's `distance` (infinity for a miss), `normal`, `instance` and `semantic`. One origin may serve all."""
        starts, ways = shared(origins, np.float64), shared(directions, np.float64)
        if starts.values.shape[-1:] != (3,) or ways.values.shape[-1:] != (3,):
            raise InputError("origins and directions must end in an axis of 3")
        room = ways.values.size // 3 * _HIT_BYTES + _PADDING_BYTES
        options = {"env": env, "maxDistance": max_distance, "ignore": list(ignore)}
        hits = self._remote.call("simulator.castRays", room, origins=starts, directions=ways, options=options)
        return {name: array.reshape(ways.values.shape[:-1] + array.shape[1:]) for name, array in hits.items()}
