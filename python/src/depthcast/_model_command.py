"""MJCF and USD files on the command line: `depthcast convert`, and `view` and `render` by way of it."""

import argparse
import os
from collections.abc import Sequence

from ._mirror import mirror
from ._mirrors.model_files import MUJOCO_FILES, USD_FILES
from ._mirrors.sensors import sensor_name


def _model_flags() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="depthcast", add_help=False, allow_abbrev=False)
    parser.add_argument("--preset", help="make each camera this device, such as d435 (default: an ideal camera)")
    parser.add_argument("--camera", action="append", help="put a sensor on this camera only; may be repeated")
    parser.add_argument("--time-code", type=float, help="for USD: the time to show (default: its start)")
    return parser


def _save(model: str, out: str, flags: argparse.Namespace) -> str:
    with mirror(model, time_code=flags.time_code, markers=True, backend="cpu", threads=1) as made:
        # The last camera is a free one that frames the whole model, for a file that has none of its own.
        for camera in flags.camera or made.cameras[:-1] or made.cameras:
            made.add_sensor(sensor_name(camera), camera=camera, **({"preset": flags.preset} if flags.preset else {}))
        return made.save(out)


def convert(args: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="depthcast convert", description="Writes an MJCF or USD file as a scene.", parents=[_model_flags()]
    )
    parser.add_argument("model", help="an MJCF or USD file")
    parser.add_argument("--out", required=True, help="a .yaml or .json file, or a folder")
    flags = parser.parse_args(args)
    print(_save(flags.model, flags.out, flags))


def with_scene_for_model(args: Sequence[str], folder: str) -> list[str] | None:
    """The arguments of `view` or `render`, with a scene in `folder` in place of a model. None if they name no model."""
    is_model = [arg.lower().endswith(MUJOCO_FILES + USD_FILES) for arg in args]
    at = next((at for at in range(1, len(args)) if is_model[at] and args[at - 1] != "--out"), None)
    if at is None or args[0] not in ("view", "render"):
        return None
    flags, rest = _model_flags().parse_known_args([*args[1:at], *args[at + 1 :]])
    name = os.path.splitext(os.path.basename(args[at]))[0]
    return [args[0], _save(args[at], os.path.join(folder, f"{name}.json"), flags), *rest]
