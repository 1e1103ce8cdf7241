import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import depthcast
from depthcast.gymnasium import TaskEnv, TaskVectorEnv

# Depth and joint speeds have no bounds, which the checker remarks on.
pytestmark = pytest.mark.filterwarnings("ignore:.*Box observation space m")


@pytest.mark.parametrize(
    ("task", "mode"),
    [("PushCube", "none"), ("PushCube", "state"), ("PushCube", "rgb+depth+segmentation"), ("ReachGoal", "pointcloud")],
)
def test_gymnasiums_checker_passes(task, mode):
    with gymnasium.make(f"depthcast/{task}-v0", obs_mode=mode, render_mode="rgb_array", backend="cpu") as env:
        check_env(env.unwrapped)


def test_a_batch_behaves_as_gymnasiums_own_does():
    options = {"obs_mode": "depth", "backend": "cpu", "threads": 1}
    ours = gymnasium.make_vec("depthcast/PushCube-v0", num_envs=2, **options)
    theirs = SyncVectorEnv([lambda: TaskEnv("PushCube", **options)] * 2, autoreset_mode=AutoresetMode.SAME_STEP)
    assert ours.observation_space == theirs.observation_space
    assert data_equivalence(ours.reset(seed=3), theirs.reset(seed=3), exact=True)
    endings = 0
    for _ in range(18):
        actions = ours.expert_actions()
        result = ours.step(actions)
        assert data_equivalence(result, theirs.step(actions), exact=True)
        assert result[0] in ours.observation_space
        if "final_info" in result[4]:
            endings += result[4]["final_info"]["metrics"]["success_at_end"].sum()
    assert endings == 2
    mask = {"reset_mask": np.array([False, True])}
    assert data_equivalence(ours.reset(options=dict(mask))[0], theirs.reset(options=dict(mask))[0], exact=True)
    ours.close()
    theirs.close()


def test_observations_are_views_that_outlive_later_steps():
    envs = TaskVectorEnv("PushCube", 2, obs_mode="rgbd", flatten=True, backend="cpu")
    depth = envs.reset(seed=0)[0]["depth"]
    before = depth.copy()
    for _ in range(4):
        later = envs.step(envs.expert_actions())[0]["depth"]
    with pytest.raises(depthcast.InputError, match=r"shape \[2, 3\], not \[2, 4\]"):
        envs.step(np.zeros((2, 4)))
    envs.close()
    assert depth.shape == (2, 128, 128, 1)
    assert not depth.flags.owndata
    assert np.array_equal(depth, before)
    assert not np.array_equal(later, before)


def test_a_plugin_brings_a_task(tmp_path):
    plugin = tmp_path / "my task.mjs"
    plugin.write_text(
        "export const tasks = [{ name: 'Wait', actionSize: 1, maxSteps: 2, sensors: [], scene: () => ({}),"
        " initialize() {}, act() {}, evaluate: () => ({ success: false }) }];"
    )
    with TaskEnv("Wait", plugins=[plugin], backend="cpu") as env:
        env.reset()
        assert [env.step([0])[3] for _ in range(2)] == [False, True]
