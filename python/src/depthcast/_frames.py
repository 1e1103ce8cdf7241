from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from ._engine import Engine, Request


class Frame(Mapping[str, NDArray[Any]]):
    """Channels by name, as NumPy arrays that lie in shared memory.

    An array stays valid and unchanged while any view of it lives, in NumPy, PyTorch or JAX, even after the simulator
    has closed. Its memory is reused once all of the frame's arrays are gone.
    """

    def __init__(self, channels: Mapping[str, NDArray[Any]], timestamp: float, step: int) -> None:
        self._channels = channels
        #: Seconds, and steps, from the start of the simulation to the end of the measurement.
        self.timestamp = timestamp
        self.step = step

    def __getitem__(self, channel: str) -> NDArray[Any]:
        return self._channels[channel]

    def __iter__(self) -> Iterator[str]:
        return iter(self._channels)

    def __len__(self) -> int:
        return len(self._channels)

    def __repr__(self) -> str:
        channels = ", ".join(f"{name}: {array.dtype}{list(array.shape)}" for name, array in self.items())
        return f"Frame({channels} at {self.timestamp:g} s)"


class PendingFrame:
    """A capture under way. It shows the scene as it was when it was asked for."""

    def __init__(self, engine: Engine, request: Request, channels: Sequence[str]) -> None:
        self._engine = engine
        self._request = request
        self._channels = channels

    def done(self) -> bool:
        return self._engine.is_done(self._request)

    def result(self) -> Frame:
        """Waits for it."""
        reply = self._engine.wait(self._request)
        arrays = reply["channels"]
        # Without an axis for environments, a lidar's lists are cut to their length.
        if reply["lists"] and arrays["count"].ndim == 0:
            arrays.update({name: arrays[name][: int(arrays["count"])] for name in reply["lists"]})
        return Frame({name: arrays[name] for name in self._channels}, reply["timestamp"], reply["step"])
