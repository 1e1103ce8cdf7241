"""depthcast's sensors in a live PyBullet simulation. For an environment, use `depthcast.mirror`."""

from typing import Any

import pybullet

from . import _mirror
from ._errors import InputError
from ._mirrors.pybullet_reader import PybulletReader
from ._mirrors.sensors import Sensors
from ._mirrors.sources import LocalSource

__all__ = ["Mirror"]


class Mirror(_mirror.Mirror):
    """Mirrors the visual shapes of a physics client. Other keywords go to the Simulator.

    A sensor is written as in a scene, with `body` and optionally `link`, by number or name, in place of `mount`.
    It looks along the link's x. PyBullet has no clock, so things jump unless `sync` is told the seconds.

        mirror = Mirror([{"name": "wrist", "type": "stereo", "preset": "d435", "body": arm, "link": 6}])
        pybullet.stepSimulation()
        mirror.sync(1 / 240)
        depth = mirror.capture("wrist", ["depth"])["depth"]
    """

    def __init__(
        self, sensors: Sensors = (), client: int = 0, *, lights: _mirror.Lights = None, **options: Any
    ) -> None:
        if not pybullet.isConnected(client):
            raise InputError(f"PyBullet's client {client} is not connected")
        reader = PybulletReader(client, _mirror.choices_of(lights, markers=True))
        super().__init__(LocalSource([reader]), False, sensors, lights, **options)
