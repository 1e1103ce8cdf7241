"""Adds RealSense D435 depth to a robomimic data set that has robosuite's states.

    python robomimic_depth.py demo.hdf5 with_depth.hdf5 [--camera agentview] [--preset d435]

The copy has `data/DEMO/obs/CAMERA_depth`, [steps, height, width, 1] in metres with 0 for a hole.
"""

import argparse
import json
import os
import shutil
from collections.abc import Sequence

import h5py
import robosuite

import depthcast


def add_depth(file: h5py.File, cameras: Sequence[str], preset: str) -> None:
    task = json.loads(file["data"].attrs["env_args"])
    without_rendering = {"has_renderer": False, "has_offscreen_renderer": False, "use_camera_obs": False}
    env = robosuite.make(task["env_name"], **{**task["env_kwargs"], **without_rendering})
    with depthcast.mirror(env, dict.fromkeys(cameras, preset), seed=0) as mirror:
        for name, demo in file["data"].items():
            # Each demonstration has a model of its own, with its own sizes and places.
            env.reset_from_xml_string(env.edit_model_xml(demo.attrs["model_file"]))
            states, depths = demo["states"][()], {}
            for camera in cameras:
                shape = (*mirror.sim.sensor(camera).channels["depth"][1], 1)
                demo.pop(f"obs/{camera}_depth", None)
                depths[camera] = demo.create_dataset(
                    f"obs/{camera}_depth", (len(states), *shape), "float32", chunks=(1, *shape), compression="lzf"
                )
            for step, state in enumerate(states):
                env.sim.set_state_from_flattened(state)
                env.sim.forward()
                mirror.sync(jump=step == 0)
                for camera in cameras:
                    depths[camera][step] = mirror.capture(camera, ["depth"])["depth"][..., None]
            print(f"{name}: {len(states)} steps")


def main(args: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source")
    parser.add_argument("copy")
    parser.add_argument("--camera", action="append", help="may be repeated (default: agentview)")
    parser.add_argument("--preset", default="d435")
    flags = parser.parse_args(args)
    draft = f"{flags.copy}.partial"
    shutil.copyfile(flags.source, draft)
    with h5py.File(draft, "r+") as file:
        add_depth(file, flags.camera or ["agentview"], flags.preset)
    os.replace(draft, flags.copy)


if __name__ == "__main__":
    main()
