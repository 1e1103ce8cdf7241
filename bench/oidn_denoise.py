"""Open Image Denoise as a peer: oidn_denoise.py INPUTS WIDTH HEIGHT OUTPUT.

INPUTS holds the colour, the albedo and the normals as raw floats. The denoised image goes to OUTPUT.
"""

import sys
from importlib.metadata import version

import numpy as np
import pyoidn

from serve_jobs import serve_jobs


def main(inputs: str, width: str, height: str, output: str) -> None:
    color, albedo, normal = np.fromfile(inputs, np.float32).reshape(3, int(height), int(width), 3)

    def denoise() -> None:
        pyoidn.denoise(color, albedo=albedo, normal=normal, hdr=True).tofile(output)

    serve_jobs(f"Open Image Denoise (pyoidn {version('pyoidn')})", denoise)


if __name__ == "__main__":
    main(*sys.argv[1:])
