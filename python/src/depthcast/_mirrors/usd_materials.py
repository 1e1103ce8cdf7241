"""UsdPreviewSurface materials, and the plain colours and textures of Omniverse's OmniPBR."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pxr import Ar, UsdGeom, UsdShade

from .._wire import Shared
from .geometry import Fields, material_of
from .reader import Reader

_IMAGE_FILES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff")
_UNCOLORED = (0.5, 0.5, 0.5)
#: Each input of a preview surface, with its default, and the slot that a texture on it goes to.
_PREVIEW: dict[str, tuple[Any, str | None]] = {
    "diffuseColor": ((0.18, 0.18, 0.18), "baseColorTexture"),
    "emissiveColor": ((0, 0, 0), "emissiveTexture"),
    "normal": (None, "normalTexture"),
    "metallic": (0, None),
    "roughness": (0.5, None),
    "opacity": (1, None),
    "opacityThreshold": (0, None),
    "ior": (1.5, None),
}
_OMNI_PBR = {
    "diffuseColor": "diffuse_color_constant",
    "metallic": "metallic_constant",
    "roughness": "reflection_roughness_constant",
}


@dataclass
class Surface:
    material: Fields = field(default_factory=dict)
    #: For each slot, what reads its image, and that image's identity.
    textures: dict[str, tuple[Callable[[], Fields], object]] = field(default_factory=dict)
    #: The primvar of its texture coordinates, and the 2x3 matrix that is applied to them.
    uv_name: str = "st"
    uv_transform: list[list[float]] | None = None


def _encoded(path: str) -> Fields:
    """The resolver also reads from inside a .usdz."""
    with Ar.GetResolver().OpenAsset(Ar.ResolvedPath(path)) as asset:
        return {"encoded": Shared(np.frombuffer(bytes(asset.Read(asset.GetSize(), 0)), np.uint8), np.uint8)}


class Materials:
    """Reads each material once. `get` is how it reads an attribute's value."""

    def __init__(self, reader: Reader, get: Any) -> None:
        self._reader, self._get = reader, get
        self.is_animated = False
        self._known: dict[Any, Surface] = {}

    def of(self, prim: Any, gprim: Any) -> Surface:
        """Of a gprim, or of one of its subsets."""
        bound = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial(UsdShade.Tokens.full)[0]
        bound = bound or UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial(UsdShade.Tokens.preview)[0]
        color = self._display(gprim, "displayColor", _UNCOLORED)
        shader = bound and (bound.ComputeSurfaceSource()[0] or bound.ComputeSurfaceSource("mdl")[0])
        if not shader:
            if bound:
                self._reader.leave_out("materials that have no preview surface", str(bound.GetPath()))
            return Surface(material_of([*color, self._display(gprim, "displayOpacity", 1)], is_linear=True))
        key = (shader.GetPath(), tuple(color))
        if key not in self._known:
            self._known[key] = self._surface(shader, color)
        return self._known[key]

    def _display(self, gprim: Any, name: str, default: Any) -> Any:
        primvar = UsdGeom.PrimvarsAPI(gprim).FindPrimvarWithInheritance(name)
        values = self._get(primvar.GetAttr()) if primvar else None
        return np.mean(values, 0).tolist() if values else default

    def _input(self, shader: Any, name: str, default: Any = None) -> Any:
        """Its value, or the shader that it is connected to."""
        given = shader.GetInput(name)
        for attribute in given.GetValueProducingAttributes() if given else ():
            if UsdShade.Output.IsOutput(attribute):
                return UsdShade.Shader(attribute.GetPrim())
            value = self._get(attribute)
            self.is_animated |= attribute.ValueMightBeTimeVarying()
            return default if value is None else value
        return default

    def _surface(self, shader: Any, display_color: Any) -> Surface:
        surface, path = Surface(), str(shader.GetPath())
        values = {name: default for name, (default, _) in _PREVIEW.items()}
        if shader.GetShaderId() == "UsdPreviewSurface":
            for name, (default, slot) in _PREVIEW.items():
                value = values[name] = self._input(shader, name, default)
                if not isinstance(value, UsdShade.Shader):
                    continue
                values[name] = display_color if name == "diffuseColor" else default
                if slot and value.GetShaderId() == "UsdUVTexture" and self._texture(surface, slot, value, "file"):
                    values[name] = list(self._input(value, "scale", (1, 1, 1)))[:3]
                    self._coordinates(surface, value)
                elif name != "diffuseColor":
                    self._reader.leave_out("textures of opacity, roughness and metal", path)
        elif shader.GetInput("diffuse_color_constant") or shader.GetInput("diffuse_texture"):
            values.update({name: self._input(shader, own, values[name]) for name, own in _OMNI_PBR.items()})
            if self._texture(surface, "baseColorTexture", shader, "diffuse_texture"):
                values["diffuseColor"] = (1, 1, 1)
        else:
            self._reader.leave_out("materials that have no preview surface", path)
            values["diffuseColor"] = display_color
        threshold = values["opacityThreshold"]
        opacity = float(values["opacity"] >= threshold) if threshold > 0 else values["opacity"]
        surface.material = {
            **material_of([*values["diffuseColor"], opacity], is_linear=True),
            **{name: float(np.clip(values[name], 0, 1)) for name in ("metallic", "roughness")},
            "ior": float(np.clip(values["ior"], 1, 5)),
            "emissive": np.maximum(values["emissiveColor"], 0).tolist(),
        }
        return surface

    def _texture(self, surface: Surface, slot: str, shader: Any, name: str) -> bool:
        file = self._input(shader, name)
        if not getattr(file, "path", ""):
            return False
        path = file.resolvedPath
        if not path.rstrip("]").lower().endswith(_IMAGE_FILES):
            self._reader.leave_out("textures that are missing, tiled (UDIM) or not PNG, JPEG, WebP or TIFF", file.path)
            return False
        changed = os.path.getmtime(path) if os.path.isfile(path) else None
        surface.textures[slot] = (lambda: _encoded(path), (path, changed))
        return True

    def _coordinates(self, surface: Surface, texture: Any) -> None:
        source = self._input(texture, "st")
        if isinstance(source, UsdShade.Shader) and source.GetShaderId() == "UsdTransform2d":
            angle = np.radians(self._input(source, "rotation", 0))
            turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            scale, shift = (list(self._input(source, *given)) for given in (("scale", (1, 1)), ("translation", (0, 0))))
            surface.uv_transform = np.column_stack([turn * scale, shift]).tolist()
            source = self._input(source, "in")
        if isinstance(source, UsdShade.Shader):
            surface.uv_name = str(self._input(source, "varname", "st"))
