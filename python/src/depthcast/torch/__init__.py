"""Stereo depth noise in plain PyTorch, for training loops. It needs no engine, and runs on the tensor's own device.

noise = DepthNoise({"fx": 112}, preset="d435").to(depth.device)
sensed = noise(depth)
"""

from importlib.util import find_spec

if find_spec("torch") is None:
    raise ModuleNotFoundError("depthcast.torch needs PyTorch: pip install torch", name="torch")

from ._depth_noise import DepthNoise

__all__ = ["DepthNoise"]
