import numpy as np
import pytest

from comparing import CPU, assert_agrees, assert_memory_is_flat, marker_pixels, mujoco_pictures, run_the_example_under

# After `comparing`, which chooses MuJoCo's renderer.
# isort: split
from dm_control import manipulation, suite
from dm_control.suite.wrappers import action_scale
from shimmy import DmControlCompatibilityV0

import depthcast
from depthcast.gymnasium import SensorObservation

SIZE = {"width": 160, "height": 120}


def check(mirror, physics, camera, what):
    depth, ids = mujoco_pictures(physics.model.ptr, physics.data.ptr, camera, **SIZE)
    assert_agrees(mirror, "eye", depth, ids, what, passed_over=marker_pixels(mirror, physics.model.ptr, ids))


@pytest.mark.parametrize(
    ("domain", "task", "camera", "markers"),
    [
        ("reacher", "hard", "fixed", ["target"]),
        ("manipulator", "insert_peg", "fixed", ["target_blade", "target_guard", "target_pommel"]),
        ("ball_in_cup", "catch", "cam0", []),
        ("quadruped", "escape", "egocentric", []),
        ("dog", "fetch", "y-axis", []),
    ],
)
def test_a_suite_task_agrees_though_it_edits_its_model_in_place(domain, task, camera, markers):
    env = action_scale.Wrapper(suite.load(domain, task, task_kwargs={"random": 0}), -1, 1)
    with depthcast.mirror(env, [{"name": "eye", "camera": camera, "intrinsics": SIZE}], **CPU) as mirror:
        assert mirror.markers == markers
        for _ in range(3):
            env.reset()
            env.step(np.zeros(env.action_spec().shape))
            mirror.sync()
            check(mirror, env.physics, camera, domain)


def test_a_composer_task_agrees_though_it_compiles_a_new_model_at_each_reset():
    env = manipulation.load("stack_2_bricks_vision", seed=0)
    with depthcast.mirror(env, [{"name": "eye", "camera": "front_close", "intrinsics": SIZE}], **CPU) as mirror:
        for _ in range(3):
            env.reset()
            mirror.sync()
            check(mirror, env.physics, "front_close", "composer")


def test_it_is_observed_through_shimmy():
    inner = suite.load("walker", "walk")
    sensors = [{"name": "eye", "camera": "side", "intrinsics": SIZE}]
    with SensorObservation(DmControlCompatibilityV0(inner), sensors, **CPU) as env:
        assert env.reset(seed=0)[0]["eye"]["depth"].shape == (120, 160)
        depth, ids = mujoco_pictures(inner.physics.model.ptr, inner.physics.data.ptr, "side", **SIZE)
        assert_agrees(env.mirror, "eye", depth, ids, "walker", 0)


def test_memory_is_flat_over_200_new_terrains():
    env = suite.load("quadruped", "escape")
    with depthcast.mirror(env, {"egocentric": {"intrinsics": {"width": 16, "height": 12}}}, **CPU) as mirror:
        assert_memory_is_flat(mirror, "egocentric", env.reset, "dm_control")


def test_the_example_runs(tmp_path):
    run_the_example_under("dm_control", tmp_path)
