"""OpenCV's StereoSGBM as a peer.

opencv_sgbm.py LEFT RIGHT THREADS [OUT.npy]

For each line on standard input it matches the pair once, and prints the milliseconds that took.
With OUT.npy it saves the disparity instead, in pixels with 0 for holes.
"""

import sys

import cv2
import numpy as np

from serve_jobs import serve_jobs

BLOCK = 7
DISPARITIES = 128


def main(left_file: str, right_file: str, threads: str, out_file: str | None = None) -> None:
    cv2.setNumThreads(int(threads))
    left, right = (cv2.imread(file, cv2.IMREAD_GRAYSCALE) for file in (left_file, right_file))
    if left is None or right is None:
        sys.exit(f"cannot read {left_file} and {right_file}")
    matcher = cv2.StereoSGBM.create(
        numDisparities=DISPARITIES,
        blockSize=BLOCK,
        P1=8 * BLOCK**2,
        P2=32 * BLOCK**2,
        disp12MaxDiff=1,
        uniquenessRatio=15,
        mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY,
    )
    if out_file:
        np.save(out_file, np.maximum(matcher.compute(left, right).astype(np.float32) / 16, 0))
        return
    serve_jobs(f"OpenCV {cv2.__version__} SGBM 3WAY", lambda: matcher.compute(left, right))


if __name__ == "__main__":
    main(*sys.argv[1:])
