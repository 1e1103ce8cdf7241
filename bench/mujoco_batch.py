"""MuJoCo's renderer as a peer: mujoco_batch.py SCENE.xml ENVS SIDE

It is given every advantage: one pass for depth and segmentation, and no lights, shadows or multisampling.
"""

import sys

import mujoco
import numpy as np

from serve_jobs import serve_jobs


def main(scene_file: str, envs: int, side: int) -> None:
    model = mujoco.MjModel.from_xml_path(scene_file)
    data = mujoco.MjData(model)
    window = mujoco.GLContext(side, side)
    window.make_current()
    context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_100)
    mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, context)
    scene, options, camera = mujoco.MjvScene(model, 100), mujoco.MjvOption(), mujoco.MjvCamera()
    camera.type, camera.fixedcamid = mujoco.mjtCamera.mjCAMERA_FIXED, 0
    scene.flags[:] = 0
    for flag in ("SEGMENT", "IDCOLOR", "CULL_FACE"):
        scene.flags[getattr(mujoco.mjtRndFlag, f"mjRND_{flag}")] = 1
    viewport = mujoco.MjrRect(0, 0, side, side)
    ids, depth = np.empty((envs, side, side, 3), np.uint8), np.empty((envs, side, side), np.float32)

    def render_all() -> None:
        for env in range(envs):
            data.mocap_pos[:, 2] = 0.05 + 0.01 * np.sin(env + np.arange(model.nmocap))
            mujoco.mj_kinematics(model, data)
            mujoco.mj_camlight(model, data)
            mujoco.mjv_updateScene(model, data, options, None, camera, mujoco.mjtCatBit.mjCAT_ALL, scene)
            mujoco.mjr_render(viewport, scene, context)
            mujoco.mjr_readPixels(ids[env], depth[env], viewport, context)

    render_all()
    if len(np.unique(ids[0].reshape(-1, 3), axis=0)) < model.nmocap:
        sys.exit("MuJoCo did not draw the scene")
    serve_jobs(f"MuJoCo {mujoco.__version__}", render_all)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
