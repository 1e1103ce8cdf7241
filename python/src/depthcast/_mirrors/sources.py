"""Finds the simulator under an environment's wrappers, here or in a vector environment's worker processes."""

import os
import sys
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

from .._errors import DepthcastError, InputError
from .reader import Choices, Mount, Reader, Report

_WRAPPED = ("env", "_env", "venv", "gym_env", "_environment", "_wrapped_env")
_DEEPEST = 100


class Source(Protocol):
    """One reader for each environment."""

    count: int
    mount_kinds: Sequence[str]

    def read(self, mounts: Sequence[Mount], everything: bool, thorough: bool) -> list[Report]: ...

    def seek(self, time_code: float) -> None: ...

    def close(self) -> None: ...


class LocalSource:
    def __init__(self, readers: Sequence[Reader]) -> None:
        if not readers:
            raise InputError("a batch needs at least one environment")
        self.readers = readers
        self.count = len(readers)
        self.mount_kinds: Sequence[str] = readers[0].MOUNT_KINDS

    def read(self, mounts: Sequence[Mount], everything: bool, thorough: bool) -> list[Report]:
        return [reader.read(mounts, everything=everything, thorough=thorough) for reader in self.readers]

    def seek(self, time_code: float) -> None:
        for reader in self.readers:
            reader.seek(time_code)

    def close(self) -> None:
        self.readers = []


def _is_a(value: object, module: str, name: str) -> bool:
    """Imports nothing: an object of a library can only exist once that is loaded."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def _fields(env: object) -> dict[str, Any]:
    """Its own attributes. Wrappers pass on requests for those that they lack, and some warn as they do."""
    slots = [name for kind in type(env).__mro__ for name in vars(kind).get("__slots__", ()) if len(name) > 1]
    own: dict[str, Any] = getattr(env, "__dict__", {})
    return {**{name: getattr(env, name, None) for name in slots}, **own} if slots else own


def _is_environment(value: object) -> bool:
    return all(callable(getattr(type(value), name, None)) for name in ("reset", "step"))


def layers_of(env: Any) -> list[Any]:
    """It and what it wraps, down to the environment that owns a simulator, or to a vector of environments."""
    layers = [env]
    while len(layers) < _DEEPEST:
        fields = _fields(layers[-1])
        inner = next((fields[name] for name in _WRAPPED if _is_environment(fields.get(name))), None)
        if inner is None and _simulator_of(layers[-1]) is None and "envs" not in fields:
            inner = next((value for value in fields.values() if _is_environment(value)), None)
        if inner is None or any(inner is layer for layer in layers):
            break
        layers.append(inner)
    return layers


def _client_of(env: Any) -> int | None:
    """PyBullet's number for the client of panda-gym, of a BulletClient, or of an environment that keeps one."""
    fields = _fields(env)
    for holder in (env, *_fields(fields.get("sim")).values(), *fields.values()):
        if _is_a(holder, "pybullet_utils.bullet_client", "BulletClient"):
            return int(holder._client)
    names = ("physicsClientId", "_physics_client_id", "physics_client", "physicsClient", "client", "CLIENT")
    numbers = [env, *(fields.get(name) for name in names)] if "pybullet" in sys.modules else []
    return next((number for number in numbers if type(number) is int), None)


def _simulator_of(env: Any) -> str | None:
    fields = _fields(env)
    if _is_a(env, "mani_skill.envs.sapien_env", "BaseEnv"):
        return "maniskill"
    if any(_is_a(one, "sapien.pysapien", "Scene") for one in (env, fields.get("scene"), fields.get("_scene"))):
        return "sapien"
    if _is_a(env, "pxr.Usd", "Stage"):
        return "usd"
    has_model = _is_a(fields.get("model"), "mujoco", "MjModel") and _is_a(fields.get("data"), "mujoco", "MjData")
    has_physics = any(_is_a(one, "dm_control.mujoco.engine", "Physics") for one in (env, fields.get("_physics")))
    if has_model or has_physics or _is_a(fields.get("sim"), "robosuite.utils.binding_utils", "MjSim"):
        return "mujoco"
    return None if _client_of(env) is None else "pybullet"


def _steps_of(layers: Sequence[Any]) -> Any:
    """Gymnasium's time limit counts the steps of an episode."""
    return next((_fields(layer)["_elapsed_steps"] for layer in layers if "_elapsed_steps" in _fields(layer)), None)


def is_batch(env: Any) -> bool:
    """ManiSkill gives every observation an axis for its environments, unless a wrapper takes that away."""
    layers = layers_of(env)
    return _simulator_of(layers[-1]) == "maniskill" and all(type(one).__name__ != "CPUGymWrapper" for one in layers)


def readers_of(env: Any, choices: Choices) -> tuple[list[Reader], bool]:
    """The readers, and whether the environment is a batch."""
    if isinstance(env, (list, tuple)):
        return [reader for one in env for reader in readers_of(one, choices)[0]], True
    layers = layers_of(env)
    inner, simulator = layers[-1], _simulator_of(layers[-1])
    if simulator == "mujoco":
        from .mujoco_owners import Owner
        from .mujoco_reader import MujocoReader

        owner = Owner()
        # A wrapper may swap the environment inside it, as one for several tasks does.
        return [MujocoReader(lambda: owner.world_of(layers_of(env)[-1]), choices)], False
    if simulator == "pybullet":
        from .pybullet_reader import PybulletReader

        panda = inner if hasattr(_fields(inner).get("sim"), "_bodies_idx") else None
        return [PybulletReader(_client_of(inner) or 0, choices, panda, partial(_steps_of, layers))], False
    if simulator == "usd":
        from .usd_reader import UsdReader

        return [UsdReader(inner, choices)], False
    if simulator is not None:
        from .sapien_reader import ManiSkillReader, SapienReader

        if simulator == "sapien":
            return [
                SapienReader(lambda: getattr(inner, "scene", None) or getattr(inner, "_scene", inner), choices)
            ], False
        return [ManiSkillReader(inner, index, choices) for index in range(inner.num_envs)], is_batch(env)
    if isinstance(_fields(inner).get("envs"), (list, tuple)):
        return readers_of(inner.envs, choices)
    raise InputError(
        f"{type(inner).__name__} has no simulator that can be mirrored: no MuJoCo model and data, PyBullet client, "
        "SAPIEN scene or USD stage"
    )


def _value(value: Any) -> Any:
    return value


class _Agent:
    """Lives in a worker as an attribute of its environment, which the vector environment can call."""

    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        self._source: LocalSource | None = None

    def __call__(self, request: tuple[Sequence[Mount], bool, bool] | None) -> object:
        # An exception would end the worker, and with it the user's environment.
        try:
            if self._source is None:
                # A worker hands its environment to nothing that it calls, so it is taken from the caller's frame.
                self._source = LocalSource(readers_of(sys._getframe(1).f_locals["env"], self._choices)[0])
            if request is None:
                return self._source.count, self._source.mount_kinds
            reports = self._source.read(*request)
            for report in reports:
                report.assets = {key: partial(_value, make()) for key, make in report.assets.items()}
            return reports
        except Exception as error:  # noqa: BLE001
            return error if isinstance(error, DepthcastError) else DepthcastError(f"in a worker: {error!r}")


class WorkerSource:
    """For Gymnasium's AsyncVectorEnv, and Stable-Baselines3's SubprocVecEnv."""

    def __init__(self, vector: Any, choices: Choices) -> None:
        self._vector, self._name = vector, f"depthcast_reader_{uuid.uuid4().hex}"
        self._call: Callable[..., Sequence[Any]] = vector.call if hasattr(vector, "call") else vector.env_method
        vector.set_attr(self._name, _Agent(choices))
        answers = self._ask(None)
        self.count: int = sum(count for count, _ in answers)
        self.mount_kinds: Sequence[str] = answers[0][1]

    def read(self, mounts: Sequence[Mount], everything: bool, thorough: bool) -> list[Report]:
        return [report for reports in self._ask((mounts, everything, thorough)) for report in reports]

    def seek(self, time_code: float) -> None:
        raise InputError("time_code is for a USD stage")

    def close(self) -> None:
        if not self._vector.closed:
            self._vector.set_attr(self._name, None)

    def _ask(self, request: object) -> Sequence[Any]:
        answers = self._call(self._name, request)
        for answer in answers:
            if isinstance(answer, Exception):
                raise answer
        return answers


def source_of(env: Any, choices: Choices) -> tuple[Source, bool]:
    if isinstance(env, (str, os.PathLike)):
        from .model_files import reader_of_file

        return LocalSource([reader_of_file(os.fspath(env), choices)]), False
    inner = layers_of(env)[-1]
    if {"parent_pipes", "remotes"} & _fields(inner).keys():
        return WorkerSource(inner, choices), True
    readers, has_axis = readers_of(env, choices)
    return LocalSource(readers), has_axis
