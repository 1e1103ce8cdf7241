"""Prints the world pose of every link of the SDF files that libsdformat accepts."""

import json
import sys

import sdformat14


def links_of(model, prefix, world_from_parent):
    world_from_model = world_from_parent * model.semantic_pose().resolve()
    for link in map(model.link_by_index, range(model.link_count())):
        pose = world_from_model * link.semantic_pose().resolve()
        turn = pose.rot()
        yield prefix + link.name(), ([pose.x(), pose.y(), pose.z()], [turn.w(), turn.x(), turn.y(), turn.z()])
    for inner in map(model.model_by_index, range(model.model_count())):
        yield from links_of(inner, f"{prefix}{inner.name()}::", world_from_model)


results = {}
for file in sys.argv[1:]:
    root = sdformat14.Root()
    try:
        root.load(file)
    except sdformat14.SDFErrorsException:
        continue
    world = root.world_by_index(0)
    models = map(world.model_by_index, range(world.model_count())) if world else [root.model()]
    results[file] = {
        name: pose
        for model in models
        for name, pose in links_of(model, f"{model.name()}::" if world else "", type(model.raw_pose())())
    }
print(json.dumps(results))
