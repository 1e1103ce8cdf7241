"""A batch of a task's environments in an engine, which both Gymnasium classes wrap."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ._engine import Engine, NeedsRoom
from ._errors import InputError
from ._wire import optional, shared


def space_of(dtype: np.dtype[Any], shape: Sequence[int]) -> spaces.Box:
    low, high = (-np.inf, np.inf) if dtype.kind == "f" else (0, np.iinfo(dtype).max)
    return spaces.Box(low, high, tuple(shape), dtype.type)


def _observation_space(layout: Mapping[str, Any]) -> spaces.Space[Any]:
    if isinstance(layout.get("dtype"), str):
        return space_of(np.dtype(layout["dtype"]), layout["shape"])
    # Gymnasium refuses an empty Dict.
    if not layout:
        return space_of(np.dtype(np.float32), [0])
    return spaces.Dict({key: _observation_space(branch) for key, branch in layout.items()})


def row_of(observation: Any, row: int) -> Any:
    if isinstance(observation, dict):
        return {key: row_of(branch, row) for key, branch in observation.items()}
    return observation[row, ...]


def _tidied(reply: dict[str, Any]) -> dict[str, Any]:
    if isinstance(reply["observation"], dict) and not reply["observation"]:
        reply["observation"] = np.zeros((len(reply["info"]), 0), np.float32)
    for info in reply["info"]:
        # JSON writes 1.0 as 1, and a batch takes its type from the first value.
        extras = {key: value if isinstance(value, bool) else float(value) for key, value in info.pop("extras").items()}
        info.update({**extras, **info})
        info["metrics"]["return"] = float(info["metrics"]["return"])
    if reply.get("final"):
        _tidied(reply["final"])
    return reply


class TaskBatch:
    def __init__(
        self,
        task: str,
        *,
        render_mode: str | None = None,
        plugins: Sequence[str | os.PathLike[str]] = (),
        socket: str | os.PathLike[str] | None = None,
        **options: object,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(f"render_mode must be None or 'rgb_array', not {render_mode!r}")
        if plugins and socket is not None:
            raise InputError("with a socket, give plugins to the server: depthcast serve --plugin")
        missing = [path for path in plugins if not os.path.isfile(path)]
        if missing:
            raise InputError(f"cannot read the plugin {missing[0]}: no such file")
        named = {re.sub(r"_(.)", lambda mark: mark[1].upper(), key): optional(value) for key, value in options.items()}
        self._engine = Engine(socket, [f"--plugin={os.path.abspath(path)}" for path in plugins])
        try:
            made = self._engine.call("environment.create", {"task": task, "options": named})
        except BaseException:
            self._engine.close()
            raise
        self._handle = made["environment"]
        self._rooms: dict[str, int] = {}
        self._has_seed = options.get("seed") is not None
        self.render_fps: float = 1 / made["stepSeconds"]
        self.max_steps: int = made["maxSteps"]
        self.observation_space = _observation_space(made["observation"])
        self.action_space = spaces.Box(-1, 1, (made["actionSize"],), np.float32)

    def reset(self, seed: object, envs: Sequence[int] | None, random: np.random.Generator) -> dict[str, Any]:
        if seed is None and not self._has_seed:
            seed = int(random.integers(2**31))
        reply = self._call("reset", options={"seed": optional(seed), "envs": optional(envs)})
        self._has_seed = True
        return _tidied(reply)

    def step(self, actions: object) -> dict[str, Any]:
        return _tidied(self._call("step", actions=shared(actions, np.float32)))

    def expert_actions(self) -> NDArray[np.float32]:
        return np.array(self._call("expertActions"))

    def render(self) -> NDArray[np.uint8]:
        return np.asarray(self._call("render"))

    def close(self) -> None:
        self._engine.close()

    def _call(self, name: str, **params: object) -> Any:
        engine, method, params = self._engine, f"environment.{name}", {"environment": self._handle, **params}
        try:
            return engine.wait(engine.send(method, params, self._rooms.get(name, 0)))
        except NeedsRoom as shortage:
            self._rooms[name] = shortage.size
            return engine.call(method, params, shortage.size)
