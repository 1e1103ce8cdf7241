import json
import runpy
from pathlib import Path

import h5py
import numpy as np
import pytest

from comparing import CPU, assert_agrees, assert_memory_is_flat, marker_pixels, mujoco_pictures, run_the_example_under

# After `comparing`, which chooses MuJoCo's renderer.
# isort: split
import gymnasium
import mujoco
import robosuite
from robosuite.wrappers import DomainRandomizationWrapper, GymWrapper

import depthcast

SIZE = {"width": 128, "height": 128}
CAMERAS = ["agentview", "robot0_eye_in_hand"]


def make(name="Lift", **options):
    return robosuite.make(name, robots="Panda", **{"has_offscreen_renderer": False, "use_camera_obs": False, **options})


def as_gymnasium():
    env = GymWrapper(make())
    # A vector environment needs this, which the wrapper leaves as None.
    env.metadata = {}
    return env


def pictures(env, camera, size=SIZE):
    option = mujoco.MjvOption()
    option.geomgroup[0] = 0
    return mujoco_pictures(env.sim.model._model, env.sim.data._data, camera, **size, option=option)


@pytest.mark.parametrize(("name", "ghosts"), [("Lift", 0), ("PickPlace", 4)])
def test_a_task_agrees_over_hard_resets_with_domain_randomization(name, ghosts):
    np.random.seed(0)
    # robosuite's own texture and dynamics randomisation work only with MuJoCo 3.1.1.
    env = DomainRandomizationWrapper(make(name), seed=0, randomize_color=False, randomize_dynamics=False)
    with depthcast.mirror(env, {camera: {"intrinsics": SIZE} for camera in CAMERAS}, **CPU) as mirror:
        assert len([marker for marker in mirror.markers if "eef_target" not in marker]) == ghosts
        for _ in range(3):
            env.reset()
            env.step(np.random.uniform(-1, 1, env.action_dim))
            mirror.sync()
            for camera in CAMERAS:
                depth, ids = pictures(env, camera)
                markers = marker_pixels(mirror, env.sim.model._model, ids)
                assert_agrees(mirror, camera, depth, ids, f"{name} {camera}", passed_over=markers)


def test_the_wrist_camera_becomes_a_d405_in_each_environment_of_a_vector():
    envs = gymnasium.vector.SyncVectorEnv([as_gymnasium] * 2)
    with depthcast.mirror(envs, {"robot0_eye_in_hand": "d405"}, **CPU) as mirror:
        envs.reset(seed=0)
        mirror.sync()
        frame = mirror.capture("robot0_eye_in_hand", ["depth", "depthTruth"])
        is_sensed = frame["depth"] > 0
        # A D405 has no projector, and the table is almost blank, so most of it is holes.
        assert is_sensed.mean() > 0.1 and np.median(np.abs(frame["depth"] - frame["depthTruth"])[is_sensed]) < 0.01
        lens = mirror.sim.sensor("robot0_eye_in_hand").info["cameras"]["left"]["intrinsics"]
        for index, env in enumerate(envs.envs):
            model = env.sim.model._model
            model.cam("robot0_eye_in_hand").fovy[:] = np.degrees(2 * np.arctan(lens["height"] / 2 / lens["fy"]))
            model.vis.global_.offwidth, model.vis.global_.offheight = lens["width"], lens["height"]
            theirs = pictures(env, "robot0_eye_in_hand", {key: lens[key] for key in SIZE})
            assert_agrees(mirror, "robot0_eye_in_hand", *theirs, "D405", index)


def test_memory_is_flat_over_200_hard_resets():
    env = make()
    with depthcast.mirror(env, {"agentview": {"intrinsics": {"width": 16, "height": 16}}}, **CPU) as mirror:
        assert_memory_is_flat(mirror, "agentview", env.reset, "robosuite")


def test_the_example_runs(tmp_path):
    run_the_example_under("robosuite", tmp_path)


def test_the_robomimic_example_gives_the_depth_of_each_recorded_state(tmp_path):
    env, truths = make(), []
    with h5py.File(tmp_path / "demos.hdf5", "w") as file:
        arguments = {"env_name": "Lift", "type": 1, "env_kwargs": {"robots": ["Panda"], "use_camera_obs": False}}
        file.create_group("data").attrs["env_args"] = json.dumps(arguments)
        for demo in range(2):
            env.reset()
            states = [env.step(np.ones(env.action_dim)) and env.sim.get_state().flatten() for _ in range(2)]
            file[f"data/demo_{demo}/states"] = states
            file[f"data/demo_{demo}"].attrs["model_file"] = env.sim.model.get_xml()
            env.sim.forward()
            with depthcast.mirror(env, {"agentview": "d435"}, **CPU) as mirror:
                truths.append(mirror.capture("agentview", ["depthTruth"])["depthTruth"])
    example = runpy.run_path(str(Path(__file__).parents[3] / "python" / "examples" / "robomimic_depth.py"))
    example["main"]([str(tmp_path / "demos.hdf5"), str(tmp_path / "depth.hdf5")])
    with h5py.File(tmp_path / "depth.hdf5") as file:
        for demo, truth in enumerate(truths):
            assert file[f"data/demo_{demo}/states"].shape[0] == 2
            first, depth = file[f"data/demo_{demo}/obs/agentview_depth"][..., 0]
            assert (depth > 0).mean() > 0.6 and np.median(np.abs(depth - truth)[depth > 0]) < 0.01
            assert (first != depth).any()
