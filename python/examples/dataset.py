"""Pairs of sensed and true depth for PyTorch, rendered inside the DataLoader's workers."""

from collections.abc import Iterator

import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset, get_worker_info
from torch.utils.dlpack import from_dlpack

import depthcast

SCENE = {
    "actors": [
        {"name": "floor", "shape": {"type": "plane"}},
        {"name": "ball", "body": "kinematic", "shape": {"type": "sphere", "radius": 0.1}},
    ],
    "sensors": [
        {
            "name": "front",
            "type": "stereo",
            "preset": "d435",
            "intrinsics": {"width": 424, "height": 240, "fx": 215},
            "pose": {"position": [-0.6, 0, 0.7], "lookAt": [0, 0, 0]},
        }
    ],
}
Sample = dict[str, torch.Tensor | int]


class BallDepths(IterableDataset[Sample]):
    def __init__(self, count: int) -> None:
        self.count = count

    def __iter__(self) -> Iterator[Sample]:
        worker = get_worker_info()
        mine = range(worker.id, self.count, worker.num_workers) if worker else range(self.count)
        with depthcast.Simulator(SCENE, backend="cpu", threads=1) as sim:
            for index in range(self.count):
                # Noise follows the step, so every worker takes every step, and a sample is the same from any of them.
                sim.step()
                if index in mine:
                    x, y = np.random.default_rng(index).uniform(-0.25, 0.25, 2)
                    sim.actor("ball").set_pose([x, y, 0.1, 1, 0, 0, 0])
                    frame = sim.capture("front", ["depth", "depthTruth"])
                    yield {
                        "index": index,
                        "sensed": from_dlpack(frame["depth"]),
                        "true": from_dlpack(frame["depthTruth"]),
                    }


if __name__ == "__main__":
    for batch in DataLoader(BallDepths(32), batch_size=8, num_workers=2):
        error = (batch["sensed"] - batch["true"])[batch["sensed"] > 0].abs().median()
        print(f"{list(batch['sensed'].shape)}: median error {1000 * error:.1f} mm")
