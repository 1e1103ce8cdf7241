"""DepthNoise as a job for bench/peer.ts: depth_noise.py DEPTH.png IMAGES THREADS"""

import sys

import cv2
import torch

from depthcast.torch import DepthNoise
from serve_jobs import serve_jobs


def main(depth_file: str, images: str, threads: str) -> None:
    torch.set_num_threads(int(threads))
    millimetres = cv2.imread(depth_file, cv2.IMREAD_UNCHANGED)
    if millimetres is None:
        sys.exit(f"cannot read {depth_file}")
    small = cv2.resize(millimetres, (160, 90), interpolation=cv2.INTER_NEAREST_EXACT)
    depth = torch.tensor(small / 1000, dtype=torch.float32).repeat(int(images), 1, 1)
    noise = DepthNoise({"fx": 112})
    serve_jobs(f"DepthNoise, PyTorch {torch.__version__}", lambda: noise(depth))


if __name__ == "__main__":
    main(*sys.argv[1:])
