"""Simulated depth cameras and lidar, as arrays in shared memory.

with depthcast.Simulator("tabletop.yaml", envs=4) as sim:
    sim.step()
    depth = torch.from_dlpack(sim.capture("front", ["depth"])["depth"])
"""

from importlib import import_module
from types import ModuleType

from ._actors import Actor, Robot
from ._errors import DepthcastError, DepthcastWarning, DeviceError, EngineError, InputError
from ._frames import Frame, PendingFrame
from ._locate import assets_folder
from ._mirror import Mirror, mirror
from ._resense import Resenser, resense
from ._sensors import Sensor
from ._simulator import Simulator, State
from ._stereo import Matcher, match
from ._version import __version__ as __version__

__all__ = [
    "Actor",
    "DepthcastError",
    "DepthcastWarning",
    "DeviceError",
    "EngineError",
    "Frame",
    "InputError",
    "Matcher",
    "Mirror",
    "PendingFrame",
    "Resenser",
    "Robot",
    "Sensor",
    "Simulator",
    "State",
    "assets_folder",
    "match",
    "mirror",
    "resense",
]


def __getattr__(name: str) -> ModuleType:
    """`depthcast.torch` is imported at first use, since PyTorch is optional."""
    if name != "torch":
        raise AttributeError(f"module 'depthcast' has no attribute '{name}'")
    return import_module(".torch", __name__)
