"""USD's meshes and primitives. Matrices here act on columns, though USD's own act on rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pxr import UsdGeom, UsdShade

from .._remote import Floats
from .geometry import CYLINDER_PROFILE, Fields, grid, lathe, round_profile, unit_box
from .polygons import triangulate
from .reader import Reader, digest_of
from .usd_materials import Materials, Surface

_SLICES, _STACKS = 128, 64
#: Where a primitive's x, y and z go, for each choice of its axis.
_AXES = {"X": [1, 2, 0], "Y": [2, 0, 1], "Z": [0, 1, 2]}
_UV_NAMES = ("st", "st0", "st_0", "UVMap", "uv")


@dataclass(frozen=True)
class Piece:
    """A part of a gprim that has one material."""

    suffix: str
    mesh: Callable[[], Fields]
    identity: object
    surface: Surface
    #: 4x4, from the mesh to the prim.
    placement: Floats
    #: The same shape of radius 1 for the engine to trace exactly, if it is not squashed.
    exact: Fields | None = None


def _cone() -> Fields:
    outward, upward = np.array([2, 1]) / np.sqrt(5)
    return lathe([(0, -1, 0, -1), (1, -1, 0, -1), (1, -1, outward, upward), (0, 1, outward, upward)], _SLICES)


def _square() -> Fields:
    u, v = np.meshgrid([0.0, 1], [0.0, 1])
    return grid(np.stack([u - 0.5, v - 0.5, 0 * u], -1), uvs=np.stack([u, 1 - v], -1))


def _tapered(kind: str, bottom: float, top: float, height: float) -> Fields:
    """A cylinder or capsule whose ends have radii of their own."""
    lean = float(np.clip((bottom - top) / max(height, 1e-30), -1e6, 1e6))
    if kind == "Cylinder":
        side = np.array([1, lean]) / np.hypot(1, lean)
        low, high = -height / 2, height / 2
        rows = [(0, low, 0, -1), (bottom, low, 0, -1), (bottom, low, *side), (top, high, *side), (top, high, 0, 1)]
        return lathe([*rows, (0, high, 0, 1)], _SLICES)
    seam = np.arcsin(np.clip(lean, -1, 1))
    ends = ((bottom, -height / 2, -np.pi / 2, seam), (top, height / 2, seam, np.pi / 2))
    rings = [(radius, z, up) for radius, z, first, last in ends for up in np.linspace(first, last, _STACKS // 2 + 1)]
    return lathe([(r * np.cos(up), z + r * np.sin(up), np.cos(up), np.sin(up)) for r, z, up in rings], _SLICES)


def primitive_piece(prim: Any, get: Any, surface: Surface) -> Piece | None:
    kind = prim.GetTypeName()

    def value(name: str) -> Any:
        return get(prim.GetAttribute(name))

    def piece(mesh: Callable[[], Fields], scale: list[float], exact: Fields | None = None, own: object = None) -> Piece:
        axes = _AXES[value("axis") if prim.HasAttribute("axis") else "Z"]
        placement = np.eye(4)[:, [*axes, 3]] * [*scale, 1]
        return Piece("", mesh, (kind, own), surface, placement, exact)

    if kind == "Cube":
        return piece(lambda: unit_box(1), [value("size") / 2] * 3)
    if kind == "Sphere":
        return piece(lambda: lathe(round_profile(_STACKS), _SLICES), [value("radius")] * 3, {"type": "sphere"})
    if kind == "Plane":
        # Across x, its width lies along z. Across y, along x.
        sides = [value("width"), value("length")]
        return piece(_square, [*(sides if value("axis") == "Z" else sides[::-1]), 1])
    if kind in ("Cylinder_1", "Capsule_1"):
        sizes = (kind.removesuffix("_1"), value("radiusBottom"), value("radiusTop"), value("height"))
        return piece(lambda: _tapered(*sizes), [1, 1, 1], own=sizes)
    if kind not in ("Cone", "Cylinder", "Capsule"):
        return None
    radius, half = value("radius"), value("height") / 2
    if kind == "Cone":
        return piece(_cone, [radius, radius, half])
    if kind == "Cylinder":
        return piece(
            lambda: lathe(CYLINDER_PROFILE, _SLICES), [radius, radius, half], {"type": "cylinder", "length": 2}
        )
    share = half / radius if radius else 0
    exact = {"type": "capsule", "length": 2 * share}
    return piece(lambda: lathe(round_profile(_STACKS, share), _SLICES), [radius] * 3, exact, share)


def _array(value: Any, dtype: Any) -> NDArray[Any]:
    return np.asarray([] if value is None else value, dtype)


class MeshReader:
    def __init__(self, reader: Reader, prim: Any, get: Any) -> None:
        self._reader, self._prim, self._get, self._mesh = reader, prim, get, UsdGeom.Mesh(prim)
        self._points = _array(get(self._mesh.GetPointsAttr()), np.float32).reshape(-1, 3)
        self._counts = _array(get(self._mesh.GetFaceVertexCountsAttr()), int)
        self._indices = _array(get(self._mesh.GetFaceVertexIndicesAttr()), int)

    def pieces(self, materials: Materials) -> Iterator[Piece]:
        """One for each subset that has a material, and one for the other faces."""
        prim, counts, indices = self._prim, self._counts, self._indices
        if counts.sum() != len(indices) or (counts < 0).any() or ((indices < 0) | (indices >= len(self._points))).any():
            self._reader.leave_out("meshes whose faces do not fit their points", str(prim.GetPath()))
            return
        scheme = self._mesh.GetSubdivisionSchemeAttr()
        is_smooth = scheme.HasAuthoredValue() and self._get(scheme) in ("catmullClark", "loop")
        if is_smooth:
            self._reader.leave_out("subdivision, so the control mesh is sensed", str(prim.GetPath()))
        triangles, faces = triangulate(self._points[indices], counts)
        if self._get(self._mesh.GetOrientationAttr()) == "leftHanded":
            triangles = triangles[:, ::-1]
        left = ~np.isin(faces, _array(self._get(self._mesh.GetHoleIndicesAttr()), int))
        for subset in (*UsdShade.MaterialBindingAPI(prim).GetMaterialBindSubsets(), None):
            chosen = left & np.isin(faces, _array(self._get(subset.GetIndicesAttr()), int)) if subset else left
            left = left & ~chosen
            if not chosen.any():
                continue
            surface = materials.of(subset.GetPrim() if subset else prim, prim)
            mesh = self._fields(triangles[chosen], faces[chosen], surface, is_smooth)
            suffix = f"/{subset.GetPrim().GetName()}" if subset else ""
            yield Piece(suffix, mesh.copy, digest_of(*mesh.values()), surface, np.eye(4))

    def _fields(self, corners: NDArray[Any], faces: NDArray[Any], surface: Surface, is_smooth: bool) -> Fields:
        normals = self._primvar(["normals"], corners, faces)
        if normals is None:
            own = _array(self._get(self._mesh.GetNormalsAttr()), np.float32)
            normals = self._spread(own, self._mesh.GetNormalsInterpolation(), corners, faces)
        uvs = self._primvar([surface.uv_name, *_UV_NAMES], corners, faces) if surface.textures else None
        if surface.textures and uvs is None:
            self._reader.leave_out("textures on meshes that have no texture coordinates", str(self._prim.GetPath()))
        mesh: Fields = {"type": "mesh", **({"smooth": True} if is_smooth and normals is None else {})}
        if normals is None and uvs is None:
            return {**mesh, "positions": self._points, "indices": self._indices[corners]}
        mesh["positions"] = self._points[self._indices[corners]]
        if normals is not None:
            mesh["normals"] = normals
        if uvs is not None:
            transform = np.array(surface.uv_transform or np.eye(2, 3))
            # USD's v runs up the image.
            mesh["uvs"] = (uvs[..., :2] @ transform[:, :2].T + transform[:, 2]) * [1, -1] + [0, 1]
        return mesh

    def _primvar(self, names: list[str], corners: NDArray[Any], faces: NDArray[Any]) -> NDArray[Any] | None:
        primvar = next(
            (one for one in map(UsdGeom.PrimvarsAPI(self._prim).GetPrimvar, names) if one and one.HasValue()), None
        )
        if primvar is None:
            return None
        values = _array(self._get(primvar.GetAttr()), np.float32)
        if primvar.IsIndexed() and len(values):
            values = values.take(_array(self._get(primvar.GetIndicesAttr()), int), 0, mode="clip")
        return self._spread(values, primvar.GetInterpolation(), corners, faces)

    def _spread(
        self, values: NDArray[Any], over: str, corners: NDArray[Any], faces: NDArray[Any]
    ) -> NDArray[Any] | None:
        """A value for each corner of each triangle."""
        each_face = faces[:, None].repeat(3, 1)
        rows = {"faceVarying": corners, "uniform": each_face, "constant": 0 * each_face}.get(
            over, self._indices[corners]
        )
        return values[rows] if values.ndim == 2 and rows.max() < len(values) else None
