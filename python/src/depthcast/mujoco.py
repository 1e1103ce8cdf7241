"""depthcast's sensors in a live MuJoCo simulation. For an environment, use `depthcast.mirror`."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import mujoco

from . import _mirror
from ._errors import InputError
from ._mirrors.mujoco_reader import USUAL_GROUPS, MujocoReader, World, model_lens
from ._mirrors.sensors import Sensors, sensor_name
from ._mirrors.sources import LocalSource

__all__ = ["Mirror", "camera_sensor"]


def camera_sensor(
    model: mujoco.MjModel, camera: str | int, width: int | None = None, height: int | None = None
) -> dict[str, object]:
    """A sensor that sees what one of the model's cameras does. The size is by default its resolution, or 640x480."""
    try:
        index = int(model.camera(camera).id)
    except (KeyError, IndexError) as error:
        raise InputError(f"the model has no camera {camera!r}") from error
    lens = model_lens(model, index)
    return {
        "name": sensor_name(model.camera(index).name or f"camera {index}"),
        "type": "camera",
        "camera": index,
        "projection": "orthographic" if lens.is_orthographic else "perspective",
        "intrinsics": lens.intrinsics(width, height),
    }


class Mirror(_mirror.Mirror):
    """Mirrors a model and its data. A list of data is a batch. Other keywords go to the Simulator.

    A sensor is written as in a scene, with `body`, `site` or `camera` in place of `mount`. On a body or a site it looks
    along x; on a camera, the way that the camera does. `groups` are the geom groups that are seen. Every geom in them
    is sensed, and round ones are exact.

        mirror = Mirror(model, data, [{"name": "wrist", "type": "stereo", "preset": "d435", "site": "eye"}])
        mujoco.mj_step(model, data)
        mirror.sync()
        depth = mirror.capture("wrist", ["depth"])["depth"]
    """

    def __init__(
        self,
        model: mujoco.MjModel,
        data: mujoco.MjData | Sequence[mujoco.MjData],
        sensors: Sensors = (),
        *,
        groups: Collection[int] = USUAL_GROUPS,
        lights: _mirror.Lights = None,
        **options: Any,
    ) -> None:
        is_batch = not isinstance(data, mujoco.MjData)
        choices = _mirror.choices_of(lights, groups=groups, markers=True, faceted=False)
        readers = [
            MujocoReader(partial(World, model, one), choices, watches=index == 0)
            for index, one in enumerate(data if is_batch else [data])
        ]
        super().__init__(LocalSource(readers), is_batch, sensors, lights, **options)
