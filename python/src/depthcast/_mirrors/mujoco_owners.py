"""Where each library keeps its MuJoCo model, and how it draws it."""

import copy
from typing import Any

import mujoco
import numpy as np

from .mujoco_reader import RENDER, USUAL_GROUPS, World


def _groups_in(flags: Any) -> list[int]:
    return [group for group, is_drawn in enumerate(flags.tolist()) if is_drawn]


def _robosuite(env: Any) -> World:
    """Group 0 holds its collision geoms, and group 1 their looks."""
    sim = env.sim
    context = sim._render_context_offscreen
    shown = [getattr(env, "render_collision_mesh", False), getattr(env, "render_visual_mesh", True), True]
    groups = _groups_in(np.array(shown) if context is None else context.vopt.geomgroup)
    names, widths, heights = (getattr(env, f"camera_{key}", None) or [] for key in ("names", "widths", "heights"))
    sizes = {name: (width, height) for name, width, height in zip(names, widths, heights, strict=False)}
    return World(sim.model._model, sim.data._data, groups, sizes=sizes)


def _dm_control(physics: Any) -> World:
    # Its own `render` does the same.
    if getattr(physics, "is_dirty", False):
        physics.forward()
    return World(physics.model.ptr, physics.data.ptr)


class Owner:
    """Gives the world of an environment without wrappers, for as long as a mirror follows it."""

    def __init__(self) -> None:
        self._free_camera: Any = None

    def world_of(self, env: Any) -> World:
        if isinstance(getattr(env, "model", None), mujoco.MjModel):
            return self._gymnasium(env)
        if hasattr(getattr(env, "sim", None), "_render_context_offscreen"):
            return _robosuite(env)
        return _dm_control(getattr(env, "physics", env))

    def _gymnasium(self, env: Any) -> World:
        renderer = getattr(env, "mujoco_renderer", None)
        if renderer is None:
            return World(env.model, env.data)
        viewer, fixed = renderer.viewer, getattr(renderer, "camera_id", None)
        width, height = getattr(renderer, "width", None), getattr(renderer, "height", None)
        camera = int(fixed) if fixed is not None and fixed >= 0 else viewer.cam if viewer else self._first_camera(env)
        return World(
            env.model,
            env.data,
            _groups_in(viewer.vopt.geomgroup) if viewer else USUAL_GROUPS,
            sizes={RENDER: (width, height)} if width and height else {},
            render_camera=camera,
        )

    def _first_camera(self, env: Any) -> Any:
        """As Gymnasium will set its free camera up, if it is ever asked to render."""
        if self._free_camera is None:
            camera = self._free_camera = mujoco.MjvCamera()
            posed = copy.copy(env.data)
            mujoco.mj_kinematics(env.model, posed)
            camera.lookat[:], camera.distance = np.median(posed.geom_xpos, axis=0), env.model.stat.extent
            for key, value in (env.mujoco_renderer.default_cam_config or {}).items():
                setattr(camera, key, value)
        return self._free_camera
