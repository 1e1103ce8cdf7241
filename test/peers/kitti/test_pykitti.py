"""pykitti reads a data set's sequence, and its calibration and poses put the labelled points where they belong."""

import json
import os
import subprocess

import numpy as np
import pykitti
import yaml
from PIL import Image

LENS = {"width": 414, "height": 125, "fx": 240.5}
RECIPE = {
    "samples": 3,
    "scene": {
        "actors": [{"name": "road", "shape": {"type": "plane"}}, {"name": "ego", "body": "kinematic"}],
        "sensors": [
            {
                "name": "camera",
                "type": "camera",
                "mount": "ego",
                "intrinsics": LENS,
                "pose": {"position": [0.27, 0, 1.65], "rpyDeg": [0, 10, 0]},
            },
            {"name": "lidar", "type": "lidar", "preset": "vlp16", "mount": "ego", "pose": {"position": [0, 0, 1.73]}},
        ],
    },
    "objects": [
        {
            "name": "Car",
            "count": 3,
            "models": [{"shape": {"type": "box", "size": [4, 1.8, 1.5]}}],
            "scatter": {"min": [8, -6, 0], "max": [20, 6, 0]},
        }
    ],
    "views": [{"of": "ego", "box": {"min": [-1, -1, 0], "max": [1, 1, 0.5]}}],
    "writers": ["kitti", "folders"],
}


def test_a_tilted_camera(tmp_path):
    (tmp_path / "recipe.json").write_text(json.dumps(RECIPE))
    out = tmp_path / "out"
    subprocess.run(
        ["node", os.environ["DEPTHCAST_BIN"], "generate", tmp_path / "recipe.json", "--out", out], check=True
    )
    data = pykitti.odometry(out / "kitti", "00")
    config = yaml.safe_load((out / "kitti/semantic-kitti.yaml").read_text())
    assert config["labels"] == {0: "unlabeled", 1: "Car", 2: "road"}
    assert len(data) == len(data.poses) == 3
    assert np.allclose(data.calib.K_cam2, [[240.5, 0, 206.5], [0, 240.5, 62], [0, 0, 1]])
    single = pykitti.utils.read_calib_file(out / "kitti/training/calib/000001.txt")
    assert np.allclose(single["Tr_velo_to_cam"], data.calib.T_cam0_velo[:3].ravel())

    for index in range(3):
        labels = np.fromfile(out / f"kitti/sequences/00/labels/{index:06}.label", np.uint32)
        points = np.c_[data.get_velo(index)[:, :3], np.ones(len(labels))]
        assert data.get_cam2(index).size == (414, 125)
        pixels = points[labels & 0xFFFF == 1] @ (data.calib.P_rect_20 @ data.calib.T_cam0_velo).T
        u, v = np.round(pixels[:, :2] / pixels[:, 2:]).astype(int).T
        inside = (u >= 0) & (u < 414) & (v >= 0) & (v < 125)
        classes = np.array(Image.open(out / f"folders/camera/semantic/{index:06}.png"))
        assert inside.sum() > 100
        assert (classes[v[inside], u[inside]] == 1).mean() > 0.9

        # Every scan's road lies in the first one's.
        road = points[labels & 0xFFFF == 2] @ (data.poses[index] @ data.calib.T_cam0_velo).T
        plane = np.loadtxt(out / "kitti/training/planes/000000.txt", skiprows=3)
        assert np.abs(road @ plane).max() < 0.03
