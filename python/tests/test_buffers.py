"""Channels lie in shared memory, and stay as they are while anything views them."""

import gc

import numpy as np
import pytest

import depthcast
from conftest import WALL, mapping_of, on_linux, put_wall


def depth_of(sim):
    return sim.capture("eye", ["depth"])["depth"]


def take(library, array):
    """The library's own view of an array, and where its data is."""
    module = pytest.importorskip(library)
    view = module.from_dlpack(array)
    if library == "torch":
        return view, view.data_ptr()
    return view, view.ctypes.data if library == "numpy" else view.unsafe_buffer_pointer()


@on_linux
@pytest.mark.parametrize("library", ["numpy", "torch", "jax.numpy"])
def test_a_view_is_the_shared_memory_and_outlasts_later_captures_and_the_simulator(sim, library):
    frame = sim.capture("eye", ["instance", "depth"])
    view, address = take(library, frame["depth"])
    assert address == frame["depth"].__array_interface__["data"][0]
    assert "memfd:depthcast" in mapping_of(address)
    del frame
    for index in range(100):
        put_wall(sim, 3 + index / 100)
        np.testing.assert_allclose(depth_of(sim), 3 + index / 100, atol=1e-5)
    sim.close()
    gc.collect()
    np.testing.assert_allclose(np.asarray(view), 2, atol=1e-5)


def test_every_channel_goes_through_dlpack(sim):
    torch = pytest.importorskip("torch")
    layouts = sim.sensor("eye").channels
    frame = sim.capture("eye", layouts)
    assert {"rgb", "depth", "instance", "points"} <= set(frame)
    for name, array in frame.items():
        assert (array.dtype, array.shape) == layouts[name]
        assert array.__dlpack_device__() == (1, 0)
        assert torch.from_dlpack(array).data_ptr() == array.ctypes.data


def test_memory_is_reused_once_the_last_view_is_gone(sim):
    corner = np.from_dlpack(depth_of(sim))[:1, :1]
    held = corner.ctypes.data
    assert len({depth_of(sim).ctypes.data for _ in range(20)} - {held}) == 1
    del corner
    assert held in {array.ctypes.data for array in [depth_of(sim), depth_of(sim)]}


def test_random_holding_and_dropping_never_changes_a_held_array(sim):
    random, held = np.random.default_rng(5), []
    for _ in range(200):
        distance = random.uniform(1, 9)
        put_wall(sim, distance)
        pending = sim.capture_async("eye", ["depth", "points"][: random.integers(1, 3)])
        if random.random() < 0.8:
            held.append((distance, pending.result()["depth"][::2]))
        held = [pair for pair in held if random.random() < 0.9]
        assert all(np.allclose(array, expected, atol=1e-4) for expected, array in held)


def test_captures_run_ahead_and_each_shows_its_own_moment(sim):
    pending = []
    for index in range(12):
        put_wall(sim, 1 + index)
        sim.step(0.5)
        pending.append(sim.capture_async("eye", ["depth"]))
    for index in reversed(range(12)):
        frame = pending[index].result()
        assert pending[index].done()
        assert (frame.step, frame.timestamp) == (index + 1, pytest.approx((index + 1) / 2))
        np.testing.assert_allclose(frame["depth"], 1 + index, atol=1e-4)


def forms_of(array):
    torch = pytest.importorskip("torch")
    yield array.tolist()
    yield np.asfortranarray(array)
    yield np.repeat(array, 2, -1)[..., ::2]
    yield array[::-1].copy()[::-1]
    yield from (array.astype(dtype) for dtype in (np.float16, np.float32, ">f8", np.longdouble))
    yield torch.tensor(array, dtype=torch.bfloat16, requires_grad=True)
    yield torch.tensor(array.T.copy()).permute(*reversed(range(array.ndim)))


def test_inputs_of_any_stride_or_float_type():
    poses = np.array([[[x, 0.25, -0.5, 1, 0, 0, 0]] for x in (1.5, 2.5, 4.5)])
    with depthcast.Simulator(WALL, envs=3, backend="cpu", threads=1) as sim:
        for form in forms_of(poses):
            sim.reset()
            sim.set_poses(["wall"], form)
            np.testing.assert_array_equal(sim.get_poses(["wall"]), poses)
            np.testing.assert_allclose(depth_of(sim)[:, 12, 16], [1, 2, 4], atol=1e-5)
