"""Cuts polygons into triangles. A fan would fill in a concave one, such as a wall with a doorway."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def _turn(a: Any, b: Any, c: Any) -> Any:
    """Positive if the way from a by b to c turns left."""
    return (b[..., 0] - a[..., 0]) * (c[..., 1] - a[..., 1]) - (b[..., 1] - a[..., 1]) * (c[..., 0] - a[..., 0])


def _clip_ears(points: NDArray[Any], normal: NDArray[Any]) -> list[list[int]]:
    axis = int(np.abs(normal).argmax())
    flat = points[:, [(axis + 1) % 3, (axis + 2) % 3]] * [1, np.sign(normal[axis])]
    left, triangles = list(range(len(points))), []

    def is_ear(at: int) -> bool:
        a, b, c = (flat[left[(at + step) % len(left)]] for step in (-1, 0, 1))
        others = flat[left]
        others = others[~((others == a).all(1) | (others == b).all(1) | (others == c).all(1))]
        is_inside = (_turn(a, b, others) >= 0) & (_turn(b, c, others) >= 0) & (_turn(c, a, others) >= 0)
        return bool(_turn(a, b, c) > 0 and not is_inside.any())

    while len(left) > 2:
        # A polygon that crosses itself may have no ear.
        at = next(filter(is_ear, range(len(left))), 0)
        triangles.append([left[at - 1], left[at], left[(at + 1) % len(left)]])
        del left[at]
    return triangles


def triangulate(corners: NDArray[Any], counts: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """`corners` are the points of one polygon after another. Gives [triangles, 3] of them, and each one's polygon."""
    starts = np.cumsum(counts) - counts
    triangles, owners = [np.zeros((0, 3), int)], [np.zeros(0, int)]
    for count in np.unique(counts[counts >= 3]).tolist():
        polygons = np.flatnonzero(counts == count)
        cuts = np.tile([[0, at, at + 1] for at in range(1, count - 1)], (len(polygons), 1, 1))
        if count > 3:
            points = corners[starts[polygons, None] + np.arange(count)].astype(float)
            spokes = points[:, 1:] - points[:, :1]
            fan = np.cross(spokes[:, :-1], spokes[:, 1:])
            normals = fan.sum(1)
            # A fan is right unless one of its triangles is folded over.
            folds = (fan * normals[:, None]).sum(-1).min(1) < -1e-9 * (normals**2).sum(-1)
            for polygon in np.flatnonzero(folds):
                cuts[polygon] = _clip_ears(points[polygon], normals[polygon])
        triangles.append((cuts + starts[polygons, None, None]).reshape(-1, 3))
        owners.append(np.repeat(polygons, count - 2))
    return np.concatenate(triangles), np.concatenate(owners)
