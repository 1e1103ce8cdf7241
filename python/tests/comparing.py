"""A mirror against another simulator's own pictures. The tests in test/peers use this too."""

import contextlib
import gc
import os
from pathlib import Path

import numpy as np

os.environ.setdefault("MUJOCO_GL", "egl")
os.environ.setdefault("EGL_PLATFORM", "surfaceless")

CPU = {"backend": "cpu", "threads": 1}


def around(image):
    return np.lib.stride_tricks.sliding_window_view(np.pad(image, 1, "edge"), (3, 3))


def assert_agrees(mirror, sensor, depth, ids, what, env=None, passed_over=None):
    """Depth within 1 mm, and the same segmentation, on 99% of the pixels away from silhouettes.

    `depth` is 0 where their camera sees nothing. A silhouette is a change of id, or a step of 2 cm in their depth.
    """
    truth = "depthTruth" if "depthTruth" in mirror.sim.sensor(sensor).channels else "depth"
    ours = mirror.capture(sensor, [truth], envs=env)[truth]
    bend = np.abs(around(depth) + around(depth)[..., ::-1, ::-1] - 2 * depth[..., None, None]).max((2, 3))
    inside = (np.ptp(around(ids), axis=(2, 3)) == 0) & (bend < 0.02) & (depth > 0)
    if passed_over is not None:
        inside &= ~around(passed_over).any((2, 3))
    assert inside.sum() > 500, f"{what}: too little is in view"
    shares = {"depth": (np.abs(ours - depth)[inside] < 1e-3).mean()}
    if truth == "depth":
        instance = mirror.capture(sensor, ["instance"], envs=env)["instance"]
        shares["segmentation"] = (mirror.segmentation(instance, env) == ids)[inside].mean()
    print(f"{what}: " + ", ".join(f"{name} {share:.2%}" for name, share in shares.items()))
    assert min(shares.values()) > 0.99, f"{what}: {shares}"
    return ours


def mujoco_pictures(model, data, camera, width, height, option=None):
    """Depth and geom ids from MuJoCo's renderer, with one sample a pixel, since more would move depth off its centre."""
    import mujoco

    model.vis.quality.offsamples = 0
    model.vis.quality.shadowsize = 0
    option = option or mujoco.MjvOption()
    option.sitegroup[:] = 0
    with mujoco.Renderer(model, height, width) as renderer:
        renderer.update_scene(data, camera, option)
        renderer.enable_depth_rendering()
        depth = renderer.render()
        renderer.enable_segmentation_rendering()
        ids, kinds = np.moveaxis(renderer.render(), -1, 0)
    return np.where(kinds < 0, 0, depth), np.where(kinds == int(mujoco.mjtObj.mjOBJ_GEOM), ids, -1)


def marker_pixels(mirror, model, ids):
    return np.isin(
        ids, [geom for geom in range(model.ngeom) if (model.geom(geom).name or f"geom {geom}") in mirror.markers]
    )


def resident_mib(pid):
    with open(f"/proc/{pid}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmRSS")) / 1024


def assert_memory_is_flat(mirror, sensor, reset, what, count=200):
    """The least use over the last quarter of the resets, against the most over the second, as garbage comes and goes."""
    processes = {"engine": mirror.sim._remote.engine._held.process.pid, "Python": "self"}
    used = {name: [] for name in processes}
    for index in range(count):
        reset()
        mirror.sync()
        mirror.capture(sensor, ["depth"])
        if index % 10 == 9:
            gc.collect()
            for name, pid in processes.items():
                used[name].append(resident_mib(pid))
    for name, sizes in used.items():
        _, early, _, late = np.array_split(sizes, 4)
        print(f"{what}: {name} {early.min():.0f}-{early.max():.0f} MiB, then {late.min():.0f}-{late.max():.0f} MiB")
        assert late.min() < early.max() + 20, f"{what}: {name} grew: {sizes}"


def run_the_example_under(heading, folder):
    """The guide's examples that need a large package are marked `py`, so that only its own tests run them."""
    page = (Path(__file__).parents[2] / "docs" / "guides" / "simulators.md").read_text()
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    with contextlib.chdir(folder):
        exec(section.split("```py\n")[1].split("```")[0], {"__name__": "__main__"})  # noqa: S102
