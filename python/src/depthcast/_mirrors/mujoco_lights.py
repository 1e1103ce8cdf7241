"""MuJoCo's lights and sky box. Its renderer adds light up in sRGB, so ours can only be about as bright."""

from typing import Any

import mujoco
import numpy as np

from .cube_maps import panorama
from .geometry import Fields, linear
from .lights import ambient_lights, glow, spot_cone
from .mujoco_model import WatchedModel
from .reader import Lighting, Reader

_CUBE_FROM_WORLD = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]], float)
#: The mean cosine at which light meets a surface in view. The headlight becomes so much ambient light.
_MEAN_COSINE = 0.7
#: However bright the sky, lamps keep this share, so that shapes and shadows still show.
_LEAST_LAMPS = 0.35
_FIELDS = ("active", "diffuse", "ambient", "attenuation", "cutoff", "exponent", "castshadow")


def light_state(model: Any, data: Any) -> list[bytes]:
    """Differs when `lighting_of` may. Lights that follow a body do so in steps, since each change costs an upload."""
    head = model.vis.headlight
    arrays = [getattr(model, f"light_{name}") for name in _FIELDS]
    arrays += [_kinds(model), head.ambient, head.diffuse, np.array(head.active)]
    return [array.tobytes() for array in (*arrays, data.light_xpos.round(2), data.light_xdir.round(3))]


def _kinds(model: Any) -> Any:
    """0 for a spot, 1 for a directional light, 2 for a point, 3 for an image."""
    return model.light_type if hasattr(model, "light_type") else model.light_directional


def _lamp(model: Any, data: Any, light: int) -> tuple[Fields, float]:
    """Its fields, and the irradiance at 1 m that gives an irradiance of 1 where the model is."""
    position, direction = data.light_xpos[light].round(2), data.light_xdir[light].round(3)
    shadows = {"shadows": bool(model.light_castshadow[light])}
    aim = {"direction": direction.tolist()} if direction.any() else {}
    if _kinds(model)[light] == 1:
        return {"type": "directional", **aim, **shadows}, 1
    # MuJoCo's lamps do not fade with distance unless they are told to, and ours always do.
    lit = data.xpos[model.light_bodyid[light]] if model.light_mode[light] in (1, 2) else data.subtree_com[0]
    reach = (lit - position) @ direction if _kinds(model)[light] == 0 else np.linalg.norm(lit - position)
    distance = round(max(float(reach), min(model.stat.extent / 2, 1), 0.1), 1)
    strength = distance**2 / max(float(model.light_attenuation[light] @ [1, distance, distance**2]), 1e-6)
    if _kinds(model)[light] == 2 or model.light_cutoff[light] >= 180:
        return {"type": "point", "position": position.tolist(), **shadows}, strength
    # Its beam falls as a power of the cosine, to a fifth at this angle.
    faded = np.degrees(np.arccos(0.2 ** (1 / max(float(model.light_exponent[light]), 1e-3))))
    outer = min(float(model.light_cutoff[light]), 1.3 * faded)
    cone = spot_cone(outer, 0 if model.light_exponent[light] else outer)
    return {"type": "spot", "position": position.tolist(), **aim, **cone, **shadows}, strength


def lighting_of(reader: Reader, watched: WatchedModel, data: Any) -> Lighting:
    model, head = watched.model, watched.model.vis.headlight
    active = [light for light in range(model.nlight) if model.light_active[light] and _kinds(model)[light] != 3]
    for light in np.flatnonzero(_kinds(model) == 3).tolist():
        reader.leave_out("image lights", watched.name("light", light))
    ambient = model.light_ambient[active].sum(0) + (head.ambient + _MEAN_COSINE * head.diffuse) * bool(head.active)
    direct = _MEAN_COSINE * float(model.light_diffuse[active].sum(0).mean())
    # A surface under all of them should come out as bright as their sum does in sRGB.
    total = max(float(ambient.mean()) + direct, 1e-6)
    gain = min(total, 1.25) ** 2.2 / total
    ambient, lamps = gain * ambient, gain
    skies = np.flatnonzero(model.tex_type == int(mujoco.mjtTexture.mjTEXTURE_SKYBOX)).tolist()
    sky = None
    if skies:
        texels = watched.texture(skies[0])[..., :3]
        sky = reader.asset(
            lambda: {"image": panorama(texels, _CUBE_FROM_WORLD)}, watched.texture_digest(skies[0]), "sky"
        )
        # Our sky lights the scene and MuJoCo's does not, so the other lights make room for it.
        step = max(texels.shape[1] // 8, 1)
        ambient = ambient - linear(texels[::step, ::step] / 255).mean((0, 1))
        lamps *= max(1 + min(float(ambient.mean()), 0) / max(gain * direct, 1e-6), _LEAST_LAMPS)
    lights = [{"type": "environment"}] if skies else []
    for light in active:
        fields, strength = _lamp(model, data, light)
        lights.append({**fields, **glow(np.pi * lamps * strength * model.light_diffuse[light])})
    return Lighting([*lights, *ambient_lights(ambient)], sky)
