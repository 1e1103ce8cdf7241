"""Light as the outside simulators have it, in the engine's terms."""

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Fields

#: Lamps along these light a surface about equally whichever way it faces.
_TETRAHEDRON = ([0, 0, -1], [0.943, 0, 0.333], [-0.471, 0.816, 0.333], [-0.471, -0.816, 0.333])


def glow(color: ArrayLike) -> Fields:
    return {"color": np.maximum(np.asarray(color, float), 0).round(4).tolist()}


def ambient_lights(color: ArrayLike) -> list[Fields]:
    """Light from all sides that shows on surfaces and not in the background, in which white has this radiance."""
    fields = glow(np.pi * np.asarray(color, float))
    lamps = [{"type": "directional", "direction": way, "shadows": False, **fields} for way in _TETRAHEDRON]
    return lamps if any(fields["color"]) else []


def spot_cone(outer_deg: float, inner_deg: float) -> Fields:
    outer = float(np.clip(outer_deg, 0.1, 180))
    return {"outerConeDeg": outer, "innerConeDeg": float(np.clip(inner_deg, 0, outer))}
