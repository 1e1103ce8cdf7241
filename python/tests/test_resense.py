import pickle

import numpy as np
import pytest
import torch

import depthcast

CPU = {"backend": "cpu", "threads": 1}
LENS = {"fx": 427}
WALL = np.full((40, 128), 1.5, np.float32)


def middle(sensed):
    return np.median(sensed[sensed > 0])


def test_a_batch_takes_a_lens_for_each_image_in_any_form():
    batch = torch.from_numpy(np.stack([WALL, WALL / 2]))[..., None]
    matrices = [[[fx, 0, 63.5], [0, fx, 19.5], [0, 0, 1]] for fx in (427, 690)]
    sensed = depthcast.resense(batch, torch.tensor(matrices), **CPU)
    assert sensed.shape == (2, 40, 128, 1)
    assert [middle(image) for image in sensed] == pytest.approx([1.5, 0.75], abs=0.02)
    for lenses in ({"fx": np.array([427, 690])}, [{"fx": 427}, {"fx": 690}]):
        assert np.array_equal(depthcast.resense(batch, lenses, **CPU), sensed)


def test_other_conventions_are_read_or_named():
    options = {"intrinsics": {"vertical_fov_deg": 5.363}, **CPU}
    buffer = (1 / WALL - 1 / 0.01) / (1 / 10 - 1 / 0.01)
    millimetres = (WALL * 1000).astype(np.uint16)
    for depth, reading in [
        (buffer, {"encoding": "opengl", "near": 0.01, "far": 10}),
        (millimetres, {"depth_scale": 1000}),
        (-millimetres.astype(np.int32), {"depth_scale": 1000, "encoding": "negative"}),
    ]:
        assert middle(depthcast.resense(depth, **reading, **options)) == pytest.approx(1.5, abs=0.02)
    with pytest.warns(depthcast.DepthcastWarning, match="encoding='opengl'"):
        depthcast.resense(buffer, **options)
    with pytest.raises(depthcast.InputError, match="depth_scale=1000"):
        depthcast.resense(millimetres, **options)


def test_each_image_has_its_own_colours_and_mask():
    batch = np.stack([WALL, WALL])
    color = np.zeros((2, 40, 128, 3), np.uint8)
    color[0] = np.random.default_rng(0).integers(0, 256, (40, 128, 1))
    passive = depthcast.resense(batch, LENS, color=color, sensor={"projector": {"enabled": False}}, **CPU)
    mask = np.arange(2).reshape(2, 1, 1) * np.full((40, 128), 300)
    blackened = depthcast.resense(batch, LENS, mask=mask, materials={300: {"irReflectance": 0, "specular": 0}}, **CPU)
    for sensed in (passive, blackened):
        right = (abs(sensed - 1.5) < 0.05).mean(axis=(1, 2))
        assert right[0] > 0.7 and right[1] < 0.2


def test_a_resenser_has_new_noise_and_can_be_sent_to_a_worker():
    with depthcast.Resenser(LENS, seed=3, **CPU) as resenser:
        first = resenser(WALL)
        with pickle.loads(pickle.dumps(resenser)) as copy:
            second = resenser.sense(WALL)
            assert np.array_equal(copy(WALL), second) and not np.array_equal(first, second)
        resenser.reseed(3)
        assert np.array_equal(resenser(WALL), first)
    assert np.array_equal(first, depthcast.resense(WALL, LENS, seed=3, **CPU))
    with pytest.raises(depthcast.InputError, match="closed"):
        resenser(WALL)
