"""The Python package's side of bench/bridge.ts: bridge_jobs.py frame|call|memory SCENE THREADS"""

import subprocess
import sys

import depthcast
from serve_jobs import serve_jobs

CALLS = 200
CAPTURES = 10_000
job, scene, threads = sys.argv[1:]


def frame() -> None:
    sim.step()
    sim.capture("front", ["depth"])


def calls() -> None:
    for _ in range(CALLS):
        sim.set_poses(["marker"], [[0, 0, 2, 1, 0, 0, 0]])


def megabytes_after(captures: int) -> str:
    """What this process and its engine have resident."""
    for _ in range(captures):
        sim.step()
        sim.capture("small", ["depth", "instance"])
    listing = subprocess.Popen(["ps", "-A", "-o", "pid=,ppid=,rss="], stdout=subprocess.PIPE, text=True)
    rows = [[int(field) for field in line.split()] for line in listing.communicate()[0].splitlines()]
    me = next(parent for pid, parent, _ in rows if pid == listing.pid)
    return f"{sum(size for pid, parent, size in rows if me in (pid, parent) and pid != listing.pid) * 1024 / 1e6:.0f}"


with depthcast.Simulator(scene, backend="cpu", threads=int(threads)) as sim:
    sim.add_actor("marker", body="kinematic")
    sim.add_sensor("small", type="camera", intrinsics={"width": 64, "height": 48, "fx": 50})
    if job == "memory":
        print(" ".join(megabytes_after(CAPTURES // 2) for _ in range(4)))
    else:
        serve_jobs(str(CALLS), frame if job == "frame" else calls)
