"""Reads a USD stage at a time code, and follows edits of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pxr import Tf, Usd, UsdGeom, UsdLux

from .._errors import InputError
from .._remote import Floats
from .geometry import GL_CAMERA_FROM_MOUNT, Fields, matrices
from .reader import Choices, Lens, Mount, Reader, Thing, centred_lens
from .usd_materials import Materials
from .usd_shapes import MeshReader, Piece, primitive_piece

_RENDER = "render"
_WIDTH = 640
#: The free camera looks this way, from as many times the size of the stage.
_OVERVIEW = np.array([-1, 1, -0.8]) / np.linalg.norm([-1, 1, -0.8])
_OVERVIEW_DISTANCE = 1.3
#: A scale that changes by less than this share is taken to be rounding.
_SAME_SCALE = 1e-5
_LABELS = ("semantics:labels:class", "semantic:Semantics:params:semanticData")
#: A point instancer's prototypes are often overs or classes, which a stage's own traversal leaves out.
_IN_PROTOTYPES = Usd.TraverseInstanceProxies(Usd.PrimIsActive & Usd.PrimIsLoaded)


@dataclass(frozen=True)
class _Entry:
    name: str
    label: str
    number: int
    piece: Piece
    #: The prim that it follows, and the 4x4 matrix from the piece's mesh to that prim.
    anchor: Any
    placement: Floats


def _matrix(value: Any) -> Floats:
    return np.array(value, float).swapaxes(-1, -2)


def _split(transforms: Floats) -> tuple[Floats, Floats]:
    """Each as a rigid [3, 4] pose after a triangular stretch, which holds any scale, mirroring and shear."""
    if not len(transforms):
        return np.zeros((0, 3, 4)), np.zeros((0, 3, 3))
    rotations, stretches = np.linalg.qr(transforms[:, :3, :3])
    signs = np.where(np.diagonal(stretches, 0, 1, 2) < 0, -1.0, 1.0)
    signs[:, 2] *= np.sign(np.linalg.det(rotations * signs[:, None]))
    return matrices(transforms[:, :3, 3], rotations * signs[:, None]), stretches * signs[..., None]


class UsdReader(Reader):
    MOUNT_KINDS = ("prim", "camera")

    def __init__(self, stage: Any, choices: Choices) -> None:
        super().__init__(choices)
        self._stage = stage
        # The earliest time gives an attribute's first sample, or else its default.
        has_range = stage.HasAuthoredTimeCodeRange()
        self._time = Usd.TimeCode(stage.GetStartTimeCode()) if has_range else Usd.TimeCode.EarliestTime()
        self._is_edited = self._has_moved = True
        #: Whether more than transforms varies with time, and the prims whose transforms were read with the shapes.
        self._is_animated, self._baked = False, set[Any]()
        self._has_read_animated = False
        self._materials = Materials(self, self._get)
        self._entries: list[_Entry] = []
        self._cameras: list[str] = []
        self._poses, self._stretches = _split(np.zeros((0, 4, 4)))
        self._transforms = UsdGeom.XformCache(self._time)
        #: The pieces of each gprim that is not animated, until it or a material is edited.
        self._pieces: dict[Any, list[Piece]] = {}
        self._listener = Tf.Notice.Register(Usd.Notice.ObjectsChanged, self._on_edit, stage)

    def seek(self, time_code: float) -> None:
        if not np.isfinite(time_code):
            raise InputError(f"time_code must be a finite number, not {time_code}")
        if self._time != Usd.TimeCode(float(time_code)):
            self._time, self._has_moved = Usd.TimeCode(float(time_code)), True
            self._is_edited |= self._is_animated

    def refresh(self, thorough: bool) -> bool:
        has_changed = self._is_edited
        if not (has_changed or self._has_moved):
            return False
        self._transforms = UsdGeom.XformCache(self._time)
        if has_changed:
            self._cameras, self._materials = [], Materials(self, self._get)
            found = self._walk(self._stage.GetPseudoRoot(), None, Usd.TraverseInstanceProxies())
            self._entries, numbers = [], dict[str, int]()
            for entry in found:
                owner = entry.name.removesuffix(entry.piece.suffix)
                self._entries.append(replace(entry, number=numbers.setdefault(owner, len(numbers))))
        anchors = {anchor: self._world_from(anchor) for anchor in {entry.anchor for entry in self._entries}}
        placed = [anchors[entry.anchor] @ entry.placement for entry in self._entries]
        self._poses, stretches = _split(np.reshape(placed, (-1, 4, 4)))
        slack = _SAME_SCALE * np.abs(stretches).max((1, 2), keepdims=True, initial=0)
        if has_changed or (np.abs(stretches - self._stretches) > slack).any():
            self._stretches, has_changed = np.where(np.abs(stretches) > slack / 10, stretches, 0), True
        self._is_edited = self._has_moved = False
        return has_changed

    def things(self) -> list[Thing]:
        things = []
        for entry, stretch in zip(self._entries, self._stretches, strict=True):
            surface = entry.piece.surface
            textures = {slot: self.asset(*image) for slot, image in surface.textures.items()}
            look = {**self._shaped(entry.piece, stretch), "material": surface.material, "textures": textures}
            things.append(Thing(entry.name, entry.label, entry.label, look, (entry.number, -1)))
        return things

    def poses(self) -> Floats:
        return self._poses

    def time(self) -> float:
        start = self._stage.GetStartTimeCode()
        return float(
            (start if self._time.IsEarliestTime() else self._time.GetValue()) / self._stage.GetTimeCodesPerSecond()
        )

    def cameras(self) -> list[str]:
        return [*self._cameras, _RENDER]

    def mount_pose(self, mount: Mount) -> Floats:
        prim = self._find(mount)
        if prim is None:
            return self._overview()
        pose: Floats = _split(self._world_from(prim)[None])[0][0]
        return matrices(pose[:, 3], pose[:, :3] @ GL_CAMERA_FROM_MOUNT) if mount.kind == "camera" else pose

    def lens(self, mount: Mount) -> Lens:
        """Pixels are square, and the horizontal aperture sets the field of view, as in Isaac Sim."""
        prim = self._find(mount)
        if prim is None:
            return centred_lens(_WIDTH, _WIDTH * 3 // 4, 45)
        camera, unit = UsdGeom.Camera(prim).GetCamera(self._time), UsdGeom.GetStageMetersPerUnit(self._stage)
        if not min(camera.horizontalAperture, camera.verticalAperture, camera.focalLength) > 0:
            raise InputError(f"the camera {prim.GetPath()} needs apertures and a focal length above 0")
        density = _WIDTH / camera.horizontalAperture
        height, is_flat = max(round(density * camera.verticalAperture), 1), camera.projection == camera.Orthographic
        # An aperture is in tenths of the stage's unit.
        focal = density * (10 / unit if is_flat else camera.focalLength)
        cx = (_WIDTH - 1) / 2 - density * camera.horizontalApertureOffset
        cy = (height - 1) / 2 + density * camera.verticalApertureOffset
        # The default of 1 unit is meant for centimetres, and in metres would hide all that is near.
        has_near = UsdGeom.Camera(prim).GetClippingRangeAttr().HasAuthoredValue()
        near = max(camera.clippingRange.min * unit, 0) if has_near else 0
        return Lens(_WIDTH, height, focal, focal, cx, cy, is_flat, keeps="width", near=near)

    def _on_edit(self, notice: Any, _: object) -> None:
        self._has_moved = True
        for path in (*notice.GetResyncedPaths(), *notice.GetChangedInfoOnlyPaths()):
            prim, is_property = path.GetPrimPath(), path.IsPropertyPath()
            if is_property and path.name.startswith("xformOp") and prim not in self._baked:
                continue
            self._is_edited = True
            if is_property and prim in self._pieces:
                del self._pieces[prim]
            elif not (is_property and self._stage.GetPrimAtPath(prim).IsA(UsdGeom.Camera)):
                self._pieces.clear()

    def _get(self, attribute: Any) -> Any:
        if attribute.ValueMightBeTimeVarying():
            self._is_animated = self._has_read_animated = True
        return attribute.Get(self._time)

    def _world_from(self, prim: Any) -> Floats:
        """To metres, with z up."""
        is_y_up = UsdGeom.GetStageUpAxis(self._stage) == UsdGeom.Tokens.y
        world = np.eye(4)
        world[:3, :3] = [[1, 0, 0], [0, 0, -1], [0, 1, 0]] if is_y_up else np.eye(3)
        world[:3] *= UsdGeom.GetStageMetersPerUnit(self._stage)
        return world @ _matrix(self._transforms.GetLocalToWorldTransform(prim))

    def _walk(self, prim: Any, label: str | None, children: Any) -> Iterator[_Entry]:
        path, imageable = str(prim.GetPath()), UsdGeom.Imageable(prim)
        if prim.IsA(UsdGeom.Camera):
            self._cameras.append(path)
        if imageable and (
            self._get(imageable.GetVisibilityAttr()) == "invisible"
            or self._get(imageable.GetPurposeAttr()) in ("guide", "proxy")
        ):
            self._cameras += [
                str(one.GetPath()) for one in Usd.PrimRange(prim) if one != prim and one.IsA(UsdGeom.Camera)
            ]
            return
        for name in () if prim.IsPseudoRoot() else filter(prim.HasAttribute, _LABELS):
            given = self._get(prim.GetAttribute(name))
            label = label if not given else given if isinstance(given, str) else given[0]
        if prim.HasAPI(UsdLux.LightAPI) and self.choices.reads_lights:
            self.leave_out("lights, so the scene has soft indoor light unless you give `lights`", path)
        if prim.IsA(UsdGeom.PointInstancer):
            yield from self._instances(prim, label)
            return
        for piece in self._pieces_of(prim) if prim.IsA(UsdGeom.Gprim) else ():
            yield _Entry(path + piece.suffix, label or prim.GetName(), 0, piece, prim, piece.placement)
        for child in prim.GetFilteredChildren(children):
            yield from self._walk(child, label, children)

    def _pieces_of(self, prim: Any) -> list[Piece]:
        path = prim.GetPath()
        if path in self._pieces:
            return self._pieces[path]
        self._has_read_animated = False
        if prim.HasAttribute("primvars:skel:jointIndices") or prim.HasRelationship("skel:blendShapeTargets"):
            self.leave_out("skinning and blend shapes, so the rest pose is sensed", str(path))
        if prim.IsA(UsdGeom.Mesh):
            pieces = list(MeshReader(self, prim, self._get).pieces(self._materials))
        else:
            piece = primitive_piece(prim, self._get, self._materials.of(prim, prim))
            pieces = [piece] if piece else []
            if piece is None:
                self.leave_out("curves, points, patches and volumes", str(path))
        if not (self._has_read_animated or self._materials.is_animated or prim.IsInstanceProxy()):
            self._pieces[path] = pieces
        return pieces

    def _instances(self, prim: Any, label: str | None) -> Iterator[_Entry]:
        instancer, time = UsdGeom.PointInstancer(prim), self._time
        for attribute in prim.GetAuthoredAttributes():
            self._is_animated |= attribute.ValueMightBeTimeVarying() and not attribute.GetName().startswith("xformOp")
        prototypes = []
        for target in instancer.GetPrototypesRel().GetTargets():
            root = self._stage.GetPrimAtPath(target)
            if root and prim.GetPath().HasPrefix(target):
                raise InputError(f"the point instancer {prim.GetPath()} is inside its own prototype")
            entries = list(self._walk(root, label, _IN_PROTOTYPES)) if root else []
            for one in Usd.PrimRange(root, _IN_PROTOTYPES) if root else ():
                self._baked.add(one.GetPath())
                self._is_animated |= one.IsA(UsdGeom.Xformable) and UsdGeom.Xformable(one).TransformMightBeTimeVarying()
            # A prototype brings its own transform, and not those of the prims above it.
            relative = [self._transforms.ComputeRelativeTransform(one.anchor, root.GetParent())[0] for one in entries]
            prototypes.append([(one, _matrix(own) @ one.placement) for one, own in zip(entries, relative, strict=True)])
        choices = self._get(instancer.GetProtoIndicesAttr()) or []
        if not choices or not all(0 <= choice < len(prototypes) for choice in choices):
            if choices:
                self.leave_out("point instancers that name missing prototypes", str(prim.GetPath()))
            return
        transforms = instancer.ComputeInstanceTransformsAtTime(
            time, time, instancer.ExcludeProtoXform, instancer.IgnoreMask
        )
        mask = instancer.ComputeMaskAtTime(time) or [True] * len(choices)
        for index, (choice, transform, is_shown) in enumerate(zip(choices, transforms, mask, strict=False)):
            for entry, placement in prototypes[choice] if is_shown else ():
                name = f"{prim.GetPath()}[{index}]{entry.name.removeprefix(str(prim.GetPath()))}"
                yield replace(entry, name=name, anchor=prim, placement=_matrix(transform) @ placement)

    def _shaped(self, piece: Piece, stretch: Floats) -> Fields:
        scale = np.diagonal(stretch)
        is_sheared = np.count_nonzero(stretch) > np.count_nonzero(scale)
        x, y, z = np.abs(scale).tolist()
        exact = piece.exact
        if exact and not is_sheared and x * y * z > 0:
            is_round = abs(x - y) <= _SAME_SCALE * x and (exact["type"] == "cylinder" or abs(x - z) <= _SAME_SCALE * x)
            if is_round:
                return {
                    "shape": {**exact, "radius": x, **({"length": exact["length"] * z} if "length" in exact else {})}
                }
        shape = self.asset(lambda: {"shape": piece.mesh()}, piece.identity)
        return {"shape": shape, **({"stretch": stretch.T.tolist()} if is_sheared else {"scale": scale.tolist()})}

    def _overview(self) -> Floats:
        root = self._stage.GetPseudoRoot()
        box = UsdGeom.BBoxCache(self._time, ["default", "render"]).ComputeWorldBound(root).ComputeAlignedRange()
        ends = (
            np.array([[-1, -1, -1], [1, 1, 1]] if box.IsEmpty() else [box.min, box.max])
            @ self._world_from(root)[:3, :3].T
        )
        left = np.cross([0, 0, 1], _OVERVIEW) / np.hypot(*_OVERVIEW[:2])
        eye = ends.mean(0) - _OVERVIEW * _OVERVIEW_DISTANCE * np.linalg.norm(ends[1] - ends[0])
        return matrices(eye, np.stack([_OVERVIEW, left, np.cross(_OVERVIEW, left)], -1))

    def _find(self, mount: Mount) -> Any:
        """A camera is named by its path, or by the last part of that if no other has it. None for the free one."""
        name = str(mount.name)
        if mount.kind == "camera":
            paths = [path for path in self._cameras if name in (path, path.rsplit("/", 1)[1])]
            if len(paths) != 1 and name != _RENDER:
                raise self.unknown(mount, self.cameras())
            return self._stage.GetPrimAtPath(paths[0]) if paths else None
        prim = self._stage.GetPrimAtPath(name) if name.startswith("/") else None
        if not prim:
            raise InputError(f"the stage has no prim {name!r}")
        return prim
