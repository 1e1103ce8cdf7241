"""Meshes, poses and colours as the engine takes them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._remote import Floats

Fields = dict[str, Any]

#: Our x forward, y left and z up in the frame of an OpenGL camera, which looks along -z with y up.
GL_CAMERA_FROM_MOUNT = np.array([[0, -1, 0], [0, 0, 1], [-1, 0, 0]], float)
_TUBE_SIDES, _TUBE_STACKS = 16, 8


def linear(srgb: ArrayLike) -> Floats:
    values = np.clip(np.asarray(srgb, float), 0, 1)
    light: Floats = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    return light


def material_of(rgba: ArrayLike, *, is_linear: bool = False) -> Fields:
    """What is partly transparent becomes thin glass."""
    color = np.clip(np.asarray(rgba, float), 0, 1)
    base = color[:3] if is_linear else linear(color[:3])
    return {"baseColor": base.tolist(), "transmission": float(1 - color[3]), "thinWalled": True}


def matrices(positions: ArrayLike, rotations: ArrayLike) -> Floats:
    """[..., 3, 4] from [..., 3] and as many 3x3 rotations."""
    places = np.asarray(positions, float)
    return np.concatenate([np.reshape(rotations, (*places.shape, 3)), places[..., None]], -1)


def rotations_of(wxyz: ArrayLike) -> Floats:
    unit = np.asarray(wxyz, float)
    w, x, y, z = np.moveaxis(unit / np.linalg.norm(unit, axis=-1, keepdims=True), -1, 0)
    entries = [
        *(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    ]
    return np.stack(entries, -1).reshape(*unit.shape[:-1], 3, 3)


def grid_indices(rows: int, columns: int, count: int = 1) -> NDArray[Any]:
    """The triangles over `count` grids of points, each cell cut from its first corner to its last."""
    numbers = np.arange(count * rows * columns).reshape(count, rows, columns)
    first, beside, above, last = numbers[:, :-1, :-1], numbers[:, :-1, 1:], numbers[:, 1:, :-1], numbers[:, 1:, 1:]
    return np.stack([first, beside, last, first, last, above], -1).reshape(-1, 3)


def grid(points: NDArray[Any], **attributes: NDArray[Any]) -> Fields:
    """A mesh over [rows, columns, 3] points, or over several such grids."""
    flat = {name: values.reshape(-1, values.shape[-1]) for name, values in {"positions": points, **attributes}.items()}
    rows, columns = points.shape[-3:-1]
    return {"type": "mesh", **flat, "indices": grid_indices(rows, columns, points.size // (rows * columns * 3))}


def lathe(profile: ArrayLike, slices: int) -> Fields:
    """Turns rows of radius, height and the normal's two parts about z. They run from the bottom up."""
    radius, height, outward, upward = np.asarray(profile, float).T[:, :, None]
    around = np.linspace(0, 1, slices + 1)
    cos, sin = np.cos(2 * np.pi * around), np.sin(2 * np.pi * around)
    down = (height.max() - height) / np.ptp(height)
    return grid(
        np.stack(np.broadcast_arrays(radius * cos, radius * sin, height), -1),
        normals=np.stack(np.broadcast_arrays(outward * cos, outward * sin, upward), -1),
        uvs=np.stack(np.broadcast_arrays(around, down), -1),
    )


def round_profile(stacks: int, half_length: float = 0) -> Floats:
    """Of a unit sphere, or of a capsule of radius 1."""
    up = np.linspace(0, np.pi / 2, max(stacks // 2, 1) + 1)
    top = np.stack([np.cos(up), np.sin(up) + half_length, np.cos(up), np.sin(up)], -1)
    return np.concatenate([top[::-1] * [1, -1, 1, -1], top if half_length else top[1:]])


CYLINDER_PROFILE = ((0, -1, 0, -1), (1, -1, 0, -1), (1, -1, 1, 0), (1, 1, 1, 0), (1, 1, 0, 1), (0, 1, 0, 1))


def unit_box(cells: int) -> Fields:
    """From -1 to 1, with each face in `cells` by `cells`."""
    u, v = np.meshgrid(*[np.linspace(-1, 1, cells + 1)] * 2)
    faces = [np.stack([sign * u, v, np.full_like(u, sign)], -1) for sign in (1, -1)]
    return grid(np.array([np.roll(face, axis, -1) for face in faces for axis in range(3)]))


_TUBE = lathe(round_profile(_TUBE_STACKS, 1), _TUBE_SIDES)


def tubes(segments: NDArray[Any], radius: float) -> Fields:
    """Capsules along [count, 2, 3] segments. One of no length shrinks to a point."""
    along = segments[:, 1] - segments[:, 0]
    side = np.cross(along, np.eye(3)[np.abs(along).argmin(-1)])
    axes = np.stack([side, np.cross(along, side), along], 1)
    axes /= np.maximum(np.linalg.norm(axes, axis=-1, keepdims=True), 1e-30)
    # The normals of a capsule of radius 1 are also the ways to its surface from the ends of its axis.
    normals = _TUBE["normals"].reshape(2, -1, 3)
    points = segments[:, :, None] + radius * normals @ axes[:, None]
    return grid(points.reshape(len(segments), -1, _TUBE_SIDES + 1, 3))


def _winding_number(triangles: NDArray[Any]) -> float:
    """About the origin, as the sum of their solid angles (Van Oosterom and Strackee)."""
    a, b, c = np.moveaxis(triangles / np.maximum(np.linalg.norm(triangles, axis=-1, keepdims=True), 1e-30), 1, 0)
    volumes = (a * np.cross(b, c)).sum(-1)
    return float(np.arctan2(volumes, 1 + (a * b + b * c + c * a).sum(-1)).sum() / (2 * np.pi))


def encloses(shape: Fields, point: Floats) -> bool:
    """False for a mesh that faces inwards, such as a room."""
    kind, across, along = shape["type"], float(np.hypot(*point[:2])), abs(float(point[2]))
    if kind == "box":
        return bool((2 * np.abs(point) < shape["size"]).all())
    if kind == "cylinder":
        return bool(across < shape["radius"] and 2 * along < shape["length"])
    if kind in ("sphere", "capsule"):
        return bool(np.hypot(across, max(along - shape.get("length", 0) / 2, 0)) < shape["radius"])
    if "positions" not in shape:
        return False
    points = np.reshape(shape["positions"], (-1, 3)) - point
    if (points.min(0) > 0).any() or (points.max(0) < 0).any():
        return False
    return _winding_number((points[shape["indices"]] if "indices" in shape else points).reshape(-1, 3, 3)) > 0.75
