"""A mirror is never stale: each kind of edit, against MuJoCo's own renderer."""

import json
import subprocess
import urllib.error
import urllib.request

import numpy as np
import pytest

import depthcast
from comparing import CPU, assert_agrees, mujoco_pictures
from conftest import eventually
from depthcast._command import _run
from depthcast._locate import engine_command
from depthcast._mirrors.watcher import Watcher

mujoco = pytest.importorskip("mujoco")
SIZE = {"width": 96, "height": 72}
FACES = "".join(f' file{face}="{face}.png"' for face in ("right", "left", "up", "down", "front", "back"))
MODEL = f"""
<mujoco>
  <visual><map znear="0.01" zfar="20"/><headlight ambient=".8 .8 .8" diffuse="0 0 0" specular="0 0 0"/></visual>
  <asset>
    <mesh name="wedge" vertex="0 0 0  .4 0 0  0 .3 0  0 0 .25  .4 .3 0"/>
    <hfield name="hill" nrow="3" ncol="4" size=".25 .2 .1 .02" elevation="0 .2 .1 0  .3 1 .6 .1  0 .4 .2 0"/>
    <texture name="floor" type="2d" builtin="checker" width="64" height="64" rgb1="1 0 0" rgb2="0 0 1"/>
    <texture name="dice" type="cube" {FACES}/>
    <texture name="sky" type="skybox" {FACES}/>
    <material name="floor" texture="floor" texrepeat="2 3" specular="0"/>
    <material name="dice" texture="dice" specular="0"/>
  </asset>
  <worldbody>
    <geom name="floor" type="plane" size="1 1 1" material="floor"/>
    <geom name="hill" type="hfield" hfield="hill" pos=".4 .35 .02"/>
    <geom name="wedge" type="mesh" mesh="wedge" pos="-.7 -.3 0" rgba="0 1 0 1"/>
    <body name="stand" pos="0 0 .2"><geom name="box" type="box" size=".2 .15 .2" euler="20 30 40" material="dice"/></body>
    <geom name="ball" size=".2" pos=".5 -.3 .2" material="dice"/>
    <body name="head" pos="0 -1.3 1"><camera name="eye" xyaxes="1 0 0 0 .5 .8" fovy="70"/><geom size=".1"/></body>
    <site name="a" pos="-.8 .5 .1"/><site name="b" pos="-.2 .5 .5"/>
  </worldbody>
  <tendon><spatial width=".04" rgba="0 1 0 1"><site site="a"/><site site="b"/></spatial></tendon>
</mujoco>"""


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    """Each face of its cube maps has four squares of red, green or blue, in an order of its own."""
    image = pytest.importorskip("PIL.Image")
    folder, random = tmp_path_factory.mktemp("model"), np.random.default_rng(1)
    for face in ("right", "left", "up", "down", "front", "back"):
        squares = np.eye(3, dtype=np.uint8)[random.permutation([0, 1, 2, random.integers(3)])].reshape(2, 2, 3) * 255
        image.fromarray(squares.repeat(32, 0).repeat(32, 1)).save(folder / f"{face}.png")
    (folder / "model.xml").write_text(MODEL)
    return str(folder / "model.xml")


class Holder:
    """As little as an environment needs."""

    def __init__(self, file):
        self.model = mujoco.MjModel.from_xml_path(file)
        self.data = mujoco.MjData(self.model)


def colours_agree(mirror, env):
    with mujoco.Renderer(env.model, **SIZE) as renderer:
        renderer.update_scene(env.data, "eye")
        theirs = renderer.render().argmax(-1)
    inside = np.ptp(np.lib.stride_tricks.sliding_window_view(np.pad(theirs, 1, "edge"), (3, 3)), axis=(2, 3)) == 0
    return (mirror.capture("eye", ["rgb"])["rgb"].argmax(-1) == theirs)[inside].mean() > 0.99


def test_every_kind_of_edit_shows_at_the_next_sync(model_file):
    env = Holder(model_file)
    model = env.model
    floor = model.tex_data[: 64 * 64 * 3]
    edits = {
        "size": (model.geom("box").size, [0.3, 0.1, 0.25]),
        "geom's place": (model.geom("wedge").pos, [-0.5, -0.4, 0.1]),
        "body's place": (model.body("stand").pos, [0.1, 0.2, 0.3]),
        "colour": (model.geom("wedge").rgba, [0, 0, 1, 1]),
        "texture": (floor, np.roll(floor, 1)),
        "repeat": (model.mat("floor").texrepeat, [1, 4]),
        "mesh": (model.mesh_vert, model.mesh_vert * 1.4),
        "height field": (model.hfield_data, model.hfield_data[::-1] * 2),
        "lens": (model.cam("eye").fovy, 55),
        "camera's place": (model.cam("eye").pos, [0.02, 0, 0.03]),
        "group": (model.geom("ball").group, 3),
        "alpha": (model.geom("wedge").rgba, [0, 0, 1, 0]),
    }
    with depthcast.mirror(env, {"eye": {"intrinsics": SIZE}}, **CPU) as mirror:
        ids = mirror.names
        for what, (array, values) in edits.items():
            before = mirror.capture("eye", ["rgb"])["rgb"]
            array[:] = values
            mirror.sync()
            assert (mirror.capture("eye", ["rgb"])["rgb"] != before).any(), what
            # The mirror was right before MuJoCo had been told.
            mujoco.mj_forward(model, env.data)
            assert_agrees(mirror, "eye", *mujoco_pictures(model, env.data, "eye", **SIZE), what)
            assert colours_agree(mirror, env), what
        assert mirror.names.items() < ids.items()


def test_an_idle_sync_sends_only_the_step_and_a_new_model_sends_only_what_differs(model_file, monkeypatch):
    env = Holder(model_file)
    with depthcast.mirror(env, {"eye": {"intrinsics": SIZE}}, **CPU) as mirror:
        mirror.sim.actor("box").set_visible(False)
        engine, sent = mirror.sim._remote.engine, []
        send = engine.send
        monkeypatch.setattr(
            engine, "send", lambda method, params, room: sent.append((method, params)) or send(method, params, room)
        )
        mirror.sync()
        assert [method for method, _ in sent] == ["simulator.step"]
        env.__init__(model_file)
        env.model.geom("box").size[0] = 0.4
        mirror.sync()
        (update,) = [params for method, params in sent if method == "simulator.mirror"]
        assert [actor["name"] for actor in update["actors"]] == ["box"]
        assert env.model.geom("box").id not in mirror.segmentation(mirror.capture("eye", ["instance"])["instance"])

        rgb = mirror.capture("eye", ["rgb"])["rgb"]
        mirror.sim.reset()
        mirror.sim.actor("box").set_visible(False)
        mirror.sync()
        np.testing.assert_array_equal(mirror.capture("eye", ["rgb"])["rgb"], rgb)


def test_each_environment_of_a_batch_has_its_own_shapes_lens_and_ids(model_file):
    envs = [Holder(model_file) for _ in range(2)]
    envs[0].model.geom("hill").group[0] = 3
    envs[1].model.geom("box").size[:], envs[1].model.cam("eye").fovy[:] = 0.3, 50
    with depthcast.mirror(envs, {"eye": {"intrinsics": SIZE}}, **CPU) as mirror:
        for index, env in enumerate(envs):
            assert_agrees(mirror, "eye", *mujoco_pictures(env.model, env.data, "eye", **SIZE), "batch", index)
        assert mirror.segmentation(mirror.capture("eye", ["instance"])["instance"]).shape == (2, 72, 96)
        with pytest.raises(depthcast.InputError, match="no camera 'top'; it has eye, render"):
            mirror.add_sensor("other", camera="top")
        assert mirror.add_sensor("device", camera="eye", preset="d405").info["baseline"] == pytest.approx(
            0.018, abs=1e-3
        )


def test_an_edit_of_a_huge_array_shows_at_once_if_it_is_a_patch_and_within_some_looks_if_it_is_a_byte():
    image = np.zeros((2048, 2048, 3), np.uint8)
    watcher = Watcher({"image": image})
    assert not watcher.changes(False)
    image[900:1100, 900:1100, 1] = 9
    assert watcher.changes(False) == {"image"}
    image[2000, 5, 2] = 1
    assert sum(len(watcher.changes(False)) for _ in range(96)) == 1
    image[1000, 5, 2] = 1
    assert watcher.changes(True) == {"image"}


def test_a_saved_scene_renders_the_same_and_the_viewer_follows(model_file, tmp_path):
    env = Holder(model_file)
    with depthcast.mirror(env, {"eye": {"intrinsics": SIZE}}, materials={"hi*": "mirror"}, **CPU) as mirror:
        env.model.cam("eye").fovy[:] = 60
        mirror.sync()
        mirror.save(tmp_path / "first")
        (tmp_path / "first").rename(tmp_path / "moved")
        live = mirror.capture("eye", ["depth", "rgb"])
        with depthcast.Simulator(tmp_path / "moved" / "scene.yaml", **CPU) as sim:
            saved = sim.capture("eye", ["depth", "rgb"])
        np.testing.assert_allclose(saved["depth"], live["depth"], atol=1e-4)
        assert np.abs(saved["rgb"].astype(int) - live["rgb"]).mean() < 0.1

        address = mirror.view().replace("/?", "/state?after=0&")

        def state():
            with urllib.request.urlopen(address) as reply:
                return reply.read()

        assert b'"kind":"live"' in state() and b"0.4321" not in state()
        env.model.body("stand").pos[0] = 0.4321
        mirror.sync()
        assert eventually(lambda: b"0.4321" in state())
    with pytest.raises(urllib.error.URLError):
        state()


def test_one_command_renders_an_mjcf_file(model_file, tmp_path, capfd, monkeypatch):
    # It would otherwise take over this process's signals.
    monkeypatch.setattr("signal.signal", lambda *_: None)

    assert _run(["render", model_file, "--out", str(tmp_path), "--channels", "depth", "--format", "npy", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["warnings"] == []
    env = Holder(model_file)
    mujoco.mj_forward(env.model, env.data)
    theirs, _ = mujoco_pictures(env.model, env.data, "eye", 640, 480)
    assert (np.abs(np.load(tmp_path / "eye" / "depth" / "000000.npy") - theirs) < 1e-3).mean() > 0.99

    (tmp_path / "bad.xml").write_text("<mujoco><worldbody><geom type='blob'/></worldbody></mujoco>")
    with pytest.raises(depthcast.InputError, match=r"bad\.xml.*blob"):
        _run(["view", str(tmp_path / "bad.xml")])
    alone = subprocess.run([*engine_command(), "view", model_file], capture_output=True, text=True, check=False)
    assert alone.returncode == 2 and "python -m depthcast view" in alone.stderr


def test_a_skin_follows_its_bone():
    from depthcast.mujoco import Mirror

    model = mujoco.MjModel.from_xml_string(
        """<mujoco><worldbody><body name="bone"><joint type="slide"/><geom size=".1" group="3"/></body></worldbody>
        <deformable><skin vertex="-1 -1 0  1 -1 0  0 1 0" face="0 1 2">
          <bone body="bone" bindpos="0 0 0" bindquat="1 0 0 0" vertid="0 1 2" vertweight="1 1 1"/>
        </skin></deformable></mujoco>"""
    )
    data = mujoco.MjData(model)
    with Mirror(model, data, **CPU) as mirror:
        data.qpos[0] = 0.25
        mujoco.mj_forward(model, data)
        mirror.sync()
        assert mirror.sim.cast_rays([0, 0, 1], [[0, 0, -1]])["distance"] == pytest.approx([0.75])
