"""Embree's tree building as a peer: embree_build.py POSITIONS INDICES, each a file of raw 32-bit values."""

import sys
from importlib.metadata import version

import numpy as np
from embreex import mesh_construction, rtcore_scene

from serve_jobs import serve_jobs


def main(positions_file: str, indices_file: str) -> None:
    positions = np.fromfile(positions_file, np.float32).reshape(-1, 3)
    indices = np.fromfile(indices_file, np.int32).reshape(-1, 3)
    ray = np.ones((1, 3), np.float32)

    def build() -> None:
        scene = rtcore_scene.EmbreeScene()
        mesh_construction.TriangleMesh(scene, positions, indices)
        # The tree is built at the first ray.
        scene.run(ray, ray)

    serve_jobs(f"Embree (embreex {version('embreex')})", build)


if __name__ == "__main__":
    main(*sys.argv[1:])
