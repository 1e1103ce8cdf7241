"""An MjModel, watched for edits."""

import weakref
from collections.abc import Hashable
from typing import Any, ClassVar

import mujoco
import numpy as np
from numpy.typing import NDArray

from .markers import is_named_as_marker
from .reader import digest_of
from .watcher import Watcher

_LOOKS = (
    *(f"geom_{name}" for name in ("type", "size", "dataid", "group", "matid", "rgba", "contype", "conaffinity")),
    *(f"mat_{name}" for name in ("rgba", "texid", "texrepeat", "texuniform", "emission", "shininess", "specular")),
    *(f"{kind}_{name}" for kind in ("tendon", "flex", "skin") for name in ("rgba", "matid", "group")),
    *("mat_metallic", "mat_roughness", "hfield_size", "tendon_width", "flex_radius"),
)
_PLACES = (*(f"{kind}_{name}" for kind in ("body", "geom", "site", "cam") for name in ("pos", "quat")), "light_pos")
_MESH_DETAIL = ("mesh_face", "mesh_texcoord", "mesh_normal", "mesh_facetexcoord", "mesh_facenormal")
_DEFAULT_RGBA = [0.5, 0.5, 0.5, 1.0]


class WatchedModel:
    """Readers of one model share this. Each of its counts rises when that part of the model has been edited."""

    _all: ClassVar["weakref.WeakValueDictionary[int, WatchedModel]"] = weakref.WeakValueDictionary()

    def __init__(self, model: Any) -> None:
        self.model = model
        self.looks = self.places = 0
        self._digests: dict[Hashable, str] = {}
        textures = sorted(range(model.ntex), key=lambda index: self.texture(index).size)
        arrays: dict[Hashable, NDArray[Any]] = {
            name: getattr(model, name) for name in (*_LOOKS, *_PLACES, "hfield_data", "mesh_vert")
        }
        arrays.update({("texture", index): self.texture(index) for index in textures})
        self._watcher = Watcher({**arrays, **{name: getattr(model, name) for name in _MESH_DETAIL}})

    @classmethod
    def of(cls, model: Any) -> "WatchedModel":
        watched = cls._all[id(model)] = cls._all.get(id(model)) or cls(model)
        return watched

    def check(self, thorough: bool) -> None:
        changed = self._watcher.changes(thorough)
        if not changed:
            return
        self.places += not changed.isdisjoint(_PLACES)
        self.looks += not changed.issubset(_PLACES)
        has_new_meshes = not changed.isdisjoint(("mesh_vert", *_MESH_DETAIL))
        self._digests = {
            key: digest
            for key, digest in self._digests.items()
            if key not in changed and not (has_new_meshes and isinstance(key, int))
        }

    def name(self, kind: str, index: int) -> str:
        name = mujoco.mj_id2name(self.model, getattr(mujoco.mjtObj, f"mjOBJ_{kind.upper()}"), index)
        return name or f"{kind} {index}"

    def texture(self, index: int) -> NDArray[np.uint8]:
        model = self.model
        shape = [int(field[index]) for field in (model.tex_height, model.tex_width, model.tex_nchannel)]
        start = int(model.tex_adr[index])
        image: NDArray[np.uint8] = model.tex_data[start : start + shape[0] * shape[1] * shape[2]].reshape(shape)
        return image

    def texture_digest(self, index: int) -> str:
        if ("texture", index) not in self._digests:
            self._digests["texture", index] = digest_of(self.texture(index))
        return self._digests["texture", index]

    def mesh_arrays(self, index: int) -> dict[str, tuple[NDArray[Any], NDArray[Any]]]:
        """Positions, normals and any texture coordinates, each with its own indices for the faces."""
        model = self.model
        faces = slice(model.mesh_faceadr[index], model.mesh_faceadr[index] + model.mesh_facenum[index])
        arrays = {}
        for key, name, corners in (("positions", "vert", ""), ("normals", *["normal"] * 2), ("uvs", *["texcoord"] * 2)):
            start, count = getattr(model, f"mesh_{name}adr")[index], getattr(model, f"mesh_{name}num")[index]
            if start >= 0:
                values = getattr(model, f"mesh_{name}")[start : start + count]
                arrays[key] = (values, getattr(model, f"mesh_face{corners}")[faces])
        return arrays

    def mesh_digest(self, index: int) -> str:
        if index not in self._digests:
            self._digests[index] = digest_of(*(array for pair in self.mesh_arrays(index).values() for array in pair))
        return self._digests[index]

    def rgba(self, kind: str, index: int) -> list[float]:
        """A thing's own colour wins over its material's, unless it is the default."""
        own: list[float] = getattr(self.model, f"{kind}_rgba")[index].tolist()
        material = getattr(self.model, f"{kind}_matid")[index]
        return self.model.mat_rgba[material].tolist() if material >= 0 and own == _DEFAULT_RGBA else own

    def markers(self) -> list[bool]:
        """For each geom, whether it only shows a goal: nothing touches it, and it is see-through or named as one."""
        model = self.model
        solid = (model.geom_contype | model.geom_conaffinity) != 0
        solid[model.pair_geom1] = solid[model.pair_geom2] = True
        bits = mujoco.mjtDisableBit
        has_contacts = not model.opt.disableflags & (int(bits.mjDSBL_CONTACT) | int(bits.mjDSBL_CONSTRAINT))
        # A real thing often has one geom to be seen and another to be touched, in its body or in one below it.
        is_touched = np.bincount(model.geom_bodyid[solid], minlength=model.nbody) > 0
        for body in range(model.nbody - 1, 0, -1):
            is_touched[model.body_parentid[body]] |= is_touched[body]

        def is_marker(geom: int, body: int) -> bool:
            is_ghost = not (is_touched[body] if body else solid[geom])
            if has_contacts and not is_ghost:
                return False
            is_free_standing = body > 0 and (model.body_parentid[body] == 0 or model.body_weldid[body] == 0)
            if is_ghost and is_free_standing and self.rgba("geom", geom)[3] < 1:
                return True
            return is_named_as_marker(self.name("geom", geom)) or is_named_as_marker(self.name("body", body))

        return [is_marker(geom, body) for geom, body in enumerate(model.geom_bodyid.tolist())]
