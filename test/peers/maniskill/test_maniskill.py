import gymnasium
import mani_skill.envs  # noqa: F401
import numpy as np
import pytest
import sapien
from mani_skill.utils.wrappers import CPUGymWrapper
from mani_skill.vector.wrappers.gymnasium import ManiSkillVectorEnv

import depthcast
from comparing import CPU, assert_agrees, assert_memory_is_flat, run_the_example_under
from depthcast.gymnasium import SensorObservation


def make(name="PickCube-v1", obs_mode="depth+segmentation", **options):
    return gymnasium.make(name, obs_mode=obs_mode, sim_backend="cpu", render_backend="cpu", **options)


def pictures(observation, camera, env=0):
    """ManiSkill cuts depth down to whole millimetres, so the middle of each is its best guess."""
    depth, ids = (np.asarray(observation["sensor_data"][camera][key][env, ..., 0]) for key in ("depth", "segmentation"))
    return np.where((depth > 0) & (depth < 32_000), (depth + 0.5) / 1000, 0), ids


@pytest.mark.parametrize(("name", "markers"), [("PickCube-v1", ["goal_site"]), ("PegInsertionSide-v1", [])])
def test_a_task_agrees_over_resets_that_build_it_anew(name, markers):
    env = make(name, reconfiguration_freq=1, robot_uids="panda_wristcam")
    with env, depthcast.mirror(env, {"base_camera": {}, "hand_camera": {}}, **CPU) as mirror:
        assert mirror.markers == markers
        for seed in range(3):
            env.reset(seed=seed)
            env.action_space.seed(seed)
            observation = env.step(env.action_space.sample())[0]
            mirror.sync()
            for camera in ("base_camera", "hand_camera"):
                assert_agrees(mirror, camera, *pictures(observation, camera), f"{name} {camera}", 0)


def test_a_batch_of_different_pegs_agrees_and_is_observed():
    envs = gymnasium.vector.SyncVectorEnv([lambda: CPUGymWrapper(make("PegInsertionSide-v1"))] * 2)
    envs = SensorObservation(envs, {"base_camera": {}}, **CPU)
    observation, _ = envs.reset(seed=[1, 2])
    for index in range(2):
        ours = assert_agrees(
            envs.mirror, "base_camera", *pictures(observation["state"], "base_camera", index), "batch", index
        )
        np.testing.assert_array_equal(observation["base_camera"]["depth"][index], ours)
    envs.close()

    envs = SensorObservation(ManiSkillVectorEnv(make(obs_mode="state")), {"base_camera": {}}, **CPU)
    assert envs.reset(seed=0)[0]["base_camera"]["depth"].shape == (1, 128, 128)
    envs.close()


def plain_scene():
    # ManiSkill chooses shaders of its own for the whole process.
    sapien.render.set_camera_shader_dir("default")
    scene = sapien.Scene([sapien.physx.PhysxCpuSystem(), sapien.render.RenderSystem("cpu")])
    scene.add_ground(0)
    camera = scene.add_camera("eye", 160, 120, 1, 0.05, 20)
    camera.set_perspective_parameters(0.05, 20, 120, 135, 70, 66, 0)
    camera.entity.pose = sapien.Pose([-1.2, 0, 0.9], [np.cos(0.26), 0, np.sin(0.26), 0])
    return scene, camera


def scatter(scene, random):
    builder = scene.create_actor_builder()
    poses = [sapien.Pose([0, y, 0.3], random.normal(size=4)) for y in (-0.6, -0.2, 0.2, 0.6)]
    poses = [sapien.Pose(pose.p, pose.q / np.linalg.norm(pose.q)) for pose in poses]
    builder.add_box_visual(poses[0], random.uniform(0.1, 0.2, 3))
    builder.add_sphere_visual(poses[1], random.uniform(0.1, 0.2))
    builder.add_capsule_visual(poses[2], *random.uniform(0.1, 0.15, 2))
    builder.add_cylinder_visual(poses[3], *random.uniform(0.1, 0.2, 2))
    return builder.build_kinematic("shapes")


def test_a_plain_scene_agrees_as_its_shapes_are_replaced():
    (scene, camera), random = plain_scene(), np.random.default_rng(0)
    with depthcast.mirror(scene, {"eye": {}}, **CPU) as mirror:
        for _ in range(3):
            entity = scatter(scene, random)
            mirror.sync()
            scene.update_render()
            camera.take_picture()
            depth, ids = -camera.get_picture("Position")[..., 2], camera.get_picture("Segmentation")[..., 1]
            assert_agrees(mirror, "eye", np.where(ids > 0, depth, 0), ids, "SAPIEN")
            entity.remove_from_scene()


def test_memory_is_flat_over_200_resets():
    with make(obs_mode="state") as env, depthcast.mirror(env, {"base_camera": {}}, **CPU) as mirror:
        assert_memory_is_flat(mirror, "base_camera", env.reset, "ManiSkill")
    (scene, _), random = plain_scene(), np.random.default_rng(0)
    entities = [scatter(scene, random)]

    def replace_shapes():
        entities.pop().remove_from_scene()
        entities.append(scatter(scene, random))

    with depthcast.mirror(scene, {"eye": {}}, **CPU) as mirror:
        assert_memory_is_flat(mirror, "eye", replace_shapes, "SAPIEN")


def test_the_example_runs(tmp_path):
    run_the_example_under("ManiSkill and SAPIEN", tmp_path)
