from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._errors import InputError
from ._task_batch import TaskBatch, row_of
from ._wire import as_array

Info = dict[str, Any]


class TaskEnv(gymnasium.Env[Any, Any]):
    """One environment of a task. Its observations lie in shared memory, and never change."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 20}  # noqa: RUF012

    def __init__(self, task: str, render_mode: str | None = None, **options: Any) -> None:
        self._batch = batch = TaskBatch(task, render_mode=render_mode, envs=1, auto_reset=False, **options)
        self.metadata = {**self.metadata, "render_fps": batch.render_fps}
        self.render_mode = render_mode
        self.max_steps = batch.max_steps
        self.observation_space = batch.observation_space
        self.action_space = batch.action_space

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        super().reset(seed=seed)
        reply = self._batch.reset(seed, None, self.np_random)
        return row_of(reply["observation"], 0), reply["info"][0]

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        reply = self._batch.step(as_array(action)[None])
        reward, terminated, truncated, info = (reply[key][0] for key in ("reward", "terminated", "truncated", "info"))
        return row_of(reply["observation"], 0), float(reward), terminated, truncated, info

    def expert_action(self) -> NDArray[np.float32]:
        return self._batch.expert_actions().reshape(-1)

    def render(self) -> Any:
        return self._batch.render()[0] if self.render_mode else None

    def close(self) -> None:
        self._batch.close()


class TaskVectorEnv(VectorEnv[Any, Any, Any]):
    """Environments of a task that one engine steps and renders together."""

    metadata = TaskEnv.metadata

    def __init__(
        self, task: str, num_envs: int = 1, render_mode: str | None = None, auto_reset: bool = True, **options: Any
    ) -> None:
        self._batch = batch = TaskBatch(task, render_mode=render_mode, envs=num_envs, auto_reset=auto_reset, **options)
        mode = AutoresetMode.SAME_STEP if auto_reset else AutoresetMode.DISABLED
        self.metadata = {**self.metadata, "render_fps": batch.render_fps, "autoreset_mode": mode}
        self.render_mode = render_mode
        self.num_envs = num_envs
        self.max_steps = batch.max_steps
        self.single_observation_space = batch.observation_space
        self.single_action_space = batch.action_space
        self.observation_space = batch_space(batch.observation_space, num_envs)
        self.action_space = batch_space(batch.action_space, num_envs)

    def reset(self, *, seed: int | Sequence[int] | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """`options` may choose environments, by `reset_mask` or `env_idx`."""
        super().reset(seed=seed if isinstance(seed, int) else None)
        options = options or {}
        envs = as_array(options["env_idx"]).reshape(-1).tolist() if "env_idx" in options else None
        if "reset_mask" in options:
            mask = as_array(options["reset_mask"])
            if mask.shape != (self.num_envs,):
                raise InputError(f"reset_mask needs {self.num_envs} values, not the shape {list(mask.shape)}")
            envs = np.flatnonzero(mask).tolist()
            if isinstance(seed, Sequence) and len(seed) == self.num_envs:
                seed = [seed[env] for env in envs]
        reply = self._batch.reset(seed, envs, self.np_random)
        return reply["observation"], self._gathered(reply["info"])

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_], Info]:
        reply = self._batch.step(actions)
        final = reply.get("final") or {"envs": []}
        for row, env in enumerate(final["envs"]):
            reply["info"][env].update(final_obs=row_of(final["observation"], row), final_info=final["info"][row])
        signals = np.array(reply["reward"], float), np.array(reply["terminated"]), np.array(reply["truncated"])
        return reply["observation"], *signals, self._gathered(reply["info"])

    def expert_actions(self) -> NDArray[np.float32]:
        return self._batch.expert_actions()

    def render(self) -> Any:
        return tuple(self._batch.render()) if self.render_mode else None

    def close_extras(self, **kwargs: Any) -> None:
        self._batch.close()

    def _gathered(self, infos: Sequence[Info]) -> Info:
        gathered: Info = {}
        for env, info in enumerate(infos):
            gathered = self._add_info(gathered, info, env)
        return gathered
