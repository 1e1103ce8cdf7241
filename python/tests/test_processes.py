"""Either side may die, fork, or be installed elsewhere."""

import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import depthcast
from conftest import SLOW, WALL, eventually, is_running, on_linux, put_wall
from depthcast._locate import engine_command

PACKAGE = Path(__file__).parents[1]
WITH_PACKAGE = {**os.environ, "PYTHONPATH": str(PACKAGE / "src")}


def named_memory():
    return list(Path("/dev/shm").glob("depthcast-*"))


def test_a_killed_engine_is_an_error_and_arrays_stay():
    sim = depthcast.Simulator(SLOW, backend="cpu", threads=1)
    depth = sim.capture("eye", ["depth"])["depth"]
    pending = sim.capture_async("eye", ["rgb"])
    sim._remote.engine._held.process.kill()
    for act in (pending.result, sim.step):
        with pytest.raises(depthcast.EngineError, match="killed by signal 9"):
            act()
    np.testing.assert_allclose(depth, 2, atol=1e-5)


@on_linux
@pytest.mark.parametrize("work", ["None", "sim.capture_async('eye', ['rgb'])"], ids=["idle", "rendering"])
def test_a_killed_python_leaves_nothing_even_if_its_fork_lives(work):
    script = f"""
import depthcast, os, sys
sim = depthcast.Simulator({SLOW}, backend="cpu", threads=1)
held = {work}
sim.step()
if os.fork():
    print(sim._remote.engine._held.process.pid, flush=True)
sys.stdin.read()
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], env=WITH_PACKAGE, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as python:
        engine = int(python.stdout.readline())
        assert is_running(engine)
        python.kill()
        assert eventually(lambda: not is_running(engine))
    assert not named_memory()


@on_linux
def test_closing_or_dropping_a_simulator_ends_its_engine():
    descriptors = len(os.listdir("/proc/self/fd"))
    sims = [depthcast.Simulator(WALL, backend="cpu", threads=1) for _ in range(2)]
    engines = [sim._remote.engine._held.process.pid for sim in sims]
    sims[0].close()
    with pytest.raises(depthcast.EngineError, match="closed"):
        sims[0].step()
    sims.clear()
    assert not any(map(is_running, engines))
    assert len(os.listdir("/proc/self/fd")) <= descriptors


@on_linux
def test_a_socket_is_private_and_serves_several_clients(tmp_path_factory):
    path = tmp_path_factory.mktemp("s") / "s"
    with subprocess.Popen(
        [*engine_command(), "serve", "--socket", path, "--backend", "cpu", "--threads", "1"], stdout=subprocess.PIPE
    ) as server:
        try:
            server.stdout.readline()
            assert stat.S_IMODE(path.stat().st_mode) == 0o600
            with depthcast.Simulator(WALL, socket=path) as one, depthcast.Simulator(WALL, socket=path) as other:
                assert not named_memory()
                put_wall(one, 5)
                one_depth = one.capture("eye", ["depth"])["depth"]
                one.close()
                np.testing.assert_allclose(
                    [one_depth[0, 0], other.capture("eye", ["depth"])["depth"][0, 0]], [5, 2], atol=1e-5
                )
        finally:
            server.send_signal(signal.SIGTERM)
    assert not path.exists()


@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_the_dataset_example_gives_the_same_samples_from_any_number_of_workers(sim, context, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(PACKAGE / "examples")
    from dataset import BallDepths

    def load(**options):
        return sorted(
            torch.utils.data.DataLoader(BallDepths(4), batch_size=None, **options), key=lambda sample: sample["index"]
        )

    alone, shared = load(), load(num_workers=2, multiprocessing_context=context)
    assert [sample["index"] for sample in shared] == [0, 1, 2, 3]
    assert all(torch.equal(one["sensed"], other["sensed"]) for one, other in zip(alone, shared, strict=True))
    assert not torch.equal(shared[0]["sensed"], shared[1]["sensed"])
    np.testing.assert_allclose(sim.capture("eye", ["depth"])["depth"], 2, atol=1e-5)


def test_pipes_and_a_named_file_serve_as_they_must_on_windows(monkeypatch):
    monkeypatch.setattr("depthcast._engine._IS_POSIX", False)
    with depthcast.Simulator(WALL, backend="cpu", threads=1) as sim:
        # More than a pipe holds, in both directions.
        sim.get_poses(["wall"] * 20_000)
        pending = [sim.capture_async("eye", ["depth"]) for _ in range(300)]
        np.testing.assert_allclose([frame.result()["depth"] for frame in pending], 2, atol=1e-5)
        sim._remote.engine._held.process.kill()
        with pytest.raises(depthcast.EngineError, match="engine"):
            sim.step()
