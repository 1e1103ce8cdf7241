"""What bends in MuJoCo: flexes, skins and spatial tendons. Each is a mesh in the world's frame."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from .geometry import Fields, tubes
from .mujoco_model import WatchedModel
from .mujoco_shapes import image_asset, surface_of, texture_of
from .reader import Reader, Thing

#: From an MjData, a mesh whose triangles never change.
Bend = Callable[[Any], Fields]
_PULLEY = -2


def _flex(model: Any, flex: int) -> Bend:
    """A rope is tubes. A cloth is its triangles and a solid its shell, without their radius."""
    own = slice(model.flex_vertadr[flex], model.flex_vertadr[flex] + model.flex_vertnum[flex])
    size = min(model.flex_dim[flex] + 1, 3)
    part = "shell" if model.flex_dim[flex] == 3 else "elem"
    start, count = getattr(model, f"flex_{part}dataadr")[flex], getattr(model, f"flex_{part}num")[flex]
    corners = getattr(model, f"flex_{part}")[start : start + size * count].reshape(-1, size)
    if size == 2:
        return lambda data: tubes(data.flexvert_xpos[own][corners], model.flex_radius[flex])
    return lambda data: {"type": "mesh", "positions": data.flexvert_xpos[own], "indices": corners, "smooth": True}


def _skin(model: Any, skin: int, scene: Any) -> Bend:
    first, count = model.skin_vertadr[skin], model.skin_vertnum[skin]
    faces = model.skin_face[model.skin_faceadr[skin] :][: model.skin_facenum[skin]]
    uvs_at = model.skin_texcoordadr[skin]
    uvs = {"uvs": model.skin_texcoord[uvs_at : uvs_at + count]} if uvs_at >= 0 else {}

    option, camera = mujoco.MjvOption(), mujoco.MjvCamera()
    option.skingroup[:] = 1

    def bend(data: Any) -> Fields:
        # With no category of geom, this only poses the skins.
        mujoco.mjv_updateScene(model, data, option, None, camera, 0, scene)
        positions = scene.skinvert.reshape(-1, 3)[first : first + count]
        return {"type": "mesh", "positions": positions, "indices": faces, "smooth": True, **uvs}

    return bend


def _tendon(model: Any, tendon: int) -> Bend:
    """It has room for two points at each site or geom of its path, since it may wrap around a geom."""

    def bend(data: Any) -> Fields:
        path = slice(data.ten_wrapadr[tendon], data.ten_wrapadr[tendon] + data.ten_wrapnum[tendon])
        points, is_point = data.wrap_xpos.reshape(-1, 3)[path], data.wrap_obj.reshape(-1)[path] != _PULLEY
        drawn: NDArray[Any] = np.stack([points[:-1], points[1:]], 1)[is_point[:-1] & is_point[1:]]
        segments = np.zeros((2 * model.tendon_num[tendon], 2, 3)) + points[:1].sum(0)
        segments[: len(drawn)] = drawn
        return tubes(segments, model.tendon_width[tendon])

    return bend


def bent_things(
    reader: Reader, watched: WatchedModel, data: Any, groups: Collection[int]
) -> Iterator[tuple[Thing, Bend]]:
    model = watched.model
    scene = mujoco.MjvScene(model, maxgeom=model.nskin + model.nflex) if model.nskin else None
    is_spatial = model.wrap_type[model.tendon_adr] != int(mujoco.mjtWrap.mjWRAP_JOINT)
    bends = [
        *(("flex", index, _flex(model, index)) for index in range(model.nflex)),
        *(("skin", index, _skin(model, index, scene)) for index in range(model.nskin)),
        *(("tendon", index, _tendon(model, index)) for index in np.flatnonzero(is_spatial).tolist()),
    ]
    for kind, index, bend in bends:
        if getattr(model, f"{kind}_group")[index] not in groups or watched.rgba(kind, index)[3] == 0:
            continue
        name, mesh = f"{kind} {index}", bend(data)
        identity = (name, mesh["indices"], mesh.get("uvs"), len(mesh["positions"]))
        look = {"shape": reader.asset(_given(mesh), *identity), "material": surface_of(watched, kind, index)}
        texture = texture_of(model, getattr(model, f"{kind}_matid")[index])
        if texture >= 0 and "uvs" in mesh:
            look["textures"] = {"baseColorTexture": image_asset(reader, watched, texture, [0, 0])}
        elif texture >= 0:
            reader.leave_out("the textures of flexes and tendons", name)
        yield Thing(name, name, name, look, (-1, -1)), bend


def _given(mesh: Fields) -> Callable[[], Fields]:
    return lambda: {"shape": mesh}
