"""Embree as a peer: embree_jobs.py POSITIONS INDICES [RAYS], each a file of raw 32-bit values.

Its job is to build the tree, or with RAYS (an origin and a direction each) to trace those one by one.
"""

import sys
from importlib.metadata import version
from typing import Any

import numpy as np
from embreex import mesh_construction, rtcore_scene

from serve_jobs import serve_jobs


def main(positions_file: str, indices_file: str, rays_file: str | None = None) -> None:
    name = f"Embree (embreex {version('embreex')})"
    positions = np.fromfile(positions_file, np.float32).reshape(-1, 3)
    indices = np.fromfile(indices_file, np.int32).reshape(-1, 3)
    ray = np.ones((1, 3), np.float32)

    def build(triangles: Any = indices) -> Any:
        scene = rtcore_scene.EmbreeScene()
        if triangles is not None:
            mesh_construction.TriangleMesh(scene, positions, triangles)
        # The tree is built at the first ray.
        scene.run(ray, ray)
        return scene

    if rays_file is None:
        serve_jobs(name, build)
        return
    origins, directions = np.fromfile(rays_file, np.float32).reshape(-1, 2, 3).transpose(1, 0, 2).copy()
    full, empty = build(), build(None)
    hits = np.count_nonzero(full.run(origins, directions) >= 0)
    serve_jobs(f"{name};{hits}", lambda: full.run(origins, directions), lambda: empty.run(origins, directions))


if __name__ == "__main__":
    main(*sys.argv[1:])
