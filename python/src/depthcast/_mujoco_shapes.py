"""MuJoCo's geoms and materials as a scene's shapes and materials."""

from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from ._mirror import material_of, warn

_GEOM = mujoco.mjtGeom
#: Rings of an ellipsoid's mesh. Its faces then lie within 0.1% of its radius from the true surface.
_ELLIPSOID_RINGS = 48
_DEFAULT_RGBA = (0.5, 0.5, 0.5, 1.0)
Fields = dict[str, object]


def _grid(points: NDArray[Any], uvs: NDArray[Any]) -> Fields:
    """A mesh over [rows, columns] points, each cell cut from its first corner to its last, as MuJoCo's are."""
    numbers = np.arange(points.shape[0] * points.shape[1]).reshape(points.shape[:2])
    first, beside, above, last = numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, :-1], numbers[1:, 1:]
    return {
        "type": "mesh",
        "positions": points,
        "uvs": uvs,
        "indices": np.stack([first, beside, last, first, last, above], -1),
    }


def _ellipsoid(radii: NDArray[Any]) -> Fields:
    u, v = np.meshgrid(np.linspace(0, 1, 2 * _ELLIPSOID_RINGS + 1), np.linspace(1, 0, _ELLIPSOID_RINGS + 1))
    unit = np.stack(
        [np.sin(np.pi * v) * np.cos(2 * np.pi * u), np.sin(np.pi * v) * np.sin(2 * np.pi * u), np.cos(np.pi * v)], -1
    )
    return {**_grid(unit * radii, np.stack([u, v], -1)), "normals": unit / radii}


def _height_field(model: Any, index: int) -> Fields:
    rows, columns, start = model.hfield_nrow[index], model.hfield_ncol[index], model.hfield_adr[index]
    half_x, half_y, height, base = model.hfield_size[index]
    heights = model.hfield_data[start : start + rows * columns].reshape(rows, columns) * height
    # A further ring of points, at the base under the edge, makes its sides.
    u, v = np.meshgrid(*(np.pad(np.linspace(0, 1, count), 1, "edge") for count in (columns, rows)))
    points = np.stack([(2 * u - 1) * half_x, (2 * v - 1) * half_y, np.pad(heights, 1, constant_values=-base)], -1)
    return _grid(points, np.stack([u, 1 - v], -1))


def _mesh(model: Any, index: int) -> Fields:
    """Positions, normals and texture coordinates each have indices of their own, so every corner is a vertex."""
    faces = slice(model.mesh_faceadr[index], model.mesh_faceadr[index] + model.mesh_facenum[index])
    shape: Fields = {
        "type": "mesh",
        "positions": model.mesh_vert[model.mesh_vertadr[index] + model.mesh_face[faces]],
        "normals": model.mesh_normal[model.mesh_normaladr[index] + model.mesh_facenormal[faces]],
    }
    if model.mesh_texcoordadr[index] >= 0:
        shape["uvs"] = model.mesh_texcoord[model.mesh_texcoordadr[index] + model.mesh_facetexcoord[faces]]
    return shape


def shape_of(model: Any, geom: int) -> Fields | None:
    kind, size, data = model.geom_type[geom], model.geom_size[geom], model.geom_dataid[geom]
    if kind == _GEOM.mjGEOM_PLANE:
        return {"type": "plane", "size": 2 * size[:2]} if size[:2].all() else {"type": "plane"}
    if kind == _GEOM.mjGEOM_BOX:
        return {"type": "box", "size": 2 * size}
    if kind == _GEOM.mjGEOM_SPHERE:
        return {"type": "sphere", "radius": size[0]}
    if kind in (int(_GEOM.mjGEOM_CAPSULE), int(_GEOM.mjGEOM_CYLINDER)):
        return {
            "type": "capsule" if kind == _GEOM.mjGEOM_CAPSULE else "cylinder",
            "radius": size[0],
            "length": 2 * size[1],
        }
    if kind == _GEOM.mjGEOM_ELLIPSOID:
        return _ellipsoid(size)
    if kind == _GEOM.mjGEOM_HFIELD:
        return _height_field(model, data)
    return _mesh(model, data) if data >= 0 else None


def flex_shape(model: Any, flex: int, vertices: NDArray[Any]) -> Fields | None:
    """A cloth's triangles or a solid's shell, without its radius. A rope has neither."""
    if model.flex_dim[flex] == 1:
        return None
    if model.flex_dim[flex] == 2:
        start, count, corners = model.flex_elemdataadr[flex], model.flex_elemnum[flex], model.flex_elem
    else:
        start, count, corners = model.flex_shelldataadr[flex], model.flex_shellnum[flex], model.flex_shell
    return {"type": "mesh", "positions": vertices, "indices": corners[start : start + 3 * count], "smooth": True}


def rgba_of(model: Any, own: NDArray[Any], material: int) -> list[float]:
    """A geom's own colour wins over its material's, unless it is the default."""
    chosen = model.mat_rgba[material] if material >= 0 and np.array_equal(own, _DEFAULT_RGBA) else own
    return [float(value) for value in chosen]


def _texture(model: Any, texture: int) -> NDArray[np.uint8]:
    width, height, channels, start = (
        int(field[texture]) for field in (model.tex_width, model.tex_height, model.tex_nchannel, model.tex_adr)
    )
    image: NDArray[np.uint8] = model.tex_data[start : start + width * height * channels].reshape(
        height, width, channels
    )
    if model.tex_type[texture] == mujoco.mjtTexture.mjTEXTURE_2D:
        return image
    if height > width and not np.array_equal(image[:width], image[width : 2 * width]):
        warn("a cube texture is shown with its first face on every side")
    return image[:width]


def material_for(model: Any, geom: int) -> Fields:
    material = model.geom_matid[geom]
    fields = material_of(rgba_of(model, model.geom_rgba[geom], material))
    if material < 0:
        return fields
    fields["roughness"] = (
        model.mat_roughness[material] if model.mat_roughness[material] >= 0 else 1 - 0.6 * model.mat_shininess[material]
    )
    fields["metallic"] = max(model.mat_metallic[material], 0)
    texture = model.mat_texid[material, mujoco.mjtTextureRole.mjTEXROLE_RGB]
    if texture < 0:
        return fields
    repeat, size = model.mat_texrepeat[material].astype(float), model.geom_size[geom]
    if model.geom_type[geom] == _GEOM.mjGEOM_PLANE and not size[:2].all():
        repeat = repeat / 2
    elif model.geom_type[geom] == _GEOM.mjGEOM_MESH or model.tex_type[texture] != mujoco.mjtTexture.mjTEXTURE_2D:
        repeat = np.ones(2)
    elif model.mat_texuniform[material]:
        repeat = repeat * np.where(size[:2] > 0, size[:2], size[0])
    return {**fields, "baseColorTexture": _texture(model, texture), "textureRepeat": repeat}
