import os
import time

import pytest

import depthcast

os.environ.setdefault("MUJOCO_GL", "egl")
os.environ.setdefault("EGL_PLATFORM", "surfaceless")

#: A camera at the origin, which looks along x at a wall whose face is 2 m away.
WALL = {
    "actors": [
        {
            "name": "wall",
            "body": "kinematic",
            "shape": {"type": "box", "size": [1, 40, 40]},
            "pose": {"position": [2.5, 0, 0]},
        }
    ],
    "sensors": [{"name": "eye", "type": "camera", "intrinsics": {"width": 32, "height": 24, "fx": 30}}],
}
#: Its colour image takes minutes.
SLOW = {
    **WALL,
    "render": {"quality": "path", "samples": 4096},
    "sensors": [{"name": "eye", "type": "camera", "intrinsics": {"width": 1280, "height": 720, "fx": 900}}],
}


@pytest.fixture
def sim():
    with depthcast.Simulator(WALL, backend="cpu", threads=1) as made:
        yield made


def put_wall(sim, distance):
    sim.actor("wall").set_pose([distance + 0.5, 0, 0, 1, 0, 0, 0])


def mapping_of(address):
    """The name of what the kernel has mapped at an address."""
    with open("/proc/self/maps") as maps:
        for line in maps:
            start, end = (int(part, 16) for part in line.split()[0].split("-"))
            if start <= address < end:
                return line.split(None, 5)[-1].strip()


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:
            return stat.read().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


def eventually(condition, seconds=30):
    end = time.monotonic() + seconds
    while not condition() and time.monotonic() < end:
        time.sleep(0.02)
    return condition()


on_linux = pytest.mark.skipif(not os.path.exists("/proc/self/maps"), reason="needs Linux's /proc")
