"""depthcast's sensors as observations of other Gymnasium environments."""

from typing import Any

import gymnasium
from gymnasium import spaces
from gymnasium.vector.utils import batch_space

from ._errors import InputError
from ._mirror import mirror
from ._mirrors.sensors import Sensors, listed
from ._mirrors.sources import is_batch
from ._task_batch import space_of


class _Observer:
    """A mirror, and the channels of it that are observed."""

    def __init__(self, env: object, sensors: Sensors, options: dict[str, Any]) -> None:
        declared = listed(sensors)
        if any(sensor["name"] == "state" for sensor in declared):
            raise InputError('"state" is the environment\'s own observation, so no sensor can have that name')
        plain = [{key: value for key, value in sensor.items() if key != "channels"} for sensor in declared]
        self.mirror = mirror(env, plain, **options)
        self._channels: dict[str, list[str]] = {}
        #: Of one environment.
        self.spaces: dict[str, spaces.Space[Any]] = {}
        for sensor in declared:
            name = sensor["name"]
            layouts = self.mirror.sim.sensor(name).channels
            main = "depth" if "depth" in layouts else "range"
            usual = [main] if main in layouts else list(layouts)
            channels = self._channels[name] = list(sensor.get("channels", usual))
            unknown = [channel for channel in channels if channel not in layouts]
            if unknown:
                self.mirror.close()
                raise InputError(f"sensor {name!r} has no channel {unknown[0]!r}; it has {', '.join(layouts)}")
            self.spaces[name] = spaces.Dict({channel: space_of(*layouts[channel]) for channel in channels})

    def observe(self, state: object, env: int | slice) -> dict[str, Any]:
        pending = {name: self.mirror.sim.capture_async(name, channels) for name, channels in self._channels.items()}
        frames = {name: frame.result() for name, frame in pending.items()}
        sensed = {name: {key: array[env, ...] for key, array in frame.items()} for name, frame in frames.items()}
        return {"state": state, **sensed}


class VectorSensorObservation(gymnasium.vector.VectorWrapper):
    """`SensorObservation` for a vector environment. One engine renders all its environments, as a batch."""

    def __init__(self, env: gymnasium.vector.VectorEnv[Any, Any, Any], sensors: Sensors, **options: Any) -> None:
        super().__init__(env)
        self._observer = _Observer(env, sensors, options)
        self.mirror = self._observer.mirror
        sensed = self._observer.spaces
        self.single_observation_space = spaces.Dict({"state": env.single_observation_space, **sensed})
        batched = {name: batch_space(space, env.num_envs) for name, space in sensed.items()}
        self.observation_space = spaces.Dict({"state": env.observation_space, **batched})

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        is_partial = bool({"reset_mask", "env_idx"} & (options or {}).keys())
        if seed is not None and not is_partial:
            self.mirror.sim.reset()
        state, info = self.env.reset(seed=seed, options=options)
        self.mirror.sync(jump=True)
        return self._observer.observe(state, slice(None)), info

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        state, reward, terminated, truncated, info = self.env.step(actions)
        self.mirror.sync()
        return self._observer.observe(state, slice(None)), reward, terminated, truncated, info

    def close(self, **keywords: Any) -> None:
        self.mirror.close()
        self.env.close(**keywords)


class SensorObservation(gymnasium.ObservationWrapper[dict[str, Any], Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Adds sensors to an environment. An observation becomes `{"state": ..., SENSOR: {CHANNEL: array}}`.

    Environments, sensors and keywords are as for `depthcast.mirror`. A sensor may list its `channels`, by default depth
    or else range. A lidar's lists are padded with zeros. A reset with a seed starts the sensors' noise again. Given a
    vector environment, this makes a `VectorSensorObservation`.
    """

    def __new__(cls, env: object = None, *args: Any, **options: Any) -> Any:
        if isinstance(env, gymnasium.vector.VectorEnv):
            return VectorSensorObservation(env, *args, **options)
        return super().__new__(cls)

    def __init__(self, env: gymnasium.Env[Any, Any], sensors: Sensors, **options: Any) -> None:
        if not isinstance(env, gymnasium.Env):
            raise InputError(
                f"{type(env).__name__} is not a Gymnasium environment; wrap it in robosuite's GymWrapper or in Shimmy's "
                "DmControlCompatibilityV0, or use depthcast.mirror"
            )
        gymnasium.utils.RecordConstructorArgs.__init__(self, sensors=sensors, **options)
        gymnasium.ObservationWrapper.__init__(self, env)
        self._observer = _Observer([env], sensors, options)
        self.mirror = self._observer.mirror
        # ManiSkill's environments are batches, though they are not vector environments.
        count = self.mirror.sim.env_count
        self._env_axis = slice(None) if is_batch(env) else 0
        sensed = {
            name: batch_space(one, count) if is_batch(env) else one for name, one in self._observer.spaces.items()
        }
        self.observation_space = spaces.Dict({"state": env.observation_space, **sensed})

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        if seed is not None:
            self.mirror.sim.reset()
        state, info = self.env.reset(seed=seed, options=options)
        self.mirror.sync(jump=True)
        return self._observer.observe(state, self._env_axis), info

    def observation(self, observation: Any) -> dict[str, Any]:
        self.mirror.sync()
        return self._observer.observe(observation, self._env_axis)

    def close(self) -> None:
        self.mirror.close()
        super().close()
