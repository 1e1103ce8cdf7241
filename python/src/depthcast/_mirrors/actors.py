"""Keeps the engine's actors as the readers report them, and sends only what differs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._remote import Floats
from .._simulator import Simulator
from .._wire import optional, shared
from .geometry import Fields
from .reader import Lighting, Report, Thing, key_of

#: A request is one line of at most 32 MiB.
_ACTORS_A_REQUEST = 2000


def _actor_of(name: str, things: Sequence[Thing | None]) -> Fields:
    """Things of one name in different environments are one actor, with a look for each that differs."""
    numbers: dict[str, int] = {}
    looks: list[Fields] = []
    choices = []
    for thing in things:
        look = thing and {"label": thing.label, **thing.look}
        choices.append(numbers.setdefault(key_of(look), len(looks)) if look else -1)
        if look and choices[-1] == len(looks):
            looks.append(look)
    return {"name": name, "layer": next(thing.layer for thing in things if thing), "looks": looks, "choices": choices}


class Actors:
    def __init__(self, sim: Simulator) -> None:
        self._sim = sim
        count = sim.env_count
        self.things: list[dict[str, Thing]] = [{} for _ in range(count)]
        self.instance_ids: dict[str, int] = {}
        self._lighting: list[Lighting | None] = [None] * count
        self._gravity: list[float] | None = None
        self._sent: dict[str, str] = {}
        self._assets: set[str] = set()
        self._vertices: dict[tuple[str, int], NDArray[Any]] = {}
        self._names: list[str] = []
        self._rows: list[list[int]] = [[] for _ in range(count)]
        self._poses = np.zeros((count, 0, 3, 4))
        self._travelled: set[str] = set()
        self._tables: dict[int, NDArray[np.int32]] = {}

    def update(self, reports: Sequence[Report], everything: bool) -> None:
        """With `everything`, it does not rely on what the engine was sent before."""
        if everything:
            self._sent, self._vertices, self._names = {}, {}, []
        for env, report in enumerate(reports):
            if report.things is not None:
                self.things[env] = {thing.name: thing for thing in report.things}
            self._lighting[env] = report.lighting or self._lighting[env]
        if reports[0].gravity not in (None, self._gravity):
            self._call(gravity=reports[0].gravity)
            self._gravity = reports[0].gravity
        has_things = any(report.things is not None for report in reports)
        if has_things or any(report.lighting for report in reports):
            self._send(reports, has_things, everything)
        for env, report in enumerate(reports):
            for name, vertices in report.vertices.items():
                if name in self.things[env] and not np.array_equal(self._vertices.get((name, env), ()), vertices):
                    self._sim._remote.call(
                        "actor.setVertices", name=name, envs=env, vertices=shared(vertices.reshape(-1, 3), np.float32)
                    )
                    self._vertices[name, env] = vertices

    def move(self, reports: Sequence[Report], mounts: Sequence[str], jumps: NDArray[np.bool_]) -> None:
        """Sends the poses that have changed. Environments in `jumps`, and things that are new, do not travel."""
        names = [*self.instance_ids, *mounts]
        if names != self._names:
            known = {name: row for row, name in enumerate(self._names)}
            padded = np.concatenate([self._poses, np.full((len(reports), 1, 3, 4), np.nan)], 1)
            self._poses, self._names = padded[:, [known.get(name, -1) for name in names]], names
        poses: Floats = np.tile(np.eye(3, 4), (len(reports), len(names), 1, 1))
        for env, report in enumerate(reports):
            poses[env, self._rows[env]] = report.poses
            poses[env, len(self.instance_ids) :] = report.mount_poses
        is_new = np.isnan(self._poses[0, :, 0, 0])
        has_moved = (poses != self._poses).any((0, 2, 3)) & ~is_new
        # What has stopped must jump too at a reset, or its path from before would still be seen.
        must_jump = has_moved
        if self._travelled and jumps.any():
            must_jump = has_moved | np.array([name in self._travelled for name in names], bool)
        for chosen, envs, travel in (
            (is_new, jumps | True, False),
            (must_jump, jumps, False),
            (has_moved, ~jumps, True),
        ):
            if chosen.any() and envs.any():
                moved = [names[row] for row in np.flatnonzero(chosen)]
                self._sim.set_poses(moved, poses[envs][:, chosen], envs, travel=travel)
                self._travelled.update(moved if travel else ())
        if jumps.all():
            self._travelled.clear()
        self._poses = poses

    def sources(self, env: int) -> NDArray[np.int32]:
        """For each instance id, its thing's `source`, or -1. The last row is for ids past these."""
        if env not in self._tables:
            table = self._tables[env] = np.full((max(self.instance_ids.values(), default=0) + 2, 2), -1, np.int32)
            for name, thing in self.things[env].items():
                table[self.instance_ids[name]] = thing.source
        return self._tables[env]

    def _send(self, reports: Sequence[Report], has_things: bool, everything: bool) -> None:
        makers: dict[str, Callable[[], Fields]] = {key: make for one in reports for key, make in one.assets.items()}
        for key in sorted(makers.keys() - self._assets):
            fields = makers[key]()
            self._call(**{"meshes" if "shape" in fields else "images": [{"id": key, **fields}]})
            self._assets.add(key)
        if has_things:
            self._send_actors(everything)
        lights: dict[str, Fields] = {}
        for env, report in enumerate(reports):
            if report.lighting:
                fields = {"lights": report.lighting.lights, "sky": optional(report.lighting.sky), "envs": []}
                lights.setdefault(repr(report.lighting), fields)["envs"].append(env)
        unused: set[str] = set()
        if has_things or makers:
            used = {key for things in self.things for thing in things.values() for key in thing.assets}
            unused = self._assets - used - {lighting.sky for lighting in self._lighting if lighting}
        if lights or unused:
            self._call(lights=list(lights.values()), forget=sorted(unused))
            self._assets -= unused

    def _send_actors(self, everything: bool) -> None:
        names = list(dict.fromkeys(name for things in self.things for name in things))
        actors = {name: _actor_of(name, [things.get(name) for things in self.things]) for name in names}
        keys = {name: key_of(actor) for name, actor in actors.items()}
        changed = [name for name in names if keys[name] != self._sent.get(name)]
        gone = [name for name in self.instance_ids if name not in actors]
        if gone or everything:
            self._call(keep=names)
        ids = dict(self.instance_ids)
        for start in range(0, len(changed), _ACTORS_A_REQUEST):
            some = changed[start : start + _ACTORS_A_REQUEST]
            ids.update(zip(some, self._call(actors=[actors[name] for name in some]), strict=True))
        self.instance_ids, self._sent, self._tables = {name: ids[name] for name in names}, keys, {}
        rows = {name: row for row, name in enumerate(names)}
        self._rows = [[rows[name] for name in things] for things in self.things]
        kept = actors.keys() - changed
        self._vertices = {key: vertices for key, vertices in self._vertices.items() if key[0] in kept}

    def _call(self, **update: object) -> Any:
        return self._sim._remote.call("simulator.mirror", 0, **update)
