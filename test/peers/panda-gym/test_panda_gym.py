import gymnasium
import numpy as np
import panda_gym  # noqa: F401
import pytest

import depthcast
from comparing import CPU, assert_agrees, assert_memory_is_flat, run_the_example_under

# Some of the arm's meshes name material files that PyBullet does not ship.
pytestmark = pytest.mark.filterwarnings("ignore:not mirrored. parts of mesh files")
WIDTH, HEIGHT, NEAR, FAR = 240, 160, 0.1, 100


def make(name="PandaPickAndPlace-v3"):
    return gymnasium.make(name, render_width=WIDTH, render_height=HEIGHT, render_distance=1.1)


def pictures(env):
    """What `render` draws, with the depth and the bodies that it throws away."""
    inner = env.unwrapped
    bullet = inner.sim.physics_client
    orbit = (inner.render_target_position, inner.render_distance, inner.render_yaw, inner.render_pitch, 0, 2)
    matrices = (
        bullet.computeViewMatrixFromYawPitchRoll(*orbit),
        bullet.computeProjectionMatrixFOV(60, WIDTH / HEIGHT, NEAR, FAR),
    )
    buffer, bodies = (np.reshape(one, (HEIGHT, WIDTH)) for one in bullet.getCameraImage(WIDTH, HEIGHT, *matrices)[3:])
    goals = [body for name, body in inner.sim._bodies_idx.items() if name.startswith("target")]
    depth = np.where(bodies < 0, 0, FAR * NEAR / (FAR - (FAR - NEAR) * buffer.astype(float)))
    return {"depth": depth, "ids": bodies, "passed_over": np.isin(bodies, goals)}, goals


@pytest.mark.parametrize("name", ["PandaPickAndPlace-v3", "PandaSlide-v3", "PandaStack-v3"])
def test_a_task_agrees_over_resets_and_its_goal_is_not_sensed(name):
    with make(name) as env, depthcast.mirror(env, {"render": {}}, **CPU) as mirror:
        for seed in range(3):
            env.reset(seed=seed)
            env.action_space.seed(seed)
            mirror.sync()
            env.step(env.action_space.sample())
            mirror.sync()
            theirs, goals = pictures(env)
            assert_agrees(mirror, "render", what=name, **theirs)
            assert goals and not np.isin(mirror.sources[:, 0], goals).any()
        assert mirror.sim.time == pytest.approx(3 * env.unwrapped.sim.dt)


@pytest.mark.parametrize("vector", ["SyncVectorEnv", "AsyncVectorEnv"])
def test_a_vector_environment_agrees(vector):
    envs = getattr(gymnasium.vector, vector)([make] * 2)
    with depthcast.mirror(envs, {"render": {}}, **CPU) as mirror, make() as twin:
        envs.reset(seed=[5, 6])
        mirror.sync()
        for index in range(2):
            twin.reset(seed=5 + index)
            assert_agrees(mirror, "render", what=vector, env=index, **pictures(twin)[0])
    envs.close()


def test_memory_is_flat_over_200_resets():
    with make() as env, depthcast.mirror(env, {"render": {"intrinsics": {"width": 24, "height": 16}}}, **CPU) as mirror:
        assert_memory_is_flat(mirror, "render", env.reset, "panda-gym")


def test_the_example_runs(tmp_path):
    run_the_example_under("panda-gym", tmp_path)
