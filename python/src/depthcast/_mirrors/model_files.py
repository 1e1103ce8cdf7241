"""MJCF and USD files, opened by their own libraries."""

import importlib
import os
from typing import Any

from .._errors import InputError
from .reader import Choices, Reader

MUJOCO_FILES = (".xml", ".mjcf", ".mjb")
USD_FILES = (".usd", ".usda", ".usdc", ".usdz")


def _library(module: str, package: str, path: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"{path} needs another package; run: pip install {package}") from error


def _mujoco_reader(path: str, choices: Choices) -> Reader:
    """As its first keyframe has it, if there is one."""
    mujoco = _library("mujoco", "mujoco", path)
    from .mujoco_reader import MujocoReader, World

    try:
        is_binary = path.lower().endswith(".mjb")
        model = (mujoco.MjModel.from_binary_path if is_binary else mujoco.MjModel.from_xml_path)(path)
    except ValueError as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from error
    world = World(model, mujoco.MjData(model))
    if model.nkey:
        mujoco.mj_resetDataKeyframe(model, world.data, 0)
    return MujocoReader(lambda: world, choices)


def _usd_reader(path: str, choices: Choices) -> Reader:
    usd, failures = _library("pxr.Usd", "usd-core", path), _library("pxr.Tf", "usd-core", path)
    from .usd_reader import UsdReader

    try:
        return UsdReader(usd.Stage.Open(path), choices)
    except failures.ErrorException as error:
        causes = [getattr(cause, "commentary", str(cause)).strip() for cause in error.args]
        raise InputError(f"{path} is not a USD file that can be read: {causes[0] if causes else error}") from error


def reader_of_file(path: str, choices: Choices) -> Reader:
    if not path.lower().endswith(MUJOCO_FILES + USD_FILES):
        raise InputError(f"{path}: a file to mirror ends in one of {', '.join(MUJOCO_FILES + USD_FILES)}")
    if not os.path.isfile(path):
        raise InputError(f"cannot read {path}: no such file")
    return (_usd_reader if path.lower().endswith(USD_FILES) else _mujoco_reader)(path, choices)
