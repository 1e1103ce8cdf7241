"""Finds the command that starts the engine."""

import os
import shutil
import subprocess
from pathlib import Path

from ._errors import EngineError
from ._node import how_to_get_node, usable_nodes

_STANDARD_ERROR = 2
_MAIN = Path("dist", "cli", "main.js")
_PACKAGE = Path(__file__).resolve().parent
#: Set by our own `depthcast` command for a program that it hands over to, since that may be itself.
HANDED_OVER = "_DEPTHCAST_HANDED_OVER"


def _node() -> str:
    node = next(usable_nodes(), None)
    if node is None:
        raise EngineError(how_to_get_node())
    return node


def _own_engine() -> Path | None:
    """The wheel's, or that of the checkout in which this file lies."""
    if (_PACKAGE / "engine" / _MAIN).is_file():
        return _PACKAGE / "engine"
    return next((folder for folder in _PACKAGE.parents[2:3] if (folder / "scripts" / "ready.js").is_file()), None)


def _built(engine: Path) -> Path:
    """Only a checkout can lack it."""
    if not (engine / _MAIN).exists():
        subprocess.run([_node(), "scripts/ready.js"], cwd=engine, stdout=_STANDARD_ERROR, check=False)
    if not (engine / _MAIN).exists():
        raise EngineError(f"the engine could not be built; run npm start in {engine}")
    return engine / _MAIN


def _command_for(program: str) -> list[str]:
    """npm's `depthcast` is a link to a script, whose first line would take any Node on the PATH."""
    return [_node(), program] if os.path.realpath(program).endswith((".js", ".mjs")) else [program]


def engine_command() -> list[str]:
    """From DEPTHCAST_BIN, else the package's own engine, else `depthcast` on the PATH."""
    looks_outside = HANDED_OVER not in os.environ
    given = os.environ.get("DEPTHCAST_BIN") if looks_outside else None
    if given:
        program = given if given.endswith((".js", ".mjs")) and os.path.isfile(given) else shutil.which(given)
        if program is None:
            raise EngineError(f"DEPTHCAST_BIN is {given}, which is not a program")
        return _command_for(program)
    own = _own_engine()
    if own is not None:
        return [_node(), str(_built(own))]
    for folder in os.get_exec_path() if looks_outside else []:
        program = shutil.which("depthcast", path=folder)
        if program and not _is_our_command(program):
            return _command_for(program)
    raise EngineError(
        "this copy of the package has no engine; install it with pip from the whole repository, "
        "or set DEPTHCAST_BIN to a checkout's dist/cli/main.js"
    )


def _is_our_command(program: str) -> bool:
    with open(program, "rb") as file:
        return b"depthcast._command" in file.read(1 << 20)


def assets_folder() -> Path:
    """The folder of the bundled `scenes`, `recipes`, `presets` and `robots`."""
    engine = _own_engine() or Path(engine_command()[-1]).resolve().parent.parent.parent
    if not (engine / "assets").is_dir():
        raise EngineError(f"there are no assets in {engine}; `depthcast doctor` tells where the engine has them")
    return engine / "assets"
