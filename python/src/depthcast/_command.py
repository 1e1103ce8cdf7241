"""The `depthcast` command. It hands over to the engine, after turning an MJCF or USD file into a scene."""

import os
import signal
import subprocess
import sys
import tempfile
import warnings
from typing import NoReturn

from ._errors import DepthcastError, InputError
from ._locate import HANDED_OVER, engine_command
from ._model_command import convert, with_scene_for_model

_BAD_INPUT = 2
_FAILURE = 1


def _run_engine(args: list[str], *, stays: bool) -> int:
    """Unless this process `stays`, the engine takes its place, and so gets its signals and descriptors."""
    command = engine_command()
    environment = {**os.environ, **({HANDED_OVER: "1"} if len(command) == 1 else {})}
    if os.name == "posix" and not stays:
        os.execve(command[0], [*command, *args], environment)
    with subprocess.Popen([*command, *args], env=environment) as engine:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: engine.terminate())
        code = engine.wait()
    return code if code >= 0 else 128 - code


def _run(args: list[str]) -> int:
    if args[:1] == ["convert"]:
        convert(args[1:])
        return 0
    folder = tempfile.TemporaryDirectory(prefix="depthcast-")
    with folder:
        changed = with_scene_for_model(args, folder.name)
        if changed is not None:
            return _run_engine(changed, stays=True)
    return _run_engine(args, stays=False)


def main() -> NoReturn:
    warnings.formatwarning = lambda message, *_, **__: f"depthcast: warning: {message}\n"
    try:
        sys.exit(_run(sys.argv[1:]))
    except DepthcastError as error:
        print(f"depthcast: error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT if isinstance(error, InputError) else _FAILURE)
