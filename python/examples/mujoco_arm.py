"""A MuJoCo arm with a D435 on its wrist. Writes a picture with Pillow: python mujoco_arm.py [FILE]"""

import sys
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from depthcast.mujoco import Mirror, camera_sensor

MODEL = """
<mujoco>
  <default><geom rgba=".9 .5 .15 1"/><joint damping="6"/><position kp="300"/></default>
  <asset>
    <texture name="tiles" type="2d" builtin="checker" width="128" height="128" rgb1=".7 .7 .68" rgb2=".55 .56 .58"/>
    <material name="table" texture="tiles" texrepeat="12 12"/>
  </asset>
  <worldbody>
    <camera name="outside" pos=".45 -1.1 .75" xyaxes="1 .1 0 -.04 .4 .9" fovy="42"/>
    <geom type="plane" size="3 3 1" material="table" rgba="1 1 1 1"/>
    <body pos=".62 .12 .2"><freejoint/><geom type="box" size=".05 .04 .05" euler="0 0 25" rgba=".2 .4 .8 1"/></body>
    <body pos=".5 -.06 .2"><freejoint/><geom type="sphere" size=".045" rgba=".8 .2 .2 1"/></body>
    <geom type="cylinder" size=".04 .07" pos=".72 -.14 .07" rgba=".25 .65 .35 1"/>
    <geom type="cylinder" size=".08 .04" pos="0 0 .04" rgba=".2 .2 .22 1"/>
    <body pos="0 0 .12" gravcomp="1">
      <joint name="turn" axis="0 0 1"/><geom type="sphere" size=".055" contype="0" conaffinity="0"/>
      <body gravcomp="1">
        <joint name="shoulder" axis="0 1 0"/><geom type="capsule" fromto="0 0 .06 0 0 .36" size=".035"/>
        <body pos="0 0 .36" gravcomp="1">
          <joint name="elbow" axis="0 1 0"/><geom type="capsule" fromto="0 0 0 .28 0 0" size=".028"/>
          <body pos=".3 0 0" gravcomp="1">
            <joint name="wrist" axis="0 1 0"/><geom type="box" size=".0125 .045 .0125" pos=".02 0 0" rgba=".7 .7 .72 1"/>
            <site name="eye" pos=".034 .0175 0"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator><position joint="turn"/><position joint="shoulder"/><position joint="elbow"/><position joint="wrist"/></actuator>
</mujoco>"""


def shaded(depth: NDArray[Any]) -> NDArray[Any]:
    """Yellow at 0.4 m, blue at 1.1 m, and black holes."""
    ramp = [np.interp(depth, [0.4, 0.7, 1.1], channel) for channel in ([250, 40, 50], [230, 170, 40], [60, 140, 130])]
    return np.where(depth[..., None] > 0, np.stack(ramp, -1), 0)


model = mujoco.MjModel.from_xml_string(MODEL)
data = mujoco.MjData(model)
sensors: list[dict[str, object]] = [
    {"name": "wrist", "type": "stereo", "preset": "d435", "site": "eye"},
    camera_sensor(model, "outside", 848, 480),
]
with Mirror(model, data, sensors) as mirror:
    data.ctrl = [0, -0.1, -0.2, 1.3]
    for _ in range(30):
        mujoco.mj_step(model, data, 25)
        mirror.sync()
    wrist = mirror.capture("wrist", ["depth", "depthTruth", "irLeft"])
    outside = mirror.capture("outside", ["rgb"])["rgb"]

top = np.hstack([outside, np.repeat(wrist["irLeft"][..., None], 3, -1)])
picture = np.vstack([top, np.hstack([shaded(wrist["depthTruth"]), shaded(wrist["depth"])])])
file = sys.argv[1] if len(sys.argv) > 1 else "mujoco-arm.png"
Image.fromarray(picture.astype(np.uint8)).save(file)
print(f"Wrote {file}; {(wrist['depth'] > 0).mean():.0%} of the wrist camera's pixels have depth")
