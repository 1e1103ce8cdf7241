"""The sim-to-real guide's recipes give the depth that their scene has."""

import re
from pathlib import Path

import numpy as np
import pytest

GUIDE = (Path(__file__).parents[2] / "docs" / "guides" / "sim-to-real.md").read_text()


@pytest.mark.parametrize(("module", "cx", "cy"), [("mujoco", 105.5, 59.5), ("pybullet", 106, 59)])
def test_a_recipe_sees_the_floor_the_box_and_the_sky(module, cx, cy):
    [code] = [block for block in re.findall("```python\n(.*?)```", GUIDE, re.DOTALL) if f"import {module}" in block]
    names = {}
    exec(code, names)  # noqa: S102
    if module == "pybullet":
        names["p"].disconnect()
    sensed, focal = names["sensed"], 60 / np.tan(np.radians(29))

    # The camera is 0.3 m up, and looks at a point of the floor 0.6 m ahead.
    pitch, down = np.arctan(0.3 / 0.6), (np.arange(120) - cy) / focal
    floor = 0.3 / (np.sin(pitch) + down * np.cos(pitch))
    front_of_box = 0.55 / (np.cos(pitch) - down * np.sin(pitch))
    beside = sensed[30:110, 140:200]
    assert (beside > 0).mean() > 0.9
    assert np.median((beside / floor[30:110, None])[beside > 0]) == pytest.approx(1, abs=0.004)
    assert np.median(sensed[57:63, int(cx) - 2 : int(cx) + 4] / front_of_box[57:63, None]) == pytest.approx(1, abs=0.01)
    assert (sensed[:8] > 0).mean() < 0.15
