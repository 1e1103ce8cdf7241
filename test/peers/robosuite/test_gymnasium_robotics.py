"""Gymnasium-Robotics and Meta-World, which share robosuite's version of MuJoCo."""

import pytest

from comparing import CPU, assert_agrees, assert_memory_is_flat, marker_pixels, mujoco_pictures, run_the_example_under

# After `comparing`, which chooses MuJoCo's renderer.
# isort: split
import gymnasium
import gymnasium_robotics  # noqa: F401
import metaworld  # noqa: F401

import depthcast

SIZE = {"width": 160, "height": 120}


def make(name):
    if name.endswith("-v3") and name.islower():
        return gymnasium.make("Meta-World/MT1", env_name=name, seed=0), "corner"
    return gymnasium.make(name), "render"


def check(mirror, inner, camera, what, env=None):
    camera = inner.mujoco_renderer.viewer.cam if camera == "render" else camera
    depth, ids = mujoco_pictures(inner.model, inner.data, camera, **SIZE)
    assert_agrees(mirror, "eye", depth, ids, what, env, marker_pixels(mirror, inner.model, ids))


@pytest.mark.parametrize(
    "name", ["FetchPickAndPlace-v4", "HandManipulateBlock-v1", "AdroitHandDoor-v1", "pick-place-v3", "drawer-open-v3"]
)
def test_a_task_agrees_over_resets(name):
    env, camera = make(name)
    env.unwrapped.mujoco_renderer._get_viewer("rgb_array")
    with env, depthcast.mirror(env, [{"name": "eye", "camera": camera, "intrinsics": SIZE}], **CPU) as mirror:
        print(name, "markers:", mirror.markers)
        assert bool(mirror.markers) or not name.startswith(("Fetch", "Hand"))
        for seed in range(3):
            env.reset(seed=seed)
            if seed:
                env.action_space.seed(seed)
                env.step(env.action_space.sample())
            mirror.sync()
            check(mirror, env.unwrapped, camera, name)


def test_a_vector_of_different_tasks_agrees():
    envs = gymnasium.vector.SyncVectorEnv(
        [lambda name=name: make(name)[0] for name in ("door-open-v3", "push-v3")], observation_mode="different"
    )
    with depthcast.mirror(envs, [{"name": "eye", "camera": "corner2", "intrinsics": SIZE}], **CPU) as mirror:
        envs.reset(seed=0)
        mirror.sync()
        for index, env in enumerate(envs.envs):
            check(mirror, env.unwrapped, "corner2", "Meta-World vector", index)


@pytest.mark.parametrize("name", ["FetchPickAndPlace-v4", "drawer-open-v3"])
def test_memory_is_flat_over_200_resets(name):
    env, camera = make(name)
    with env, depthcast.mirror(env, {camera: {"intrinsics": {"width": 16, "height": 12}}}, **CPU) as mirror:
        assert_memory_is_flat(mirror, camera, env.reset, name)


@pytest.mark.parametrize("heading", ["Gymnasium-Robotics", "Meta-World"])
def test_the_example_runs(heading, tmp_path):
    run_the_example_under(heading, tmp_path)
