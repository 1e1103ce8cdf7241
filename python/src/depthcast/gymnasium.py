"""depthcast's tasks as Gymnasium environments, and its sensors as observations of other environments."""

from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium
from gymnasium import spaces

from ._errors import InputError
from ._task_batch import space_of
from ._task_envs import TaskEnv, TaskVectorEnv

__all__ = ["SensorObservation", "TaskEnv", "TaskVectorEnv"]

for _task in ("PushCube", "ReachGoal"):
    gymnasium.register(
        f"depthcast/{_task}-v0",
        entry_point=f"{__name__}:TaskEnv",
        vector_entry_point=f"{__name__}:TaskVectorEnv",
        kwargs={"task": _task},
    )


class SensorObservation(gymnasium.ObservationWrapper[dict[str, Any], Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Adds sensors to a MuJoCo environment. An observation becomes `{"state": ..., SENSOR: {CHANNEL: array}}`.

    Sensors are written as for `depthcast.mujoco.Mirror`, each with its `channels`, by default depth or else range.
    A lidar's lists are padded with zeros. A reset with a seed starts the sensors' noise again.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], sensors: Sequence[Mapping[str, Any]], **options: Any) -> None:
        from .mujoco import Mirror  # Tasks need no MuJoCo.

        gymnasium.utils.RecordConstructorArgs.__init__(self, sensors=sensors, **options)
        gymnasium.ObservationWrapper.__init__(self, env)
        inner: Any = env.unwrapped
        if not (hasattr(inner, "model") and hasattr(inner, "data")):
            raise InputError(f"{type(inner).__name__} has no MuJoCo model and data")
        if any(sensor.get("name") == "state" for sensor in sensors):
            raise InputError('"state" is the environment\'s own observation, so no sensor can have that name')
        plain = [{key: value for key, value in sensor.items() if key != "channels"} for sensor in sensors]
        self.mirror = Mirror(inner.model, [inner.data], plain, **options)
        self._channels: dict[str, list[str]] = {}
        sensed: dict[str, spaces.Space[Any]] = {}
        for sensor in sensors:
            layouts = self.mirror.sim.sensor(sensor["name"]).channels
            channels = self._channels[sensor["name"]] = list(
                sensor.get("channels", ["depth" if "depth" in layouts else "range"])
            )
            unknown = [channel for channel in channels if channel not in layouts]
            if unknown:
                self.mirror.close()
                raise InputError(
                    f"sensor {sensor['name']!r} has no channel {unknown[0]!r}; it has {', '.join(layouts)}"
                )
            sensed[sensor["name"]] = spaces.Dict({channel: space_of(*layouts[channel]) for channel in channels})
        self.observation_space = spaces.Dict({"state": env.observation_space, **sensed})

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        if seed is not None:
            self.mirror.sim.reset()
        state, info = self.env.reset(seed=seed, options=options)
        self.mirror.sync(jump=True)
        return self._sensed(state), info

    def observation(self, observation: Any) -> dict[str, Any]:
        self.mirror.sync()
        return self._sensed(observation)

    def close(self) -> None:
        self.mirror.close()
        super().close()

    def _sensed(self, state: Any) -> dict[str, Any]:
        pending = {name: self.mirror.sim.capture_async(name, channels) for name, channels in self._channels.items()}
        return {
            "state": state,
            **{
                name: {channel: array[0, ...] for channel, array in frame.result().items()}
                for name, frame in pending.items()
            },
        }
