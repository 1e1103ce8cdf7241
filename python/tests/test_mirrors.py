"""Our ideal depth against the other simulators' own renderers."""

import numpy as np
import pytest

import depthcast

WIDTH, HEIGHT = 320, 240
CPU = {"backend": "cpu", "threads": 2}


def share_within_a_millimetre(ours, theirs):
    """Of the pixels whose neighbours in their image are all of one surface."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(theirs, 1, "edge"), (3, 3))
    inside = np.ptp(windows, axis=(2, 3)) < 0.03
    assert inside.mean() > 0.6
    return (np.abs(ours - theirs)[inside] < 1e-3).mean()


MODEL = """
<mujoco>
  <visual><quality offsamples="0" numslices="96" numstacks="64"/><map znear="0.02" zfar="20"/></visual>
  <asset>
    <mesh name="wedge" vertex="0 0 0  .2 0 0  0 .15 0  0 0 .12  .2 .15 0"/>
    <hfield name="hill" nrow="3" ncol="4" size=".25 .2 .1 .02" elevation="0 .2 .1 0  .3 1 .6 .1  0 .4 .2 0"/>
    <texture name="halves" type="2d" builtin="checker" width="64" height="64" rgb1="1 0 0" rgb2="0 0 1"/>
    <material name="floor" texture="halves" texrepeat="3 3" specular="0"/>
  </asset>
  <worldbody>
    <light directional="true" dir="0 0 -1" castshadow="false"/>
    <geom name="floor" type="plane" size="3 3 1" material="floor"/>
    <geom type="hfield" hfield="hill" pos=".3 .35 .02"/>
    <geom type="mesh" mesh="wedge" pos="-.4 -.3 0" euler="0 0 30"/>
    <geom type="ellipsoid" size=".12 .07 .05" pos=".35 -.25 .05" euler="0 0 40"/>
    <geom type="box" size=".5 .5 .5" group="3" contype="0" conaffinity="0"/>
    <camera name="front" pos="0 -.9 1.1" xyaxes="1 0 0 0 .8 .6" fovy="50"/>
    <body name="upper" pos="0 0 .6">
      <joint axis="0 1 0"/><geom type="capsule" fromto="0 0 0 .25 0 0" size=".04"/>
      <body name="lower" pos=".25 0 0">
        <joint axis="0 .6 .8"/><geom name="hand" type="box" size=".1 .04 .03" pos=".1 0 0"/>
        <geom type="cylinder" size=".05 .02" pos=".2 0 0"/>
        <site name="tip" pos=".3 0 0"/>
      </body>
    </body>
    <body pos="-.3 .1 .5"><freejoint/><geom type="sphere" size=".08"/></body>
  </worldbody>
</mujoco>"""


@pytest.fixture
def mujoco():
    return pytest.importorskip("mujoco")


def test_mujoco_depth_and_textures_agree_while_an_arm_swings(mujoco):
    from depthcast.mujoco import Mirror, camera_sensor

    model = mujoco.MjModel.from_xml_string(MODEL)
    data = mujoco.MjData(model)
    seen = []
    with (
        Mirror(model, data, [camera_sensor(model, "front", WIDTH, HEIGHT)], **CPU) as mirror,
        mujoco.Renderer(model, HEIGHT, WIDTH) as renderer,
    ):
        for _ in range(5):
            mujoco.mj_step(model, data, 60)
            mirror.sync()
            frame = mirror.capture("front", ["depth", "instance", "rgb"])
            renderer.update_scene(data, "front")
            renderer.enable_depth_rendering()
            theirs = renderer.render()
            geoms = mirror.geom_ids[frame["instance"]]
            seen.append(geoms == model.geom("hand").id)
            assert share_within_a_millimetre(frame["depth"], theirs) > 0.99
            assert (np.abs(frame["depth"] - theirs)[geoms > 0] < 1e-3).mean() > 0.9
        renderer.disable_depth_rendering()
        is_red = [image[..., 0] > image[..., 2] for image in (frame["rgb"], renderer.render())]
        assert (is_red[0] == is_red[1])[geoms == 0].mean() > 0.95
    assert seen[0].any() and (seen[0] != seen[-1]).any()


def test_several_mjdata_are_a_batch_and_a_site_carries_a_sensor(mujoco):
    from depthcast.mujoco import Mirror

    model = mujoco.MjModel.from_xml_string(MODEL)
    datas = [mujoco.MjData(model) for _ in range(3)]
    with Mirror(
        model,
        datas,
        [{"name": "beam", "type": "camera", "site": "tip", "intrinsics": {"width": 1, "height": 1, "fx": 1}}],
        **CPU,
    ) as mirror:
        angles = np.array([0.5, 0.6, 0.7])
        for data, angle in zip(datas, angles, strict=True):
            data.qpos[0] = angle
            mujoco.mj_forward(model, data)
        mirror.sync()
        np.testing.assert_allclose(
            mirror.capture("beam", ["depth"])["depth"][:, 0, 0], 0.6 / np.sin(angles) - 0.55, atol=1e-5
        )
    with pytest.raises(depthcast.InputError, match="no site 'top'"):
        Mirror(model, datas, [{"name": "beam", "type": "camera", "site": "top"}])


def test_a_mujoco_cloth_falls_in_our_depth_too(mujoco):
    from depthcast.mujoco import Mirror, camera_sensor

    model = mujoco.MjModel.from_xml_string(
        '<mujoco><worldbody><camera pos="0 0 1"/><flexcomp name="cloth" type="grid" dim="2" count="4 4 1" spacing=".2 .2 .2" radius=".001">'
        '<edge equality="true"/></flexcomp></worldbody></mujoco>'
    )
    data = mujoco.MjData(model)
    with Mirror(model, data, [camera_sensor(model, 0, 9, 9)], **CPU) as mirror:
        mujoco.mj_step(model, data, 150)
        mirror.sync()
        assert mirror.capture("camera 0", ["depth"])["depth"][4, 4] == pytest.approx(1 + 9.81 / 2 * 0.3**2, abs=0.01)


def test_pybullet_depth_agrees_while_an_arm_swings():
    bullet, models = pytest.importorskip("pybullet"), pytest.importorskip("pybullet_data").getDataPath()
    from depthcast.pybullet import Mirror

    client = bullet.connect(bullet.DIRECT)
    bullet.loadURDF(f"{models}/plane.urdf")
    arm = bullet.loadURDF(f"{models}/kuka_iiwa/model.urdf", useFixedBase=True)
    bullet.setJointMotorControlArray(
        arm, range(7), bullet.POSITION_CONTROL, [1, 1, 0.5, -1.5, 1, 1, 0], positionGains=[0.02] * 7
    )
    eye, target, near, far, focal = [0.9, -0.7, 1.5], [0.1, 0.1, 0.5], 0.2, 6, HEIGHT / 2 / np.tan(np.radians(25))
    view, lens = (
        bullet.computeViewMatrix(eye, target, [0, 0, 1]),
        bullet.computeProjectionMatrixFOV(50, WIDTH / HEIGHT, near, far),
    )
    # PyBullet's software renderer samples each pixel at its lower left corner.
    intrinsics = {"width": WIDTH, "height": HEIGHT, "fx": focal, "cx": WIDTH / 2, "cy": HEIGHT / 2 - 1}
    sensors = [
        {"name": "front", "type": "camera", "intrinsics": intrinsics, "pose": {"position": eye, "lookAt": target}},
        {"name": "wrist", "type": "camera", "body": arm, "link": "lbr_iiwa_link_7"},
    ]
    try:
        with Mirror(sensors, client, **CPU) as mirror:
            for index in range(4):
                if index == 1:
                    cube = bullet.loadURDF(f"{models}/cube.urdf", [0.5, 0.4, 0.1], [0, 0, 0.3, 1], globalScaling=0.2)
                if index == 3:
                    bullet.removeBody(cube)
                for _ in range(20):
                    bullet.stepSimulation()
                mirror.sync(20 / 240)
                frame = mirror.capture("front", ["depth", "instance"])
                buffer, bodies = (
                    np.reshape(image, (HEIGHT, WIDTH)) for image in bullet.getCameraImage(WIDTH, HEIGHT, view, lens)[3:]
                )
                theirs = far * near / (far - (far - near) * buffer)
                assert share_within_a_millimetre(frame["depth"], theirs) > 0.99
                assert (np.abs(frame["depth"] - theirs)[bodies > 0] < 1e-3).mean() > 0.95
                assert (mirror.sources[frame["instance"], 0] == bodies).mean() > 0.995
                np.testing.assert_allclose(
                    mirror.sim.sensor("wrist").get_world_pose()[:3], bullet.getLinkState(arm, 6, 0, 1)[4], atol=1e-5
                )
    finally:
        bullet.disconnect(client)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_gymnasiums_checker_accepts_the_wrapper(mujoco):
    gymnasium = pytest.importorskip("gymnasium")
    from gymnasium.utils.env_checker import check_env

    from depthcast.gymnasium import SensorObservation

    top = {"position": [0, 0, 1], "lookAt": [0, 0.001, 0]}
    sensors = [
        {
            "name": "top",
            "type": "stereo",
            "preset": "d435",
            "intrinsics": {"width": 160, "height": 96, "fx": 200},
            "pose": top,
        },
        {
            "name": "tip",
            "type": "camera",
            "body": "fingertip",
            "channels": ["rgb", "instance"],
            "intrinsics": {"width": 8, "height": 6, "fx": 5},
        },
    ]
    with SensorObservation(gymnasium.make("Reacher-v5").unwrapped, sensors, **CPU) as env:
        check_env(env, skip_render_check=True, skip_close_check=True)
        depth = env.reset(seed=1)[0]["top"]["depth"]
        assert np.median(depth[depth > 0]) == pytest.approx(1, abs=0.03)
