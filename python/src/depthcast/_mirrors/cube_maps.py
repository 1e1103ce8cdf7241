"""Cube maps in OpenGL's layout: the faces +x, -x, +y, -y, +z and -z, one above the other, or one for all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._remote import Floats
from .geometry import Fields

#: For each face, the directions of its u and v, and the one that it faces.
_AXES = np.array(
    [
        [[0, 0, -1], [0, -1, 0], [1, 0, 0]],
        [[0, 0, 1], [0, -1, 0], [-1, 0, 0]],
        [[1, 0, 0], [0, 0, 1], [0, 1, 0]],
        [[1, 0, 0], [0, 0, -1], [0, -1, 0]],
        [[1, 0, 0], [0, -1, 0], [0, 0, 1]],
        [[-1, 0, 0], [0, -1, 0], [0, 0, -1]],
    ],
    float,
)
#: Texture coordinates stay this far inside a face, so that its neighbour in the image does not bleed in.
_MARGIN = 2e-3
_PANORAMA_HEIGHT = 256


def _uvs(directions: Floats, faces: int) -> Floats:
    """For [groups, points, 3]. All the points of a group take the face that their middle is on."""
    face = (directions.sum(1) @ _AXES[:, 2].T).argmax(-1)
    seen = directions @ _AXES[face].transpose(0, 2, 1)
    uvs: Floats = np.clip(0.5 + 0.5 * seen[..., :2] / np.maximum(seen[..., 2:], 1e-12), _MARGIN, 1 - _MARGIN)
    if faces > 1:
        uvs[..., 1] = (uvs[..., 1] + face[:, None]) / faces
    return uvs


def cube_mapped(mesh: Fields, stretch: Floats, faces: int) -> Fields:
    """The mesh with the texture coordinates at which the direction to each vertex, stretched, meets the cube."""
    corners = mesh.get("indices", slice(None))
    loose: Fields = {name: mesh[name][corners].reshape(-1, 3, 3) for name in ("positions", "normals") if name in mesh}
    return {"type": "mesh", **loose, "uvs": _uvs(loose["positions"] * stretch, faces)}


def panorama(image: NDArray[Any], cube_from_world: Floats) -> NDArray[Any]:
    """A sky box as an equirectangular image with +X at its centre."""
    steps = (np.arange(2 * _PANORAMA_HEIGHT) + 0.5) * np.pi / _PANORAMA_HEIGHT
    azimuth, polar = np.meshgrid(np.pi - steps, steps[:_PANORAMA_HEIGHT])
    world = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], -1)
    height, width = image.shape[:2]
    uvs = _uvs(world.reshape(-1, 1, 3) @ cube_from_world.T, height // width).reshape(*polar.shape, 2)
    texels: NDArray[Any] = image[(uvs[..., 1] * height).astype(int), (uvs[..., 0] * width).astype(int)]
    return texels
