"""Mitsuba's path tracer as a peer: mitsuba_path.py SCENE.xml THREADS IMAGES.

Each job renders the scene with a new seed, and appends the image to IMAGES as raw floats.
"""

import itertools
import sys

import drjit
import mitsuba
import numpy as np

from serve_jobs import serve_jobs


def main(scene_file: str, threads: str, images_file: str) -> None:
    mitsuba.set_variant("scalar_rgb")
    mitsuba.set_log_level(mitsuba.LogLevel.Error)
    drjit.set_thread_count(int(threads))
    scene = mitsuba.load_file(scene_file)
    seeds = itertools.count()

    def render() -> None:
        with open(images_file, "ab") as images:
            images.write(np.array(mitsuba.render(scene, seed=next(seeds)), np.float32).tobytes())

    serve_jobs(f"Mitsuba {mitsuba.__version__}, scalar_rgb", render)


if __name__ == "__main__":
    main(*sys.argv[1:])
