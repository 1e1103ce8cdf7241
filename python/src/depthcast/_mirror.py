"""What the plug-ins for other simulators share."""

import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import DepthcastWarning
from ._frames import Frame
from ._remote import Envs, Floats
from ._sensors import PointsFrame
from ._simulator import Simulator

if TYPE_CHECKING:
    from typing_extensions import Self


def warn(message: str) -> None:
    warnings.warn(message, DepthcastWarning, stacklevel=4)


def linear_color(srgb: ArrayLike) -> list[float]:
    values = np.clip(np.asarray(srgb, float)[:3], 0, 1)
    return [float(value) for value in np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)]


def material_of(rgba: Sequence[float]) -> dict[str, object]:
    return {"baseColor": linear_color(rgba), "transmission": float(np.clip(1 - rgba[3], 0, 1)), "thinWalled": True}


class BaseMirror:
    def __init__(self, sim: Simulator) -> None:
        #: An ordinary simulator, to which you may add actors, lights and sensors of your own.
        self.sim = sim
        self._sent: tuple[Sequence[str], Floats] | None = None

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.sim.close()

    def capture(
        self, sensor: str, channels: Iterable[str], *, envs: Envs = None, points_frame: PointsFrame = "sensor"
    ) -> Frame:
        """As things stood at the last `sync`."""
        return self.sim.capture(sensor, channels, envs=envs, points_frame=points_frame)

    def _follow(self, names: Sequence[str], poses: Floats, seconds: float, jumps: NDArray[np.bool_]) -> None:
        """Sends the poses [envs, names, ...] that have changed, and steps. Environments in `jumps` do not travel."""
        changed = np.ones(len(names), bool)
        if self._sent is not None and self._sent[0] == names and not jumps.any():
            changed = np.any((poses != self._sent[1]).reshape(*poses.shape[:2], -1), axis=(0, 2)) if names else changed
        moved = [name for name, has_changed in zip(names, changed, strict=True) if has_changed]
        for chosen, travel in ((jumps | (seconds == 0), False), (~jumps & (seconds > 0), True)):
            if moved and chosen.any():
                self.sim.set_poses(moved, poses[chosen][:, changed], chosen, travel=travel)
        self._sent = (names, poses)
        self.sim.step(seconds)
