"""python/api.txt lists what later releases keep working. Run this file to write it anew."""

import importlib
import inspect
from pathlib import Path

REPORT = Path(__file__).parents[1] / "api.txt"
MODULES = ["depthcast", "depthcast.gymnasium", "depthcast.mujoco", "depthcast.pybullet", "depthcast.torch"]


def is_ours(value):
    return getattr(value, "__module__", "").startswith("depthcast")


def arguments(function):
    parameters = [one.replace(annotation=one.empty) for one in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([one for one in parameters if one.name != "self"]))


def lines_of(name, value):
    if not inspect.isclass(value):
        yield name + arguments(value)
        return
    yield name + (arguments(value.__init__) if is_ours(value.__init__) else "")
    for key, member in inspect.getmembers_static(value):
        if key.startswith("_"):
            continue
        if isinstance(member, property) and is_ours(member.fget):
            yield f"{name}.{key}"
        elif inspect.isfunction(member) and is_ours(member):
            yield f"{name}.{key}{arguments(member)}"


def report():
    modules = map(importlib.import_module, MODULES)
    members = [(f"{module.__name__}.{name}", getattr(module, name)) for module in modules for name in module.__all__]
    return "".join(f"{line}\n" for name, value in members for line in lines_of(name, value))


def test_the_report_is_current():
    assert report() == REPORT.read_text()


if __name__ == "__main__":
    REPORT.write_text(report())
