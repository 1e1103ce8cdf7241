"""The Python API, against geometry worked out by hand and against the command line."""

import json
import subprocess

import numpy as np
import pytest

import depthcast
from conftest import WALL
from depthcast._locate import engine_command

CPU = {"backend": "cpu", "threads": 1}


def test_a_scene_built_call_by_call_from_arrays():
    with depthcast.Simulator(**CPU) as sim:
        corners = np.array([[1, 1, -1], [1, -1, -1], [1, -1, 1], [1, 1, 1]], float)
        shape = {
            "type": "mesh",
            "positions": corners,
            "indices": [[0, 1, 2], [0, 2, 3]],
            "uvs": [[0, 1], [1, 1], [1, 0], [0, 0]],
        }
        texture = np.repeat(np.array([[[255, 0, 0], [0, 0, 255]]], np.uint8), 8, 1)
        sheet = sim.add_actor(
            "sheet", label="cloth", shape=shape, material={"baseColor": [1, 1, 1], "baseColorTexture": texture}
        )
        eye = sim.add_sensor("eye", type="camera", intrinsics={"width": 32, "height": 24, "fx": 20})
        frame = eye.capture(["depth", "rgb", "instance", "semantic"])
        np.testing.assert_allclose(frame["depth"], 1, atol=1e-6)
        assert (frame["rgb"][12, 6].argmax(), frame["rgb"][12, 25].argmax()) == (0, 2)
        assert (frame["instance"] == sheet.instance_id).all()
        assert sim.classes[frame["semantic"][0, 0]] == "cloth"

        sheet.set_vertices(corners * 3)
        np.testing.assert_array_equal(sheet.get_vertices(), corners * 3)
        assert eye.pick(15.5, 11.5)["actor"] == "sheet"
        np.testing.assert_allclose(eye.project([3, -0.3, 0]), [17.5, 11.5], atol=1e-6)
        np.testing.assert_allclose(eye.unproject(17.5, 11.5, 3), [3, -0.3, 0], atol=1e-6)
        np.testing.assert_allclose(sim.cast_rays([0, 0, 0], [[1, 0, 0], [-1, 0, 0]])["distance"], [3, np.inf])
        eye.configure(intrinsics={"width": 64, "height": 48, "fx": 40})
        np.testing.assert_allclose(eye.get_intrinsics(), [[40, 0, 31.5], [0, 40, 23.5], [0, 0, 1]])
        assert eye.capture(["depth"])["depth"].shape == (48, 64)
        sim.remove_actor("sheet")
        assert not eye.capture(["depth"])["depth"].any()


def test_physics_and_saved_states():
    ball = {
        "name": "ball",
        "body": "dynamic",
        "shape": {"type": "sphere", "radius": 0.1},
        "pose": {"position": [0, 0, 10]},
    }
    with depthcast.Simulator({"actors": [ball]}, envs=2, **CPU) as sim:
        sim.actor("ball").set_velocity([[1, 0, 0], [2, 0, 0]])
        start = sim.save_state()
        sim.step(1)
        np.testing.assert_allclose(sim.actor("ball").get_pose()[:, :3], [[1, 0, 5.095], [2, 0, 5.095]], atol=0.05)
        sim.restore_state(start, np.array([False, True]))
        np.testing.assert_allclose(sim.actor("ball").get_pose()[:, 2], [5.095, 10], atol=0.05)


def test_joints_in_bulk(tmp_path):
    urdf = tmp_path / "slide.urdf"
    urdf.write_text(
        '<robot name="slide"><link name="base"/><link name="plate"><visual><geometry><box size="1 40 40"/></geometry></visual></link>'
        '<joint name="out" type="prismatic"><parent link="base"/><child link="plate"/><axis xyz="1 0 0"/>'
        '<limit lower="0" upper="9" effort="1" velocity="1"/></joint></robot>'
    )
    with depthcast.Simulator(
        {"actors": [{"name": "slide", "urdf": urdf}], "sensors": WALL["sensors"]}, envs=2, **CPU
    ) as sim:
        robot = sim.robot("slide")
        assert (robot.joint_names, robot.joint_limits.tolist()) == (["out"], [[0, 9]])
        robot.set_joints([[1.5], [3.5]])
        robot.set_joints({"out": 2.5}, envs=1)
        np.testing.assert_allclose(robot.get_joints(), [[1.5], [2.5]])
        np.testing.assert_allclose(sim.capture("eye", ["depth"])["depth"][:, 0, 0], [1, 2], atol=1e-5)


def test_a_lidars_lists_are_cut_to_its_returns(sim):
    sim.add_sensor("top", type="lidar", preset="vlp16", ideal=True)
    frame = sim.capture("top", ["points", "count"])
    assert frame["points"].shape == (frame["count"], 3) and len(frame["points"]) > 1000
    np.testing.assert_allclose(frame["points"][:, 0], 2, atol=1e-3)


def test_match_finds_a_shift_and_resense_a_wall():
    texture = np.random.default_rng(1).integers(0, 256, (96, 272), np.uint8)
    disparity = depthcast.match(texture[:, :256], texture[:, 16:] / 255, **CPU)
    assert np.median(disparity[:, 140:]) == pytest.approx(16, abs=0.1)
    sensed = depthcast.resense(np.full((96, 256), 1.5), [[300, 0, 127.5], [0, 300, 47.5], [0, 0, 1]], **CPU)
    assert np.median(sensed[sensed > 0]) == pytest.approx(1.5, abs=0.03) and sensed[sensed > 0].std() > 0


def test_an_error_has_the_command_lines_message(tmp_path):
    scene = tmp_path / "scène 1.json"
    scene.write_text(json.dumps({"actors": [{"name": "a", "shape": {"type": "bx"}}]}))
    said = subprocess.run(
        [*engine_command(), "render", scene, "--out", tmp_path / "out"], capture_output=True, text=True, check=False
    )
    with pytest.raises(depthcast.InputError, match="bx") as raised:
        depthcast.Simulator(scene)
    assert str(raised.value) in said.stderr


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda sim: sim.capture("eye", ["dept"]), "depth"),
        (lambda sim: sim.actor("wal"), "wall"),
        (lambda sim: sim.actor("wall").set_pose([1, 2, 3]), "7 numbers"),
        (lambda sim: sim.actor("wall").set_pose([np.nan, 0, 0, 1, 0, 0, 0]), "finite"),
        (lambda sim: sim.set_poses(["wall"], [["a"] * 7]), "not an array of numbers"),
        (lambda sim: sim.capture("eye", ["depth"], envs=3), "environment"),
        (lambda sim: sim.step(-1), "step|seconds"),
    ],
)
def test_a_mistake_is_named_and_the_simulator_goes_on(sim, act, message):
    with pytest.raises(depthcast.InputError, match=message):
        act(sim)
    np.testing.assert_allclose(sim.capture("eye", ["depth"])["depth"], 2, atol=1e-5)
