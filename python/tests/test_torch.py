import copy
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

import depthcast
from depthcast.torch import DepthNoise, fit
from depthcast.torch._parameters import BUNDLED, bundled_presets
from depthcast.torch._scenes import generate_views, lens_at

torch.set_num_threads(1)

PRESETS = Path(__file__).parents[2] / "assets" / "presets" / "stereo"
#: A D435's whole view at a quarter of its size, and a D435's own pixels.
SMALL, FULL = {"fx": 106.8}, {"fx": 427.1}
BASELINE = 0.0501


def seeded(seed=0):
    return torch.Generator().manual_seed(seed)


def wall(distance, count=8, height=60, width=212):
    return torch.full((count, height, width), float(distance))


def post_before_wall(count=8, height=60, width=212):
    """A post at 0.4 m fills the columns from 120 to 159."""
    depth = wall(2, count, height, width)
    depth[..., 120:160] = 0.4
    return depth


def holes(sensed):
    return (sensed == 0).float()


def median_error(sensed, clean):
    return float((sensed - clean)[(sensed > 0) & (clean > 0) & clean.isfinite()].abs().median())


def hole_iou(one, other, where):
    return float(((one == 0) & (other == 0) & where).sum() / (((one == 0) | (other == 0)) & where).sum())


@pytest.mark.parametrize("lens", [SMALL, FULL])
def test_the_shadow_and_the_left_band_are_as_wide_as_geometry_says(lens):
    share = holes(DepthNoise(lens)(post_before_wall(), seeded()))[:, 10:-10].mean((0, 1))
    band, shadow = (lens["fx"] * BASELINE * nearness for nearness in (1 / 2, 1 / 0.4 - 1 / 2))
    slack = 1 + lens["fx"] / 100
    assert share[:40].sum() == pytest.approx(band, abs=slack)
    assert share[60:130].sum() == pytest.approx(shadow, abs=slack)
    assert share[130:].sum() < slack + 1


def test_a_view_narrower_than_the_devices_has_no_left_band():
    assert holes(DepthNoise({"fx": 106.8})(wall(1, width=100), seeded())).mean() < 0.005


def test_edges_are_ragged_and_no_pixel_floats_between_two_surfaces():
    sensed = DepthNoise(FULL)(post_before_wall(), seeded())
    last_columns = ((sensed > 0) & (sensed < 1)).cumsum(2).argmax(2).float()
    assert last_columns.mean() == pytest.approx(159, abs=3)
    assert last_columns.std(1).mean() > 0.2
    assert ((sensed > 0.45) & (sensed < 1.5)).sum() == 0


def test_noise_is_smooth_grows_with_depth_squared_and_comes_in_steps():
    near, far = (DepthNoise(FULL)(wall(distance), seeded())[..., 60:] for distance in (1, 3))
    assert median_error(far, wall(3)[..., 60:]) / median_error(near, wall(1)[..., 60:]) == pytest.approx(9, rel=0.45)
    assert np.corrcoef(far[..., 1:].flatten(), far[..., :-1].flatten())[0, 1] > 0.85
    steps = 32 * FULL["fx"] * BASELINE / far[far > 0]
    assert (steps - steps.round()).abs().max() < 0.06


def test_a_grazing_surface_has_holes():
    def turned(degrees):
        """A wall through a point 0.5 m ahead, turned about the vertical."""
        rays = (torch.arange(424) - 211.5) / FULL["fx"]
        return (0.5 / (1 - rays * np.tan(np.radians(degrees)))).expand(8, 40, 424)

    shares = [holes(DepthNoise(FULL)(turned(angle), seeded()))[..., 202:222].mean() for angle in (-30, -84)]
    assert shares[0] < 0.02 and shares[1] > 0.5


@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf"), -float("inf"), 1e10, 1e-30, 0.1, 80])
def test_what_is_unknown_or_out_of_range_is_a_hole(value):
    assert not DepthNoise(SMALL)(wall(value, 1)).any()


def test_the_far_plane_is_sky():
    assert not DepthNoise(SMALL, far=5)(wall(4.999, 1)).any()
    assert holes(DepthNoise(SMALL, far=5)(wall(2, 1))).mean() < 0.05


def test_a_generator_repeats_the_noise_and_leaves_the_global_one_alone():
    noise, depth, state = DepthNoise(SMALL, strength=(0.5, 2)), post_before_wall(2), torch.get_rng_state()
    first = noise(depth, generator=seeded(3))
    own = DepthNoise(SMALL, strength=(0.5, 2), generator=seeded(3))
    assert torch.equal(own(depth), first)
    assert not torch.equal(own(depth), first) and not torch.equal(first[0], first[1])
    assert torch.equal(state, torch.get_rng_state()) and torch.equal(depth, post_before_wall(2))


def test_strength_scales_each_environments_noise():
    noise, depth = DepthNoise(SMALL, strength=(0.2, 3)), wall(2, 24)

    def errors(sensed):
        return torch.tensor([median_error(image, depth[0]) for image in sensed])

    strength = noise.draw_strength(24, seeded())
    assert strength.min() >= 0.2 and strength.max() <= 3
    assert torch.corrcoef(torch.stack([errors(noise(depth, seeded(), strength=strength)), strength]))[0, 1] > 0.9
    drawn, even = errors(noise(depth, seeded())), errors(noise(depth, seeded(), strength=1))
    assert drawn.max() > 3 * drawn.min() and even.max() < 1.5 * even.min()
    assert torch.allclose(noise(post_before_wall(), strength=0), post_before_wall(), atol=0.005)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64])
def test_other_precisions_only_round_the_result(dtype):
    depth = post_before_wall(2).to(dtype)
    expected = DepthNoise(SMALL)(depth.float(), seeded()).to(dtype)
    with torch.autocast("cpu"):
        sensed = copy.deepcopy(DepthNoise(SMALL)).to(dtype)(depth, seeded())
    assert sensed.dtype == dtype and torch.equal(sensed, expected)


def test_it_compiles_to_one_graph():
    noise, depth = DepthNoise(SMALL, strength=(0.5, 2)), post_before_wall(2)
    results = []
    for module in (noise, torch.compile(noise, backend="aot_eager", fullgraph=True)):
        torch.manual_seed(0)
        results.append(module(depth))
    assert ((results[0] - results[1]).abs() > 0.01).float().mean() < 0.01


def test_it_stays_on_the_tensors_device_and_reads_no_value_back():
    sensed = DepthNoise(SMALL, strength=(0.5, 2)).to("meta")(torch.empty(600, 64, 64, device="meta"))
    assert (sensed.device.type, sensed.shape) == ("meta", (600, 64, 64))


@pytest.mark.parametrize("shape", [(60, 212), (60, 212, 1), (1, 60, 212, 1), (1, 1, 60, 212)])
def test_the_result_has_the_shape_given(shape):
    noise, depth = DepthNoise(SMALL), post_before_wall(1)
    assert torch.equal(noise(depth.view(shape), seeded()), noise(depth, seeded()).view(shape))


def test_odd_batches_and_sizes_work():
    for shape in [(0, 60, 212), (2, 1, 9), (40, 64, 64), (1, 300, 5)]:
        sensed = DepthNoise({"fx": 60})(torch.ones(shape, requires_grad=True))
        assert sensed.shape == shape and sensed.isfinite().all() and not sensed.requires_grad
    assert not DepthNoise(SMALL).state_dict()


@pytest.mark.parametrize(
    "lens",
    [
        np.array([[106, 0, 105.5], [0, 106, 29.5], [0, 0, 1]]),
        torch.tensor([[106, 0, 105.5], [0, 106, 29.5], [0, 0, 1]]),
        {"fovDeg": 90, "width": 212, "height": 60},
        {"verticalFovDeg": 2 * np.degrees(np.arctan(30 / 106))},
    ],
)
def test_intrinsics_may_be_given_as_for_resense(lens):
    depth = post_before_wall(1)
    assert torch.allclose(DepthNoise(lens)(depth, seeded()), DepthNoise({"fx": 106})(depth, seeded()))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: DepthNoise({"fy": 100}), "give fx, fovDeg or verticalFovDeg"),
        (lambda: DepthNoise({"fx": 0}), "fx cannot be 0"),
        (lambda: DepthNoise({"fx": 1, "focal": 1}), 'unknown key "focal"'),
        (lambda: DepthNoise(np.ones((4, 3, 3))), "one 3x3 matrix"),
        (lambda: DepthNoise(SMALL, "kinect-v2"), "stereo presets are d405, d415"),
        (lambda: DepthNoise(SMALL, "mine.yaml"), "python -m depthcast.torch.fit"),
        (lambda: DepthNoise(SMALL, "absent.json"), "cannot read absent.json"),
        (lambda: DepthNoise(SMALL, strength=(2, 1)), "strength must be"),
        (lambda: DepthNoise(SMALL)(wall(1), strength=torch.ones(3)), "3 values for 8 images"),
        (lambda: DepthNoise(SMALL)(wall(1000).int()), "floats, in metres"),
        (lambda: DepthNoise(SMALL)(torch.ones(60, 212, 3)), r"not \[60, 212, 3\]"),
        (lambda: DepthNoise({**SMALL, "width": 640})(wall(1)), "for 640x60, but the depth is 212x60"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(depthcast.InputError, match=message):
        attempt()


def test_a_damaged_file_is_refused_or_harmless(tmp_path):
    text, file, random = (BUNDLED / "d435.json").read_text(), tmp_path / "mine.json", np.random.default_rng(0)
    file.write_text(text.replace("\n", "\r\n"), encoding="utf-16")
    assert torch.equal(DepthNoise(SMALL, file)(wall(1), seeded()), DepthNoise(SMALL)(wall(1), seeded()))
    file.write_text(json.dumps({**json.loads(text), "version": 2}))
    with pytest.raises(depthcast.InputError, match="version 2"):
        DepthNoise(SMALL, file)
    refused = 0
    for _ in range(200):
        at = int(len(text) * random.random() ** 3)
        file.write_text(
            text[:at] + random.choice(["", "-", "e99", "[", "NaN", "0", '"']) + text[at + random.integers(3) :]
        )
        try:
            assert DepthNoise(SMALL, file)(wall(1, 1, 8, 16)).isfinite().all()
        except depthcast.InputError:
            refused += 1
    assert 50 < refused < 200


def test_the_rest_of_the_package_needs_no_pytorch():
    code = "import sys; sys.modules['torch'] = None; import depthcast; print('fine'); import depthcast.torch"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert result.stdout == "fine\n" and "pip install torch" in result.stderr


def test_every_stereo_preset_is_fitted():
    assert bundled_presets() == sorted(file.stem for file in PRESETS.glob("*.yaml"))


@pytest.fixture(scope="module")
def unseen_views():
    """For a device whose nearest depth is 1 m."""
    return torch.tensor(np.stack(list(generate_views([{"width": 160, "height": 90, "fx": 90}] * 2, 1, 99, 1))))


def assert_agrees(fitted, preset, views):
    """It guards against a stale or broken fit. docs/depth-noise.md has the figures, from more views."""
    mode = DepthNoise(SMALL, fitted)._fitted.device.modes[0]
    lens, clean = {"fx": lens_at(mode, mode.width / 160)["fx"]}, views * mode.min_depth
    # Every draw is another unit, and one unit's bend can double the error, so both go without it.
    first, second = (fit._simulate(clean, lens, preset, seed, 1, bend=0) for seed in (0, 1))
    noise = DepthNoise(lens, fitted)
    noise._fitted = replace(noise._fitted, device=replace(noise._fitted.device, bend=0))
    ours, known = noise(clean, seeded()), (clean > 0) & clean.isfinite()
    assert hole_iou(ours, first, known) >= 0.5 * hole_iou(second, first, known)
    # Far pixels err most, so each one's own holes would decide its median.
    both = (ours > 0) & (first > 0)
    assert 0.75 <= median_error(ours * both, clean) / median_error(first * both, clean) <= 1.33


@pytest.mark.parametrize("preset", bundled_presets())
def test_it_agrees_with_resense_in_a_room_it_has_not_seen(preset, unseen_views):
    """After a change to a preset or to the simulation, run: python -m depthcast.torch.fit --bundled"""
    assert_agrees(preset, preset, unseen_views)


def test_a_users_own_preset_can_be_fitted(tmp_path, unseen_views, capsys):
    preset, out = tmp_path / "wide.yaml", tmp_path / "wide.json"
    preset.write_text(
        "{version: 1, type: stereo, extends: d435, baseline: 0.1, modes: [{width: 320, height: 180, fx: 224}]}"
    )
    assert fit.main([str(preset), "--out", str(out), "--views", "12", "--threads", "1"]) == 0
    assert "hole IoU" in capsys.readouterr().out
    assert_agrees(out, str(preset), unseen_views)
    assert fit.main(["d453", "--out", str(tmp_path / "no.json")]) == 2
    assert "d453" in capsys.readouterr().err and not (tmp_path / "no.json").exists()


def test_a_wall_bends_as_much_as_the_units_of_the_full_simulation():
    lens, clean = {"fx": 80}, wall(2, 1, 90, 160)

    def bend(sensed):
        blocks = sensed[0, 5:85, 40:160].reshape(4, 20, 6, 20)
        return (blocks.sum((1, 3)) / (blocks > 0).sum((1, 3))).var()

    theirs = torch.stack([bend(fit._simulate(clean.numpy(), lens, "d435", seed, 1)) for seed in range(8)])
    noise, generator = DepthNoise(lens), seeded()
    ours = torch.stack([bend(noise(clean, generator)) for _ in range(32)])
    assert 0.75 <= (ours.mean() / theirs.mean()).sqrt() <= 1.33
