"""depthcast.mirror on Gymnasium's MuJoCo environments and on PyBullet. The heavier simulators are in test/peers."""

import warnings

import numpy as np
import pytest

import depthcast
from comparing import CPU, assert_agrees, assert_memory_is_flat, marker_pixels, mujoco_pictures
from conftest import on_linux

gymnasium, mujoco = pytest.importorskip("gymnasium"), pytest.importorskip("mujoco")
SIZE = {"width": 128, "height": 96}


class Randomised(gymnasium.Wrapper):
    """Draws the sizes and colours anew at each reset, in place."""

    def __init__(self, env):
        super().__init__(env)
        self.sizes = env.unwrapped.model.geom_size.copy()

    def reset(self, **options):
        result, model = super().reset(**options), self.unwrapped.model
        model.geom_size[1:] = self.sizes[1:] * self.np_random.uniform(0.7, 1.4, self.sizes[1:].shape)
        model.geom_rgba[:, :3] = self.np_random.uniform(size=(model.ngeom, 3))
        return result


def make(name="Ant-v5"):
    return Randomised(gymnasium.make(name, max_episode_steps=3, **SIZE))


@pytest.mark.parametrize(("name", "markers"), [("Humanoid-v5", []), ("Reacher-v5", ["target"])])
def test_gymnasium_agrees_over_resets(name, markers):
    with make(name) as env, depthcast.mirror(env, {"render": {}}, **CPU) as mirror:
        assert mirror.markers == markers
        for seed in range(3):
            env.reset(seed=seed)
            env.action_space.seed(seed)
            env.step(env.action_space.sample())
            inner = env.unwrapped
            camera = inner.mujoco_renderer._get_viewer("rgb_array").cam
            mirror.sync()
            depth, ids = mujoco_pictures(inner.model, inner.data, camera, **SIZE)
            assert_agrees(mirror, "render", depth, ids, name, passed_over=marker_pixels(mirror, inner.model, ids))
            assert not set(markers) & set(mirror.names.values())


@on_linux
def test_memory_is_flat_over_200_resets():
    with make() as env, depthcast.mirror(env, {"track": {"intrinsics": {"width": 16, "height": 12}}}, **CPU) as mirror:
        assert_memory_is_flat(mirror, "track", env.reset, "Ant-v5")


@pytest.mark.parametrize("vector", ["SyncVectorEnv", "AsyncVectorEnv"])
def test_a_vector_environment_is_observed_as_a_batch_through_its_automatic_resets(vector):
    from depthcast.gymnasium import SensorObservation

    inner, twins = getattr(gymnasium.vector, vector)([make] * 2), gymnasium.vector.SyncVectorEnv([make] * 2)
    envs = SensorObservation(gymnasium.wrappers.vector.RecordEpisodeStatistics(inner), {"track": {}}, **CPU)
    try:
        with pytest.raises(depthcast.InputError, match="no camera 'top'"):
            envs.mirror.add_sensor("top", camera="top")
        envs.reset(seed=1)
        twins.reset(seed=1)
        for actions in np.full((5, 2, 8), 0.5):
            observation = envs.step(actions)[0]
            twins.step(actions)
        assert observation in envs.observation_space
        for index, twin in enumerate(twins.envs):
            pictures = mujoco_pictures(twin.unwrapped.model, twin.unwrapped.data, "track", **SIZE)
            ours = assert_agrees(envs.mirror, "track", *pictures, vector, index)
            np.testing.assert_array_equal(observation["track"]["depth"][index], ours)
    finally:
        envs.close()


def test_what_cannot_be_mirrored_is_named_in_one_warning_and_ghosts_are_not_sensed():
    bullet = pytest.importorskip("pybullet")
    client = bullet.connect(bullet.DIRECT)
    try:
        corners = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
        made = bullet.createVisualShape(bullet.GEOM_MESH, vertices=corners, indices=[0, 1, 2])
        ghost = bullet.createVisualShape(bullet.GEOM_SPHERE, radius=0.1, rgbaColor=[0, 1, 0, 0.3])
        for shape in (made, made, ghost):
            bullet.createMultiBody(baseVisualShapeIndex=shape)
        with warnings.catch_warnings(record=True) as heard, depthcast.mirror(client, hide="tabel", **CPU) as mirror:
            bullet.createMultiBody(baseVisualShapeIndex=made)
            mirror.sync()
            assert (mirror.markers, mirror.names) == (["body 2 shape 0"], {})
        assert len(heard) == 1
        assert all(text in str(heard[0].message) for text in ("from arrays", "body 0, body 1", "tabel"))
    finally:
        bullet.disconnect(client)
    with pytest.raises(depthcast.InputError, match="CartPoleEnv has no simulator"):
        depthcast.mirror(gymnasium.make("CartPole-v1"))


def test_an_imu_feels_the_models_own_gravity():
    from depthcast.mujoco import Mirror

    model = mujoco.MjModel.from_xml_string(
        '<mujoco><option gravity="0 0 -1.62"/><worldbody><site name="rest"/>'
        '<body name="falling"><freejoint/><geom size=".1"/></body></worldbody></mujoco>'
    )
    data, imu = mujoco.MjData(model), {"type": "imu", "ideal": True}
    with Mirror(
        model, data, [{"name": "a", "site": "rest", **imu}, {"name": "b", "body": "falling", **imu}], **CPU
    ) as mirror:
        for _ in range(10):
            mujoco.mj_step(model, data, 5)
            mirror.sync()
        felt = [mirror.capture(name, ["linearAcceleration"])["linearAcceleration"] for name in "ab"]
    np.testing.assert_allclose(felt, [[0, 0, 1.62], [0, 0, 0]], atol=0.01)
