"""Reads the render system of a SAPIEN 3 scene, and of each of a ManiSkill 3 environment's scenes."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np
import sapien

from .._errors import InputError
from .._remote import Floats
from .geometry import Fields, material_of, matrices, rotations_of
from .lights import ambient_lights, glow, spot_cone
from .reader import Choices, Lens, Lighting, Mount, Reader, Thing, digest_of

_NUMBERS = ("base_color", "emission", "roughness", "metallic", "transmission", "ior")
_SLOTS = {"baseColorTexture": "base_color_texture", "emissiveTexture": "emission_texture"}


def _plain_name(name: str) -> str:
    """Without the number that ManiSkill gives each scene of a batch, so that their things are one actor."""
    return re.sub(r"^scene-\d+[_-]", "", name)


def _matrices(poses: list[Any]) -> Floats:
    return matrices(
        np.reshape([pose.p for pose in poses], (-1, 3)), rotations_of(np.reshape([one.q for one in poses], (-1, 4)))
    )


def _scale_of(shape: Any) -> list[float]:
    """The meshes of most primitives have a unit size. Cylinders lie along x."""
    render = sapien.render
    if isinstance(shape, render.RenderShapeSphere):
        return [shape.radius] * 3
    if isinstance(shape, render.RenderShapeCylinder):
        return [shape.half_length, shape.radius, shape.radius]
    scale = shape.half_size if isinstance(shape, render.RenderShapeBox) else getattr(shape, "scale", (1, 1, 1))
    return [float(value) for value in scale]


def _mesh_of(part: Any) -> Fields:
    mesh = {"type": "mesh", "positions": part.vertices, "indices": part.triangles}
    for key, values in (("normals", part.get_vertex_normal()), ("uvs", part.get_vertex_uv())):
        if len(values) == len(mesh["positions"]) and np.isfinite(values).all() and np.any(values):
            mesh[key] = values
    return {"shape": mesh}


def _image_of(texture: Any) -> Fields:
    texels = texture.download()
    texels = texels if texels.dtype == np.uint8 else np.clip(texels, 0, 1) ** (1 / 2.2)
    return {
        "image": texels[..., :3]
        if texels.ndim > 2 and texels.shape[2] > 2
        else texels.reshape(*texels.shape[:2], -1)[..., 0]
    }


def _carrier_of(entity: Any) -> object:
    link = entity.find_component_by_type(sapien.physx.PhysxArticulationLinkComponent)
    while link is not None and link.parent is not None and link.joint.type == "fixed":
        link = link.parent
    return (entity if link is None else link.entity).per_scene_id


class SapienReader(Reader):
    MOUNT_KINDS = ("body", "camera")
    BACKGROUND = 0

    def __init__(self, fetch: Callable[[], Any], choices: Choices) -> None:
        """`fetch` gives the scene, which may be another after any reset."""
        super().__init__(choices)
        self._fetch = fetch
        self._scene: Any = None
        self._state: list[Any] = []
        self._placed: list[tuple[Any, Any]] = []
        #: Meshes and textures never change, and cannot be hashed. Each is here with the digest of its content.
        self._digests: dict[object, tuple[Any, str]] = {}

    def refresh(self, thorough: bool) -> bool:
        scene = self._fetch()
        self.is_new, self._scene = scene is not self._scene, scene
        markers, state = self._markers(), []
        for body in self._system().render_bodies:
            is_marker = body.entity.per_scene_id in markers
            if body.is_enabled and (is_marker or body.visibility > 0):
                state += [
                    (
                        body,
                        body.entity.name,
                        is_marker,
                        shape,
                        _scale_of(shape),
                        number,
                        index,
                        part,
                        self._surface(part),
                    )
                    for number, shape in enumerate(body.render_shapes)
                    for index, part in enumerate(shape.parts)
                ]
        has_changed, self._state = self.is_new or state != self._state, state
        return has_changed

    def things(self) -> list[Thing]:
        things, self._placed, earlier, self._digests = [], [], self._digests, {}

        def asset(place: object, value: Any, make: Callable[[Any], Fields]) -> str:
            known, digest = earlier.get(place, (None, ""))
            if known is None or known != value:
                (fields,) = make(value).values()
                digest = digest_of(*fields.values()) if isinstance(fields, dict) else digest_of(fields)
            self._digests[place] = (value, digest)
            return self.asset(partial(make, value), digest)

        for body, own_name, is_marker, shape, scale, number, index, part, surface in self._state:
            color, emission, roughness, metallic, transmission, ior, *textures = surface
            entity = body.entity
            if not all(scale) or color[3] == 0:
                continue
            label = _plain_name(own_name) or f"entity {entity.per_scene_id}"
            name = label + (f" shape {number}" if number else "") + (f" part {index}" if index else "")
            place = (entity.per_scene_id, number, index)
            images = {
                slot: asset((place, slot), one, _image_of) for slot, one in zip(_SLOTS, textures, strict=True) if one
            }
            # A texture takes the place of the colour.
            material = material_of([1, 1, 1, color[3]] if "baseColorTexture" in images else color, is_linear=True)
            material["roughness"], material["metallic"] = np.clip([roughness, metallic], 0, 1).tolist()
            material["emissive"] = [max(value * emission[3], 0) for value in emission[:3]]
            if transmission > 0:
                material.update(transmission=min(transmission, 1), ior=float(np.clip(ior, 1, 5)), thinWalled=False)
            look = {"shape": asset(place, part, _mesh_of), "scale": scale, "material": material, "textures": images}
            things.append(Thing(name, label, label, look, (entity.per_scene_id, -1), _carrier_of(entity), is_marker))
            self._placed.append((entity, shape))
        for entity in self._scene.entities:
            kinds = (sapien.render.RenderPointCloudComponent, sapien.render.RenderCudaMeshComponent)
            if any(isinstance(component, kinds) for component in entity.components):
                self.leave_out("point clouds and CUDA meshes", _plain_name(entity.name))
        return things

    def poses(self) -> Floats:
        return _matrices([entity.pose * shape.local_pose for entity, shape in self._placed])

    def gravity(self) -> list[float] | None:
        try:
            return [float(value) for value in self._scene.physx_system.config.gravity]
        except RuntimeError:
            # A scene need not have physics.
            return None

    def cameras(self) -> list[str]:
        return list(self._cameras())

    def mount_pose(self, mount: Mount) -> Floats:
        found = self._find(mount)
        pose: Floats = _matrices([found.entity.pose * found.local_pose if mount.kind == "camera" else found.pose])[0]
        return pose

    def lens(self, mount: Mount) -> Lens:
        """SAPIEN's pixel centres lie on halves."""
        camera = self._find(mount)
        width, height = camera.width, camera.height
        if camera.mode == "perspective":
            return Lens(width, height, camera.fx, camera.fy, camera.cx - 0.5, camera.cy - 0.5, near=camera.near)
        fx, fy = width / (camera.ortho_right - camera.ortho_left), height / (camera.ortho_top - camera.ortho_bottom)
        return Lens(width, height, fx, fy, -camera.ortho_left * fx - 0.5, camera.ortho_top * fy - 0.5, True)

    def carrier(self, mount: Mount) -> object:
        return _carrier_of(self._find(mount).entity)

    def lighting(self) -> Lighting:
        system, render, lights = self._system(), sapien.render, []
        if system.cubemap is not None:
            self.leave_out("environment maps", "the scene's cubemap")
        for light in system.lights:
            pose = _matrices([light.entity.pose * light.local_pose])[0].round(3)
            place, aim = {"position": pose[:, 3].tolist()}, {"direction": pose[:, 0].tolist()}
            fields: Fields = {"type": "point", **place}
            if isinstance(light, render.RenderDirectionalLightComponent):
                fields = {"type": "directional", **aim}
            elif isinstance(light, render.RenderSpotLightComponent):
                cone = spot_cone(np.degrees(light.outer_fov) / 2, np.degrees(light.inner_fov) / 2)
                fields = {"type": "spot", **place, **aim, **cone}
            elif isinstance(light, render.RenderParallelogramLightComponent):
                fields = {"type": "area", **place, **aim, "size": [2 * light.half_width, 2 * light.half_height]}
            lights.append({**fields, **glow(light.color), "shadows": bool(light.shadow)})
        return Lighting([*lights, *ambient_lights(system.ambient_light)])

    def _markers(self) -> Collection[int]:
        return ()

    def _cameras(self) -> dict[str, Any]:
        return {_plain_name(camera.name or camera.entity.name): camera for camera in self._system().cameras}

    def _system(self) -> Any:
        try:
            system = self._scene.render_system
        except RuntimeError:
            system = None
        if system is None:
            raise InputError("the SAPIEN scene has no render system, and so no shapes to mirror; turn its rendering on")
        return system

    def _surface(self, part: Any) -> list[Any]:
        material = part.material
        return [getattr(material, name) for name in (*_NUMBERS, *_SLOTS.values())]

    def _find(self, mount: Mount) -> Any:
        named = (
            self._cameras() if mount.kind == "camera" else {_plain_name(one.name): one for one in self._scene.entities}
        )
        if mount.name not in named:
            raise self.unknown(mount, list(named))
        return named[str(mount.name)]


class ManiSkillReader(SapienReader):
    """One scene of an environment's batch."""

    def __init__(self, env: Any, index: int, choices: Choices) -> None:
        super().__init__(lambda: env.scene.sub_scenes[index], choices)
        self._env, self._index = env, index

    def refresh(self, thorough: bool) -> bool:
        # With physics on the GPU, entities keep their old poses until they are asked for.
        if self._index == 0 and self._env.gpu_sim_enabled:
            self._env.scene.px.sync_poses_gpu_to_cpu()
        return super().refresh(thorough)

    def time(self) -> float:
        return float(self._env.elapsed_steps[self._index]) * float(self._env.control_timestep)

    def _markers(self) -> Collection[int]:
        """What ManiSkill hides from its own sensors."""
        hidden = [part for one in self._env._hidden_objects for part in getattr(one, "links", [one])]
        entities = [getattr(entity, "entity", entity) for part in hidden for entity in part._objs]
        return {entity.per_scene_id for entity in entities if entity.scene is self._scene}

    def _cameras(self) -> dict[str, Any]:
        sensors = {**self._env._sensors, **self._env._human_render_cameras}
        return {
            name: one.camera._render_cameras[self._index] for name, one in sensors.items() if hasattr(one, "camera")
        }
