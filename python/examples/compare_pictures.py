"""Draws a simulator's own image beside its mirror's colour image, and a D435's infrared image and depth.

python compare_pictures.py robosuite picture.webp
"""

import importlib
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import depthcast

WIDTH, HEIGHT = 424, 240
#: An environment after its reset, one of its cameras, and that camera's own image.
Shown = tuple[Any, str, Any]


def gymnasium_env(plugin: str, name: str, **options: object) -> Any:
    importlib.import_module(plugin)
    env = importlib.import_module("gymnasium").make(name, render_mode="rgb_array", **options)
    env.reset(seed=0)
    return env


def rendered(plugin: str, name: str, **options: object) -> Shown:
    env = gymnasium_env(plugin, name, **options)
    return env, "render", env.render()


def robosuite() -> Shown:
    size = {"camera_widths": WIDTH, "camera_heights": HEIGHT}
    env = importlib.import_module("robosuite").make("Lift", robots="Panda", camera_names="agentview", **size)
    return env, "agentview", env.reset()["agentview_image"][::-1]


def dm_control() -> Shown:
    env = importlib.import_module("dm_control.suite").load("quadruped", "escape", task_kwargs={"random": 0})
    env.reset()
    return env, "x", env.physics.render(HEIGHT, WIDTH, "x")


def maniskill() -> Shown:
    options = {"sim_backend": "cpu", "render_backend": "cpu"}
    size = {"width": WIDTH, "height": HEIGHT}
    env = gymnasium_env("mani_skill.envs", "PickCube-v1", human_render_camera_configs=size, **options)
    return env, "render_camera", env.render()[0]


def usd() -> Shown:
    stage, geometry = importlib.import_module("pxr.Usd").Stage.CreateInMemory(), importlib.import_module("pxr.UsdGeom")
    places = {"Plane": (0, 0, 0), "Cube": (-26, 10, -5), "Sphere": (0, 10, 8), "Cone": (26, 10, -5)}
    for index, (kind, place) in enumerate(places.items()):
        shape = getattr(geometry, kind).Define(stage, f"/{kind}")
        shape.AddTranslateOp().Set(place)
        shape.AddRotateXOp().Set(-90)
        shape.AddScaleOp().Set((10 if index else 150,) * 3)
        shape.GetDisplayColorAttr().Set([tuple(0.6 if index in (0, part) else 0.1 for part in (1, 2, 3))])
    camera = geometry.Camera.Define(stage, "/eye")
    camera.GetFocalLengthAttr().Set(14)
    camera.AddTranslateOp().Set((0, 45, 60))
    camera.AddRotateXOp().Set(-35)
    return stage, "eye", None


SIZE = {"width": WIDTH, "height": HEIGHT}
SIMULATORS: dict[str, Callable[[], Shown]] = {
    "robosuite": robosuite,
    "dm-control": dm_control,
    "gymnasium": lambda: rendered("gymnasium", "Ant-v5", **SIZE),
    "gymnasium-robotics": lambda: rendered("gymnasium_robotics", "FetchPickAndPlace-v4", **SIZE),
    "metaworld": lambda: rendered(
        "metaworld", "Meta-World/MT1", env_name="drawer-open-v3", camera_name="topview", **SIZE
    ),
    "panda-gym": lambda: rendered("panda_gym", "PandaPickAndPlace-v3", render_width=WIDTH, render_height=HEIGHT),
    "maniskill": maniskill,
    "usd": usd,
}


def shaded(depth: NDArray[Any]) -> NDArray[Any]:
    """Yellow where it is near, blue where it is far, and black holes."""
    stops = np.percentile(depth[depth > 0], [2, 45, 90])
    ramp = [np.interp(depth, stops, channel) for channel in ([250, 40, 50], [230, 170, 40], [60, 140, 130])]
    return np.where(depth[..., None] > 0, np.stack(ramp, -1), 0)


def draw(simulator: str, file: str) -> None:
    env, camera, own = SIMULATORS[simulator]()
    sensors: list[dict[str, object]] = [
        {"name": "ideal", "camera": camera, "intrinsics": SIZE},
        {"name": "d435", "camera": camera, "preset": "d435"},
    ]
    with depthcast.mirror(env, sensors) as mirror:
        rgb, sensed = (
            mirror.capture("ideal", ["rgb"], envs=0)["rgb"],
            mirror.capture("d435", ["irLeft", "depth"], envs=0),
        )
    panels = [*([] if own is None else [own]), rgb, sensed["irLeft"], shaded(sensed["depth"])]
    images = [Image.fromarray(np.asarray(panel).astype(np.uint8)).convert("RGB") for panel in panels]
    Image.fromarray(np.hstack([np.asarray(image.resize((WIDTH, HEIGHT))) for image in images])).save(file)


if __name__ == "__main__":
    draw(*sys.argv[1:])
