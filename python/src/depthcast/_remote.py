"""What a simulator's Python objects share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._engine import Engine
from ._errors import InputError
from ._wire import Shared, as_array, optional

#: One environment, several, a mask of them, or None for all.
Envs: TypeAlias = int | Iterable[int] | None
#: x, y, z, qw, qx, qy, qz; a 4x4 matrix; or a pose as a scene file writes it. In a batch, optionally one for each.
PoseLike: TypeAlias = ArrayLike | Mapping[str, object] | Sequence[Mapping[str, object]]
Floats: TypeAlias = NDArray[np.float64]


def is_fields(value: object) -> bool:
    return isinstance(value, Mapping) or (
        isinstance(value, (list, tuple)) and any(isinstance(item, Mapping) for item in value)
    )


def one_things_poses(pose: object) -> Shared:
    """With an axis of 1 for the thing, as poses in bulk have."""
    array = as_array(pose)
    if array.shape[-1:] != (7,) and array.shape[-2:] not in ((3, 4), (4, 4)):
        raise InputError(f"a pose is 7 numbers, a 4x4 matrix or a mapping, not the shape {list(array.shape)}")
    return Shared(np.expand_dims(array, -2 if array.shape[-1] == 7 else -3), np.float64)


class Remote:
    """A simulator in an engine."""

    def __init__(self, engine: Engine, handle: int, env_count: int, batched: bool) -> None:
        self.engine = engine
        self.handle = handle
        self.env_count = env_count
        self.batched = batched
        #: The bytes that each kind of capture needs. A change to any sensor empties it.
        self.capture_sizes: dict[object, int] = {}
        #: How often it was reset or restored, after which a mirror must send everything again.
        self.rewinds = 0

    def call(self, method: str, room: int = 0, **params: object) -> Any:
        return self.engine.call(method, self.params(**params), room)

    def params(self, **params: object) -> dict[str, object]:
        return {"simulator": self.handle, **{key: optional(value) for key, value in params.items()}}

    def select(self, envs: Envs) -> int | list[int] | None:
        if envs is None or isinstance(envs, int):
            return envs
        array = as_array(envs if hasattr(envs, "shape") else list(envs))
        if array.dtype == np.bool_ and array.shape != (self.env_count,):
            raise InputError(f"a mask of environments needs {self.env_count} values, not the shape {list(array.shape)}")
        chosen: int | list[int] = (np.flatnonzero(array) if array.dtype == np.bool_ else array).tolist()
        return chosen

    def per_env(self, method: str, envs: Envs, **params: object) -> Floats:
        """An array with a leading axis for the environments, unless only one is meant."""
        chosen = self.select(envs)
        values: Floats = self.call(method, room=4096, envs=chosen, **params).copy()
        one: Floats = values[0] if isinstance(chosen, int) or (chosen is None and not self.batched) else values
        return one
