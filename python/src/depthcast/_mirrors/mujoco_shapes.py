"""MuJoCo's geoms, materials and textures as looks."""

from collections.abc import Callable
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from .cube_maps import cube_mapped
from .geometry import CYLINDER_PROFILE, Fields, grid, lathe, material_of, round_profile, unit_box
from .mujoco_model import WatchedModel
from .reader import Reader, digest_of

_KINDS = {int(value): name.removeprefix("mjGEOM_").lower() for name, value in mujoco.mjtGeom.__members__.items()}
#: Slices and stacks of a round shape that is meant to be smooth. Its faces then lie within 0.1% of its radius from it.
_SMOOTH = (96, 48)
#: A round shape whose facets lie nearer than this to the true surface, in metres, is traced exactly.
_UNSEEN_FACETS = 1e-4
#: Cells along a box's face, where the faces of its cube map do not line up with its own.
_BOX_CELLS = 12
_LARGEST_TEXTURE = 16_384
#: MuJoCo shades a corner flat where its normal and its face's have a smaller cosine than this.
_CREASE = 0.8
#: Light from all sides would turn black grey with the whole of MuJoCo's highlight, which only its lamps give.
_SPECULAR = 0.5
#: Later versions lay a flat texture around a primitive. Earlier ones project it along z, from the texture's centre.
_WRAPS_TEXTURES = hasattr(mujoco.MjvGeom, "texrepeat")


def _height_field(heights: NDArray[Any], size: list[float]) -> Fields:
    half_x, half_y, height, base = size
    # A further ring of points, at the base under the edge, makes its sides.
    u, v = np.meshgrid(*(np.pad(np.linspace(0, 1, count), 1, "edge") for count in heights.shape[::-1]))
    z = np.pad(heights * height, 1, constant_values=-base)
    return grid(np.stack([(2 * u - 1) * half_x, (2 * v - 1) * half_y, z], -1))


def _mesh(watched: WatchedModel, index: int) -> Fields:
    """Positions, normals and texture coordinates each have indices of their own, so every corner is a vertex."""
    mesh = {key: values[corners] for key, (values, corners) in watched.mesh_arrays(index).items()}
    if "uvs" not in mesh:
        a, b, c = mesh["positions"].transpose(1, 0, 2)
        flat = np.cross(b - a, c - a)[:, None]
        flat /= np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True), 1e-30)
        mesh["normals"] = np.where((mesh["normals"] * flat).sum(-1, keepdims=True) < _CREASE, flat, mesh["normals"])
    return {"type": "mesh", **mesh}


def _image(texels: NDArray[np.uint8], offset: list[float]) -> Fields:
    """Moved by `offset`, in widths and heights. The alpha channel is left out, as a sensor would not see through it."""
    step = -(-max(texels.shape) // _LARGEST_TEXTURE)
    image = texels[::step, ::step, : 3 if texels.shape[2] > 2 else 1]
    shift = [-round(share * size) for share, size in zip(offset[::-1], image.shape, strict=False)]
    return {"image": np.roll(image, shift, (0, 1)) if any(shift) else image}


def surface_of(watched: WatchedModel, kind: str, index: int) -> Fields:
    """The material of a geom, tendon, flex or skin, without its texture."""
    model, material = watched.model, getattr(watched.model, f"{kind}_matid")[index]
    fields = material_of(watched.rgba(kind, index))
    if material >= 0:
        roughness = model.mat_roughness[material]
        roughness = roughness if roughness >= 0 else 1 - 0.6 * model.mat_shininess[material]
        fields["roughness"] = float(np.clip(roughness, 0, 1))
        fields["specular"] = float(np.clip(model.mat_specular[material], 0, 1)) * _SPECULAR
        fields["metallic"] = float(np.clip(model.mat_metallic[material], 0, 1))
        fields["emissive"] = [max(float(model.mat_emission[material]), 0) ** 2.2 * one for one in fields["baseColor"]]
    return fields


def texture_of(model: Any, material: int) -> int:
    return int(model.mat_texid[material, mujoco.mjtTextureRole.mjTEXROLE_RGB]) if material >= 0 else -1


def image_asset(reader: Reader, watched: WatchedModel, texture: int, offset: list[float]) -> str:
    identity = (watched.texture_digest(texture), offset)
    return reader.asset(lambda: _image(watched.texture(texture), offset), *identity)


class GeomLook:
    def __init__(self, reader: Reader, watched: WatchedModel, geom: int) -> None:
        model = self._model = watched.model
        self._reader, self._watched, self._geom = reader, watched, geom
        self._kind, self._data = _KINDS[int(model.geom_type[geom])], int(model.geom_dataid[geom])
        self._size: list[float] = model.geom_size[geom].tolist()
        self._material = int(model.geom_matid[geom])
        self._texture = texture_of(model, self._material)
        self._is_cube = (
            self._texture >= 0
            and self._kind != "plane"
            and model.tex_type[self._texture] != mujoco.mjtTexture.mjTEXTURE_2D
        )
        self._is_uniform = self._texture >= 0 and bool(model.mat_texuniform[self._material])

    @property
    def is_empty(self) -> bool:
        """Randomisation may shrink a primitive to nothing."""
        counts = {"sphere": 1, "capsule": 1, "cylinder": 2, "box": 3, "ellipsoid": 3}
        return any(side <= 0 for side in self._size[: counts.get(self._kind, 0)])

    def look(self) -> Fields | None:
        """None for a type of geom that has no surface to show."""
        shaped = self._primitive() or self._meshed()
        if shaped is None:
            return None
        look, repeat, offset = shaped
        look["material"] = surface_of(self._watched, "geom", self._geom)
        if self._texture >= 0:
            look["material"]["textureRepeat"] = repeat
            look["textures"] = {"baseColorTexture": image_asset(self._reader, self._watched, self._texture, offset)}
        return look

    def _repeat(self, sides: list[float]) -> list[float]:
        """How often a flat texture lies across a geom with these half sides."""
        if self._texture < 0 or self._is_cube:
            return [1, 1]
        counts = self._model.mat_texrepeat[self._material].tolist()
        return [
            count * (side if self._is_uniform and side > 0 else 1) for count, side in zip(counts, sides, strict=False)
        ]

    def _primitive(self) -> tuple[Fields, list[float], list[float]] | None:
        """Its shape, and its texture's repeat and offset, if the engine can trace it exactly."""
        kind, size, repeat = self._kind, self._size, self._repeat(self._size)
        offset = [0.0 if _WRAPS_TEXTURES else (-count / 2 - 0.5) % 1 for count in repeat]
        if kind == "plane" and min(size[:2]) <= 0:
            return {"shape": {"type": "plane"}}, [count / 2 for count in repeat], [0.5, 0.5]
        if kind == "plane" or (kind == "box" and not self._is_cube):
            sides = [2 * half for half in size[: 2 if kind == "plane" else 3]]
            return {"shape": {"type": kind, "size": sides}}, repeat, offset
        facets = size[0] * (1 - np.cos(np.pi / self._facets()[0])) if self._reader.choices.faceted else 0
        if kind not in ("sphere", "capsule", "cylinder") or self._texture >= 0 or facets > _UNSEEN_FACETS:
            return None
        length = {} if kind == "sphere" else {"length": 2 * max(size[1], 0)}
        return {"shape": {"type": kind, "radius": size[0], **length}}, repeat, offset

    def _facets(self) -> tuple[int, int]:
        quality = self._model.vis.quality
        return (max(quality.numslices, 3), max(quality.numstacks, 2)) if self._reader.choices.faceted else _SMOOTH

    def _base(self) -> tuple[Callable[[], Fields], object, list[float] | None] | None:
        """What makes its mesh, that mesh's identity, and for a mesh of unit size its scale."""
        model, kind, size, data, watched = self._model, self._kind, self._size, self._data, self._watched
        slices, stacks = self._facets()
        if kind == "box":
            cells = _BOX_CELLS if self._is_uniform and min(size) < max(size) else 1
            return lambda: unit_box(cells), cells, size
        if kind == "cylinder":
            return lambda: lathe(CYLINDER_PROFILE, slices), slices, [size[0], size[0], size[1]]
        if kind in ("sphere", "capsule", "ellipsoid"):
            half = max(size[1], 0) / size[0] if kind == "capsule" else 0
            scale = size if kind == "ellipsoid" else size[:1] * 3
            return lambda: lathe(round_profile(stacks, half), slices), (slices, stacks, half), scale
        if kind == "hfield" and data >= 0:
            rows, columns, start = model.hfield_nrow[data], model.hfield_ncol[data], model.hfield_adr[data]
            heights = model.hfield_data[start : start + rows * columns].reshape(rows, columns)
            extents = model.hfield_size[data].tolist()
            return lambda: _height_field(heights, extents), (digest_of(heights), extents), None
        return (lambda: _mesh(watched, data), watched.mesh_digest(data), None) if data >= 0 else None

    def _meshed(self) -> tuple[Fields, list[float], list[float]] | None:
        base = self._base()
        if base is None:
            return None
        make, identity, scale = base
        sides = scale or self._size
        repeat, offset = self._repeat(sides), [0.0, 0.0]
        has_uvs = _WRAPS_TEXTURES if scale else self._kind != "hfield" and self._model.mesh_texcoordadr[self._data] >= 0
        mapping: tuple[Any, ...] = ("own",)
        if self._is_cube:
            height, width = self._watched.texture(self._texture).shape[:2]
            mapping = (
                "cube",
                [side / max(sides) for side in sides] if self._is_uniform else [1, 1, 1],
                height // width,
            )
        elif self._texture >= 0 and not has_uvs:
            mapping, offset = ("projected",), [0.5, 0.5]
            repeat = repeat if scale else [count / (side or 1) for count, side in zip(repeat, sides, strict=False)]
        elif not scale and not _WRAPS_TEXTURES:
            repeat = [1, 1]

        def mapped() -> Fields:
            mesh = make()
            if mapping[0] == "cube":
                return {"shape": cube_mapped(mesh, np.array(mapping[1]), mapping[2])}
            return {"shape": mesh if mapping[0] == "own" else {**mesh, "uvs": mesh["positions"][..., :2] * [0.5, -0.5]}}

        shape = self._reader.asset(mapped, self._kind, identity, mapping)
        return {"shape": shape, **({"scale": scale} if scale else {})}, repeat, offset
